//! Sums over neighbours without a branch for each row.
//!
//! One running sum goes over a run of edges, whatever rows they belong to. A row's sum is then the
//! difference of the running sums at its two ends, which wrapping arithmetic makes exact.

use std::ops::Range;

use crate::parallel;
use crate::processor::{prefetch, prefetch_bytes};

/// How many edges ahead a value is fetched.
const LOOK_AHEAD: usize = 96;
/// The compiler does not unroll a loop that checks its indices.
pub(crate) const UNROLLED: usize = 4;
/// Rows are gathered until they are this many, or have this many edges.
const GATHERED: usize = 512;
/// How many vertices ahead the values near a row's own are fetched, and the sums.
const VALUES_AHEAD: usize = 1 << 13;
const SUMS_AHEAD: usize = 1 << 9;

/// Sets `running[i]` to the sum of the values of the first `i` targets, and returns those
/// `targets.len() + 1` sums. `upcoming` holds the targets that follow, for fetching their values early.
/// `on_the_way` is called with every few indices.
#[inline(always)]
pub(crate) fn running_sums<'a>(
    targets: &[u32],
    upcoming: &[u32],
    values: &[u64],
    running: &'a mut [u64],
    on_the_way: impl Fn(usize),
) -> &'a [u64] {
    let running = &mut running[..targets.len() + 1];
    running[0] = 0;
    let mut total = 0u64;
    let mut add = |target: u32, slot: &mut u64| {
        total = total.wrapping_add(values[target as usize]);
        *slot = total;
    };
    let mut done = 0;
    for ahead in [targets.get(LOOK_AHEAD..).unwrap_or_default(), upcoming] {
        let count = ahead.len().min(targets.len() - done) / UNROLLED * UNROLLED;
        let groups = targets[done..][..count].as_chunks::<UNROLLED>().0.iter();
        let slots = running[done + 1..][..count].as_chunks_mut::<UNROLLED>().0;
        for (group, ((targets, slots), ahead)) in
            groups.zip(slots).zip(ahead[..count].as_chunks::<UNROLLED>().0).enumerate()
        {
            on_the_way(done + group * UNROLLED);
            for lane in 0..UNROLLED {
                prefetch(values.as_ptr().wrapping_add(ahead[lane] as usize));
                add(targets[lane], &mut slots[lane]);
            }
        }
        done += count;
    }
    targets[done..].iter().zip(&mut running[done + 1..]).for_each(|(&target, slot)| add(target, slot));
    running
}

/// Fetches what later rows are likely to need, at the pace of the rows from `first` whose sums these
/// are. Links to nearby vertices read ahead out of order, which defeats the processor's own guesses.
#[inline]
pub(crate) fn prefetch_rows(first: usize, values: &[u64], sums: &[u64]) {
    for row in (0..sums.len()).step_by(8) {
        prefetch(values.as_ptr().wrapping_add(first + row + VALUES_AHEAD));
        prefetch(sums.as_ptr().wrapping_add(row + SUMS_AHEAD));
    }
}

