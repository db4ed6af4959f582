//! Which framework is fastest, and by how much.

use dyngraph_experiments::{Experiment, Kind};

use crate::results::{Results, View};
use crate::speedup::{Ratio, Selection};
use crate::{Table, format};

/// The fastest framework in a task, and the one nearest to it.
struct Lead<'a> {
    selection: Selection,
    winner: &'a str,
    runner_up: Option<(&'a str, Ratio<'a>)>,
}

fn experiments(results: &Results, kind: Kind) -> impl Iterator<Item = Experiment> {
    results.manifest.settings.experiments.iter().copied().filter(move |experiment| experiment.kind() == kind)
}

fn has_preparation(experiment: Experiment) -> bool {
    experiment.update().is_some() && !experiment.is_walk()
}

/// The winner is the framework whose least speedup over any other is greatest, among those that
/// finished the most cells.
fn leads(results: &Results, kind: Kind) -> Vec<Lead<'_>> {
    let views = |experiment| {
        [Some(View::Operation), has_preparation(experiment).then_some(View::WithPreparation)].into_iter().flatten()
    };
    let selections = experiments(results, kind)
        .flat_map(|experiment| views(experiment).map(move |view| Selection::new(experiment, view)));
    let lead = |selection: Selection| {
        let frameworks = results.frameworks(selection.experiment);
        let finished = |framework: &str| results.finished(framework, selection.experiment);
        let most = frameworks.iter().map(|framework| finished(framework)).max().filter(|&most| most > 0)?;
        let nearest = |winner: &str| {
            let others = frameworks.iter().filter(|&&other| other != winner);
            others
                .filter_map(|&other| Some((other, selection.speedup(results, winner, other)?)))
                .min_by(|a, b| a.1.value().total_cmp(&b.1.value()))
        };
        let margin =
            |runner_up: &Option<(&str, Ratio<'_>)>| runner_up.as_ref().map_or(1.0, |nearest| nearest.1.value());
        let candidates =
            frameworks.iter().filter(|framework| finished(framework) == most).map(|&winner| (winner, nearest(winner)));
        let (winner, runner_up) = candidates.max_by(|a, b| margin(&a.1).total_cmp(&margin(&b.1)))?;
        Some(Lead { selection, winner, runner_up })
    };
    selections.filter_map(lead).collect()
}

pub(super) fn answer(results: &Results) -> String {
    let leads = leads(results, Kind::Graph);
    let mut winners: Vec<_> = leads.iter().map(|lead| lead.winner).collect();
    winners
        .sort_by_key(|&winner| (std::cmp::Reverse(leads.iter().filter(|lead| lead.winner == winner).count()), winner));
    winners.dedup();
    let wins = |winner: &&str| format!("{winner} in {}", leads.iter().filter(|lead| lead.winner == *winner).count());
    let (graphs, machine) = (results.manifest.graphs.len(), results.manifest.machine.summary());
    let setting = format!("With {} threads on {machine}", results.threads());
    if leads.is_empty() {
        return format!("{setting}, this run has no result of a graph structure.");
    }
    let is_close = |lead: &&Lead<'_>| {
        lead.runner_up.as_ref().is_some_and(|(_, ratio)| ratio.interval().is_none_or(|interval| interval.0 <= 1.0))
    };
    format!(
        "{setting}, over {graphs} graphs and {} tasks, the fastest structure is {}. In {} of those tasks the lead is within the noise.",
        leads.len(),
        winners.iter().map(wins).collect::<Vec<_>>().join(", "),
        leads.iter().filter(is_close).count(),
    )
}

