//! Turning the lines of a Matrix Market file or a numeric edge list into numbers (in place of Algorithm 4).
//!
//! A block of text is read in steps. The first finds every line end, 64 bytes at a time. The next
//! reads the lines' indices, and the last their values. Lines then no longer depend on each other, so
//! the processor overlaps them. These steps accept only plain lines, and check every byte and index of
//! them. Any other line goes to the format's [`PlainReading`].
//!
//! One generic routine does this; each instruction set supplies the primitives of [`Isa`].

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx2_bulk;
#[cfg(target_arch = "x86_64")]
mod avx2_lanes;
#[cfg(target_arch = "x86_64")]
mod avx2_singles;
#[cfg(target_arch = "x86_64")]
mod avx2_wide;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod block;
mod grammar;
mod isa;
mod portable;
mod portable_bulk;
mod values;
mod words;

use std::ops::Range;

use super::lines::Line;
use super::number::TextWeight;
use super::windows::Text;
use crate::graph::build::EdgeSink;
use crate::io::error::Fault;
use block::{Block, Indices, Layout, MOST_LINES};
use grammar::Slowly;
pub(crate) use grammar::{Grammar, PlainReading, Tail};
use isa::Isa;

/// After a block whose lines could not be read in bulk, so many are not tried.
const BLOCKS_WITHOUT_BULK: usize = 4;
/// After one with long ids, so many are taken to have them too.
const BLOCKS_WITH_LONG_IDS: usize = 32;

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scanner(Level);

#[derive(Clone, Copy, Debug)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
}

/// What a scan must get right. The rest of each line may go unread and unchecked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Wanted {
    Sources,
    Pairs,
    Edges,
}

/// A file's entries, ready to be scanned.
pub(crate) struct Body<'a, P> {
    pub(crate) text: &'a Text,
    pub(crate) grammar: Grammar,
    pub(crate) plain: &'a P,
    pub(crate) scanner: Scanner,
}

impl Scanner {
    pub(crate) const PORTABLE: Self = Self(Level::Portable);

    pub(crate) fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = avx2::Avx2::detect() {
            return Self(avx512::Avx512::detect(avx2).map_or(Level::Avx2(avx2), Level::Avx512));
        }
        Self::PORTABLE
    }

    #[cfg(feature = "bench")]
    pub(crate) fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(_) => "AVX2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(_) => "AVX-512",
        }
    }
}

impl<P: PlainReading> Body<'_, P> {
    /// Passes the entries in `part`, a run of whole lines, to `sink` with indices from 0.
    pub(crate) fn scan<W: TextWeight>(
        &self,
        part: Range<usize>,
        wanted: Wanted,
        sink: EdgeSink<'_, W>,
    ) -> Result<(), Fault> {
        self.scan_checked(part, wanted, &|_| Ok(()), sink)
    }

    /// [`scan`](Self::scan), but `check` sees each run of lines first, while it is in the cache.
    pub(crate) fn scan_checked<W: TextWeight>(
        &self,
        part: Range<usize>,
        wanted: Wanted,
        check: &dyn Fn(&[u8]) -> Result<(), Fault>,
        sink: EdgeSink<'_, W>,
    ) -> Result<(), Fault> {
        let mut scan = Scan {
            grammar: &self.grammar,
            slowly: &|line| self.plain.read(line),
            wanted,
            indices: Indices::new(),
            weights: vec![W::ONE; MOST_LINES],
            len: 0,
            without_bulk: 0,
            with_long_ids: 0,
        };
        let mut windows = self.text.windows(part);
        while let Some(window) = windows.next()? {
            let (text, lines) = (window.bytes, window.lines.clone());
            check(&text[lines.clone()])?;
            let outcome = match self.scanner.0 {
                Level::Portable => scan.read(portable::Portable, text, lines, sink),
                #[cfg(target_arch = "x86_64")]
                Level::Avx2(avx2) => avx2.run(
                    #[inline(always)]
                    || scan.read(avx2, text, lines, sink),
                ),
                #[cfg(target_arch = "x86_64")]
                Level::Avx512(avx512) => avx512.run(
                    #[inline(always)]
                    || scan.read(avx512, text, lines, sink),
                ),
            };
            outcome.map_err(|fault| window.place(fault))?;
        }
        Ok(())
    }
}

