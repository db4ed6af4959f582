//! Edits of a block in place.

use super::{Block, ROWS, span};
use crate::graph::Weight;
use crate::graph::paged::storage::record::Parts;
use crate::graph::paged::storage::sorted_slots::{self, WINDOW, locate};
use crate::graph::paged::write::patch::Edit;
use crate::processor::{prefetch, prefetch_bytes, prefetch_front};

/// One edit in place costs as much as rebuilding a block does for so many edges, if the gaps that it leaves are counted in.
const EDGES_PER_EDIT: usize = 32;
/// An insertion moves at most so many edges of other rows.
const MOST_MOVED: usize = 256;
/// It seldom moves more than these.
const LIKELY_MOVED: usize = 80;
/// A block may have this many slots beyond twice its edges.
const IDLE_SLOTS: usize = 16;

impl<W: Weight> Block<W> {
    /// Whether so many edits are better made in place than merged into a new block.
    #[inline(always)]
    pub(crate) fn takes_in_place(&self, edits: usize) -> bool {
        edits <= 2 + usize::from(self.0.head().edges) / EDGES_PER_EDIT
    }

    #[inline(always)]
    pub(crate) fn is_shared(&self) -> bool {
        self.0.is_shared()
    }

    /// Copies the block if it is shared.
    #[inline(always)]
    pub(crate) fn unshare(&mut self) {
        self.0.make_mut();
    }

    /// Makes one edit, and gives the weight that the edge had. `None` if the block is shared, or has to be rebuilt for it.
    #[inline(always)]
    pub(crate) fn try_edit(&mut self, source: u32, target: u32, edit: Edit<W>) -> Option<Option<W>> {
        let Parts { head, targets, weights, links } = self.0.get_mut()?;
        let row = source as usize % ROWS;
        let span = head.spans[row];
        if span.is_long() {
            let long = &mut links[head.link_of(source)];
            return (edit.inserts() || long.len() > Self::RETURNS_AT + 1).then(|| long.edit(target, edit));
        }
        let (start, len) = (span.start(), span.len());
        if len > WINDOW {
            prefetch_front(&targets[start..start + len]);
            prefetch_front(&weights[start..start + len]);
            prefetch(&targets[start + len - 1]);
            prefetch(&weights[start + len - 1]);
        }
        let (place, is_there) = locate(&targets[start..], len, target);
        match edit {
            Edit::Insert(weight) if is_there => Some(Some(std::mem::replace(&mut weights[start + place], weight))),
            Edit::Insert(weight) => {
                if span.spare() == 0 {
                    let donor = span::next_with_spare(&head.spans, row);
                    let end = head.spans.get(donor).map_or(head.used.into(), |span| span.slots().end);
                    if len >= Self::LONGEST_ROW || end - start - len > MOST_MOVED || end == targets.len() {
                        return None;
                    }
                    targets.copy_within(start + len..end, start + len + 1);
                    weights.copy_within(start + len..end, start + len + 1);
                    span::shift(&mut head.spans, row + 1..donor + 1);
                    match head.spans.get_mut(donor) {
                        Some(donor) => *donor = donor.changed(0, 0, -1),
                        None => head.used += 1,
                    }
                }
                sorted_slots::insert(&mut targets[start..], len, place, target);
                sorted_slots::insert(&mut weights[start..], len, place, weight);
                head.spans[row] = span.changed(0, 1, -i32::from(span.spare() > 0));
                head.edges += 1;
                Some(None)
            }
            Edit::Remove if is_there => {
                if head.edges == 1 || usize::from(head.edges) * 2 + IDLE_SLOTS < targets.len() {
                    return None;
                }
                let old = weights[start + place];
                sorted_slots::remove(&mut targets[start..], len, place);
                sorted_slots::remove(&mut weights[start..], len, place);
                head.spans[row] = span.changed(0, -1, 1);
                head.edges -= 1;
                Some(Some(old))
            }
            Edit::Remove => Some(None),
        }
    }

    /// Starts loading what an edit of this row touches, once the header has come.
    #[inline(always)]
    pub(crate) fn prefetch_edit(&self, source: u32, inserts: bool) {
        let span = self.span(source);
        if span.is_long() {
            return self.prefetch_row(source);
        }
        let mut len = span.len() + 1;
        if inserts && span.spare() == 0 {
            self.prefetch_spans();
            len += (self.used_slots() - span.slots().end).min(LIKELY_MOVED);
        }
        prefetch_slots(&self.0.targets()[span.start()..], len);
        prefetch_slots(&self.0.weights()[span.start()..], len);
    }

    /// After [`prefetch_edit`](Self::prefetch_edit), starts loading what lies `depth` levels down in a long row.
    #[inline(always)]
    pub(crate) fn prefetch_long_edit(&self, source: u32, target: u32, depth: usize) {
        let span = self.span(source);
        if span.is_long() {
            self.0.links()[self.0.head().link_of(source)].prefetch_edit(target, depth);
        }
    }
}

#[inline(always)]
fn prefetch_slots<T>(slots: &[T], len: usize) {
    prefetch_bytes(slots.as_ptr(), len * size_of::<T>());
    prefetch(slots.as_ptr().wrapping_add(len));
}
