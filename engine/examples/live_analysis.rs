//! Analyses snapshots of a graph while a writer goes on changing it.
//!
//! `cargo run --release -p dyngraph-engine --example live_analysis`

use std::collections::BTreeSet;
use std::sync::mpsc;

use dyngraph_engine::PagedGraph;
use dyngraph_engine::algorithms::{PageRank, UNREACHED, breadth_first_depths, count_triangles, weak_components};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

const VERTICES: u32 = 200_000;

fn main() {
    // A channel without room takes a snapshot only while the reader waits, so the writer never does.
    let (offer, snapshots) = mpsc::sync_channel::<PagedGraph>(0);
    let reader = std::thread::spawn(move || snapshots.into_iter().for_each(|snapshot| analyse(&snapshot)));

    let (mut graph, mut random) = (PagedGraph::with_vertices(VERTICES), Pcg64Mcg::new(1));
    for _ in 0..1000 {
        let mut vertex = || random.random_range(0..VERTICES);
        let edges: Vec<_> = (0..1000).map(|_| (vertex(), vertex(), ())).collect();
        graph.insert_edges(&edges);
        let _ = offer.try_send(graph.clone());
    }
    offer.send(graph).expect("the reader is running");
    drop(offer);
    reader.join().expect("the reader has not panicked");
}

fn analyse(graph: &PagedGraph) {
    let reached = breadth_first_depths(graph, 0).into_iter().filter(|&depth| depth != UNREACHED).count();
    let components = BTreeSet::from_iter(weak_components(graph)).len();
    let top_rank = PageRank::new().tolerance(1e-6).run(graph).into_iter().fold(0.0, f64::max);
    let (edges, triangles) = (graph.edge_count(), count_triangles(graph));
    println!(
        "{edges} edges: {reached} reached, {components} components, {triangles} triangles, top rank {top_rank:.2e}"
    );
}
