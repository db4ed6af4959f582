//! What a plan will need, as a table and in a few lines.

pub(super) mod effort;
pub(super) mod footprint;
pub(super) mod pace;

use std::path::Path;

use anyhow::Result;
use dyngraph_experiments::Cell;
use dyngraph_experiments::suite::{GraphSpec, Suite};
use dyngraph_experiments::table::Table;

use super::plan::{Plan, Planned};
use crate::cache::{self, Cache};
use crate::{console, graphs};
use footprint::Footprint;
use pace::{Pace, Worker};

/// A run that is shorter than this is not worth a trial of the machine.
const TRIAL_WORTH_SECONDS: f64 = 5.0;

/// The budgets that a long run is offered with, and what each is for.
const BUDGETS: [(&str, u32); 2] = [("an hour", 1), ("a night", 10)];

pub(super) struct Estimate {
    graphs: Vec<GraphEstimate>,
    memory_limit: u64,
    seconds: f64,
    summary: String,
    /// Whether the cache's disk holds all graphs at once.
    fits_disk: bool,
    warnings: Vec<String>,
}

struct GraphEstimate {
    name: String,
    disk_bytes: u64,
    frameworks: Vec<FrameworkEstimate>,
}

struct FrameworkEstimate {
    name: String,
    memory_bytes: u64,
    seconds: f64,
    fit: Fit,
    /// The cells that lack memory.
    unfit: Vec<Cell>,
}

