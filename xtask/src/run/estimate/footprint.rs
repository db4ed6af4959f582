//! Rough needs of memory and scratch, from a graph's size and `frameworks.toml`.

use std::sync::LazyLock;

use dyngraph_experiments::manifest::Settings;
use dyngraph_experiments::suite::GraphSpec;
use dyngraph_experiments::{Cell, Experiment, Kind, Update};

use crate::cache::Cache;
use crate::environment;
use crate::graphs::{self, Keeping, Size};
use crate::run::plan::{BLOCK_BYTES, Plan, Planned};

/// For each edge of a batch: as it was read, as the framework gets it, sorted, and the sort's scratch.
const BATCH_BYTES: f64 = 48.0;
/// For each edge of the graph: the edits and the queries of `churn` in their files, and in a runner.
const CHURN_FILE_BYTES: f64 = 16.0;
const CHURN_BYTES: f64 = 1.5 * CHURN_FILE_BYTES;
/// For each vertex: a walk's two vectors.
const WALK_BYTES: f64 = 16.0;
/// A load that gives its scratch back as it builds the structure peaks at this multiple of the larger.
const LOAD_PEAK: f64 = 1.1;
/// The graphs of one graph set and their scratch take at most this, so that they stay in the page cache.
const GRAPH_SET_BYTES: u64 = 4 << 30;

/// What one framework takes on one graph.
pub(in crate::run) struct Footprint<'a> {
    planned: &'a Planned,
    size: Size,
    settings: &'a Settings,
    /// Whether its process is to start with one copy of the graph, since two will not fit.
    pub(in crate::run) one_copy: bool,
}

impl<'a> Footprint<'a> {
    pub(in crate::run) fn new(planned: &'a Planned, size: Size, settings: &'a Settings) -> Self {
        let two = Self { planned, size, settings, one_copy: false };
        let would_take_less = |cell: &Cell| cell.experiment.is_in_place() || cell.experiment == Experiment::Load;
        let cells = settings.cells(planned.runner.kind).into_iter().filter(|cell| cell.repeat == 0);
        let lacks_room = cells.filter(would_take_less).any(|cell| two.bytes(cell) > memory_limit(settings));
        // Nothing is known of a user's runner, which gets one copy only after two have failed.
        Self { one_copy: lacks_room && planned.runner.cost.is_some_and(|cost| !cost.rebuilds), ..two }
    }

    pub(in crate::run) fn peak(&self) -> u64 {
        self.settings.cells(self.planned.runner.kind).into_iter().map(|cell| self.bytes(cell)).max().unwrap_or(0)
    }

    /// The same where it has all the room that it can use.
    pub(in crate::run) fn peak_at_ease(&self) -> u64 {
        if self.has_room_for_paper_form() { self.peak_with_paper_form() } else { self.peak() }
    }

    /// Whether the form that the paper has it in, if that is another, can be held beside it.
    pub(in crate::run) fn has_room_for_paper_form(&self) -> bool {
        let has_one = self.planned.cost().further_copies > 0.0;
        !has_one || (!self.one_copy && self.peak_with_paper_form() <= memory_limit(self.settings))
    }

    /// Whether it is not measured at all. Without its paper's form it decides no claim, and under `--paper-only` its loads and
    /// walks would take longer than those of all the others.
    pub(in crate::run) fn is_left_out(&self) -> bool {
        self.settings.paper_only && !self.has_room_for_paper_form()
    }

    pub(in crate::run) fn fits(&self, cell: Cell) -> bool {
        !self.is_left_out() && self.bytes(cell) <= memory_limit(self.settings)
    }

    fn peak_with_paper_form(&self) -> u64 {
        self.peak().saturating_add((self.structure() * self.planned.cost().further_copies) as u64)
    }

    fn spared_bytes(&self) -> f64 {
        if self.settings.weighted { 0.0 } else { 4.0 }
    }

    fn structure(&self) -> f64 {
        let cost = self.planned.cost();
        let edge_bytes = (cost.edge_bytes - self.spared_bytes()).max(cost.edge_bytes / 2.0);
        cost.vertex_bytes * self.size.vertices as f64 + edge_bytes * self.size.edges as f64
    }

