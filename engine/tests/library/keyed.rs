//! `KeyedGraph` against plain sets of keys.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use dyngraph_engine::algorithms::{breadth_first_depths, weak_components};
use dyngraph_engine::io::{Duplicates, Reader, Setting};
use dyngraph_engine::{EdgeChange, Graph, KeyedGraph, VertexChange, reverse_walk};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::model::on_pools;

type Keyed = KeyedGraph<String, u32>;
type Pair = (String, String);

#[derive(Clone)]
struct Version {
    graph: Keyed,
    vertices: BTreeSet<String>,
    /// An undirected edge has its lesser key first.
    edges: BTreeMap<Pair, u32>,
}

impl Version {
    fn pair(&self, source: &str, target: &str) -> Pair {
        let is_turned = !self.graph.is_directed() && target < source;
        if is_turned { (target.into(), source.into()) } else { (source.into(), target.into()) }
    }

    fn note(&mut self, (source, target): &Pair, weight: u32) -> Option<u32> {
        self.vertices.extend([source.clone(), target.clone()]);
        self.edges.insert(self.pair(source, target), weight)
    }

    fn check(&self) {
        let graph = &self.graph;
        assert_eq!((graph.vertex_count(), graph.edge_count()), (self.vertices.len(), self.edges.len() as u64));
        assert!(graph.vertices().cloned().collect::<BTreeSet<_>>() == self.vertices);
        let edges: Vec<_> = graph.edges().map(|edge| (self.pair(edge.0, edge.1), edge.2)).collect();
        assert!(edges.len() == self.edges.len() && BTreeMap::from_iter(edges) == self.edges);
        let mut arcs: BTreeSet<_> =
            self.edges.iter().map(|((source, target), &weight)| (source, target, weight)).collect();
        if !graph.is_directed() {
            arcs.extend(arcs.clone().into_iter().map(|arc| (arc.1, arc.0, arc.2)));
        }
        let leaving = self.vertices.iter().flat_map(|it| graph.neighbors(it).map(move |edge| (it, edge.0, edge.1)));
        let entering = self.vertices.iter().flat_map(|it| graph.incoming(it).map(move |edge| (edge.0, it, edge.1)));
        assert!(leaving.collect::<BTreeSet<_>>() == arcs && entering.collect::<BTreeSet<_>>() == arcs);
        for (vertex, walks) in graph.by_key(reverse_walk(graph, 1)) {
            assert_eq!(
                (graph.degree(vertex), graph.in_degree(vertex)),
                (walks as usize, graph.incoming(vertex).count())
            );
        }
        assert!(graph.vertex_bound() <= 256.max(4 * graph.vertex_count()));
    }

    fn check_diff(&self, later: &Self) {
        let mut found: Vec<_> = (self.graph.diff(&later.graph))
            .map(|change| match change {
                EdgeChange::Added(source, target, new) => (self.pair(source, target), None, Some(new)),
                EdgeChange::Removed(source, target, old) => (self.pair(source, target), Some(old), None),
                EdgeChange::Reweighted(source, target, old, new) => (self.pair(source, target), Some(old), Some(new)),
            })
            .collect();
        found.sort();
        let pairs: BTreeSet<_> = self.edges.keys().chain(later.edges.keys()).collect();
        let both =
            pairs.into_iter().map(|pair| (pair.clone(), self.edges.get(pair).copied(), later.edges.get(pair).copied()));
        assert!(both.filter(|change| change.1 != change.2).eq(found));
        let mut replica = self.graph.clone();
        replica.apply(self.graph.diff(&later.graph));
        for change in self.graph.diff_vertices(&later.graph) {
            match change {
                VertexChange::Added(key) => _ = replica.add_vertex(key.clone()),
                VertexChange::Removed(key) => assert!(replica.remove_vertex(key)),
            }
        }
        assert_eq!(replica, later.graph);
        assert_eq!(self.graph == later.graph, (&self.vertices, &self.edges) == (&later.vertices, &later.edges));
    }

