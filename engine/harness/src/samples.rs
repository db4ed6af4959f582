//! What the experiments share in making a sample.

use dyngraph_experiments::protocol::{METHOD_PREFIX, Phase, Sample};

use crate::digest::Tally;

/// A sample whose result is a graph with these edges.
pub fn untimed_sample(vertices: usize, edges: Tally) -> Sample {
    Sample { vertices: vertices as u64, edges: edges.edges, digest: edges.weighted_digest(), ..Sample::default() }
}

pub(crate) fn phase(name: impl Into<String>, seconds: f64) -> Phase {
    Phase { name: name.into(), seconds, prepare_seconds: None }
}

/// The phase such as `p99`, from at least one latency.
pub(crate) fn percentile(latencies: &mut [f64], rank: usize) -> Phase {
    let place = (latencies.len() * rank).div_ceil(100) - 1;
    phase(format!("p{rank}"), *latencies.select_nth_unstable_by(place, f64::total_cmp).1)
}

/// The fastest of one sample for each method, with all of them as phases.
pub fn fastest_of(names: &[&str], samples: Vec<Sample>) -> Sample {
    let best = (0..samples.len()).min_by(|&a, &b| samples[a].seconds.total_cmp(&samples[b].seconds)).unwrap_or(0);
    let mut fastest = samples[best].clone();
    if samples.len() > 1 {
        fastest.detail = format!("by {}", names[best]);
        names.iter().zip(&samples).for_each(|(name, sample)| add_method(&mut fastest, name, sample));
    }
    fastest
}

/// Makes `other` a phase of `sample`. If their results disagree, `sample` becomes one that cannot verify.
pub(crate) fn add_method(sample: &mut Sample, name: &str, other: &Sample) {
    let name = format!("{METHOD_PREFIX}{name}");
    sample.phases.push(Phase { name, seconds: other.seconds, prepare_seconds: other.prepare_seconds });
    if (sample.digest, sample.edges, &sample.answers) != (other.digest, other.edges, &other.answers) {
        (sample.digest, sample.detail) = (Default::default(), "its methods disagree".to_owned());
    }
}
