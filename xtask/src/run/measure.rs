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
use std::time::{Duration, Instant};

use anyhow::Result;
use dyngraph_engine::bench::workload::Assignment;
use dyngraph_experiments::measurements::{Row, Status};
use dyngraph_experiments::protocol::Job;
use dyngraph_experiments::scope::Scope;
use dyngraph_experiments::suite::GraphSpec;
use dyngraph_experiments::{Cell, Kind};

use super::effort;
use super::footprint::{self, Footprint};
use super::order::Order;
use super::pace::{Pace, Worker};
use super::plan::{Plan, Turn};
use super::prepare::{self, Group};
use super::record::Record;
use super::series::Series;
use crate::cache::{self, Cache};
use crate::collection::Site;
use crate::console::Progress;
use crate::graphs::{self, Keeping, Size};
use crate::reading;
use crate::runners::{Failure, Limits};

/// Batches and rewritten files live here, inside the run's folder, during their sitting.
const SCRATCH: &str = ".scratch";

/// A run under way. It measures one plan, or under a budget ever larger parts of it.
pub(super) struct Run<'a> {
    pub(super) whole: &'a Plan,
    pub(super) cache: &'a Cache,
    pub(super) site: &'a Site,
    pub(super) folder: &'a Path,
    pub(super) record: Record,
    pub(super) pace: Pace,
    pub(super) deadline: Option<Instant>,
    /// The graphs that could not be had or read, and why. They do not stop the others.
    pub(super) failed: Vec<(String, anyhow::Error)>,
}

struct Measuring<'a, 'r> {
    plan: &'a Plan,
    run: &'a mut Run<'r>,
    scratch: PathBuf,
    progress: Progress,
}

/// A graph, or the allocators, ready to be measured.
struct Unit<'a> {
    /// Empty for the allocators.
    graph: String,
    size: Size,
    groups: Vec<Group>,
    order: Order<Turn<'a>>,
}

impl Run<'_> {
    /// Takes the samples of `plan` that have no row, until the deadline.
    pub(super) fn measure(&mut self, plan: &Plan) -> Result<()> {
        let progress = Progress::new(effort::seconds_left(plan, Some(&self.record), self.cache, &Pace::nominal()));
        let (scratch, cache) = (std::path::absolute(self.folder.join(SCRATCH))?, self.cache);
        let mut measuring = Measuring { plan, run: self, scratch, progress };
        for sitting in footprint::sittings(plan, cache) {
            let outcome = measuring.measure_sitting(sitting.units);
            let _ = std::fs::remove_dir_all(&measuring.scratch);
            outcome?;
        }
        Ok(())
    }

    /// The time that the samples of `scope` without a row will take.
    pub(super) fn seconds_left(&self, scope: &Scope) -> f64 {
        let mut scope = scope.clone();
        scope.graphs.retain(|graph| !self.has_failed(graph));
        effort::seconds_left(&self.whole.within(&scope), Some(&self.record), self.cache, &self.pace)
    }

    fn has_failed(&self, graph: &str) -> bool {
        self.failed.iter().any(|(name, _)| name == graph)
    }

    /// Whether every sample that the run has taken on has its row.
    pub(super) fn is_complete(&self) -> bool {
        let plan = self.whole.within(&self.record.manifest().settings.scope());
        plan.units.iter().all(|unit| effort::lacking(&plan, Some(&self.record), unit.as_ref()).is_empty())
    }

    pub(super) fn is_past_deadline(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// With little disk, deletes the graphs that the run has fetched, but for `needed`.
    pub(super) fn give_back_all_but(&self, needed: Option<&GraphSpec>) -> Result<()> {
        if self.whole.keeping == Keeping::All {
            return Ok(());
        }
        let needed = needed.map(|graph| graphs::path(graph, self.cache)).transpose()?;
        let others = self.whole.graphs().into_iter().filter(|graph| graphs::path(graph, self.cache).ok() != needed);
        others.into_iter().try_for_each(|graph| graphs::give_back(&graph, self.cache))
    }
}

