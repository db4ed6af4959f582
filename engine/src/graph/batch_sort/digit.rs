//! Mapping edges to bins in a way that keeps their order.

use crate::graph::{source_of, target_of};

/// The least and greatest key and target of some edges.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) keys: (u64, u64),
    pub(super) targets: (u32, u32),
}

/// Maps the edges of an extent to bins, keeping their order.
#[derive(Clone, Copy)]
pub(super) struct Digit {
    origin: u64,
    target_span: u64,
    shift: u32,
    pub(super) bins: usize,
}

impl Extent {
    pub(super) const EMPTY: Self = Self { keys: (u64::MAX, 0), targets: (u32::MAX, 0) };

    #[inline(always)]
    pub(super) fn of(keys: impl Iterator<Item = u64>) -> Self {
        let mut extent = Self::EMPTY;
        for key in keys {
            extent = extent.join(Self { keys: (key, key), targets: (target_of(key), target_of(key)) });
        }
        extent
    }

    #[inline(always)]
    pub(super) fn join(self, other: Self) -> Self {
        Self {
            keys: (self.keys.0.min(other.keys.0), self.keys.1.max(other.keys.1)),
            targets: (self.targets.0.min(other.targets.0), self.targets.1.max(other.targets.1)),
        }
    }

    /// A digit with between half of `most_bins` and all of them, where the extent allows. The least
    /// edge falls into the first bin and the greatest into the last, so scattering always divides.
    pub(super) fn digit(self, most_bins: usize) -> Digit {
        let target_span = u64::from(self.targets.1 - self.targets.0) + 1;
        let origin = place(self.keys.0, target_span);
        let last = place(self.keys.1, target_span) - origin;
        let shift = (0..63).find(|shift| last >> shift < most_bins.max(2) as u64).unwrap_or(63);
        Digit { origin, target_span, shift, bins: (last >> shift) as usize + 1 }
    }
}

impl Digit {
    #[inline(always)]
    pub(super) fn of(self, key: u64) -> usize {
        ((place(key, self.target_span) - self.origin) >> self.shift) as usize
    }
}

/// A key without the room for targets that do not occur.
#[inline(always)]
fn place(key: u64, target_span: u64) -> u64 {
    u64::from(source_of(key)) * target_span + u64::from(target_of(key))
}
