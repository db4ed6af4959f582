//! `manifest.json`: what a run was, and where and with what it ran. `docs/formats.md` defines it.
#![expect(missing_docs, reason = "defined in docs/formats.md")]

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::protocol::METHOD_PREFIX;
use crate::published::{self, System, published};
use crate::scope::Scope;
use crate::suite::RunnerSpec;
use crate::{Cell, Experiment, Kind, batch_edges, frameworks, write_atomically};

pub const FILE_NAME: &str = "manifest.json";

/// The version of the manifest and the measurements together.
pub const FORMAT: u32 = 3;

/// The first format whose repeats are rounds.
const FORMAT_WITH_ROUNDS: u32 = 2;
/// The first whose rows are medians, taken by turns.
const FORMAT_WITH_TURNS: u32 = 3;

/// All ways to walk are compared after the batch size that is nearest to this. A budget starts with the same one.
const COMPARED_WALK_SIZE: f64 = 1e-2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    pub command: String,
    pub settings: Settings,
    /// What was asked for, where a budget has chosen the settings from it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub whole: Option<Scope>,
    pub build: Build,
    pub machine: Machine,
    /// Format 1 has none: each allocator went its own way.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub memory: Option<MemoryTerms>,
    /// Which part of the run this folder holds, from 1, and of how many.
    pub shard: Option<(usize, usize)>,
    /// Whether every sample has its row.
    pub finished: bool,
    pub frameworks: BTreeMap<String, String>,
    pub graphs: Vec<GraphRecord>,
}

/// Everything that decides which samples a run has and what they mean.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub graphs: Vec<String>,
    pub frameworks: Vec<String>,
    pub runners: Vec<RunnerSpec>,
    pub experiments: Vec<Experiment>,
    pub threads: Vec<usize>,
    pub repeats: u32,
    pub walk_repeats: u32,
    /// The rounds after which only open comparisons go on. Without any, every cell has all its rounds.
    #[serde(default, rename = "looks")]
    pub checkpoints: Vec<u32>,
    pub fractions: Vec<f64>,
    pub walk_fractions: Vec<f64>,
    pub allocator_blocks: u64,
    pub seed: u64,
    #[serde(default)]
    pub skewed: bool,
    pub weighted: bool,
    pub symmetrize: bool,
    pub weight_column: Option<usize>,
    pub names: bool,
    /// For each graph that has any, the flags by which it is read.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub reading: BTreeMap<String, Vec<String>>,
    pub replay_batch: usize,
    pub replay_window: Option<f64>,
    pub timeout: f64,
    pub memory_limit: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub control: Option<Control>,
    /// Whether only the paper's systems and experiments are measured.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub paper_only: bool,
    /// The framework that takes the claims' cells on one thread too, where `threads` lacks 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub on_one_thread: Option<String>,
}

/// A few cells of one framework, measured again under another name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Control {
    pub name: String,
    pub framework: String,
    /// Each is measured at its largest batch size, and with the most threads.
    pub experiments: Vec<Experiment>,
}

/// The terms on which every runner gets memory.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MemoryTerms {
    pub huge_pages: bool,
    /// Whether freed memory stays with the process, so that samples meet memory that was used before.
    pub reused: bool,
    /// The environment that brings this about.
    pub variables: BTreeMap<String, String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Build {
    pub version: String,
    pub commit: String,
    pub compiler: String,
    pub executable_sha256: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Machine {
    pub cpu: String,
    pub cores: usize,
    pub memory_bytes: u64,
    pub huge_pages: String,
    pub system: String,
    pub scanner: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub topology: Option<Topology>,
}

/// The processors that a run may use, and how its runners are placed on them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Topology {
    pub sockets: usize,
    /// Physical ones.
    pub cores: usize,
    pub threads_per_core: usize,
    pub nodes: usize,
    pub placement: String,
    pub memory_policy: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GraphRecord {
    pub name: String,
    pub origin: String,
    pub family: Option<String>,
    pub generated: bool,
    pub sha256: String,
    pub vertices: u64,
    pub edges: u64,
    /// Why the frameworks got a rewritten file, if they did.
    pub rewritten: Option<String>,
    /// The machine that measured it, where a merged run has several.
    pub machine: Option<Machine>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub replay: Option<ReplayWindow>,
}

/// The sliding window over which a graph's events were replayed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ReplayWindow {
    /// In the file's unit of time. `None` if only the file's own removals take edges out.
    pub duration: Option<f64>,
    pub most_edges: u64,
}

