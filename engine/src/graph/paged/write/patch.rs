//! Sorted edits, as the tree takes them.

use std::iter::Sum;
use std::ops::Range;

use crate::graph::Changes;

/// What becomes of one edge.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Edit<W> {
    Insert(W),
    Remove,
}

impl<W> Edit<W> {
    #[inline(always)]
    pub(crate) fn inserts(&self) -> bool {
        matches!(self, Self::Insert(_))
    }

    /// What it makes of a number of edges.
    #[inline(always)]
    pub(crate) fn applied_to(&self, edges: u64, was_there: bool) -> u64 {
        edges + u64::from(self.inserts()) - u64::from(was_there)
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

    pub(crate) fn inserts_any(self) -> bool {
        self.last_insertion().is_some()
    }

    #[inline]
    pub(crate) fn last_insertion(self) -> Option<(u64, W)> {
        let insertion = |index: usize| match self.edit(index) {
            Edit::Insert(weight) => Some((self.keys[index], weight)),
            Edit::Remove => None,
        };
        if matches!(self.edits, Edits::Removals) { None } else { (0..self.len()).rev().find_map(insertion) }
    }

    /// The end of the keys that `belong` with the one at `start`. The time follows their number.
    #[inline(always)]
    pub(crate) fn run_end(self, start: usize, belongs: impl Fn(u64) -> bool) -> usize {
        let (keys, mut beyond) = (&self.keys[start..], 1);
        while keys.get(beyond).is_some_and(|&key| belongs(key)) {
            beyond *= 4;
        }
        let known = beyond / 4 + 1;
        start + known + keys[known..beyond.min(keys.len())].partition_point(|&key| belongs(key))
    }
}

impl Sum for Changes {
    #[inline]
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut whole = Self::default();
        parts.for_each(|part| whole.include(part));
        whole
    }
}

impl Changes {
    #[inline(always)]
    pub(crate) fn count<W>(&mut self, edit: Edit<W>, was_there: bool) {
        let inserts = edit.inserts();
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
