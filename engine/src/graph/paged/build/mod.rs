//! Making a whole graph from another form, and turning it into one.

pub(super) mod construct;
mod convert;
mod copy;
pub(super) mod pieces;
