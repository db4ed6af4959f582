//! What the radix tree of a `PagedGraph` promises, and the lengths at which a row changes its form.

use std::collections::BTreeMap;

use dyngraph_engine::{Batch, EdgeChange, EditBatch, Graph, PagedGraph};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::model::on_pools;

/// A chunk holds only 30 such edges, so a few thousand make a long row of three levels.
type Wide = [u32; 16];
type Edges = BTreeMap<(u32, u32), u32>;

fn check_row(graph: &PagedGraph<Wide>, model: &Edges, source: u32) {
    let row = Vec::from_iter(model.range((source, 0)..=(source, u32::MAX)).map(|(key, &it)| (key.1, it)));
    assert!(graph.neighbors(source).map(|edge| (edge.0, edge.1[15])).eq(row.iter().copied()), "{source}");
    assert_eq!([graph.degree(source), graph.neighbors(source).count()], [row.len(); 2]);
    let mut targets = Vec::new();
    graph.for_each_target_of_many(&[source], |target| targets.push(target));
    assert!(targets.into_iter().eq(row.iter().map(|edge| edge.0)));
    for target in row.iter().step_by(row.len() / 40 + 1).flat_map(|edge| [edge.0, edge.0 + 1]).chain([0, u32::MAX]) {
        let expected = model.get(&(source, target)).copied();
        assert_eq!(graph.weight(source, target).map(|weight| weight[15]), expected);
        assert_eq!(graph.contains_edge(source, target), expected.is_some());
    }
}

#[test]
fn rows_grow_long_and_short_again_while_snapshots_keep_theirs() {
    on_pools(|| {
        let random = &mut Pcg64Mcg::new(7);
        let (mut graph, mut model, mut snapshots) = (PagedGraph::<Wide>::new(), Edges::new(), Vec::new());
        for step in 0..240 {
            let source = [0, 1, 31, 32, 40_000, u32::MAX][random.random_range(0..6)];
            let (count, first) = ([1, 3, 20, 100, 1500][random.random_range(0..5)], random.random_range(0..3000));
            let inserts = random.random_bool(if step % 120 < 60 { 0.8 } else { 0.2 });
            let targets = if inserts {
                Vec::from_iter((0..count).map(|_| first + random.random_range(0..2 * count as u32)))
            } else {
                let row = model.range((source, first * (step % 2))..=(source, u32::MAX));
                row.step_by(random.random_range(1..3)).take(count).map(|edge| edge.0.1).collect()
            };
            let (is_batch, mut batch) = (random.random(), EditBatch::new());
            for target in targets {
                let old = if inserts { model.insert((source, target), step) } else { model.remove(&(source, target)) };
                match (inserts, is_batch) {
                    (true, true) => batch.insert_edge(source, target, [step; 16]),
                    (false, true) => batch.remove_edge(source, target),
                    (true, false) => assert_eq!(graph.insert_edge(source, target, [step; 16]), old.map(|it| [it; 16])),
                    (false, false) => assert_eq!(graph.remove_edge(source, target), old.map(|it| [it; 16])),
                }
            }
            graph.apply(&batch);
            check_row(&graph, &model, source);
            if step % 25 == 0 {
                snapshots.push((graph.clone(), model.clone()));
            }
        }
        for (earlier, mut model) in snapshots {
            assert!(earlier.clone().into_iter().map(|edge| ((edge.0, edge.1), edge.2[0])).eq(model.clone()));
            for change in earlier.diff(&graph) {
                match change {
                    EdgeChange::Removed(source, target, _) => model.remove(&(source, target)),
                    EdgeChange::Added(source, target, new) | EdgeChange::Reweighted(source, target, _, new) => {
                        model.insert((source, target), new[0])
                    }
                };
            }
            assert!(graph.edges().map(|edge| ((edge.0, edge.1), edge.2[0])).eq(model));
        }
    });
}

#[test]
fn reading_a_version_takes_no_memory() {
    let graph: PagedGraph = (0..200_000).map(|edge| (edge / 10, edge % 10, ())).collect();
    let bytes = graph.memory_bytes();
    assert!((0..20_000).all(|source| graph.degree(source) == 10) && graph.memory_bytes() == bytes);
}

#[test]
fn an_unused_range_of_ids_costs_nothing_and_an_emptied_graph_has_no_bytes() {
    let edges = Vec::from_iter((0..50_000).map(|edge| (edge % 5000, edge, ())));
    let mut graph = PagedGraph::from_iter(edges.clone());
    let bytes = graph.memory_bytes();
    graph.insert_edge(u32::MAX, 0, ());
    assert!(graph.memory_bytes() < bytes + 4096 && graph.edges().count() == 50_001);
    graph.remove_edge(u32::MAX, 0);
    graph.remove_edges(&Vec::from_iter((1..1000).map(|source| (source << 20, 0))));
    assert_eq!(graph.memory_bytes(), bytes);
    graph.remove_batch(&Batch::new(&edges));
    assert_eq!(graph.memory_bytes(), 0);
}

#[test]
fn a_long_row_shrinks_with_its_edges() {
    let mut graph: PagedGraph<u32> = (0..100_000).map(|target| (5, target, 0)).collect();
    (0..100_000).filter(|target| target % 50 > 0).for_each(|target| _ = graph.remove_edge(5, target));
    assert!(graph.degree(5) == 2000 && graph.memory_bytes() < 3 * 8 * 2000, "{}", graph.memory_bytes());
}
