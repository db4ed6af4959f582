//! What every family draws with, and into.

use std::ops::Range;

use dyngraph_harness::parts::mix;
use rand::Rng;
use rand_pcg::Pcg64Mcg;

/// The columns that are drawn together.
pub(super) struct Block {
    pub(super) columns: Range<u32>,
    /// Of the whole graph.
    pub(super) vertices: u32,
    /// About the mean number of entries in a column.
    pub(super) rate: f64,
    pub(super) draws: Draws,
    /// Columns and rows. Repeats are dropped afterwards, and so is whatever lies outside the block or the graph.
    pub(super) entries: Vec<(u32, u32)>,
}

pub(super) struct Draws(Pcg64Mcg);

/// A fixed number from 0 to 1 for each vertex, which any block can work out.
pub(super) fn share_of(vertex: u32) -> f64 {
    (mix(!u64::from(vertex)) >> 11) as f64 / (1_u64 << 53) as f64
}

impl Draws {
    pub(super) fn new(seed: u64) -> Self {
        Self(Pcg64Mcg::new(u128::from(mix(seed)) << 64 | u128::from(mix(!seed))))
    }

    pub(super) fn word(&mut self) -> u64 {
        self.0.random()
    }

    /// Above 0, and at most 1.
    pub(super) fn share(&mut self) -> f64 {
        1.0 - self.0.random::<f64>()
    }

    pub(super) fn chance(&mut self, probability: f64) -> bool {
        self.share() <= probability
    }

    pub(super) fn within(&mut self, range: Range<u32>) -> u32 {
        self.0.random_range(range)
    }

    /// One of the two whole numbers around `mean`, with that mean.
    pub(super) fn about(&mut self, mean: f64) -> u32 {
        (mean + 1.0 - self.share()) as u32
    }

    /// At least `least`, and more than x times that with the chance x^-`exponent`.
    pub(super) fn heavy_tailed(&mut self, least: f64, exponent: f64) -> f64 {
        least * self.share().powf(-exponent.recip())
    }

    /// From `least` to `most`, and as likely in each power of two.
    pub(super) fn on_any_scale(&mut self, least: f64, most: f64) -> u32 {
        (least * (most / least).max(1.0).powf(self.share())) as u32
    }

    /// Cuts `ids` into groups whose sizes are drawn by `size`.
    pub(super) fn groups(&mut self, ids: Range<u32>, size: impl Fn(&mut Self) -> u32) -> Vec<Range<u32>> {
        let (mut groups, mut start) = (Vec::new(), ids.start);
        while start < ids.end {
            let end = ids.end.min(start.saturating_add(size(self).max(1)));
            groups.push(start..end);
            start = end;
        }
        groups
    }
}
