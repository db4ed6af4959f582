//! Runs petgraph's algorithms on two versions of a graph of tasks.
//!
//! `cargo run --release -p dyngraph-engine --features petgraph --example with_petgraph`

use dyngraph_engine::{Batch, PagedGraph};
use petgraph::algo::{dijkstra, toposort};
use petgraph::dot::{Config, Dot};
use petgraph::visit::EdgeRef;

fn main() {
    let tasks: PagedGraph<u32> = [(0, 1, 3), (0, 2, 1), (2, 1, 1), (1, 3, 4)].into_iter().collect();
    let (with_cycle, _) = tasks.with_inserted(&Batch::new(&[(3, 2, 1)]));

    println!("from 0 to 3: {}", dijkstra(&tasks, 0, None, |edge| *edge.weight())[&3]);
    for version in [&tasks, &with_cycle] {
        match toposort(&version.with_incoming(), None) {
            Ok(order) => println!("in order: {order:?}"),
            Err(cycle) => println!("a cycle goes through {}", cycle.node_id()),
        }
    }
    print!("{:?}", Dot::with_config(&tasks, &[Config::NodeIndexLabel]));
}
