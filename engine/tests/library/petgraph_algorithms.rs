//! petgraph's algorithms on our graph, against the same calls on its own.

use std::collections::BTreeSet;

use dyngraph_engine::PagedGraph;
use petgraph::algo;
use petgraph::data::Element;
use petgraph::dot::{Config, Dot};
use petgraph::graph::{DiGraph, UnGraph};
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Bfs, Dfs, EdgeRef, NodeIndexable, Reversed, Topo, Walker};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

const VERTICES: u32 = 40;

/// Ours after removing vertices, and theirs built from the same plain list, in the same order.
fn twins(seed: u128, keep: impl Fn(u32, u32) -> bool) -> (PagedGraph<f64>, DiGraphMap<u32, f64>) {
    let random = &mut Pcg64Mcg::new(seed);
    let pairs: BTreeSet<_> =
        (0..90).map(|_| (random.random_range(0..VERTICES), random.random_range(0..VERTICES))).collect();
    let kept = pairs.into_iter().filter(|&(source, target)| keep(source, target));
    let edges: Vec<_> = kept.map(|(source, target)| (source, target, f64::from(source * 7 % 11 + target))).collect();
    let removed: &[u32] = [&[][..], &[0, 5, 6, 20], &[2, VERTICES - 1]][seed as usize % 3];

    let mut ours = PagedGraph::with_vertices(VERTICES);
    ours.insert_edges(&edges);
    // The indices that this leaves behind must not outlive the change after it.
    ours.remove_vertices(&[VERTICES - 1]);
    assert_eq!(ours.to_index(1), 1);
    ours.insert_edges(&edges);
    ours.add_vertex(VERTICES - 1);
    ours.remove_vertices(removed);

    let mut theirs = DiGraphMap::new();
    (0..VERTICES).filter(|vertex| !removed.contains(vertex)).for_each(|vertex| _ = theirs.add_node(vertex));
    theirs.extend(edges.into_iter().filter(|edge| !removed.contains(&edge.0) && !removed.contains(&edge.1)));
    (ours, theirs)
}

/// Asserts that `$call` gives the same with `$graph` as either of the two.
macro_rules! assert_same {
    ($ours:expr, $theirs:expr, |$graph:ident| $($call:expr),+ $(,)?) => {$({
        let on_ours = { let $graph = $ours; $call };
        let $graph = $theirs;
        assert_eq!(on_ours, $call, "{}", stringify!($call));
    })+};
}

fn sets(components: Vec<Vec<u32>>) -> BTreeSet<BTreeSet<u32>> {
    components.into_iter().map(BTreeSet::from_iter).collect()
}

fn weights<N>(elements: impl Iterator<Item = Element<N, f64>>) -> Vec<f64> {
    elements
        .filter_map(|element| if let Element::Edge { weight, .. } = element { Some(weight) } else { None })
        .collect()
}

fn cost(edge: impl EdgeRef<Weight = f64>) -> f64 {
    *edge.weight()
}

#[test]
fn algorithms_on_outgoing_edges_agree() {
    for seed in 0..6 {
        let (ours, theirs) = twins(seed, |_, _| true);
        assert_same!(
            &ours,
            &theirs,
            |graph| Vec::from_iter(Bfs::new(graph, 1).iter(graph)),
            Vec::from_iter(Dfs::new(graph, 1).iter(graph)),
            algo::dijkstra(graph, 1, None, cost),
            algo::astar(graph, 1, |vertex| vertex == 30, cost, |_| 0.0).map(|found| found.0),
            algo::k_shortest_path(graph, 1, None, 2, cost),
            algo::bellman_ford(graph, 1).unwrap().distances,
            algo::spfa(graph, 1, cost).unwrap().distances,
            algo::johnson(graph, cost).unwrap(),
            algo::floyd_warshall(graph, cost).unwrap(),
            algo::find_negative_cycle(graph, 1),
            algo::page_rank(graph, 0.85, 10),
            sets(algo::tarjan_scc(graph)),
            algo::connected_components(graph),
            (algo::is_cyclic_directed(graph), algo::is_cyclic_undirected(graph)),
            algo::has_path_connecting(graph, 1, 30, None),
            algo::dominators::simple_fast(graph, 1).immediate_dominator(30),
            weights(algo::min_spanning_tree(graph)),
            format!("{:?}", Dot::with_config(graph, &[Config::NodeIndexLabel])),
        );
    }
}

#[test]
fn algorithms_for_undirected_graphs_agree_on_a_symmetric_one() {
    for seed in 0..3 {
        let (mut ours, _) = twins(seed, |source, target| source < target);
        ours.extend(ours.transposed());
        let theirs = DiGraphMap::from(&ours);
        assert_same!(
            &ours,
            &theirs,
            |graph| algo::maximum_matching(graph).len(),
            algo::greedy_matching(graph).len(),
            algo::articulation_points::articulation_points(graph),
            algo::bridges(graph).map(|edge| (edge.source(), edge.target())).collect::<Vec<_>>(),
            algo::is_bipartite_undirected(graph, 1),
            algo::dsatur_coloring(graph).1,
            sets(algo::maximal_cliques(graph).into_iter().map(Vec::from_iter).collect()),
            weights(algo::min_spanning_tree_prim(graph)),
        );
    }
}

#[test]
fn algorithms_on_incoming_edges_agree() {
    for seed in 0..6 {
        let (ours, theirs) = twins(seed, |source, target| seed < 3 || source < target);
        let view = ours.with_incoming();
        assert_same!(
            &view,
            &theirs,
            |graph| algo::toposort(graph, None).ok(),
            Vec::from_iter(Topo::new(graph).iter(graph)),
            sets(algo::kosaraju_scc(graph)),
            algo::dijkstra(Reversed(graph), 30, None, cost),
            algo::bidirectional_dijkstra(graph, 1, 30, cost),
            algo::all_simple_paths::<Vec<_>, _, std::hash::RandomState>(graph, 1, 30, 0, Some(6)).collect::<Vec<_>>(),
        );
        assert_eq!(algo::toposort(&view, None).is_ok(), seed >= 3);
        assert!(algo::is_isomorphic(&view, &theirs));
    }
}

#[test]
fn graphs_convert_both_ways() {
    let (ours, theirs) = twins(1, |_, _| true);
    assert!(DiGraphMap::from(&ours).all_edges().eq(theirs.all_edges()));
    assert!(DiGraphMap::from(&ours).nodes().eq(theirs.nodes()));
    assert!(PagedGraph::from(&theirs).edges().eq(&ours));

    let indexed = DiGraph::from(&ours);
    let edges = indexed.edge_references().map(|edge| (indexed[edge.source()], indexed[edge.target()], *edge.weight()));
    assert!(edges.eq(&ours) && indexed.node_weights().copied().eq(ours.vertices()));
    assert_eq!(PagedGraph::from(&indexed), PagedGraph::from_petgraph(&theirs));

    let mut undirected = UnGraph::<(), u8>::from_edges([(0, 1, 1), (1, 0, 2), (2, 2, 3)]);
    undirected.add_node(());
    let copy = PagedGraph::from(&undirected);
    assert!(copy.edges().eq([(0, 1, 2), (1, 0, 2), (2, 2, 3)]) && copy.vertex_count() == 4);

    let without_one = petgraph::visit::NodeFiltered::from_fn(&undirected, |node| node.index() != 1);
    assert!(PagedGraph::from_petgraph(&without_one).vertices().eq([0, 2, 3]));
}
