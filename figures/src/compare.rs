//! What changed between two runs, beyond the noise of their rounds.
//!
//! Two runs never meet the same machine, so only a large change shows in the times themselves. A smaller one shows
//! beside the frameworks that took turns with it.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use dyngraph_experiments::analysis::results::{Place, Results, View};
use dyngraph_experiments::analysis::statistics::{Rounds, Spread, divide, geometric_mean, mean_of_cells};
use dyngraph_experiments::analysis::winners;
use dyngraph_experiments::measurements::Status;
use dyngraph_experiments::table::Table;
use dyngraph_experiments::{Kind, format};

/// How often noise alone may list one comparison as changed.
const FALSE_CHANGES: f64 = 0.01;
/// How often noise alone may bring about a regression, in any of all the comparisons.
const FALSE_REGRESSIONS: f64 = 0.05;

/// The least noise of a round's ratio. What is the same in all rounds of a run still differs a little in the next.
const LEAST_NOISE: f64 = 0.05;

/// A shared machine can be faster by up to this factor in all rounds of one run, which no spread of the rounds shows. Where
/// there are rivals to tell, a smaller change in the times themselves does not count.
const MOST_DRIFT: f64 = 2.0;

/// The outcome of [`compare`].
pub struct Comparison {
    /// One row for each change.
    pub changes: Table,
    /// Why the runs may not be comparable.
    pub warnings: Vec<String>,
    /// How many comparisons were made.
    pub compared: usize,
    /// How many changes are for the worse.
    pub worse: usize,
    /// How many of those stopped working, or are too clear to be the worst luck among so many comparisons.
    pub regressions: usize,
}

/// The batch sizes of one experiment of one framework on one graph.
#[derive(Default)]
struct Group<'a> {
    old: Vec<&'a Rounds>,
    new: Vec<&'a Rounds>,
    /// Why a cell that had a result has none now.
    failure: Option<String>,
}

/// The new time over the old, and the chance that noise alone puts them so far apart.
#[derive(Clone, Copy)]
struct Shift {
    ratio: f64,
    chance: f64,
}

/// Compares each framework's experiments graph by graph, pooled over batch sizes. A change counts if
/// it exceeds both `threshold`, a share of the old time, and the noise.
pub fn compare(old: &Results, new: &Results, threshold: f64) -> Result<Comparison> {
    let mut warnings = differences(old, new);
    let groups = group(old, new, &mut warnings);
    let causes = String::from_iter(warnings.iter().map(|warning| format!("\n  {warning}")));
    ensure!(!groups.is_empty(), "the runs have no measured cell in common{causes}");

    let mut changes =
        Table::new("", ["graph", "framework", "experiment", "change", "threads", "new time / old", "cells"], 4);
    let (compared, mut worse, mut regressions, mut unjudged) = (groups.len(), 0, 0, 0);
    let took_turns = old.manifest.has_turns() && new.manifest.has_turns();
    for (place, group) in &groups {
        let is_rival = |other: &Place| {
            let is_same_task =
                (&other.graph, other.experiment, other.threads) == (&place.graph, place.experiment, place.threads);
            took_turns && is_same_task && other.framework != place.framework
        };
        let rivals: Vec<_> = groups.iter().filter(|other| is_rival(other.0)).map(|other| other.1).collect();
        let own_shift = group.shift().filter(|shift| rivals.is_empty() || shift.ratio.ln().abs() > MOST_DRIFT.ln());
        let shifts = [own_shift, group.shift_beside(&rivals, threshold)].into_iter().flatten();
        let counts = |shift: &Shift| shift.chance < FALSE_CHANGES && shift.ratio.ln().abs() > threshold.ln_1p();
        let shift = shifts.min_by(|a, b| counts(b).cmp(&counts(a)).then(a.chance.total_cmp(&b.chance)));
        let ratio = shift.map(|shift| shift.ratio).or(group.ratio());
        let change = match (&group.failure, shift) {
            (Some(failure), _) => {
                regressions += 1;
                format!("now {failure}")
            }
            (None, None) => {
                unjudged += usize::from(ratio.is_some());
                continue;
            }
            (None, Some(shift)) if !counts(&shift) => continue,
            (None, Some(shift)) if shift.ratio < 1.0 => "faster".to_owned(),
            (None, Some(Shift { chance, .. })) => {
                // Bonferroni's correction, on the one side that can fail a run.
                regressions += usize::from(chance / 2.0 < FALSE_REGRESSIONS / compared as f64);
                "slower".to_owned()
            }
        };
        worse += usize::from(change != "faster");
        let (value, cells) = ratio.map(|ratio| (format::ratio(ratio), group.new.len().to_string())).unwrap_or_default();
        let (experiment, threads) = (place.experiment.to_string(), place.threads.to_string());
        changes.rows.push(vec![
            place.graph.clone(),
            place.framework.clone(),
            experiment,
            change,
            threads,
            value,
            cells,
        ]);
    }
    if unjudged > 0 {
        warnings.push(format!(
            "{unjudged} comparisons have a single round, so their noise is unknown and they are not judged"
        ));
    }
    changes.title =
        format!("{} of {compared} comparisons changed beyond the noise; {worse} for the worse", changes.rows.len());
    Ok(Comparison { changes, warnings, compared, worse, regressions })
}