pub(super) fn fastest(results: &Results) -> Table {
    let mut table =
        Table::new("The fastest in each task", ["task", "fastest", "next", "lead", "95% interval", "cells"], 3);
    for Lead { selection, winner, runner_up } in
        [Kind::Graph, Kind::Allocator].into_iter().flat_map(|kind| leads(results, kind))
    {
        let experiment = selection.experiment;
        let task = experiment.title().to_owned()
            + if selection.view == View::WithPreparation { ", with preparation" } else { "" };
        let next = runner_up.map(|(name, ratio)| {
            [
                results.label(name, experiment),
                format::ratio(ratio.value()),
                ratio.interval_text(),
                ratio.cells().to_string(),
            ]
        });
        table
            .rows
            .push([task, results.label(winner, experiment)].into_iter().chain(next.unwrap_or_default()).collect());
    }
    table
}

/// A row for each experiment and a column for each other framework.
pub(super) fn speedups(results: &Results, kind: Kind, baseline: &str, view: &View) -> Table {
    let shown: Vec<_> = experiments(results, kind)
        .filter(|&experiment| *view == View::Operation || has_preparation(experiment))
        .collect();
    let speedup = |experiment, other: &str| Selection::new(experiment, view.clone()).speedup(results, baseline, other);
    let others = results.manifest.settings.frameworks_of(kind).map(String::as_str);
    let others: Vec<_> = others
        .filter(|&other| other != baseline && shown.iter().any(|&experiment| speedup(experiment, other).is_some()))
        .collect();
    let what = if *view == View::WithPreparation { ", with the batch's preparation" } else { "" };
    let title = format!("Speedup of {baseline} over each{what}: geometric mean (cells that both finished)");
    let mut table = Table::new(title, ["experiment"].into_iter().chain(others.iter().copied()), 1);
    for experiment in shown.into_iter().filter(|_| !others.is_empty()) {
        let cell = |other: &&str| {
            speedup(experiment, other)
                .map_or("–".to_owned(), |ratio| format!("{} ({})", format::ratio(ratio.value()), ratio.cells()))
        };
        let is_snapshot = results.label(baseline, experiment) != baseline;
        let name = experiment.to_string() + if is_snapshot { " (snapshot)" } else { "" };
        table.rows.push([name].into_iter().chain(others.iter().map(cell)).collect());
    }
    table
}

/// A mean over all sizes hides where the baseline loses, so this shows each size against its best rival.
pub(super) fn by_batch_size(results: &Results, baseline: &str) -> Table {
    let fractions = &results.manifest.settings.fractions;
    let header =
        ["experiment".to_owned()].into_iter().chain(fractions.iter().map(|&fraction| format::power_of_ten(fraction)));
    let mut table =
        Table::new(format!("Speedup of {baseline} over the fastest other framework, at each batch size"), header, 1);
    for (view, suffix) in [(View::Operation, ""), (View::WithPreparation, ", with preparation")] {
        for experiment in experiments(results, Kind::Graph).filter(|&experiment| has_preparation(experiment)) {
            let nearest = |&fraction: &f64| {
                let selection = Selection { experiment, view: view.clone(), fractions: Some((fraction, fraction)) };
                let others = results.frameworks(experiment).into_iter().filter(|&other| other != baseline);
                let nearest = others
                    .filter_map(|other| Some((selection.speedup(results, baseline, other)?.value(), other)))
                    .min_by(|a, b| a.0.total_cmp(&b.0));
                nearest.map(|(ratio, other)| format!("{} {other}", format::ratio(ratio)))
            };
            let cells: Vec<_> = fractions.iter().map(nearest).collect();
            if cells.iter().any(Option::is_some) {
                table.rows.push(
                    [format!("{experiment}{suffix}")]
                        .into_iter()
                        .chain(cells.into_iter().map(|cell| cell.unwrap_or("–".to_owned())))
                        .collect(),
                );
            }
        }
    }
    table
}

pub(super) fn replay(results: &Results) -> Table {
    let mut table = Table::new("Replay", ["graph", "framework", "updates a second", "p50", "p99"], 2);
    for graph in results.graphs(Experiment::Replay) {
        for framework in results.frameworks(Experiment::Replay) {
            let place = results.place(graph, framework, Experiment::Replay);
            let latency = |phase| {
                results.mean(&place, &View::phase(phase)).map_or("–".to_owned(), |mean| format::seconds(mean.value))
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
