//! Hashes of whole results. They are sums, so they do not depend on order or thread count.

use std::iter::Sum;
use std::ops::{Add, Sub};

use dyngraph_experiments::protocol::Digest;
use rayon::prelude::*;

use crate::batch::Weight;

/// The finaliser of SplitMix64, after its increment.
#[inline]
pub fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    value ^ (value >> 31)
}

/// The number and the digest of some edges. Tallies are added up, in any order.
///
/// ```
/// use dyngraph_harness::Tally;
///
/// let both = Tally::of(0, 1, 0.5) + Tally::of(1, 2, 1.0);
/// assert_eq!(both, [Tally::of(1, 2, ()), Tally::of(0, 1, 0.5)].into_iter().sum());
/// assert_ne!(both, Tally::of(0, 1, 1.0) + Tally::of(1, 2, 0.5));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub(crate) edges: u64,
    /// The sum of the hashes of the endpoints.
    endpoints: u64,
    /// The same sum, with each hash multiplied by its weight's factor.
    weighted: u64,
}

impl Tally {
    /// The tally of one edge.
    #[inline]
    pub fn of(source: u32, target: u32, weight: impl Weight) -> Self {
        let endpoints = mix(u64::from(source) << 32 | u64::from(target));
        Self { edges: 1, endpoints, weighted: endpoints.wrapping_mul(factor(weight.to_f32())) }
    }

    /// Adds up `row` over the vertices, in parallel.
    pub fn over_rows(vertices: usize, row: impl Fn(u32) -> Self + Sync) -> Self {
        const ROWS_PER_TASK: usize = 1024;
        let task = |task: usize| {
            let sources = task * ROWS_PER_TASK..vertices.min((task + 1) * ROWS_PER_TASK);
            sources.map(|source| row(source as u32)).sum()
        };
        sum_in_parallel(vertices.div_ceil(ROWS_PER_TASK), &task)
    }

    pub(crate) fn weighted_digest(self) -> Digest {
        Digest(self.weighted)
    }

    /// As if every weight were 1.
    pub(crate) fn unweighted_digest(self) -> Digest {
        Digest(self.endpoints.wrapping_mul(factor(1.0)))
    }
}

/// It is not generic, so rayon's code is compiled once for all structures.
fn sum_in_parallel(tasks: usize, task: &(dyn Fn(usize) -> Tally + Sync)) -> Tally {
    (0..tasks).into_par_iter().map(task).sum()
}

#[inline]
fn factor(weight: f32) -> u64 {
    // Adding 0 turns -0 into 0.
    let bits = if weight.is_nan() { 0x7FC0_0000 } else { (weight + 0.0).to_bits() };
    u64::from(bits) * 2 + 1
}

impl Add for Tally {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            edges: self.edges.wrapping_add(other.edges),
            endpoints: self.endpoints.wrapping_add(other.endpoints),
            weighted: self.weighted.wrapping_add(other.weighted),
        }
    }
}

impl Sub for Tally {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            edges: self.edges.wrapping_sub(other.edges),
            endpoints: self.endpoints.wrapping_sub(other.endpoints),
            weighted: self.weighted.wrapping_sub(other.weighted),
        }
    }
}

impl Sum for Tally {
    #[inline]
    fn sum<I: Iterator<Item = Self>>(tallies: I) -> Self {
        tallies.fold(Self::default(), Self::add)
    }
}

/// The protocol's digest of a vector, such as a walk's counts.
pub fn vector_digest<T: Copy + Into<u64> + Sync>(values: &[T]) -> Digest {
    let term = |(index, &value): (usize, &T)| mix(mix(index as u64).wrapping_add(value.into()));
    Digest(values.par_iter().enumerate().map(term).reduce(|| 0, u64::wrapping_add))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_digests_of_the_protocol_page_hold() {
        let tally = Tally::of(0, 1, 0.5) + Tally::of(1, 2, 1.0);
        assert_eq!(tally.weighted_digest(), Digest(0x217d_7a0c_f952_cce3));
        assert_eq!(tally.unweighted_digest(), (Tally::of(0, 1, 1.0) + Tally::of(1, 2, 1.0)).weighted_digest());
        assert_eq!(vector_digest(&[1_u64, 0, 0]), Digest(0xed42_ec59_3348_cf51));
        assert_eq!([Tally::of(3, 4, -0.0), Tally::of(3, 4, -f32::NAN)], [0.0, f32::NAN].map(|it| Tally::of(3, 4, it)));
    }
}
