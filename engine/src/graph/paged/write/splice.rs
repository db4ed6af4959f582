//! Putting edges into a page and taking them out.
//!
//! An insertion moves the edges between its place and the nearest free slot, on either side. A removal moves the shorter
//! part of its row, and leaves a gap. Where free slots are too far or gaps too many, the page is laid out anew.
//!
//! Several edits of one page are looked up first, which turns them into cuts: places where one edge is put in or taken
//! out. The runs between the cuts then move as blocks with their gaps, inside the page or into its copy.
#![expect(unsafe_code, reason = "moving edges inside a page")]

use std::mem::MaybeUninit;
use std::ops::Range;

use super::patch::{Edit, Patch};
use crate::graph::build::RowWeights;
use crate::graph::paged::storage::link::Link;
use crate::graph::paged::storage::page::{Bound, MOST_BOUNDS, MOST_EDGES, Page, Parts};
use crate::graph::{Changes, Weight, source_of, target_of};

/// A new page has a slot in a gap for every two to the power of this many edges. The rest of its free slots lie in the
/// tail, where a walk does not pay for them.
const FRESH_SPACING: u32 = 5;
/// The same for a page whose insertions have used its gaps up.
const GROWING_SPACING: u32 = 4;
/// An insertion that would move more edges of other rows than this lays the page out anew, if its tail is long enough.
const FARTHEST_MOVE: usize = 48;
/// A removal does so once the gaps have a slot for every so many edges, and as many more.
const EDGES_PER_GAP: usize = 8;
const _: () = assert!(MOST_EDGES / EDGES_PER_GAP + EDGES_PER_GAP < Bound::WIDEST_GAP);

/// In a row of up to so many edges, it is not worth a branch which way they move, nor a call to move them.
const SHORT_MOVE: usize = 16;
/// Runs are copied in steps of this many slots, which needs no branch on a short run's length.
const STEP: usize = 16;

/// The edit needs more than this page in place: a split, a merge, a new row or a copy.
pub(crate) struct Refused;

/// What one edit found, and whether it could be made.
pub(crate) struct Attempt<W> {
    /// The weight that the edge had.
    pub(crate) old: Option<W>,
    pub(crate) is_done: bool,
}

/// Where the free slot that an insertion takes lies.
#[derive(Clone, Copy)]
enum Vacancy {
    /// At the end of this bound's gap.
    Before(usize),
    /// At the start of this bound's gap, or in the tail if that is the last and has none.
    After(usize),
}

#[derive(Clone, Copy)]
struct Cut {
    at: u16,
    row: u16,
    /// The index of the edit.
    edit: u16,
    /// Whether the edge at `at` leaves. With an insertion, the new edge then replaces it.
    drops: bool,
    inserts: bool,
}

/// Applies all of `patch` to the page or none. If another version shares the page, the link gets a copy.
#[inline(always)]
pub(crate) fn apply_all<W: Weight>(link: &mut Link<W>, patch: Patch<'_, W>) -> Result<Changes, Refused> {
    let mut cuts = [MaybeUninit::uninit(); MOST_EDGES];
    let (cuts, changes) = link.page().find_cuts(patch, &mut cuts)?;
    if cuts.is_empty() {
        return Ok(changes);
    }
    let (len, extent) =
        (changes.applied_to(link.page().len() as u64), changes.applied_to(link.page().targets().len() as u64));
    if len as usize > link.page().capacity() {
        return Err(Refused);
    }
    if extent as usize > link.page().capacity() {
        return apply_without_gaps(link, patch);
    }
    let (len, extent) = (len as usize, extent as usize);
    if let Some(page) = link.unshared_page() {
        let from = usize::from(cuts[0].at);
        let (mut targets, mut weights) = ([MaybeUninit::uninit(); MOST_EDGES], [MaybeUninit::uninit(); MOST_EDGES]);
        let targets = targets[from..page.targets().len()].write_copy_of_slice(&page.targets()[from..]);
        let weights = weights[from..page.targets().len()].write_copy_of_slice(&page.weights()[from..]);
        // SAFETY: the cuts were found in this page, and the result fits it.
        unsafe {
            page.edit(
                len,
                extent,
                #[inline(always)]
                |parts| parts.copy_around_cuts((targets, weights), from, cuts, patch),
            )
        };
    } else {
        let page = link.page();
        *link = Link::new_page(
            page.shape(),
            #[inline(always)]
            |copy| {
                // SAFETY: the cuts were found in this page, and the result fits a page of its shape.
                unsafe {
                    copy.edit(
                        len,
                        extent,
                        #[inline(always)]
                        |parts| {
                            parts.bounds.copy_from_slice(page.bounds());
                            parts.sources.copy_from_slice(page.sources());
                            parts.copy_around_cuts((page.targets(), page.weights()), 0, cuts, patch);
                        },
                    )
                }
            },
        );
    }
    Ok(changes)
}

