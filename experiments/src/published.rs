//! The figures that the report publishes.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::{Experiment, Kind};

/// The cores of the report's machine. The report gives no number of threads.
pub const CORES: usize = 32;
/// The threads that the scripts of the report's author set.
pub const THREADS: usize = 64;

/// The system whose speedups the report publishes, and our implementation of it.
pub const SUBJECT: &str = "digraph";

/// The structure of the report's Figure 1, which is only cloned.
pub const VECTOR_OF_VECTORS: &str = "vector2d";
/// The allocators of the report's Figure 11, with `global` for `new[]`.
pub const ALLOCATORS: [&str; 5] = ["malloc", "global", "faa", "aa", "cp2aa"];

/// The content of `published.toml`.
#[derive(Debug, Deserialize)]
pub struct Published {
    /// The share of a `vector2d` clone that goes to allocating edges.
    pub allocation_share: f64,
    /// Of the arena allocators over general ones, on the mixed workload.
    pub allocator_speedup: f64,
    /// The rows of the report's Table 1.
    pub graphs: Vec<Graph>,
    /// What DiGraph is compared with, in the report's order.
    #[serde(rename = "system")]
    pub systems: Vec<System>,
    /// The speedups of the report's DiGraph.
    #[serde(rename = "claim")]
    pub claims: Vec<Claim>,
}

/// One of the report's graphs.
#[derive(Debug, Deserialize)]
pub struct Graph {
    /// In the collection, without its group.
    pub name: String,
    /// The generated graph of its size in the suite `paper-sized`.
    pub stand_in: String,
    /// From its file to a CSR.
    pub load_seconds: f64,
}

/// One of the report's systems.
#[derive(Debug, Deserialize)]
pub struct System {
    /// In claims and suites, and the name of the built-in framework if there is one.
    pub name: String,
    /// In the report.
    pub title: String,
    /// What a user must do to measure it.
    pub how_to_run: String,
    /// Whether the report ran it on one thread.
    #[serde(default)]
    pub is_sequential: bool,
    /// Whether the report timed it in processor seconds.
    #[serde(default)]
    pub is_timed_by_processor: bool,
    /// Where the report's call is not the fastest that we time.
    #[serde(default, rename = "own_call")]
    pub own_calls: Vec<OwnCall>,
}

/// What the report timed for an experiment, in terms of what we time.
#[derive(Debug, Deserialize)]
pub struct OwnCall {
    /// That of the claim.
    pub experiment: Experiment,
    /// The experiments whose times add up to it, each with a phase or, for the whole, an empty name.
    pub parts: Vec<(Experiment, String)>,
}

/// The speedups in one experiment.
#[derive(Debug, Deserialize)]
pub struct Claim {
    /// What was timed.
    pub experiment: Experiment,
    /// The least and greatest batch size that the means cover.
    pub fractions: Option<(f64, f64)>,
    /// By the name of the system that DiGraph is compared with.
    pub speedups: BTreeMap<String, f64>,
}

impl Published {
    /// The claim on an experiment, if there is one.
    pub fn claim(&self, experiment: Experiment) -> Option<&Claim> {
        self.claims.iter().find(|claim| claim.experiment == experiment)
    }

    /// The report's graph that has this name, or whose stand-in has it.
    pub fn graph(&self, name: &str) -> Option<&Graph> {
        self.graphs.iter().find(|graph| graph.name == name || graph.stand_in == name)
    }

    /// Whether the report has an experiment.
    pub fn has(&self, experiment: Experiment) -> bool {
        self.claim(experiment).is_some() || experiment.kind() == Kind::Allocator
    }
}

impl System {
    /// The name that our reimplementation has, if there is one.
    pub fn stand_in(&self) -> String {
        format!("{}-style", self.name)
    }
}

impl Claim {
    /// Whether its mean covers a batch size.
    pub fn covers(&self, fraction: Option<f64>) -> bool {
        fraction.zip(self.fractions).is_none_or(|(fraction, range)| (range.0..=range.1).contains(&fraction))
    }
}

/// The built-in table.
pub fn published() -> &'static Published {
    static TABLE: LazyLock<Published> =
        LazyLock::new(|| toml::from_str(include_str!("../published.toml")).expect("published.toml is valid"));
    &TABLE
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::catalogue;
    use crate::suite::Suite;

    #[test]
    fn each_graph_of_table_1_has_a_stand_in_of_its_size() {
        let specs = Suite::built_in_graphs().unwrap();
        let spec = |name: &str| specs.iter().find(|spec| spec.name() == name).unwrap();
        assert_eq!(published().graphs.len(), 12);
        for graph in &published().graphs {
            let real = &catalogue::entries()[spec(&graph.name).collection.as_ref().unwrap()];
            let generated = spec(&graph.stand_in).generate.as_ref().unwrap();
            assert_eq!((real.vertices, real.edges), (u64::from(generated.vertices), generated.edges));
        }
    }
}
