//! PageRank by power iteration (Brin and Page, 1998). Each vertex pulls from its sources, so no two
//! threads write to one place, and every sum has a fixed order.

use rayon::prelude::*;

use super::derived::{ROWS_PER_TASK, ids, turned};
use crate::Graph;

/// The options of PageRank.
///
/// ```
/// use dyngraph_engine::Csr;
/// use dyngraph_engine::algorithms::PageRank;
///
/// let graph = Csr::from_edges(3, &[(0, 2, ()), (1, 2, ())]);
/// let ranks = PageRank::new().damping(0.5).run(&graph);
/// assert!((ranks[2] - 0.5).abs() < 1e-6 && (ranks[0] - 0.25).abs() < 1e-6);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct PageRank {
    damping: f64,
    tolerance: f64,
    most_iterations: usize,
}

impl PageRank {
    /// A damping of 0.85, a tolerance of 10⁻⁹, and at most 200 iterations.
    pub fn new() -> Self {
        Self { damping: 0.85, tolerance: 1e-9, most_iterations: 200 }
    }

    /// The chance of following an edge in place of jumping to any vertex.
    ///
    /// # Panics
    /// If it is not from 0 to 1.
    #[must_use]
    pub fn damping(self, damping: f64) -> Self {
        assert!((0.0..=1.0).contains(&damping), "the damping must be from 0 to 1");
        Self { damping, ..self }
    }

    /// Iterating stops once the ranks' changes add up to no more than this.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Iterating stops after this many in any case.
    #[must_use]
    pub fn most_iterations(self, most_iterations: usize) -> Self {
        Self { most_iterations, ..self }
    }

    /// The ranks, which add up to 1. A vertex without edges passes its rank to all, and an id that is no
    /// vertex has 0. O(V + E) for each iteration, and O(V + E) of memory for the reversed edges.
    pub fn run(&self, graph: &impl Graph) -> Vec<f64> {
        let sources = turned(graph, |source, target| Some((target, source)));
        let mut degrees = vec![0_u32; graph.vertex_bound()];
        sources.edges().for_each(|(_, source, ())| degrees[source as usize] += 1);
        let vertices = ids(graph).filter(|&id| graph.contains_vertex(id)).count() as f64;
        let of_vertex = |id: u32, rank: f64| if graph.contains_vertex(id) { rank } else { 0.0 };
        let mut ranks: Vec<f64> = ids(graph).map(|id| of_vertex(id, 1.0 / vertices)).collect();
        let (mut shares, mut next) = (Vec::new(), Vec::new());
        for _ in 0..self.most_iterations {
            let share = |id: u32| ranks[id as usize] / f64::from(degrees[id as usize].max(1));
            ids(graph).map(share).collect_into_vec(&mut shares);
            let stranded = ordered_sum(ranks.len(), |id| if degrees[id] == 0 { ranks[id] } else { 0.0 });
            let jump = (1.0 - self.damping + self.damping * stranded) / vertices;
            let pulled = |id: u32| sources.targets(id).iter().map(|&source| shares[source as usize]).sum::<f64>();
            ids(graph).map(|id| of_vertex(id, jump + self.damping * pulled(id))).collect_into_vec(&mut next);
            std::mem::swap(&mut ranks, &mut next);
            if ordered_sum(ranks.len(), |id| (ranks[id] - next[id]).abs()) <= self.tolerance {
                break;
            }
        }
        ranks
    }
}

impl Default for PageRank {
    fn default() -> Self {
        Self::new()
    }
}

/// Sums in runs of a fixed length, so that the rounding does not depend on the threads.
fn ordered_sum(len: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    let run = |run: usize| (run * ROWS_PER_TASK..len.min((run + 1) * ROWS_PER_TASK)).map(&term).sum::<f64>();
    (0..len.div_ceil(ROWS_PER_TASK)).into_par_iter().map(run).collect::<Vec<_>>().into_iter().sum()
}
