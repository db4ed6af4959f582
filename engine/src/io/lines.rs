//! Lines, and parts of a text that end with a line (`getBlock` of Algorithm 4).

use std::ops::Range;

use super::error::Fault;

/// No line may be longer.
const LONGEST_LINE: usize = 1 << 20;
/// No part is smaller by default, so a small file stays on one thread.
const SMALLEST_PART: usize = 256 << 10;

/// A line without its end, and where it starts in the text.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub(super) offset: usize,
    pub(super) bytes: &'a [u8],
}

impl<'a> Line<'a> {
    /// The line that starts at `offset`.
    pub(super) fn at(text: &'a [u8], offset: usize) -> Result<Self, Fault> {
        let rest = &text[offset..text.len().min(offset + LONGEST_LINE + 1)];
        let len = rest.iter().position(|&byte| byte == b'\n').unwrap_or(rest.len());
        if len > LONGEST_LINE {
            return Err(Fault::at(offset, "the line is longer than 1 MiB"));
        }
        Ok(Self { offset, bytes: &rest[..len] })
    }

    /// Where the next line starts.
    pub(super) fn next_offset(self) -> usize {
        self.offset + self.bytes.len() + 1
    }

    pub(super) fn trimmed(self) -> &'a [u8] {
        trim(self.bytes)
    }

    /// Whether the line is blank or a comment.
    pub(super) fn is_void(self) -> bool {
        matches!(self.trimmed(), [] | [b'%' | b'#', ..] | [b'/', b'/', ..])
    }

    /// The words before any comment.
    pub(super) fn words(self) -> impl Iterator<Item = &'a [u8]> {
        words(self.bytes).take_while(|word| !matches!(word[0], b'%' | b'#'))
    }

    pub(super) fn fault(self, cause: impl Into<String>) -> Fault {
        Fault::at(self.offset, cause)
    }
}

pub(super) fn words(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(u8::is_ascii_whitespace).map(trim).filter(|word| !word.is_empty())
}

/// Takes off blanks, and the invisible characters that pasted text brings: no-break and zero-width
/// spaces and byte-order marks.
pub(super) fn trim(mut bytes: &[u8]) -> &[u8] {
    const INVISIBLE: [&[u8]; 3] = [b"\xC2\xA0", b"\xE2\x80\x8B", b"\xEF\xBB\xBF"];
    loop {
        bytes = bytes.trim_ascii();
        if bytes.first().is_none_or(u8::is_ascii) && bytes.last().is_none_or(u8::is_ascii) {
            return bytes;
        }
        match INVISIBLE.iter().find_map(|&mark| bytes.strip_prefix(mark).or_else(|| bytes.strip_suffix(mark))) {
            Some(rest) => bytes = rest,
            None => return bytes,
        }
    }
}

/// The lines that start in `range`. The first fault ends them.
pub(super) fn lines(text: &[u8], range: Range<usize>) -> impl Iterator<Item = Result<Line<'_>, Fault>> {
    let mut offset = range.start;
    std::iter::from_fn(move || {
        let line = (offset < range.end).then(|| Line::at(text, offset))?;
        offset = line.as_ref().map_or(range.end, |line| line.next_offset());
        Some(line)
    })
}

/// Cuts the text from `start` on into parts of whole lines.
pub(super) fn parts(text: &[u8], mut start: usize, part_bytes: Option<usize>) -> Vec<Range<usize>> {
    let part_bytes = part_bytes.unwrap_or((text.len() / (rayon::current_num_threads() * 16)).max(SMALLEST_PART));
    let mut parts = Vec::new();
    while start < text.len() {
        let last = start.saturating_add(part_bytes).min(text.len()) - 1;
        // A part with too long a line is refused when it is read, so it may end anywhere after it.
        let end = Line::at(text, last).map_or(text.len(), |line| line.next_offset().min(text.len()));
        parts.push(start..end);
        start = end;
    }
    parts
}
