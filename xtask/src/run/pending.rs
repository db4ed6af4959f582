//! The samples that a graph set still lacks.
//!
//! It is a function of the plan and the rows alone, so a resumed run goes on as the first would have.

use std::collections::BTreeSet;
use std::ops::Range;

use dyngraph_experiments::analysis::stopping_rule;
use dyngraph_experiments::manifest::{Manifest, Settings};
use dyngraph_experiments::suite::GraphSpec;
use dyngraph_experiments::{Cell, Experiment};

use super::plan::{Configuration, Plan};
use super::record::Record;

/// The cells that each configuration lacks on one graph, or for the allocators.
pub(super) struct Pending<'a> {
    pub(super) unit: Option<&'a GraphSpec>,
    pub(super) configs: Vec<(Configuration<'a>, Vec<Cell>)>,
}

/// The frameworks and experiments that go on. `None` stands for all.
type Open = Option<BTreeSet<(String, Experiment)>>;

impl Pending<'_> {
    /// Empty for the allocators.
    pub(super) fn graph(&self) -> String {
        self.unit.map(GraphSpec::name).unwrap_or_default()
    }

    /// Those that any configuration lacks.
    pub(super) fn cells(&self) -> Vec<Cell> {
        let mut seen = BTreeSet::new();
        let mut cells: Vec<_> = self.configs.iter().flat_map(|config| config.1.iter().copied()).collect();
        cells.retain(|cell| seen.insert((cell.experiment, cell.fraction.map(f64::to_bits), cell.repeat)));
        cells
    }
}

/// What `units` lack up to the next checkpoint, and what they may lack after it.
pub(super) fn of<'a>(
    plan: &'a Plan,
    units: &'a [Option<GraphSpec>],
    record: Option<&Record>,
) -> (Vec<Pending<'a>>, Vec<Pending<'a>>) {
    let (rounds, mut start, mut open) = (plan.settings.rounds(), 0, None);
    for end in plan.settings.checkpoints.iter().copied().filter(|&checkpoint| checkpoint < rounds).chain([rounds]) {
        let lacking = |rounds| lacking(plan, units, record, rounds, &open);
        let due = lacking(start..end);
        if let Some(record) = record.filter(|_| due.is_empty() && end < rounds) {
            let still_open = open_after(end, plan, units, record);
            open = Some(open.map_or(still_open.clone(), |open| &open & &still_open));
            start = end;
        } else {
            return (due, lacking(end..rounds));
        }
    }
    Default::default()
}

fn open_after(
    checkpoint: u32,
    plan: &Plan,
    units: &[Option<GraphSpec>],
    record: &Record,
) -> BTreeSet<(String, Experiment)> {
    let graphs = units.iter().flatten().map(GraphSpec::name).collect();
    let manifest = Manifest { settings: Settings { graphs, ..plan.settings.clone() }, ..record.manifest().clone() };
    let mut open = stopping_rule::open_after(checkpoint, manifest, record.rows());
    // A bound is drawn beside its experiment, so it is to meet the same machine.
    open.extend(Vec::from_iter(open.iter().filter_map(|open| Some(("bound".to_owned(), open.1.bound()?)))));
    open
}

fn lacking<'a>(
    plan: &'a Plan,
    units: &'a [Option<GraphSpec>],
    record: Option<&Record>,
    rounds: Range<u32>,
    open: &Open,
) -> Vec<Pending<'a>> {
    let mut pending = Vec::new();
    for unit in units.iter().map(Option::as_ref) {
        let mut due = Pending { unit, configs: Vec::new() };
        let graph = due.graph();
        for config in plan.configs(unit) {
            let is_open = |cell: &Cell| {
                open.as_ref().is_none_or(|open| open.contains(&(config.planned.runner.name.clone(), cell.experiment)))
            };
            let is_taken =
                |cell: &Cell| record.is_some_and(|record| record.has(&graph, config.name, config.threads, *cell));
            let mut cells = plan.cells(config);
            cells.retain(|cell| rounds.contains(&cell.repeat) && is_open(cell) && !is_taken(cell));
            due.configs.extend((!cells.is_empty()).then_some((config, cells)));
        }
        pending.extend((!due.configs.is_empty()).then_some(due));
    }
    pending
}
