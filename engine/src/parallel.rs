//! Dynamic scheduling of coarse tasks on the calling thread, and on those of the current rayon pool that are free.
//!
//! The caller never waits for a thread to become free, and never takes up other work of the pool meanwhile. So a write,
//! which uses nothing else, neither queues behind a reader nor deadlocks with tasks that wait for it.
#![expect(unsafe_code, reason = "lending a borrowed closure to the pool")]

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

/// How often the caller looks whether its helpers are done before it sleeps.
const LOOKS: usize = 200;

/// Work that threads may join in until it is withdrawn.
struct Offer {
    state: Mutex<OfferState>,
    deserted: Condvar,
}

struct OfferState {
    work: Option<&'static (dyn Fn() + Sync)>,
    helpers: usize,
    panic: Option<Box<dyn Any + Send>>,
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
    let (workers, mut results) = (inputs.len().min(rayon::current_num_threads()), Vec::with_capacity(inputs.len()));
    if workers <= 1 {
        let mut scratch = scratch();
        for input in inputs {
            results.push(task(&mut scratch, input));
        }
        return results;
    }
    let mut slots = Vec::new();
    slots.resize_with(inputs.len(), || None);
    let queue = Mutex::new((inputs, slots.iter_mut()));
    let next = || {
        let (inputs, slots) = &mut *queue.lock().ok()?;
        Some((inputs.next()?, slots.next()?))
    };
    with_helpers(workers - 1, &|| {
        let mut own_scratch = None;
        while let Some((input, slot)) = next() {
            *slot = Some(task(own_scratch.get_or_insert_with(scratch), input));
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

/// Runs `work` here, and on up to so many threads of the pool that get to it before it ends here.
fn with_helpers(helpers: usize, work: &(dyn Fn() + Sync)) {
    // SAFETY: a helper uses the reference only while it is counted, and this function neither returns nor unwinds
    // before the offer is withdrawn and none is.
    let lent = unsafe { std::mem::transmute::<&(dyn Fn() + Sync), &'static (dyn Fn() + Sync)>(work) };
    let state = Mutex::new(OfferState { work: Some(lent), helpers: 0, panic: None });
    let offer = Arc::new(Offer { state, deserted: Condvar::new() });
    let own = catch_unwind(AssertUnwindSafe(|| {
        for _ in 0..helpers {
            let offer = Arc::clone(&offer);
            rayon::spawn(move || offer.help());
        }
        work();
    }));
    let theirs = offer.withdraw();
    if let Some(panic) = own.err().or(theirs) {
        resume_unwind(panic);
    }
}

impl Offer {
    fn lock(&self) -> MutexGuard<'_, OfferState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn help(&self) {
        let mut state = self.lock();
        let Some(work) = state.work else { return };
        state.helpers += 1;
        drop(state);
        let panic = catch_unwind(AssertUnwindSafe(work)).err();
        let mut state = self.lock();
        state.helpers -= 1;
        let later_panic = panic.and_then(|panic| state.panic.replace(panic));
        drop(state);
        self.deserted.notify_one();
        drop(later_panic);
    }

    /// Waits for those who have joined in, and returns a panic of theirs.
    fn withdraw(&self) -> Option<Box<dyn Any + Send>> {
        self.lock().work = None;
        for _ in 0..LOOKS {
            if self.lock().helpers == 0 {
                break;
            }
            (0..16).for_each(|_| std::hint::spin_loop());
        }
        let state = self.deserted.wait_while(self.lock(), |state| state.helpers > 0);
        state.unwrap_or_else(PoisonError::into_inner).panic.take()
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
