//! PageRank by power iteration (Brin and Page, 1998). Each vertex pulls from its sources, so no two
//! threads write to one place, and every sum has a fixed order.

use std::fmt;

use rayon::prelude::*;

use super::derived::{ROWS_PER_TASK, ids, turned};
use crate::{Csr, Graph, WeightedGraph};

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
        self.iterate(graph, &Links::unweighted(graph), &uniform(graph), uniform(graph))
    }

    /// PageRank of `graph` with further inputs: weights, the vertices to jump to, or the ranks to start from.
    ///
    /// ```
    /// use dyngraph_engine::PagedGraph;
    /// use dyngraph_engine::algorithms::PageRank;
    ///
    /// let mut graph: PagedGraph<f32> = [(0, 1, 3.0), (0, 2, 1.0)].into_iter().collect();
    /// let ranks = PageRank::new().of(&graph).by_weight(f64::from).personalized(&[1.0]).run()?;
    /// assert!((ranks[1] - 3.0 * ranks[2]).abs() < 1e-9);
    /// graph.insert_edge(2, 1, 1.0);
    /// let later = PageRank::new().of(&graph).by_weight(f64::from).starting_from(&ranks).run()?;
    /// assert!(later[1] > ranks[1]);
    /// # Ok::<(), dyngraph_engine::algorithms::RankError>(())
    /// ```
    pub fn of<G: Graph>(self, graph: &G) -> Ranking<'_, G> {
        Ranking { options: self, graph, links: Box::new(|| Ok(Links::unweighted(graph))), jumps: None, start: None }
    }

    /// `jumps` and `ranks` each add up to 1.
    fn iterate(&self, graph: &impl Graph, links: &Links, jumps: &[f64], mut ranks: Vec<f64>) -> Vec<f64> {
        let (totals, mut shares, mut next) = (&links.totals, Vec::new(), Vec::new());
        for _ in 0..self.most_iterations {
            let share =
                |id: u32| if totals[id as usize] > 0.0 { ranks[id as usize] / totals[id as usize] } else { 0.0 };
            ids(graph).map(share).collect_into_vec(&mut shares);
            let stranded = ordered_sum(ranks.len(), |id| if totals[id] > 0.0 { 0.0 } else { ranks[id] });
            let jumping = 1.0 - self.damping + self.damping * stranded;
            let rank = |id: u32| jumping * jumps[id as usize] + self.damping * links.pull(id, &shares);
            ids(graph).map(rank).collect_into_vec(&mut next);
            std::mem::swap(&mut ranks, &mut next);
            if ordered_sum(ranks.len(), |id| (ranks[id] - next[id]).abs()) <= self.tolerance {
                break;
            }
        }
        ranks
    }
}

type MakeLinks<'a> = Box<dyn Fn() -> Result<Links, RankError> + Send + Sync + 'a>;

/// A run of PageRank that [`PageRank::of`] has begun to describe.
#[must_use]
pub struct Ranking<'a, G> {
    options: PageRank,
    graph: &'a G,
    links: MakeLinks<'a>,
    jumps: Option<&'a [f64]>,
    start: Option<&'a [f64]>,
}

/// Why ranks cannot be computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RankError {
    /// At the edges that leave the vertex with this id.
    #[error("the weights of the edges that leave vertex {0} must not be negative, and must have a finite sum")]
    Weights(u32),
    /// In the values of [`Ranking::personalized`].
    #[error("the personalization must not be negative, and must have a finite sum over 0 on the vertices")]
    Personalization,
    /// In those of [`Ranking::starting_from`].
    #[error("the ranks to start from must not be negative, and must have a finite sum")]
    Start,
}

