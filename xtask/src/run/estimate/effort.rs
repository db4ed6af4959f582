//! The work that samples take, from their graphs' sizes and `frameworks.toml`.

use std::collections::BTreeSet;

use dyngraph_experiments::manifest::Settings;
use dyngraph_experiments::suite::GraphSpec;
use dyngraph_experiments::{Cell, Experiment, Kind};

use super::footprint::{self, Footprint};
use super::pace::{Pace, Work, Worker};
use crate::cache::Cache;
use crate::graphs::{self, Size};
use crate::run::pending::{self, Pending};
use crate::run::plan::{Plan, Planned};
use crate::run::record::Record;

/// Nanoseconds for each edge or vertex: to hash a result, to read the reference, to write it as an edge list, to walk
/// it, and to generate a graph.
const HASH_NS: f64 = 2.0;
const REFERENCE_NS: f64 = 160.0;
const EDGE_LIST_NS: f64 = 100.0;
const REFERENCE_WALK_NS: f64 = 60.0;
const GENERATING_NS: f64 = 120.0;
/// Nanoseconds to draw an edge of a batch and work out its effect, and to allocate and free a block.
const DRAWING_NS: f64 = 300.0;
const BLOCK_NS: f64 = 60.0;
/// A guess at downloading and unpacking, in bytes of the unpacked file.
const FETCHED_BYTES_PER_SECOND: f64 = 50e6;
/// The least that a process and a sample take.
const PROCESS_SECONDS: f64 = 0.02;
const SAMPLE_SECONDS: f64 = 1e-3;
/// The first run of an experiment in a process counts only if it is longer than this.
const SHORT_SECONDS: f64 = 0.01;
/// The share of a round's work that is left after a checkpoint, as on `quick`.
const OPEN_SHARE: f64 = 0.15;
/// The costs are those of graphs with at least so many vertices and edges. A smaller graph fits the caches better, and takes
/// this share of them at the second size and below.
const LARGE_ITEMS: f64 = 25e6;
const SMALL_ITEMS: f64 = 2e6;
const SMALL_SHARE: f64 = 0.7;

/// The time that all samples without a row will take.
pub(in crate::run) fn seconds_left(plan: &Plan, record: Option<&Record>, cache: &Cache, pace: &Pace) -> f64 {
    let mut seconds = 0.0;
    for graph_set in footprint::graph_sets(plan, cache) {
        let (due, later) = pending::of(plan, graph_set.units, record);
        seconds += seconds_of(plan, &due, cache, pace) + seconds_of(plan, &later, cache, pace) * OPEN_SHARE;
        let graphs = due.iter().filter_map(|due| due.unit);
        seconds += graphs.map(|graph| providing_seconds(graph, graphs::size(graph, cache), cache)).sum::<f64>();
    }
    seconds
}

/// How much of a round an estimate for a whole plan counts.
pub(in crate::run) fn weight(settings: &Settings, round: u32) -> f64 {
    if settings.checkpoints.first().is_some_and(|&checkpoint| round >= checkpoint) { OPEN_SHARE } else { 1.0 }
}

