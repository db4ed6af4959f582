use std::collections::BTreeSet;
use std::fmt::Debug;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use dyngraph_engine::{Batch, Csr, EditBatch, PagedGraph, Weight, reverse_walk};
use proptest::prelude::{any, proptest};
use rand::Rng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::model::{Edge, Model, draw_edges, draw_removals, on_pools, seeded};

#[derive(Clone)]
struct Version<W> {
    graph: PagedGraph<W>,
    model: Model,
    absent: BTreeSet<u32>,
}

impl<W: Weight + PartialEq + Debug> Version<W> {
    fn check(&self, weight: fn(u32) -> W, random: &mut Pcg64Mcg) {
        let (graph, model) = (&self.graph, &self.model);
        let expected = weighted(&model.list(), weight);
        assert!(graph.edges().eq(expected.iter().copied()));
        assert!(graph.par_edges().collect::<Vec<_>>() == expected);
        assert_eq!((graph.edge_count(), graph.vertex_bound()), (expected.len() as u64, model.bound));
        assert_eq!(graph.vertex_count(), model.bound - self.absent.len());
        assert!(reverse_walk(graph, 2) == model.walk(2));
        let rows = (0..model.bound as u32)
            .flat_map(|source| graph.neighbors(source).map(move |edge| (source, edge.0, edge.1)));
        assert!(rows.eq(expected.iter().copied()));
        assert!(expected.iter().step_by(7).all(|edge| graph.weight(edge.0, edge.1) == Some(edge.2)));
        assert_eq!((0..model.bound as u32).map(|source| graph.degree(source)).sum::<usize>(), expected.len());
        for (source, target, _) in draw_edges(random, 60) {
            let row: Vec<_> =
                model.edges.range((source, 0)..=(source, u32::MAX)).map(|(key, &w)| (key.1, weight(w))).collect();
            assert!(graph.neighbors(source).eq(row.iter().copied()));
            assert_eq!(graph.degree(source), row.len());
            assert_eq!(graph.weight(source, target), model.edges.get(&(source, target)).copied().map(weight));
            assert_eq!(
                graph.contains_vertex(source),
                (source as usize) < model.bound && !self.absent.contains(&source)
            );
        }
    }

    fn note_insertion(&mut self, edges: &[Edge]) -> u64 {
        edges.iter().flat_map(|edge| [edge.0, edge.1]).for_each(|vertex| _ = self.absent.remove(&vertex));
        self.model.insert(edges)
    }
}

fn weighted<W>(edges: &[Edge], weight: fn(u32) -> W) -> Vec<(u32, u32, W)> {
    edges.iter().map(|edge| (edge.0, edge.1, weight(edge.2))).collect()
}

