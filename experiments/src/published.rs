//! The figures that the report publishes.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::Experiment;

/// The threads that the report measured with.
pub const THREADS: usize = 32;

/// The content of `published.toml`.
#[derive(Debug, Deserialize)]
pub struct Published {
    /// The share of a `vector2d` clone that goes to allocating edges.
    pub allocation_share: f64,
    /// Of the arena allocators over general ones, on the mixed workload.
    pub allocator_speedup: f64,
    /// What DiGraph is compared with, in the report's order.
    #[serde(rename = "system")]
    pub systems: Vec<System>,
    /// The speedups of the report's DiGraph.
    #[serde(rename = "claim")]
    pub claims: Vec<Claim>,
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
    /// DiGraph's experiment that it is set against, if that is not the claim's.
    pub against: Option<Experiment>,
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

/// Reads the built-in table.
pub fn published() -> Published {
    toml::from_str(include_str!("../published.toml")).expect("published.toml is valid")
}
