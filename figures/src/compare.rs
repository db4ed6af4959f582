//! What changed between two runs, beyond the noise of their repeats.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use dyngraph_experiments::measurements::Status;

use crate::results::{Results, View};
use crate::speedup::{Ratio, mean_log};
use crate::{Table, format};

/// Student's t for a two-sided 99% interval, from each number of degrees of freedom on. A run has
/// hundreds of comparisons, so 95% would raise too many false alarms.
const CRITICAL_T: [(usize, f64); 10] =
    [(1, 63.66), (2, 9.92), (3, 5.84), (4, 4.60), (5, 4.03), (6, 3.71), (8, 3.36), (12, 3.05), (20, 2.85), (60, 2.66)];

/// The outcome of [`compare`].
pub struct Comparison {
    /// One row for each change.
    pub changes: Table,
    /// Why the runs may not be comparable.
    pub warnings: Vec<String>,
    /// How many changes are for the worse.
    pub regressions: usize,
}

/// Compares each framework's experiments graph by graph, pooled over batch sizes. A change counts if
/// it exceeds both `threshold`, a share of the old time, and the noise.
pub fn compare(old: &Results, new: &Results, threshold: f64) -> Result<Comparison> {
    let mut warnings = Vec::new();
    let (before, after) = (&old.manifest, &new.manifest);
    let machines = before.machine.differences(&after.machine);
    if !machines.is_empty() {
        warnings
            .push(format!("the machines differ ({}), so times may differ for that reason alone", machines.join("; ")));
    }
    let reading = |results: &Results| {
        let settings = &results.manifest.settings;
        (
            settings.weighted,
            settings.symmetrize,
            settings.allocator_blocks,
            settings.replay_batch,
            settings.replay_window,
        )
    };
    if reading(old) != reading(new) {
        warnings.push("the runs differ in weights, symmetry, allocator blocks or replay settings".to_owned());
    }
    let changed_graphs =
        before.graphs.iter().filter(|graph| after.graph(&graph.name).is_some_and(|other| other.sha256 != graph.sha256));
    let changed_graphs: Vec<_> = changed_graphs.map(|graph| &graph.name).collect();
    warnings.extend(changed_graphs.iter().map(|name| format!("{name} is another file in each run, and is left out")));

    let mut groups: BTreeMap<_, (Vec<_>, Option<String>)> = BTreeMap::new();
    for place in new.all_places().filter(|place| !changed_graphs.contains(&&place.graph)) {
        let Some(old_samples) = old.samples(place, &View::Operation) else { continue };
        let group = groups.entry(place.clone().at(None)).or_default();
        match new.samples(place, &View::Operation) {
            Some(samples) => group.0.push((&samples.seconds[..], &old_samples.seconds[..])),
            None if new.wholes(place).all(|row| row.status == Status::Unavailable) => {
                warnings.push(format!("{} is now unavailable", place.framework))
            }
            None => group.1 = Some(new.gap(place)),
        }
    }
    warnings.sort();
    warnings.dedup();
    ensure!(!groups.is_empty(), "the runs have no measured cell in common");

    let mut changes =
        Table::new("", ["graph", "framework", "experiment", "change", "threads", "new time / old", "cells"], 4);
    let (compared, mut regressions, mut unjudged) = (groups.len(), 0, 0);
    for (place, (cells, failure)) in groups {
        let ratio = Ratio::new(std::iter::once(cells));
        let change = match (&ratio, failure) {
            (_, Some(failure)) => format!("now {failure}"),
            (None, None) => continue,
            (Some(ratio), None) => match noise(&ratio.0[0]).map(|noise| noise.max(threshold.ln_1p())) {
                None => {
                    unjudged += 1;
                    continue;
                }
                Some(margin) if ratio.value().ln().abs() <= margin => continue,
                Some(_) => if ratio.value() > 1.0 { "slower" } else { "faster" }.to_owned(),
            },
        };
        regressions += usize::from(change != "faster");
        let (value, cells) =
            ratio.map_or(Default::default(), |ratio| (format::ratio(ratio.value()), ratio.cells().to_string()));
        changes.rows.push(vec![
            place.graph,
            place.framework,
            place.experiment.to_string(),
            change,
            place.threads.to_string(),
            value,
            cells,
        ]);
    }
    if unjudged > 0 {
        warnings.push(format!(
            "{unjudged} comparisons have a single repeat, so their noise is unknown and they are not judged"
        ));
    }
    changes.title = format!(
        "{} of {compared} comparisons changed beyond the noise; {regressions} for the worse",
        changes.rows.len()
    );
    Ok(Comparison { changes, warnings, regressions })
}

/// Half the width of the 99% interval of the mean log ratio, from the pooled variance of the repeats.
fn noise(cells: &[(&[f64], &[f64])]) -> Option<f64> {
    let sides = || cells.iter().flat_map(|cell| [cell.0, cell.1]);
    let freedom: usize = sides().map(|values| values.len() - 1).sum();
    let squares: f64 =
        sides().flat_map(|values| values.iter().map(move |value| (value.ln() - mean_log(values)).powi(2))).sum();
    let weights: f64 = sides().map(|values| 1.0 / values.len() as f64).sum();
    let critical = CRITICAL_T.iter().rfind(|row| row.0 <= freedom)?.1;
    Some(critical * (squares / freedom as f64 * weights).sqrt() / cells.len() as f64)
}