/// A scan under way, with the entries of its current block.
struct Scan<'a, W> {
    grammar: &'a Grammar,
    slowly: Slowly<'a, W>,
    wanted: Wanted,
    indices: Indices,
    weights: Vec<W>,
    len: usize,
    /// The blocks to go until bulk is tried again.
    without_bulk: usize,
    /// The blocks to go until the way for short ids is tried again.
    with_long_ids: usize,
}

impl<W: TextWeight> Scan<'_, W> {
    #[inline(always)]
    fn read(&mut self, isa: impl Isa, text: &[u8], lines: Range<usize>, sink: EdgeSink<'_, W>) -> Result<(), Fault> {
        let mut starts = [0u16; MOST_LINES];
        let (mut offset, mut line_bytes) = (lines.start, 0);
        while offset < lines.end {
            let rest = (offset, lines.end);
            let block = match line_bytes {
                ..16 => isa.find_block::<5>(text, self.grammar, rest, &mut starts),
                16..24 => isa.find_block::<4>(text, self.grammar, rest, &mut starts),
                _ => isa.find_block::<3>(text, self.grammar, rest, &mut starts),
            };
            if let Some(block) = block {
                self.read_block(isa, block)?;
                (offset, line_bytes) = (block.end(), (block.end() - offset) / block.line_count());
            } else {
                let line = Line::at(text, offset)?;
                self.push_slowly(line)?;
                offset = line.next_offset();
            }
            let len = std::mem::take(&mut self.len);
            sink(&self.indices.sources[..len], &self.indices.targets[..len], &self.weights[..len]);
        }
        Ok(())
    }

    #[inline(always)]
    fn read_block(&mut self, isa: impl Isa, mut block: Block<'_>) -> Result<(), Fault> {
        let layout = match (self.wanted, self.grammar.tail) {
            (Wanted::Sources, _) => Layout::Row,
            (_, Tail::Nothing) => Layout::Pair,
            (Wanted::Pairs, _) | (_, Tail::Value) => Layout::PairAndMore,
            (Wanted::Edges, Tail::Other) => {
                return (0..block.line_count()).try_for_each(|index| self.push_slowly(block.line(index)));
            }
        };
        let mut read = self.read_in_bulk(isa, block, layout);
        loop {
            let (rest, indices, at) = (block.skip(read), &mut self.indices, self.len + read);
            // Each call is compiled for its own layout.
            read += match layout {
                Layout::Row => isa.read_one_by_one(rest, Layout::Row, indices, at),
                Layout::Pair => isa.read_one_by_one(rest, Layout::Pair, indices, at),
                Layout::PairAndMore => isa.read_one_by_one(rest, Layout::PairAndMore, indices, at),
            };
            let edges = self.len..self.len + read;
            if self.wanted == Wanted::Edges && layout == Layout::PairAndMore && read > 0 {
                values::read(isa, block, &self.indices.lens[edges.clone()], &mut self.weights[edges], self.slowly)?;
            }
            self.len += read;
            if read == block.line_count() {
                return Ok(());
            }
            self.push_slowly(block.line(read))?;
            (block, read) = (block.skip(read + 1), 0);
        }
    }

    /// Reads as many of the first lines as it can, in the way that has worked lately.
    #[inline(always)]
    fn read_in_bulk(&mut self, isa: impl Isa, block: Block<'_>, layout: Layout) -> usize {
        if self.without_bulk > 0 {
            self.without_bulk -= 1;
            return 0;
        }
        let mut read = 0;
        if self.with_long_ids == 0 {
            read = isa.read_in_bulk(block, layout, &mut self.indices);
        }
        if read == 0 {
            read = isa.read_wide(block, layout, &mut self.indices);
            self.with_long_ids =
                if read == 0 { 0 } else { self.with_long_ids.checked_sub(1).unwrap_or(BLOCKS_WITH_LONG_IDS) };
        }
        if read < block.line_count() / 2 && block.line_count() > 16 {
            self.without_bulk = BLOCKS_WITHOUT_BULK;
        }
        read
    }

    #[inline(never)]
    fn push_slowly(&mut self, line: Line<'_>) -> Result<(), Fault> {
        if let Some(edge) = (self.slowly)(line)? {
            (self.indices.sources[self.len], self.indices.targets[self.len], self.weights[self.len]) = edge;
            self.len += 1;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
