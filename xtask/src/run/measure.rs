//! Taking a plan's samples, graph by graph and framework by framework.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use dyngraph_engine::bench::workload::{self, Assignment, Workload};
use dyngraph_experiments::manifest::GraphRecord;
use dyngraph_experiments::measurements::{Row, Status};
use dyngraph_experiments::protocol::{GraphFiles, Job};
use dyngraph_experiments::suite::GraphSpec;
use dyngraph_experiments::{Cell, Experiment, Kind};

use super::estimate;
use super::plan::{Plan, Planned};
use super::record::Record;
use super::series::Series;
use crate::cache::{self, Cache};
use crate::console::Progress;
use crate::graphs::{self, ReadOptions, Size};
use crate::runners::{Failure, Limits};

/// Batches and rewritten files live here, inside the run's folder, while their graph is measured.
const SCRATCH: &str = ".scratch";

struct Measuring<'a> {
    plan: &'a Plan,
    cache: &'a Cache,
    read: &'a ReadOptions,
    record: &'a mut Record,
    scratch: PathBuf,
    progress: Progress,
}

/// Assignments that start from the same graph file, or the reason why they cannot be made.
struct Group {
    files: Result<Option<GraphFiles>, Failure>,
    assignments: Vec<Assignment>,
}

/// Takes the samples that `record` lacks. A graph that cannot be read does not stop the others; its
/// error is returned among the list.
pub(super) fn measure(
    plan: &Plan,
    cache: &Cache,
    read: &ReadOptions,
    folder: &Path,
    record: &mut Record,
) -> Result<Vec<anyhow::Error>> {
    let mut total_seconds = 0.0;
    for unit in plan.units.iter().map(Option::as_ref) {
        let size = size_of(unit, cache);
        let lacking: Vec<_> = lacking(plan, record, unit).collect();
        total_seconds += lacking
            .iter()
            .map(|&(planned, _, cell)| estimate::sample_seconds(planned, size, cell, &plan.settings))
            .sum::<f64>();
        total_seconds += if lacking.is_empty() { 0.0 } else { estimate::reference_seconds(size, &plan.settings) };
    }
    let scratch = std::path::absolute(folder.join(SCRATCH))?;
    let mut measuring = Measuring { plan, cache, read, record, scratch, progress: Progress::new(total_seconds) };
    let mut errors = Vec::new();
    for unit in plan.units.iter().map(Option::as_ref) {
        let outcome = measuring.measure_unit(unit, &mut errors);
        let _ = std::fs::remove_dir_all(&measuring.scratch);
        outcome?;
    }
    Ok(errors)
}

fn size_of(unit: Option<&GraphSpec>, cache: &Cache) -> Size {
    unit.map(|graph| graphs::size(graph, cache)).unwrap_or_default()
}

