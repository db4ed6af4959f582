//! One module for each format that is read, and one that names the formats that are not.

pub(super) mod dimacs;
pub(super) mod edge_list;
#[cfg(feature = "graphml")]
pub(super) mod graphml;
pub(super) mod ligra;
pub(super) mod matrix_market;
pub(super) mod metis;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
pub(super) mod unsupported;
