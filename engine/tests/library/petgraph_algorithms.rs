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

/// Nodes are compared by their indices, which are the same in both.
#[cfg(feature = "keyed")]
#[test]
fn algorithms_on_an_undirected_keyed_graph_agree_with_those_on_an_ungraph() {
    use petgraph::visit::{EdgeCount, GraphProp, IntoEdgeReferences, IntoEdges};

    for seed in 0..12 {
        let (paged, _) = twins(seed, |source, target| source < target && (seed < 6 || (source + target) % 3 == 0));
        let edges = Vec::from_iter(paged.edges().take(if seed == 11 { 1 } else { usize::MAX }));
        let (mut ours, mut theirs) = (dyngraph_engine::KeyedGraph::undirected(), UnGraph::<u32, f64>::default());
        ours.add_vertex(999);
        for vertex in 0..VERTICES {
            ours.add_vertex(vertex);
            theirs.add_node(vertex);
        }
        ours.remove_vertex(&999);
        ours.insert_edges(edges.iter().map(|edge| (edge.1, edge.0, edge.2)));
        theirs.extend_with_edges(edges.iter().copied());
        macro_rules! by_index {
            ($graph:ident, $nodes:expr) => {
                BTreeSet::from_iter($nodes.into_iter().map(|node| NodeIndexable::to_index(&$graph, node)))
            };
        }
        macro_rules! at {
            ($graph:ident, $index:expr) => {
                NodeIndexable::from_index(&$graph, $index)
            };
        }
        assert_same!(
            &ours,
            &theirs,
            |graph| (GraphProp::is_directed(&graph), EdgeCount::edge_count(&graph)),
            IntoEdgeReferences::edge_references(graph).count(),
            IntoEdges::edges(graph, at!(graph, 1)).all(|edge| graph.edge_references().any(|it| it.id() == edge.id())),
            by_index!(graph, Bfs::new(graph, at!(graph, 1)).iter(graph)),
            by_index!(graph, Dfs::new(graph, at!(graph, 1)).iter(graph)),
            algo::dijkstra(graph, at!(graph, 1), None, cost).into_values().sum::<f64>(),
            algo::dijkstra(Reversed(graph), at!(graph, 1), None, cost).into_values().sum::<f64>(),
            algo::bidirectional_dijkstra(graph, at!(graph, 1), at!(graph, 30), cost),
            algo::astar(graph, at!(graph, 1), |node| node == at!(graph, 30), cost, |_| 0.0).map(|found| found.0),
            algo::k_shortest_path(graph, at!(graph, 1), None, 2, cost).into_values().sum::<f64>(),
            algo::bellman_ford(graph, at!(graph, 1)).unwrap().distances,
            algo::spfa(graph, at!(graph, 1), cost).unwrap().distances,
            algo::johnson(graph, cost).unwrap().into_values().filter(|&it| it < 1e9).sum::<f64>(),
            algo::floyd_warshall(graph, cost).unwrap().into_values().filter(|&it| it < 1e9).sum::<f64>(),
            algo::find_negative_cycle(graph, at!(graph, 1)).is_some(),
            algo::page_rank(graph, 0.85, 10),
            (algo::tarjan_scc(graph).len(), algo::kosaraju_scc(graph).len(), algo::connected_components(graph)),
            (algo::is_cyclic_directed(graph), algo::is_cyclic_undirected(graph), algo::toposort(graph, None).is_ok()),
            Topo::new(graph).iter(graph).count(),
            algo::has_path_connecting(graph, at!(graph, 1), at!(graph, 30), None),
            by_index!(graph, algo::dominators::simple_fast(graph, at!(graph, 1)).immediate_dominator(at!(graph, 30))),
            (weights(algo::min_spanning_tree(graph)), weights(algo::min_spanning_tree_prim(graph)).iter().sum::<f64>()),
            algo::maximum_matching(graph).len(),
            algo::greedy_matching(graph).len() * 2 >= algo::maximum_matching(graph).len(),
            by_index!(graph, algo::articulation_points::articulation_points(graph)),
            BTreeSet::from_iter(algo::bridges(graph).map(|edge| by_index!(graph, [edge.source(), edge.target()]))),
            algo::bridges(graph).count(),
            algo::is_bipartite_undirected(graph, at!(graph, 1)),
            {
                let colors = algo::dsatur_coloring(graph).0;
                graph.edge_references().all(|edge| colors[&edge.source()] != colors[&edge.target()])
            },
            BTreeSet::from_iter(algo::maximal_cliques(graph).into_iter().map(|clique| by_index!(graph, clique))),
            algo::all_simple_paths::<Vec<_>, _, std::hash::RandomState>(
                graph,
                at!(graph, 1),
                at!(graph, 30),
                0,
                Some(4)
            )
            .count(),
            format!("{:?}", Dot::new(graph)),
        );
        assert!(algo::is_isomorphic(&UnGraph::from(&ours), &theirs));
        assert_eq!(DiGraph::from(&ours).edge_count(), 2 * edges.len());
        assert!(DiGraphMap::from(&ours).all_edges().all(|edge| ours.weight(&edge.0, &edge.1) == Some(*edge.2)));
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
