//! What the hardware allows: reading the file once, copying a CSR, and walking it.

use anyhow::{Context, Result};
use dyngraph_experiments::protocol::{Digest, Job, Sample, Task};
use dyngraph_experiments::{Experiment, Kind};
use dyngraph_harness::parts::{Answer, Answering, Hello, WarmUp, serve, untimed_sample, vector_digest};
use dyngraph_harness::{Runner, Tally, time};
use rayon::prelude::*;

use super::{BenchWeight, own_version};
use crate::graph::flat_sum;
use crate::memory::Buffer;
use crate::{Csr, Graph, reverse_walk};

/// A CSR at its smallest.
#[derive(Clone)]
struct PlainCsr<O: Copy + Send + Sync, W: BenchWeight> {
    offsets: Buffer<O>,
    targets: Buffer<u32>,
    weights: Buffer<W>,
}

pub(super) fn run<W: BenchWeight>(runner: Runner) -> Result<()> {
    serve(runner, Ok(Hello { version: own_version(), weights: W::IS_STORED, ..Hello::default() }), |job| {
        let path = &job.graph.as_ref().context("the job has no graph")?.matrix_market;
        let Csr { offsets, targets, weights } = Csr::<W>::read(path)?;
        Ok(if u32::try_from(targets.len()).is_ok() {
            let offsets = Buffer::from_fn(offsets.len(), |row| offsets[row] as u32);
            answering(PlainCsr { offsets, targets, weights }, job)
        } else {
            answering(PlainCsr { offsets, targets, weights }, job)
        })
    })
}

fn answering<O: Copy + Send + Sync + Into<u64> + 'static, W: BenchWeight>(
    csr: PlainCsr<O, W>,
    job: Job,
) -> Answering<'static> {
    let mut warm_up = WarmUp::default();
    Box::new(move |task: &Task| match task.experiment.kind() {
        Kind::Bound => warm_up.sample(task, || sample(&csr, &job, task.experiment)).map(Answer::Sample),
        _ => Ok(Answer::Unsupported),
    })
}

fn sample<O: Copy + Send + Sync + Into<u64>, W: BenchWeight>(
    csr: &PlainCsr<O, W>,
    job: &Job,
    experiment: Experiment,
) -> Result<Sample> {
    Ok(match experiment {
        Experiment::ReadFile => {
            let path = &job.graph.as_ref().context("the job has no graph")?.matrix_market;
            let (sum, seconds) = time(|| sum_of_words(path));
            Sample { seconds, digest: Digest(sum?), ..csr.describe() }
        }
        Experiment::Memcpy => {
            let (copy, seconds) = time(|| csr.clone());
            Sample { seconds, ..copy.describe() }
        }
        _ => {
            let (counts, seconds) = time(|| reverse_walk(csr, job.walk_steps));
            Sample { seconds, digest: vector_digest(&counts), ..csr.describe() }
        }
    })
}

/// The wrapping sum of a file's whole 64-bit words.
fn sum_of_words(path: &std::path::Path) -> Result<u64> {
    // SAFETY: nothing writes to a graph file during a run.
    let map = unsafe { memmap2::Mmap::map(&std::fs::File::open(path)?) }?;
    let sum = |part: &[u8]| part.as_chunks::<8>().0.iter().copied().map(u64::from_le_bytes).fold(0, u64::wrapping_add);
    Ok(map.par_chunks(2 << 20).map(sum).reduce(|| 0, u64::wrapping_add))
}

impl<O: Copy + Send + Sync + Into<u64>, W: BenchWeight> PlainCsr<O, W> {
    fn row(&self, source: u32) -> std::ops::Range<usize> {
        self.offsets[source as usize].into() as usize..self.offsets[source as usize + 1].into() as usize
    }

    fn describe(&self) -> Sample {
        let row = |source| self.row(source).map(|edge| Tally::of(source, self.targets[edge], self.weights[edge])).sum();
        untimed_sample(self.vertex_bound(), Tally::over_rows(self.vertex_bound(), row))
    }
}

impl<O: Copy + Send + Sync + Into<u64>, W: BenchWeight> Graph for PlainCsr<O, W> {
    fn vertex_bound(&self) -> usize {
        self.offsets.len() - 1
    }

    fn edge_count(&self) -> u64 {
        self.targets.len() as u64
    }

    fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
        self.targets[self.row(source)].iter().copied().for_each(visit);
    }

    fn sum_neighbors(&self, values: &[u64], sums: &mut [u64]) {
        assert_eq!(values.len(), self.vertex_bound());
        flat_sum::sum_rows(&self.offsets, &self.targets, values, sums);
    }
}
