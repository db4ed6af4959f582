//! Work that free threads of the pool may join in.
//!
//! Waking a thread costs microseconds. So each thread that starts on the work invites only a few others, and only while
//! tasks are left for them: short work ends with a small team, and long work has all threads after a few steps.
//!
//! An invitation stays in the pool's queue until a thread is free. A caller therefore uses one offer again and again, and an
//! invitation that is still waiting counts for its next work.
#![expect(unsafe_code, reason = "lending a borrowed closure to the pool")]

use std::any::Any;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

/// How often the caller looks whether its helpers are done before it sleeps.
const LOOKS: usize = 200;
/// The most threads that one invites.
const INVITATIONS: usize = 4;

/// It gets a function that invites helpers for so many tasks.
type Work<'a> = dyn Fn(&dyn Fn(usize)) + Sync + 'a;

#[derive(Default)]
struct Offer {
    state: Mutex<State>,
    deserted: Condvar,
}

#[derive(Default)]
struct State {
    work: Option<&'static Work<'static>>,
    /// The threads that may yet join.
    seats: usize,
    /// The invitations that wait in the pool's queue.
    invited: usize,
    helpers: usize,
    panic: Option<Box<dyn Any + Send>>,
}

thread_local! {
    /// This thread's offers that are not in use: one for each depth to which its work has been nested.
    static WITHDRAWN: RefCell<Vec<Arc<Offer>>> = const { RefCell::new(Vec::new()) };
}

/// Runs `work` here, and on up to so many threads of the pool that get to it before it ends here.
pub(super) fn with_helpers(seats: usize, work: &Work<'_>) {
    let offer = WITHDRAWN.try_with(|offers| offers.borrow_mut().pop()).ok().flatten().unwrap_or_default();
    // SAFETY: a helper uses the reference only while it is counted, and this function neither returns nor unwinds
    // before the offer is withdrawn and none is.
    let lent = unsafe { std::mem::transmute::<&Work<'_>, &'static Work<'static>>(work) };
    let mut state = offer.lock();
    (state.work, state.seats) = (Some(lent), seats);
    drop(state);
    let own = offer.take_part(work);
    let theirs = offer.withdraw();
    let _ = WITHDRAWN.try_with(|offers| offers.borrow_mut().push(offer));
    if let Some(panic) = own.or(theirs) {
        resume_unwind(panic);
    }
}

impl Offer {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the work's panic.
    fn take_part(self: &Arc<Self>, work: &Work<'_>) -> Option<Box<dyn Any + Send>> {
        catch_unwind(AssertUnwindSafe(|| work(&|tasks| self.invite(tasks)))).err()
    }

    fn invite(self: &Arc<Self>, tasks: usize) {
        let mut state = self.lock();
        let count = state.seats.min(tasks).saturating_sub(state.invited).min(INVITATIONS);
        state.invited += count;
        drop(state);
        for _ in 0..count {
            let offer = Arc::clone(self);
            rayon::spawn(move || offer.help());
        }
    }

    fn help(self: &Arc<Self>) {
        let mut state = self.lock();
        state.invited -= 1;
        let Some(work) = state.work.filter(|_| state.seats > 0) else { return };
        state.seats -= 1;
        state.helpers += 1;
        drop(state);
        let panic = self.take_part(work);
        let mut state = self.lock();
        state.helpers -= 1;
        let (later_panic, is_last) = (panic.and_then(|panic| state.panic.replace(panic)), state.helpers == 0);
        drop(state);
        if is_last {
            self.deserted.notify_one();
        }
        drop(later_panic);
    }

    /// Waits for those who have joined in, and returns a panic of theirs.
    fn withdraw(&self) -> Option<Box<dyn Any + Send>> {
        let mut state = self.lock();
        (state.work, state.seats) = (None, 0);
        for _ in 0..LOOKS {
            if state.helpers == 0 {
                break;
            }
            drop(state);
            (0..16).for_each(|_| std::hint::spin_loop());
            state = self.lock();
        }
        let state = self.deserted.wait_while(state, |state| state.helpers > 0);
        state.unwrap_or_else(PoisonError::into_inner).panic.take()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use rayon::ThreadPoolBuilder;

    use super::WITHDRAWN;
    use crate::parallel::map;

    #[test]
    fn helpers_invite_helpers_until_every_thread_has_a_task() {
        let (pool, all_there) = (ThreadPoolBuilder::new().num_threads(24).build().unwrap(), Barrier::new(24));
        for _ in 0..3 {
            let leaders = pool.install(|| map(0..24, |_| all_there.wait().is_leader()));
            assert_eq!(leaders.into_iter().filter(|&is_leader| is_leader).count(), 1);
        }
    }

    #[test]
    fn invitations_do_not_pile_up_while_the_pool_is_busy() {
        let (pool, all_there) = (ThreadPoolBuilder::new().num_threads(3).build().unwrap(), Barrier::new(3));
        let waiting = pool.broadcast(|thread| {
            all_there.wait();
            for _ in 0..if thread.index() == 0 { 100 } else { 0 } {
                assert_eq!(map(0..4, |number| number * 2), [0, 2, 4, 6]);
            }
            let waiting: usize = WITHDRAWN.with_borrow(|offers| offers.iter().map(|it| it.lock().invited).sum());
            all_there.wait();
            waiting
        });
        assert_eq!(waiting, [2, 0, 0]);
    }
}
