use std::collections::BTreeSet;

use dyngraph_engine::{Batch, Csr, DiGraph, Graph, PagedGraph, reverse_walk};
use proptest::prelude::{any, proptest};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::model::{Edge, Model, draw_edges, draw_removals, on_pools, seeded};

fn graph_of(edges: &[Edge]) -> DiGraph<u32> {
    DiGraph::from_batch(&Batch::new(edges))
}

fn assert_holds(graph: &DiGraph<u32>, model: &Model) {
    let rows = (0..graph.vertex_bound() as u32)
        .flat_map(|source| graph.edges(source).iter().map(move |edge| (source, edge.0, edge.1)));
    assert!(rows.eq(model.list()));
    assert_eq!(graph.edge_count(), model.edges.len() as u64);
    assert!(reverse_walk(graph, 2) == model.walk(2));
}

proptest! {
    #![proptest_config(seeded(3))]

    /// The count of vertices also shows that parallel tasks lose no existence bit.
    #[test]
    fn updates_agree_with_the_model(seed in any::<u64>()) {
        on_pools(|| {
            let random = &mut Pcg64Mcg::new(u128::from(seed) << 1);
            let (mut graph, mut model, mut vertices) = (DiGraph::new(), Model::default(), BTreeSet::new());
            for _ in 0..10 {
                let inserts = random.random_bool(0.6);
                let edges = if inserts { draw_edges(random, 20_000) } else { draw_removals(random, &model) };
                let (batch, old) = (graph_of(&edges), (graph.clone(), model.clone()));
                let changed = if inserts { model.insert(&edges) } else { model.remove(&edges) };
                vertices.extend(edges.iter().filter(|_| inserts).flat_map(|edge| [edge.0, edge.1]));
                let new = if inserts { graph.add(&batch) } else { graph.subtract(&batch) };
                assert_eq!(if inserts { graph.add_in_place(&batch).added } else { graph.subtract_in_place(&batch).removed }, changed);
                for graph in [&graph, &new] {
                    assert_holds(graph, &model);
                    assert_eq!(graph.vertex_count(), vertices.len());
                }
                assert_holds(&old.0, &old.1);
            }
        });
    }
}

#[test]
fn a_hub_is_merged_in_pieces() {
    let row = |step: u32, weight: u32| {
        (0..400_000).step_by(step as usize).map(|target| (1, target, weight)).collect::<Vec<_>>()
    };
    let (first, added, removed) = (row(2, 1), row(3, 2), row(5, 0));
    let mut model = Model::default();
    model.insert(&first);
    model.insert(&added);
    let union = model.clone();
    model.remove(&removed);
    on_pools(|| {
        let mut graph = DiGraph::from_csr(&Csr::from_edges(0, &first));
        assert_holds(&graph.add(&graph_of(&added)), &union);
        graph.add_in_place(&graph_of(&added));
        assert_holds(&graph.subtract(&graph_of(&removed)), &model);
        graph.subtract_in_place(&graph_of(&removed));
        assert_holds(&graph, &model);

        let mut paged = PagedGraph::from_csr(&Csr::from_edges(0, &first));
        paged.insert_edges(&added);
        paged.remove_batch(&Batch::new(&removed));
        assert!(paged.edges().eq(model.list()) && reverse_walk(&paged, 2) == model.walk(2));
    });
}

/// The report's Algorithm 8 tests the wrong graph for the vertex, and loses these.
#[test]
fn a_new_graph_keeps_the_edges_of_new_vertices() {
    let union = graph_of(&[(0, 1, 1)]).add(&graph_of(&[(9, 0, 2)]));
    assert_eq!((union.edges(9), union.vertex_count()), (&[(0, 2)][..], 3));
}

/// The report's Algorithm 2 sizes a block in edges, so rows that grow overwrite their neighbours.
#[test]
fn blocks_are_sized_in_bytes() {
    let mut graph = DiGraph::new();
    for target in 0..150 {
        graph.add_in_place(&DiGraph::from_batch(&(0..4).map(|source| (source, target, [source; 15])).collect()));
    }
    assert!((0..4).all(|source| graph.edges(source).iter().copied().eq((0..150).map(|target| (target, [source; 15])))));
}

#[test]
fn memory_counts_what_repeats_and_freed_blocks_hold() {
    let repeated = Csr::from_edges(2, &vec![(0, 1, 1.0f32); 10_000]);
    assert_eq!([repeated.memory_bytes(), repeated.clone().memory_bytes()], [24 + 80_000, 24 + 8]);

    let star = |targets: std::ops::Range<u32>| -> Vec<_> {
        (0..1000).flat_map(|source| targets.clone().map(move |target| (source, target, 1.0f32))).collect()
    };
    let mut grown = DiGraph::from_csr(&Csr::from_edges(1000, &star(0..64)));
    grown.add_in_place(&DiGraph::from_batch(&Batch::new(&star(64..128))));
    let freed = grown.memory_bytes() - grown.clone().memory_bytes();
    assert!((512_000..530_000).contains(&freed), "{freed}");
}
