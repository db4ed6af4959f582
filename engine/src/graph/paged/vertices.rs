//! The ids under a bound, less those that were removed.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::read::iter::Edges;
use super::tree::Tree;
use super::write::patch::Patch;
use crate::graph::{edge_key, source_of, target_of};
use crate::parallel;

/// The edits that one task searches for removed vertices.
const TASK_EDITS: usize = 1 << 12;

#[derive(Clone)]
pub(crate) struct Vertices {
    /// It never shrinks.
    bound: usize,
    /// The removed ids, as the targets of one row, so that snapshots share them too.
    absent: Tree<()>,
    /// The same as an array, once someone has asked for a vertex's place, or a batch has had as many edits.
    listed: OnceLock<Arc<[u32]>>,
}

fn absent_key(vertex: u32) -> u64 {
    edge_key(0, vertex)
}

impl Vertices {
    pub(crate) fn up_to(bound: usize) -> Self {
        Self { bound, absent: Tree::new(), listed: OnceLock::new() }
    }

    #[inline]
    pub(crate) fn bound(&self) -> usize {
        self.bound
    }

    pub(crate) fn count(&self) -> usize {
        self.bound - self.absent.len() as usize
    }

    pub(crate) fn absent(&self) -> &Tree<()> {
        &self.absent
    }

    #[inline]
    pub(crate) fn contains(&self, vertex: u32) -> bool {
        (vertex as usize) < self.bound && (self.absent.len() == 0 || !self.absent.contains(absent_key(vertex)))
    }

    /// Its length is exact, since some of petgraph's algorithms size their arrays by it.
    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = u32> {
        let mut removed = Edges::new(&self.absent).map(|edge| edge.1 as usize).peekable();
        let mut next = 0;
        (0..self.count()).map(move |_| {
            while removed.next_if_eq(&next).is_some() {
                next += 1;
            }
            next += 1;
            (next - 1) as u32
        })
    }

    /// Makes vertices of the ends of those `edits` for which `inserted` gives a key. `bound` exceeds them all.
    #[inline]
    pub(crate) fn admit<T: Sync>(&mut self, edits: &[T], inserted: impl Fn(&T) -> Option<u64> + Sync, bound: usize) {
        self.bound = self.bound.max(bound);
        if self.absent.len() == 0 {
            return;
        }
        let has_both_ends = |key: u64| self.contains(source_of(key)) && self.contains(target_of(key));
        if !matches!(edits, [edit] if inserted(edit).is_none_or(has_both_ends)) {
            self.restore(edits.len(), &|range| edits[range].iter().filter_map(&inserted).collect());
        }
    }

    /// `keys_of` gives the keys that a range of so many `edits` inserts.
    fn restore(&mut self, edits: usize, keys_of: &(dyn Fn(Range<usize>) -> Vec<u64> + Sync)) {
        // The array is quicker to search, but it has to be made.
        let listed = (edits as u64 >= self.absent.len()).then(|| self.removed());
        let is_absent = |&end: &u32| listed.map_or_else(|| !self.contains(end), |ids| ids.binary_search(&end).is_ok());
        let returning_from = |start: usize| {
            let keys = keys_of(start..edits.min(start + TASK_EDITS));
            let ends = keys.into_iter().flat_map(|key| [source_of(key), target_of(key)]);
            Vec::from_iter(ends.filter(is_absent).map(absent_key))
        };
        let mut returning = parallel::map((0..edits).step_by(TASK_EDITS), returning_from).concat();
        if !returning.is_empty() {
            returning.sort_unstable();
            returning.dedup();
            self.absent.apply(Patch::removals(&returning));
            self.listed = OnceLock::new();
        }
    }

    /// `leaving` ascend, and are vertices.
    pub(crate) fn remove(&mut self, leaving: &[u32]) {
        let keys: Vec<u64> = leaving.iter().copied().map(absent_key).collect();
        self.absent.apply(Patch::insertions(&keys, &vec![(); keys.len()]));
        self.listed = OnceLock::new();
    }

    /// The number of vertices before `vertex`, unless it was removed.
    #[inline]
    #[cfg_attr(not(feature = "petgraph"), expect(dead_code, reason = "petgraph numbers vertices without gaps"))]
    pub(crate) fn place_of(&self, vertex: u32) -> Option<usize> {
        self.removed().binary_search(&vertex).err().map(|removed_before| vertex as usize - removed_before)
    }

    /// The vertex with so many before it.
    #[inline]
    #[cfg_attr(not(feature = "petgraph"), expect(dead_code, reason = "as above"))]
    pub(crate) fn at_place(&self, place: usize) -> u32 {
        let removed = self.removed();
        let (mut before, mut end) = (0, removed.len());
        while before < end {
            let middle = before.midpoint(end);
            let vertices_before_it = removed[middle] as usize - middle;
            if vertices_before_it <= place { before = middle + 1 } else { end = middle }
        }
        (place + before) as u32
    }

    #[inline]
    fn removed(&self) -> &[u32] {
        if self.absent.len() == 0 {
            return &[];
        }
        self.listed.get_or_init(|| Edges::new(&self.absent).map(|edge| edge.1).collect())
    }

    pub(crate) fn deep_clone(&self) -> Self {
        Self { absent: self.absent.deep_clone(), ..Self::up_to(self.bound) }
    }

    pub(crate) fn memory_bytes(&self) -> usize {
        self.absent.memory_bytes() + self.listed.get().map_or(0, |listed| size_of_val(&**listed))
    }
}
