//! Taking a plan's samples, round by round.
//!
//! ```text
//! sitting: as many graphs as fit the scratch budget
//!   round
//!     graph
//!       turn: one framework at one thread count, in a fresh process
//! ```
//!
//! A cell's rounds are thus spread over the whole sitting, and see how the machine drifts in that time.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use dyngraph_engine::bench::workload::Assignment;
use dyngraph_experiments::measurements::{Row, Status};
use dyngraph_experiments::protocol::Job;
use dyngraph_experiments::suite::GraphSpec;
use dyngraph_experiments::{Cell, Kind};

use super::estimate;
use super::order::Order;
use super::plan::{Plan, Turn};
use super::prepare::{self, Group};
use super::record::Record;
use super::series::Series;
use crate::cache::{self, Cache};
use crate::console::Progress;
use crate::graphs::{self, Size};
use crate::reading;
use crate::runners::{Failure, Limits};

/// Batches and rewritten files live here, inside the run's folder, during their sitting.
const SCRATCH: &str = ".scratch";

struct Measuring<'a> {
    plan: &'a Plan,
    cache: &'a Cache,
    record: &'a mut Record,
    scratch: PathBuf,
    progress: Progress,
    errors: Vec<anyhow::Error>,
}

/// A graph, or the allocators, ready to be measured.
struct Unit<'a> {
    /// Empty for the allocators.
    graph: String,
    size: Size,
    groups: Vec<Group>,
    order: Order<Turn<'a>>,
}

/// Takes the samples that `record` lacks. A graph that cannot be read does not stop the others; its
/// error is returned among the list.
pub(super) fn measure(plan: &Plan, cache: &Cache, folder: &Path, record: &mut Record) -> Result<Vec<anyhow::Error>> {
    let seconds = plan.units.iter().map(|unit| seconds_left(plan, record, unit.as_ref(), cache)).sum();
    let scratch = std::path::absolute(folder.join(SCRATCH))?;
    let progress = Progress::new(seconds);
    let mut measuring = Measuring { plan, cache, record, scratch, progress, errors: Vec::new() };
    for sitting in estimate::sittings(plan, cache) {
        let outcome = measuring.measure_sitting(sitting.units);
        let _ = std::fs::remove_dir_all(&measuring.scratch);
        outcome?;
    }
    Ok(measuring.errors)
}

fn size_of(unit: Option<&GraphSpec>, cache: &Cache) -> Size {
    unit.map(|graph| graphs::size(graph, cache)).unwrap_or_default()
}

/// The samples of a unit that have no row yet.
fn lacking<'a>(plan: &'a Plan, record: &Record, unit: Option<&GraphSpec>) -> Vec<(Turn<'a>, Cell)> {
    let graph = unit.map(GraphSpec::name).unwrap_or_default();
    let mut samples = Vec::new();
    for turn in plan.turns(unit).into_iter().chain(plan.control_turn(unit)) {
        let cells = plan.cells(turn).into_iter().filter(|&cell| !record.has(&graph, turn.name, turn.threads, cell));
        samples.extend(cells.map(|cell| (turn, cell)));
    }
    samples
}

fn seconds_left(plan: &Plan, record: &Record, unit: Option<&GraphSpec>, cache: &Cache) -> f64 {
    let (size, lacking) = (size_of(unit, cache), lacking(plan, record, unit));
    if lacking.is_empty() {
        return 0.0;
    }
    let samples =
        lacking.iter().map(|(turn, cell)| estimate::sample_seconds(turn.planned, size, *cell, &plan.settings));
    samples.sum::<f64>() + estimate::reference_seconds(size, &plan.settings)
}

impl<'a> Measuring<'a> {
    fn measure_sitting(&mut self, units: &[Option<GraphSpec>]) -> Result<()> {
        let mut prepared = Vec::new();
        for (index, unit) in units.iter().enumerate() {
            prepared.extend(self.prepare(unit.as_ref(), &self.scratch.join(index.to_string()))?);
        }
        for round in 0..self.plan.settings.rounds() {
            for unit in &mut prepared {
                for turn in unit.order.next_round() {
                    self.take_turn(unit, turn, round)?;
                }
            }
        }
        Ok(())
    }

