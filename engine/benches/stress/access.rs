//! Random access and single edits through the public API, as time over a plain structure's.

use std::path::Path;
use std::time::Instant;

use dyngraph_engine::algorithms::{UNREACHED, breadth_first_depths};
use dyngraph_engine::{Batch, Csr, PagedGraph};
use rand::Rng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;

use crate::{Readings, race};

const ROUNDS: usize = 3;
const QUERIES: usize = 1_000_000;
const LOOKUPS_PER_VERSION: usize = 10_000;
const EDITS_PER_VERSION: usize = 100;

pub(crate) fn as_it_is(path: &Path) -> Readings {
    measure(&Csr::read(path).unwrap())
}

/// With the ids in a random order, which leaves no locality.
pub(crate) fn shuffled(path: &Path) -> Readings {
    let graph = Csr::<f32>::read(path).unwrap();
    let mut ids: Vec<_> = (0..graph.vertex_count() as u32).collect();
    ids.shuffle(&mut Pcg64Mcg::new(2));
    let edges: Vec<_> = graph.edges().map(|edge| (ids[edge.0 as usize], ids[edge.1 as usize], edge.2)).collect();
    measure(&Csr::from_edges(ids.len(), &edges))
}

fn measure(csr: &Csr<f32>) -> Readings {
    let (paged, mut random) = (PagedGraph::from_csr(csr), Pcg64Mcg::new(1));
    let ratio = |ours: &dyn Fn(&PagedGraph<f32>) -> usize, plain: &dyn Fn() -> usize| ratio(&paged, ours, plain);
    let vertices = csr.vertex_count() as u32;
    let mut edges: Vec<_> = csr.edges().map(|edge| (edge.0, edge.1)).collect();
    let count = (edges.len() / 20).min(QUERIES / 2);
    let present = edges.partial_shuffle(&mut random, count).0.to_vec();
    let pairs: Vec<_> =
        present.iter().map(|_| (random.random_range(0..vertices), random.random_range(0..vertices))).collect();
    let mut queries = [&present[..], &pairs[..]].concat();
    queries.shuffle(&mut random);
    let targets = |source| csr.targets(source).iter().copied();
    let sources = || pairs.iter().map(|pair| pair.0);
    let found_in_csr = || queries.iter().filter(|query| csr.contains_edge(query.0, query.1)).count();
    let root = present[0].0;
    let deepest = |depths: Vec<u32>| depths.into_iter().filter(|&depth| depth != UNREACHED).max().unwrap() as usize;
    vec![
        (
            "BFS / CSR's",
            ratio(&|paged| reached(vertices, &present, |id| neighbors(paged, id)), &|| {
                reached(vertices, &present, targets)
            }),
        ),
        (
            "every row in order / CSR's",
            ratio(&|paged| row_sums(vertices, |id| neighbors(paged, id)), &|| row_sums(vertices, targets)),
        ),
        (
            "every degree in order / CSR's",
            ratio(&|paged| degrees(0..vertices, |id| paged.degree(id)), &|| {
                degrees(0..vertices, |id| csr.targets(id).len())
            }),
        ),
        (
            "random degrees / CSR's",
            ratio(&|paged| degrees(sources(), |id| paged.degree(id)), &|| {
                degrees(sources(), |id| csr.targets(id).len())
            }),
        ),
        ("lookups / CSR's", ratio(&|paged| found(&queries, paged), &found_in_csr)),
        ("lookups between new versions / steady ones", between_versions(&paged, &queries, &pairs)),
        (
            "breadth_first_depths / CSR's",
            ratio(&|paged| deepest(breadth_first_depths(paged, root)), &|| deepest(breadth_first_depths(csr, root))),
        ),
        ("single edits / sorted vectors'", single_edits(csr, &paged, &present, &pairs)),
        ("memory / CSR's", paged.memory_bytes() as f64 / csr.memory_bytes() as f64),
    ]
}

#[inline(always)]
fn neighbors(graph: &PagedGraph<f32>, source: u32) -> impl Iterator<Item = u32> {
    graph.neighbors(source).map(|edge| edge.0)
}

#[inline(never)]
fn found(queries: &[(u32, u32)], graph: &PagedGraph<f32>) -> usize {
    queries.iter().filter(|query| graph.contains_edge(query.0, query.1)).count()
}

