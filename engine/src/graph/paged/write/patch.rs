//! Sorted edits, as the tree takes them.

use std::ops::Range;

use crate::graph::Changes;
use crate::processor::prefetch_bytes;

/// What becomes of one edge.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Edit<W> {
    Insert(W),
    Remove,
}

impl<W> Edit<W> {
    /// How far beyond its row it is likely to move edges.
    #[inline(always)]
    pub(crate) fn reach(self) -> usize {
        if let Self::Insert(_) = self { 28 } else { 0 }
    }
}

/// An edit for each of some ascending, distinct keys.
#[derive(Clone, Copy)]
pub(crate) struct Patch<'a, W> {
    pub(crate) keys: &'a [u64],
    edits: Edits<'a, W>,
}

#[derive(Clone, Copy)]
enum Edits<'a, W> {
    Insertions(&'a [W]),
    Removals,
    Mixed(&'a [Edit<W>]),
}

impl<'a, W: Copy> Patch<'a, W> {
    pub(crate) fn insertions(keys: &'a [u64], weights: &'a [W]) -> Self {
        Self { keys, edits: Edits::Insertions(weights) }
    }

    pub(crate) fn removals(keys: &'a [u64]) -> Self {
        Self { keys, edits: Edits::Removals }
    }

    pub(crate) fn mixed(keys: &'a [u64], edits: &'a [Edit<W>]) -> Self {
        Self { keys, edits: Edits::Mixed(edits) }
    }

    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.keys.len()
    }

    #[inline(always)]
    pub(crate) fn edit(self, index: usize) -> Edit<W> {
        match self.edits {
            Edits::Insertions(weights) => Edit::Insert(weights[index]),
            Edits::Removals => Edit::Remove,
            Edits::Mixed(edits) => edits[index],
        }
    }

    #[inline(always)]
    pub(crate) fn iter(self) -> impl Iterator<Item = (u64, Edit<W>)> {
        self.keys.iter().enumerate().map(move |(index, &key)| (key, self.edit(index)))
    }

    #[inline(always)]
    pub(crate) fn slice(self, range: Range<usize>) -> Self {
        let edits = match self.edits {
            Edits::Insertions(weights) => Edits::Insertions(&weights[range.clone()]),
            Edits::Removals => Edits::Removals,
            Edits::Mixed(edits) => Edits::Mixed(&edits[range.clone()]),
        };
        Self { keys: &self.keys[range], edits }
    }

    /// Starts loading the edits, unless they are too many for the cache to keep until they are used.
    #[inline]
    pub(crate) fn prefetch(self) {
        if self.len() <= 1 << 11 {
            prefetch_bytes(self.keys.as_ptr(), size_of_val(self.keys));
            if let Edits::Insertions(weights) = self.edits {
                prefetch_bytes(weights.as_ptr(), size_of_val(weights));
            }
        }
    }
}

impl Changes {
    #[inline(always)]
    pub(crate) fn count<W>(&mut self, edit: Edit<W>, was_there: bool) {
        let inserts = matches!(edit, Edit::Insert(_));
        self.added += u64::from(inserts & !was_there);
        self.replaced += u64::from(inserts & was_there);
        self.removed += u64::from(!inserts & was_there);
    }

    #[inline(always)]
    pub(crate) fn include(&mut self, other: Self) {
        self.added += other.added;
        self.replaced += other.replaced;
        self.removed += other.removed;
    }

    /// What they make of a number of edges.
    #[inline(always)]
    pub(crate) fn applied_to(self, edges: u64) -> u64 {
        edges + self.added - self.removed
    }
}
