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
    /// The experiments in which the report's call runs on one thread.
    #[serde(default)]
    pub sequential: Vec<Experiment>,
    /// Whether the report timed it in processor seconds.
    #[serde(default)]
    pub is_timed_by_processor: bool,
    /// Where the report's call is not the fastest that we time.
    #[serde(default, rename = "own_call")]
    pub own_calls: Vec<OwnCall>,
    /// For stored results that lack one of those calls.
    pub substitute: Option<Substitute>,
}

/// A phase that earlier releases timed as the report's call.
#[derive(Debug, Deserialize)]
pub struct Substitute {
    /// The phase that such results have.
    pub phase: String,
    /// The phase that they lack.
    pub in_place_of: String,
    /// What a reader must know of it.
    pub remark: String,
}

/// How the report timed something else than a claim names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Artefact {
    /// It loaded the file again in place of a copy.
    Reload,
    /// It added up the seconds of several threads.
    ProcessorTime,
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
    /// The batch sizes that the means cover, in ascending order.
    #[serde(default)]
    pub fractions: Vec<f64>,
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

    /// What the report timed in an experiment, if that is not our fastest call.
    pub fn own_call(&self, experiment: Experiment) -> Option<&OwnCall> {
        self.own_calls.iter().find(|call| call.experiment == experiment)
    }

    /// Whether more threads widen DiGraph's lead in an experiment by themselves.
    pub fn gains_nothing_from_threads(&self, experiment: Experiment) -> bool {
        self.is_timed_by_processor || self.sequential.contains(&experiment)
    }

    /// The artefact in the report's claim on an experiment, if there is one.
    pub fn artefact(&self, experiment: Experiment) -> Option<Artefact> {
        let mut parts = self.own_call(experiment).into_iter().flat_map(|call| &call.parts);
        if experiment != Experiment::Load && parts.any(|part| part.0 == Experiment::Load) {
            return Some(Artefact::Reload);
        }
        (self.is_timed_by_processor && !self.sequential.contains(&experiment)).then_some(Artefact::ProcessorTime)
    }
}

impl Artefact {
    /// Its name in `claims.csv`.
    pub fn name(self) -> &'static str {
        ["reload", "processor-time"][self as usize]
    }
}

impl Claim {
    /// Whether a batch size lies in the range that its mean covers.
    pub fn covers(&self, fraction: Option<f64>) -> bool {
        let range = self.fractions.first().zip(self.fractions.last());
        fraction.zip(range).is_none_or(|(fraction, (&least, &greatest))| (least..=greatest).contains(&fraction))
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