#[cold]
fn apply_without_gaps<W: Weight>(link: &mut Link<W>, patch: Patch<'_, W>) -> Result<Changes, Refused> {
    link.page_mut().lay_out_anew(MOST_EDGES.ilog2());
    apply_all(link, patch)
}

impl<W: Weight> Page<W> {
    #[inline(always)]
    fn find_cuts<'a>(
        &self,
        patch: Patch<'_, W>,
        cuts: &'a mut [MaybeUninit<Cut>],
    ) -> Result<(&'a [Cut], Changes), Refused> {
        let (cuts, mut count, mut changes) = (cuts.get_mut(..patch.len()).ok_or(Refused)?, 0, Changes::default());
        for (index, (key, edit)) in patch.iter().enumerate() {
            let inserts = matches!(edit, Edit::Insert(_));
            let Some(row) = self.row_of(source_of(key)) else {
                if inserts {
                    return Err(Refused);
                }
                continue;
            };
            let (at, drops) = self.search(row, target_of(key));
            cuts[count].write(Cut { at: at as u16, row: row as u16, edit: index as u16, drops, inserts });
            count += usize::from(drops | inserts);
            changes.count(edit, drops);
        }
        // SAFETY: `count` never passes the cuts that are written.
        Ok((unsafe { cuts[..count].assume_init_ref() }, changes))
    }

    /// Gives a page without edges its edges. `rows` writes each row's offset among them, and any listed sources.
    #[inline(always)]
    pub(crate) fn fill(
        &mut self,
        targets: &[u32],
        weights: RowWeights<'_, W>,
        rows: impl FnOnce(&mut [u16], &mut [u32]),
    ) {
        let mut offsets = [MaybeUninit::uninit(); MOST_BOUNDS];
        let offsets = &mut offsets[..self.bounds().len()];
        offsets.fill(MaybeUninit::new(0));
        // SAFETY: the offsets are filled just above, and sources have no part in the invariant.
        let offsets = unsafe {
            let offsets = offsets.assume_init_mut();
            self.edit(self.len(), self.targets().len(), |parts| rows(offsets, parts.sources));
            offsets
        };
        self.lay_out(offsets, targets, weights, FRESH_SPACING);
    }

    /// Makes one edit, unless the page would have to be split or merged. The arrays stay where they are.
    #[inline(always)]
    pub(crate) fn apply(&mut self, key: u64, edit: Edit<W>) -> Attempt<W> {
        let (has_room, inserts) = (self.len() < self.capacity(), matches!(edit, Edit::Insert(_)));
        let new_row = |page: &mut Self| if inserts && has_room { page.add_row(source_of(key)) } else { None };
        let Some(row) = self.row_of(source_of(key)).or_else(|| new_row(self)) else {
            return Attempt { old: None, is_done: !inserts };
        };
        let (at, is_there) = self.search(row, target_of(key));
        let old = is_there.then(|| self.weights()[at]);
        match edit {
            Edit::Remove if !is_there => {}
            Edit::Remove if self.turns_sparse_without_one() => return Attempt { old, is_done: false },
            Edit::Remove => self.take_out(row, at),
            // SAFETY: a weight is replaced by another.
            Edit::Insert(weight) if is_there => unsafe {
                self.edit(self.len(), self.targets().len(), |parts| _ = parts.weights[at].write(weight))
            },
            Edit::Insert(weight) if has_room => self.put_in(row, at, target_of(key), weight),
            Edit::Insert(_) => return Attempt { old, is_done: false },
        }
        Attempt { old, is_done: true }
    }

    /// The weight of the edge `key`.
    #[inline]
    pub(crate) fn get(&self, key: u64) -> Option<W> {
        let (at, is_there) = self.search(self.row_of(source_of(key))?, target_of(key));
        is_there.then(|| self.weights()[at])
    }

    /// A page that is sparse already has had its chance of a merge, and gets another each time that it has halved.
    #[inline(always)]
    fn turns_sparse_without_one(&self) -> bool {
        self.is_sparse_without(1) && (self.len().is_power_of_two() || !self.is_sparse_without(0))
    }

    #[inline(always)]
    fn take_out(&mut self, row: usize, at: usize) {
        let edges = self.edges_of(row);
        assert!(edges.contains(&at));
        let close = |mut parts: Parts<'_, W>| {
            if edges.len() > SHORT_MOVE && at - edges.start < edges.end - 1 - at {
                parts.slide(edges.start..at, edges.start + 1);
                parts.bounds[row] = Bound::new(edges.start + 1, parts.bounds[row].gap() + 1);
            } else {
                parts.slide(at + 1..edges.end, at);
                parts.bounds[row + 1] = Bound::new(parts.bounds[row + 1].start(), parts.bounds[row + 1].gap() + 1);
            }
        };
        // SAFETY: the row gives one of its slots to a gap beside it, and what follows keeps every gap narrow enough.
        unsafe { self.edit(self.len() - 1, self.targets().len(), close) };
        if self.targets().len() - self.len() > self.len() / EDGES_PER_GAP + EDGES_PER_GAP {
            self.lay_out_anew(FRESH_SPACING);
        }
    }

    /// The page is not full.
    #[inline(always)]
    fn put_in(&mut self, row: usize, mut at: usize, target: u32, weight: W) {
        let (mut vacancy, distance) = self.nearest_vacancy(row, at);
        let tail = self.capacity() - self.targets().len();
        if distance > FARTHEST_MOVE + self.edges_of(row).len() && tail > self.len() >> FRESH_SPACING {
            let place = at - self.edges_of(row).start;
            self.lay_out_anew(GROWING_SPACING);
            at = self.edges_of(row).start + place;
            vacancy = self.nearest_vacancy(row, at).0;
        }
        let edges = self.edges_of(row);
        assert!(edges.start <= at && at <= edges.end);
        let takes_tail = matches!(vacancy, Vacancy::After(index) if self.bounds()[index].gap() == 0);
        let open = |mut parts: Parts<'_, W>| {
            match vacancy {
                Vacancy::Before(index) => {
                    let bound = parts.bounds[index];
                    parts.slide(bound.start()..at, bound.start() - 1);
                    parts.bounds[index] = Bound::new(bound.start() - 1, bound.gap() - 1);
                    parts.move_each(index + 1..row + 1, u16::MAX);
                    at -= 1;
                }
                Vacancy::After(index) => {
                    let bound = parts.bounds[index];
                    parts.slide(at..bound.end(), at + 1);
                    parts.move_each(row + 1..index, 1);
                    parts.bounds[index] = Bound::new(bound.start().max(bound.end() + 1), bound.gap().saturating_sub(1));
                }
            }
            parts.targets[at].write(target);
            parts.weights[at].write(weight);
        };
        // SAFETY: no gap lies between the place and the free slot, so all between move by one, and the new edge fills
        // the slot that this opens.
        unsafe { self.edit(self.len() + 1, self.targets().len() + usize::from(takes_tail), open) };
    }

    /// With the number of edges between it and the slot `at` of `row`.
    #[inline(always)]
    fn nearest_vacancy(&self, row: usize, at: usize) -> (Vacancy, usize) {
        let (bounds, has_tail) = (self.bounds(), self.targets().len() < self.capacity());
        let later = bounds[row + 1..].iter().position(|bound| bound.gap() > 0).map(|index| row + 1 + index);
        let later = later.or(has_tail.then_some(bounds.len() - 1));
        let distance = later.map_or(usize::MAX, |index| bounds[index].end() - at);
        if let Some(index) = later.filter(|_| distance <= 2 * SHORT_MOVE) {
            return (Vacancy::After(index), distance);
        }
        let mut nearer = bounds[..=row].iter().enumerate().rev().take_while(|(_, bound)| at - bound.start() < distance);
        match nearer.find(|(_, bound)| bound.gap() > 0) {
            Some((index, bound)) => (Vacancy::Before(index), at - bound.start()),
            None => (Vacancy::After(later.expect("the page is not full")), distance),
        }
    }

    #[cold]
    fn lay_out_anew(&mut self, spacing: u32) {
        let (mut targets, mut weights) = ([MaybeUninit::uninit(); MOST_EDGES], [MaybeUninit::uninit(); MOST_EDGES]);
        let mut len = 0;
        for run in self.runs() {
            targets[len..][..run.len()].write_copy_of_slice(&self.targets()[run.clone()]);
            weights[len..][..run.len()].write_copy_of_slice(&self.weights()[run.clone()]);
            len += run.len();
        }
        // SAFETY: so many are written just above.
        let (targets, weights) = unsafe { (targets[..len].assume_init_ref(), weights[..len].assume_init_ref()) };
        let (mut offsets, mut free) = ([0; MOST_BOUNDS], 0);
        for (offset, bound) in offsets.iter_mut().zip(self.bounds()) {
            free += bound.gap();
            *offset = (bound.start() - free) as u16;
        }
        self.lay_out(&offsets[..self.bounds().len()], targets, RowWeights::Each(weights), spacing);
    }

    /// Replaces all edges. A row moves on by its offset over two to the power of `spacing`, or less if room is short.
    #[inline(always)]
    fn lay_out(&mut self, offsets: &[u16], targets: &[u32], weights: RowWeights<'_, W>, mut spacing: u32) {
        let len = targets.len();
        let ascend = offsets.iter().zip(&offsets[1..]).fold(true, |ascend, (start, end)| ascend & (start <= end));
        let is_whole = offsets.len() == self.bounds().len() && offsets[0] == 0 && offsets.last() == Some(&(len as u16));
        let has_weights = !matches!(weights, RowWeights::Each(weights) if weights.len() < len);
        assert!(ascend && is_whole && has_weights && len <= self.capacity(), "the rows are unsound");
        while len >> spacing > self.capacity() - len {
            spacing += 1;
        }
        let write = |parts: Parts<'_, W>| {
            parts.bounds[0] = Bound::default();
            for (bound, (&before, &offset)) in parts.bounds[1..].iter_mut().zip(offsets.iter().zip(&offsets[1..])) {
                let free = offset >> spacing;
                *bound = Bound::new((offset + free).into(), (free - (before >> spacing)).into());
            }
            // The edges from one gap to the next move on alike, and the last of them fills the gap.
            let (mut ends, mut count) = ([0; MOST_EDGES / (1 << GROWING_SPACING) + 2], 0);
            for (&offset, bound) in offsets.iter().zip(&*parts.bounds) {
                ends[count] = offset;
                count += usize::from(bound.gap() > 0);
            }
            ends[count] = len as u16;
            let mut start = 0;
            for end in ends[..=count].iter().copied().map(usize::from) {
                let free = start >> spacing;
                let (slots, gap) = (start + free..end + free, end + free..end + (end >> spacing));
                parts.targets[slots.clone()].write_copy_of_slice(&targets[start..end]);
                if let RowWeights::Each(weights) = weights {
                    parts.weights[slots].write_copy_of_slice(&weights[start..end]);
                    gap.clone().for_each(|slot| _ = parts.weights[slot].write(weights[end - 1]));
                }
                gap.for_each(|slot| _ = parts.targets[slot].write(targets[end - 1]));
                start = end;
            }
            if let RowWeights::Same(weight) = weights {
                parts.weights[..len + (len >> spacing)].fill(MaybeUninit::new(weight));
            }
        };
        // SAFETY: the offsets are checked, the last slot fits, and every slot up to it is written.
        unsafe { self.edit(len, len + (len >> spacing), write) };
    }
}

