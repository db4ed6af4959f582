//! The tables of leads and speedups.

use dyngraph_experiments::analysis::comparisons;
use dyngraph_experiments::analysis::results::{Results, View};
use dyngraph_experiments::analysis::speedup::{Ratio, Selection};
use dyngraph_experiments::analysis::statistics::{Verdict, geometric_mean};
use dyngraph_experiments::analysis::winners::{Winner, experiments, winners};
use dyngraph_experiments::manifest::{GraphRecord, ReplayWindow};
use dyngraph_experiments::protocol::{READ_PHASE, WRITE_PHASE};
use dyngraph_experiments::table::Table;
use dyngraph_experiments::{Experiment, Kind, format};

use crate::means::Run;

pub(super) const UNDECIDED: &str = "Each of these intervals contains 1× and is too wide for a tie. The last column \
    gives the number of rounds that would decide the comparison, if the ratio and the noise stay the same. Add \
    --experiments and --frameworks to repeat only that comparison.";

pub(super) const MARKS: &str = "† marks a ratio that is undecided, because its interval contains 1× and is too wide for a \
    tie. * marks a mean over only some of the cells. O(1) is a snapshot, which takes constant time and has no ratio.";

/// A ratio with its [`MARKS`].
pub(super) fn marked(ratio: &Ratio, all_cells: usize) -> String {
    let undecided = if ratio.verdict() == Some(Verdict::Undecided) { "†" } else { "" };
    format!("{}{undecided}{}", format::ratio(ratio.value()), if ratio.cells() < all_cells { "*" } else { "" })
}

pub(super) fn snapshot_mark(results: &Results, framework: &str, experiment: Experiment) -> Option<String> {
    results.is_snapshot(framework, experiment).then(|| "O(1)".to_owned())
}