fn seconds_of(plan: &Plan, pending: &[Pending<'_>], cache: &Cache, pace: &Pace) -> f64 {
    let mut seconds = 0.0;
    for due in pending {
        let (graph, size) = (&due.graph(), graphs::size_of_unit(due.unit, cache));
        for (config, cells) in &due.configs {
            let work = of_cells(config.planned, size, cells, &plan.settings);
            seconds += pace.seconds(Worker { runner: &config.planned.runner.name, graph }, work);
        }
        if due.unit.is_some() {
            seconds += pace.seconds(Worker { runner: "", graph }, of_reference(plan, size, &due.cells()));
        }
    }
    seconds
}

/// Some samples of one framework, with a process for each round. An experiment that will not fit in memory is tried
/// twice in the first round.
pub(in crate::run) fn of_cells(planned: &Planned, size: Size, cells: &[Cell], settings: &Settings) -> Work {
    let (footprint, cells) = (Footprint::new(planned, size, settings), Cell::with_distinct_batches(cells, size.edges));
    let fitting = cells.iter().filter(|&&cell| planned.unavailable.is_none() && footprint.fits(cell));
    let (mut parts, mut rounds) = (Vec::new(), Vec::new());
    let load = timed(planned, timed_items(size) * planned.cost().load_ns);
    for &cell in fitting {
        parts.push(of_sample(planned, size, cell, settings));
        if footprint.one_copy && cell.experiment.is_in_place() {
            parts.push(load);
        }
        if !rounds.contains(&cell.repeat) {
            rounds.push(cell.repeat);
            parts.extend([load, Work { sequential: PROCESS_SECONDS, parallel: 0.0 }]);
        }
    }
    let unfit = cells.iter().filter(|&&cell| cell.repeat == 0 && !footprint.fits(cell));
    let tried = BTreeSet::from_iter(unfit.map(|cell| cell.experiment).filter(|_| !rounds.is_empty()));
    parts.extend(std::iter::repeat_n(load, 2 * tried.len()));
    parts.into_iter().sum()
}

/// One sample, with its copying, hashing and freeing, and the runs of it that do not count.
pub(in crate::run) fn of_sample(planned: &Planned, size: Size, cell: Cell, settings: &Settings) -> Work {
    let cost = planned.cost();
    let has_paper_form = cost.paper_times > 0.0 && Footprint::new(planned, size, settings).has_room_for_paper_form();
    let (forms, paper_walk_ns) = if has_paper_form { (1.0 + cost.paper_times, cost.paper_walk_ns) } else { (1.0, 0.0) };
    let update = cost.copy_ns + cell.fraction.unwrap_or(0.0) * cost.edit_ns;
    let is_by_one_method = settings.only_method(&planned.runner.name, cell).is_some();
    let (own, walking) = match cell.experiment {
        _ if planned.unavailable.is_some() => return Work::default(),
        experiment if experiment.kind() == Kind::Allocator => {
            return timed(planned, settings.allocator_blocks as f64 * BLOCK_NS);
        }
        Experiment::Load | Experiment::ReadFile => (cost.load_ns * forms, 0.0),
        Experiment::Bfs | Experiment::ReadWhileWrite => (cost.walk_ns / 2.0, 0.0),
        Experiment::Memory => (cost.load_ns * 3.0, 0.0),
        Experiment::Churn => {
            // The first round is repeated for its memory.
            let (runs, rebuilds) = (if cell.repeat == 0 { 2.0 } else { 1.0 }, if cost.rebuilds { 64.0 } else { 0.0 });
            (runs * (cost.load_ns + rebuilds * cost.copy_ns + cost.edit_ns * 2.0 / 3.0), runs * cost.walk_ns / 2.0)
        }
        Experiment::Replay => (cost.load_ns * 50.0, 0.0),
        Experiment::Walk | Experiment::CsrWalk => (0.0, cost.walk_ns),
        _ if has_paper_form && is_by_one_method => (update * cost.paper_times + paper_walk_ns, 0.0),
        _ if is_by_one_method => (update, cost.walk_ns / 2.0),
        experiment if experiment.is_walk() => (update * forms + paper_walk_ns, cost.walk_ns),
        Experiment::Clone | Experiment::Delete | Experiment::Insert => (update * forms, 0.0),
        _ => (update, 0.0),
    };
    let is_first = settings.fractions_of(cell.experiment).first() == Some(&cell.fraction);
    let is_short = items(size) * (own + walking) * 1e-9 < SHORT_SECONDS;
    let items = timed_items(size) * if is_first && is_short { 2.0 } else { 1.0 };
    let for_all = Work { sequential: SAMPLE_SECONDS, parallel: items * (walking + HASH_NS) * 1e-9 };
    [timed(planned, items * own), for_all].into_iter().sum()
}

/// Reading the reference, and working out the results of `cells`.
pub(in crate::run) fn of_reference(plan: &Plan, size: Size, cells: &[Cell]) -> Work {
    let mut batches = Vec::new();
    for cell in Cell::with_distinct_batches(cells, size.edges) {
        let batch = cell.experiment.update().zip(cell.fraction).map(|(kind, fraction)| (kind, fraction, cell.repeat));
        if !batches.contains(&(batch, cell.experiment.is_walk())) {
            batches.push((batch, cell.experiment.is_walk()));
        }
    }
    let walks = batches.iter().filter(|(_, is_walk)| *is_walk).count() as f64;
    let drawn: f64 = batches.iter().filter_map(|(batch, _)| *batch).map(|(_, fraction, _)| fraction).sum();
    let edge_list = if plan.needs_edge_list() { EDGE_LIST_NS } else { 0.0 };
    Work {
        sequential: items(size) * (REFERENCE_NS + edge_list + drawn * DRAWING_NS) * 1e-9,
        parallel: items(size) * walks * REFERENCE_WALK_NS * 1e-9,
    }
}

fn providing_seconds(graph: &GraphSpec, size: Size, cache: &Cache) -> f64 {
    if graphs::path(graph, cache).is_ok_and(|path| path.exists()) {
        0.0
    } else if graph.generate.is_some() {
        items(size) * GENERATING_NS * 1e-9
    } else {
        size.file_bytes as f64 / FETCHED_BYTES_PER_SECOND
    }
}

fn items(size: Size) -> f64 {
    size.vertices as f64 + size.edges as f64
}

fn timed_items(size: Size) -> f64 {
    let smallness = (LARGE_ITEMS / items(size).max(1.0)).log(LARGE_ITEMS / SMALL_ITEMS).clamp(0.0, 1.0);
    items(size) * SMALL_SHARE.powf(smallness)
}

fn timed(planned: &Planned, nanoseconds: f64) -> Work {
    let seconds = nanoseconds * 1e-9;
    if planned.cost().is_sequential {
        Work { sequential: seconds, parallel: 0.0 }
    } else {
        Work { sequential: 0.0, parallel: seconds }
    }
}
