//! The figures that the report publishes.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::Experiment;

/// The content of `published.toml`.
#[derive(Debug, Deserialize)]
pub struct Published {
    /// The share of a `vector2d` clone that goes to allocating edges.
    pub allocation_share: f64,
    /// Of the arena allocators over general ones, on the mixed workload.
    pub allocator_speedup: f64,
    /// The speedups of the report's DiGraph.
    #[serde(rename = "claim")]
    pub claims: Vec<Claim>,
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