/// The runner, thread count and cell of each sample of a unit that has no row yet.
fn lacking<'a>(
    plan: &'a Plan,
    record: &Record,
    unit: Option<&GraphSpec>,
) -> impl Iterator<Item = (&'a Planned, usize, Cell)> + use<'a> {
    let graph = unit.map(GraphSpec::name).unwrap_or_default();
    let mut samples = Vec::new();
    for planned in plan.runners_of(unit) {
        for &threads in &plan.settings.threads {
            let is_lacking =
                |cell: &Cell| !record.has(&Row::new(&graph, &planned.runner.name, threads, *cell, Status::Ok).key());
            samples.extend(
                plan.settings
                    .cells(planned.runner.kind)
                    .into_iter()
                    .filter(is_lacking)
                    .map(|cell| (planned, threads, cell)),
            );
        }
    }
    samples.into_iter()
}

impl Measuring<'_> {
    fn measure_unit(&mut self, unit: Option<&GraphSpec>, errors: &mut Vec<anyhow::Error>) -> Result<()> {
        let lacking: Vec<_> = lacking(self.plan, self.record, unit).collect();
        let mut cells = [Kind::Graph, Kind::Bound, Kind::Allocator].map(|kind| self.plan.settings.cells(kind)).concat();
        cells.retain(|cell| lacking.iter().any(|sample| sample.2 == *cell));
        if cells.is_empty() {
            return Ok(());
        }
        cache::create_folder(&self.scratch)?;
        let groups = match unit {
            Some(graph) => match self.prepare(graph, &cells) {
                Ok(groups) => groups,
                Err(error) => {
                    self.progress.warn(format_args!("error: {error:#}"));
                    errors.push(error);
                    return Ok(());
                }
            },
            None => {
                let assign = |&cell| workload::assign_allocation(cell, self.plan.settings.allocator_blocks);
                vec![Group { files: Ok(None), assignments: cells.iter().map(assign).collect() }]
            }
        };
        for samples in lacking.chunk_by(|a, b| std::ptr::eq(a.0, b.0) && a.1 == b.1) {
            for group in &groups {
                let assignments: Vec<_> = group
                    .assignments
                    .iter()
                    .filter(|assignment| samples.iter().any(|sample| sample.2 == assignment.cell))
                    .collect();
                if !assignments.is_empty() {
                    self.run_series(unit, samples[0].0, samples[0].1, group, &assignments)?;
                }
            }
        }
        Ok(())
    }

    /// Writes a graph's batches and works out their results. The reference is gone before any runner
    /// starts, so it takes no memory from them.
    fn prepare(&mut self, graph: &GraphSpec, cells: &[Cell]) -> Result<Vec<Group>> {
        let (settings, name, path) = (&self.plan.settings, graph.name(), graphs::path(graph, self.cache)?);
        self.progress.step(format!("{name}: batches and expected results"));
        let file = self.read.open(&path)?;
        let workload = Workload::new(&file, Some(path.as_path()).filter(|_| !settings.symmetrize), &self.scratch);
        let mut workload = workload.map_err(|error| {
            if error.is::<dyngraph_engine::io::ReadError>() { error } else { error.context(name.clone()) }
        })?;
        if self.plan.runners.iter().any(|planned| planned.runner.needs_edge_list && planned.unavailable.is_none()) {
            workload.add_edge_list()?;
        }
        let (origin, family) = graphs::origin(graph);
        self.record.add_graph(GraphRecord {
            name: name.clone(),
            origin,
            family,
            generated: graph.generate.is_some(),
            sha256: cache::sha256_of(&path)?,
            vertices: workload.files.vertices,
            edges: workload.files.edges,
            rewritten: workload.rewritten.as_ref().map(|cause| format!("{cause}; read as: {}", file.description())),
            machine: None,
        })?;

        let (replays, others): (Vec<Cell>, Vec<Cell>) =
            cells.iter().partition(|cell| cell.experiment == Experiment::Replay);
        let share = estimate::reference_seconds(graphs::size(graph, self.cache), settings) / others.len().max(1) as f64;
        let assignments =
            workload.assign(&others, settings.seed, || self.progress.advance(share)).with_context(|| name.clone())?;
        let mut groups = vec![Group { files: Ok(Some(workload.files.clone())), assignments }];
        if !replays.is_empty() {
            groups.push(
                match workload::assign_replay(
                    &file,
                    &replays,
                    settings.replay_batch,
                    settings.replay_window,
                    &self.scratch,
                ) {
                    Ok((files, assignments)) => Group { files: Ok(Some(files)), assignments },
                    Err(error) => Group {
                        files: Err(Failure { status: Status::Unsupported, detail: format!("{error:#}") }),
                        assignments: replays.into_iter().map(Assignment::new).collect(),
                    },
                },
            );
        }
        Ok(groups)
    }

    fn run_series(
        &mut self,
        unit: Option<&GraphSpec>,
        planned: &Planned,
        threads: usize,
        group: &Group,
        assignments: &[&Assignment],
    ) -> Result<()> {
        let (settings, runner, progress) = (&self.plan.settings, &planned.runner, &self.progress);
        let (graph, size) = (unit.map(GraphSpec::name).unwrap_or_default(), size_of(unit, self.cache));
        let label =
            format!("{}: {}, {threads} threads", if unit.is_some() { &graph } else { "allocators" }, runner.name);
        let mut last_warning = String::new();
        let mut observe = |cell, row: &Row| {
            progress.advance(estimate::sample_seconds(planned, size, cell, settings));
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
        let job = Job { graph: group.files.clone().ok().flatten(), ..runner.job(threads, settings.weighted) };
        let mut series = Series {
            graph: &graph,
            runner,
            job,
            scratch: &self.scratch,
            limits,
            record: self.record,
            observe: &mut observe,
        };
        match planned.unavailable.clone().map(Failure::unavailable).or(group.files.clone().err()) {
            Some(failure) => series.fail(assignments, &failure),
            None => {
                progress.step(label.clone());
                series.run(assignments)
            }
        }
    }
}
