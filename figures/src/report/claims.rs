//! The paper's published figures beside ours.

use dyngraph_experiments::Experiment;
use dyngraph_experiments::published::published;

use crate::results::{Results, View};
use crate::speedup::{Ratio, Selection};
use crate::{Table, control, format};

pub(super) const INTRODUCTION: &str = "Each row is a speedup that the paper publishes for its DiGraph, beside that of our digraph over the \
    same batch sizes, for the operation alone. The interval says where a second run would land, 95 times of 100. The verdict is on direction, not on \
    size: it asks whether the whole interval lies on the same side of 1× as the published value, or for the allocation share on the same \
    side of a half. Where the original system has no result, a -style row stands in and says so. Such a row tests our reimplementation, \
    and does not test the paper's claim about the original.";

const VERDICTS: [&str; 6] =
    ["same direction", "reversed", "inconclusive", "not measured", "tie", "no verdict from one round"];
const VERDICT_COLUMN: usize = 2;

/// The paper's systems in its own order, with their names in it.
const SYSTEMS: [(&str, &str); 5] = [
    ("petgraph", "PetGraph"),
    ("snap", "SNAP"),
    ("graphblas", "GraphBLAS"),
    ("cugraph", "cuGraph"),
    ("aspen", "Aspen"),
];

pub(super) fn table(results: &Results) -> Table {
    let mut table = Table::new(
        "The paper's claims",
        ["task", "against", "verdict", "published", "ours"].into_iter().chain(Ratio::COLUMNS),
        3,
    );
    let published = published();
    for claim in &published.claims {
        let selection = Selection { experiment: claim.experiment, view: View::Operation, fractions: claim.fractions };
        let range = claim.fractions.map(|(least, greatest)| {
            format!(", {} to {}", format::power_of_ten(least), format::power_of_ten(greatest))
        });
        for (system, name, &speedup) in
            SYSTEMS.iter().filter_map(|&(system, name)| Some((system, name, claim.speedups.get(system)?)))
        {
            let real = selection.speedup(results, "digraph", system).map(|ratio| (name.to_owned(), ratio));
            let style = || {
                selection
                    .speedup(results, "digraph", &format!("{system}-style"))
                    .map(|ratio| (format!("{system}-style, in place of {name}"), ratio))
            };
            let (against, ratio) =
                real.or_else(style).map_or((name.to_owned(), None), |(against, ratio)| (against, Some(ratio)));
            let task = claim.experiment.title().to_owned() + range.as_deref().unwrap_or_default();
            table.rows.push(row(results, [task, against, format!("{speedup}×")], speedup, 1.0, ratio, format::ratio));
        }
    }

    let share = Ratio::new(results.graphs(Experiment::Clone).into_iter().map(|graph| {
        let place = results.place(graph, "vector2d", Experiment::Clone);
        let seconds = |view| results.rounds(&place, &view);
        seconds(View::phase("allocate")).zip(seconds(View::Operation)).into_iter().collect()
    }));
    let percent = |share: f64| format!("{:.0}%", share * 100.0);
    let labels =
        ["Allocation's share of a vector2d clone".to_owned(), String::new(), percent(published.allocation_share)];
    table.rows.push(row(results, labels, published.allocation_share, 0.5, share, percent));
    for arena in ["faa", "aa", "cp2aa"] {
        let ratio = Selection::new(Experiment::AllocMixed, View::Operation).speedup(results, arena, "malloc");
        let labels = [
            format!("{arena} on the mixed workload"),
            "malloc".to_owned(),
            format!("{}×", published.allocator_speedup),
        ];
        table.rows.push(row(results, labels, published.allocator_speedup, 1.0, ratio, format::ratio));
    }
    table
}

/// `pivot` is the value that divides the two directions.
fn row(
    results: &Results,
    [task, against, published_text]: [String; 3],
    published: f64,
    pivot: f64,
    ours: Option<Ratio>,
    show: fn(f64) -> String,
) -> Vec<String> {
    let interval = ours.as_ref().and_then(Ratio::interval);
    let verdict = match interval {
        _ if ours.is_none() => VERDICTS[3],
        None => VERDICTS[5],
        _ if ours.as_ref().is_some_and(|ours| control::is_within(results, ours.value() / pivot)) => VERDICTS[4],
        Some((low, high)) if low > pivot || high < pivot => VERDICTS[usize::from((low > pivot) != (published > pivot))],
        _ => VERDICTS[2],
    };
    let value = ours.as_ref().map(|ours| show(ours.value())).unwrap_or_default();
    let details = ours.map(|ours| ours.details(show)).unwrap_or_default();
    [task, against, verdict.to_owned(), published_text, value].into_iter().chain(details).collect()
}

pub(super) fn tally(table: &Table) -> String {
    let counts = |is_style: bool| {
        let rows: Vec<_> = table.rows.iter().filter(|row| row[1].contains("-style") == is_style).collect();
        let counts =
            VERDICTS.iter().map(|verdict| (rows.iter().filter(|row| row[VERDICT_COLUMN] == *verdict).count(), verdict));
        (
            rows.len(),
            counts
                .filter(|count| count.0 > 0)
                .map(|(count, verdict)| format!("{count} {verdict}"))
                .collect::<Vec<_>>()
                .join(", "),
        )
    };
    let (real, style) = (counts(false), counts(true));
    let stand_ins =
        if style.0 > 0 { format!(" Of the {} with a -style stand-in: {}.", style.0, style.1) } else { String::new() };
    format!("Of the {} claims without a stand-in: {}.{stand_ins}", real.0, real.1)
}
