//! The runner's process: its memory, its threads and its output.

pub(crate) mod main_heap;
pub(crate) mod memory_use;
pub(crate) mod output;
pub(crate) mod placement;
