//! What dyngraph runs and what it stores: suites, the graph catalogue, the runner protocol, the
//! result format and its analysis. It times nothing.
//!
//! The file formats are stable. This crate's Rust items serve the `dyngraph` command and are not.

#[cfg(feature = "runs")]
pub mod analysis;
#[cfg(feature = "runs")]
pub mod catalogue;
mod draft;
mod experiment;
#[cfg(feature = "runs")]
pub mod format;
#[cfg(feature = "runs")]
pub mod frameworks;
#[cfg(feature = "runs")]
pub mod manifest;
#[cfg(feature = "runs")]
pub mod measurements;
pub mod protocol;
#[cfg(feature = "runs")]
pub mod published;
#[cfg(feature = "runs")]
pub mod scope;
#[cfg(feature = "runs")]
pub mod stored;
#[cfg(feature = "runs")]
pub mod suite;
#[cfg(feature = "runs")]
pub mod table;

pub use draft::{remove_drafts, write_atomically};
pub use experiment::{Cell, Drawing, Experiment, Kind, Shape, Update, batch_edges};

/// The steps of every walk.
pub const WALK_STEPS: usize = 42;

/// The middle value, or the mean of the middle two. `None` without any.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    Some(values.get(values.len() / 2)?.midpoint(values[(values.len() - 1) / 2]))
}
