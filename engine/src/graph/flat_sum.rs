//! Sums over neighbours without a branch for each row.
//!
//! One running sum goes over a run of edges, whatever rows they belong to. A row's sum is then the
//! difference of the running sums at its two ends, which wrapping arithmetic makes exact.

use std::mem::MaybeUninit;

use crate::memory::prefetch;

/// How many edges ahead a value is fetched.
const LOOK_AHEAD: usize = 32;

/// Whether the values that a run of edges reads are likely to be in a near cache already.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Locality {
    Near,
    Scattered,
}

impl Locality {
    /// Judges by a few of the targets. A wrong guess only costs speed.
    #[inline]
    pub(crate) fn of(source: u32, targets: &[u32]) -> Self {
        const NEAR: u32 = 1 << 16;
        let sample = |eighth: usize| {
            targets.get(targets.len() * eighth / 8).is_some_and(|target| target.abs_diff(source) > NEAR)
        };
        if (0..8).filter(|&eighth| sample(eighth)).count() >= 1 { Self::Scattered } else { Self::Near }
    }
}

/// Sets `running[i]` to the sum of the values of the first `i` targets, and returns those
/// `targets.len() + 1` sums. `upcoming` holds the targets that follow, for prefetching.
///
/// # Safety
/// Every target must be an index of `values`.
#[inline]
pub(crate) unsafe fn running_sums<'a>(
    targets: &[u32],
    upcoming: &[u32],
    locality: Locality,
    values: &[u64],
    running: &'a mut [MaybeUninit<u64>],
) -> &'a [u64] {
    let running = &mut running[..targets.len() + 1];
    running[0].write(0);
    let mut total = 0u64;
    let mut add = |target: u32, slot: &mut MaybeUninit<u64>| {
        // SAFETY: the caller's promise.
        total = total.wrapping_add(unsafe { *values.get_unchecked(target as usize) });
        slot.write(total);
    };
    let mut done = 0;
    if locality == Locality::Scattered {
        for ahead in [targets.get(LOOK_AHEAD..).unwrap_or_default(), upcoming] {
            let count = ahead.len().min(targets.len() - done) / 4 * 4;
            let fours = targets[done..][..count].chunks_exact(4).zip(running[done + 1..][..count].chunks_exact_mut(4));
            for ((targets, slots), ahead) in fours.zip(ahead[..count].chunks_exact(4)) {
                for index in 0..4 {
                    prefetch(values.as_ptr().wrapping_add(ahead[index] as usize));
                    add(targets[index], &mut slots[index]);
                }
            }
            done += count;
        }
    }
    for (&target, slot) in targets[done..].iter().zip(&mut running[done + 1..]) {
        add(target, slot);
    }
    // SAFETY: slot 0 and one slot for each target are written.
    unsafe { running.assume_init_ref() }
}

/// [`Graph::sum_neighbors`](super::Graph::sum_neighbors) for a CSR with offsets of any width.
///
/// # Safety
/// Every target must be an index of `values`.
pub(crate) unsafe fn sum_rows<O: Copy + Sync + Into<u64>>(
    offsets: &[O],
    targets: &[u32],
    values: &[u64],
    sums: &mut [u64],
) {
    use rayon::prelude::*;

    const RUN_ROWS: usize = 128;
    const RUN_EDGES: usize = 1 << 13;
    let at = |row: usize| offsets[row].into() as usize;
    sums.par_chunks_mut(super::ROWS_PER_TASK).with_max_len(8).enumerate().for_each(|(task, sums)| {
        let mut running = [MaybeUninit::uninit(); RUN_EDGES + 1];
        for (first, sums) in (task * super::ROWS_PER_TASK..).step_by(RUN_ROWS).zip(sums.chunks_mut(RUN_ROWS)) {
            let (start, end) = (at(first), at(first + sums.len()));
            let rows = offsets[first..=first + sums.len()]
                .windows(2)
                .map(|row| (row[0].into() as usize, row[1].into() as usize));
            if end - start > RUN_EDGES {
                for (sum, (start, end)) in sums.iter_mut().zip(rows) {
                    *sum = sum_row(&targets[start..end], |&target| values[target as usize]);
                }
                continue;
            }
            let run = &targets[start..end];
            // SAFETY: the caller's promise.
            let running =
                unsafe { running_sums(run, &targets[end..], Locality::of(first as u32, run), values, &mut running) };
            for (sum, row) in sums.iter_mut().zip(rows) {
                *sum = running[row.1 - start].wrapping_sub(running[row.0 - start]);
            }
        }
    });
}

/// The wrapping sum over one row, split among threads if it is a hub's.
#[inline]
pub(crate) fn sum_row<E: Sync>(row: &[E], value: impl Fn(&E) -> u64 + Sync) -> u64 {
    use rayon::prelude::*;

    let sum = |piece: &[E]| piece.iter().map(&value).fold(0, u64::wrapping_add);
    if row.len() > super::HUB_DEGREE {
        row.par_chunks(super::HUB_DEGREE).map(sum).reduce(|| 0, u64::wrapping_add)
    } else {
        sum(row)
    }
}
