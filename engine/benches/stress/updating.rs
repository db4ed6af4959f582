//! Preparing batches, and a long life of small ones.

use std::path::Path;

use dyngraph_engine::{Batch, Csr, PagedGraph, reverse_walk};
use rand::Rng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::{Readings, anonymous_bytes, race};

pub(crate) fn random_edges(random: &mut Pcg64Mcg, vertices: usize, len: usize) -> Vec<(u32, u32, f32)> {
    let mut vertex = || random.random_range(0..vertices as u32);
    (0..len).map(|_| (vertex(), vertex(), 2.0)).collect()
}

/// Against rayon's sort of the same edges by one 64-bit key. That sort works in place on a copy that
/// is made beforehand, and removes no repeats.
pub(crate) fn prepare(path: &Path) -> Readings {
    const ROUNDS: usize = 9;
    let (graph, mut random) = (Csr::<f32>::read(path).unwrap(), Pcg64Mcg::new(1));
    let mut pairs: Vec<_> = graph.edges().map(|edge| (edge.0, edge.1)).collect();
    let mut readings = Vec::new();
    let sizes = [
        (100, "deletions of 1e-2 / rayon's sort", "insertions of 1e-2 / rayon's sort"),
        (10, "deletions of 0.1 / rayon's sort", "insertions of 0.1 / rayon's sort"),
    ];
    for (divisor, deleting, inserting) in sizes {
        let len = pairs.len() / divisor;
        let (deletions, insertions) =
            (pairs.partial_shuffle(&mut random, len).0.to_vec(), random_edges(&mut random, graph.vertex_count(), len));
        let (mut deletion_copies, mut insertion_copies) =
            (vec![deletions.clone(); ROUNDS], vec![insertions.clone(); ROUNDS]);
        let key = |source: u32, target: u32| u64::from(source) << 32 | u64::from(target);
        let seconds = race(
            ROUNDS,
            [
                &mut || Box::new(Batch::from_pairs(&deletions)),
                &mut || {
                    Box::new(
                        deletion_copies
                            .pop()
                            .map(|mut edges| (edges.par_sort_unstable_by_key(|edge| key(edge.0, edge.1)), edges)),
                    )
                },
                &mut || Box::new(Batch::new(&insertions)),
                &mut || {
                    Box::new(
                        insertion_copies
                            .pop()
                            .map(|mut edges| (edges.par_sort_unstable_by_key(|edge| key(edge.0, edge.1)), edges)),
                    )
                },
            ],
        );
        readings.extend([(deleting, seconds[0] / seconds[1]), (inserting, seconds[2] / seconds[3])]);
    }
    readings
}

/// 1,000 batches of 1e-3 of the edges, half deletions and half insertions, each into a new version
/// that replaces the old.
pub(crate) fn churn(path: &Path) -> Readings {
    let (mut graph, mut random) = (PagedGraph::<f32>::read(path).unwrap(), Pcg64Mcg::new(1));
    let mut live: Vec<_> = graph.edges().map(|edge| (edge.0, edge.1)).collect();
    let half = live.len() / 2000;
    for _ in 0..1000 {
        let deletions: Vec<_> = (0..half).map(|_| live.swap_remove(random.random_range(0..live.len()))).collect();
        let insertions = random_edges(&mut random, graph.vertex_count(), half);
        live.extend(insertions.iter().map(|edge| (edge.0, edge.1)));
        let mut next = graph.clone();
        next.remove_edges(&deletions);
        next.insert_edges(&insertions);
        graph = next;
    }
    let fresh = PagedGraph::from_csr(&Csr::from_edges(graph.vertex_count(), &graph.par_edges().collect::<Vec<_>>()));
    assert_eq!(reverse_walk(&graph, 3), reverse_walk(&fresh, 3));
    let [worn_walk, fresh_walk] =
        race(3, [&mut || Box::new(reverse_walk(&graph, 42)), &mut || Box::new(reverse_walk(&fresh, 42))]);
    let (worn_bytes, fresh_bytes) = (graph.memory_bytes() as f64, fresh.memory_bytes() as f64);
    drop(fresh);
    let held = anonymous_bytes();
    drop(graph);
    vec![
        ("memory / fresh graph's", worn_bytes / fresh_bytes),
        ("memory freed by dropping it / fresh graph's", (held - anonymous_bytes()) / fresh_bytes),
        ("walk / fresh graph's", worn_walk / fresh_walk),
    ]
}
