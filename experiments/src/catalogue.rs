//! What is known of collection graphs before they are downloaded.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

/// A graph of the SuiteSparse Matrix Collection that a built-in suite uses.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    /// Such as `web` or `road`.
    pub family: String,
    /// The greater of rows and columns.
    pub vertices: u64,
    /// Directed edges, after mirroring.
    pub edges: u64,
    /// About the size of the `.mtx` file.
    pub file_bytes: u64,
    /// The checksum of the archive.
    pub archive_sha256: Option<String>,
    /// The checksum of the `.mtx` file.
    pub mtx_sha256: Option<String>,
}

/// The entries by `Group/Name`.
pub fn entries() -> &'static BTreeMap<String, Entry> {
    static ENTRIES: LazyLock<BTreeMap<String, Entry>> =
        LazyLock::new(|| toml::from_str(include_str!("../catalogue.toml")).expect("catalogue.toml is valid"));
    &ENTRIES
}
