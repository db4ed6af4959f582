//! The parts of a version, each of which versions share until one of them changes it.

pub(super) mod block;
pub(super) mod long_row;
pub(super) mod node;
mod record;
pub(super) mod sorted_slots;
