//! The library through its public API, against plain models.

mod algorithms;
mod allocators;
mod containers;
mod digraph;
mod formats;
mod guessing;
mod layouts;
mod model;
mod paged;
mod reading;
mod refusals;
mod shared_data;
mod sorting;
