//! The row index of a `PagedGraph`, which shows only in `memory_bytes`, and must never show in an answer.

use dyngraph_engine::{Batch, Graph, PagedGraph};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::model::{Edge, Model, on_pools};

/// A page holds only 29 such edges, so a small graph has an index of several parts.
type Wide = [u32; 16];

const VERTICES: u32 = 20_000;

fn read_all<W: Copy + Send + Sync + 'static>(graph: &PagedGraph<W>) {
    let degrees: usize = (0..graph.vertex_bound() as u32).map(|source| graph.degree(source)).sum();
    assert_eq!(degrees as u64, graph.edge_count());
}

fn index_bytes(graph: &PagedGraph<u32>) -> usize {
    graph.memory_bytes() - graph.deep_clone().memory_bytes()
}

fn even_graph() -> PagedGraph<u32> {
    (0..VERTICES * 10).map(|edge| (edge / 10, edge % 10 * 2, 0)).collect()
}

fn check_row(graph: &PagedGraph<Wide>, model: &Model, source: u32) {
    let row = Vec::from_iter(model.edges.range((source, 0)..=(source, u32::MAX)).map(|(key, &it)| (key.1, it)));
    assert!(graph.neighbors(source).map(|edge| (edge.0, edge.1[15])).eq(row.iter().copied()), "{source}");
    assert_eq!(graph.degree(source), row.len());
    let mut targets = Vec::new();
    graph.for_each_target_of_many(&[source], |target| targets.push(target));
    assert!(targets.into_iter().eq(row.iter().map(|edge| edge.0)));
    for target in row.iter().flat_map(|edge| [edge.0, edge.0 + 1]).chain([0, u32::MAX]) {
        let expected = model.edges.get(&(source, target)).copied();
        assert_eq!(graph.weight(source, target).map(|weight| weight[15]), expected);
        assert_eq!(graph.contains_edge(source, target), expected.is_some());
    }
}

fn widened(edges: &[Edge]) -> Batch<Wide> {
    edges.iter().map(|edge| (edge.0, edge.1, [edge.2; 16])).collect()
}

#[test]
fn it_is_built_only_by_many_reads_and_takes_under_eight_bytes_for_each_vertex() {
    let graph = even_graph();
    assert!((0..20).all(|source| graph.contains_edge(source, 2)));
    assert_eq!(index_bytes(&graph), 0);
    read_all(&graph.clone());
    assert!((4..8).contains(&(index_bytes(&graph) / VERTICES as usize)), "{}", index_bytes(&graph));
}

#[test]
fn small_updates_keep_it_and_a_large_one_drops_it() {
    let mut graph = even_graph();
    read_all(&graph);
    let built = index_bytes(&graph);
    let scattered: Batch<u32> = (0..50).map(|index| (index * 400, 7, 1)).collect();
    assert_eq!(index_bytes(&graph.with_inserted(&scattered).0), built);
    graph.insert_batch(&scattered);
    graph.remove_edge(9, 2);
    // These split a page.
    graph.extend((100..300).map(|target| (3, target, 1)));
    assert_eq!(index_bytes(&graph), built);
    graph.extend((0..VERTICES).map(|source| (source, 1, 1)));
    assert_eq!(index_bytes(&graph), 0);
}

#[test]
fn a_graph_that_is_no_longer_read_loses_it() {
    let mut graph = even_graph();
    read_all(&graph);
    (0..VERTICES).for_each(|step| _ = graph.insert_edge(step * 7919 % VERTICES, 2, 5));
    assert_eq!(index_bytes(&graph), 0);
}

/// Rows are read right after the edits of their neighbours, which move them, split their pages and merge them.
#[test]
fn reads_between_small_updates_agree_with_the_model_in_every_version() {
    on_pools(|| {
        let random = &mut Pcg64Mcg::new(7);
        let skewed = |random: &mut Pcg64Mcg| random.random_range(0..VERTICES) >> random.random_range(0..6);
        let edges: Vec<Edge> = (0..90_000).map(|index| (skewed(random), random.random_range(0..9000), index)).collect();
        let (mut graph, mut model, mut snapshots) = (PagedGraph::new(), Model::default(), Vec::new());
        graph.insert_batch(&widened(&edges));
        model.insert(&edges);
        read_all(&graph);
        for step in 0..200 {
            let (around, count) = (skewed(random), [1, 3, 40, 200][random.random_range(0..4)]);
            if random.random_bool(0.5) {
                let near = |_| (around + random.random_range(0..4), random.random_range(0..9000), step);
                let added: Vec<Edge> = (0..count).map(near).collect();
                assert_eq!(graph.insert_batch(&widened(&added)).added, model.insert(&added));
            } else {
                let leaving = model.edges.range((around, 0)..).take(count).map(|(key, _)| (key.0, key.1, 0));
                let leaving: Vec<Edge> = leaving.collect();
                if step % 2 == 0 {
                    graph.remove_batch(&widened(&leaving));
                } else {
                    leaving.iter().for_each(|edge| assert!(graph.remove_edge(edge.0, edge.1).is_some()));
                }
                model.remove(&leaving);
            }
            (around.saturating_sub(30)..around + 90).for_each(|source| check_row(&graph, &model, source));
            if step % 100 == 50 {
                snapshots.push((graph.clone(), model.clone()));
            }
        }
        snapshots.push((graph, model));
        // Readers build parts while others use them.
        std::thread::scope(|scope| {
            for (graph, model) in snapshots.iter().flat_map(|version| [version; 2]) {
                scope.spawn(move || (0..VERTICES + 9).for_each(|source| check_row(graph, model, source)));
            }
        });
    });
}

/// One part has more pages than an entry can name.
#[test]
fn a_dense_run_of_rows_in_a_sparse_graph_is_indexed() {
    let dense = (0..12_000).flat_map(|source| (0..22).map(move |target| (source, target * 2, source)));
    let edges: Vec<Edge> = dense.chain([(3_000_000, 0, 1)]).collect();
    let (graph, mut model) = (PagedGraph::new().with_inserted(&widened(&edges)).0, Model::default());
    model.insert(&edges);
    let bare = graph.memory_bytes();
    (0..12_010).chain([2_999_999, 3_000_000]).for_each(|source| check_row(&graph, &model, source));
    assert!(graph.memory_bytes() > bare + 4 * 12_000);
}
