//! A row that is too long for its block: a persistent tree of chunks.
//!
//! ```text
//! chunk:   [ targets | weights ]                        up to CHUNK_EDGES edges
//! branch:  [ least target of each child | children ]    more
//! ```
//!
//! The tree is balanced by its numbers of edges. A branch's *limit* is the greatest of `CHUNK_EDGES * 32^k` that is less than
//! its edges. No child has more edges than the limit, and two neighbours together have more than half of it. So the height
//! is logarithmic, and a branch has fewer than 130 children. Whatever breaks these rules is mended by [`LongRow::join`].

use super::block::Slices;
use super::record::{Parts, Record};
use super::sorted_slots::{self, locate};
use crate::graph::build::RowWeights;
use crate::graph::paged::write::merge::Scratch;
use crate::graph::paged::write::patch::{Edit, Patch};
use crate::graph::{Changes, HUB_DEGREE, Weight, edge_key, target_of};
use crate::parallel;
use crate::processor::{prefetch, prefetch_bytes};

const LEVEL_BITS: u32 = 5;
/// A new chunk has a spare slot for so many edges, and a few more.
const EDGES_PER_SPARE_SLOT: usize = 16;
/// A chunk takes up to so many edits one by one, and more all at once.
const SINGLE_EDITS: usize = 3;

/// A whole row, or a subtree of it. It is empty only until its owner has looked.
#[derive(Clone)]
pub(crate) struct LongRow<W> {
    /// A branch does not use its weights.
    record: Record<(), W, Self>,
    len: usize,
}

impl<W> LongRow<W> {
    /// Up to 2 KiB of them.
    pub(crate) const CHUNK_EDGES: usize = 2048 / (4 + if size_of::<W>() < 4 { 4 } else { size_of::<W>() });

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn is_chunk(&self) -> bool {
        self.len <= Self::CHUNK_EDGES
    }

    /// None for a chunk.
    #[inline(always)]
    pub(crate) fn children(&self) -> &[Self] {
        self.record.links()
    }

    /// The edges of a chunk, and `None` for a branch.
    #[inline(always)]
    pub(crate) fn chunk(&self) -> Option<Slices<'_, W>> {
        self.is_chunk().then(|| (&self.record.targets()[..self.len], &self.record.weights()[..self.len]))
    }

    /// The chunk that `target` belongs in.
    #[inline]
    pub(crate) fn chunk_around(&self, target: u32) -> Slices<'_, W> {
        let mut part = self;
        loop {
            if let Some(chunk) = part.chunk() {
                return chunk;
            }
            part = &part.children()[route(part.record.targets(), part.children().len(), target)];
        }
    }

    /// The edge at `place`, and those after it in its chunk. The next chunk starts to load.
    pub(crate) fn chunk_at(&self, mut place: usize) -> Slices<'_, W> {
        let mut part = self;
        loop {
            if let Some((targets, weights)) = part.chunk() {
                return (&targets[place..], &weights[place..]);
            }
            let mut children = part.children();
            while place >= children[0].len {
                (place, children) = (place - children[0].len, &children[1..]);
            }
            children.get(1).into_iter().for_each(Self::prefetch_targets);
            part = &children[0];
        }
    }

    pub(crate) fn address(&self) -> *const u8 {
        self.record.address()
    }

    pub(crate) fn memory_bytes(&self) -> usize {
        self.record.bytes() + self.children().iter().map(Self::memory_bytes).sum::<usize>()
    }

    /// Starts loading a chunk's targets, or the front of a branch.
    #[inline]
    pub(crate) fn prefetch_targets(&self) {
        self.record.prefetch_front(if self.is_chunk() { self.len } else { 32 });
    }

    /// Starts loading what lies `depth` levels down on the way to `target`. The levels above should have come.
    pub(crate) fn prefetch_edit(&self, target: u32, depth: usize) {
        if depth == 0 {
            self.prefetch_targets();
        } else if let Some((targets, weights)) = self.chunk() {
            let moved = &weights[locate(targets, targets.len(), target).0..];
            prefetch_bytes(moved.as_ptr(), size_of_val(moved));
            prefetch(weights.as_ptr_range().end);
        } else {
            self.children()[route(self.record.targets(), self.children().len(), target)]
                .prefetch_edit(target, depth - 1);
        }
    }

    /// The most edges that a child of a branch with so many may have.
    fn limit(len: usize) -> usize {
        Self::CHUNK_EDGES << (((len - 1) / Self::CHUNK_EDGES).ilog2() / LEVEL_BITS * LEVEL_BITS)
    }

    /// Whether a branch that had `old_len` edges still keeps the rules, after a change of its child at `index`.
    fn is_balanced_at(&self, index: usize, old_len: usize) -> bool {
        let (children, limit) = (self.children(), Self::limit(old_len));
        let neighbours = &children[index.saturating_sub(1)..children.len().min(index + 2)];
        (limit + 1..=limit << LEVEL_BITS).contains(&self.len)
            && (1..=limit).contains(&children[index].len)
            && neighbours.windows(2).all(|pair| pair[0].len + pair[1].len > limit / 2)
    }
}

