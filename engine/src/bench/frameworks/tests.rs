//! Every framework against a plain map, over random sequences of batches.

use std::collections::BTreeMap;

use dyngraph_experiments::Update;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};

use super::*;
use crate::bench::digest::Tally;
use crate::bench::framework::Framework;
use crate::bench::samples::raw_batch;

const VERTICES: u32 = 3000;

type Model = BTreeMap<(u32, u32), f32>;

/// Half of the edges leave three hubs, so rows are long and batches meet existing edges.
fn edges() -> impl Strategy<Value = Vec<(u32, u32, f32)>> {
    let edge = (prop_oneof![0..3u32, 0..VERTICES], 0..VERTICES, (0..9u8).prop_map(f32::from));
    prop_oneof![prop::collection::vec(edge.clone(), 1..8), prop::collection::vec(edge, 1..6000)]
}

fn assert_holds<W: BenchWeight, F: Framework<W>>(graph: &F, model: &Model) {
    let weight = |weight: f32| if W::IS_STORED && F::STORES_WEIGHTS { weight } else { 1.0 };
    assert_eq!(graph.tally(), model.iter().map(|(&(source, target), &w)| Tally::of(source, target, weight(w))).sum());
    assert_eq!(graph.vertices(), VERTICES as usize);
    for (source, target) in model.keys().step_by(7).flat_map(|&(source, target)| [(source, target), (target, source)]) {
        assert_eq!(graph.has_edge(source, target), model.contains_key(&(source, target)));
    }
    let csr = Csr::from_edges(VERTICES as usize, &Vec::from_iter(model.keys().map(|key| (key.0, key.1, ()))));
    assert!(graph.depths(&[0, 9]) == [0, 9].map(|root| crate::algorithms::breadth_first_depths(&csr, root)));
    let mut counts = vec![1u64; VERTICES as usize];
    for _ in 0..3 {
        let mut next = vec![0; VERTICES as usize];
        model.keys().for_each(|&(source, target)| next[source as usize] += counts[target as usize]);
        counts = next;
    }
    (0..F::WALK_METHODS.len()).for_each(|method| assert_eq!(F::counts(graph.walk(3, method)), counts));
}

fn check<W: BenchWeight, F: Framework<W>>() {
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
                let first: Vec<_> = first.iter().map(|edge| (edge.0, edge.1, W::from_f32(edge.2))).collect();
                let mut graph = F::from_csr(Csr::from_edges(VERTICES as usize, &first), &mut |_| ());
                for (inserts, in_place, method, edges) in steps {
                    let (old_model, old_copy) = (model.clone(), graph.deep_copy(&mut |_| ()));
                    for &(source, target, weight) in &edges {
                        if inserts {
                            model.insert((source, target), weight)
                        } else {
                            model.remove(&(source, target))
                        };
                    }
                    let raw = raw_batch::<W>(if inserts { Update::Insert } else { Update::Delete }, &edges);
                    let batch = graph.prepare(&raw, method);
                    if in_place {
                        match F::EDIT_SINGLY.filter(|_| edges.len() % 2 == 1) {
                            Some(edit_singly) => edit_singly(&mut graph, &raw),
                            None => graph.apply(&batch),
                        }
                        assert_holds(&old_copy, &old_model);
                    } else {
                        let new = graph.applied(&batch);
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
    check::<f32, petgraph::GraphMap<f32, std::hash::RandomState>>();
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
fn cugraph_style_agrees_with_the_model() {
    check::<f32, Csr<f32>>();
    check::<(), Csr<()>>();
}

#[test]
#[ignore = "needs the GraphBLAS library"]
fn graphblas_agrees_with_the_model() {
    check::<f32, graphblas::Matrix>();
    check::<(), graphblas::Matrix>();
}
