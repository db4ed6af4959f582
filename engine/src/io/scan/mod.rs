//! Turning the entries of a Matrix Market file into numbers (in place of Algorithm 4).
//!
//! A block of text is read in two steps. The first finds every line end, 64 bytes at a time. The
//! second reads the lines, which no longer depend on each other, so the processor overlaps them. It
//! accepts only plain lines, and checks every byte and index of them. Any other line goes to
//! [`entry`], which knows every spelling and names every fault.
//!
//! One generic routine does this; each instruction set supplies the two steps' primitives.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
pub(super) mod entry;
mod portable;

use std::ops::Range;

use super::TextWeight;
use super::error::Fault;
use super::header::{Field, Header};
use super::lines::Line;
use super::number::Window;
use crate::graph::build::EdgeSink;
use crate::memory::prefetch;

/// The text read at a time. It and its numbers stay in the first-level cache.
const BLOCK_BYTES: usize = 8 << 10;
/// A line has a byte at least, and the vector paths write a little past the last.
const MOST_LINES: usize = BLOCK_BYTES + 72;
/// The primitives may load this far before a line's start and after its end.
const LEAD: usize = 16;
const TRAIL: usize = 128;

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scanner(Level);

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Values {
    Read,
    /// Values may go unread and unchecked.
    Skip,
}

/// A file's entries, ready to be scanned.
pub(super) struct Body<'a> {
    pub(super) text: &'a [u8],
    pub(super) header: &'a Header,
    pub(super) scanner: Scanner,
}

/// The two numbers that start a line, and the bytes up to the second one's end.
struct Pair {
    row: u64,
    column: u64,
    len: usize,
}

/// What to expect between the numbers of lines that are read several at a time.
#[cfg(target_arch = "x86_64")]
struct Separators {
    blank: u8,
    has_returns: bool,
}

#[cfg(target_arch = "x86_64")]
impl Separators {
    /// `None` if ids may have nine digits, whose lines are read one by one.
    #[inline(always)]
    fn of_first_line(block: &[u8], starts: &[u16], header: &Header) -> Option<Self> {
        let line = &block[LEAD + usize::from(starts[0])..LEAD + usize::from(*starts.get(1)?)];
        let blank = if line.contains(&b'\t') { b'\t' } else { b' ' };
        (header.vertices() < 100_000_000).then(|| Self { blank, has_returns: line.ends_with(b"\r\n") })
    }
}

/// The primitives of an instruction set.
///
/// Each method is safe to call only if the processor has that set.
trait Isa {
    /// A bit for each `\n`.
    unsafe fn newlines(bytes: &[u8; 64]) -> u64;

    /// Reads `digits blank digits` from `LEAD` bytes into `bytes`. A number without digits may be
    /// read as 0, which is no index.
    unsafe fn pair(bytes: &[u8; LEAD + 48]) -> Option<Pair>;

    /// Writes the place after each `\n` of `bytes`, which starts at `base`, and returns their number.
    #[inline(always)]
    unsafe fn line_ends(bytes: &[u8; 64], base: u16, ends: &mut [u16; 64]) -> usize {
        // SAFETY: the caller's promise.
        let mut newlines = unsafe { Self::newlines(bytes) };
        let count = newlines.count_ones() as usize;
        // Writing a fixed number, some in vain, saves a branch that cannot be predicted.
        for six in ends.as_chunks_mut::<6>().0 {
            for end in six {
                *end = base + 1 + newlines.trailing_zeros() as u16;
                newlines &= newlines.wrapping_sub(1);
            }
            if newlines == 0 {
                return count;
            }
        }
        for end in &mut ends[60..] {
            *end = base + 1 + newlines.trailing_zeros() as u16;
            newlines &= newlines.wrapping_sub(1);
        }
        count
    }

    /// Reads as many of the first lines as it can several at a time, if they are plain pairs. `starts`
    /// must be ascending places in `block`, between its margins, and end with the place after the last line.
    #[inline(always)]
    unsafe fn pairs_in_bulk(
        _block: &[u8],
        _starts: &[u16],
        _header: &Header,
        _sources: &mut [u32],
        _targets: &mut [u32],
    ) -> usize {
        0
    }
}