/// Random updates, snapshots and drops on several versions, each checked against its own model.
fn run_sequence<W: Weight + PartialEq + Debug>(seed: u64, weight: fn(u32) -> W) {
    let random = &mut Pcg64Mcg::new(u128::from(seed) << 1);
    let (first, mut model) = (draw_edges(random, 40_000), Model::default());
    model.insert(&first);
    let graph = PagedGraph::from_csr(&Csr::from_edges(0, &weighted(&first, weight)));
    let mut versions = vec![Version { graph, model, absent: BTreeSet::new() }];
    for _ in 0..14 {
        let index = random.random_range(0..versions.len());
        let version = &mut versions[index];
        match random.random_range(0..13) {
            0..=2 => {
                let edges = draw_edges(random, 40_000);
                assert_eq!(version.graph.insert_edges(&weighted(&edges, weight)).added, version.note_insertion(&edges));
            }
            3 | 4 => {
                let edges = draw_removals(random, &version.model);
                assert_eq!(version.graph.remove_batch(&Batch::new(&edges)).removed, version.model.remove(&edges));
            }
            5 => {
                for edge in draw_edges(random, 600) {
                    let old = version.model.edges.get(&(edge.0, edge.1)).copied().map(weight);
                    if random.random_bool(0.7) {
                        assert_eq!(version.graph.insert_edge(edge.0, edge.1, weight(edge.2)), old);
                        version.note_insertion(&[edge]);
                    } else {
                        assert_eq!(version.graph.remove_edge(edge.0, edge.1), old);
                        version.model.remove(&[edge]);
                    }
                }
            }
            6 => {
                let leaving: BTreeSet<_> = draw_edges(random, 60).iter().map(|edge| edge.0).collect();
                let incident: Vec<_> = version
                    .model
                    .list()
                    .into_iter()
                    .filter(|edge| leaving.contains(&edge.0) || leaving.contains(&edge.1))
                    .collect();
                assert_eq!(
                    version.graph.remove_vertices(&Vec::from_iter(leaving.clone())).removed,
                    version.model.remove(&incident)
                );
                version.absent.extend(leaving.into_iter().filter(|&vertex| (vertex as usize) < version.model.bound));
                if let Some(returning) = version.absent.pop_first() {
                    assert!(version.graph.add_vertex(returning));
                }
            }
            10 | 11 => {
                let (mut calls, mut batch) = (Vec::new(), EditBatch::new());
                calls.extend(draw_removals(random, &version.model).into_iter().map(|edge| (edge, false)));
                calls.extend(
                    draw_edges(random, 20_000).into_iter().flat_map(|edge| [(edge, true), (edge, edge.2 % 5 > 0)]),
                );
                calls.shuffle(random);
                let before = version.model.edges.len() as u64;
                for (edge, inserts) in calls {
                    if inserts {
                        batch.insert_edge(edge.0, edge.1, weight(edge.2));
                        version.note_insertion(&[edge]);
                    } else {
                        batch.remove_edge(edge.0, edge.1);
                        version.model.remove(&[edge]);
                    }
                }
                let changes = version.graph.apply(&batch);
                assert_eq!(before + changes.added - changes.removed, version.model.edges.len() as u64);
            }
            // New sources at the end, near or far apart.
            12 => {
                let (first, stride) = (version.model.bound as u32, [1, 3, 70][random.random_range(0..3)]);
                for index in 0..random.random_range(1..900) {
                    let edge = (first + index / 2 * stride, random.random_range(0..50), index);
                    version.graph.insert_edge(edge.0, edge.1, weight(edge.2));
                    version.note_insertion(&[edge]);
                }
            }
            7 if versions.len() > 1 => drop(versions.swap_remove(index)),
            _ => {
                let version = &versions[index];
                versions.push(Version {
                    graph: if random.random_bool(0.8) { version.graph.clone() } else { version.graph.deep_clone() },
                    ..version.clone()
                });
            }
        }
        versions[index.min(versions.len() - 1)].check(weight, random);
    }
    versions.iter().for_each(|version| version.check(weight, random));
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn versions_agree_with_their_models(seed in any::<u64>()) {
        on_pools(|| run_sequence(seed, |weight| weight));
    }

    #[test]
    fn weights_of_other_sizes_and_alignments_work(seed in any::<u64>()) {
        run_sequence(seed, |_| ());
        run_sequence(seed, |weight| weight as u8);
        run_sequence(seed, |weight| [weight as u16; 3]);
        run_sequence(seed, |weight| [u128::from(weight); 4]);
    }
}

#[test]
fn readers_walk_snapshots_while_a_writer_goes_on() {
    const VERTICES: u32 = 5000;
    // Each version is a ring with a stride of its own, which a torn snapshot would not be.
    let ring = |stride: u32| {
        (0..VERTICES).map(|vertex| (vertex, (vertex + stride) % VERTICES, stride)).collect::<Batch<u32>>()
    };
    let mut graph = PagedGraph::new().with_inserted(&ring(1)).0;
    let (published, is_done) = (Mutex::new(graph.clone()), AtomicBool::new(false));
    std::thread::scope(|scope| {
        let read = || {
            loop {
                let was_done = is_done.load(Ordering::Acquire);
                let snapshot = published.lock().unwrap().clone();
                let stride = snapshot.neighbors(0).next().unwrap().1;
                assert_eq!(reverse_walk(&snapshot, 5), [1; VERTICES as usize]);
                assert!(snapshot.edges().eq(ring(stride).iter()));
                if was_done {
                    return stride;
                }
            }
        };
        let readers = [scope.spawn(read), scope.spawn(read)];
        for stride in 2..=100 {
            graph.insert_batch(&ring(stride));
            graph.remove_batch(&ring(stride - 1));
            *published.lock().unwrap() = graph.clone();
        }
        is_done.store(true, Ordering::Release);
        assert_eq!(readers.map(|reader| reader.join().unwrap()), [100, 100]);
    });
}

