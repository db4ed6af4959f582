//! `petgraph`: the crate's `DiGraphMap`. It has no reader for Matrix Market, so it gets the one that
//! its user would write. Its updates are edge by edge on one thread. Its walk is parallel, since the
//! map may be read from many.
//!
//! It gets a fast hasher and reserved room. The report's had SipHash, no room and a walk on one thread, and that
//! is timed beside it.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{BufRead, BufReader};
use std::path::Path;

use anyhow::{Context, Result, bail};
use dyngraph_experiments::protocol::Job;
use petgraph::graphmap::DiGraphMap;

use super::aids::plain_search;
use crate::bench::channel::Channel;
use crate::bench::digest::{BenchWeight, Tally};
use crate::bench::framework::{Edit, Framework, RawBatch};
use crate::bench::paper_call::PaperCall;
use crate::bench::stopwatch::Stopwatch;
use crate::bench::timing_loop;
use crate::phases::Lap;
use crate::{Csr, Graph};

pub(super) struct GraphMap<W, S: Setup = foldhash::fast::RandomState>(DiGraphMap<u32, W, S>);

/// A hasher, which stands for all that differs between our map and the report's.
pub(super) trait Setup: BuildHasher + Clone + Default + Send + Sync {
    const IS_THE_REPORTS: bool;
}

/// The one that hashbrown defaults to.
impl Setup for foldhash::fast::RandomState {
    const IS_THE_REPORTS: bool = false;
}

impl Setup for RandomState {
    const IS_THE_REPORTS: bool = true;
}

pub(super) fn run<W: BenchWeight>(job: &Job, channel: &mut Channel) -> Result<()> {
    let mut paper_call = PaperCall::<W, GraphMap<W, RandomState>>::new(job);
    timing_loop::run_and::<W, GraphMap<W>>(job, channel, |sample, task| paper_call.add_to(sample, task))
}

impl<W: BenchWeight, S: Setup> GraphMap<W, S> {
    fn without_edges(vertices: usize, expected_edges: usize) -> Self {
        let room = if S::IS_THE_REPORTS { (0, 0) } else { (vertices, expected_edges) };
        let mut map = DiGraphMap::with_capacity_and_hasher(room.0, room.1, S::default());
        for vertex in 0..vertices {
            map.add_node(vertex as u32);
        }
        Self(map)
    }

    /// Buffered lines, split, parse, `add_edge`.
    fn read(mut file: impl BufRead) -> Result<Self> {
        let mut line = String::new();
        file.read_line(&mut line)?;
        let reads_weights = W::IS_STORED && !line.contains("pattern");
        let is_mirrored = !line.contains("general");
        let mirror_sign = if line.contains("skew") { -1.0 } else { 1.0 };
        while line.starts_with('%') {
            line.clear();
            file.read_line(&mut line)?;
        }
        let sizes = line.split_ascii_whitespace().map(str::parse).collect::<Result<Vec<usize>, _>>()?;
        let [rows, columns, entries] = sizes[..] else { bail!("the size line has no three numbers") };
        let mut graph = Self::without_edges(rows.max(columns), if is_mirrored { 2 * entries } else { entries });
        for _ in 0..entries {
            line.clear();
            file.read_line(&mut line)?;
            let mut words = line.split_ascii_whitespace();
            let mut word = || words.next().context("an entry is cut short");
            let (source, target) = (word()?.parse::<u32>()? - 1, word()?.parse::<u32>()? - 1);
            let weight = if reads_weights { word()?.parse()? } else { 1.0 };
            graph.0.add_edge(source, target, W::from_f32(weight));
            if is_mirrored && source != target {
                graph.0.add_edge(target, source, W::from_f32(mirror_sign * weight));
            }
        }
        Ok(graph)
    }

    fn walk_on_one_thread(&self, steps: usize) -> Vec<u64> {
        let (mut counts, mut next) = (vec![1_u64; self.0.node_count()], vec![0; self.0.node_count()]);
        for _ in 0..steps {
            for (source, sum) in (0..).zip(&mut next) {
                *sum = self.0.neighbors(source).map(|target| counts[target as usize]).fold(0, u64::wrapping_add);
            }
            std::mem::swap(&mut counts, &mut next);
        }
        counts
    }
}

impl<W: BenchWeight, S: Setup> Framework<W> for GraphMap<W, S> {
    type Batch<'a> = &'a RawBatch<W>;
    type Counts = Vec<u64>;

    const EDIT_SINGLY: Option<fn(&mut Self, &RawBatch<W>)> = Some(|graph, raw| graph.apply(&raw));
    const METHODS: &[&str] = &[if S::IS_THE_REPORTS { "siphash" } else { "foldhash" }];
    const WALK_METHODS: &[&str] = &[if S::IS_THE_REPORTS { "sequential" } else { "parallel" }];

    fn start(_: usize) -> Result<String> {
        Ok("petgraph 0.8".to_owned())
    }

    fn from_csr(csr: Csr<W>, _: Lap<'_>) -> Self {
        let mut graph = Self::without_edges(csr.vertex_count(), csr.edge_count() as usize);
        for (source, target, weight) in csr.edges() {
            graph.0.add_edge(source, target, weight);
        }
        graph
    }

    fn load(path: &Path, _: &mut Stopwatch) -> Result<Self> {
        Self::read(BufReader::new(File::open(path)?)).with_context(|| format!("cannot read {}", path.display()))
    }

    fn deep_copy(&self, _: Lap<'_>) -> Self {
        Self(self.0.clone())
    }

    fn prepare<'a>(&self, raw: &'a RawBatch<W>, _: usize) -> &'a RawBatch<W> {
        raw
    }

    fn apply(&mut self, batch: &&RawBatch<W>) {
        match batch {
            Edit::Delete(edges) => edges.iter().for_each(|&(source, target)| _ = self.0.remove_edge(source, target)),
            Edit::Insert(edges) => {
                edges.iter().for_each(|&(source, target, weight)| _ = self.0.add_edge(source, target, weight))
            }
        }
    }

    fn walk(&self, steps: usize, _: usize) -> Vec<u64> {
        if S::IS_THE_REPORTS { self.walk_on_one_thread(steps) } else { crate::reverse_walk(self, steps) }
    }

    fn counts(counts: Vec<u64>) -> Vec<u64> {
        counts
    }

    fn depths(&self, roots: &[u32]) -> Vec<Vec<u32>> {
        plain_search(self, roots)
    }

    #[inline]
    fn has_edge(&self, source: u32, target: u32) -> bool {
        self.0.contains_edge(source, target)
    }

    fn vertices(&self) -> usize {
        self.0.node_count()
    }

    fn tally(&self) -> Tally {
        self.0.all_edges().map(|(source, target, &weight)| Tally::of(source, target, weight)).sum()
    }

    fn bytes(&self) -> Option<usize> {
        None
    }
}

impl<W: BenchWeight, S: Setup> Graph for GraphMap<W, S> {
    fn vertex_bound(&self) -> usize {
        self.0.node_count()
    }

    fn edge_count(&self) -> u64 {
        self.0.edge_count() as u64
    }

    fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
        self.0.neighbors(source).for_each(visit);
    }
}
