//! A [`PagedGraph`] in other forms.

use std::convert::Infallible;

use rayon::prelude::*;

use crate::graph::build::{self, EdgeSink, EdgeSource, Mirror, Staged};
use crate::graph::paged::PagedGraph;
use crate::graph::paged::read::runs::Places;
use crate::graph::paged::tree::Tree;
use crate::graph::paged::write::patch::Patch;
use crate::graph::{Batch, Csr, Weight};
use crate::processor::Vectors;

/// With more ids for each edge than this, visiting every id costs more than the edges do.
const MOST_IDS_PER_EDGE: usize = 4;
/// The edges that are passed to the sort at a time.
const PASSED_EDGES: usize = 1 << 10;

#[derive(Clone, Copy, PartialEq)]
enum Orientation {
    Same,
    Reversed,
}

/// A version as the input of the loader's sort.
struct VersionSource<'a, W> {
    graph: &'a PagedGraph<W>,
    places: Places<'a, W>,
    parts: usize,
    orientation: Orientation,
}

impl<W: Weight> PagedGraph<W> {
    /// Copies the edges into a [`Csr`] with a row for each id under the vertex bound. O(V + E), in parallel.
    ///
    /// ```
    /// # use dyngraph_engine::PagedGraph;
    /// let graph: PagedGraph<u8> = [(0, 2, 7), (1, 2, 8)].into_iter().collect();
    /// assert_eq!(graph.to_csr().targets(1), [2]);
    /// assert!(graph.transposed().neighbors(2).eq([(0, 7), (1, 8)]));
    /// ```
    pub fn to_csr(&self) -> Csr<W> {
        Csr::from_staged(self.staged(Orientation::Same))
    }

    /// The graph with the same vertices and every edge reversed. O(E), in parallel.
    #[must_use]
    pub fn transposed(&self) -> Self {
        let edges = if self.vertex_bound() <= self.edge_count() as usize * MOST_IDS_PER_EDGE {
            Self::from_staged(self.staged(Orientation::Reversed), |weights| weights).edges
        } else {
            // Staging visits every id, and a batch only its edges.
            let reversed: Vec<_> = self.par_edges().map(|(source, target, weight)| (target, source, weight)).collect();
            let (batch, mut edges) = (Batch::new(&reversed), Tree::new());
            edges.apply(Patch::insertions(batch.keys(), batch.weights()));
            edges
        };
        Self { edges, vertices: self.vertices.clone() }
    }

    fn staged(&self, orientation: Orientation) -> Staged<W> {
        let places = Places::new(&self.edges);
        let parts = places.parts().min(crate::parallel::threads() * 8);
        let source = VersionSource { graph: self, places, parts, orientation };
        build::stage(&source, Mirror::Never, Vectors::best(), &mut |_| ()).unwrap_or_else(|failure| failure.abort())
    }
}

impl<W: Weight> EdgeSource<W> for VersionSource<'_, W> {
    type Error = Infallible;

    fn vertices(&self) -> usize {
        self.graph.vertex_bound()
    }

    fn expected_edges(&self) -> usize {
        self.graph.edge_count() as usize
    }

    fn parts(&self) -> usize {
        self.parts
    }

    fn read_pairs(&self, part: usize, sink: &mut dyn FnMut(&[u32], &[u32])) -> Result<(), Infallible> {
        self.read_edges(part, &mut |sources, targets, _| sink(sources, targets))
    }

    fn read_edges(&self, part: usize, sink: EdgeSink<'_, W>) -> Result<(), Infallible> {
        let (mut sources, mut targets, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        let mut runs = self.places.part(part, self.parts);
        while runs.cursor.left > 0 {
            while targets.len() < PASSED_EDGES
                && let Some((source, run)) = runs.next()
            {
                for (&target, &weight) in run.0.iter().zip(run.1) {
                    sources.push(source);
                    targets.push(target);
                    weights.push(weight);
                }
            }
            match self.orientation {
                Orientation::Same => sink(&sources, &targets, &weights),
                Orientation::Reversed => sink(&targets, &sources, &weights),
            }
            sources.clear();
            targets.clear();
            weights.clear();
        }
        Ok(())
    }
}
