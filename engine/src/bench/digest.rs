//! Hashes of whole results. They are sums, so they do not depend on order or thread count.

use std::iter::Sum;

use dyngraph_experiments::protocol::{Digest, Sample};
use rayon::prelude::*;

use crate::Csr;
use crate::graph::edge_key;
use crate::io::TextWeight;

/// The finaliser of SplitMix64, after its increment.
#[inline]
pub(super) fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    value ^ (value >> 31)
}

/// A weight that experiments run with: `f32`, or `()` for `--unweighted`.
pub(super) trait BenchWeight: TextWeight {
    const IS_STORED: bool = size_of::<Self>() > 0;

    fn from_f32(weight: f32) -> Self;

    fn to_f32(self) -> f32;
}

impl BenchWeight for f32 {
    fn from_f32(weight: f32) -> Self {
        weight
    }

    #[inline]
    fn to_f32(self) -> f32 {
        self
    }
}

impl BenchWeight for () {
    fn from_f32(_: f32) {}

    #[inline]
    fn to_f32(self) -> f32 {
        1.0
    }
}

/// The number and the digest of some edges.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Tally {
    pub(super) edges: u64,
    pub(super) digest: u64,
}

impl Tally {
    #[inline]
    pub(super) fn of(source: u32, target: u32, weight: impl BenchWeight) -> Self {
        // Adding 0 turns -0 into 0.
        let weight = weight.to_f32() + 0.0;
        let bits = if weight.is_nan() { 0x7FC0_0000 } else { weight.to_bits() };
        Self { edges: 1, digest: mix(edge_key(source, target)).wrapping_mul(u64::from(bits) * 2 + 1) }
    }

    #[inline]
    pub(super) fn plus(self, other: Self) -> Self {
        Self { edges: self.edges + other.edges, digest: self.digest.wrapping_add(other.digest) }
    }

    pub(super) fn minus(self, other: Self) -> Self {
        Self { edges: self.edges - other.edges, digest: self.digest.wrapping_sub(other.digest) }
    }

    /// Adds up `row` over the vertices, in parallel.
    pub(super) fn over_rows(vertices: usize, row: impl Fn(u32) -> Self + Sync) -> Self {
        (0..vertices).into_par_iter().with_min_len(1024).map(|source| row(source as u32)).sum()
    }

    /// A sample with this result and no times.
    pub(super) fn into_sample(self, vertices: usize) -> Sample {
        Sample { vertices: vertices as u64, edges: self.edges, digest: Digest(self.digest), ..Sample::default() }
    }
}

impl Sum for Tally {
    #[inline]
    fn sum<I: Iterator<Item = Self>>(tallies: I) -> Self {
        tallies.fold(Self::default(), Self::plus)
    }
}

/// The protocol's digest of a graph with every weight 1.
pub fn edge_digest(graph: &Csr) -> Digest {
    let row = |source: u32| graph.targets(source).iter().map(|&target| Tally::of(source, target, ())).sum();
    Digest(Tally::over_rows(graph.vertex_count(), row).digest)
}

pub(super) fn of_walk(counts: &[u64]) -> Digest {
    of_vector(counts)
}

pub(super) fn of_vector<T: Copy + Into<u64> + Sync>(values: &[T]) -> Digest {
    let term = |(index, &value): (usize, &T)| mix(mix(index as u64).wrapping_add(value.into()));
    Digest(values.par_iter().enumerate().map(term).reduce(|| 0, u64::wrapping_add))
}

/// For seeding each experiment's draws apart.
pub(super) fn of_name(name: &str) -> u64 {
    name.bytes().fold(0, |state, byte| mix(state ^ u64::from(byte)))
}