impl<'a> Measuring<'a, '_> {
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
        let (plan, settings, name) = (self.plan, &self.plan.settings, unit.map(GraphSpec::name).unwrap_or_default());
        let lacking = effort::lacking(plan, Some(&self.run.record), unit);
        let mut cells = [Kind::Graph, Kind::Bound, Kind::Allocator].map(|kind| settings.cells(kind)).concat();
        cells.retain(|cell| lacking.iter().any(|(_, cells)| cells.contains(cell)));
        if cells.is_empty() || self.run.is_past_deadline() || self.run.has_failed(&name) {
            return Ok(None);
        }
        cache::create_folder(scratch)?;
        let groups = match unit {
            None => Ok(vec![prepare::allocators(plan, &cells)]),
            Some(graph) => self.prepare_graph(graph, &cells, scratch)?,
        };
        match groups {
            Ok(groups) => {
                let order = Order::new(settings.seed, &name, plan.turns(unit), plan.control_turn(unit));
                Ok(Some(Unit { graph: name, size: graphs::size_of_unit(unit, self.run.cache), groups, order }))
            }
            Err(error) => {
                self.progress.warn(format_args!("error: {}", reading::explain(&error)));
                self.run.failed.push((name, error));
                Ok(None)
            }
        }
    }

    /// The inner error is the graph's own.
    fn prepare_graph(&mut self, graph: &GraphSpec, cells: &[Cell], scratch: &Path) -> Result<Result<Vec<Group>>> {
        let (plan, cache) = (self.plan, self.run.cache);
        self.run.give_back_all_but(Some(graph))?;
        let provided = graphs::check_disk(std::slice::from_ref(graph), cache, plan.keeping)
            .and_then(|()| graphs::provide(graph, cache, self.run.site, plan.keeping));
        let start = Instant::now();
        let (record, groups) =
            match provided.and_then(|_| prepare::graph(graph, cells, plan, cache, scratch, &self.progress)) {
                Ok(prepared) => prepared,
                Err(error) => return Ok(Err(error)),
            };
        let size = graphs::size(graph, cache);
        let (worker, work) = (Worker { runner: "", graph: &record.name }, effort::of_reference(plan, size, cells));
        self.progress.advance(work.total());
        self.run.pace.observe(worker, work, start.elapsed().as_secs_f64());
        Ok(self.run.record.add_graph(record)?.map(|()| groups))
    }

    fn take_turn(&mut self, unit: &Unit<'_>, turn: Turn<'_>, round: u32) -> Result<()> {
        let mut cells = self.plan.cells(turn);
        cells.retain(|&cell| cell.repeat == round && !self.run.record.has(&unit.graph, turn.name, turn.threads, cell));
        if cells.is_empty() || self.run.is_past_deadline() {
            return Ok(());
        }
        let start = Instant::now();
        for group in &unit.groups {
            let assignments: Vec<_> =
                group.assignments.iter().filter(|assignment| cells.contains(&assignment.cell)).collect();
            if !assignments.is_empty() {
                self.run_series(unit, turn, group, &assignments)?;
            }
        }
        let work = effort::of_turn(turn.planned, unit.size, &cells, &self.plan.settings);
        self.progress.advance(work.total());
        let worker = Worker { runner: &turn.planned.runner.name, graph: &unit.graph };
        self.run.pace.observe(worker, work, start.elapsed().as_secs_f64());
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
        let mut observe = |row: &Row| {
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
            deadline: self.run.deadline,
        };
        let job = Job {
            graph: group.files.clone().ok().flatten(),
            one_copy: Footprint::new(turn.planned, unit.size, settings).one_copy,
            ..runner.job(turn.threads, settings.weighted)
        };
        let mut series = Series {
            graph: &unit.graph,
            name: turn.name,
            runner,
            job,
            scratch: &self.scratch,
            limits,
            record: &mut self.run.record,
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
