//! The experiments that only read: walks, `bfs` and `lookup`. The result of each is a vector.

use anyhow::{Result, ensure};
use dyngraph_experiments::protocol::{ONLY_PAPERS_CALL, Sample};

use crate::batch::{Edge, Weight};
use crate::digest::vector_digest;
use crate::erased::Measurable;
use crate::loaded_graph::LoadedGraph;
use crate::samples::{add_method, fastest_of};
use crate::timing::stopwatch::time;

/// Walks by each of the methods, or by `only` if that is one of them. The result is each vertex's count of walks.
pub(super) fn walk<W>(
    graph: &dyn Measurable<W>,
    described: &Sample,
    methods: &[&str],
    only: Option<&str>,
    steps: usize,
) -> Sample {
    let by_method = |method| {
        let (counts, seconds) = time(|| graph.walk(steps, method));
        Sample { seconds, digest: vector_digest(&counts()), ..described.clone() }
    };
    let Some(method) = methods.iter().position(|&name| Some(name) == only) else {
        return fastest_of(methods, (0..methods.len()).map(by_method).collect());
    };
    let timed = by_method(method);
    let mut sample = Sample { detail: ONLY_PAPERS_CALL.to_owned(), ..timed.clone() };
    add_method(&mut sample, methods[method], &timed);
    sample
}

/// The result is each root's vector of depths, one after the other.
pub(super) fn search<W: Weight>(graph: &mut LoadedGraph<'_, W>, roots: &[u32]) -> Result<Sample> {
    let (described, graph) = (graph.describe()?, graph.get()?);
    ensure!(roots.iter().all(|&root| u64::from(root) < described.vertices), "a root is no vertex");
    let (depths, seconds) = time(|| graph.depths(roots));
    Ok(Sample { seconds, digest: vector_digest(&depths.concat()), ..described })
}

/// The result is a 1 or a 0 for each query.
pub(super) fn look_up<W: Weight>(graph: &mut LoadedGraph<'_, W>, queries: &[Edge]) -> Result<Sample> {
    let (described, graph) = (graph.describe()?, graph.get()?);
    let (answers, seconds) = time(|| graph.look_up(queries));
    Ok(Sample { seconds, digest: vector_digest(&answers), ..described })
}
