//! From a runner's samples to rows: checking each against the reference, and taking their median.

use dyngraph_experiments::measurements::{Row, Status};
use dyngraph_experiments::median;
use dyngraph_experiments::protocol::{Read, Sample};
use dyngraph_harness::workload::Assignment;

/// A sample's rows: its phases, then its whole. A wrong sample has no phases and no time. `blank` says whose it is.
pub(super) fn rows(blank: &Row, assignment: &Assignment, sample: Sample, has_weights: bool) -> Vec<Row> {
    let expected = assignment.expected;
    let digest = if has_weights { expected.weighted } else { expected.unweighted };
    let of_graph = |value: u64| (!blank.graph.is_empty()).then_some(value);
    let whole = Row {
        peak_rss_bytes: sample.peak_rss_bytes,
        graph_bytes: sample.graph_bytes,
        vertices: of_graph(sample.vertices),
        edges: of_graph(sample.edges),
        digest: Some(sample.digest),
        ..blank.clone()
    };
    if (sample.vertices, sample.edges, sample.digest) != (expected.vertices, expected.edges, digest) {
        let detail =
            format!("expected {} vertices, {} edges and the digest {digest}", expected.vertices, expected.edges);
        return vec![Row { status: Status::Wrong, detail, ..whole }];
    }
    let is_right = |read: &Read| assignment.reads.get(read.version) == Some(&read.digest);
    if !assignment.reads.is_empty() && (sample.reads.is_empty() || !sample.reads.iter().all(is_right)) {
        let detail = "the reader saw no version, or one that the writer never made".to_owned();
        return vec![Row { status: Status::Wrong, detail, ..whole }];
    }
    let phases =
        sample.phases.into_iter().map(|phase| (phase.name, phase.seconds, phase.prepare_seconds, String::new()));
    let row = |(phase, seconds, prepare_seconds, detail)| Row {
        phase,
        seconds: Some(seconds),
        prepare_seconds,
        detail,
        ..whole.clone()
    };
    phases.chain([(String::new(), sample.seconds, sample.prepare_seconds, sample.detail)]).map(row).collect()
}

/// The rows of a cell's round, from those of each turn: the first turn's with the median of each time, unless a turn
/// has failed.
pub(super) fn medians(mut turns: Vec<Vec<Row>>) -> Vec<Row> {
    if let Some(failed) = turns.pop_if(|rows| !is_ok(rows)) {
        return failed;
    }
    let with_medians = |first: &Row| {
        let like = || turns.iter().flatten().filter(|row| row.phase == first.phase);
        Row {
            seconds: median(like().filter_map(|row| row.seconds)),
            prepare_seconds: median(like().filter_map(|row| row.prepare_seconds)),
            peak_rss_bytes: like().filter_map(|row| row.peak_rss_bytes).max(),
            samples: Some(turns.len()),
            ..first.clone()
        }
    };
    turns.first().into_iter().flatten().map(with_medians).collect()
}

pub(super) fn is_ok(rows: &[Row]) -> bool {
    rows.iter().all(|row| row.status == Status::Ok)
}

pub(super) fn has_sound_times(sample: &Sample) -> bool {
    let is_sound = |seconds: f64, prepare_seconds: Option<f64>| {
        seconds >= 0.0 && prepare_seconds.is_none_or(|seconds| seconds >= 0.0)
    };
    is_sound(sample.seconds, sample.prepare_seconds)
        && sample.phases.iter().all(|phase| !phase.name.is_empty() && is_sound(phase.seconds, phase.prepare_seconds))
}

#[cfg(test)]
mod tests {
    use dyngraph_experiments::{Cell, Experiment};

    use super::*;

    #[test]
    fn a_round_has_the_median_of_each_time_and_one_wrong_turn_makes_it_wrong() {
        let blank = Row::new("g", "f", 1, Cell { experiment: Experiment::Load, fraction: None, repeat: 0 }, Status::Ok);
        let row = |phase: &str, seconds| Row { phase: phase.to_owned(), seconds: Some(seconds), ..blank.clone() };
        let mut turns = [(3.0, 90.0), (1.0, 5.0), (2.0, 4.0)].map(|it| vec![row("a", it.0), row("", it.1)]).to_vec();
        let times = medians(turns.clone()).into_iter().map(|row| (row.seconds.unwrap(), row.samples.unwrap()));
        assert!(times.eq([(2.0, 3), (5.0, 3)]));
        turns.push(vec![Row { status: Status::Wrong, ..blank.clone() }]);
        assert_eq!(medians(turns.clone()), turns[3]);
    }
}
