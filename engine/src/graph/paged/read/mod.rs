//! Reading a version: rows, all edges, a step of a walk, and the difference to another version.

pub(crate) mod diff;
pub(crate) mod iter;
pub(super) mod runs;
pub(crate) mod sum;
