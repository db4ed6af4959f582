//! The built-in frameworks, and the runners that are not written in Rust.

use std::sync::LazyLock;

use serde::Deserialize;

use crate::Kind;

/// A framework that dyngraph brings along.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BuiltIn {
    /// The name in commands and results.
    pub name: String,
    /// Which experiments it runs.
    #[serde(default)]
    pub kind: Kind,
    /// Its runner's source: Python, or C++ that `setup` compiles. Without one, the engine runs it.
    pub script: Option<String>,
    /// Whether it reads an edge list in place of Matrix Market.
    #[serde(default)]
    pub needs_edge_list: bool,
    /// Whether its graph is in the memory of a GPU, which cannot be measured from outside.
    #[serde(default)]
    pub is_on_gpu: bool,
    /// For estimates.
    #[serde(default)]
    pub cost: Cost,
}

/// Rough needs of a framework; `frameworks.toml` defines them.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[expect(missing_docs, reason = "defined with the data")]
pub struct Cost {
    pub vertex_bytes: f64,
    pub edge_bytes: f64,
    #[serde(default)]
    pub staging_bytes: f64,
    #[serde(default)]
    pub further_copies: f64,
    #[serde(default)]
    pub growth_copies: f64,
    pub shared_edges: Option<f64>,
    #[serde(default)]
    pub rebuilds: bool,
    #[serde(default)]
    pub is_sequential: bool,
    pub load_ns: f64,
    pub edit_ns: f64,
    pub copy_ns: f64,
    pub walk_ns: f64,
    #[serde(default)]
    pub paper_walk_ns: f64,
    #[serde(default)]
    pub paper_times: f64,
}

/// The allocator that the others are compared with.
pub const BASELINE_ALLOCATOR: &str = "cp2aa";

macro_rules! runner_files {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../runners/", $name)))),*] };
}

/// The name and text of each file that the outside runners are made of.
pub const RUNNER_FILES: &[(&str, &str)] = runner_files![
    "dyngraph_runner.py",
    "scipy_runner.py",
    "cugraph_runner.py",
    "dyngraph_runner.hpp",
    "snap_runner.cpp",
    "dhb_runner.cpp",
    "mmap_from_heap.cpp"
];

/// Every built-in framework, in the order of legends and tables.
pub fn built_in() -> &'static [BuiltIn] {
    #[derive(Deserialize)]
    struct File {
        framework: Vec<BuiltIn>,
    }
    static FILE: LazyLock<File> =
        LazyLock::new(|| toml::from_str(include_str!("../frameworks.toml")).expect("frameworks.toml is valid"));
    &FILE.framework
}

/// The built-in framework called `name`.
pub fn find(name: &str) -> Option<&'static BuiltIn> {
    built_in().iter().find(|framework| framework.name == name)
}
