//! A graph as a plain map, and what the tests share to drive the structures against it.

use std::collections::BTreeMap;

use proptest::test_runner::{Config, RngSeed};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

pub(crate) type Edge = (u32, u32, u32);

#[derive(Clone, Default)]
pub(crate) struct Model {
    pub(crate) edges: BTreeMap<(u32, u32), u32>,
    pub(crate) bound: usize,
}

impl Model {
    /// Returns how many edges are new.
    pub(crate) fn insert(&mut self, edges: &[Edge]) -> u64 {
        let before = self.edges.len();
        for &(source, target, weight) in edges {
            self.edges.insert((source, target), weight);
            self.bound = self.bound.max(source.max(target) as usize + 1);
        }
        (self.edges.len() - before) as u64
    }

    pub(crate) fn remove(&mut self, edges: &[Edge]) -> u64 {
        edges.iter().filter(|edge| self.edges.remove(&(edge.0, edge.1)).is_some()).count() as u64
    }

    pub(crate) fn list(&self) -> Vec<Edge> {
        self.edges.iter().map(|(&(source, target), &weight)| (source, target, weight)).collect()
    }

    /// For one step or more.
    pub(crate) fn walk(&self, steps: usize) -> Vec<u64> {
        (0..steps).fold(vec![1; self.bound], |counts, _| {
            let mut next = vec![0u64; self.bound];
            for &(source, target) in self.edges.keys() {
                next[source as usize] = next[source as usize].wrapping_add(counts[target as usize]);
            }
            next
        })
    }
}

/// Edges of one of several shapes: even, hubs, a narrow range, or far-flung sources.
pub(crate) fn draw_edges(random: &mut Pcg64Mcg, most: usize) -> Vec<Edge> {
    let len = [1, 5, 60, most / 20, most][random.random_range(0..5)];
    let len = random.random_range(1..=len);
    let (shape, offset) = (random.random_range(0..5), random.random_range(0..3000));
    let edge = |_| {
        let (source, target) = match shape {
            0 => (random.random_range(0..3000), random.random_range(0..3000)),
            1 => (random.random_range(0..3) * 700, random.random_range(0..40_000)),
            2 => (offset + random.random_range(0..30), offset + random.random_range(0..30)),
            3 => (random.random_range(0..60) * 997, random.random_range(0..50)),
            _ => (random.random_range(0..20_000), random.random_range(0..4)),
        };
        (source, target, random.random_range(0..1000))
    };
    (0..len).map(edge).collect()
}

/// Edges to remove: a random share or a contiguous run of those present, and some that may not be.
pub(crate) fn draw_removals(random: &mut Pcg64Mcg, model: &Model) -> Vec<Edge> {
    let (mut edges, share) = (model.list(), [0.001, 0.1, 0.7, 1.0][random.random_range(0..4)]);
    if random.random() {
        edges.retain(|_| random.random_bool(share));
    } else {
        let len = (edges.len() as f64 * share) as usize;
        edges = edges[random.random_range(0..=edges.len() - len)..][..len].to_vec();
    }
    edges.extend(draw_edges(random, 100));
    edges
}

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, max_shrink_iters: 0, ..Config::default() }
}

/// Runs `test` on one thread, on two, and on more than there are cores.
pub(crate) fn on_pools(test: impl Fn() + Sync) {
    for threads in [1, 2, std::thread::available_parallelism().unwrap().get() + 3] {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(&test);
    }
}
