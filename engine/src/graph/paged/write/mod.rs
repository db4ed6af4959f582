//! Changing a version, from the public methods down to the edit of one page.

mod edit;
pub(super) mod edit_batch;
pub(super) mod in_place;
pub(crate) mod patch;
pub(super) mod rebuild;
pub(super) mod splice;
pub(super) mod update;
