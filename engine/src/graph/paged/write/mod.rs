//! Changing a version, from the public methods down to the blocks.

mod edit;
pub(super) mod edit_batch;
pub(super) mod merge;
pub(crate) mod patch;
pub(super) mod update;
