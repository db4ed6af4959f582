//! `dyngraph._native`: `KeyedGraph` for Python, once for each kind of key.
//!
//! The Python layer has checked the columns. Numbers come and go as buffers, and strings as lists.

mod columns;
mod files;
mod graph;
mod threads;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::files::{open, read};
    #[pymodule_export]
    use super::graph::{IntegerGraph, StringGraph};
    #[pymodule_export]
    use super::threads::{after_fork_in_child, after_fork_in_parent, before_fork};
}
