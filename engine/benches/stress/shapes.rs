//! Shapes that hurt, on `PagedGraph` and `DiGraph`.

use dyngraph_engine::{Batch, Csr, DiGraph, PagedGraph, reverse_walk};

use crate::race;

type Edges = Vec<(u32, u32, f32)>;

const MILLION: u32 = 1_000_000;

pub(crate) fn print() {
    let edges =
        |len: u32, edge: fn(u32) -> (u32, u32)| (0..len).map(edge).map(|edge| (edge.0, edge.1, 1.0)).collect::<Edges>();
    let hub = edges(10 * MILLION, |index| (0, index * 2));
    let path = edges(10 * MILLION, |index| (index, index + 1));
    let sparse = edges(MILLION / 10, |index| (index * 500, index));
    let scattered = edges(10 * MILLION, |index| (index.wrapping_mul(0x9E37_79B1) % MILLION, index % MILLION));
    println!("{:<52}{:>24}{:>24}{:>24}{:>20}", "paged / digraph", "in place, ms", "new version, ms", "walk, ms", "MB");
    row("one edge into a hub of 10M", &hub, &[(0, 7, 1.0)]);
    row("1M edges into a hub of 10M", &hub, &edges(MILLION, |index| (0, index * 20 + 1)));
    row("1M edges into one vertex of a path of 10M", &path, &edges(MILLION, |index| (5 * MILLION, index)));
    row(
        "100K edges into 50M vertices with 100K edges",
        &sparse,
        &edges(MILLION / 10, |index| (index * 499, index + 1)),
    );
    row("10M edges into an empty graph", &[], &scattered);
    let [seconds] = race(
        3,
        [&mut || {
            Box::new(
                scattered
                    .chunks(10_000)
                    .fold(PagedGraph::new(), |mut graph, batch| (graph.insert_edges(batch), graph).1),
            )
        }],
    );
    println!("growth from empty to 10M edges in 1,000 batches: {:.0} ms", seconds * 1e3);
    grow_at_the_end();
    let hub = PagedGraph::from_iter(hub);
    let [seconds] = race(9, [&mut || Box::new(hub.degree(0))]);
    println!("the degree of a hub of 10M: {:.2} µs", seconds * 1e6);
}

fn grow_at_the_end() {
    let edges = || (0..MILLION).map(|source| (source, source.wrapping_mul(0x9E37_79B1) % (source + 1), 1.0_f32));
    let grow = || {
        let mut graph = PagedGraph::new();
        edges().for_each(|(source, target, weight)| _ = graph.insert_edge(source, target, weight));
        graph
    };
    let grow_map = || {
        let mut map = std::collections::BTreeMap::new();
        edges().for_each(|(source, target, weight)| _ = map.insert((source, target), weight));
        map
    };
    let [paged, map] = race(5, [&mut || Box::new(grow()), &mut || Box::new(grow_map())]);
    let size = grow().memory_bytes() as f64 / PagedGraph::from_iter(edges()).memory_bytes() as f64;
    println!("1M new sources one by one: {:.2} of a BTreeMap's speed, {size:.2} of the packed size", map / paged);
}

fn row(name: &str, edges: &[(u32, u32, f32)], batch: &[(u32, u32, f32)]) {
    const ROUNDS: usize = 3;
    let (csr, batch) = (Csr::from_edges(0, edges), Batch::new(batch));
    let (paged, digraph, batch_graph) =
        (PagedGraph::from_csr(&csr), DiGraph::from_csr(&csr), DiGraph::from_batch(&batch));
    let (mut paged_copies, mut digraph_copies) =
        (Vec::from_iter((0..ROUNDS).map(|_| paged.deep_clone())), vec![digraph.clone(); ROUNDS]);
    let results = (paged.with_inserted(&batch).0, digraph.add(&batch_graph));
    assert_eq!(results.0.edge_count(), results.1.edge_count());
    let seconds = race(
        ROUNDS,
        [
            &mut || Box::new(paged_copies.pop().map(|mut graph| (graph.insert_batch(&batch), graph))),
            &mut || Box::new(digraph_copies.pop().map(|mut graph| (graph.add_in_place(&batch_graph), graph))),
            &mut || Box::new(paged.with_inserted(&batch)),
            &mut || Box::new(digraph.add(&batch_graph)),
            &mut || Box::new(reverse_walk(&results.0, 42)),
            &mut || Box::new(reverse_walk(&results.1, 42)),
        ],
    );
    let pairs: String = seconds
        .chunks(2)
        .map(|pair| format!("{:>24}", format!("{:.3} / {:.3}", pair[0] * 1e3, pair[1] * 1e3)))
        .collect();
    println!(
        "{name:<52}{pairs}{:>20}",
        format!("{} / {}", results.0.memory_bytes() / 1_000_000, results.1.memory_bytes() / 1_000_000)
    );
}
