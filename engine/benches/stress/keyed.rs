//! `KeyedGraph` as the store of a service, beside petgraph's `DiGraphMap`.

use std::collections::HashMap;

use dyngraph_engine::KeyedGraph;
use dyngraph_engine::algorithms::PageRank;
use petgraph::graphmap::DiGraphMap;

use crate::{anonymous_bytes, race};

const WINDOW: u64 = 100_000;
const DEGREE: u64 = 5;
/// The keys whose edges make a batch of 10,000.
const BATCH_KEYS: u64 = 2000;

fn mix(number: u64) -> u64 {
    let number = (number ^ number >> 31).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (number ^ number >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9)
}

/// The edges of the key with this number, to keys of the `reach` before it.
fn edges_of(number: u64, reach: u64) -> impl Iterator<Item = (u64, u64, u32)> {
    (0..DEGREE)
        .map(move |edge| (mix(number), mix(number.saturating_sub((mix(number * DEGREE + edge) >> 20) % reach)), 1))
}

fn leaving(numbers: std::ops::Range<u64>) -> Vec<u64> {
    numbers.filter_map(|number| number.checked_sub(WINDOW)).map(mix).collect()
}

fn slide_in_batches(graph: &mut KeyedGraph<u64, u32>, next: &mut u64, keys: u64) {
    for _ in 0..keys / BATCH_KEYS {
        let numbers = *next..*next + BATCH_KEYS;
        graph.insert_edges(numbers.clone().flat_map(|number| edges_of(number, WINDOW)));
        graph.remove_vertices(&leaving(numbers));
        *next += BATCH_KEYS;
    }
}

/// Both have these calls.
macro_rules! slide {
    ($graph:ident, $next:ident, $insert:ident, |$key:ident| $remove:expr) => {{
        for number in $next..$next + WINDOW {
            edges_of(number, WINDOW).for_each(|edge| _ = $graph.$insert(edge.0, edge.1, edge.2));
            number.checked_sub(WINDOW).map(mix).into_iter().for_each(|$key| _ = $remove);
        }
        $next += WINDOW;
        Box::new(())
    }};
}

pub(crate) fn print() {
    compare_memory();
    let (mut singly, mut batched, mut map) =
        (KeyedGraph::directed(), KeyedGraph::directed(), DiGraphMap::<u64, u32>::new());
    let (mut singly_at, mut batched_at, mut map_at) = (0, 0, 0);
    let [by_calls, by_batches, theirs] = race(
        9,
        [
            &mut || slide!(singly, singly_at, insert_edge, |key| singly.remove_vertex(&key)),
            &mut || {
                slide_in_batches(&mut batched, &mut batched_at, WINDOW);
                Box::new(())
            },
            &mut || slide!(map, map_at, add_edge, |key| map.remove_node(key)),
        ],
    );
    assert!(singly == batched && singly.edge_count() == map.edge_count() as u64);
    println!(
        "a sliding window over DiGraphMap's speed: {:.2} by single calls, {:.2} in batches",
        theirs / by_calls,
        theirs / by_batches
    );

    let (mut worn, mut at) = (KeyedGraph::directed(), 0);
    slide_in_batches(&mut worn, &mut at, 2 * WINDOW);
    let fresh = worn.clone();
    slide_in_batches(&mut worn, &mut at, 20_000_000);
    let rank = |graph: &KeyedGraph<u64, u32>| {
        Box::new(graph.by_key(PageRank::new().run(graph)).map(|it| (*it.0, it.1)).collect::<HashMap<_, _>>())
    };
    let [late, early] = race(5, [&mut || rank(&worn), &mut || rank(&fresh)]);
    let bytes = worn.memory_bytes() as f64 / fresh.memory_bytes() as f64;
    println!("after 20M keys over the start: {bytes:.2} in memory, {:.2} in PageRank's time", late / early);
}

/// By what the process grows, with 2M keys and 10M edges.
fn compare_memory() {
    const KEYS: u64 = 2_000_000;
    let (start, mut graph, mut map) = (anonymous_bytes(), KeyedGraph::directed(), DiGraphMap::<u64, u32>::new());
    for first in (0..KEYS).step_by(BATCH_KEYS as usize) {
        graph.insert_edges((first..first + BATCH_KEYS).flat_map(|number| edges_of(number, number + 1)));
    }
    let ours = anonymous_bytes() - start;
    (0..KEYS).flat_map(|number| edges_of(number, number + 1)).for_each(|edge| _ = map.add_edge(edge.0, edge.1, edge.2));
    let theirs = anonymous_bytes() - start - ours;
    println!(
        "memory at 10M edges over DiGraphMap's: {:.2}; memory_bytes tells {:.2} of it",
        ours / theirs,
        graph.memory_bytes() as f64 / ours
    );
}
