//! Dynamic scheduling of coarse tasks on the current rayon pool.

use std::sync::Mutex;

use rayon::prelude::*;

/// Runs `task` on each input and returns the results in order. Inputs are started in order, and
/// each thread makes one `scratch` for all of its tasks.
pub(crate) fn map_with<I: Send, S, R: Send>(
    inputs: impl IntoIterator<Item = I, IntoIter: ExactSizeIterator + Send>,
    scratch: impl Fn() -> S + Sync,
    task: impl Fn(&mut S, I) -> R + Sync,
) -> Vec<R> {
    let inputs = inputs.into_iter();
    let workers = inputs.len().min(rayon::current_num_threads());
    if workers <= 1 {
        let mut scratch = scratch();
        return inputs.map(|input| task(&mut scratch, input)).collect();
    }
    let queue = Mutex::new(inputs.enumerate());
    let work = |_| {
        let mut scratch = scratch();
        let inputs = std::iter::from_fn(|| queue.lock().ok()?.next());
        inputs.map(|(index, input)| (index, task(&mut scratch, input))).collect::<Vec<_>>()
    };
    let mut results: Vec<_> = (0..workers).into_par_iter().with_max_len(1).flat_map_iter(work).collect();
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// [`map_with`] without scratch.
pub(crate) fn map<I: Send, R: Send>(
    inputs: impl IntoIterator<Item = I, IntoIter: ExactSizeIterator + Send>,
    task: impl Fn(I) -> R + Sync,
) -> Vec<R> {
    map_with(inputs, || (), |(), input| task(input))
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
