//! Analyses snapshots of a graph while a writer goes on changing it.
//!
//! `cargo run --release -p dyngraph-engine --example live_analysis`

use std::collections::BTreeSet;

use dyngraph_engine::algorithms::{PageRank, UNREACHED, breadth_first_depths, count_triangles, weak_components};
use dyngraph_engine::{PagedGraph, SharedGraph};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

const VERTICES: u32 = 20_000;

fn main() {
    let shared = SharedGraph::new(PagedGraph::with_vertices(VERTICES));
    let handle = shared.clone();
    let writer = std::thread::spawn(move || {
        let mut random = Pcg64Mcg::new(1);
        for _ in 0..100 {
            let mut vertex = || random.random_range(0..VERTICES);
            let edges: Vec<_> = (0..1000).map(|_| (vertex(), vertex(), ())).collect();
            handle.insert_edges(&edges);
        }
    });
    let (mut seen, mut is_last) = (shared.latest(), false);
    while !is_last {
        is_last = writer.is_finished();
        let version = shared.latest();
        print!("{} changes, ", seen.diff(&version).count());
        analyse(&version);
        seen = version;
    }
    writer.join().expect("the writer has not panicked");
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
