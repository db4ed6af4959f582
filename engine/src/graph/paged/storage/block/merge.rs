//! Merging sorted edits into a block: in place if they are few, and else into a new one.

use std::ops::Range;

use super::pack::Draft;
use super::{Block, Header, ROWS, Slices};
use crate::graph::paged::storage::long_row::LongRow;
use crate::graph::paged::write::merge::Scratch;
use crate::graph::paged::write::patch::Patch;
use crate::graph::{Changes, Weight, source_of, target_of};
use crate::parallel;

/// The long rows of one block are divided among threads in tasks of so many edits.
const TASK_EDITS: u64 = 1 << 12;

fn row_of(key: u64) -> usize {
    source_of(key) as usize % ROWS
}

impl<W: Weight> Block<W> {
    /// Applies the edits for one block, which is `None` while it has no edge.
    #[inline(always)]
    pub(crate) fn apply(slot: &mut Option<Self>, patch: Patch<'_, W>, scratch: &mut Scratch<W>) -> Changes {
        let Some(block) = slot.as_mut().filter(|block| block.takes_in_place(patch.len())) else {
            return Self::rebuild(slot, patch, scratch, true);
        };
        let mut changes = Changes::default();
        block.unshare();
        for (index, (key, edit)) in patch.iter().enumerate() {
            let Some(old) = block.try_edit(source_of(key), target_of(key), edit) else {
                block.prefetch_whole();
                changes.include(Self::rebuild(slot, patch.slice(index..patch.len()), scratch, false));
                break;
            };
            changes.count(edit, old.is_some());
        }
        changes
    }

    /// `may_keep_gaps` is false where the gaps are what is wrong with the block.
    #[inline(never)]
    fn rebuild(slot: &mut Option<Self>, patch: Patch<'_, W>, scratch: &mut Scratch<W>, may_keep_gaps: bool) -> Changes {
        let (mut changes, mut long_rows) = (Changes::default(), Vec::new());
        if let Some(block) = slot.as_mut().filter(|block| block.has_long_rows()) {
            long_rows = block.edited_long_rows(patch, &mut changes);
        }
        let (old, head) = match slot {
            Some(Self(record)) => ((record.targets(), record.weights()), record.head()),
            None => ((&[][..], &[][..]), &Header::EMPTY),
        };
        let Some(filler) = old.1.first().copied().or_else(|| Some(patch.last_insertion()?.1)) else { return changes };
        let (used, edges) = (usize::from(head.used), usize::from(head.edges));
        let most = used + patch.len() + long_rows.len() * Self::RETURNS_AT;
        let mut draft = Draft::new(scratch, if edges == 0 { patch.len() } else { edges }, most, filler);
        let keeps_gaps = may_keep_gaps
            && used <= edges + edges / 4
            && patch.len() <= edges / 2
            && long_rows.iter().all(|row| row.len() > Self::RETURNS_AT);
        changes.include(match keeps_gaps.then(|| draft.splice(old, head, patch)).flatten() {
            Some(spliced) => {
                draft.long_rows = long_rows;
                spliced
            }
            None => draft.merge_rows(old, head, patch, long_rows),
        });
        draft.finish(slot, filler);
        changes
    }

    /// The long rows with their edits made, in place where this block is their only owner.
    fn edited_long_rows(&mut self, patch: Patch<'_, W>, changes: &mut Changes) -> Vec<LongRow<W>> {
        let head = self.0.head().clone();
        let mut apply = |rows: &mut [LongRow<W>]| {
            let edits_of = |row: usize| {
                let [start, end] = [row, row + 1].map(|row| patch.keys.partition_point(|&key| row_of(key) < row));
                patch.slice(start..end)
            };
            let edits = head.long_rows().map(edits_of);
            let mut shares = Vec::from_iter(rows.iter_mut().zip(edits).filter(|share| share.1.len() > 0));
            shares.iter().for_each(|share| share.0.prefetch_targets());
            let work = |shares: &mut [(&mut LongRow<W>, Patch<'_, W>)]| {
                let scratch = &mut Scratch::new();
                shares.iter_mut().map(|(row, edits)| row.apply(*edits, scratch)).sum::<Changes>()
            };
            changes.include(parallel::sum_runs(&mut shares, |share| share.1.len() as u64, TASK_EDITS, work));
        };
        if let Some(parts) = self.0.get_mut() {
            apply(parts.links);
            return parts.links.to_vec();
        }
        let mut rows = self.0.links().to_vec();
        apply(&mut rows);
        rows
    }
}

impl<W: Weight> Draft<'_, W> {
    /// Takes the `old` slots as one run, gaps included, and makes the edits of the short rows on the way. That costs nothing
    /// for a row without edits. `None` if a row gets too long, and the draft is then empty again.
    #[inline(always)]
    fn splice(&mut self, old: Slices<'_, W>, head: &Header, patch: Patch<'_, W>) -> Option<Changes> {
        let (mut changes, mut growth, mut done) = (Changes::default(), [0; ROWS], 0);
        for (key, edit) in patch.iter() {
            let span = head.spans[row_of(key)];
            if !span.is_long() {
                let was_there = self.sink.push_edit(old, &mut done, span.slots(), target_of(key), edit);
                growth[row_of(key)] += i32::from(edit.inserts()) - i32::from(was_there);
                changes.count(edit, was_there);
            }
        }
        self.sink.push_run(old, done..head.used.into());
        let rooms = head
            .spans
            .iter()
            .zip(growth)
            .map(|(span, growth)| if growth > 0 { (span.len() + span.spare()) as i32 + growth } else { 0 });
        if rooms.fold(0, i32::max) as usize > Block::<W>::LONGEST_ROW * 5 / 4 {
            self.sink.len = 0;
            return None;
        }
        let mut shift = 0;
        for ((span, old), growth) in self.head.spans.iter_mut().zip(head.spans).zip(growth) {
            *span = old.changed(shift, growth, 0);
            shift += growth;
        }
        (self.head.edges, self.head.long_rows) = (changes.applied_to(head.edges.into()) as u16, head.long_rows);
        Some(changes)
    }

    /// Takes the rows one by one, and gives them new spare slots. The `long_rows` have had their edits.
    #[inline(never)]
    fn merge_rows(
        &mut self,
        old: Slices<'_, W>,
        head: &Header,
        patch: Patch<'_, W>,
        long_rows: Vec<LongRow<W>>,
    ) -> Changes {
        let (mut changes, mut long_rows, mut next) = (Changes::default(), long_rows.into_iter(), 0);
        let row_at = |next: usize| patch.keys.get(next).map_or(ROWS, |&key| row_of(key));
        let mut edited_row = row_at(0);
        for (row, span) in head.spans.iter().enumerate() {
            let (start, Range { start: mut done, end }) = (self.sink.len, span.slots());
            if span.is_long() {
                if edited_row == row {
                    next = patch.run_end(next, |key| row_of(key) == row);
                    edited_row = row_at(next);
                }
                match long_rows.next().expect("each long row has a link") {
                    long if long.len() > Block::<W>::RETURNS_AT => self.push_long_row(row, long),
                    short => {
                        self.sink.push_run(short.first_chunk(), 0..short.len());
                        self.end_row(row, start);
                    }
                }
                continue;
            }
            while edited_row == row {
                let (target, edit) = (target_of(patch.keys[next]), patch.edit(next));
                changes.count(edit, self.sink.push_edit(old, &mut done, span.slots(), target, edit));
                next += 1;
                edited_row = row_at(next);
            }
            self.sink.push_run(old, done..end);
            self.end_row(row, start);
        }
        changes
    }
}
