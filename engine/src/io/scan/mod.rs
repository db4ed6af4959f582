//! Turning the entries of a Matrix Market file into numbers (in place of Algorithm 4).
//!
//! A block of text is read in steps. The first finds every line end, 64 bytes at a time. The next
//! reads the lines' indices, and the last their values. Lines then no longer depend on each other, so
//! the processor overlaps them. These steps accept only plain lines, and check every byte and index of
//! them. Any other line goes to [`entry`], which knows every spelling and names every fault.
//!
//! One generic routine does this; each instruction set supplies the primitives of [`Isa`].

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx2_bulk;
#[cfg(target_arch = "x86_64")]
mod avx2_singles;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod block;
pub(super) mod entry;
mod isa;
mod portable;
mod portable_bulk;
mod values;

use std::ops::Range;

use super::TextWeight;
use super::error::Fault;
use super::header::{Field, Header};
use super::lines::Line;
use crate::graph::build::EdgeSink;
use block::{Block, Indices, Layout, MOST_LINES};
use isa::Isa;

/// Ids from here on have nine digits, and their lines are read one by one.
const BULK_VERTICES: usize = 100_000_000;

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

/// What a scan must get right. The rest of each line may go unread and unchecked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Wanted {
    Sources,
    Pairs,
    Edges,
}

/// A file's entries, ready to be scanned.
pub(super) struct Body<'a> {
    pub(super) text: &'a [u8],
    pub(super) header: &'a Header,
    pub(super) scanner: Scanner,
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
        wanted: Wanted,
        sink: EdgeSink<'_, W>,
    ) -> Result<(), Fault> {
        // SAFETY: a `Scanner` names only an instruction set that the processor has.
        unsafe {
            match self.scanner.0 {
                Level::Portable => self.scan_with::<portable::Portable, W>(part, wanted, sink),
                #[cfg(target_arch = "x86_64")]
                Level::Avx2 => avx2::scan(self, part, wanted, sink),
                #[cfg(target_arch = "x86_64")]
                Level::Avx512 => avx512::scan(self, part, wanted, sink),
            }
        }
    }

    /// # Safety
    /// The processor must have the instruction set `I`.
    #[inline(always)]
    unsafe fn scan_with<I: Isa, W: TextWeight>(
        &self,
        part: Range<usize>,
        wanted: Wanted,
        sink: EdgeSink<'_, W>,
    ) -> Result<(), Fault> {
        let (text, header) = (self.text, self.header);
        let mut starts = [0u16; MOST_LINES];
        let mut edges = Columns { indices: Indices::new(), weights: vec![W::ONE; MOST_LINES], len: 0 };
        let (mut offset, mut line_bytes) = (part.start, 0);
        while offset < part.end {
            let rest = (offset, part.end);
            // SAFETY: the caller's promise.
            let block = unsafe {
                match line_bytes {
                    ..16 => Block::find::<I, 5>(text, header, rest, &mut starts),
                    16..24 => Block::find::<I, 4>(text, header, rest, &mut starts),
                    _ => Block::find::<I, 3>(text, header, rest, &mut starts),
                }
            };
            if let Some(block) = block {
                // SAFETY: the caller's promise.
                unsafe { edges.read_block::<I>(block, wanted) }?;
                (offset, line_bytes) = (block.end(), (block.end() - offset) / block.line_count());
            } else {
                let line = Line::at(text, offset)?;
                edges.push_slowly(line, header)?;
                offset = line.next_offset();
            }
            let len = std::mem::take(&mut edges.len);
            sink(&edges.indices.sources[..len], &edges.indices.targets[..len], &edges.weights[..len]);
        }
        Ok(())
    }
}

/// The entries of one block.
struct Columns<W> {
    indices: Indices,
    weights: Vec<W>,
    len: usize,
}

impl<W: TextWeight> Columns<W> {
    /// # Safety
    /// The processor must have the instruction set `I`.
    #[inline(always)]
    unsafe fn read_block<I: Isa>(&mut self, mut block: Block<'_>, wanted: Wanted) -> Result<(), Fault> {
        let header = block.header;
        let layout = match (wanted, header.field) {
            (Wanted::Sources, _) => Layout::Row,
            (_, Field::Pattern) => Layout::Pair,
            (Wanted::Pairs, _) | (_, Field::Real) => Layout::PairAndMore,
            (Wanted::Edges, Field::Complex) => {
                return (0..block.line_count()).try_for_each(|index| self.push_slowly(block.line(index), header));
            }
        };
        let mut read = if header.vertices() < BULK_VERTICES {
            // SAFETY: the caller's promise.
            unsafe { I::read_in_bulk(block, layout, &mut self.indices) }
        } else {
            0
        };
        loop {
            let (rest, indices, at) = (block.skip(read), &mut self.indices, self.len + read);
            // SAFETY: the caller's promise.
            read += unsafe {
                // Each call is compiled for its own layout.
                match layout {
                    Layout::Row => rest.read_one_by_one::<I>(Layout::Row, indices, at),
                    Layout::Pair => rest.read_one_by_one::<I>(Layout::Pair, indices, at),
                    Layout::PairAndMore => rest.read_one_by_one::<I>(Layout::PairAndMore, indices, at),
                }
            };
            let edges = self.len..self.len + read;
            if wanted == Wanted::Edges && layout == Layout::PairAndMore && read > 0 {
                // SAFETY: the caller's promise.
                unsafe { values::read::<I, W>(block, &self.indices.lens[edges.clone()], &mut self.weights[edges]) }?;
            }
            self.len += read;
            if read == block.line_count() {
                return Ok(());
            }
            self.push_slowly(block.line(read), header)?;
            (block, read) = (block.skip(read + 1), 0);
        }
    }

    #[inline(never)]
    fn push_slowly(&mut self, line: Line<'_>, header: &Header) -> Result<(), Fault> {
        if let Some(edge) = entry::read(line, header)? {
            (self.indices.sources[self.len], self.indices.targets[self.len], self.weights[self.len]) = edge;
            self.len += 1;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
