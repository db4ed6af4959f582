//! Searching and shifting a sorted row that lies at the front of some slots.
//!
//! Lookups and single edits are as fast as they overlap in the processor, and a mispredicted branch on what was just loaded
//! ends that overlap. So a row that fits a window is handled in all of the window's slots at once, without a branch.

use crate::processor::{equal_lanes, lesser_lanes};

/// The slots of a window.
pub(super) const WINDOW: usize = 4;

/// Of one bit for each slot of a window, those of a row of `len`.
#[inline(always)]
pub(super) fn within(bits: u32, len: usize) -> u32 {
    bits & ((1 << len) - 1)
}

/// Where `target` belongs in a row of `len` edges, and whether it is there.
#[inline(always)]
pub(crate) fn locate(slots: &[u32], len: usize, target: u32) -> (usize, bool) {
    if let Some(window) = slots.first_chunk().filter(|_| len <= WINDOW) {
        let place = within(lesser_lanes(window, target), len).trailing_ones();
        return (place as usize, within(equal_lanes(window, target), len) != 0);
    }
    let row = &slots[..len];
    let place = row.partition_point(|&own| own < target);
    (place, row.get(place.min(len.saturating_sub(1))) == Some(&target))
}

/// Puts `value` at `place` in a row of `len`, which has a further slot. The slots after that keep their content.
#[inline(always)]
pub(super) fn insert<T: Copy>(slots: &mut [T], len: usize, place: usize, value: T) {
    shift(slots, place, place + 1, len - place, len);
    slots[place] = value;
}

/// Closes up `place` in a row of `len`. The slots after the row keep their content.
#[inline(always)]
pub(super) fn remove<T: Copy>(slots: &mut [T], len: usize, place: usize) {
    shift(slots, place + 1, place, len - place - 1, len);
}

/// Moves `count` slots of a row of `len`. A short row moves a whole window, and then mends the slots that follow it.
#[inline(always)]
fn shift<T: Copy>(slots: &mut [T], from: usize, to: usize, count: usize, len: usize) {
    if len <= WINDOW && len + WINDOW < slots.len() && size_of::<T>() <= 8 {
        let end = len + usize::from(to > from);
        let (moved, after): ([T; WINDOW], [T; WINDOW]) = (window_at(slots, from), window_at(slots, end));
        slots[to..to + WINDOW].copy_from_slice(&moved);
        slots[end..end + WINDOW].copy_from_slice(&after);
    } else {
        slots.copy_within(from..from + count, to);
    }
}

#[inline(always)]
fn window_at<T: Copy>(slots: &[T], start: usize) -> [T; WINDOW] {
    *slots[start..].first_chunk().expect("a window lies within the slots")
}