#[test]
fn the_greatest_id_is_a_vertex_like_any_other() {
    let edges = [(0, u32::MAX, ()), (u32::MAX, 0, ()), (u32::MAX, u32::MAX, ())];
    let mut graph: PagedGraph = edges.into_iter().collect();
    assert!(graph.edges().eq(edges));
    assert_eq!((graph.vertex_bound(), graph.degree(u32::MAX)), (1 << 32, 2));
    assert_eq!(graph.remove_vertices(&[u32::MAX]).removed, 3);
    assert_eq!(graph.edges().count(), 0);
}

/// Enough blocks for several twigs, which small batches and single edits then change in place.
#[test]
fn scattered_edits_in_a_deep_tree_agree_with_the_model_and_spare_snapshots() {
    let weight = |weight: u32| [u128::from(weight); 4];
    on_pools(|| {
        let random = &mut Pcg64Mcg::new(5);
        let edges: Vec<Edge> = (0..90_000).map(|index| (random.random_range(0..3000), index % 2999, index)).collect();
        let mut version = Version { graph: PagedGraph::new(), model: Model::default(), absent: BTreeSet::new() };
        version.graph.insert_edges(&weighted(&edges, weight));
        version.note_insertion(&edges);
        let mut snapshots = Vec::new();
        for (step, removals) in edges.chunks(300).take(150).enumerate() {
            assert_eq!(version.graph.remove_batch(&Batch::new(removals)).removed, version.model.remove(removals));
            let added = draw_edges(random, 400);
            assert_eq!(version.graph.insert_edges(&weighted(&added, weight)).added, version.note_insertion(&added));
            if step % 70 == 69 {
                snapshots.push(version.clone());
            }
        }
        snapshots.iter().chain([&version]).for_each(|version| version.check(weight, random));
    });
}

#[test]
fn ids_spread_over_all_of_u32_cost_at_most_a_kibibyte_each() {
    let random = &mut Pcg64Mcg::new(9);
    let edges: Vec<Edge> = (0..30_000).map(|weight| (random.random(), random.random(), weight)).collect();
    let mut model = Model::default();
    model.insert(&edges);
    let mut one_by_one = PagedGraph::new();
    edges.iter().for_each(|edge| _ = one_by_one.insert_edge(edge.0, edge.1, edge.2));
    for mut graph in [edges.iter().copied().collect(), one_by_one] {
        assert!(graph.memory_bytes() <= 1024 * edges.len(), "{}", graph.memory_bytes());
        assert!(graph.edges().eq(model.list()));
        assert!(edges.iter().all(|edge| graph.weight(edge.0, edge.1) == Some(edge.2) && graph.degree(edge.0) > 0));
        assert!(edges.iter().all(|edge| !graph.contains_edge(edge.0 ^ 1, edge.1)));
        graph.remove_batch(&Batch::new(&edges[10_000..]));
        assert!(graph.edge_count() == 10_000 && graph.memory_bytes() <= 1024 * 10_000, "{}", graph.memory_bytes());
    }
}

#[test]
fn a_file_with_few_edges_among_many_ids_is_as_small() {
    let lines: String = (1..=5000).map(|index| format!("{} {index}\n", index * 4000)).collect();
    let text = format!("%%MatrixMarket matrix coordinate pattern general\n20000000 20000000 5000\n{lines}");
    let file = dyngraph_engine::io::Reader::new().open_stream("sparse", text.as_bytes()).unwrap();
    for graph in [file.to_paged::<f32>().unwrap(), PagedGraph::from_csr(&file.to_csr().unwrap())] {
        assert!(graph.edges().eq((1..=5000).map(|index| (index * 4000 - 1, index - 1, 1.0))));
        assert!(graph.memory_bytes() <= 1024 * 5000, "{}", graph.memory_bytes());
    }
}

