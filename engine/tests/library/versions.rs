//! Differences between versions, and a graph in its other forms.

use std::cell::Cell;
use std::collections::BTreeSet;

use dyngraph_engine::{Batch, EdgeChange, PagedGraph, VertexChange};
use proptest::prelude::*;
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::model::{Model, draw_edges, draw_removals, on_pools, seeded};

fn plain_diff(old: &Model, new: &Model) -> Vec<EdgeChange<u32>> {
    let change = |&(source, target): &(u32, u32)| match [old, new].map(|model| model.edges.get(&(source, target))) {
        [Some(&old), None] => Some(EdgeChange::Removed(source, target, old)),
        [None, Some(&new)] => Some(EdgeChange::Added(source, target, new)),
        [Some(&old), Some(&new)] if old != new => Some(EdgeChange::Reweighted(source, target, old, new)),
        _ => None,
    };
    old.edges.keys().chain(new.edges.keys()).collect::<BTreeSet<_>>().into_iter().filter_map(change).collect()
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn any_two_versions_differ_as_their_models_do(seed: u64) {
        let random = &mut Pcg64Mcg::new(seed.into());
        let mut versions = vec![(PagedGraph::new(), Model::default())];
        for _ in 0..8 {
            let (mut graph, mut model) = versions[versions.len() - 1].clone();
            if random.random_ratio(2, 3) {
                let edges = draw_edges(random, 20_000);
                graph.insert_edges(&edges);
                model.insert(&edges);
            } else {
                let edges = draw_removals(random, &model);
                graph.remove_batch(&Batch::new(&edges));
                model.remove(&edges);
            }
            for (earlier, earlier_model) in [&versions[versions.len() - 1], &versions[random.random_range(0..versions.len())]] {
                assert!(earlier.diff(&graph).eq(plain_diff(earlier_model, &model)));
                let mut replica = earlier.clone();
                replica.apply(&earlier.diff(&graph).collect());
                assert!(replica.edges().eq(model.list()));
                assert!(graph.diff(earlier).eq(plain_diff(&model, earlier_model)));
                assert_eq!(*earlier == graph, (&earlier_model.edges, earlier_model.bound) == (&model.edges, model.bound));
            }
            assert_eq!(PagedGraph::from_csr(&graph.to_csr()), graph);
            versions.push((graph, model));
        }
    }

    #[test]
    fn other_forms_hold_the_same_edges(seed: u64) {
        on_pools(|| {
            let (random, mut model) = (&mut Pcg64Mcg::new(seed.into()), Model::default());
            model.insert(&[draw_edges(random, 40_000), draw_edges(random, 40_000)].concat());
            let (edges, mut graph) = (model.list(), PagedGraph::from_iter(model.list()));
            let csr = graph.to_csr();
            assert_eq!(csr.vertex_count(), model.bound);
            assert_exact(&csr, &edges);
            assert_exact(&graph, &edges);
            assert_exact(graph.clone(), &edges);
            assert_exact(&Batch::new(&edges), &edges);

            let mut reversed: Vec<_> = edges.iter().map(|&(source, target, weight)| (target, source, weight)).collect();
            reversed.sort_unstable();
            assert_exact(graph.transposed(), &reversed);

            let kept: Vec<_> = edges.iter().copied().filter(|edge| (edge.0 + edge.1 * 2 + edge.2) % 3 == 0).collect();
            let changes = graph.retain(|source, target, weight| (source + target * 2 + weight) % 3 == 0);
            assert_eq!(changes.removed as usize, edges.len() - kept.len());
            assert_exact(graph, &kept);
        });
    }
}

fn assert_exact(
    edges: impl IntoIterator<Item = (u32, u32, u32), IntoIter: ExactSizeIterator>,
    expected: &[(u32, u32, u32)],
) {
    let mut edges = edges.into_iter();
    for (index, &edge) in expected.iter().enumerate() {
        assert_eq!((edges.len(), edges.next()), (expected.len() - index, Some(edge)));
    }
    assert_eq!((edges.len(), edges.next()), (0, None));
}

#[test]
fn the_greatest_id_and_no_edges_at_all_keep_their_forms() {
    let edges = [(0, u32::MAX, 1), (u32::MAX, 7, 2), (u32::MAX, u32::MAX, 3)];
    assert_exact(PagedGraph::from_iter(edges).transposed().transposed(), &edges);
    let bare = PagedGraph::<u32>::with_vertices(3);
    assert_eq!((bare.to_csr().vertex_count(), bare.transposed().vertex_count()), (3, 3));
    assert_eq!(PagedGraph::<u32>::new().transposed().to_csr().edges().count(), 0);
}

#[test]
fn a_difference_reads_only_the_blocks_that_changed() {
    thread_local!(static COMPARISONS: Cell<usize> = const { Cell::new(0) });

    #[derive(Clone, Copy)]
    struct Counted(u32);

    impl PartialEq for Counted {
        fn eq(&self, other: &Self) -> bool {
            COMPARISONS.set(COMPARISONS.get() + 1);
            self.0 == other.0
        }
    }

    let before: PagedGraph<_> = (0..1_000_000).map(|edge| (edge / 10, edge % 10 * 1000, Counted(0))).collect();
    let mut after = before.clone();
    // These make a row long, and empty some blocks.
    after.extend((1..900).map(|target| (500, target, Counted(1))));
    after.retain(|source, _, _| !(70_000..70_100).contains(&source));
    assert_eq!(before.diff(&after).count(), 899 + 1000);
    assert!(COMPARISONS.get() < 3000, "{}", COMPARISONS.get());
}

#[test]
fn vertices_and_weights_that_are_no_numbers_take_part_in_equality() {
    let before: PagedGraph<f32> = [(0, 1, f32::NAN), (5, 5, 1.0)].into_iter().collect();
    assert_eq!(before, before.deep_clone());
    let mut after = before.clone();
    after.add_vertex(8);
    after.remove_vertices(&[3, 7]);
    let changes = [VertexChange::Removed(3), VertexChange::Added(6), VertexChange::Added(8)];
    assert!(before.diff_vertices(&after).eq(changes) && before.diff(&after).next().is_none());
    assert_ne!(before, after);
    after.remove_vertices(&[6, 8]);
    after.add_vertex(3);
    assert_eq!(before, after);
}

#[test]
fn a_change_beside_a_nan_is_found() {
    let before: PagedGraph<(f32, u32)> = [(0, 1, (f32::NAN, 1)), (0, 2, (f32::NAN, 1))].into_iter().collect();
    let mut after = before.deep_clone();
    assert!(before == after);
    after.insert_edge(0, 2, (f32::NAN, 2));
    assert!(matches!(Vec::from_iter(before.diff(&after))[..], [EdgeChange::Reweighted(0, 2, (_, 1), (_, 2))]));
    assert!(before != after);
}
