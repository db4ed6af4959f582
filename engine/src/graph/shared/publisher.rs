//! The latest version of anything, and the turns of those who write it.
//!
//! Writers take turns in the order in which they come, so none does its work twice and none starves. But the one whose
//! turn it is may run code of the user's that waits for the very pool threads that wait for their turn. So those wait only
//! for a while, and then go ahead without it. Publishing compares and swaps, so nothing is lost; a writer that is overtaken
//! runs again, and is waited for longer.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::DerefMut;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;

/// How long a pool's thread waits for a writer's first try, and for how many times the length of a failed one.
const FIRST_ALLOWANCE: Duration = Duration::from_millis(100);
const ALLOWANCE_FACTOR: u32 = 4;

pub(crate) struct Publisher<T, M = SystemMonitor> {
    latest: ArcSwap<T>,
    turns: M,
}

pub(crate) struct Turns {
    /// The tickets. It is the first one's turn.
    queue: VecDeque<u64>,
    next_ticket: u64,
    /// When the first one began its try, and how long that is waited for.
    since: Instant,
    allowance: Duration,
}

/// A lock with a condition, and a clock. A model checker or a test can stand in for them.
pub(crate) trait Monitor {
    fn new(turns: Turns) -> Self;
    fn lock(&self) -> impl DerefMut<Target = Turns>;
    /// Returns the lock when `is_over`, or when the time that `patience` gives has passed.
    fn wait(
        &self,
        is_over: impl Fn(&Turns) -> bool,
        patience: impl Fn(&Turns) -> Option<Duration>,
    ) -> impl DerefMut<Target = Turns>;
    fn notify_all(&self);
    fn now() -> Instant {
        Instant::now()
    }
}

pub(crate) struct SystemMonitor(Mutex<Turns>, Condvar);

#[derive(Clone, Copy, PartialEq)]
enum Patience {
    Endless,
    /// For a thread of a pool.
    Limited,
    /// For a thread that is inside another update already.
    None,
}

/// A place in the queue, which is given up even by a panic.
struct Ticket<'a, M: Monitor>(&'a M, u64);

impl<T: Clone, M: Monitor> Publisher<T, M> {
    pub(crate) fn new(first: T) -> Self {
        let turns = Turns { queue: VecDeque::new(), next_ticket: 0, since: M::now(), allowance: FIRST_ALLOWANCE };
        Self { latest: ArcSwap::from_pointee(first), turns: M::new(turns) }
    }

    pub(crate) fn latest(&self) -> Arc<T> {
        self.latest.load_full()
    }

    pub(crate) fn update<R>(&self, change: impl FnMut(&mut T) -> R) -> R {
        thread_local!(static IS_UPDATING: Cell<bool> = const { Cell::new(false) });
        struct Restore(bool);

        impl Drop for Restore {
            fn drop(&mut self) {
                IS_UPDATING.set(self.0);
            }
        }

        let outer = Restore(IS_UPDATING.replace(true));
        let patience = match rayon::current_thread_index() {
            _ if outer.0 => Patience::None,
            Some(_) => Patience::Limited,
            None => Patience::Endless,
        };
        self.update_with(patience, change)
    }

    fn update_with<R>(&self, patience: Patience, mut change: impl FnMut(&mut T) -> R) -> R {
        let ticket = Ticket::draw(&self.turns);
        loop {
            ticket.wait(patience);
            let (start, base) = (M::now(), self.latest());
            let mut next = T::clone(&base);
            let result = change(&mut next);
            if Arc::ptr_eq(&self.latest.compare_and_swap(&base, Arc::new(next)), &base) {
                // The old version may be freed here, which the next writer need not wait for.
                drop(ticket);
                return result;
            }
            let mut turns = self.turns.lock();
            if turns.queue.front() == Some(&ticket.1) {
                turns.allowance = turns.allowance.max((M::now() - start) * ALLOWANCE_FACTOR);
            }
        }
    }
}

impl<'a, M: Monitor> Ticket<'a, M> {
    fn draw(monitor: &'a M) -> Self {
        let mut turns = monitor.lock();
        let number = turns.next_ticket;
        turns.next_ticket += 1;
        turns.queue.push_back(number);
        Self(monitor, number)
    }

    fn wait(&self, patience: Patience) {
        let is_first = |turns: &Turns| turns.queue.front() == Some(&self.1);
        let mut turns = self.0.wait(is_first, |turns| match patience {
            Patience::Endless => None,
            Patience::Limited => Some(turns.allowance.saturating_sub(M::now() - turns.since)),
            Patience::None => Some(Duration::ZERO),
        });
        if is_first(&turns) {
            turns.since = M::now();
        }
    }
}

impl<M: Monitor> Drop for Ticket<'_, M> {
    fn drop(&mut self) {
        let mut turns = self.0.lock();
        let was_first = turns.queue.front() == Some(&self.1);
        turns.queue.retain(|&number| number != self.1);
        if was_first {
            turns.allowance = FIRST_ALLOWANCE;
            turns.since = M::now();
            if !turns.queue.is_empty() {
                self.0.notify_all();
            }
        }
    }
}

impl SystemMonitor {
    fn guard(&self) -> MutexGuard<'_, Turns> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Monitor for SystemMonitor {
    fn new(turns: Turns) -> Self {
        Self(Mutex::new(turns), Condvar::new())
    }

    fn lock(&self) -> impl DerefMut<Target = Turns> {
        self.guard()
    }

