//! A run of lines whose ends are known, and the reading of their indices.
#![expect(unsafe_code, reason = "lines without checks")]

use super::grammar::Grammar;
use crate::io::text::lines::Line;
use crate::processor::prefetch;

/// The text read at a time. It and its numbers stay in the first-level cache.
const BLOCK_BYTES: usize = 8 << 10;
/// A line has a byte at least, and the vector paths write a little past the last.
pub(super) const MOST_LINES: usize = BLOCK_BYTES + 72;
/// The primitives may load this far before a line's start and after its end.
pub(super) const LEAD: usize = 16;
const TRAIL: usize = 128;

/// Whole lines of a file.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    pub(super) grammar: &'a Grammar,
    /// Where the lines start in the file.
    offset: usize,
    /// The lines, with `LEAD` bytes before them and `TRAIL` after.
    text: &'a [u8],
    /// Ascending places in `text`, counted from `LEAD`: each line's start, and the last one's end.
    starts: &'a [u16],
}

/// What is read of each line, and what must follow it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// The row and a separator.
    Row,
    /// The row, the column and the line's end.
    Pair,
    /// The row, the column and a separator.
    PairAndMore,
}

/// The indices of lines, from 0. Each has room for [`MOST_LINES`].
pub(super) struct Indices {
    pub(super) sources: Vec<u32>,
    pub(super) targets: Vec<u32>,
    /// With [`Layout::PairAndMore`], the bytes of the pair.
    pub(super) lens: Vec<u8>,
}

impl Indices {
    pub(super) fn new() -> Self {
        Self { sources: vec![0; MOST_LINES], targets: vec![0; MOST_LINES], lens: vec![0; MOST_LINES] }
    }
}

impl<'a> Block<'a> {
    /// The first lines of `text[offset..end]`, as `line_ends` finds them in each 64 bytes. There are none near
    /// the ends of `text`, or if the first is long.
    #[inline(always)]
    pub(super) fn find(
        line_ends: impl Fn(&[u8; 64], u16, &mut [u16; 64]) -> usize,
        text: &'a [u8],
        grammar: &'a Grammar,
        (offset, end): (usize, usize),
        starts: &'a mut [u16; MOST_LINES],
    ) -> Option<Self> {
        let from = offset.checked_sub(LEAD)?;
        let len = (end - offset).min(text.len().saturating_sub(offset + TRAIL)).min(BLOCK_BYTES);
        let mut lines = 0;
        starts[0] = 0;
        for (bytes, after) in text[offset..offset + len].as_chunks::<64>().0.iter().zip((1..).step_by(64)) {
            prefetch(bytes.as_ptr().wrapping_add(BLOCK_BYTES));
            let Some(ends) = starts[1..].get_mut(lines..).and_then(<[u16]>::first_chunk_mut) else { break };
            lines += line_ends(bytes, after, ends);
        }
        let starts = &starts[..=lines];
        (lines > 0).then(|| Self {
            grammar,
            offset,
            text: &text[from..offset + usize::from(starts[lines]) + TRAIL],
            starts,
        })
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(super) fn text(self) -> &'a [u8] {
        self.text
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(super) fn starts(self) -> &'a [u16] {
        self.starts
    }

    #[inline(always)]
    pub(super) fn line_count(self) -> usize {
        self.starts.len() - 1
    }

    /// Where the line after the last starts in the file.
    #[inline(always)]
    pub(super) fn end(self) -> usize {
        self.offset + usize::from(self.starts[self.line_count()])
    }

    #[inline(always)]
    pub(super) fn skip(self, lines: usize) -> Self {
        Self { starts: &self.starts[lines..], ..self }
    }

    #[inline(always)]
    pub(super) fn line(self, index: usize) -> Line<'a> {
        let (start, next) = (usize::from(self.starts[index]), usize::from(self.starts[index + 1]));
        Line { offset: self.offset + start, bytes: &self.text[LEAD + start..LEAD + next - 1] }
    }

    /// Each line's bytes from `LEAD` before its start, and its length without the `\n`.
    #[inline(always)]
    pub(super) fn lines(self) -> impl Iterator<Item = (&'a [u8; LEAD + TRAIL], usize)> {
        self.starts.iter().zip(&self.starts[1..]).map(move |(&start, &next)| {
            // SAFETY: `text` has both margins around each start.
            let bytes = unsafe { &*self.text.as_ptr().add(start.into()).cast() };
            (bytes, usize::from(next - start) - 1)
        })
    }

    /// The separator of the first line, and whether it ends in `\r\n`. Lines that are read in bulk must match it.
    #[inline(always)]
    pub(super) fn separators(self) -> (u8, bool) {
        let line = self.line(0).bytes;
        let separator = line.iter().copied().find(|&byte| self.grammar.separates(byte));
        (separator.unwrap_or(self.grammar.separators[0]), line.ends_with(b"\r"))
    }
}

/// Whether a plain line may have this one byte after its last number.
#[inline(always)]
pub(super) fn is_padding(byte: u8) -> bool {
    byte == b'\r' || byte == b' ' || byte == b'\t'
}
