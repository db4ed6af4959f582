//! Copying runs of sorted edges into scratch space, and merging sorted edits into them on the way.

use std::ops::Range;

use super::patch::Edit;
use crate::graph::paged::storage::block::Slices;
use crate::graph::paged::storage::sorted_slots::locate;

/// Runs are copied in steps of so many edges, so that most short ones take no branch on their length.
const STRIDE: usize = 8;
/// A longer run is left to `memcpy`.
const MOST_STRIDED: usize = 64;

pub(crate) struct Scratch<W> {
    targets: Vec<u32>,
    weights: Vec<W>,
}

/// Edges that are being put together in scratch space.
pub(crate) struct Sink<'a, W> {
    targets: &'a mut [u32],
    weights: &'a mut [W],
    pub(crate) len: usize,
}

impl<W: Copy> Scratch<W> {
    pub(crate) fn new() -> Self {
        Self { targets: Vec::new(), weights: Vec::new() }
    }

    /// With room for so many edges.
    #[inline]
    pub(crate) fn sink(&mut self, edges: usize, filler: W) -> Sink<'_, W> {
        let slots = edges + STRIDE;
        if self.targets.len() < slots {
            self.targets.resize(slots, 0);
            self.weights.extend((self.weights.len()..slots).map(|_| filler));
        }
        Sink { targets: &mut self.targets[..slots], weights: &mut self.weights[..slots], len: 0 }
    }
}

impl<W: Copy> Sink<'_, W> {
    #[inline(always)]
    pub(crate) fn push_run(&mut self, (targets, weights): Slices<'_, W>, run: Range<usize>) {
        let weights = &weights[..targets.len()];
        self.push_with(targets, run, |slots, start| slots.copy_from_slice(&weights[start..][..slots.len()]));
    }

    /// The same with one weight for all.
    #[inline(always)]
    pub(crate) fn push_targets(&mut self, targets: &[u32], run: Range<usize>, weight: W) {
        self.push_with(targets, run, |slots, _| slots.iter_mut().for_each(|slot| *slot = weight));
    }

    /// `weigh` gives some slots the weights from an edge on.
    #[inline(always)]
    fn push_with(&mut self, targets: &[u32], run: Range<usize>, weigh: impl Fn(&mut [W], usize)) {
        let len = run.end - run.start;
        if len <= MOST_STRIDED && run.end + STRIDE <= targets.len() && size_of::<W>() <= 8 {
            let mut done = 0;
            loop {
                self.targets[self.len + done..][..STRIDE].copy_from_slice(&targets[run.start + done..][..STRIDE]);
                weigh(&mut self.weights[self.len + done..][..STRIDE], run.start + done);
                done += STRIDE;
                if done >= len {
                    break;
                }
            }
        } else {
            weigh(&mut self.weights[self.len..][..len], run.start);
            self.targets[self.len..][..len].copy_from_slice(&targets[run]);
        }
        self.len += len;
    }

    /// Makes an edit of the `row` in `old`, after taking the slots from `done` up to there. Returns whether the row had the
    /// target.
    #[inline(always)]
    pub(crate) fn push_edit(
        &mut self,
        old: Slices<'_, W>,
        done: &mut usize,
        row: Range<usize>,
        target: u32,
        edit: Edit<W>,
    ) -> bool {
        let (place, was_there) = locate(&old.0[row.start..], row.end - row.start, target);
        self.push_run(old, *done..row.start + place);
        *done = row.start + place + usize::from(was_there);
        if let Edit::Insert(weight) = edit {
            (self.targets[self.len], self.weights[self.len]) = (target, weight);
            self.len += 1;
        }
        was_there
    }

    /// Leaves up to [`STRIDE`] slots without an edge. A walk reads their targets, so those are 0, which is in the cache.
    #[inline(always)]
    pub(crate) fn push_gap(&mut self, slots: usize) {
        self.targets[self.len..][..STRIDE].fill(0);
        self.len += slots;
    }

    /// The edges from `start` on.
    #[inline(always)]
    pub(crate) fn edges_from(&self, start: usize) -> Slices<'_, W> {
        (&self.targets[start..self.len], &self.weights[start..self.len])
    }
}
