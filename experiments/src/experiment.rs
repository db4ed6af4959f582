//! The experiments, and the cells that they are measured in.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

/// Something that is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "&str", try_from = "String")]
#[expect(missing_docs, reason = "`title` describes each")]
pub enum Experiment {
    Load,
    Clone,
    DeepClone,
    Delete,
    DeleteNew,
    Insert,
    InsertNew,
    Walk,
    WalkAfterDelete,
    WalkAfterInsert,
    Bfs,
    Lookup,
    SingleEdges,
    ReadWhileWrite,
    Churn,
    Memory,
    Replay,
    ReadFile,
    Memcpy,
    CsrWalk,
    Alloc,
    Free,
    AllocMixed,
}

/// Which frameworks an experiment is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Graph structures.
    #[default]
    Graph,
    /// What the hardware allows.
    Bound,
    /// Memory allocators.
    Allocator,
}

/// What a batch does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Update {
    /// It removes edges.
    Delete,
    /// It adds edges.
    Insert,
}

/// One sample's place among those of a graph and a framework.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    /// What is timed.
    pub experiment: Experiment,
    /// The batch's size as a share of the edges.
    pub fraction: Option<f64>,
    /// Counted from 0.
    pub repeat: u32,
}

/// How an experiment is drawn.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Drawing {
    /// The kind of chart.
    pub shape: Shape,
    /// The name of its files.
    pub stem: String,
    /// The name of the files of the paper's own figure, if the paper has one.
    pub numbered_stem: Option<String>,
    /// If it is not the experiment's.
    pub title: Option<String>,
    /// What was timed.
    pub caption: String,
}

/// A kind of chart.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Shape {
    /// Times and speedups for each graph.
    Times,
    /// Times over batch sizes.
    Sweep,
    /// Throughput, and percentiles of a step's latency.
    Latencies,
    /// A writer's steps beside a reader's walks.
    Rates,
    /// A step's time, and the walk after all steps beside the walk before them.
    Wear,
}

/// An entry of `experiments.toml`, which defines the fields.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Definition {
    name: String,
    title: String,
    kind: Kind,
    update: Option<Update>,
    is_walk: bool,
    is_in_place: bool,
    bound: Option<String>,
    is_extra: bool,
    is_on_request: bool,
    is_untimed: bool,
    figure: Option<Drawing>,
}

impl Experiment {
    /// Every experiment, in the order in which they run.
    pub fn all() -> impl Iterator<Item = Self> {
        [
            Self::Load,
            Self::Clone,
            Self::DeepClone,
            Self::Delete,
            Self::DeleteNew,
            Self::Insert,
            Self::InsertNew,
            Self::Walk,
            Self::WalkAfterDelete,
            Self::WalkAfterInsert,
            Self::Bfs,
            Self::Lookup,
            Self::SingleEdges,
            Self::ReadWhileWrite,
            Self::Churn,
            Self::Memory,
            Self::Replay,
            Self::ReadFile,
            Self::Memcpy,
            Self::CsrWalk,
            Self::Alloc,
            Self::Free,
            Self::AllocMixed,
        ]
        .into_iter()
    }

    fn definition(self) -> &'static Definition {
        #[derive(Deserialize)]
        struct File {
            experiment: Vec<Definition>,
        }
        static FILE: LazyLock<File> =
            LazyLock::new(|| toml::from_str(include_str!("../experiments.toml")).expect("experiments.toml is valid"));
        &FILE.experiment[self as usize]
    }

    /// The name in commands and results.
    pub fn name(self) -> &'static str {
        &self.definition().name
    }

    /// The name in figures and reports.
    pub fn title(self) -> &'static str {
        &self.definition().title
    }

    /// Which frameworks run it.
    pub fn kind(self) -> Kind {
        self.definition().kind
    }

    /// What its batch does, if it takes one of each size.
    pub fn update(self) -> Option<Update> {
        self.definition().update
    }

    /// Whether its result is a walk's vector.
    pub fn is_walk(self) -> bool {
        self.definition().is_walk
    }

    /// Whether it changes the graph that it is given: a copy, or the only one.
    pub fn is_in_place(self) -> bool {
        self.definition().is_in_place
    }

    /// The experiment that shows what the hardware allows for this one.
    pub fn bound(self) -> Option<Self> {
        self.definition().bound.as_ref()?.parse().ok()
    }

    /// Whether a runner gets it only after announcing it.
    pub fn is_extra(self) -> bool {
        self.definition().is_extra
    }

    /// Whether it runs only where it is named.
    pub fn is_on_request(self) -> bool {
        self.definition().is_on_request
    }

    /// Whether its result is a time, by which frameworks are ranked.
    pub fn is_timed(self) -> bool {
        !self.definition().is_untimed
    }

    /// Its own figure, if it has one.
    pub fn drawing(self) -> Option<&'static Drawing> {
        self.definition().figure.as_ref()
    }
}

/// The edges of a batch that holds this share of a graph's.
pub fn batch_edges(fraction: f64, graph_edges: u64) -> u64 {
    ((fraction * graph_edges as f64).round() as u64).max(1)
}

impl Cell {
    /// Of the cells that differ only in sizes which give the same batch on a graph, this keeps the one with the largest.
    pub fn with_distinct_batches(cells: &[Self], graph_edges: u64) -> Vec<Self> {
        let key = |cell: &Self| (cell.experiment, cell.repeat, cell.fraction.map(|it| batch_edges(it, graph_edges)));
        let mut largest = BTreeMap::new();
        for cell in cells {
            let known = largest.entry(key(cell)).or_insert(cell.fraction);
            if *known < cell.fraction {
                *known = cell.fraction;
            }
        }
        cells.iter().copied().filter(|cell| largest[&key(cell)] == cell.fraction).collect()
    }
}

impl fmt::Display for Experiment {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for Experiment {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known = || Self::all().map(Self::name).collect::<Vec<_>>().join(", ");
        Self::all()
            .find(|experiment| experiment.name() == name)
            .ok_or_else(|| format!("unknown experiment '{name}'; known: {}", known()))
    }
}

impl TryFrom<String> for Experiment {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse()
    }
}

impl From<Experiment> for &str {
    fn from(experiment: Experiment) -> Self {
        experiment.name()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_experiment_has_the_definition_of_its_name() {
        for (index, experiment) in Experiment::all().enumerate() {
            assert_eq!(experiment as usize, index);
            assert_eq!(experiment.name().replace('-', ""), format!("{experiment:?}").to_lowercase());
            assert_eq!(experiment.bound().is_some(), experiment.definition().bound.is_some());
        }
    }
}