    fn change(&mut self, random: &mut Pcg64Mcg) {
        let (first, keys, len) =
            (random.random_range(0..2000), [3, 40, 1500][random.random_range(0..3)], random.random_range(1..3000));
        let mut key = || (first + random.random_range(0..keys)).to_string();
        let pairs: Vec<Pair> = (0..len).map(|_| (key(), key())).collect();
        let before = self.edges.len() as u64;
        let changes = match random.random_range(0..6) {
            0 | 1 => {
                pairs.iter().zip(0..).for_each(|(pair, weight)| _ = self.note(pair, weight));
                self.graph.insert_edges(pairs.into_iter().zip(0..).map(|(pair, weight)| (pair.0, pair.1, weight)))
            }
            2 => {
                pairs.iter().for_each(|pair| _ = self.edges.remove(&self.pair(&pair.0, &pair.1)));
                self.graph.remove_edges(pairs.iter().map(|pair| (&pair.0, &pair.1)))
            }
            3 => {
                let share = [0.05, 0.9][random.random_range(0..2)];
                let leaving: BTreeSet<_> = self.vertices.extract_if(.., |_| random.random_bool(share)).collect();
                self.edges.retain(|pair, _| !leaving.contains(&pair.0) && !leaving.contains(&pair.1));
                self.graph.remove_vertices(leaving.iter().chain(&leaving))
            }
            _ => return pairs.into_iter().take(400).for_each(|pair| self.call(pair, random.random_range(0..40))),
        };
        assert_eq!(before + changes.added - changes.removed, self.edges.len() as u64);
    }

    fn call(&mut self, pair: Pair, kind: u32) {
        let own = self.pair(&pair.0, &pair.1);
        match kind {
            0 => {
                assert_eq!(self.graph.remove_vertex(pair.0.as_str()), self.vertices.remove(&pair.0));
                self.edges.retain(|edge, _| edge.0 != pair.0 && edge.1 != pair.0);
            }
            1 => assert_eq!(self.graph.add_vertex(pair.0.clone()), self.vertices.insert(pair.0)),
            2..12 => assert_eq!(self.graph.remove_edge(&pair.0, &pair.1), self.edges.remove(&own)),
            12..20 => {
                self.note(&pair, self.edges.get(&own).map_or(1, |count| count + 1));
                assert_eq!(self.graph.update_edge(pair.0, pair.1, |count| count.unwrap_or(0) + 1), self.edges[&own]);
            }
            _ => assert_eq!(self.note(&pair, kind), self.graph.insert_edge(pair.0, pair.1, kind)),
        }
    }
}

#[test]
fn versions_agree_with_their_models_and_survive_a_save() {
    let folder = tempfile::tempdir().unwrap();
    on_pools(|| {
        let random = &mut Pcg64Mcg::new(rayon::current_num_threads().min(3) as u128 * 2);
        for graph in [Keyed::directed(), Keyed::undirected()] {
            let mut versions = vec![Version { graph, vertices: BTreeSet::new(), edges: BTreeMap::new() }];
            for step in 0..24 {
                let mut next = versions[step].clone();
                next.change(random);
                if step % 5 == 4 {
                    next.graph.save(folder.path().join("g")).unwrap();
                    next.graph = Keyed::open(folder.path().join("g")).unwrap();
                }
                versions[random.random_range(0..=step)].check_diff(&next);
                versions.push(next);
            }
            versions.iter().for_each(Version::check);
        }
    });
}

#[test]
fn a_graph_from_columns_is_that_of_single_calls_with_the_same_ids() {
    let random = &mut Pcg64Mcg::new(1);
    let mut column = |most: u32| Vec::from_iter((0..150_000).map(|_| random.random_range(0..most) * 7919));
    let (sources, targets, weights) = (column(300), column(900), column(9));
    for mut model in [KeyedGraph::directed(), KeyedGraph::undirected()] {
        for ((&source, &target), &weight) in sources.iter().zip(&targets).zip(&weights) {
            model.update_edge(source, target, |sum| sum.unwrap_or(0) + weight);
        }
        let build =
            if model.is_directed() { KeyedGraph::directed_from_columns } else { KeyedGraph::undirected_from_columns };
        on_pools(|| {
            assert!(build(&sources, &targets, Some(&weights), Duplicates::Sum).unwrap().edges().eq(model.edges()))
        });
        let error = build(&sources, &targets[1..], None, Duplicates::Last).unwrap_err();
        assert_eq!(error.to_string(), "columns: 150000 sources, but 149999 targets");
    }
}

#[test]
fn a_collected_graph_is_filtered_and_written_as_a_list_that_reads_back() {
    let edges = [("007", "7", 1), ("7", "a,\"b", 2), ("007", "7", 3), ("7", "7", 4)];
    let mut graph: Keyed = edges.into_iter().map(|edge| (edge.0.to_owned(), edge.1.to_owned(), edge.2)).collect();
    assert_eq!(graph.retain(|source, target, _| source != target).removed, 1);
    assert!(graph.contains_edge("007", "7") && !graph.contains_edge("7", "7") && graph.in_degree("7") == 1);
    let mut text = Vec::new();
    graph.write_edge_list(&mut text).unwrap();
    assert_eq!(Reader::new().open_stream("g", &text[..]).unwrap().to_keyed().unwrap(), graph);
    graph.add_vertex(" padded".to_owned());
    assert!(graph.write_edge_list(&mut text).is_err());
}