#[derive(Clone, Copy, PartialEq)]
enum Fit {
    Yes,
    Partly,
    No,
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
        let seconds = effort::seconds_left(plan, None, cache, pace);
        let summary = format!(
            "about {} to measure on this machine, {} more in the cache, {} of scratch",
            console::duration(seconds),
            console::bytes(graphs::missing_bytes(&graphs, cache, plan.keeping)),
            console::bytes(scratch)
        );
        let (memory_limit, disk) =
            (footprint::memory_limit(&plan.settings), graphs::check_disk(&graphs, cache, plan.keeping));
        let mut estimate =
            Self { graphs: Vec::new(), memory_limit, seconds, summary, fits_disk: disk.is_ok(), warnings: Vec::new() };
        for unit in &plan.units {
            estimate.add_unit(plan, unit.as_ref(), cache, pace);
        }
        estimate.warnings.extend(disk.err().map(|error| error.to_string()));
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
        let settings = &plan.settings;
        let of_framework = |planned: &Planned| {
            let (runner, footprint) = (planned.runner.name.as_str(), Footprint::new(planned, size, settings));
            let cells_on = |threads| settings.cells_of(runner, planned.runner.kind, threads);
            let cells = cells_on(settings.most_threads());
            let unfit = Vec::from_iter(cells.iter().copied().filter(|&cell| !footprint.fits(cell)));
            let fit = match unfit.len() {
                0 => Fit::Yes,
                count if count < cells.len() => Fit::Partly,
                _ => Fit::No,
            };
            let of_round = |threads, round: u32| {
                let cells = Vec::from_iter(cells_on(threads).into_iter().filter(|cell| cell.repeat == round));
                let work = effort::of_cells(planned, size, &cells, settings);
                pace.seconds(Worker { runner, graph: &name }, work) * effort::weight(settings, round)
            };
            let on_threads = |threads| (0..settings.rounds()).map(|round| of_round(threads, round)).sum::<f64>();
            let seconds = settings.threads_of(runner).into_iter().map(on_threads).sum();
            FrameworkEstimate { name: runner.to_owned(), memory_bytes: footprint.peak(), seconds, fit, unfit }
        };
        let frameworks =
            plan.runners_of(unit).filter(|planned| planned.unavailable.is_none()).map(of_framework).collect();
        let disk_bytes = size.file_bytes.saturating_add(footprint::scratch_bytes(plan, size));
        self.graphs.push(GraphEstimate { name, disk_bytes, frameworks });
    }

    /// A line for each graph. Its memory is that of the framework that needs most.
    pub(super) fn print_graphs(&self) {
        let fitting = format!("what fits in {}", console::bytes(self.memory_limit));
        let mut table =
            Table { ends_in_sentences: true, ..Table::new("", ["graph", "disk", "memory", "time", &fitting], 1) };
        for graph in &self.graphs {
            let memory = graph.frameworks.iter().map(|it| it.memory_bytes).max().unwrap_or(0);
            let time = console::duration(graph.frameworks.iter().map(|it| it.seconds).sum());
            let sizes = [graph.disk_bytes, memory].map(console::bytes);
            table.rows.push([graph.name.clone()].into_iter().chain(sizes).chain([time, graph.what_fits()]).collect());
        }
        console::table(&table);
    }

    /// A line for each graph and framework.
    pub(super) fn print_frameworks(&self) {
        let fitting = format!("fits in {}", console::bytes(self.memory_limit));
        let header = ["graph", "framework", "disk", "memory", "time", &fitting];
        let mut table = Table { ends_in_sentences: true, ..Table::new("", header, 2) };
        for (graph, framework) in
            self.graphs.iter().flat_map(|graph| graph.frameworks.iter().map(move |it| (graph, it)))
        {
            let fits = match framework.fit {
                Fit::Yes => "yes".to_owned(),
                Fit::Partly => format!("all but {}", smallest_of_each(&framework.unfit)),
                Fit::No => "no".to_owned(),
            };
            let [disk, memory] = [graph.disk_bytes, framework.memory_bytes].map(console::bytes);
            let time = console::duration(framework.seconds);
            table.rows.push(vec![graph.name.clone(), framework.name.clone(), disk, memory, time, fits]);
        }
        console::table(&table);
    }

    /// In place of a table.
    pub(super) fn warn_of_memory(&self) {
        let limit = console::bytes(self.memory_limit);
        for graph in self.graphs.iter().filter(|graph| graph.frameworks.iter().any(|it| it.fit != Fit::Yes)) {
            console::note(format_args!("warning: on {}, what fits in {limit} is {}", graph.name, graph.what_fits()));
        }
    }

    pub(super) fn print_summary(&self) {
        console::note(format_args!("estimate: {}", self.summary));
        self.warnings.iter().for_each(|warning| console::note(format_args!("warning: {warning}")));
    }

    /// Offers the `command` with each budget that is shorter than the run, and without one.
    pub(super) fn print_commands(&self, command: &str) {
        let command = format!(
            "{command}{}",
            if self.fits_disk || command.contains("--little-disk") { "" } else { " --little-disk" }
        );
        let budgets = BUDGETS.iter().filter(|budget| f64::from(budget.1) * 3600.0 < self.seconds);
        for (name, hours) in budgets {
            console::say(format_args!("{:<13}{command} --budget {hours}h", format!("for {name}:")));
        }
        console::say(format_args!("{:<13}{command}", "for all:"));
    }
}

impl GraphEstimate {
    /// Names those that fit or those that do not, whichever are fewer.
    fn what_fits(&self) -> String {
        let with = |fit| Vec::from_iter(self.frameworks.iter().filter(|it| it.fit == fit).map(|it| it.name.clone()));
        let [yes, partly, no] = [Fit::Yes, Fit::Partly, Fit::No].map(with);
        let in_part = if partly.is_empty() { String::new() } else { format!("{} in part", partly.join(", ")) };
        let parts = match (yes.len(), no.len()) {
            (0, _) if partly.is_empty() => return "nothing".to_owned(),
            (1.., 0) if partly.is_empty() => return "all".to_owned(),
            (1.., 0) => [in_part, "all others".to_owned()],
            (fitting, others) if fitting > others => [format!("all but {}", no.join(", ")), in_part],
            _ => [yes.join(", "), in_part],
        };
        Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join("; ")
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
    estimate.print_graphs();
    estimate.print_summary();
    Ok(())
}
