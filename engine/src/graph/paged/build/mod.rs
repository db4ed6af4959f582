//! Making a whole graph from another form, and turning it into one.

pub(super) mod construct;
mod convert;
pub(super) mod pack;
pub(super) mod pieces;