    /// `None` if the unit lacks nothing, or cannot be read.
    fn prepare(&mut self, unit: Option<&GraphSpec>, scratch: &Path) -> Result<Option<Unit<'a>>> {
        let (plan, settings) = (self.plan, &self.plan.settings);
        let lacking = lacking(plan, self.record, unit);
        let mut cells = [Kind::Graph, Kind::Bound, Kind::Allocator].map(|kind| settings.cells(kind)).concat();
        cells.retain(|cell| lacking.iter().any(|sample| sample.1 == *cell));
        if cells.is_empty() {
            return Ok(None);
        }
        cache::create_folder(scratch)?;
        let groups = match unit {
            None => vec![prepare::allocators(plan, &cells)],
            Some(graph) => match prepare::graph(graph, &cells, plan, self.cache, scratch, &self.progress) {
                Ok((graph, groups)) => {
                    self.record.add_graph(graph)?;
                    groups
                }
                Err(error) => {
                    self.progress.warn(format_args!("error: {}", reading::explain(&error)));
                    self.errors.push(error);
                    return Ok(None);
                }
            },
        };
        let graph = unit.map(GraphSpec::name).unwrap_or_default();
        let order = Order::new(settings.seed, &graph, plan.turns(unit), plan.control_turn(unit));
        Ok(Some(Unit { graph, size: size_of(unit, self.cache), groups, order }))
    }

    fn take_turn(&mut self, unit: &Unit<'_>, turn: Turn<'_>, round: u32) -> Result<()> {
        let mut cells = self.plan.cells(turn);
        cells.retain(|&cell| cell.repeat == round && !self.record.has(&unit.graph, turn.name, turn.threads, cell));
        for group in &unit.groups {
            let assignments: Vec<_> =
                group.assignments.iter().filter(|assignment| cells.contains(&assignment.cell)).collect();
            if !assignments.is_empty() {
                self.run_series(unit, turn, group, &assignments)?;
            }
        }
        Ok(())
    }

    fn run_series(
        &mut self,
        unit: &Unit<'_>,
        turn: Turn<'_>,
        group: &Group,
        assignments: &[&Assignment],
    ) -> Result<()> {
        let (settings, runner, progress) = (&self.plan.settings, &turn.planned.runner, &self.progress);
        let place = if unit.graph.is_empty() { "allocators" } else { &unit.graph };
        let label = format!("{place}: {}, {} threads", turn.name, turn.threads);
        let mut last_warning = String::new();
        let mut observe = |cell, row: &Row| {
            progress.advance(estimate::sample_seconds(turn.planned, unit.size, cell, settings));
            if !matches!(row.status, Status::Ok | Status::Unavailable | Status::Unsupported)
                && row.detail != last_warning
            {
                progress.warn(format_args!("warning: {label}, {}: {}: {}", row.experiment, row.status, row.detail));
                last_warning.clone_from(&row.detail);
            }
        };
        let limits = Limits {
            timeout: Duration::from_secs_f64(settings.timeout),
            memory: settings.memory_limit.or_else(|| Some(dyngraph_engine::bench::available_bytes()? / 20 * 19)),
        };
        let job = Job { graph: group.files.clone().ok().flatten(), ..runner.job(turn.threads, settings.weighted) };
        let mut series = Series {
            graph: &unit.graph,
            name: turn.name,
            runner,
            job,
            scratch: &self.scratch,
            limits,
            record: self.record,
            observe: &mut observe,
        };
        match turn.planned.unavailable.clone().map(Failure::unavailable).or(group.files.clone().err()) {
            Some(failure) => series.fail(assignments, &failure),
            None => {
                progress.step(format!("round {} of {}, {label}", assignments[0].cell.repeat + 1, settings.rounds()));
                series.run(assignments)
            }
        }
    }
}
