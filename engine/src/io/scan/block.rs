//! A run of lines whose ends are known, and the reading of their indices.

use super::isa::Isa;
use crate::io::header::Header;
use crate::io::lines::Line;
use crate::memory::prefetch;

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
    pub(super) header: &'a Header,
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
    /// The row and a blank.
    Row,
    /// The row, the column and the line's end.
    Pair,
    /// The row, the column and a blank.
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
    /// The first lines of `text[offset..end]`. There are none near the ends of `text`, or if the first is long.
    ///
    /// # Safety
    /// The processor must have the instruction set `I`.
    #[inline(always)]
    pub(super) unsafe fn find<I: Isa, const USUAL: usize>(
        text: &'a [u8],
        header: &'a Header,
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
            // SAFETY: the caller's promise.
            lines += unsafe { I::line_ends::<USUAL>(bytes, after, ends) };
        }
        let starts = &starts[..=lines];
        (lines > 0).then(|| Self {
            header,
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

    /// The blank of the first line, and whether it ends in `\r\n`. Lines that are read in bulk must match it.
    #[inline(always)]
    pub(super) fn separators(self) -> (u8, bool) {
        let line = self.line(0).bytes;
        (line.iter().copied().find(|&byte| is_blank(byte)).unwrap_or(b' '), line.ends_with(b"\r"))
    }

    /// Reads lines until one is not plain, into `indices` from `at` on, and returns their number.
    ///
    /// # Safety
    /// The processor must have the instruction set `I`.
    #[inline(always)]
    pub(super) unsafe fn read_one_by_one<I: Isa>(self, layout: Layout, indices: &mut Indices, at: usize) -> usize {
        let (rows, columns) = (u64::from(self.header.rows), u64::from(self.header.columns));
        let lines = self.line_count();
        let (sources, targets, lens) = (
            &mut indices.sources[at..][..lines],
            &mut indices.targets[at..][..lines],
            &mut indices.lens[at..][..lines],
        );
        for (index, (bytes, len)) in (0..lines).zip(self.lines()) {
            // SAFETY: the caller's promise.
            let Some(pair) = bytes.first_chunk().and_then(|bytes| unsafe { I::pair(bytes) }) else { return index };
            let (row, column) = (pair.row.wrapping_sub(1), pair.column.wrapping_sub(1));
            let next = bytes[LEAD + pair.len % 64];
            let is_followed_rightly = match layout {
                Layout::Row => true,
                Layout::Pair => pair.len == len || (pair.len + 1 == len && is_padding(next)),
                Layout::PairAndMore => is_blank(next),
            };
            if row >= rows || (layout != Layout::Row && column >= columns) || !is_followed_rightly {
                return index;
            }
            sources[index] = row as u32;
            if layout != Layout::Row {
                targets[index] = column as u32;
            }
            if layout == Layout::PairAndMore {
                lens[index] = pair.len as u8;
            }
        }
        lines
    }
}

#[inline(always)]
pub(super) fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

/// Whether a plain line may have this one byte after its last number.
#[inline(always)]
pub(super) fn is_padding(byte: u8) -> bool {
    byte == b'\r' || is_blank(byte)
}
