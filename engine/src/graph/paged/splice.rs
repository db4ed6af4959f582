//! Applying the part of a batch that falls into one page.
//!
//! The edges are looked up first, which turns them into cuts: places where one edge is put in or
//! taken out. The runs between the cuts then move as blocks, inside the page if no other version
//! shares it and else into its copy. A page that overflows is merged with the edges and cut anew.

use std::mem::MaybeUninit;

use super::link::Link;
use super::node::Entry;
use super::pack::{low_between, pack_keys};
use super::page::{MOST_EDGES, MOST_ROWS, Parts};
use crate::graph::{Weight, source_of, target_of};
use crate::memory::prefetch_bytes;
use crate::parallel;
use crate::vectors::Vectors;

/// Runs are copied in steps of this many edges, which needs no branch on a short run's length.
const STEP: usize = 16;
/// With up to this many cuts, edges move inside the page; with more, by way of a copy.
const FEW_CUTS: usize = 3;
/// The edges that one thread merges into new pages at a time.
const PIECE: usize = 1 << 14;

/// Sorted, distinct edges to insert, or to remove if they have no weights.
#[derive(Clone, Copy)]
pub(super) struct Edits<'a, W> {
    pub(super) keys: &'a [u64],
    pub(super) weights: Option<&'a [W]>,
}

impl<W: Copy> Edits<'_, W> {
    /// Starts loading the edits, unless they are too many for the cache to keep until they are used.
    #[inline]
    pub(super) fn prefetch(self) {
        if self.keys.len() <= 1 << 11 {
            prefetch_bytes(self.keys.as_ptr(), size_of_val(self.keys));
            self.weights.into_iter().for_each(|weights| prefetch_bytes(weights.as_ptr(), size_of_val(weights)));
        }
    }

    #[inline]
    pub(super) fn slice(self, range: std::ops::Range<usize>) -> Self {
        Self { keys: &self.keys[range.clone()], weights: self.weights.map(|weights| &weights[range]) }
    }
}

#[derive(Clone, Copy)]
struct Cut {
    at: u16,
    row: u16,
    /// The index of the edit.
    edit: u16,
    /// Whether the edge at `at` leaves. With an insertion, the new edge then replaces it.
    drops: bool,
}

/// Applies `edits` to the page, whose keys start at `low`. Returns the number of edges added or
/// removed, and appends any further pages that the result needs to `overflow`.
#[inline]
pub(super) fn apply<W: Weight>(
    link: &mut Link<W>,
    low: u64,
    edits: Edits<'_, W>,
    overflow: &mut Vec<Entry<W>>,
) -> usize {
    Vectors::best().run(
        #[inline(always)]
        || splice(link, low, edits, overflow),
    )
}

/// Compiled once for each instruction set, with all that it calls.
#[inline(always)]
fn splice<W: Weight>(link: &mut Link<W>, low: u64, edits: Edits<'_, W>, overflow: &mut Vec<Entry<W>>) -> usize {
    let page = link.page();
    let mut cuts = [MaybeUninit::<Cut>::uninit(); MOST_EDGES + 1];
    let (mut count, mut dropped) = (0, 0);
    if edits.weights.is_some() && edits.keys.len() > page.capacity() {
        return rebuild(link, low, edits, overflow);
    }
    for (edit, &key) in edits.keys.iter().enumerate() {
        let Some(row) = page.row_of(source_of(key)) else {
            if edits.weights.is_some() {
                return rebuild(link, low, edits, overflow);
            }
            continue;
        };
        let (at, drops) = page.search(row, target_of(key));
        cuts[count].write(Cut { at: at as u16, row: row as u16, edit: edit as u16, drops });
        count += usize::from(drops || edits.weights.is_some());
        dropped += usize::from(drops);
    }
    // SAFETY: `count` never passes the cuts that are written.
    let cuts = unsafe { cuts[..count].assume_init_ref() };
    let changed = if edits.weights.is_some() { count - dropped } else { dropped };
    if edits.weights.is_some() && page.len() + changed > page.capacity() {
        return rebuild(link, low, edits, overflow);
    }
    if cuts.is_empty() {
        return 0;
    }
    let Some(page) = link.unshared_page() else {
        let page = link.page();
        // SAFETY: the cuts were found in this page, and the result fits a page of its shape.
        let copy = Link::new_page(page.shape(), |copy| unsafe {
            copy.edit(|parts| {
                parts.offsets.copy_from_slice(page.offsets());
                parts.sources.copy_from_slice(page.sources());
                copy_around_cuts(page.targets(), page.weights(), 0, cuts, edits, parts);
            });
        });
        *link = copy;
        return changed;
    };
    if cuts.len() <= FEW_CUTS {
        // SAFETY: the cuts were found in this page, and the result fits it.
        unsafe { page.edit(|parts| move_around_cuts(cuts, edits, parts)) };
    } else {
        let from = usize::from(cuts[0].at);
        let (mut targets, mut weights) = ([MaybeUninit::uninit(); MOST_EDGES], [MaybeUninit::uninit(); MOST_EDGES]);
        let targets = targets[..page.len() - from].write_copy_of_slice(&page.targets()[from..]);
        let weights = weights[..page.len() - from].write_copy_of_slice(&page.weights()[from..]);
        // SAFETY: as above.
        unsafe { page.edit(|parts| copy_around_cuts(targets, weights, from, cuts, edits, parts)) };
    }
    changed
}