impl Manifest {
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE_NAME);
        let read = || -> Result<Self> {
            let text = std::fs::read_to_string(&path)?;
            let format = serde_json::from_str::<Value>(&text)?["format"].as_u64().context("it names no format")?;
            ensure!(
                format <= FORMAT.into(),
                "its format is {format}, and this dyngraph reads up to {FORMAT}; update dyngraph"
            );
            Ok(serde_json::from_str(&text)?)
        };
        read().with_context(|| format!("cannot read {}", path.display()))
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        write_atomically(&folder.join(FILE_NAME), (serde_json::to_string_pretty(self)? + "\n").as_bytes())
    }

    /// Whether each repeat had processes of its own.
    pub fn has_rounds(&self) -> bool {
        self.format >= FORMAT_WITH_ROUNDS
    }

    /// Whether its frameworks took turns where they could.
    pub fn has_turns(&self) -> bool {
        self.format >= FORMAT_WITH_TURNS
    }

    /// How the terms of memory differ in another run.
    pub fn memory_differences(&self, other: &Self) -> Vec<String> {
        match (&self.memory, &other.memory) {
            (Some(own), Some(other)) => differences(own, other),
            (None, None) => Vec::new(),
            _ => vec!["only one run gave memory on equal terms".to_owned()],
        }
    }

    /// What a budget has left out, in words.
    pub fn left_out(&self) -> Option<String> {
        self.settings.scope().left_out_of(self.whole.as_ref()?)
    }

    /// The other sizes of an experiment that give the same batch on a graph.
    pub fn sizes_like(&self, graph: &str, experiment: Experiment, size: Option<f64>) -> Vec<Option<f64>> {
        let Some(graph) = self.graph(graph) else { return Vec::new() };
        let edges = |size: Option<f64>| size.map(|size| batch_edges(size, graph.edges));
        let mut sizes = self.settings.fractions_of(experiment);
        sizes.retain(|&other| other != size && edges(other) == edges(size));
        sizes
    }

    pub fn graph(&self, name: &str) -> Option<&GraphRecord> {
        self.graphs.iter().find(|graph| graph.name == name)
    }
}

impl Settings {
    pub fn scope(&self) -> Scope {
        let Self { graphs, experiments, fractions, walk_fractions, repeats, walk_repeats, .. } = self.clone();
        Scope { graphs, experiments, fractions, walk_fractions, repeats, walk_repeats }
    }

    pub fn with_scope(&self, scope: &Scope) -> Self {
        let Scope { graphs, experiments, fractions, walk_fractions, repeats, walk_repeats } = scope.clone();
        Self { graphs, experiments, fractions, walk_fractions, repeats, walk_repeats, ..self.clone() }
    }

    /// The frameworks of one kind. A user's runner is a graph structure.
    pub fn frameworks_of(&self, kind: Kind) -> impl Iterator<Item = &String> {
        self.frameworks
            .iter()
            .filter(move |name| frameworks::find(name).map_or(Kind::Graph, |framework| framework.kind) == kind)
    }

    /// Whether a framework of the right kind takes an experiment.
    pub fn runs(&self, framework: &str, experiment: Experiment) -> bool {
        let is_only_cloned = self.paper_only && framework == published::VECTOR_OF_VECTORS;
        self.experiments.contains(&experiment) && (!is_only_cloned || experiment == Experiment::Clone)
    }

    /// The framework whose rows stand for one of the paper's systems: a runner that says so, else the one of its name.
    pub fn framework_for<'a>(&'a self, system: &'a str) -> &'a str {
        self.runners
            .iter()
            .find(|runner| runner.system.as_deref() == Some(system))
            .map_or(system, |runner| &runner.name)
    }

    /// The framework that stands for the paper's DiGraph.
    pub fn subject(&self) -> &str {
        self.framework_for(published::SUBJECT)
    }

