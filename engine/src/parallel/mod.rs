//! Dynamic scheduling of coarse tasks on the calling thread, and on those of the current rayon pool that are free.
//!
//! The caller never waits for a thread to become free, and never takes up other work of the pool meanwhile. So a write,
//! which uses nothing else, neither queues behind a reader nor deadlocks with tasks that wait for it.

mod offer;
#[cfg(feature = "bench")]
pub(crate) mod profile;
mod rows;

use std::iter::Sum;
use std::sync::Mutex;

pub(crate) use rows::{Divisible, RowTask, over_rows};

/// The number of threads to cut work for.
pub(crate) fn threads() -> usize {
    #[cfg(feature = "bench")]
    if let Some(threads) = profile::assumed_threads() {
        return threads;
    }
    rayon::current_num_threads()
}

/// Runs `task` on each input and returns the results in order. Inputs are started in order, and
/// each thread makes one `scratch` for all of its tasks.
pub(crate) fn map_with<I: Send, S, R: Send>(
    inputs: impl IntoIterator<Item = I, IntoIter: ExactSizeIterator + Send>,
    scratch: impl Fn() -> S + Sync,
    task: impl Fn(&mut S, I) -> R + Sync,
) -> Vec<R> {
    map_erased(&mut inputs.into_iter(), &scratch, &task)
}

/// Tasks are coarse, so an indirect call for each costs nothing, and this is compiled once for each type of input and result
/// instead of once for each closure. It has plain loops for the same reason.
fn map_erased<I: Send, S, R: Send>(
    inputs: &mut (dyn ExactSizeIterator<Item = I> + Send),
    scratch: &(dyn Fn() -> S + Sync),
    task: &(dyn Fn(&mut S, I) -> R + Sync),
) -> Vec<R> {
    let (workers, mut results) =
        (if inputs.len() > 1 { inputs.len().min(threads()) } else { 1 }, Vec::with_capacity(inputs.len()));
    if workers <= 1 {
        let mut scratch = scratch();
        for input in inputs {
            results.push(task(&mut scratch, input));
        }
        return results;
    }
    #[cfg(feature = "bench")]
    if profile::assumed_threads().is_some() {
        let mut scratch = scratch();
        profile::time_tasks(inputs.len(), &mut || results.extend(inputs.next().map(|input| task(&mut scratch, input))));
        return results;
    }
    let mut slots = Vec::new();
    slots.resize_with(inputs.len(), || None);
    let queue = Mutex::new((inputs, slots.iter_mut()));
    let next = || {
        let (inputs, slots) = &mut *queue.lock().ok()?;
        Some((inputs.next()?, slots.next()?, slots.len()))
    };
    offer::with_helpers(workers - 1, &|invite| {
        let Some((input, slot, tasks_left)) = next() else { return };
        invite(tasks_left);
        let mut scratch = scratch();
        *slot = Some(task(&mut scratch, input));
        while let Some((input, slot, _)) = next() {
            *slot = Some(task(&mut scratch, input));
        }
    });
    for slot in slots {
        results.push(slot.expect("every task has run"));
    }
    results
}

/// [`map_with`] without scratch.
pub(crate) fn map<I: Send, R: Send>(
    inputs: impl IntoIterator<Item = I, IntoIter: ExactSizeIterator + Send>,
    task: impl Fn(I) -> R + Sync,
) -> Vec<R> {
    map_with(inputs, || (), |(), input| task(input))
}

/// Divides `items` into runs whose sizes add up to at most `most`, and runs `task` on each. A larger item is a run of its own.
pub(crate) fn map_runs<T: Send, R: Send>(
    mut items: &mut [T],
    size: impl Fn(&T) -> u64,
    most: u64,
    task: impl Fn(&mut [T]) -> R + Sync,
) -> Vec<R> {
    let mut runs = Vec::new();
    while !items.is_empty() {
        let mut total = 0;
        let fitting = items.iter().take_while(|item| {
            total += size(item);
            total <= most
        });
        runs.extend(items.split_off_mut(..fitting.count().max(1)));
    }
    map(runs, task)
}

/// The sum of [`map_runs`], which allocates nothing for a single run.
pub(crate) fn sum_runs<T: Send, R: Send + Sum>(
    items: &mut [T],
    size: impl Fn(&T) -> u64,
    most: u64,
    task: impl Fn(&mut [T]) -> R + Sync,
) -> R {
    if items.iter().map(&size).sum::<u64>() <= most {
        task(items)
    } else {
        map_runs(items, size, most, task).into_iter().sum()
    }
}

/// Turns `counts[part][bucket]` into the place where each part starts writing in each bucket, with
/// the parts in order inside a bucket. Returns the buckets' bounds.
pub(crate) fn counts_to_starts(counts: &mut [Vec<usize>], buckets: usize) -> Vec<usize> {
    let mut bounds = vec![0; buckets + 1];
    for part in counts.iter_mut() {
        for (count, total) in part.iter_mut().zip(&mut bounds) {
            *total += std::mem::replace(count, *total);
        }
    }
    exclusive_sum(&mut bounds);
    for part in counts {
        for (start, bound) in part.iter_mut().zip(&bounds) {
            *start += bound;
        }
    }
    bounds
}

/// Replaces each count by the sum of those before it.
pub(crate) fn exclusive_sum(counts: &mut [usize]) {
    let mut total = 0;
    for count in counts {
        total += std::mem::replace(count, total);
    }
}