    fn wait(
        &self,
        is_over: impl Fn(&Turns) -> bool,
        patience: impl Fn(&Turns) -> Option<Duration>,
    ) -> impl DerefMut<Target = Turns> {
        let mut turns = self.guard();
        while !is_over(&turns) {
            turns = match patience(&turns) {
                None => self.1.wait(turns).unwrap_or_else(PoisonError::into_inner),
                Some(Duration::ZERO) => break,
                Some(left) => self.1.wait_timeout(turns, left).unwrap_or_else(PoisonError::into_inner).0,
            };
        }
        turns
    }

    fn notify_all(&self) {
        self.1.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use shuttle::rand::Rng;
    use shuttle::scheduler::RandomScheduler;
    use shuttle::{sync, thread};

    use super::*;

    /// Time runs out at random.
    struct Model(sync::Mutex<Turns>, sync::Condvar);

    impl Monitor for Model {
        fn new(turns: Turns) -> Self {
            Self(sync::Mutex::new(turns), sync::Condvar::new())
        }

        fn lock(&self) -> impl DerefMut<Target = Turns> {
            self.0.lock().unwrap()
        }

        fn wait(
            &self,
            is_over: impl Fn(&Turns) -> bool,
            patience: impl Fn(&Turns) -> Option<Duration>,
        ) -> impl DerefMut<Target = Turns> {
            let mut turns = self.0.lock().unwrap();
            while !is_over(&turns) {
                if patience(&turns).is_none() {
                    turns = self.1.wait(turns).unwrap();
                } else if shuttle::rand::thread_rng().gen_bool(0.3) {
                    break;
                } else {
                    drop(turns);
                    thread::yield_now();
                    turns = self.0.lock().unwrap();
                }
            }
            turns
        }

        fn notify_all(&self) {
            self.1.notify_all();
        }
    }

    type Log = Arc<Publisher<Vec<usize>, Model>>;

    /// Each writer adds its number twice. Returns the log and all their tries.
    fn write_at_once(patiences: &[Patience], meanwhile: fn(&Log, usize)) -> (Vec<usize>, usize) {
        let log: Log = Arc::new(Publisher::new(Vec::new()));
        let write = |(writer, &patience): (usize, &Patience)| {
            let log = log.clone();
            thread::spawn(move || {
                let mut tries = 0;
                for _ in 0..2 {
                    log.update_with(patience, |entries| {
                        tries += 1;
                        thread::yield_now();
                        if tries == 1 {
                            meanwhile(&log, writer);
                        }
                        entries.push(writer);
                    });
                }
                tries
            })
        };
        let writers: Vec<_> = patiences.iter().enumerate().map(write).collect();
        let tries = writers.into_iter().map(|writer| writer.join().unwrap()).sum();
        let mut entries = log.latest().to_vec();
        entries.sort_unstable();
        assert!(log.turns.lock().queue.is_empty());
        (entries, tries)
    }

    thread_local! {
        static NOW: Cell<Instant> = Cell::new(Instant::now());
        static ALLOWED: Cell<Option<Duration>> = const { Cell::new(None) };
    }

    /// For one thread, whose clock the test moves. A writer that would wait notes for how long, and goes ahead.
    struct Driven(Mutex<Turns>);

    impl Monitor for Driven {
        fn new(turns: Turns) -> Self {
            Self(Mutex::new(turns))
        }

        fn lock(&self) -> impl DerefMut<Target = Turns> {
            self.0.lock().unwrap()
        }

        fn wait(
            &self,
            is_over: impl Fn(&Turns) -> bool,
            patience: impl Fn(&Turns) -> Option<Duration>,
        ) -> impl DerefMut<Target = Turns> {
            let turns = self.lock();
            ALLOWED.set(patience(&turns).filter(|_| !is_over(&turns)));
            turns
        }

        fn notify_all(&self) {}

        fn now() -> Instant {
            NOW.get()
        }
    }

    #[test]
    fn a_slow_writer_that_was_overtaken_is_waited_for_until_its_next_try_is_over() {
        let (log, mut waits) = (Publisher::<Vec<u8>, Driven>::new(Vec::new()), Vec::new());
        let arrive = |waits: &mut Vec<_>| {
            log.update_with(Patience::Limited, |entries| entries.push(1));
            waits.push(ALLOWED.get().map(|left| left.as_millis()));
        };
        log.update_with(Patience::Endless, |entries| {
            NOW.set(NOW.get() + Duration::from_millis(150));
            if waits.len() < 2 {
                arrive(&mut waits);
            }
            entries.push(0);
        });
        arrive(&mut waits);
        // The first try is allowed 100 ms, and the second four times the 150 ms that the first took.
        assert_eq!((waits, log.latest().to_vec()), (vec![Some(0), Some(450), None], vec![1, 1, 0, 1]));
    }

    fn explore(test: impl Fn() + Send + Sync + 'static) {
        shuttle::Runner::new(RandomScheduler::new_from_seed(7, 2000), Default::default()).run(test);
    }

    #[test]
    fn writers_that_wait_their_turn_try_once() {
        explore(|| assert_eq!(write_at_once(&[Patience::Endless; 3], |_, _| ()), (vec![0, 0, 1, 1, 2, 2], 6)));
    }

    #[test]
    fn nothing_is_lost_or_stuck_where_a_change_waits_for_a_pool_that_writes_or_runs_its_task() {
        explore(|| {
            let (entries, _) =
                write_at_once(&[Patience::Endless, Patience::Limited, Patience::Limited], |log, writer| {
                    let task = |log: Log, patience| log.update_with(patience, |entries| entries.push(9));
                    let log = log.clone();
                    match writer {
                        0 => thread::spawn(move || task(log, Patience::Limited)).join().unwrap(),
                        1 => task(log, Patience::None),
                        _ => {}
                    }
                });
            assert_eq!(entries, [0, 0, 1, 1, 2, 2, 9, 9]);
        });
    }
}
