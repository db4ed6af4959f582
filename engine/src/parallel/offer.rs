//! Work that free threads of the pool may join in.
//!
//! Waking a thread costs microseconds. So each thread that starts on the work invites only a few others, and only while
//! tasks are left for them: short work ends with a small team, and long work has all threads after a few steps.
//!
//! An invitation stays in the pool's queue until a thread is free. A caller therefore uses one offer again and again, and an
//! invitation that is still waiting counts for its next work.
//!
//! A caller that has run out of tasks joins in what its helpers offer in turn, which is a part of its own work.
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
    /// Its last helper has left, or one has made an offer.
    changed: Condvar,
}

#[derive(Default)]
struct State {
    work: Option<&'static Work<'static>>,
    /// How often it has been made.
    serial: u64,
    /// What its helpers offer, each with its serial number.
    nested: Vec<(Arc<Offer>, u64)>,
    /// The threads that may yet join.
    seats: usize,
    /// The invitations that wait in the pool's queue.
    invited: usize,
    helpers: usize,
    panic: Option<Box<dyn Any + Send>>,
}

/// The work's own panics are caught. But a thread that waits for its helpers may have to drop the payload of a second
/// panic, and that drop can panic in turn.
struct AbortOnUnwind;

impl Drop for AbortOnUnwind {
    fn drop(&mut self) {
        std::process::abort();
    }
}

thread_local! {
    /// This thread's offers that are not in use: one for each depth to which its work has been nested.
    static WITHDRAWN: RefCell<Vec<Arc<Offer>>> = const { RefCell::new(Vec::new()) };
    /// The offer of another thread that this one is working on.
    static HELPED: RefCell<Option<Arc<Offer>>> = const { RefCell::new(None) };
}

/// Runs `work` here, and on up to so many threads of the pool that get to it before it ends here.
pub(super) fn with_helpers(seats: usize, work: &Work<'_>) {
    let offer = WITHDRAWN.try_with(|offers| offers.borrow_mut().pop()).ok().flatten().unwrap_or_default();
    let lending = AbortOnUnwind;
    // SAFETY: a helper uses the reference only while it is counted. This function does not return before the offer is
    // withdrawn and none is, and `lending` keeps it from unwinding until then.
    let lent = unsafe { std::mem::transmute::<&Work<'_>, &'static Work<'static>>(work) };
    let mut state = offer.lock();
    let serial = state.serial + 1;
    (state.work, state.seats, state.serial) = (Some(lent), seats, serial);
    drop(state);
    let outer = HELPED.try_with(|helped| helped.borrow().clone()).ok().flatten();
    let own = offer.take_part(&|invite| {
        outer.iter().for_each(|outer| outer.announce(&offer, serial));
        work(invite);
    });
    outer.iter().for_each(|outer| outer.lock().nested.retain(|nested| !Arc::ptr_eq(&nested.0, &offer)));
    let theirs = offer.withdraw();
    std::mem::forget(lending);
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
            rayon::spawn(move || {
                let mut state = offer.lock();
                state.invited -= 1;
                offer.help(state);
            });
        }
    }

    fn announce(&self, nested: &Arc<Self>, serial: u64) {
        let mut state = self.lock();
        state.nested.push((Arc::clone(nested), serial));
        if state.work.is_none() {
            self.changed.notify_one();
        }
    }

    fn help(self: &Arc<Self>, mut state: MutexGuard<'_, State>) {
        let Some(work) = state.work.filter(|_| state.seats > 0) else { return };
        state.seats -= 1;
        state.helpers += 1;
        drop(state);
        let outer = HELPED.try_with(|helped| helped.replace(Some(Arc::clone(self))));
        let panic = self.take_part(work);
        let _ = outer.map(|outer| HELPED.set(outer));
        let mut state = self.lock();
        state.helpers -= 1;
        let (later_panic, is_last) = (panic.and_then(|panic| state.panic.replace(panic)), state.helpers == 0);
        drop(state);
        if is_last {
            self.changed.notify_one();
        }
        drop(later_panic);
    }

    /// Waits for those who have joined in, and returns a panic of theirs.
    fn withdraw(&self) -> Option<Box<dyn Any + Send>> {
        let mut state = self.lock();
        (state.work, state.seats) = (None, 0);
        let mut looks = 0;
        while state.helpers > 0 {
            if let Some((nested, serial)) = state.nested.pop() {
                drop(state);
                Some(nested.lock()).filter(|it| it.serial == serial).into_iter().for_each(|it| nested.help(it));
                (state, looks) = (self.lock(), 0);
            } else if looks < LOOKS {
                drop(state);
                (0..16).for_each(|_| std::hint::spin_loop());
                (state, looks) = (self.lock(), looks + 1);
            } else {
                state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
            }
        }
        state.panic.take()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use rayon::ThreadPoolBuilder;

    use super::{HELPED, WITHDRAWN};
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
    fn a_caller_without_tasks_joins_in_those_of_its_helper() {
        let (pool, both_there) = (ThreadPoolBuilder::new().num_threads(2).build().unwrap(), Barrier::new(2));
        let threads = pool.install(|| {
            let caller = rayon::current_thread_index();
            map(0..2, |_| {
                both_there.wait();
                let tasks = if rayon::current_thread_index() == caller { 0 } else { 2 };
                map(0..tasks, |_| (both_there.wait(), rayon::current_thread_index()).1)
            })
        });
        let mut threads = threads.concat();
        threads.sort_unstable();
        assert_eq!(threads, [Some(0), Some(1)]);
    }

    /// The caller waits for its helper, joins that helper's nested work, and is the second to panic in it.
    #[test]
    #[cfg(unix)]
    fn a_payload_that_panics_while_the_work_is_lent_aborts() {
        use std::os::unix::process::ExitStatusExt;

        struct Payload;
        impl Drop for Payload {
            fn drop(&mut self) {
                panic!("the payload's drop");
            }
        }

        if std::env::var_os("IS_CHILD").is_none() {
            let mut child = std::process::Command::new(std::env::current_exe().unwrap());
            let child = child.arg("a_payload_that_panics_while").arg("--nocapture").env("IS_CHILD", "1");
            let output = child.current_dir(std::env::temp_dir()).output().unwrap();
            assert!(String::from_utf8_lossy(&output.stderr).contains("the payload's drop"), "{output:?}");
            return assert_eq!(output.status.signal(), Some(libc::SIGABRT));
        }
        let (both_there, all_there) = (Barrier::new(2), Barrier::new(3));
        ThreadPoolBuilder::new().num_threads(3).build().unwrap().install(|| {
            let (caller, me) = (rayon::current_thread_index(), rayon::current_thread_index);
            map(0..2, |_| {
                both_there.wait();
                let helper = me();
                map(0..if helper == caller { 0 } else { 3 }, |_| {
                    all_there.wait();
                    let has_first_panic = || HELPED.with_borrow(|it| it.as_ref().unwrap().lock().panic.is_some());
                    while me() == caller && !has_first_panic() {
                        std::thread::yield_now();
                    }
                    if me() != helper {
                        std::panic::panic_any(Payload);
                    }
                });
            });
        });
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