impl Scanner {
    pub(super) const PORTABLE: Self = Self(Level::Portable);

    pub(super) fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        if avx2::is_available() {
            return Self(if avx512::is_available() { Level::Avx512 } else { Level::Avx2 });
        }
        Self::PORTABLE
    }

    #[cfg(feature = "bench")]
    pub(super) fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "AVX2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "AVX-512",
        }
    }
}

impl Body<'_> {
    /// Passes the entries in `part`, a run of whole lines, to `sink` with indices from 0.
    pub(super) fn scan<W: TextWeight>(
        &self,
        part: Range<usize>,
        values: Values,
        sink: EdgeSink<'_, W>,
    ) -> Result<(), Fault> {
        // SAFETY: a `Scanner` names only an instruction set that the processor has.
        unsafe {
            match self.scanner.0 {
                Level::Portable => self.scan_with::<portable::Portable, W>(part, values, sink),
                #[cfg(target_arch = "x86_64")]
                Level::Avx2 => avx2::scan(self, part, values, sink),
                #[cfg(target_arch = "x86_64")]
                Level::Avx512 => avx512::scan(self, part, values, sink),
            }
        }
    }

    /// # Safety
    /// The processor must have the instruction set `I`.
    #[inline(always)]
    unsafe fn scan_with<I: Isa, W: TextWeight>(
        &self,
        part: Range<usize>,
        values: Values,
        sink: EdgeSink<'_, W>,
    ) -> Result<(), Fault> {
        let mut starts = vec![0u16; MOST_LINES];
        let mut edges = Columns {
            sources: vec![0; MOST_LINES],
            targets: vec![0; MOST_LINES],
            weights: vec![W::ONE; MOST_LINES],
            len: 0,
        };
        let mut offset = part.start;
        while offset < part.end {
            let len =
                (part.end - offset).min(self.text.len().saturating_sub(offset + TRAIL)).min(BLOCK_BYTES) / 64 * 64;
            let mut lines = 0;
            if offset >= LEAD {
                for (index, bytes) in self.text[offset..offset + len].as_chunks::<64>().0.iter().enumerate() {
                    prefetch(bytes.as_ptr().wrapping_add(BLOCK_BYTES));
                    let Some(ends) = starts[lines + 1..].first_chunk_mut() else { break };
                    // SAFETY: the caller's promise.
                    lines += unsafe { I::line_ends(bytes, index as u16 * 64, ends) };
                }
            }
            if lines == 0 {
                let line = Line::at(self.text, offset)?;
                edges.push_slowly(line, self.header)?;
                offset = line.next_offset();
            } else {
                // SAFETY: the caller's promise.
                unsafe { self.read_lines::<I, W>(offset, &starts[..=lines], values, &mut edges) }?;
                offset += usize::from(starts[lines]);
            }
            let len = std::mem::take(&mut edges.len);
            sink(&edges.sources[..len], &edges.targets[..len], &edges.weights[..len]);
        }
        Ok(())
    }

    /// # Safety
    /// The processor must have the instruction set `I`, and `starts` must ascend.
    #[inline(always)]
    unsafe fn read_lines<I: Isa, W: TextWeight>(
        &self,
        offset: usize,
        starts: &[u16],
        values: Values,
        edges: &mut Columns<W>,
    ) -> Result<(), Fault> {
        let block = &self.text[offset - LEAD..offset + usize::from(starts[starts.len() - 1]) + TRAIL];
        let mut next = 0;
        if self.header.field == Field::Pattern {
            // SAFETY: the caller's promise, and `block` was cut to the last of `starts` and the margins.
            next = unsafe { I::pairs_in_bulk(block, starts, self.header, &mut edges.sources, &mut edges.targets) };
            edges.len = next;
        }
        while next + 1 < starts.len() {
            let (sources, targets, weights) =
                (&mut edges.sources[edges.len..], &mut edges.targets[edges.len..], &mut edges.weights[edges.len..]);
            let header = self.header;
            // SAFETY: the caller's promise.
            let read = unsafe {
                match (header.field, values) {
                    (Field::Pattern, _) => {
                        read_plain::<I, W>(block, &starts[next..], header, (sources, targets, weights), |rest, len| {
                            ends_line(rest, 0, len).then_some(W::ONE)
                        })
                    }
                    (_, Values::Skip) => {
                        read_plain::<I, W>(block, &starts[next..], header, (sources, targets, weights), |rest, _| {
                            is_blank(rest[0]).then_some(W::ONE)
                        })
                    }
                    (Field::Real, Values::Read) => {
                        read_plain::<I, W>(block, &starts[next..], header, (sources, targets, weights), |rest, len| {
                            let (weight, taken) =
                                W::parse_quickly(rest[1..].first_chunk::<{ size_of::<Window>() }>()?)?;
                            (is_blank(rest[0]) && ends_line(rest, 1 + taken, len)).then_some(weight)
                        })
                    }
                    (Field::Complex, Values::Read) => 0,
                }
            };
            (next, edges.len) = (next + read, edges.len + read);
            if read == 0 {
                let line = offset + usize::from(starts[next])..offset + usize::from(starts[next + 1]) - 1;
                edges.push_slowly(Line { offset: line.start, bytes: &self.text[line] }, header)?;
                next += 1;
            }
        }
        Ok(())
    }
}

