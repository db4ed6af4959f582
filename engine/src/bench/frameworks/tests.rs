//! Every framework against a plain map, over random sequences of batches.

use std::collections::BTreeMap;

use dyngraph_harness::{Batch, Prepared, Rows, Stopwatch, Structure, Tally};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};

use super::*;

const VERTICES: u32 = 3000;

type Model = BTreeMap<(u32, u32), f32>;

/// Half of the edges leave three hubs, so rows are long and batches meet existing edges.
fn edges() -> impl Strategy<Value = Vec<(u32, u32, f32)>> {
    let edge = (prop_oneof![0..3u32, 0..VERTICES], 0..VERTICES, (0..9u8).prop_map(f32::from));
    prop_oneof![prop::collection::vec(edge.clone(), 1..8), prop::collection::vec(edge, 1..6000)]
}

fn insertions<W: BenchWeight>(edges: &[(u32, u32, f32)]) -> Batch<W> {
    Batch::Insert(edges.iter().map(|edge| (edge.0, edge.1, W::from_f32(edge.2))).collect())
}

fn assert_holds<W: BenchWeight, F: Structure<W>>(graph: &F, model: &Model) {
    let weight = |weight: f32| if W::IS_STORED && F::STORES_WEIGHTS { weight } else { 1.0 };
    assert_eq!(
        graph.tally(VERTICES as usize),
        model.iter().map(|(&(source, target), &w)| Tally::of(source, target, weight(w))).sum()
    );
    assert_eq!(graph.vertex_count(), Some(VERTICES as usize));
    for (source, target) in model.keys().step_by(7).flat_map(|&(source, target)| [(source, target), (target, source)]) {
        assert_eq!(graph.has_edge(source, target), model.contains_key(&(source, target)));
    }
    let rows = graph.rows();
    for source in (0..VERTICES).step_by(31).chain(0..3) {
        let expected = model.range((source, 0)..(source + 1, 0)).map(|(ends, &it)| (ends.1, weight(it)));
        let (mut row, mut targets) = (Vec::new(), Vec::new());
        graph.visit_row(source, |target, weight| row.push((target, weight.to_f32())));
        rows.for_each_target(source, |target| targets.push(target));
        row.sort_by_key(|edge| edge.0);
        targets.sort_unstable();
        assert!(expected.eq(row.iter().copied()) && row.iter().map(|edge| edge.0).eq(targets));
    }
    let mut counts = vec![1u64; VERTICES as usize];
    for _ in 0..3 {
        let mut next = vec![0; VERTICES as usize];
        model.keys().for_each(|&(source, target)| next[source as usize] += counts[target as usize]);
        counts = next;
    }
    (0..F::WALK_METHODS.len()).for_each(|method| assert_eq!(graph.walk(VERTICES as usize, 3, method).into(), counts));
}

fn check<W: BenchWeight, F: Structure<W>>() {
    for threads in [1, 2, 7] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        F::start(threads).unwrap();
        let config = ProptestConfig {
            cases: 6,
            rng_seed: RngSeed::Fixed(threads as u64),
            failure_persistence: None,
            max_shrink_iters: 0,
            ..Default::default()
        };
        let steps = prop::collection::vec((any::<bool>(), any::<bool>(), 0..F::METHODS.len(), edges()), 1..8);
        let run = TestRunner::new(config).run(&(edges(), steps), |(first, steps)| {
            pool.install(|| {
                let mut model: Model = first.iter().map(|edge| ((edge.0, edge.1), edge.2)).collect();
                let mut graph = F::create(VERTICES as usize);
                graph.take_step(&[insertions(&first)], VERTICES as usize, 0);
                for (inserts, in_place, method, edges) in steps {
                    let (old_model, old_copy) = (model.clone(), graph.deep_copy(&mut Stopwatch::stopped()));
                    for &(source, target, weight) in &edges {
                        if inserts {
                            model.insert((source, target), weight)
                        } else {
                            model.remove(&(source, target))
                        };
                    }
                    let deletions = || Batch::Delete(edges.iter().map(|edge| (edge.0, edge.1)).collect());
                    let raw = if inserts { insertions(&edges) } else { deletions() };
                    let batch = F::prepare(&raw, VERTICES as usize, method);
                    if in_place {
                        // A structure without single edits takes a whole batch's time for each.
                        if edges.len() % 2 == 1 && (F::HAS_SINGLE_EDITS || edges.len() < 8) {
                            graph.edit_singly(&raw);
                        } else {
                            batch.apply_to(&mut graph);
                        }
                        assert_holds(&old_copy, &old_model);
                    } else {
                        let new = batch.applied_to(&graph);
                        assert_holds(&std::mem::replace(&mut graph, new), &old_model);
                    }
                    assert_holds(&graph, &model);
                }
            });
            Ok(())
        });
        run.map_err(|error| error.to_string().chars().take(400).collect::<String>()).unwrap();
    }
}

#[test]
fn paged_agrees_with_the_model() {
    check::<f32, PagedGraph<f32>>();
}

#[test]
fn digraph_agrees_with_the_model() {
    check::<f32, DiGraph<f32>>();
}

#[test]
fn vector2d_agrees_with_the_model() {
    check::<f32, vector2d::Vector2d<f32>>();
}

#[test]
fn petgraph_agrees_with_the_model() {
    check::<f32, petgraph::GraphMap<f32>>();
    check::<f32, petgraph::PaperGraphMap<f32>>();
}

#[test]
fn stable_graph_agrees_with_the_model() {
    check::<f32, stable_graph::StableGraph<f32>>();
}

#[test]
fn snap_style_agrees_with_the_model() {
    check::<f32, snap_style::SnapStyle>();
}

#[test]
fn aspen_style_agrees_with_the_model() {
    check::<f32, aspen_style::AspenStyle>();
}

#[test]
fn csr_agrees_with_the_model() {
    check::<f32, Csr<f32>>();
    check::<(), Csr<()>>();
}

#[test]
#[ignore = "needs the GraphBLAS library"]
fn graphblas_agrees_with_the_model() {
    check::<f32, graphblas::Matrix>();
    check::<(), graphblas::Matrix>();
}
