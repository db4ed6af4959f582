//! The library through its public API, against plain models.

mod accounting;
mod algorithms;
mod allocators;
mod blocks;
mod changing_files;
mod containers;
mod dense_block;
mod digraph;
#[cfg(all(feature = "keyed", feature = "petgraph"))]
mod examples;
mod formats;
#[cfg(feature = "graphml")]
mod graphml;
mod guessing;
#[cfg(feature = "keyed")]
mod keyed;
mod layouts;
mod model;
mod paged;
#[cfg(feature = "parquet")]
mod parquet_tables;
mod parts;
#[cfg(feature = "petgraph")]
mod petgraph_algorithms;
mod reading;
mod refusals;
mod removals;
mod saving;
mod shared_data;
mod sharing;
mod sorting;
mod tables;
mod versions;