/// Reads lines until one is not plain, and returns their number. `value` gets the bytes after a
/// line's pair and how many of them precede its `\n`.
///
/// # Safety
/// The processor must have the instruction set `I`.
#[inline(always)]
unsafe fn read_plain<I: Isa, W>(
    block: &[u8],
    starts: &[u16],
    header: &Header,
    (sources, targets, weights): (&mut [u32], &mut [u32], &mut [W]),
    value: impl Fn(&[u8], usize) -> Option<W>,
) -> usize {
    let (rows, columns) = (u64::from(header.rows), u64::from(header.columns));
    let lines = starts.len() - 1;
    let (sources, targets, weights) = (&mut sources[..lines], &mut targets[..lines], &mut weights[..lines]);
    for index in 0..lines {
        let (start, end) = (usize::from(starts[index]), usize::from(starts[index + 1]) - 1);
        let Some(bytes) = block.get(start..).and_then(<[u8]>::first_chunk::<{ LEAD + TRAIL }>) else { return index };
        // SAFETY: the caller's promise.
        let Some(pair) = bytes.first_chunk().and_then(|bytes| unsafe { I::pair(bytes) }) else { return index };
        let (row, column) = (pair.row.wrapping_sub(1), pair.column.wrapping_sub(1));
        if row >= rows || column >= columns {
            return index;
        }
        let Some(weight) = value(&bytes[LEAD + pair.len % 64..], (end - start).wrapping_sub(pair.len)) else {
            return index;
        };
        (sources[index], targets[index], weights[index]) = (row as u32, column as u32, weight);
    }
    lines
}

#[inline(always)]
fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

/// Whether nothing but a `\r` or a blank stands between `at` and the line's end at `len`.
#[inline(always)]
fn ends_line(rest: &[u8], at: usize, len: usize) -> bool {
    at == len || (at + 1 == len && (rest[at] == b'\r' || is_blank(rest[at])))
}

/// The entries of one block.
struct Columns<W> {
    sources: Vec<u32>,
    targets: Vec<u32>,
    weights: Vec<W>,
    len: usize,
}

impl<W: TextWeight> Columns<W> {
    #[inline(never)]
    fn push_slowly(&mut self, line: Line<'_>, header: &Header) -> Result<(), Fault> {
        if let Some(edge) = entry::read(line, header)? {
            (self.sources[self.len], self.targets[self.len], self.weights[self.len]) = edge;
            self.len += 1;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
