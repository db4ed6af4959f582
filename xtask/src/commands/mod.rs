//! One module for each subcommand, but for `run-all`, which is `run`.

pub(crate) mod compare;
pub(crate) mod fetch;
pub(crate) mod inspect;
pub(crate) mod manual;
pub(crate) mod merge;
pub(crate) mod plot;
pub(crate) mod repeatability;
pub(crate) mod setup;