/// The child of a branch that `target` belongs in.
#[inline(always)]
fn route(lows: &[u32], children: usize, target: u32) -> usize {
    lows[1..children].partition_point(|&low| low <= target)
}

impl<W: Weight> LongRow<W> {
    /// There is at least one edge.
    pub(crate) fn from_slices(targets: &[u32], weights: RowWeights<'_, W>) -> Self {
        let len = targets.len();
        if len <= Self::CHUNK_EDGES {
            let filler = weights.first();
            let slots = Self::CHUNK_EDGES.min(len + len / EDGES_PER_SPARE_SLOT + 4);
            return Self { record: Record::new((), slots, (targets, weights), filler, [].into_iter()), len };
        }
        // Each child has room to grow, and a branch also has few enough children to be copied quickly.
        let limit = Self::limit(len);
        let room = limit / if limit == Self::CHUNK_EDGES { EDGES_PER_SPARE_SLOT } else { 3 };
        let count = len.div_ceil(limit - room);
        let child = |index: usize| {
            let [start, end] = [index, index + 1].map(|index| len * index / count);
            Self::from_slices(&targets[start..end], weights.skip(start))
        };
        Self::branch(if len > HUB_DEGREE { parallel::map(0..count, child) } else { (0..count).map(child).collect() })
    }

    fn branch(children: Vec<Self>) -> Self {
        children.iter().for_each(|child| child.record.prefetch_count());
        let lows = Vec::from_iter(children.iter().map(|child| child.first_chunk().0[0]));
        let (len, filler) = (children.iter().map(Self::len).sum(), children[0].first_chunk().1[0]);
        let slots = (&lows[..], RowWeights::Same(filler));
        Self { record: Record::new((), lows.len(), slots, filler, children.into_iter()), len }
    }