/// Writes the edges from `from` on, whose old values are `targets` and `weights`.
#[inline(always)]
fn copy_around_cuts<W: Weight>(
    targets: &[u32],
    weights: &[W],
    from: usize,
    cuts: &[Cut],
    edits: Edits<'_, W>,
    parts: Parts<'_, W>,
) {
    let weights = &weights[..targets.len()];
    let new_weights = &mut parts.weights[..parts.targets.len()];
    let (mut read, mut write) = (0, from);
    for cut in cuts {
        let end = usize::from(cut.at) - from;
        let len = end - read;
        if end + STEP <= targets.len() && write + len + STEP <= parts.targets.len() {
            // The last step overshoots into slots that are written again afterwards.
            let mut done = 0;
            loop {
                // SAFETY: `done <= len`, so the test above keeps a whole step inside all four arrays.
                unsafe {
                    std::ptr::copy_nonoverlapping(
                        targets.as_ptr().add(read + done),
                        parts.targets.as_mut_ptr().add(write + done).cast(),
                        STEP,
                    );
                    std::ptr::copy_nonoverlapping(
                        weights.as_ptr().add(read + done),
                        new_weights.as_mut_ptr().add(write + done).cast(),
                        STEP,
                    );
                }
                done += STEP;
                if done >= len {
                    break;
                }
            }
        } else {
            parts.targets[write..write + len].write_copy_of_slice(&targets[read..end]);
            new_weights[write..write + len].write_copy_of_slice(&weights[read..end]);
        }
        (read, write) = (end + usize::from(cut.drops), write + len);
        if let Some(added) = edits.weights {
            parts.targets[write].write(target_of(edits.keys[usize::from(cut.edit)]));
            new_weights[write].write(added[usize::from(cut.edit)]);
            write += 1;
        }
    }
    let len = targets.len() - read;
    parts.targets[write..write + len].write_copy_of_slice(&targets[read..]);
    new_weights[write..write + len].write_copy_of_slice(&weights[read..]);
    shift_offsets(cuts, edits, parts.offsets);
}

/// Applies the cuts one by one from the last, so that the earlier ones keep their places.
#[inline(always)]
fn move_around_cuts<W: Weight>(cuts: &[Cut], edits: Edits<'_, W>, parts: Parts<'_, W>) {
    let mut len = usize::from(parts.offsets[parts.offsets.len() - 1]);
    for cut in cuts.iter().rev() {
        let at = usize::from(cut.at);
        let (from, to) = (at + usize::from(cut.drops), at + usize::from(edits.weights.is_some()));
        parts.targets.copy_within(from..len, to);
        parts.weights.copy_within(from..len, to);
        len = len + to - from;
        if let Some(added) = edits.weights {
            parts.targets[at].write(target_of(edits.keys[usize::from(cut.edit)]));
            parts.weights[at].write(added[usize::from(cut.edit)]);
        }
    }
    shift_offsets(cuts, edits, parts.offsets);
}