pub(super) fn fastest(leads: &[Winner<'_>]) -> Table {
    let header = ["task", "fastest", "next", "verdict", "lead"].into_iter().chain(Ratio::COLUMNS);
    let mut table = Table::new("The fastest in each task", header, 4);
    for lead in leads {
        let mut row = vec![lead.task().to_owned(), lead.framework.to_owned()];
        if let Some((name, ratio)) = &lead.runner_up {
            let verdict = lead.verdict().map_or("", Verdict::name).to_owned();
            row.extend([(*name).to_owned(), verdict, format::ratio(ratio.value())]);
            row.extend(ratio.details(format::bare_ratio));
        }
        row.resize(table.header.len(), String::new());
        table.rows.push(row);
    }
    table
}

/// The comparisons without a verdict, and what would settle each.
pub(super) fn undecided(results: &Results, baseline: Option<&str>) -> Table {
    let header = ["task", "framework", "against", "speedup", Ratio::COLUMNS[0], "would decide it"];
    let mut table = Table::new("Undecided comparisons", header, 3);
    let comparisons = comparisons::all(results, baseline);
    let leads = [Kind::Graph, Kind::Allocator].map(|kind| winners(results, kind));
    let of_leads = leads.iter().flatten().filter_map(|lead| {
        let (next, ratio) = lead.runner_up.as_ref()?;
        let baseline = results.baseline_of(lead.selection.experiment.kind(), baseline);
        let is_listed = baseline.is_some_and(|baseline| [lead.framework, next].contains(&baseline));
        (!is_listed).then(|| (comparisons::task_name(&lead.selection), lead.framework, *next, ratio))
    });
    let of_pairings = comparisons
        .iter()
        .filter(|it| !it.is_second_view)
        .map(|it| (it.task.clone(), &*it.framework, &*it.against, &it.ratio));
    for (task, framework, against, ratio) in of_pairings.chain(of_leads) {
        let Some(rounds) = ratio.rounds_to_settle() else { continue };
        let ([interval, ..], remedy) = (ratio.details(format::bare_ratio), format!("--repeats {rounds}"));
        table.rows.push(vec![task, framework.into(), against.into(), format::ratio(ratio.value()), interval, remedy]);
    }
    table
}

/// A row for each task and a column for each other framework.
pub(super) fn speedups(results: &Results, baseline: &str, tasks: &[Selection]) -> Table {
    let all_cells = |task: &Selection| task.speedup(results, baseline, baseline).map_or(0, |own| own.cells());
    let cell = |task: &Selection, other: &str| {
        let ratio = || Some(marked(&task.speedup(results, baseline, other)?, all_cells(task)));
        snapshot_mark(results, other, task.experiment).or_else(ratio)
    };
    let mut others = tasks.first().map_or(Vec::new(), |task| results.frameworks(task.experiment));
    others.retain(|&other| other != baseline && tasks.iter().any(|task| cell(task, other).is_some()));
    let title =
        format!("Speedup of {baseline} over each framework, as a geometric mean († undecided, * over fewer cells)");
    let mut table = Table::new(title, ["experiment", "cells"].into_iter().chain(others.iter().copied()), 1);
    for task in tasks.iter().filter(|task| !others.is_empty() && !results.is_snapshot(baseline, task.experiment)) {
        let cells = others.iter().map(|other| cell(task, other).unwrap_or(format::NOTHING.to_owned()));
        table.rows.push([task.experiment.to_string(), all_cells(task).to_string()].into_iter().chain(cells).collect());
    }
    table
}

/// Each experiment of one kind, as a program pays for it.
pub(super) fn all_speedups(results: &Results, kind: Kind, baseline: &str) -> Table {
    speedups(results, baseline, &Vec::from_iter(experiments(results, kind).map(Selection::as_programs_pay)))
}

/// A mean over all sizes hides where the baseline loses, so this shows each size against its best rival.
pub(super) fn by_batch_size(results: &Results, baseline: &str, updates: &[Selection]) -> Table {
    let title = format!("Speedup of {baseline} over the fastest other framework, at each batch size");
    let mut table = Table::new(title, ["experiment", "batch size", "fastest other", "speedup"], 3);
    for (update, &size) in
        updates.iter().flat_map(|it| results.manifest.settings.fractions.iter().map(move |size| (it, size)))
    {
        let others = results.frameworks(update.experiment).into_iter().filter(|&other| other != baseline);
        let field = update.at(Some(size)).field(results);
        let speedups = others.filter_map(|other| Some((other, field.speedup(baseline, other)?)));
        if let Some((other, ratio)) = speedups.min_by(|a, b| a.1.value().total_cmp(&b.1.value())) {
            table.rows.push(vec![
                update.experiment.to_string(),
                format::power_of_ten(size),
                other.to_owned(),
                marked(&ratio, 0),
            ]);
        }
    }
    table
}

/// What the writer and the reader each get, as geometric means over the graphs.
pub(super) fn writer_and_reader(results: &Results) -> Table {
    let header = ["framework", "how", "writer's step, mean", "99th percentile", "reader's walk"];
    let (mut table, experiment) = (Table::new("Writing beside a reader", header, 2), Experiment::ReadWhileWrite);
    for framework in results.frameworks(experiment) {
        let places: Vec<_> = results.places(framework, experiment).into_iter().flatten().map(|cell| cell.1).collect();
        let Some(first) = places.iter().find_map(|place| results.first_row(place)) else { continue };
        let time = |phase| {
            let mean = geometric_mean(places.iter().filter_map(|place| results.rounds(place, &View::phase(phase))));
            if mean.is_finite() { format::seconds(mean) } else { format::NOTHING.to_owned() }
        };
        let times = [WRITE_PHASE, "p99", READ_PHASE].map(time);
        table.rows.push([framework.to_owned(), first.detail.clone()].into_iter().chain(times).collect());
    }
    table
}

pub(super) fn replay(results: &Run<'_>) -> Table {
    let mut table = Table::new("Replay", ["graph", "framework", "updates per second", "p50", "p99"], 2);
    for graph in results.graphs(Experiment::Replay) {
        for framework in results.frameworks(Experiment::Replay) {
            let place = results.place(graph, framework, Experiment::Replay);
            let latency = |phase| {
                results
                    .mean(&place, &View::phase(phase))
                    .map_or(format::NOTHING.to_owned(), |mean| format::seconds(mean.value))
            };
            if let Some((updates, mean)) =
                results.first_row(&place).and_then(|row| row.operations).zip(results.mean(&place, &View::Operation))
            {
                table.rows.push(vec![
                    graph.to_owned(),
                    framework.to_owned(),
                    format::count(updates as f64 / mean.value),
                    latency("p50"),
                    latency("p99"),
                ]);
            }
        }
    }
    table
}

/// The window of each graph that was replayed.
pub(super) fn replay_windows(results: &Results) -> Vec<String> {
    let sentence = |graph: &GraphRecord| {
        let ReplayWindow { duration, most_edges } = graph.replay?;
        let stay = duration.map_or("until the file removes it".to_owned(), |duration| {
            format!(
                "for {} of the file's units of time, which are seconds if it has dates",
                (duration * 1e6).round() / 1e6
            )
        });
        Some(format!(
            "In the replay of {}, an edge stays {stay}. The largest window has {most_edges} edges.",
            graph.name
        ))
    };
    results.manifest.graphs.iter().filter_map(sentence).collect()
}
