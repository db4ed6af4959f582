//! A graph as runs of edges in order, which say nothing of its blocks. Saved files consist of them.

use std::ops::Range;

use super::construct::Packed;
use crate::graph::Weight;
use crate::graph::build::RowWeights;
use crate::graph::paged::PagedGraph;
use crate::graph::paged::read::iter::Edges;
use crate::graph::paged::read::runs::Places;
use crate::graph::paged::storage::block::{Block, ROW_BITS, ROWS};
use crate::graph::paged::write::merge::Scratch;

/// Ascending edges.
pub(crate) struct Piece<W> {
    /// Each source, with the number of its edges here, which is not 0.
    pub(crate) rows: Vec<(u32, u32)>,
    pub(crate) targets: Vec<u32>,
    pub(crate) weights: Vec<W>,
}

impl<W: Weight> Piece<W> {
    pub(crate) fn new() -> Self {
        Self { rows: Vec::new(), targets: Vec::new(), weights: Vec::new() }
    }

    pub(crate) fn clear(&mut self) {
        self.rows.clear();
        self.targets.clear();
        self.weights.clear();
    }

    /// Makes it ready to become part of a graph.
    pub(crate) fn pack(&self) -> Packed<W> {
        let (mut packed, mut scratch, mut start) = (Packed::new(), Scratch::new(), 0);
        for rows in self.rows.chunk_by(|row, next| row.0 >> ROW_BITS == next.0 >> ROW_BITS) {
            let mut lens = [0; ROWS];
            rows.iter().for_each(|&(source, degree)| lens[source as usize % ROWS] = degree as usize);
            let end = start + lens.iter().sum::<usize>();
            let (targets, weights) = (&self.targets[start..end], RowWeights::Each(&self.weights[start..end]));
            packed.push(rows[0].0, end - start, Block::from_rows(&lens, targets, weights, &mut scratch));
            start = end;
        }
        packed
    }
}

impl<W: Weight> PagedGraph<W> {
    /// A function that replaces the content of a piece by the edges that have some places in the order of all.
    pub(crate) fn piece_copier(&self) -> impl Fn(Range<u64>, &mut Piece<W>) + Sync {
        let all = Places::new(&self.edges);
        move |places, piece| {
            piece.clear();
            for (source, (targets, weights)) in all.runs(places) {
                match piece.rows.last_mut() {
                    Some(last) if last.0 == source => last.1 += targets.len() as u32,
                    _ => piece.rows.push((source, targets.len() as u32)),
                }
                piece.targets.extend_from_slice(targets);
                piece.weights.extend(weights.iter().copied());
            }
        }
    }

    /// The ids under the bound that are no vertices, in ascending order.
    pub(crate) fn removed_vertices(&self) -> impl Iterator<Item = u32> {
        Edges::new(self.vertices.absent()).map(|edge| edge.1)
    }

    /// The pieces and `removed` ascend, and the edges' ends are the other ids under the bound.
    pub(crate) fn from_pieces(vertex_bound: usize, removed: &[u32], pieces: Vec<Packed<W>>) -> Self {
        let mut graph = Self::from_runs(vertex_bound, pieces);
        graph.vertices.remove(removed);
        graph
    }
}
