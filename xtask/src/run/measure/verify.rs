//! From a runner's samples to rows: checking each against the reference, and taking their median.

use dyngraph_experiments::measurements::{Row, Status};
use dyngraph_experiments::protocol::{Digest, Read, Sample};
use dyngraph_experiments::{Experiment, median};
use dyngraph_harness::workload::Assignment;

/// A sample's rows: its phases, then its whole. A wrong sample has no phases and no time. `blank` says whose it is.
pub(super) fn rows(blank: &Row, assignment: &Assignment, sample: Sample, has_weights: bool) -> Vec<Row> {
    let of_graph = |value: u64| (!blank.graph.is_empty()).then_some(value);
    let whole = Row {
        peak_rss_bytes: sample.peak_rss_bytes,
        vertices: of_graph(sample.vertices),
        edges: of_graph(sample.edges),
        digest: Some(sample.digest),
        ..blank.clone()
    };
    let wrong = wrong_result(assignment, &sample, has_weights).or_else(|| wrong_read(assignment, &sample));
    if let Some(detail) = wrong.or_else(|| wrong_answer(assignment, &sample)) {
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

/// What was expected and what came, if they differ.
fn wrong_result(assignment: &Assignment, sample: &Sample, has_weights: bool) -> Option<String> {
    let (expected, experiment) = (assignment.expected, assignment.cell.experiment);
    let digest = if has_weights { expected.weighted } else { expected.unweighted };
    let has_right_counts = (sample.vertices, sample.edges) == (expected.vertices, expected.edges);
    if has_right_counts && sample.digest == digest {
        return None;
    }
    let is_vector = experiment.is_walk() || matches!(experiment, Experiment::Bfs | Experiment::Lookup);
    let hint = match () {
        _ if !sample.detail.is_empty() && sample.digest == Digest::default() => &format!(" ({})", sample.detail),
        _ if !has_right_counts || sample.edges == 0 => "",
        _ if is_vector => " (the counts are right, so the answers differ)",
        _ if sample.digest == expected.unweighted => " (the edges are right, but every weight is 1)",
        _ => " (the counts are right, so an endpoint or a weight differs)",
    };
    let describe = |vertices, edges, digest| format!("{vertices} vertices, {edges} edges and the digest {digest}");
    let came = describe(sample.vertices, sample.edges, sample.digest);
    Some(format!("expected {}, but got {came}{hint}", describe(expected.vertices, expected.edges, digest)))
}

/// The same for the walks of a reader beside a writer.
fn wrong_read(assignment: &Assignment, sample: &Sample) -> Option<String> {
    let last_version = assignment.reads.len().checked_sub(1)?;
    if sample.reads.is_empty() {
        return Some("expected a walk of some version, but the reader saw none".to_owned());
    }
    let Read { version, digest } =
        sample.reads.iter().find(|it| assignment.reads.get(it.version) != Some(&it.digest))?;
    Some(match assignment.reads.get(*version) {
        Some(right) => format!("expected the digest {right} for version {version}, but the reader saw {digest}"),
        None => format!("expected a version up to {last_version}, but the reader saw version {version}"),
    })
}

/// The same for the results on the way to the last.
fn wrong_answer(assignment: &Assignment, sample: &Sample) -> Option<String> {
    assignment.answers.iter().enumerate().find_map(|(index, (name, right))| {
        let came = Some(sample.answers.get(index)).filter(|&came| came != Some(right))?;
        Some(format!(
            "expected the digest {right} for {name}, but got {}",
            came.map_or("none".to_owned(), Digest::to_string)
        ))
    })
}

/// A sample's rows, unless they are right and those of its check are not.
pub(super) fn with_check(rows: Vec<Row>, mut checked: Vec<Row>) -> Vec<Row> {
    match checked.pop_if(|row| row.status != Status::Ok && is_ok(&rows)) {
        Some(row) => vec![Row { detail: format!("where the graph is largest: {}", row.detail), ..row }],
        None => rows,
    }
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
    use dyngraph_experiments::Cell;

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
