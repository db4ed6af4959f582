//! The comparisons that a run is there to decide, and `ratios.csv`, which lists them.

use crate::{Experiment, Kind};

use super::results::{Results, View};
use super::speedup::{Ratio, Selection};
use super::{claims, winners};
use crate::format;
use crate::table::Table;

pub const FILE_NAME: &str = "ratios.csv";

/// How many times faster one framework is than another in one task.
pub struct Comparison {
    pub task: String,
    pub experiment: Experiment,
    pub framework: String,
    pub against: String,
    pub ratio: Ratio,
    /// Whether it is of an update without its preparation, and no claim.
    pub is_second_view: bool,
}

/// The baseline against each other framework in each task, and then each claim that was measured, by each side's fastest
/// call.
pub fn all(results: &Results, baseline: Option<&str>) -> Vec<Comparison> {
    let mut comparisons = Vec::new();
    for kind in [Kind::Graph, Kind::Allocator] {
        let Some(baseline) = results.baseline_of(kind, baseline) else { continue };
        for selection in winners::tasks(results, kind) {
            let (experiment, field) = (selection.experiment, selection.field(results));
            let others = results.frameworks(experiment).into_iter().filter(|&other| other != baseline);
            comparisons.extend(others.filter_map(|other| {
                let (task, ratio) = (task_name(&selection), field.speedup(baseline, other)?);
                let (framework, against) = (baseline.to_owned(), other.to_owned());
                let is_second_view = selection.view != Selection::as_programs_pay(experiment).view;
                Some(Comparison { task, experiment, framework, against, ratio, is_second_view })
            }));
        }
    }
    comparisons.extend(claims::all(results).into_iter().filter_map(|claim| {
        let (experiment, [framework, against]) = (claim.experiment, claim.sides);
        let name = if claim.quantity == claims::Quantity::Share { "allocation-share" } else { experiment.name() };
        Some(Comparison {
            task: format!("claim-{name}"),
            experiment,
            framework,
            against,
            ratio: claim.best?,
            is_second_view: false,
        })
    }));
    comparisons
}

pub fn task_name(selection: &Selection) -> String {
    selection.experiment.to_string() + if selection.view == View::WithPreparation { "-with-preparation" } else { "" }
}

pub fn table(comparisons: &[Comparison]) -> Table {
    let mut table = Table::new("", ["task", "framework", "against", "ratio", "low", "high", "verdict"], 3);
    for Comparison { task, framework, against, ratio, .. } in comparisons {
        let (low, high) = ratio.interval().unzip();
        let mut row = vec![task.clone(), framework.clone(), against.clone()];
        row.extend([Some(ratio.value()), low, high].map(|value| value.map(format::exact).unwrap_or_default()));
        row.push(ratio.verdict().map_or("", |verdict| verdict.name()).to_owned());
        table.rows.push(row);
    }
    table
}
