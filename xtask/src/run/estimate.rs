//! Rough needs of disk, memory and time, from a graph's size and `frameworks.toml`.

use anyhow::Result;
use dyngraph_experiments::frameworks::{self, Cost};
use dyngraph_experiments::manifest::Settings;
use dyngraph_experiments::suite::{GraphSpec, Suite};
use dyngraph_experiments::{Cell, Experiment, Kind};
use dyngraph_figures::Table;

use super::plan::{BLOCK_BYTES, Plan, Planned};
use crate::cache::{self, Cache};
use crate::graphs::{self, Size};
use crate::{console, environment};

/// Nanoseconds for each edge or vertex: to hash a result, to read the reference, to draw a batch, and to walk it.
const HASH_NS: f64 = 5.0;
const REFERENCE_NS: f64 = 150.0;
const REFERENCE_BATCH_NS: f64 = 20.0;
const REFERENCE_WALK_NS: f64 = 80.0;
/// The least that any sample takes.
const SAMPLE_SECONDS: f64 = 1e-3;
/// The first run of an experiment in a process counts only if it is longer than this.
const SHORT_SECONDS: f64 = 0.1;
/// The graphs of one sitting and their scratch take at most this, so that they stay in the page cache.
const SITTING_BYTES: u64 = 4 << 30;

/// A user's runner is taken to be like SciPy.
fn cost_of(planned: &Planned) -> Cost {
    planned.runner.cost.or_else(|| Some(frameworks::find("scipy")?.cost)).unwrap_or_default()
}

fn items(size: Size) -> f64 {
    size.vertices as f64 + size.edges as f64
}

/// One sample, with its restoring, hashing and freeing, and the runs of it that do not count.
pub(super) fn sample_seconds(planned: &Planned, size: Size, cell: Cell, settings: &Settings) -> f64 {
    let cost = cost_of(planned);
    // An edge of a batch costs a few times what it costs in a load.
    let update = cost.copy_ns + cell.fraction.unwrap_or(0.0) * cost.load_ns * 3.0;
    let nanoseconds = match cell.experiment {
        _ if planned.unavailable.is_some() => return 0.0,
        experiment if experiment.kind() == Kind::Allocator => return settings.allocator_blocks as f64 * 60e-9,
        Experiment::Load | Experiment::ReadFile => cost.load_ns,
        Experiment::Bfs | Experiment::ReadWhileWrite => cost.walk_ns / 2.0,
        Experiment::Replay => cost.load_ns * 50.0,
        experiment if experiment.is_walk() => update + cost.walk_ns,
        _ => update,
    };
    let is_first = settings.fractions_of(cell.experiment).first() == Some(&cell.fraction);
    let runs = match cell.experiment {
        // One load starts the process, and the next meets fresh memory.
        Experiment::Load => 3.0,
        _ if is_first && items(size) * nanoseconds * 1e-9 < SHORT_SECONDS => 2.0,
        _ => 1.0,
    };
    // Freeing a result costs about what copying it does.
    SAMPLE_SECONDS + runs * items(size) * (nanoseconds + HASH_NS + cost.copy_ns) * 1e-9
}

/// Reading the reference and working out the expected results.
pub(super) fn reference_seconds(size: Size, settings: &Settings) -> f64 {
    let mut batches = settings.cells(Kind::Graph);
    batches.retain(|cell| cell.fraction.is_some());
    let walks = batches.iter().filter(|cell| cell.experiment.is_walk()).count() + 1;
    items(size) * (REFERENCE_NS + batches.len() as f64 * REFERENCE_BATCH_NS + walks as f64 * REFERENCE_WALK_NS) * 1e-9
}

/// The peak of a runner: the loaded graph and a copy or a CSR beside it, the largest batch in two
/// forms, and a walk's vectors.
fn memory_bytes(planned: &Planned, size: Size, settings: &Settings) -> u64 {
    if planned.runner.kind == Kind::Allocator {
        return settings.allocator_blocks * BLOCK_BYTES;
    }
    let (cost, vertices, edges) = (cost_of(planned), size.vertices as f64, size.edges as f64);
    let weight_bytes = if settings.weighted { 4.0 } else { 0.0 };
    let structure =
        cost.vertex_bytes * vertices + (cost.edge_bytes - 4.0 + weight_bytes).max(cost.edge_bytes / 2.0) * edges;
    let csr = 8.0 * vertices + (4.0 + weight_bytes) * edges;
    let batch = settings.fractions.last().unwrap_or(&0.0) * edges * 48.0;
    let heap = batch.max(vertices * 16.0).max((cost.staging_bytes - 4.0 + weight_bytes) * edges);
    (structure + csr).max(structure * 2.0 + heap) as u64
}

/// The batches of one graph, and its edge list where a runner needs one.
fn scratch_bytes(plan: &Plan, size: Size) -> u64 {
    let settings = &plan.settings;
    let batches = settings.fractions.iter().sum::<f64>() * size.edges as f64 * 12.0 * 2.0 * f64::from(settings.repeats);
    let edge_list = Size::with_file(size.vertices, size.edges, size.edges).file_bytes;
    batches as u64 + if plan.needs_edge_list() { edge_list } else { 0 }
}