impl<'a, G: Graph> Ranking<'a, G> {
    /// Follows each edge with a chance in proportion to what `value` makes of its weight. A vertex whose weights are all 0
    /// counts as one without edges.
    pub fn by_weight(self, value: impl Fn(G::Weight) -> f64 + Send + Sync + 'a) -> Self
    where
        G: WeightedGraph,
    {
        let graph = self.graph;
        Self { links: Box::new(move || Links::weighted(graph, &value)), ..self }
    }

    /// Jumps to each id with a chance in proportion to its value, also from a vertex without edges. Ids past the slice get 0.
    pub fn personalized(self, values: &'a [f64]) -> Self {
        Self { jumps: Some(values), ..self }
    }

    /// Starts from these ranks, by id, such as those of an earlier version. The result is the same within the tolerance, after
    /// fewer iterations. Ids past the slice start from 0.
    pub fn starting_from(self, ranks: &'a [f64]) -> Self {
        Self { start: Some(ranks), ..self }
    }

    /// The ranks, as [`PageRank::run`] gives them.
    pub fn run(&self) -> Result<Vec<f64>, RankError> {
        let (graph, uniform) = (self.graph, || uniform(self.graph));
        let jumps = match self.jumps {
            Some(values) => normalized(graph, values).flatten().ok_or(RankError::Personalization)?,
            None => uniform(),
        };
        let start = self.start.map(|ranks| normalized(graph, ranks).ok_or(RankError::Start)).transpose()?;
        Ok(self.options.iterate(graph, &(self.links)()?, &jumps, start.flatten().unwrap_or_else(uniform)))
    }
}

impl<G> fmt::Debug for Ranking<'_, G> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Ranking").field("options", &self.options).finish_non_exhaustive()
    }
}

/// The edges that enter each vertex, and the sum of the weights that leave it.
struct Links {
    sources: Sources,
    totals: Vec<f64>,
}

enum Sources {
    Unweighted(Csr),
    Weighted(Csr<f64>),
}

impl Links {
    fn unweighted(graph: &impl Graph) -> Self {
        let (sources, mut totals) =
            (turned(graph, |source, target| Some((target, source))), vec![0.0; graph.vertex_bound()]);
        sources.edges().for_each(|(_, source, ())| totals[source as usize] += 1.0);
        Self { sources: Sources::Unweighted(sources), totals }
    }

    /// Each weight is kept as its share of its row, so that tiny ones do not overflow a rank that is divided by their sum.
    fn weighted<G: WeightedGraph>(graph: &G, value: &(impl Fn(G::Weight) -> f64 + Sync)) -> Result<Self, RankError> {
        let total = |source: u32| {
            let mut total = 0.0;
            graph.for_each_edge(source, |_, weight| {
                total += Some(value(weight)).filter(|it| *it >= 0.0).unwrap_or(f64::NAN)
            });
            total
        };
        let totals: Vec<f64> = ids(graph).map(total).collect();
        if let Some(source) = totals.iter().position(|total| !total.is_finite()) {
            return Err(RankError::Weights(source as u32));
        }
        let gather = |mut edges: Vec<_>, source: u32| {
            graph.for_each_edge(source, |target, weight| {
                edges.push((target, source, value(weight) / totals[source as usize]))
            });
            edges
        };
        let edges: Vec<_> =
            ids(graph).filter(|&id| totals[id as usize] > 0.0).fold(Vec::new, gather).flatten_iter().collect();
        let sources = Sources::Weighted(Csr::from_edges(graph.vertex_bound(), &edges));
        Ok(Self { sources, totals: totals.iter().map(|&total| f64::from(total > 0.0)).collect() })
    }

    #[inline]
    fn pull(&self, id: u32, shares: &[f64]) -> f64 {
        let share = |&source: &u32| shares[source as usize];
        match &self.sources {
            Sources::Unweighted(sources) => sources.targets(id).iter().map(share).sum(),
            Sources::Weighted(sources) => {
                sources.targets(id).iter().zip(sources.weights(id)).map(|it| share(it.0) * it.1).sum()
            }
        }
    }
}

fn uniform(graph: &impl Graph) -> Vec<f64> {
    let vertices = ids(graph).filter(|&id| graph.contains_vertex(id)).count() as f64;
    ids(graph).map(|id| if graph.contains_vertex(id) { 1.0 / vertices } else { 0.0 }).collect()
}

/// The vertices' `values`, scaled to add up to 1. `None` if any is unfit, and `Some(None)` if all are 0.
fn normalized(graph: &impl Graph, values: &[f64]) -> Option<Option<Vec<f64>>> {
    let value = |id: u32| values.get(id as usize).copied().filter(|_| graph.contains_vertex(id)).unwrap_or(0.0);
    let total = ordered_sum(graph.vertex_bound(), |id| value(id as u32));
    let is_fit = total.is_finite() && ids(graph).all(|id| value(id) >= 0.0);
    is_fit.then(|| (total > 0.0).then(|| ids(graph).map(|id| value(id) / total).collect()))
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