impl<W: Weight> Parts<'_, W> {
    #[inline(always)]
    fn slide(&mut self, slots: Range<usize>, to: usize) {
        if slots.len() <= SHORT_MOVE / 2 && to + 1 == slots.start {
            // The edge that leaves takes the slot that the others free.
            let (mut target, mut weight) = (self.targets[to], self.weights[to]);
            for (own_target, own_weight) in
                self.targets[to..slots.end].iter_mut().zip(&mut self.weights[to..slots.end]).rev()
            {
                std::mem::swap(own_target, &mut target);
                std::mem::swap(own_weight, &mut weight);
            }
        } else {
            self.targets.copy_within(slots.clone(), to);
            self.weights.copy_within(slots, to);
        }
    }

    /// A few bounds move at once, without a branch on their number.
    #[inline(always)]
    fn move_each(&mut self, bounds: Range<usize>, slots: u16) {
        let count = bounds.len();
        if let Some(window) = self.bounds[bounds.start..].first_chunk_mut::<STEP>().filter(|_| count <= STEP) {
            for (index, bound) in (0..).zip(window) {
                *bound = bound.moved(if index < count as u16 { slots } else { 0 });
            }
        } else {
            for bound in &mut self.bounds[bounds] {
                *bound = bound.moved(slots);
            }
        }
    }

    /// Writes the slots from `from` on, whose old content is `old`, and moves the bounds.
    #[inline(always)]
    fn copy_around_cuts(mut self, old: (&[u32], &[W]), from: usize, cuts: &[Cut], patch: Patch<'_, W>) {
        let (mut read, mut write) = (0, from);
        for cut in cuts {
            let end = usize::from(cut.at) - from;
            write += self.copy_run(old, read..end, write);
            read = end + usize::from(cut.drops);
            if let Edit::Insert(weight) = patch.edit(cut.edit.into()) {
                self.targets[write].write(target_of(patch.keys[usize::from(cut.edit)]));
                self.weights[write].write(weight);
                write += 1;
            }
        }
        self.targets[write..][..old.0.len() - read].write_copy_of_slice(&old.0[read..]);
        self.weights[write..][..old.1.len() - read].write_copy_of_slice(&old.1[read..]);
        self.move_bounds(cuts);
    }

    /// Returns the run's length.
    #[inline(always)]
    fn copy_run(&mut self, (targets, weights): (&[u32], &[W]), run: Range<usize>, to: usize) -> usize {
        let len = targets[run.clone()].len();
        let (targets, weights) = (&targets[run.start..], &weights[run.start..]);
        let (new_targets, new_weights) = (&mut self.targets[to..], &mut self.weights[to..]);
        let room = targets.len().min(weights.len()).min(new_targets.len()).min(new_weights.len());
        if len + STEP > room {
            new_targets[..len].write_copy_of_slice(&targets[..len]);
            new_weights[..len].write_copy_of_slice(&weights[..len]);
            return len;
        }
        // The last step overshoots into slots that are written again afterwards.
        let mut done = 0;
        loop {
            // SAFETY: `done <= len`, so the test above keeps a whole step inside all four arrays.
            unsafe {
                std::ptr::copy_nonoverlapping(
                    targets.as_ptr().add(done),
                    new_targets.as_mut_ptr().add(done).cast(),
                    STEP,
                );
                std::ptr::copy_nonoverlapping(
                    weights.as_ptr().add(done),
                    new_weights.as_mut_ptr().add(done).cast(),
                    STEP,
                );
            }
            done += STEP;
            if done >= len {
                return len;
            }
        }
    }

    #[inline(always)]
    fn move_bounds(mut self, cuts: &[Cut]) {
        let growth = |cut: &Cut| u16::from(cut.inserts).wrapping_sub(cut.drops.into());
        if cuts.len() <= 3 {
            for cut in cuts {
                self.move_each(usize::from(cut.row) + 1..self.bounds.len(), growth(cut));
            }
            return;
        }
        let mut growths = [MaybeUninit::<u16>::uninit(); MOST_BOUNDS];
        let growths = &mut growths[..self.bounds.len() - 1];
        growths.fill(MaybeUninit::new(0));
        // SAFETY: filled just above.
        let growths = unsafe { growths.assume_init_mut() };
        cuts.iter()
            .for_each(|cut| growths[usize::from(cut.row)] = growths[usize::from(cut.row)].wrapping_add(growth(cut)));
        let mut shift = 0u16;
        for (bound, &growth) in self.bounds[1..].iter_mut().zip(&*growths) {
            shift = shift.wrapping_add(growth);
            *bound = bound.moved(shift);
        }
    }
}