/// Units whose rounds are interleaved.
pub(super) struct Sitting<'a> {
    pub(super) units: &'a [Option<GraphSpec>],
    scratch_bytes: u64,
}

pub(super) fn sittings<'a>(plan: &'a Plan, cache: &Cache) -> Vec<Sitting<'a>> {
    let (mut sittings, mut start, mut files, mut scratch) = (Vec::new(), 0, 0_u64, 0_u64);
    for (index, unit) in plan.units.iter().enumerate() {
        let size = unit.as_ref().map(|graph| graphs::size(graph, cache)).unwrap_or_default();
        let more_scratch = scratch_bytes(plan, size);
        let together = [files, scratch, size.file_bytes, more_scratch].into_iter().fold(0, u64::saturating_add);
        if index > start && together > SITTING_BYTES {
            sittings.push(Sitting { units: &plan.units[start..index], scratch_bytes: scratch });
            (start, files, scratch) = (index, 0, 0);
        }
        files = files.saturating_add(size.file_bytes);
        scratch = scratch.saturating_add(more_scratch);
    }
    sittings.push(Sitting { units: &plan.units[start..], scratch_bytes: scratch });
    sittings
}

/// The needs of a plan.
pub(super) struct Estimate {
    table: Table,
    summary: String,
    /// What will not fit.
    warnings: Vec<String>,
}

impl Estimate {
    pub(super) fn of(plan: &Plan, cache: &Cache, out: &std::path::Path) -> Self {
        let settings = &plan.settings;
        let limit = settings.memory_limit.or_else(environment::memory_bytes).unwrap_or(u64::MAX);
        let mut table = Table::new("Estimates", ["graph", "framework", "disk", "memory", "time", "fits"], 2);
        let (mut total_seconds, mut warnings) = (0.0, Vec::new());
        let most_scratch = sittings(plan, cache).iter().map(|sitting| sitting.scratch_bytes).max().unwrap_or(0);
        for unit in &plan.units {
            let (name, size) = unit
                .as_ref()
                .map_or(("allocators".to_owned(), Size::default()), |graph| (graph.name(), graphs::size(graph, cache)));
            if unit.is_some() && size.edges == 0 {
                warnings.push(format!("the size of {name} is not known, so it is left out of the estimates"));
                continue;
            }
            total_seconds += reference_seconds(size, settings);
            let mut too_large = Vec::new();
            for planned in plan.runners_of(unit.as_ref()).filter(|planned| planned.unavailable.is_none()) {
                let cells = settings.cells(planned.runner.kind);
                let seconds = cells.iter().map(|&cell| sample_seconds(planned, size, cell, settings)).sum::<f64>()
                    * settings.threads.len() as f64;
                let memory = memory_bytes(planned, size, settings);
                if memory > limit {
                    too_large.push(planned.runner.name.as_str());
                } else {
                    total_seconds += seconds;
                }
                let (disk, fits) = (
                    size.file_bytes.saturating_add(scratch_bytes(plan, size)),
                    if memory > limit { "no" } else { "yes" },
                );
                let row = [
                    name.clone(),
                    planned.runner.name.clone(),
                    console::bytes(disk),
                    console::bytes(memory),
                    console::duration(seconds),
                    fits.to_owned(),
                ];
                table.rows.push(row.into());
            }
            if !too_large.is_empty() {
                warnings.push(format!(
                    "{name} will not fit in {} of memory with {}",
                    console::bytes(limit),
                    too_large.join(", ")
                ));
            }
        }
        let graphs = plan.graphs();
        warnings.extend(graphs::check_disk(&graphs, cache).err().map(|error| error.to_string()));
        if let Some(free) = cache::free_bytes(out).filter(|&free| most_scratch > free) {
            warnings.push(format!(
                "batches need about {} beside the results, and {} are free",
                console::bytes(most_scratch),
                console::bytes(free)
            ));
        }
        let (cache_bytes, scratch) =
            (console::bytes(graphs::missing_bytes(&graphs, cache)), console::bytes(most_scratch));
        let summary = format!(
            "about {} to measure on two cores, {cache_bytes} more in the cache, {scratch} of scratch",
            console::duration(total_seconds)
        );
        Self { table, summary, warnings }
    }

    pub(super) fn print_table(&self) {
        console::table(&self.table);
    }

    pub(super) fn print_summary(&self) {
        console::note(format_args!("estimate: {}", self.summary));
        self.warnings.iter().for_each(|warning| console::note(format_args!("warning: {warning}")));
    }
}

/// Says what a suite that is about to be fetched will need.
pub(crate) fn announce_suite(suite: &Suite, cache: &Cache) -> Result<()> {
    let estimate = Estimate::of(&Plan::of_suite(suite, cache)?, cache, ".".as_ref());
    estimate.print_table();
    estimate.print_summary();
    Ok(())
}
