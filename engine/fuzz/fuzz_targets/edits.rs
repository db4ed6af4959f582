//! Sequences of edits, reads and snapshots of a `PagedGraph`, against a map for each version.
//!
//! Each block is an allocation of its own here, so the sanitizer sees a read beyond one, or of one that is freed.
#![no_main]

use std::collections::BTreeMap;
use std::fmt::Debug;

use dyngraph_engine::{EditBatch, Graph, PagedGraph};

/// Its size decides at which length a row becomes long, and how it is shifted.
trait Weight: Copy + Default + PartialEq + Debug + Send + Sync + 'static {
    fn of(stamp: u64) -> Self;
}

impl Weight for u32 {
    fn of(stamp: u64) -> Self {
        stamp as u32
    }
}

/// A chunk holds only 30 such edges, so that a thousand make a long row of three levels.
impl Weight for [u64; 8] {
    fn of(stamp: u64) -> Self {
        [stamp; 8]
    }
}

const STEP_BYTES: usize = 6;
const MOST_STEPS: usize = 48;
const MOST_VERSIONS: usize = 4;

#[derive(Clone, Default)]
struct Version<W: Weight> {
    graph: PagedGraph<W>,
    model: BTreeMap<(u32, u32), W>,
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.len().is_multiple_of(2) { run::<u32>(bytes) } else { run::<[u64; 8]>(bytes) }
});

fn run<W: Weight>(bytes: &[u8]) {
    let (mut versions, mut current) = (vec![Version::<W>::default()], 0);
    for (stamp, &[kind, shape @ ..]) in (0..).map(W::of).zip(bytes.as_chunks::<STEP_BYTES>().0.iter().take(MOST_STEPS))
    {
        let (edges, version) = (edges_of(shape), &mut versions[current]);
        match kind % 12 {
            0 | 1 => version.apply(edges.iter().map(|&edge| (edge, Some(stamp)))),
            2 => version.apply(edges.iter().map(|&edge| (edge, None))),
            3 => version.apply(edges.iter().map(|&edge| (edge, ((edge.0 ^ edge.1) % 2 == 0).then_some(stamp)))),
            4 => edges.iter().take(64).for_each(|&edge| version.edit(edge, Some(stamp))),
            5 => version.edges_from(edges[0].0, edges.len()).into_iter().for_each(|edge| version.edit(edge, None)),
            6 => version.apply(version.edges_from(edges[0].0, edges.len()).into_iter().map(|edge| (edge, None))),
            7..=9 => edges.iter().take(100).for_each(|edge| version.check_row(edge.0)),
            10 if versions.len() < MOST_VERSIONS => versions.push(versions[current].clone()),
            10 => versions[usize::from(shape[0]) % MOST_VERSIONS] = versions[current].clone(),
            _ => current = usize::from(shape[0]) % versions.len(),
        }
    }
    for version in &versions {
        let edges = version.graph.edges().map(|edge| ((edge.0, edge.1), edge.2));
        assert!(edges.eq(version.model.clone()));
        let mut sources = Vec::from_iter(version.model.keys().map(|edge| edge.0));
        sources.dedup();
        sources.into_iter().for_each(|source| version.check_row(source));
        let mut replica = versions[0].graph.deep_clone();
        replica.apply(&versions[0].graph.diff(&version.graph).collect());
        assert!(replica.edges().eq(version.graph.edges()));
    }
}

/// Up to 1,024 edges: evenly spaced rows with the same targets.
fn edges_of([first, rows, stride, target, degree]: [u8; 5]) -> Vec<(u32, u32)> {
    let stride = [1, 1, 1, 2, 7, 90, 5000, 1 << 24][usize::from(stride % 8)];
    let sources = (0..=u32::from(rows)).map(|row| (u32::from(first) * 4).wrapping_add(row * stride));
    let targets = u32::from(target) * 8..=u32::from(target) * 8 + ((u32::from(degree) * 4) >> (degree % 11));
    sources.flat_map(|source| targets.clone().map(move |target| (source, target))).take(1024).collect()
}

impl<W: Weight> Version<W> {
    fn edges_from(&self, source: u32, count: usize) -> Vec<(u32, u32)> {
        self.model.range((source, 0)..).map(|entry| *entry.0).take(count).collect()
    }

    /// Inserts the edge with a weight, or else removes it.
    fn edit(&mut self, (source, target): (u32, u32), weight: Option<W>) {
        let (old, expected) = match weight {
            Some(new) => (self.graph.insert_edge(source, target, new), self.model.insert((source, target), new)),
            None => (self.graph.remove_edge(source, target), self.model.remove(&(source, target))),
        };
        assert_eq!(old, expected);
    }

    fn apply(&mut self, edits: impl Iterator<Item = ((u32, u32), Option<W>)>) {
        let mut batch = EditBatch::new();
        for ((source, target), weight) in edits {
            if let Some(weight) = weight {
                batch.insert_edge(source, target, weight);
                self.model.insert((source, target), weight);
            } else {
                batch.remove_edge(source, target);
                self.model.remove(&(source, target));
            }
        }
        self.graph.apply(&batch);
        assert_eq!(self.graph.edge_count(), self.model.len() as u64);
    }

    fn check_row(&self, source: u32) {
        let row = Vec::from_iter(self.model.range((source, 0)..=(source, u32::MAX)).map(|(edge, &it)| (edge.1, it)));
        assert!(self.graph.neighbors(source).eq(row.iter().copied()));
        assert_eq!(self.graph.degree(source), row.len());
        let mut targets = row.iter().map(|edge| edge.0);
        self.graph.for_each_target_of_many(&[source], |target| assert_eq!(Some(target), targets.next()));
        assert_eq!(targets.next(), None);
        for target in row.iter().step_by(5).flat_map(|edge| [edge.0, edge.0 + 1]).chain([0]) {
            let expected = self.model.get(&(source, target)).copied();
            assert_eq!(self.graph.weight(source, target), expected);
            assert_eq!(self.graph.contains_edge(source, target), expected.is_some());
        }
    }
}