    /// The peak of a process that takes this sample.
    pub(in crate::run) fn bytes(&self, cell: Cell) -> u64 {
        if self.planned.runner.kind == Kind::Allocator {
            return self.settings.allocator_blocks * BLOCK_BYTES;
        }
        let (cost, vertices, edges) = (self.planned.cost(), self.size.vertices as f64, self.size.edges as f64);
        let (spared_bytes, structure) = (self.spared_bytes(), self.structure());
        let staging = (cost.staging_bytes - spared_bytes).max(0.0) * edges;
        let (load, left_by_load) = match (staging > 0.0, self.one_copy) {
            (true, true) => (structure.max(staging) * LOAD_PEAK, 0.0),
            (true, false) => (structure + staging, staging),
            (false, _) => (structure + 8.0 * vertices + (8.0 - spared_bytes) * edges, 0.0),
        };
        if cell.experiment == Experiment::Churn {
            let copies = if cost.rebuilds { 2.0 } else { 1.0 + cost.growth_copies };
            return load.max(structure * copies + edges * CHURN_BYTES + vertices * WALK_BYTES) as u64;
        }
        let fraction = cell.fraction.unwrap_or(0.0);
        let growth = if cell.experiment.update() == Some(Update::Insert) { fraction + cost.growth_copies } else { 0.0 };
        let vectors = if cell.experiment.is_walk() { vertices * WALK_BYTES } else { 0.0 };
        let heap = (fraction * edges * BATCH_BYTES + vectors).max(left_by_load);
        load.max(structure * (1.0 + self.copied_share(cell) + growth) + heap) as u64
    }

    /// How much of the structure a sample holds a second time.
    fn copied_share(&self, cell: Cell) -> f64 {
        let cost = self.planned.cost();
        let new_version = |fraction: f64| cost.shared_edges.map_or(1.0, |edges| 1.0 - (-fraction * edges).exp());
        match cell.experiment {
            Experiment::DeepClone | Experiment::Memcpy | Experiment::ReadWhileWrite => 1.0,
            Experiment::Clone => new_version(0.0),
            experiment if experiment.is_in_place() && !cost.rebuilds => f64::from(!self.one_copy),
            // Small batches come several in a row, and each version is made from the one before.
            _ if cost.rebuilds && cost.shared_edges.is_none() && cell.fraction.is_some_and(|it| it < 1e-2) => 2.0,
            _ => cell.fraction.map_or(0.0, new_version),
        }
    }
}

/// What a runner may take. It is the same in every round, unlike the memory that is available.
pub(in crate::run) fn memory_limit(settings: &Settings) -> u64 {
    static MACHINE: LazyLock<Option<u64>> = LazyLock::new(environment::memory_bytes);
    settings.memory_limit.or(MACHINE.map(|bytes| bytes / 10 * 9)).unwrap_or(u64::MAX)
}

/// The batches of one graph, and its edge list where a runner needs one.
pub(in crate::run) fn scratch_bytes(plan: &Plan, size: Size) -> u64 {
    let settings = &plan.settings;
    let rounds = settings.checkpoints.first().map_or(settings.repeats, |&checkpoint| checkpoint.min(settings.repeats));
    let churn = if settings.experiments.contains(&Experiment::Churn) { CHURN_FILE_BYTES } else { 0.0 };
    let batches = (settings.fractions.iter().sum::<f64>() * 12.0 * 2.0 + churn) * size.edges as f64 * f64::from(rounds);
    let edge_list = Size::with_file(size.vertices, size.edges, size.edges).file_bytes;
    (batches as u64).saturating_add(if plan.needs_edge_list() { edge_list } else { 0 })
}

/// Units whose rounds are interleaved.
pub(in crate::run) struct GraphSet<'a> {
    pub(in crate::run) units: &'a [Option<GraphSpec>],
    pub(in crate::run) scratch_bytes: u64,
}

pub(in crate::run) fn graph_sets<'a>(plan: &'a Plan, cache: &Cache) -> Vec<GraphSet<'a>> {
    let (mut graph_sets, mut start, mut files, mut scratch) = (Vec::new(), 0, 0_u64, 0_u64);
    for (index, unit) in plan.units.iter().enumerate() {
        let size = graphs::size_of_unit(unit.as_ref(), cache);
        let more_scratch = scratch_bytes(plan, size);
        let together = [files, scratch, size.file_bytes, more_scratch].into_iter().fold(0, u64::saturating_add);
        if index > start && (together > GRAPH_SET_BYTES || plan.keeping == Keeping::OneAtATime) {
            graph_sets.push(GraphSet { units: &plan.units[start..index], scratch_bytes: scratch });
            (start, files, scratch) = (index, 0, 0);
        }
        files = files.saturating_add(size.file_bytes);
        scratch = scratch.saturating_add(more_scratch);
    }
    graph_sets.push(GraphSet { units: &plan.units[start..], scratch_bytes: scratch });
    graph_sets
}
