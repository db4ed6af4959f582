//! Noticing that edges come sorted, as the collection's files do.

/// What is known of the order of some edges.
#[derive(Clone, Copy)]
pub(super) struct Order {
    /// The first edge and the last.
    ends: Option<[(u32, u32); 2]>,
    /// Whether they ascend strictly by source and then target.
    by_source: bool,
    by_target: bool,
}

impl Order {
    pub(super) const EMPTY: Self = Self { ends: None, by_source: true, by_target: true };

    /// Takes in the next edges.
    #[inline(always)]
    pub(super) fn extend(&mut self, sources: &[u32], targets: &[u32]) {
        let Some(last) = sources.len().checked_sub(1) else { return };
        *self = self.then(Self {
            ends: Some([(sources[0], targets[0]), (sources[last], targets[last])]),
            by_source: self.by_source && ascend(sources, targets),
            by_target: self.by_target && ascend(targets, sources),
        });
    }

    /// The order of these edges followed by those of `next`.
    pub(super) fn then(self, next: Self) -> Self {
        let Some([first, before]) = self.ends else { return next };
        let Some([after, last]) = next.ends else { return self };
        Self {
            ends: Some([first, last]),
            by_source: self.by_source && next.by_source && before < after,
            by_target: self.by_target && next.by_target && (before.1, before.0) < (after.1, after.0),
        }
    }

    /// Whether each source's targets come in ascending order, none twice.
    pub(super) fn has_sorted_rows(self) -> bool {
        self.by_source || self.by_target
    }
}

/// Without a branch, so that it compiles to vectors.
#[inline(always)]
fn ascend(major: &[u32], minor: &[u32]) -> bool {
    let steps = major.iter().zip(&major[1..]).zip(minor.iter().zip(&minor[1..]));
    let mut descents = 0;
    for ((a, b), (c, d)) in steps {
        descents += u32::from(a > b) + u32::from((a == b) & (c >= d));
    }
    descents == 0
}
