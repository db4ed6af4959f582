//! A graph as runs of edges in order, which say nothing of its pages. Saved files consist of them.

use std::ops::Range;

use super::construct::{MOST_IDS_PER_EDGE, Run, packed};
use crate::graph::build::{RowWeights, Rows};
use crate::graph::paged::PagedGraph;
use crate::graph::paged::read::iter::Edges;
use crate::graph::paged::storage::link::{Link, View};
use crate::graph::{Weight, edge_key};

/// Ascending edges.
pub(crate) struct Piece<W> {
    /// Each source, with the number of its edges here, which is not 0.
    pub(crate) rows: Vec<(u32, u32)>,
    pub(crate) targets: Vec<u32>,
    pub(crate) weights: Vec<W>,
}

/// A piece that is ready to become part of a graph.
pub(crate) struct PackedPiece<W>(Run<W>);

impl<W: Weight> Piece<W> {
    pub(crate) fn new() -> Self {
        Self { rows: Vec::new(), targets: Vec::new(), weights: Vec::new() }
    }

    pub(crate) fn clear(&mut self) {
        self.rows.clear();
        self.targets.clear();
        self.weights.clear();
    }

    /// Appends the edges below `link` that have these places among them.
    fn gather(&mut self, link: &Link<W>, mut places: Range<u64>) {
        let pass = |places: &mut Range<u64>, edges: u64| {
            let inside = places.start.min(edges)..places.end.min(edges);
            *places = places.start - inside.start..places.end - inside.end;
            inside
        };
        match link.view() {
            View::Node(node) => {
                for child in node.children() {
                    let inside = pass(&mut places, child.edges());
                    if !inside.is_empty() {
                        self.gather(child, inside);
                    }
                }
            }
            View::Page(page) => {
                page.prefetch_successor();
                let mut slots = places.clone();
                for run in page.runs() {
                    let inside = pass(&mut slots, run.len() as u64);
                    let inside = run.start + inside.start as usize..run.start + inside.end as usize;
                    self.targets.extend_from_slice(&page.targets()[inside.clone()]);
                    self.weights.extend(page.weights()[inside].iter().copied());
                }
                for row in 0..page.shape().rows {
                    let inside = pass(&mut places, page.edges_of(row).len() as u64);
                    let (source, degree) = (page.source_of_row(row), (inside.end - inside.start) as u32);
                    match self.rows.last_mut() {
                        _ if degree == 0 => {}
                        Some(last) if last.0 == source => last.1 += degree,
                        _ => self.rows.push((source, degree)),
                    }
                }
            }
        }
    }

    /// It has an edge.
    pub(crate) fn pack(&mut self) -> PackedPiece<W> {
        let (first, len) = (self.rows[0].0 as usize, self.targets.len());
        let span = self.rows[self.rows.len() - 1].0 as usize - first + 1;
        if span > len * MOST_IDS_PER_EDGE {
            let sources = self.rows.iter().flat_map(|&(source, degree)| std::iter::repeat_n(source, degree as usize));
            let keys: Vec<_> = sources.zip(&self.targets).map(|(source, &target)| edge_key(source, target)).collect();
            return PackedPiece(Run::Loose { low: keys[0], keys, weights: std::mem::take(&mut self.weights) });
        }
        // The first row may have begun in the piece before, which an edge in front of it stands for.
        self.targets.insert(0, 0);
        self.weights.insert(0, self.weights[0]);
        let mut offsets = vec![0; span + 1];
        self.rows.iter().for_each(|&(source, degree)| offsets[source as usize - first + 1] = degree.into());
        let mut end = 1;
        for offset in &mut offsets[1..] {
            end += *offset;
            *offset = end;
        }
        let rows = Rows { first, offsets: &offsets, targets: &self.targets, weights: RowWeights::Each(&self.weights) };
        PackedPiece(packed(rows, 1..len + 1))
    }
}

impl<W: Weight> PagedGraph<W> {
    /// Replaces the content of `piece` by the edges that have these places in the order of all.
    pub(crate) fn copy_piece(&self, places: Range<u64>, piece: &mut Piece<W>) {
        piece.clear();
        self.edges.root().into_iter().for_each(|root| piece.gather(root, places.clone()));
    }

    /// The ids under the bound that are no vertices, in ascending order.
    pub(crate) fn removed_vertices(&self) -> impl Iterator<Item = u32> {
        Edges::new(self.vertices.absent()).map(|edge| edge.1)
    }

    /// The pieces and `removed` ascend, and the edges' ends are the other ids under the bound.
    pub(crate) fn from_pieces(vertex_bound: usize, removed: &[u32], pieces: Vec<PackedPiece<W>>) -> Self {
        let mut graph = Self::from_runs(vertex_bound, pieces.into_iter().map(|piece| piece.0).collect());
        graph.vertices.remove(removed);
        graph
    }
}
