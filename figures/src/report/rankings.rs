//! Which framework is fastest, and by how much.

use std::collections::BTreeMap;

use dyngraph_experiments::{Experiment, Kind};

use crate::results::{Results, View};
use crate::speedup::{Ratio, Selection};
use crate::{Table, control, format};

/// The fastest framework in a task, and the one nearest to it.
struct Lead<'a> {
    selection: Selection,
    winner: &'a str,
    runner_up: Option<(&'a str, Ratio)>,
}

/// What a lead is worth.
#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Clear,
    /// Its interval holds 1, or it is inside the control's gap.
    Tie,
    /// It has a single round, or no rival.
    Unjudged,
}

impl Lead<'_> {
    fn standing(&self, results: &Results) -> Standing {
        match self.runner_up.as_ref().and_then(|(_, ratio)| Some((ratio.value(), ratio.interval()?))) {
            None => Standing::Unjudged,
            Some((value, (low, _))) if low <= 1.0 || control::is_within(results, value) => Standing::Tie,
            Some(_) => Standing::Clear,
        }
    }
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
        let margin = |runner_up: &Option<(&str, Ratio)>| runner_up.as_ref().map_or(1.0, |nearest| nearest.1.value());
        let candidates =
            frameworks.iter().filter(|framework| finished(framework) == most).map(|&winner| (winner, nearest(winner)));
        let (winner, runner_up) = candidates.max_by(|a, b| margin(&a.1).total_cmp(&margin(&b.1)))?;
        Some(Lead { selection, winner, runner_up })
    };
    selections.filter_map(lead).collect()
}

pub(super) fn answer(results: &Results) -> String {
    let leads = leads(results, Kind::Graph);
    let setting =
        format!("With {} on {}", format::counted(results.threads(), "thread"), results.manifest.machine.summary());
    if leads.is_empty() {
        return format!("{setting}, this run has no result of a graph structure.");
    }
    let standing = |standing| leads.iter().filter(move |lead| lead.standing(results) == standing);
    let mut wins: BTreeMap<&str, usize> = BTreeMap::new();
    standing(Standing::Clear).for_each(|lead| *wins.entry(lead.winner).or_default() += 1);
    let mut wins = Vec::from_iter(wins);
    wins.sort_by_key(|win| std::cmp::Reverse(win.1));
    let mut parts: Vec<_> = wins.iter().map(|(winner, tasks)| format!("{winner} is fastest in {tasks}")).collect();
    let (ties, unjudged) = (standing(Standing::Tie).count(), standing(Standing::Unjudged).count());
    parts.extend((ties > 0).then(|| format!("there is a tie in {ties}")));
    parts.extend((unjudged > 0).then(|| format!("a single round or a single framework leaves {unjudged} unjudged")));
    let (tasks, graphs) =
        (format::counted(leads.len(), "task"), format::counted(results.manifest.graphs.len(), "graph"));
    format!("{setting}, of {tasks} on {graphs}, {}.", format::listed(&parts))
}

pub(super) fn fastest(results: &Results) -> Table {
    let header = ["task", "fastest", "next", "lead"].into_iter().chain(Ratio::COLUMNS);
    let mut table = Table::new("The fastest in each task", header, 3);
    for lead in [Kind::Graph, Kind::Allocator].into_iter().flat_map(|kind| leads(results, kind)) {
        let experiment = lead.selection.experiment;
        let preparation = if lead.selection.view == View::WithPreparation { ", with preparation" } else { "" };
        let mut row = vec![experiment.title().to_owned() + preparation, results.label(lead.winner, experiment)];
        if let Some((name, ratio)) = &lead.runner_up {
            let tie = if lead.standing(results) == Standing::Tie { "tie, " } else { "" };
            row.extend([results.label(name, experiment), format!("{tie}{}", format::ratio(ratio.value()))]);
            row.extend(ratio.details(format::bare_ratio));
        }
        row.resize(table.header.len(), String::new());
        table.rows.push(row);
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
            speedup(experiment, other).map_or(format::NOTHING.to_owned(), |ratio| {
                format!("{} ({})", format::ratio(ratio.value()), ratio.cells())
            })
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
                        .chain(cells.into_iter().map(|cell| cell.unwrap_or(format::NOTHING.to_owned())))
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
