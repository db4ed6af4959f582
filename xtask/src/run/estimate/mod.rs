//! What a plan will need, as a table and in a few lines.

pub(super) mod effort;
pub(super) mod footprint;
pub(super) mod pace;

use std::path::Path;

use anyhow::Result;
use dyngraph_experiments::Cell;
use dyngraph_experiments::suite::{GraphSpec, Suite};
use dyngraph_experiments::table::Table;

use super::plan::Plan;
use crate::cache::{self, Cache};
use crate::{console, graphs};
use footprint::Footprint;
use pace::{Pace, Worker};

/// A run that is shorter than this is not worth a trial of the machine.
const TRIAL_WORTH_SECONDS: f64 = 5.0;

pub(super) struct Estimate {
    table: Table,
    summary: String,
    /// What will not fit.
    warnings: Vec<String>,
}

/// The pace of this machine, for a plan.
pub(super) fn pace_for(plan: &Plan, cache: &Cache) -> Pace {
    let is_short = effort::seconds_left(plan, None, cache, &Pace::nominal()) < TRIAL_WORTH_SECONDS;
    if is_short { Pace::nominal() } else { Pace::by_trial(plan.settings.most_threads()) }
}

impl Estimate {
    pub(super) fn of(plan: &Plan, cache: &Cache, out: &Path, pace: &Pace) -> Self {
        let graphs = plan.graphs();
        let scratch =
            footprint::graph_sets(plan, cache).iter().map(|graph_set| graph_set.scratch_bytes).max().unwrap_or(0);
        let summary = format!(
            "about {} to measure on this machine, {} more in the cache, {} of scratch",
            console::duration(effort::seconds_left(plan, None, cache, pace)),
            console::bytes(graphs::missing_bytes(&graphs, cache, plan.keeping)),
            console::bytes(scratch)
        );
        let table = Table::new("Estimates", ["graph", "framework", "disk", "memory", "time", "fits"], 2);
        let mut estimate = Self { table, summary, warnings: Vec::new() };
        for unit in &plan.units {
            estimate.add_unit(plan, unit.as_ref(), cache, pace);
        }
        estimate.warnings.extend(graphs::check_disk(&graphs, cache, plan.keeping).err().map(|error| error.to_string()));
        if let Some(free) = cache::free_bytes(out).filter(|&free| scratch > free) {
            let (scratch, free) = (console::bytes(scratch), console::bytes(free));
            estimate.warnings.push(format!("batches need about {scratch} beside the results, and {free} are free"));
        }
        estimate
    }

    fn add_unit(&mut self, plan: &Plan, unit: Option<&GraphSpec>, cache: &Cache, pace: &Pace) {
        let (name, size) = (unit.map_or("allocators".to_owned(), GraphSpec::name), graphs::size_of_unit(unit, cache));
        if unit.is_some() && size.edges == 0 {
            return self.warnings.push(format!("the size of {name} is not known, so it is left out of the estimates"));
        }
        let (settings, limit) = (&plan.settings, footprint::memory_limit(&plan.settings));
        let (mut too_large, mut partly) = (Vec::new(), Vec::new());
        for planned in plan.runners_of(unit).filter(|planned| planned.unavailable.is_none()) {
            let runner = planned.runner.name.as_str();
            let cells = settings.cells_of(runner, planned.runner.kind, settings.most_threads());
            let footprint = Footprint::new(planned, size, settings);
            let unfit: Vec<_> = cells.iter().copied().filter(|&cell| footprint.bytes(cell) > limit).collect();
            let fits = if unfit.is_empty() {
                "yes"
            } else if unfit.len() == cells.len() {
                too_large.push(runner);
                "no"
            } else {
                partly.push(format!("{runner} has no room for {}", smallest_of_each(&unfit)));
                "partly"
            };
            let of_round = |round: u32| {
                let cells: Vec<_> = cells.iter().copied().filter(|cell| cell.repeat == round).collect();
                let work = effort::of_cells(planned, size, &cells, settings);
                pace.seconds(Worker { runner, graph: &name }, work) * effort::weight(settings, round)
            };
            self.table.rows.push(vec![
                name.clone(),
                runner.to_owned(),
                console::bytes(size.file_bytes.saturating_add(footprint::scratch_bytes(plan, size))),
                console::bytes(footprint.peak()),
                console::duration((0..settings.rounds()).map(of_round).sum::<f64>() * settings.threads.len() as f64),
                fits.to_owned(),
            ]);
        }
        let limit = console::bytes(limit);
        if !too_large.is_empty() {
            self.warnings.push(format!("{name} will not fit in {limit} of memory with {}", too_large.join(", ")));
        }
        self.warnings.extend(partly.iter().map(|lack| format!("on {name} in {limit} of memory, {lack}")));
    }

    pub(super) fn print_table(&self) {
        console::table(&self.table);
    }

    pub(super) fn print_summary(&self) {
        console::note(format_args!("estimate: {}", self.summary));
        self.warnings.iter().for_each(|warning| console::note(format_args!("warning: {warning}")));
    }
}

/// Such as `deep-clone, insert from 1e-1`, for cells in their order.
fn smallest_of_each(cells: &[Cell]) -> String {
    let name = |cells: &[Cell]| match cells[0].fraction {
        Some(fraction) => format!("{} from {fraction:e}", cells[0].experiment),
        None => cells[0].experiment.to_string(),
    };
    cells.chunk_by(|a, b| a.experiment == b.experiment).map(name).collect::<Vec<_>>().join(", ")
}

/// Says what a suite that is about to be fetched will need.
pub(crate) fn announce_suite(suite: &Suite, cache: &Cache) -> Result<()> {
    let plan = Plan::of_suite(suite, cache)?;
    let estimate = Estimate::of(&plan, cache, ".".as_ref(), &pace_for(&plan, cache));
    estimate.print_table();
    estimate.print_summary();
    Ok(())
}