/// [`Graph::sum_neighbors`](super::Graph::sum_neighbors) for a CSR with offsets of any width.
pub(crate) fn sum_rows<O: Copy + Sync + Into<u64>>(offsets: &[O], targets: &[u32], values: &[u64], sums: &mut [u64]) {
    const RUN_ROWS: usize = 128;
    const RUN_EDGES: usize = 1 << 13;
    let at = |row: usize| offsets[row].into() as usize;
    parallel::over_rows(sums, &Vec::new, &|running, task| {
        let (edges_end, mut done) = (at(task.first) + task.most_edges, 0);
        while done < task.rows.len() && at(task.first + done) < edges_end {
            let (first, count) = (task.first + done, RUN_ROWS.min(task.rows.len() - done));
            let (start, end, sums) = (at(first), at(first + count), &mut task.rows[done..done + count]);
            let rows = offsets[first..=first + sums.len()]
                .windows(2)
                .map(|row| (row[0].into() as usize, row[1].into() as usize));
            if end - start > RUN_EDGES {
                for (sum, (start, end)) in sums.iter_mut().zip(rows.take_while(|row| row.0 < edges_end)) {
                    *sum = sum_row(&targets[start..end], |&target| values[target as usize]);
                    done += 1;
                }
                continue;
            }
            prefetch_rows(first, values, sums);
            prefetch_bytes(offsets.as_ptr().wrapping_add(first + RUN_ROWS * 4), RUN_ROWS * size_of::<O>());
            prefetch_bytes(targets.as_ptr().wrapping_add(end + 384), (end - start).min(512) * 4);
            running.resize(running.len().max(end - start + 1), 0);
            let running = running_sums(&targets[start..end], &targets[end..], values, running, |_| ());
            for (sum, row) in sums.iter_mut().zip(rows) {
                *sum = running[row.1 - start].wrapping_sub(running[row.0 - start]);
            }
            done += count;
        }
        done
    });
}

/// [`Graph::sum_neighbors`](super::Graph::sum_neighbors) for any representation: `gather` appends a
/// row's targets. Runs of rows are gathered one ahead, so that their values can be fetched early.
pub(crate) fn sum_gathered(values: &[u64], sums: &mut [u64], gather: impl Fn(u32, &mut Vec<u32>) + Sync) {
    sum_gathered_runs(values, sums, &|rows, run| {
        for source in rows.take(GATHERED) {
            gather(source as u32, &mut run.targets);
            run.row_ends.push(run.targets.len());
            if run.targets.len() >= GATHERED {
                break;
            }
        }
    });
}

/// The targets of some consecutive rows.
#[derive(Default)]
struct Run {
    targets: Vec<u32>,
    row_ends: Vec<usize>,
}

/// Takes some rows off the front of a range, and appends them to a run.
type GatherRun<'a> = &'a (dyn Fn(&mut Range<usize>, &mut Run) + Sync);

fn sum_gathered_runs(values: &[u64], sums: &mut [u64], gather: GatherRun<'_>) {
    parallel::over_rows(sums, &<(Run, Run, Vec<u64>)>::default, &|(current, next, running), task| {
        let (mut first, mut sums, mut edges) = (task.first, &mut *task.rows, 0);
        let mut rows = first..first + sums.len();
        while first < rows.end {
            next.targets.clear();
            next.row_ends.clear();
            gather(&mut rows, next);
            edges += next.targets.len();
            if edges >= task.most_edges {
                rows.end = rows.start;
            }
            running.resize(running.len().max(current.targets.len() + 1), 0);
            let running = running_sums(&current.targets, &next.targets, values, running, |_| ());
            let (own, rest) = sums.split_at_mut(current.row_ends.len());
            prefetch_rows(first, values, own);
            let mut before = 0;
            for (sum, &end) in own.iter_mut().zip(&current.row_ends) {
                *sum = running[end].wrapping_sub(std::mem::replace(&mut before, running[end]));
            }
            (first, sums) = (first + current.row_ends.len(), rest);
            std::mem::swap(current, next);
        }
        first - task.first
    });
}

/// The wrapping sum over one row, split among threads if it is a hub's.
#[inline]
pub(crate) fn sum_row<E: Sync>(row: &[E], value: impl Fn(&E) -> u64 + Sync) -> u64 {
    let sum = |piece: &[E]| piece.iter().map(&value).fold(0, u64::wrapping_add);
    if row.len() > super::HUB_DEGREE { sum_hub(row.len(), &|piece| sum(&row[piece])) } else { sum(row) }
}

fn sum_hub(len: usize, sum: &(dyn Fn(Range<usize>) -> u64 + Sync)) -> u64 {
    let piece = |index: usize| index * super::HUB_DEGREE..len.min((index + 1) * super::HUB_DEGREE);
    parallel::map(0..len.div_ceil(super::HUB_DEGREE), |index| sum(piece(index))).into_iter().fold(0, u64::wrapping_add)
}