#[test]
fn memory_follows_the_live_graph() {
    let mut graph = Keyed::directed();
    let sizes = Vec::from_iter((0..30_000_u32).filter_map(|key| {
        graph.remove_vertex(&key.wrapping_sub(2000).to_string());
        graph.insert_edges((1..6).map(|back| (key.to_string(), key.saturating_sub(back * back * 70).to_string(), 1)));
        (key % 3000 == 2999).then(|| (graph.memory_bytes(), graph.vertex_bound()))
    }));
    assert!(sizes.iter().all(|size| size.0 < sizes[0].0 * 3 / 2 && size.1 <= 2001), "{sizes:?}");
}

#[test]
fn a_graph_that_hovers_at_the_threshold_is_seldom_renumbered() {
    let mut graph = KeyedGraph::<u32>::directed();
    graph.insert_edges((0..90_000).map(|edge| (edge / 300, edge % 300, ())));
    let (guests, mut renumberings) = (Vec::from_iter(1000..1901), 0);
    for _ in 0..20 {
        guests.iter().for_each(|&guest| _ = graph.add_vertex(guest));
        graph.remove_vertices(&guests);
        renumberings += usize::from(graph.vertex_bound() == 300);
    }
    assert!((1..=4).contains(&renumberings), "{renumberings}");
}

#[test]
fn files_are_read_by_key_and_algorithms_answer_by_key() {
    let read = |text: &str| Reader::new().open_stream("g", text.as_bytes()).unwrap().to_keyed::<String, u32>();
    let mut graph = read("from,to,weight\nfir,ash,9\nash,oak,2\noak,elm,3\nash,elm,7\nyew,yew,1\n").unwrap();
    graph.remove_vertex("fir");
    let depths = graph.by_key(breadth_first_depths(&graph, graph.id("oak").unwrap()));
    assert!(depths.filter(|depth| depth.1 < 9).map(|depth| (depth.0.as_str(), depth.1)).eq([("elm", 1), ("oak", 0)]));
    let roots = graph.by_key(weak_components(&graph)).map(|(_, root)| graph.key(root).unwrap().as_str());
    assert!(roots.eq(["ash", "ash", "ash", "yew"]));
    let undirected = graph.to_undirected();
    assert_eq!((undirected.edge_count(), undirected.weight("elm", "oak")), (4, Some(3)));
    #[cfg(feature = "petgraph")]
    {
        use petgraph::algo::{connected_components, dijkstra, kosaraju_scc, toposort};
        use petgraph::visit::{EdgeRef, NodeIndexable};

        let (ash, elm) = ("ash".to_owned(), "elm".to_owned());
        assert_eq!(dijkstra(&graph, &ash, None, |edge| *edge.weight())[&elm], 5);
        assert_eq!(
            (connected_components(&graph), kosaraju_scc(&graph).len(), kosaraju_scc(&undirected).len()),
            (2, 4, 2)
        );
        assert!(
            graph
                .vertices()
                .enumerate()
                .all(|(place, key)| (&graph).to_index(key) == place && (&graph).from_index(place) == key)
        );
        graph.remove_vertex("yew");
        assert_eq!(toposort(&graph, None).unwrap(), ["ash", "oak", "elm"]);
    }
    assert_eq!(
        read("%%MatrixMarket matrix coordinate pattern general\n3 3 1\n3 1\n").unwrap().weight("3", "1"),
        Some(1)
    );
    assert_eq!(read("% bip\n1 1\n").unwrap_err().setting(), Some(Setting::Bipartite));
}

#[test]
fn the_first_version_of_the_saved_format_opens() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples");
    for (name, mut graph) in [("directed-1.graph", Keyed::directed()), ("undirected-1.graph", Keyed::undirected())] {
        let edges = [("ash", "elm", 1), ("elm", "\u{f6}", 2), ("oak", "ash", 3), ("oak", "oak", 4), ("yew", "fir", 5)];
        graph.insert_edges(edges.map(|edge| (edge.0.to_owned(), edge.1.to_owned(), edge.2)));
        graph.remove_vertex("yew");
        assert_eq!(Keyed::open(folder.join(name)).unwrap(), graph);
        let error = dyngraph_engine::PagedGraph::<u32>::open(folder.join(name)).unwrap_err().to_string();
        assert!(error.contains("KeyedGraph with keys of text and weights of u32, not a PagedGraph"), "{error}");
    }
}