    /// The paper's rival system that a framework stands for, if any.
    pub fn system_of(&self, framework: &str) -> Option<&'static System> {
        published().systems.iter().find(|system| self.framework_for(&system.name) == framework)
    }

    /// The same, unless the framework is a user's runner, whose calls we do not know.
    pub fn built_in_system(&self, framework: &str) -> Option<&'static System> {
        self.system_of(framework).filter(|system| system.name == framework)
    }

    /// The one way in which a framework is to walk in a cell. A run of the paper alone needs a rival's fastest way only for
    /// comparison, and times it after one batch size.
    pub fn only_method(&self, framework: &str, cell: Cell) -> Option<&'static str> {
        let distance = |size: &f64| (size / COMPARED_WALK_SIZE).ln().abs();
        let compared = self.walk_fractions.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        if !self.paper_only || !cell.experiment.is_walk() || cell.fraction == compared {
            return None;
        }
        self.built_in_system(framework)?.own_call(cell.experiment)?.parts.first()?.1.strip_prefix(METHOD_PREFIX)
    }

    /// The thread counts of a framework.
    pub fn threads_of(&self, framework: &str) -> Vec<usize> {
        let one = (self.on_one_thread.as_deref() == Some(framework)).then_some(1);
        one.into_iter().chain(self.threads.iter().copied()).collect()
    }

    /// The samples that a framework of one kind takes on one graph with so many threads, in order.
    pub fn cells_of(&self, framework: &str, kind: Kind, threads: usize) -> Vec<Cell> {
        let mut cells = self.cells(kind);
        cells.retain(|cell| self.runs(framework, cell.experiment));
        if !self.threads.contains(&threads) {
            // Its scaling decides no verdict, so it takes no further rounds.
            let is_early = |cell: &Cell| self.checkpoints.first().is_none_or(|&checkpoint| cell.repeat < checkpoint);
            let is_claimed =
                |cell: &Cell| published().claim(cell.experiment).is_some_and(|it| it.covers(cell.fraction));
            cells.retain(|cell| is_early(cell) && is_claimed(cell));
        }
        cells
    }

    /// The batch sizes of an experiment: one without a size if it takes no batch.
    pub fn fractions_of(&self, experiment: Experiment) -> Vec<Option<f64>> {
        let fractions = if experiment.is_walk() { &self.walk_fractions } else { &self.fractions };
        if experiment.update().is_some() { fractions.iter().copied().map(Some).collect() } else { vec![None] }
    }

    /// The samples that each framework of one kind takes on one graph, in order.
    pub fn cells(&self, kind: Kind) -> Vec<Cell> {
        let mut cells = Vec::new();
        for &experiment in self.experiments.iter().filter(|experiment| experiment.kind() == kind) {
            let repeats = self.rounds_of(experiment);
            for fraction in self.fractions_of(experiment) {
                cells.extend((0..repeats).map(|repeat| Cell { experiment, fraction, repeat }));
            }
        }
        cells
    }

    /// Whether a graph's cell is a part of the run. The allocators' graph has no name.
    pub fn covers(&self, graph: &str, cell: Cell) -> bool {
        (graph.is_empty() || self.graphs.iter().any(|name| name == graph))
            && self.experiments.contains(&cell.experiment)
            && self.fractions_of(cell.experiment).contains(&cell.fraction)
            && cell.repeat < self.rounds_of(cell.experiment)
    }

    /// The samples that the control takes on one graph.
    pub fn control_cells(&self) -> Vec<Cell> {
        let experiments = self.control.as_ref().map_or(&[][..], |control| &control.experiments);
        let mut cells = experiments.first().map_or(Vec::new(), |experiment| self.cells(experiment.kind()));
        cells.retain(|cell| {
            experiments.contains(&cell.experiment) && self.fractions_of(cell.experiment).last() == Some(&cell.fraction)
        });
        cells
    }

    /// The rounds of the cells that have most.
    pub fn rounds(&self) -> u32 {
        self.experiments.iter().map(|&experiment| self.rounds_of(experiment)).max().unwrap_or(0)
    }

    pub fn rounds_of(&self, experiment: Experiment) -> u32 {
        match experiment {
            _ if !experiment.is_timed() => self.repeats.min(1),
            // It is too long for further rounds, unless they are asked for.
            Experiment::Churn => self.checkpoints.first().map_or(self.repeats, |&first| self.repeats.min(first)),
            _ if experiment.is_walk() && experiment.update().is_some() => self.walk_repeats,
            _ => self.repeats,
        }
    }

    /// The thread count that figures, tables and the control have.
    pub fn most_threads(&self) -> usize {
        self.threads.iter().copied().max().unwrap_or(1)
    }
}

impl Machine {
    /// In a few words.
    pub fn summary(&self) -> String {
        format!("{}, {} cores, {:.0} GiB", self.cpu, self.cores, self.memory_bytes as f64 / f64::from(1 << 30))
    }

    /// How another machine differs. Nodes of one kind report slightly different memory.
    pub fn differences(&self, other: &Self) -> Vec<String> {
        let is_close = self.memory_bytes.abs_diff(other.memory_bytes) <= self.memory_bytes / 20;
        differences(
            self,
            &Self { memory_bytes: if is_close { self.memory_bytes } else { other.memory_bytes }, ..other.clone() },
        )
    }
}

/// The fields in which two records differ, each as `field: old, then new`.
pub fn differences<T: Serialize>(old: &T, new: &T) -> Vec<String> {
    let (Ok(Value::Object(old)), Ok(Value::Object(new))) = (serde_json::to_value(old), serde_json::to_value(new))
    else {
        return vec!["the records cannot be compared".to_owned()];
    };
    let differing = old.iter().filter_map(|(field, old)| Some((field, old, new.get(field).filter(|&new| new != old)?)));
    differing.map(|(field, old, new)| format!("{field}: {old}, then {new}")).collect()
}
