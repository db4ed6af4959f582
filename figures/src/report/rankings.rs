//! The tables of leads and speedups.

use std::collections::BTreeMap;

use dyngraph_experiments::{Experiment, Kind};

use crate::leads::{experiments, has_preparation, leads};
use crate::results::{Results, View};
use crate::speedup::{Ratio, Selection};
use crate::statistics::Verdict;
use crate::{Table, format, ratios};

pub(super) const UNDECIDED: &str = "Each of these intervals holds 1× and reaches past 1.1×, so it shows neither a \
    lead nor a tie. The last column has the rounds that would settle it, if the ratio and the noise stay as they are. \
    With --experiments and --frameworks, such a run takes only that comparison.";

pub(super) fn answer(results: &Results) -> String {
    let leads = leads(results, Kind::Graph);
    let setting =
        format!("With {} on {}", format::counted(results.threads(), "thread"), results.manifest.machine.summary());
    if leads.is_empty() {
        return format!("{setting}, this run has no result of a graph structure.");
    }
    let standing = |verdict| leads.iter().filter(move |lead| lead.verdict() == verdict);
    let mut wins: BTreeMap<&str, usize> = BTreeMap::new();
    standing(Some(Verdict::Faster)).for_each(|lead| *wins.entry(lead.winner).or_default() += 1);
    let mut wins = Vec::from_iter(wins);
    wins.sort_by_key(|win| std::cmp::Reverse(win.1));
    let mut parts: Vec<_> = wins.iter().map(|(winner, tasks)| format!("{winner} is fastest in {tasks}")).collect();
    let [ties, open, unjudged] = [Some(Verdict::Tie), Some(Verdict::Undecided), None].map(|it| standing(it).count());
    parts.extend((ties > 0).then(|| format!("there is a tie in {ties}")));
    parts.extend((open > 0).then(|| format!("the lead is undecided in {open}")));
    parts.extend((unjudged > 0).then(|| format!("a single round or a single framework leaves {unjudged} unjudged")));
    let graphs = &results.manifest.graphs;
    let noun = if graphs.iter().all(|graph| graph.generated) { "generated graph" } else { "graph" };
    let (tasks, graphs) = (format::counted(leads.len(), "task"), format::counted(graphs.len(), noun));
    format!("{setting}, of {tasks} on {graphs}, {}.", format::listed(&parts))
}

pub(super) fn fastest(results: &Results) -> Table {
    let header = ["task", "fastest", "next", "verdict", "lead"].into_iter().chain(Ratio::COLUMNS);
    let mut table = Table::new("The fastest in each task", header, 4);
    for lead in [Kind::Graph, Kind::Allocator].into_iter().flat_map(|kind| leads(results, kind)) {
        let experiment = lead.selection.experiment;
        let mut row = vec![lead.task(), results.label(lead.winner, experiment)];
        if let Some((name, ratio)) = &lead.runner_up {
            let verdict = lead.verdict().map_or("", Verdict::name).to_owned();
            row.extend([results.label(name, experiment), verdict, format::ratio(ratio.value())]);
            row.extend(ratio.details(format::bare_ratio));
        }
        row.resize(table.header.len(), String::new());
        table.rows.push(row);
    }
    table
}

/// The comparisons without a verdict, and what would settle each.
pub(super) fn undecided(results: &Results, baseline: Option<&str>) -> Table {
    let header = ["task", "framework", "against", "speedup", Ratio::COLUMNS[0], "would settle it"];
    let mut table = Table::new("Undecided comparisons", header, 3);
    let pairings = ratios::all(results, baseline);
    let leads = [Kind::Graph, Kind::Allocator].map(|kind| leads(results, kind));
    let of_leads = leads.iter().flatten().filter_map(|lead| {
        let (next, ratio) = lead.runner_up.as_ref()?;
        let baseline = results.baseline_of(lead.selection.experiment.kind(), baseline);
        let is_listed = baseline.is_some_and(|baseline| [lead.winner, next].contains(&baseline));
        (!is_listed).then(|| (ratios::task_name(&lead.selection), lead.winner, *next, ratio))
    });
    let of_pairings = pairings.iter().map(|it| (it.task.clone(), &*it.framework, &*it.against, &it.ratio));
    for (task, framework, against, ratio) in of_pairings.chain(of_leads) {
        let Some(rounds) = ratio.rounds_to_settle() else { continue };
        let ([interval, ..], remedy) = (ratio.details(format::bare_ratio), format!("--repeats {rounds}"));
        table.rows.push(vec![task, framework.into(), against.into(), format::ratio(ratio.value()), interval, remedy]);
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
                let doubt = match ratio.verdict() {
                    Some(verdict @ (Verdict::Tie | Verdict::Undecided)) => format!("{}, ", verdict.name()),
                    _ => String::new(),
                };
                format!("{doubt}{} ({})", format::ratio(ratio.value()), ratio.cells())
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
                let field = selection.field(results);
                let nearest = others
                    .filter_map(|other| Some((field.speedup(baseline, other)?.value(), other)))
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