#[inline(always)]
fn shift_offsets<W>(cuts: &[Cut], edits: Edits<'_, W>, offsets: &mut [u16]) {
    let growth = |cut: &Cut| u16::from(edits.weights.is_some()).wrapping_sub(cut.drops.into());
    if cuts.len() <= FEW_CUTS {
        for cut in cuts {
            offsets[usize::from(cut.row) + 1..]
                .iter_mut()
                .for_each(|offset| *offset = offset.wrapping_add(growth(cut)));
        }
        return;
    }
    let mut growths = [MaybeUninit::<u16>::uninit(); MOST_ROWS];
    let growths = &mut growths[..offsets.len() - 1];
    growths.fill(MaybeUninit::new(0));
    // SAFETY: filled just above.
    let growths = unsafe { growths.assume_init_mut() };
    cuts.iter().for_each(|cut| growths[usize::from(cut.row)] = growths[usize::from(cut.row)].wrapping_add(growth(cut)));
    let mut shift = 0u16;
    for (offset, &growth) in offsets[1..].iter_mut().zip(&*growths) {
        shift = shift.wrapping_add(growth);
        *offset = offset.wrapping_add(shift);
    }
}

/// Inserts edges that the page has no room or no rows for.
#[inline(never)]
fn rebuild<W: Weight>(link: &mut Link<W>, low: u64, edits: Edits<'_, W>, overflow: &mut Vec<Entry<W>>) -> usize {
    let (mut keys, mut weights) = (Vec::with_capacity(link.page().len()), Vec::with_capacity(link.page().len()));
    link.page().decode(&mut keys, &mut weights);
    let before = overflow.len();
    let added = merge_into_pages(low, &keys, &weights, edits, overflow);
    *link = overflow.remove(before).1;
    added
}

/// Appends pages for the union of some edges and an insertion, and returns how many edges are new.
pub(super) fn merge_into_pages<W: Weight>(
    low: u64,
    keys: &[u64],
    weights: &[W],
    edits: Edits<'_, W>,
    pages: &mut Vec<Entry<W>>,
) -> usize {
    if edits.keys.len() > PIECE {
        let own_before =
            |edit: usize| edits.keys.get(edit).map_or(keys.len(), |&first| keys.partition_point(|&key| key < first));
        let pieces = parallel::map((0..edits.keys.len()).step_by(PIECE), |start| {
            let end = edits.keys.len().min(start + PIECE);
            let own = if start == 0 { 0 } else { own_before(start) }..own_before(end);
            let low = start.checked_sub(1).map_or(low, |last| {
                low_between(edits.keys[last].max(keys[..own.start].last().copied().unwrap_or(0)), edits.keys[start])
            });
            let mut pages = Vec::new();
            (merge_into_pages(low, &keys[own.clone()], &weights[own], edits.slice(start..end), &mut pages), pages)
        });
        let added = pieces.iter().map(|piece| piece.0).sum();
        pages.extend(pieces.into_iter().flat_map(|piece| piece.1));
        return added;
    }
    let most = keys.len() + edits.keys.len();
    let (mut merged_keys, mut merged_weights) = (Vec::with_capacity(most), Vec::with_capacity(most));
    let mut next = 0;
    for (&key, &weight) in edits.keys.iter().zip(edits.weights.unwrap_or_default()) {
        let end = next + keys[next..].iter().take_while(|&&own| own < key).count();
        merged_keys.extend_from_slice(&keys[next..end]);
        merged_weights.extend_from_slice(&weights[next..end]);
        next = end;
        merged_keys.push(key);
        merged_weights.push(weight);
        next += usize::from(keys.get(next) == Some(&key));
    }
    merged_keys.extend_from_slice(&keys[next..]);
    merged_weights.extend_from_slice(&weights[next..]);
    pack_keys(low, &merged_keys, &merged_weights, pages);
    merged_keys.len() - keys.len()
}
