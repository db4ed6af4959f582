//! Applying the part of a batch that falls into one page.
//!
//! The edges are looked up first, which turns them into cuts: places where one edge is put in or
//! taken out. The runs between the cuts then move as blocks, inside the page if no other version
//! shares it and else into its copy.
#![expect(unsafe_code, reason = "moving edges inside a page")]

use std::mem::MaybeUninit;

use super::link::Link;
use super::page::{MOST_EDGES, MOST_ROWS, Page, Parts};
use crate::graph::{Weight, source_of, target_of};
use crate::processor::{Vectors, prefetch_bytes};

/// Runs are copied in steps of this many edges, which needs no branch on a short run's length.
const STEP: usize = 16;
/// With up to this many cuts, edges move inside the page; with more, by way of a copy.
const FEW_CUTS: usize = 3;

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

/// The edit needs more than this page: a split, a merge, a new row or a copy.
pub(super) struct Refused;

/// Applies `edits` to the page, and returns the number of edges added or removed. Only insertions are refused.
#[inline]
pub(super) fn apply<W: Weight>(link: &mut Link<W>, edits: Edits<'_, W>) -> Result<usize, Refused> {
    Vectors::best().run(
        #[inline(always)]
        || splice(link, edits),
    )
}

/// Inserts one edge if there is a weight, and else removes it. Returns the weight that it had. The page keeps its rows.
#[inline]
pub(super) fn apply_one<W: Weight>(page: &mut Page<W>, key: u64, weight: Option<W>) -> Result<Option<W>, Refused> {
    let Some(row) = page.row_of(source_of(key)) else {
        return if weight.is_some() { Err(Refused) } else { Ok(None) };
    };
    let (at, drops) = page.search(row, target_of(key));
    let old = drops.then(|| page.weights()[at]);
    match weight {
        None if !drops => return Ok(None),
        None if page.is_sparse_without(1) => return Err(Refused),
        Some(_) if !drops && page.len() == page.capacity() => return Err(Refused),
        _ => {}
    }
    let cut = Cut { at: at as u16, row: row as u16, edit: 0, drops };
    let edits = Edits { keys: &[key], weights: weight.as_ref().map(std::slice::from_ref) };
    // SAFETY: the cut was found in this page, and the result fits it.
    unsafe { page.edit(|parts| move_around_cuts(&[cut], edits, parts)) };
    Ok(old)
}

/// Compiled once for each instruction set, with all that it calls.
#[inline(always)]
fn splice<W: Weight>(link: &mut Link<W>, edits: Edits<'_, W>) -> Result<usize, Refused> {
    let page = link.page();
    let mut cuts = [MaybeUninit::<Cut>::uninit(); MOST_EDGES + 1];
    let (mut count, mut dropped) = (0, 0);
    if edits.weights.is_some() && edits.keys.len() > page.capacity() {
        return Err(Refused);
    }
    for (edit, &key) in edits.keys.iter().enumerate() {
        let Some(row) = page.row_of(source_of(key)) else {
            if edits.weights.is_some() {
                return Err(Refused);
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
        return Err(Refused);
    }
    if cuts.is_empty() {
        return Ok(0);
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
        return Ok(changed);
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
    Ok(changed)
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
        if from != to {
            parts.targets.copy_within(from..len, to);
            parts.weights.copy_within(from..len, to);
        }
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