impl Group<'_> {
    /// The new time over the old.
    fn ratio(&self) -> Option<f64> {
        let ratio = || geometric_mean(self.new.iter().copied()) / geometric_mean(self.old.iter().copied());
        (!self.new.is_empty()).then(ratio)
    }

    /// In the times themselves. `None` with a single round.
    fn shift(&self) -> Option<Shift> {
        let chance = Spread::of_logs(&self.old)?.chance_of_gap(Spread::of_logs(&self.new)?);
        Some(Shift { ratio: self.ratio()?, chance })
    }

    /// In its time over that of the rivals that had all its rounds. `None` if the change may be one rival's.
    fn shift_beside(&self, rivals: &[&Self], threshold: f64) -> Option<Shift> {
        let means = |group: &Self| [mean_of_cells(&group.old), mean_of_cells(&group.new)];
        let own = means(self);
        let covers =
            |rival: &[Rounds; 2]| (0..2).all(|run| own[run].keys().all(|round| rival[run].contains_key(round)));
        let rivals: Vec<_> = rivals.iter().map(|rival| means(rival)).filter(covers).collect();
        let beside = |rivals: &[[Rounds; 2]]| {
            let [old, new] = [0, 1].map(|run| {
                let machine = mean_of_cells(&Vec::from_iter(rivals.iter().map(|rival| &rival[run])));
                Some(Spread::of_logs(&[&divide(&own[run], &machine)])?.at_least(LEAST_NOISE))
            });
            Some(Shift { ratio: old?.factor_to(new?), chance: old?.chance_of_gap(new?) })
        };
        let shift = beside(&rivals)?;
        // A change of its own shows beside most rivals. Beside a single one, its times must tell whose it is.
        let mut views: Vec<_> = rivals.chunks(1).filter_map(beside).map(|shift| shift.ratio).collect();
        views.extend(self.ratio().filter(|_| rivals.len() == 1));
        let agreeing = views.iter().filter(|ratio| ratio.ln() * shift.ratio.ln().signum() > threshold.ln_1p());
        (2 * agreeing.count() > views.len()).then_some(shift)
    }
}

/// Why the runs may not be comparable.
fn differences(old: &Results, new: &Results) -> Vec<String> {
    let mut warnings = Vec::new();
    let (before, after) = (&old.manifest, &new.manifest);
    let machines = before.machine.differences(&after.machine);
    if !machines.is_empty() {
        warnings
            .push(format!("the machines differ ({}), so times may differ for that reason alone", machines.join("; ")));
    }
    let memory = before.memory_differences(after);
    if !memory.is_empty() {
        warnings.push(format!("the terms of memory differ ({})", memory.join("; ")));
    }
    for (run, results) in [("old", old), ("new", new)] {
        warnings.extend(results.caveat().map(|caveat| format!("the {run} run: {caveat}")));
    }
    if before.has_turns() != after.has_turns() {
        warnings.push("only one run timed small batches several in a row, which makes each of them quicker".to_owned());
    }
    let both_allocate =
        [old, new].iter().all(|results| winners::experiments(results, Kind::Allocator).next().is_some());
    let reading = |results: &Results| {
        let settings = &results.manifest.settings;
        (
            settings.weighted,
            settings.symmetrize,
            settings.skewed,
            both_allocate.then_some(settings.allocator_blocks),
            settings.replay_batch,
            settings.replay_window,
        )
    };
    if reading(old) != reading(new) {
        warnings.push("the runs differ in weights, symmetry, skew, allocator blocks or replay settings".to_owned());
    }
    warnings
}

/// Gathers the cells that the old run finished and the new one has a row for.
fn group<'a>(old: &'a Results, new: &'a Results, warnings: &mut Vec<String>) -> BTreeMap<Place, Group<'a>> {
    let (before, after) = (&old.manifest, &new.manifest);
    let changed_graphs =
        before.graphs.iter().filter(|graph| after.graph(&graph.name).is_some_and(|other| other.sha256 != graph.sha256));
    let changed_graphs: Vec<_> = changed_graphs.map(|graph| &graph.name).collect();
    warnings.extend(changed_graphs.iter().map(|name| format!("{name} is another file in each run, and is left out")));

    let mut groups: BTreeMap<Place, Group<'_>> = BTreeMap::new();
    // The rows that only show how the paper's structure scales have no rival to tell a change from drift.
    let places = new.all_places().filter(|place| after.settings.threads.contains(&place.threads));
    let places = places.filter(|place| old.has_fastest_calls(place) && new.has_fastest_calls(place));
    for place in places.filter(|place| !changed_graphs.contains(&&place.graph)) {
        let Some(old_rounds) = old.paired_rounds(place, &View::Operation) else { continue };
        let group = groups.entry(place.clone().at(None)).or_default();
        if let Some(new_rounds) = new.paired_rounds(place, &View::Operation) {
            group.old.push(old_rounds);
            group.new.push(new_rounds);
        }
        let has_failed = |results: &Results| results.wholes(place).any(|row| row.status != Status::Ok);
        if new.wholes(place).all(|row| row.status == Status::Unavailable) {
            warnings.push(format!("{} is now unavailable", place.framework));
        } else if new.rounds(place, &View::Operation).is_none() || (has_failed(new) && !has_failed(old)) {
            group.failure = Some(new.gap(place));
        }
    }
    warnings.sort();
    warnings.dedup();
    groups
}
