//! Lines and their words.

use crate::io::error::{ErrorKind, Fault};

/// No line may be longer, unless its format has whole rows in lines.
pub(crate) const LONGEST_LINE: usize = 1 << 20;

/// A line without its end, and where it starts in the text.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    pub(crate) offset: usize,
    pub(crate) bytes: &'a [u8],
}

impl<'a> Line<'a> {
    /// The line that starts at `offset`.
    pub(crate) fn at(text: &'a [u8], offset: usize) -> Result<Self, Fault> {
        Self::first_of(&text[offset..], offset, LONGEST_LINE)
    }

    #[inline]
    fn first_of(rest: &'a [u8], offset: usize, longest: usize) -> Result<Self, Fault> {
        let len = memchr::memchr(b'\n', rest).unwrap_or(rest.len());
        if len > longest {
            let cause = format!("the line is longer than {} MiB", longest >> 20);
            return Err(Fault::at(offset, cause).of_kind(ErrorKind::TooLarge));
        }
        Ok(Self { offset, bytes: &rest[..len] })
    }

    /// Where the next line starts.
    pub(crate) fn next_offset(self) -> usize {
        self.offset + self.bytes.len() + 1
    }

    pub(crate) fn trimmed(self) -> &'a [u8] {
        trim(self.bytes)
    }

    /// Whether the line is blank or a comment.
    pub(crate) fn is_void(self) -> bool {
        matches!(self.trimmed(), [] | [b'%' | b'#', ..] | [b'/', b'/', ..])
    }

    /// The words before any comment.
    pub(crate) fn words(self) -> impl Iterator<Item = &'a [u8]> {
        words(self.bytes).take_while(|word| !matches!(word[0], b'%' | b'#'))
    }

    pub(crate) fn fault(self, cause: impl Into<String>) -> Fault {
        Fault::at(self.offset, cause)
    }
}

pub(crate) fn words(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(u8::is_ascii_whitespace).map(trim).filter(|word| !word.is_empty())
}

/// Takes off blanks, and the invisible characters that pasted text brings: no-break and zero-width
/// spaces and byte-order marks.
#[inline]
pub(crate) fn trim(bytes: &[u8]) -> &[u8] {
    let is_plain = |byte: &u8| byte.is_ascii_graphic();
    if bytes.first().is_some_and(is_plain) && bytes.last().is_some_and(is_plain) { bytes } else { trim_slowly(bytes) }
}

fn trim_slowly(mut bytes: &[u8]) -> &[u8] {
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

/// The lines of `bytes`, which start at `offset` in the text. The first fault ends them.
pub(crate) fn lines(bytes: &[u8], offset: usize) -> impl Iterator<Item = Result<Line<'_>, Fault>> {
    lines_up_to(bytes, offset, LONGEST_LINE)
}

#[inline]
pub(crate) fn lines_up_to(
    mut bytes: &[u8],
    mut offset: usize,
    longest: usize,
) -> impl Iterator<Item = Result<Line<'_>, Fault>> {
    std::iter::from_fn(move || {
        let line = (!bytes.is_empty()).then(|| Line::first_of(bytes, offset, longest))?;
        let len = line.as_ref().map_or(bytes.len(), |line| bytes.len().min(line.bytes.len() + 1));
        bytes = &bytes[len..];
        offset += len;
        Some(line)
    })
}