/// A new version follows every [`LOOKUPS_PER_VERSION`] lookups. Making it is not timed.
fn between_versions(first: &PagedGraph<f32>, queries: &[(u32, u32)], pairs: &[(u32, u32)]) -> f64 {
    let (mut latest, mut batches) = (first.clone(), pairs.chunks(EDITS_PER_VERSION).cycle());
    let (mut changing, mut steady) = (0.0, 0.0);
    let seconds = |queries, graph: &PagedGraph<f32>| {
        let start = Instant::now();
        std::hint::black_box(found(queries, graph));
        start.elapsed().as_secs_f64()
    };
    for _ in 0..ROUNDS {
        for queries in queries.chunks(LOOKUPS_PER_VERSION) {
            let batch: Batch<f32> = batches.next().unwrap().iter().map(|pair| (pair.0, pair.1, 2.0)).collect();
            latest = latest.with_inserted(&batch).0;
            changing += seconds(queries, &latest);
        }
        steady += seconds(queries, first);
    }
    changing / steady
}

/// Both sides must give the same.
fn ratio(paged: &PagedGraph<f32>, ours: &dyn Fn(&PagedGraph<f32>) -> usize, plain: &dyn Fn() -> usize) -> f64 {
    let (mut our_result, mut plain_result) = (0, 0);
    let mut ours = || {
        our_result = ours(paged);
        Box::new(()) as _
    };
    let mut plain = || {
        plain_result = plain();
        Box::new(()) as _
    };
    let seconds = race(ROUNDS, [&mut ours, &mut plain]);
    assert_eq!(our_result, plain_result);
    seconds[0] / seconds[1]
}

/// From the sources of a few edges, one after the other.
#[inline(never)]
fn reached<I: Iterator<Item = u32>>(vertices: u32, edges: &[(u32, u32)], targets: impl Fn(u32) -> I) -> usize {
    let (mut depths, mut queue, mut next) = (vec![0_u32; vertices as usize], Vec::new(), 0);
    for &(root, _) in edges.iter().take(4) {
        depths[root as usize] = 1;
        queue.push(root);
        while let Some(&source) = queue.get(next) {
            let depth = depths[source as usize] + 1;
            for target in targets(source) {
                if depths[target as usize] == 0 {
                    depths[target as usize] = depth;
                    queue.push(target);
                }
            }
            next += 1;
        }
    }
    queue.len()
}

#[inline(never)]
fn row_sums<I: Iterator<Item = u32>>(vertices: u32, targets: impl Fn(u32) -> I) -> usize {
    (0..vertices).map(|source| targets(source).map(|target| target as usize).sum::<usize>()).sum()
}

/// Squared, so that the sum cannot be shortened to a difference of two offsets.
#[inline(never)]
fn degrees(ids: impl Iterator<Item = u32>, degree: impl Fn(u32) -> usize) -> usize {
    ids.map(|id| degree(id).pow(2)).sum()
}

/// Each round deletes and inserts edges that no earlier round has touched.
fn single_edits(csr: &Csr<f32>, paged: &PagedGraph<f32>, present: &[(u32, u32)], pairs: &[(u32, u32)]) -> f64 {
    let row = |source| csr.targets(source).iter().copied().zip(csr.weights(source).iter().copied()).collect();
    let mut vectors: Vec<Vec<(u32, f32)>> = (0..csr.vertex_count() as u32).map(row).collect();
    let mut paged = paged.deep_clone();
    let share = present.len().div_ceil(ROUNDS);
    let [mut our_edits, mut plain_edits] = [(); 2].map(|()| present.chunks(share).zip(pairs.chunks(share)));
    let mut ours = || {
        let (deletions, insertions) = our_edits.next().unwrap_or_default();
        deletions.iter().for_each(|edge| _ = paged.remove_edge(edge.0, edge.1));
        insertions.iter().for_each(|edge| _ = paged.insert_edge(edge.0, edge.1, 2.0));
        Box::new(()) as _
    };
    let mut plain = || {
        let (deletions, insertions) = plain_edits.next().unwrap_or_default();
        for &(source, target) in deletions {
            let row = &mut vectors[source as usize];
            if let Ok(at) = row.binary_search_by_key(&target, |edge| edge.0) {
                row.remove(at);
            }
        }
        for &(source, target) in insertions {
            let row = &mut vectors[source as usize];
            match row.binary_search_by_key(&target, |edge| edge.0) {
                Ok(at) => row[at].1 = 2.0,
                Err(at) => row.insert(at, (target, 2.0)),
            }
        }
        Box::new(()) as _
    };
    let [ours, plain] = race(ROUNDS, [&mut ours, &mut plain]);
    assert_eq!(paged.edge_count() as usize, vectors.iter().map(Vec::len).sum::<usize>());
    ours / plain
}