    pub(crate) fn first_chunk(&self) -> Slices<'_, W> {
        self.chunk().unwrap_or_else(|| self.children()[0].first_chunk())
    }

    /// One tree of `parts`, which ascend, and each of which keeps the rules. There is at least one.
    pub(crate) fn join(mut parts: Vec<Self>) -> Self {
        let len: usize = parts.iter().map(Self::len).sum();
        if let Some(whole) = parts.iter().position(|part| part.len == len) {
            return parts.swap_remove(whole);
        }
        if len <= Self::CHUNK_EDGES {
            let mut scratch = Scratch::new();
            let mut sink = scratch.sink(len, parts[0].record.weights()[0]);
            parts.iter().filter_map(Self::chunk).for_each(|chunk| sink.push_run(chunk, 0..chunk.0.len()));
            return Self::from_slices(sink.edges_from(0).0, RowWeights::Each(sink.edges_from(0).1));
        }
        let limit = Self::limit(len);
        let (mut children, mut group, mut grouped) = (Vec::with_capacity(parts.len() + 1), Vec::new(), 0);
        let mut take = |child: Self| {
            if grouped > 0 && grouped + child.len > limit / 2 {
                children.push(Self::join(std::mem::take(&mut group)));
                grouped = 0;
            }
            if child.len > limit / 2 {
                return children.push(child);
            }
            grouped += child.len;
            group.push(child);
        };
        for part in parts.into_iter().filter(|part| part.len > 0) {
            if part.len > limit { part.children().iter().cloned().for_each(&mut take) } else { take(part) }
        }
        children.extend((grouped > 0).then(|| Self::join(group)));
        Self::branch(children)
    }

    /// Makes one edit, and returns the weight that the edge had.
    pub(crate) fn edit(&mut self, target: u32, edit: Edit<W>) -> Option<W> {
        let len = self.len;
        self.prefetch_targets();
        if !self.is_chunk() {
            let Parts { targets: lows, links: children, .. } = self.record.make_mut();
            let index = route(lows, children.len(), target);
            let old = children[index].edit(target, edit);
            self.len = len + usize::from(edit.inserts()) - usize::from(old.is_some());
            if !self.is_balanced_at(index, len) {
                *self = Self::join(self.children().to_vec());
            }
            return old;
        }
        let (place, is_there) = locate(self.record.targets(), len, target);
        let old = is_there.then(|| self.record.weights()[place]);
        let slots = self.record.slots();
        match edit {
            Edit::Remove if !is_there => {}
            Edit::Insert(weight) if is_there => self.record.make_mut().weights[place] = weight,
            Edit::Insert(weight) if len < slots.min(Self::CHUNK_EDGES) => {
                let Parts { targets, weights, .. } = self.record.make_mut();
                sorted_slots::insert(targets, len, place, target);
                sorted_slots::insert(weights, len, place, weight);
                self.len += 1;
            }
            Edit::Remove if len * 2 + 8 > slots => {
                let Parts { targets, weights, .. } = self.record.make_mut();
                sorted_slots::remove(targets, len, place);
                sorted_slots::remove(weights, len, place);
                self.len -= 1;
            }
            _ => _ = self.merge(Patch::mixed(&[edge_key(0, target)], &[edit]), &mut Scratch::new()),
        }
        old
    }

    /// Applies edits of this row.
    pub(crate) fn apply(&mut self, patch: Patch<'_, W>, scratch: &mut Scratch<W>) -> Changes {
        let (mut changes, len) = (Changes::default(), self.len);
        if self.is_chunk() {
            if patch.len() > SINGLE_EDITS {
                return self.merge(patch, scratch);
            }
            patch.iter().for_each(|(key, edit)| changes.count(edit, self.edit(target_of(key), edit).is_some()));
            return changes;
        }
        let Parts { targets: lows, links: children, .. } = self.record.make_mut();
        let mut start = 0;
        while let Some(&key) = patch.keys.get(start) {
            let index = route(lows, children.len(), target_of(key));
            let end = match lows[..children.len()].get(index + 1) {
                Some(&next) => patch.run_end(start, |key| target_of(key) < next),
                None => patch.len(),
            };
            if let Some(&key) = patch.keys.get(end) {
                children[route(lows, children.len(), target_of(key))].prefetch_targets();
            }
            changes.include(children[index].apply(patch.slice(start..end), scratch));
            start = end;
        }
        self.len = changes.applied_to(len as u64) as usize;
        if !(0..self.children().len()).all(|index| self.is_balanced_at(index, len)) {
            *self = Self::join(self.children().to_vec());
        }
        changes
    }

    /// Rebuilds a chunk, which may become a branch.
    fn merge(&mut self, patch: Patch<'_, W>, scratch: &mut Scratch<W>) -> Changes {
        prefetch_bytes(self.address(), self.record.bytes());
        let (old, mut done) = ((self.record.targets(), self.record.weights()), 0);
        let (mut sink, mut changes) = (scratch.sink(self.len + patch.len(), old.1[0]), Changes::default());
        for (key, edit) in patch.iter() {
            changes.count(edit, sink.push_edit(old, &mut done, 0..self.len, target_of(key), edit));
        }
        sink.push_run(old, done..self.len);
        match sink.edges_from(0) {
            ([], _) => self.len = 0,
            (targets, weights) => *self = Self::from_slices(targets, RowWeights::Each(weights)),
        }
        changes
    }

    /// Copies that share nothing, made by several threads if the rows are large.
    pub(crate) fn deep_clones(rows: &[Self]) -> Vec<Self> {
        let copy = |row: &Self| {
            let mut children = if row.is_chunk() { Vec::new() } else { Self::deep_clones(row.children()) }.into_iter();
            Self { record: row.record.copy_with(|_| children.next().expect("each child is copied")), len: row.len }
        };
        if rows.iter().map(Self::len).sum::<usize>() > HUB_DEGREE {
            parallel::map(rows, copy)
        } else {
            rows.iter().map(copy).collect()
        }
    }
}

#[test]
fn a_long_row_stays_balanced_however_it_grows_and_shrinks() {
    type Wide = [u64; 8];
    fn assert_balanced(row: &LongRow<Wide>) {
        assert!((0..row.children().len()).all(|index| row.is_balanced_at(index, row.len)));
        assert!(row.is_chunk() == row.children().is_empty() && row.children().len() < 130);
        row.children().iter().for_each(assert_balanced);
    }
    for stride in [1, 39_999, 7919] {
        let mut row = LongRow::from_slices(&[40_000], RowWeights::Same([0; 8]));
        for edit in [Edit::Insert([1; 8]), Edit::Remove] {
            for step in 0..40_000 {
                row.edit(step * stride % 40_000, edit);
                if step % 1999 == 0 {
                    assert_balanced(&row);
                }
            }
        }
        assert_eq!(row.first_chunk().0, [40_000]);
    }
}
