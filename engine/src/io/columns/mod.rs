//! From rows of typed [cells](row::Cell) to edges that are held in memory, in the order of their file.
//!
//! Edge lists, Parquet and GraphML are each a [`RowSource`](row::RowSource). So ids, weights, times, removals and directions
//! mean the same in all three.

pub(super) mod collect;
mod id_set;
pub(super) mod interner;
pub(super) mod merging;
pub(super) mod numbering;
pub(super) mod removals;
pub(super) mod row;
pub(super) mod row_warnings;
pub(super) mod times;

use std::convert::Infallible;
use std::ops::Range;

use super::error::{Fault, check_memory};
use super::text::lines::Line;
use super::text::windows::Text;
use crate::Weight;
use crate::graph::build::{EdgeSink, EdgeSource};
use crate::parallel;

/// The edges that are passed on at a time.
const RUN: usize = 2048;

/// One part's edges.
pub(crate) struct Columns<W> {
    pub(crate) sources: Vec<u32>,
    pub(crate) targets: Vec<u32>,
    pub(crate) weights: Vec<W>,
}

pub(crate) struct Held<W> {
    pub(crate) vertices: usize,
    pub(crate) parts: Vec<Columns<W>>,
}

impl<W> Default for Columns<W> {
    fn default() -> Self {
        Self { sources: Vec::new(), targets: Vec::new(), weights: Vec::new() }
    }
}

impl<W> Columns<W> {
    #[inline]
    pub(crate) fn push(&mut self, source: u32, target: u32, weight: W) {
        self.sources.push(source);
        self.targets.push(target);
        self.weights.push(weight);
    }
}

impl<W: Weight> Held<W> {
    /// Refuses edges that cannot be held while they are staged.
    pub(crate) fn check_memory(edges: u64) -> Result<(), Fault> {
        check_memory(edges.saturating_mul(14 + 2 * size_of::<W>() as u64), || format!("{edges} edges"))
    }

    /// Reads the lines of `parts` in parallel. `read` keeps a count, which in each part starts at its `firsts`.
    pub(crate) fn read_lines(
        text: &Text,
        parts: &[Range<usize>],
        firsts: &[usize],
        vertices: usize,
        read: impl Fn(Line<'_>, &mut usize, &mut Columns<W>) -> Result<(), Fault> + Sync,
    ) -> Result<Self, Fault> {
        let parts = parallel::map(parts.iter().enumerate(), |(index, part)| {
            let (mut edges, mut next) = (Columns::default(), firsts.get(index).copied().unwrap_or(0));
            text.for_each_line(part.clone(), |line| read(line, &mut next, &mut edges))?;
            Ok(edges)
        });
        Ok(Self { vertices, parts: parts.into_iter().collect::<Result<_, Fault>>()? })
    }

    pub(crate) fn len(&self) -> usize {
        self.parts.iter().map(|part| part.sources.len()).sum()
    }

    pub(crate) fn edges(&self) -> impl Iterator<Item = (u32, u32, W)> {
        let edges = self.parts.iter().flat_map(|part| part.sources.iter().zip(&part.targets).zip(&part.weights));
        edges.map(|((&source, &target), &weight)| (source, target, weight))
    }
}

impl<W: Weight> EdgeSource<W> for Held<W> {
    type Error = Infallible;

    fn vertices(&self) -> usize {
        self.vertices
    }

    fn expected_edges(&self) -> usize {
        self.len()
    }

    fn parts(&self) -> usize {
        self.parts.len()
    }

    fn read_pairs(&self, part: usize, sink: &mut dyn FnMut(&[u32], &[u32])) -> Result<(), Infallible> {
        self.read_edges(part, &mut |sources, targets, _| sink(sources, targets))
    }

    fn read_edges(&self, part: usize, sink: EdgeSink<'_, W>) -> Result<(), Infallible> {
        let Columns { sources, targets, weights } = &self.parts[part];
        for ((sources, targets), weights) in sources.chunks(RUN).zip(targets.chunks(RUN)).zip(weights.chunks(RUN)) {
            sink(sources, targets, weights);
        }
        Ok(())
    }
}