#[test]
fn a_graph_that_loses_most_edges_is_at_most_three_times_as_large_as_a_fresh_one() {
    for (degree, one_in) in [(20, 10), (1, 100), (2, 100), (20, 100), (2, 1000)] {
        let edges = (0..80_000).map(|index| (index / degree, index, 1u32));
        let (kept, leaving): (Vec<_>, Vec<_>) = edges.clone().partition(|edge| edge.1 % one_in == 0);
        let fresh: PagedGraph<u32> = kept.into_iter().collect();
        let mut shuffled = leaving.clone();
        shuffled.shuffle(&mut Pcg64Mcg::new(1));
        for batch_len in [1, 1000, leaving.len()] {
            let mut graph: PagedGraph<u32> = edges.clone().collect();
            for batch in shuffled.chunks(batch_len) {
                match batch {
                    [edge] => _ = graph.remove_edge(edge.0, edge.1),
                    _ => _ = graph.remove_batch(&Batch::new(batch)),
                }
            }
            assert!(graph.edges().eq(fresh.edges()));
            let (bytes, least) = (graph.memory_bytes(), fresh.memory_bytes());
            assert!(bytes <= 3 * least, "{bytes} for {least}: {degree}, {one_in}, {batch_len}");
        }
    }
}

/// Rows move to the tails of a few blocks, which fill, are rebuilt and shrink.
#[test]
fn long_runs_of_edits_in_place_agree_with_the_model() {
    fn check<W: Weight + PartialEq + Debug>(weight: fn(u32) -> W) {
        let random = &mut Pcg64Mcg::new(3);
        for (sources, targets, stride) in [(1, 900, 1), (4, 400, 1), (300, 6, 1), (700, 2, 1), (200, 4, 500)] {
            let mut version = Version { graph: PagedGraph::new(), model: Model::default(), absent: BTreeSet::new() };
            for share_of_insertions in [0.9, 0.5, 0.05, 0.7, 0.0] {
                for index in 0..2500 {
                    let edge = (random.random_range(0..sources) * stride, random.random_range(0..targets), index);
                    let old = version.model.edges.get(&(edge.0, edge.1)).copied().map(weight);
                    if random.random_bool(share_of_insertions) {
                        assert_eq!(version.graph.insert_edge(edge.0, edge.1, weight(edge.2)), old);
                        version.note_insertion(&[edge]);
                    } else {
                        assert_eq!(version.graph.remove_edge(edge.0, edge.1), old);
                        version.model.remove(&[edge]);
                    }
                }
                version.check(weight, random);
            }
        }
    }
    check(|_| ());
    check(|weight| weight);
    check(|weight| [u128::from(weight); 4]);
}

#[test]
fn a_graph_that_grows_at_its_end_is_as_small_as_a_packed_one() {
    for (stride, degree) in [(1, 1), (1, 7), (1000, 2)] {
        let edges = (0..50_000).map(|edge| (edge / degree * stride, edge * 7919 % 1000, edge));
        let (mut grown, packed) = (PagedGraph::new(), PagedGraph::from_iter(edges.clone()));
        edges.for_each(|edge| _ = grown.insert_edge(edge.0, edge.1, edge.2));
        assert!(grown == packed && grown.memory_bytes() < packed.memory_bytes() * 11 / 10, "{stride} {degree}");
    }
}

#[test]
fn a_weights_own_clone_is_never_called() {
    #[derive(Copy, PartialEq, Debug)]
    struct Touchy(u32);

    #[expect(clippy::non_canonical_clone_impl, reason = "it is what is tested")]
    impl Clone for Touchy {
        fn clone(&self) -> Self {
            panic!("cloned")
        }
    }

    let mut graph = PagedGraph::new();
    (0..3000).for_each(|edge| _ = graph.insert_edge(edge * 7 % 100, edge, Touchy(edge)));
    (0..2900).for_each(|edge| assert_eq!(graph.remove_edge(edge * 7 % 100, edge), Some(Touchy(edge))));
    graph.extend((0..3000).map(|edge| (edge * 7 % 100, edge, Touchy(1))));
    assert_eq!(graph.edge_count(), 3000);
}
