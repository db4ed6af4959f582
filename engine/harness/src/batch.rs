//! Batches of edges, and the files that carry them to a runner.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use dyngraph_experiments::Update;

/// An edge as a batch file has it.
pub(crate) type Edge = (u32, u32, f32);

/// The batches of one step of a stream: its deletions and then its insertions.
pub(crate) type Step<W> = Vec<Batch<W>>;

/// Edges to delete or to insert, in no order. An edge may repeat, and its last weight counts.
#[derive(Clone, Debug, PartialEq)]
pub enum Batch<W = f32> {
    /// Sources and targets. An edge that the graph lacks is ignored.
    Delete(Vec<(u32, u32)>),
    /// Sources, targets and weights. An edge that the graph has takes the new weight.
    Insert(Vec<(u32, u32, W)>),
}

/// The type of an edge's weight: `f32`, or `()` for a structure that saves the room under `--unweighted`.
pub trait Weight: Copy + Send + Sync + 'static {
    /// Whether the type holds a value.
    const IS_STORED: bool = size_of::<Self>() > 0;

    /// Converts a weight of a file or a batch.
    fn from_f32(weight: f32) -> Self;

    /// The weight as a digest counts it, which is 1 for `()`.
    fn to_f32(self) -> f32;
}

impl Weight for f32 {
    #[inline]
    fn from_f32(weight: f32) -> Self {
        weight
    }

    #[inline]
    fn to_f32(self) -> f32 {
        self
    }
}

impl Weight for () {
    #[inline]
    fn from_f32(_: f32) {}

    #[inline]
    fn to_f32(self) -> f32 {
        1.0
    }
}

impl<W: Weight> Batch<W> {
    pub(crate) fn new(update: Update, edges: &[Edge]) -> Self {
        match update {
            Update::Delete => Self::Delete(edges.iter().map(|edge| (edge.0, edge.1)).collect()),
            Update::Insert => Self::Insert(edges.iter().map(|edge| (edge.0, edge.1, W::from_f32(edge.2))).collect()),
        }
    }
}

pub(crate) fn read(path: &Path) -> Result<Vec<Edge>> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(bytes.len() % 12 == 0, "{} ends in the middle of an edge", path.display());
    let records = bytes.as_chunks::<4>().0.as_chunks::<3>().0.iter().map(|record| record.map(u32::from_le_bytes));
    Ok(records.map(|[source, target, weight]| (source, target, f32::from_bits(weight))).collect())
}

/// Cuts `edges` into steps with these numbers of deletions and insertions. A step has no empty batch.
pub(crate) fn split_into_steps<W: Weight>(mut edges: &[Edge], sizes: &[(usize, usize)]) -> Result<Vec<Step<W>>> {
    let total: usize = sizes.iter().map(|size| size.0 + size.1).sum();
    ensure!(total == edges.len() && total > 0, "the steps do not add up to the batch file");
    let split = |&(deletions, insertions): &(usize, usize)| {
        let (step, rest) = edges.split_at(deletions + insertions);
        edges = rest;
        let halves = [(Update::Delete, &step[..deletions]), (Update::Insert, &step[deletions..])];
        halves.into_iter().filter(|half| !half.1.is_empty()).map(|(update, edges)| Batch::new(update, edges)).collect()
    };
    Ok(sizes.iter().map(split).collect())
}
