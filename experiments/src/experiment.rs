//! The experiments, and the cells that they are measured in.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Something that is timed.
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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

const TABLE: [(Experiment, &str, &str); 17] = [
    (Experiment::Load, "load", "Load"),
    (Experiment::Clone, "clone", "Clone"),
    (Experiment::DeepClone, "deep-clone", "Deep clone"),
    (Experiment::Delete, "delete", "Delete in place"),
    (Experiment::DeleteNew, "delete-new", "Delete into a new graph"),
    (Experiment::Insert, "insert", "Insert in place"),
    (Experiment::InsertNew, "insert-new", "Insert into a new graph"),
    (Experiment::Walk, "walk", "Walk"),
    (Experiment::WalkAfterDelete, "walk-after-delete", "Walk after deletions"),
    (Experiment::WalkAfterInsert, "walk-after-insert", "Walk after insertions"),
    (Experiment::Replay, "replay", "Replay of a stream"),
    (Experiment::ReadFile, "read-file", "Reading the mapped file once"),
    (Experiment::Memcpy, "memcpy", "Copying a CSR"),
    (Experiment::CsrWalk, "csr-walk", "Walk on a static CSR"),
    (Experiment::Alloc, "alloc", "Allocate"),
    (Experiment::Free, "free", "Free"),
    (Experiment::AllocMixed, "alloc-mixed", "Allocate and free by turns"),
];

impl Experiment {
    /// Every experiment, in the order in which they run.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.into_iter().map(|row| row.0)
    }

    /// The name in commands and results.
    pub fn name(self) -> &'static str {
        TABLE[self as usize].1
    }

    /// The name in figures and reports.
    pub fn title(self) -> &'static str {
        TABLE[self as usize].2
    }

    /// Which frameworks run it.
    pub fn kind(self) -> Kind {
        match self {
            Self::ReadFile | Self::Memcpy | Self::CsrWalk => Kind::Bound,
            Self::Alloc | Self::Free | Self::AllocMixed => Kind::Allocator,
            _ => Kind::Graph,
        }
    }

    /// What its batch does, if it takes one.
    pub fn update(self) -> Option<Update> {
        match self {
            Self::Delete | Self::DeleteNew | Self::WalkAfterDelete => Some(Update::Delete),
            Self::Insert | Self::InsertNew | Self::WalkAfterInsert => Some(Update::Insert),
            _ => None,
        }
    }

    /// Whether its result is a walk's vector.
    pub fn is_walk(self) -> bool {
        matches!(self, Self::Walk | Self::WalkAfterDelete | Self::WalkAfterInsert | Self::CsrWalk)
    }

    /// The experiment that shows what the hardware allows for this one.
    pub fn bound(self) -> Option<Self> {
        match self {
            Self::Load => Some(Self::ReadFile),
            Self::Clone | Self::DeepClone => Some(Self::Memcpy),
            Self::Walk | Self::WalkAfterDelete | Self::WalkAfterInsert => Some(Self::CsrWalk),
            _ => None,
        }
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
