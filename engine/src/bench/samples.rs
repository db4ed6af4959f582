//! What the experiments share in making a sample.

use anyhow::{Result, ensure};
use dyngraph_experiments::Update;
use dyngraph_experiments::protocol::{METHOD_PREFIX, Phase, Sample};

use super::digest::BenchWeight;
use super::framework::{Edit, Framework, RawBatch};
use super::workload::batches::Edge;

/// A sample with the graph as its result, and no times.
pub(super) fn describe<W: BenchWeight, F: Framework<W>>(graph: &F) -> Sample {
    Sample { graph_bytes: graph.bytes().map(|bytes| bytes as u64), ..graph.tally().into_sample(graph.vertices()) }
}

pub(super) fn phase(name: impl Into<String>, seconds: f64) -> Phase {
    Phase { name: name.into(), seconds, prepare_seconds: None }
}

/// The phase such as `p99`, from at least one latency.
pub(super) fn percentile(latencies: &mut [f64], rank: usize) -> Phase {
    let place = (latencies.len() * rank).div_ceil(100) - 1;
    phase(format!("p{rank}"), *latencies.select_nth_unstable_by(place, f64::total_cmp).1)
}

/// Measures every way that the framework offers.
pub(super) fn fastest_method(names: &[&str], measure: impl Fn(usize) -> Sample) -> Sample {
    fastest_of(names, (0..names.len()).map(measure).collect())
}

/// The fastest of one sample for each method, with all of them as phases.
pub(super) fn fastest_of(names: &[&str], samples: Vec<Sample>) -> Sample {
    let best = (0..samples.len()).min_by(|&a, &b| samples[a].seconds.total_cmp(&samples[b].seconds)).unwrap_or(0);
    let mut fastest = samples[best].clone();
    if samples.len() > 1 {
        fastest.detail = format!("by {}", names[best]);
        names.iter().zip(&samples).for_each(|(name, sample)| add_method(&mut fastest, name, sample));
    }
    fastest
}

/// Makes `other` a phase of `sample`. If their results disagree, `sample` becomes one that cannot verify.
pub(super) fn add_method(sample: &mut Sample, name: &str, other: &Sample) {
    let name = format!("{METHOD_PREFIX}{name}");
    sample.phases.push(Phase { name, seconds: other.seconds, prepare_seconds: other.prepare_seconds });
    if (sample.digest, sample.edges) != (other.digest, other.edges) {
        (sample.digest, sample.detail) = (Default::default(), "its methods disagree".to_owned());
    }
}

pub(super) fn raw_batch<W: BenchWeight>(update: Update, edges: &[(u32, u32, f32)]) -> RawBatch<W> {
    match update {
        Update::Delete => Edit::Delete(edges.iter().map(|edge| (edge.0, edge.1)).collect()),
        Update::Insert => Edit::Insert(edges.iter().map(|edge| (edge.0, edge.1, W::from_f32(edge.2))).collect()),
    }
}

/// Each step's deletions and then its insertions, without the empty ones.
pub(super) fn raw_steps<W: BenchWeight>(mut edges: &[Edge], steps: &[(usize, usize)]) -> Result<Vec<Vec<RawBatch<W>>>> {
    let total: usize = steps.iter().map(|step| step.0 + step.1).sum();
    ensure!(total == edges.len() && total > 0, "the steps do not add up to the batch file");
    let split = |&(deletions, insertions): &(usize, usize)| {
        let (step, rest) = edges.split_at(deletions + insertions);
        edges = rest;
        let halves = [(Update::Delete, &step[..deletions]), (Update::Insert, &step[deletions..])];
        halves.into_iter().filter(|half| !half.1.is_empty()).map(|(update, edges)| raw_batch(update, edges)).collect()
    };
    Ok(steps.iter().map(split).collect())
}
