//! The runner protocol. `docs/runners.md` defines every field.
#![expect(missing_docs, reason = "defined in docs/runners.md")]

use std::fmt;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::Experiment;

pub const VERSION: u32 = 1;

/// The `detail` of a clone that shares memory with its source.
pub const SNAPSHOT: &str = "snapshot";

/// Ends the `detail` of an update that changed the only copy of a graph.
pub const RESTORED: &str = "one copy, restored by loading again";

/// Starts the `detail` of a walk that was timed only by the method that its task named, which may not be the fastest.
pub const ONLY_PAPERS_CALL: &str = "only the paper's call";

/// A phase with this prefix is a whole way of doing the operation, not a part of it.
pub const METHOD_PREFIX: &str = "by-";

/// The phase of `load` that times our reader and an import, beside a framework's own reader.
pub const IMPORT_PHASE: &str = "import";

/// The phase that holds the baseline's time beside a sample, where the baseline's own row is from another group.
pub const BASELINE_PHASE: &str = "baseline";

/// The phase that holds the processor seconds of the whole operation, which is the clock that the paper timed SNAP by.
pub const PROCESSOR_PHASE: &str = "processor";

/// Phases of `read-while-write`: the mean seconds of a writer's step and of a reader's walk, and the seconds from the
/// first step to the last.
pub const WRITE_PHASE: &str = "write";
pub const READ_PHASE: &str = "read";
pub const SPAN_PHASE: &str = "span";
/// The steps of that reader's walks.
pub const READER_STEPS: usize = 2;

/// Phases of `churn`: the mean seconds of a step and of its two parts, and the walks before and after all steps.
pub const STEP_PHASE: &str = "step";
pub const UPDATE_PHASE: &str = "update";
pub const LOOKUP_PHASE: &str = "lookup";
pub const FRESH_WALK_PHASE: &str = "fresh-walk";
pub const WORN_WALK_PHASE: &str = "worn-walk";
/// The steps of those walks.
pub const CHURN_WALK_STEPS: usize = 8;

/// What a runner is asked to do.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    pub protocol: u32,
    pub framework: String,
    pub threads: usize,
    pub weighted: bool,
    pub walk_steps: usize,
    #[serde(default)]
    pub keeps_memory: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub one_copy: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub paper_calls: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub untimed: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub turns: Option<PathBuf>,
    pub graph: Option<GraphFiles>,
    pub tasks: Vec<Task>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GraphFiles {
    pub matrix_market: PathBuf,
    pub edge_list: Option<PathBuf>,
    pub vertices: u64,
    pub edges: u64,
    pub has_weights: bool,
}

/// One sample to take.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Task {
    pub id: usize,
    pub experiment: Experiment,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub batch: Option<PathBuf>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub queries: Option<PathBuf>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub parts: Option<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<(usize, usize)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub blocks: Option<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub roots: Vec<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub method: Option<String>,
}

/// One line of a runner's output.
#[derive(Debug, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "lowercase")]
pub enum Message {
    Hello {
        protocol: u32,
        version: String,
        weights: bool,
        /// Names, since a runner may know experiments that this version does not.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        experiments: Vec<String>,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        one_copy: bool,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        turns: bool,
    },
    Unavailable {
        detail: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        task: Option<usize>,
    },
    Ready,
    Sample(Sample),
    Unsupported {
        task: usize,
        detail: String,
    },
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sample {
    pub task: usize,
    pub seconds: f64,
    pub vertices: u64,
    pub edges: u64,
    pub digest: Digest,
    pub prepare_seconds: Option<f64>,
    pub peak_rss_bytes: Option<u64>,
    pub held_bytes: Option<u64>,
    #[serde(default)]
    pub phases: Vec<Phase>,
    #[serde(default)]
    pub detail: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reads: Vec<Read>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub answers: Vec<Digest>,
}

/// What a reader saw after `version` of the writer's steps.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Read {
    pub version: usize,
    pub digest: Digest,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Phase {
    pub name: String,
    pub seconds: f64,
    pub prepare_seconds: Option<f64>,
}

/// A hash of a whole result, written as `0x` and 16 hexadecimal digits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Digest(pub u64);

impl fmt::Display for Digest {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:#018x}", self.0)
    }
}

impl From<Digest> for String {
    fn from(digest: Digest) -> Self {
        digest.to_string()
    }
}

impl TryFrom<String> for Digest {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let digits = text.strip_prefix("0x").and_then(|digits| u64::from_str_radix(digits, 16).ok());
        digits.map(Self).ok_or_else(|| format!("the digest '{text}' is not 0x and hexadecimal digits"))
    }
}
