//! The latest version of anything, and the turns of those who write it.
//!
//! Writers take turns in the order in which they come, so none does its work twice and none starves. But the one whose
//! turn it is may run code of the user's that waits for the very pool threads that wait for their turn. So those wait only
//! for a while, and then go ahead without it. Publishing compares and swaps, so nothing is lost; a writer that is overtaken
//! runs again, and is waited for longer. Without that clock, either a slow writer could starve or the pool could deadlock.
//!
//! Each writer waits for a signal of its own, so an update wakes only the next one.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::DerefMut;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;

/// How long a pool's thread waits for a writer's first try, and for how many times the length of a failed one.
const FIRST_ALLOWANCE: Duration = Duration::from_millis(100);
const ALLOWANCE_FACTOR: u32 = 4;

/// A change that updates its own graph overtakes itself for ever. It is given up after so many tries, or once others have
/// waited out its growing allowance so often.
const MOST_TRIES: u32 = 1000;
const MOST_TIMEOUTS: u32 = 4;
const NESTED_UPDATE: &str = "`update` was called inside an `update` of the same graph, which could never be published";

pub(crate) struct Publisher<T, M = SystemMonitor> {
    latest: ArcSwap<T>,
    turns: M,
}

pub(crate) struct Turns<S> {
    /// The writers' signals. It is the first one's turn.
    queue: VecDeque<Arc<S>>,
    /// When the first one began its try, and how long that is waited for.
    since: Instant,
    allowance: Duration,
}

/// A lock with conditions, and a clock. A model checker or a test can stand in for them.
pub(crate) trait Monitor {
    type Signal: Default;

    fn new(turns: Turns<Self::Signal>) -> Self;
    fn lock(&self) -> impl DerefMut<Target = Turns<Self::Signal>>;
    /// Returns the lock when it is the turn of `signal`, or when the time that `patience` gives has passed.
    fn wait(
        &self,
        signal: &Arc<Self::Signal>,
        patience: impl Fn(&Turns<Self::Signal>) -> Option<Duration>,
    ) -> impl DerefMut<Target = Turns<Self::Signal>>;
    fn wake(signal: &Self::Signal);
    fn now() -> Instant {
        Instant::now()
    }
}

pub(crate) struct SystemMonitor(Mutex<Turns<Condvar>>);

#[derive(Clone, Copy, PartialEq)]
enum Patience {
    Endless,
    /// For a thread of a pool, and for one that holds the turn of another graph.
    Limited,
    /// For a task that a pool's thread has taken up while it waits inside an update of the same graph.
    None,
}

/// A place in the queue, which is given up even by a panic.
struct Ticket<'a, M: Monitor>(&'a M, Arc<M::Signal>);

impl<S> Turns<S> {
    fn is_of(&self, signal: &Arc<S>) -> bool {
        self.queue.front().is_some_and(|first| Arc::ptr_eq(first, signal))
    }
}

impl<T: Clone, M: Monitor> Publisher<T, M> {
    pub(crate) fn new(first: T) -> Self {
        let turns = Turns { queue: VecDeque::new(), since: M::now(), allowance: FIRST_ALLOWANCE };
        Self { latest: ArcSwap::from_pointee(first), turns: M::new(turns) }
    }

    pub(crate) fn latest(&self) -> Arc<T> {
        self.latest.load_full()
    }

    pub(crate) fn update<R>(&self, change: impl FnMut(&mut T) -> R) -> R {
        thread_local!(static UPDATING: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) });
        struct Leave;

        impl Drop for Leave {
            fn drop(&mut self) {
                let _ = UPDATING.try_with(|publishers| publishers.borrow_mut().pop());
            }
        }

        let address = std::ptr::from_ref(self).addr();
        let enter = |publishers: &RefCell<Vec<usize>>| {
            let mut publishers = publishers.borrow_mut();
            let outer = (publishers.contains(&address), !publishers.is_empty());
            publishers.push(address);
            outer
        };
        let ((is_inside_own, is_inside_any), _leave) = (UPDATING.try_with(enter).unwrap_or_default(), Leave);
        let patience = match rayon::current_thread_index() {
            None if is_inside_own => panic!("{NESTED_UPDATE}"),
            Some(_) if is_inside_own => Patience::None,
            None if !is_inside_any => Patience::Endless,
            _ => Patience::Limited,
        };
        self.update_with(patience, change)
    }

    fn update_with<R>(&self, patience: Patience, mut change: impl FnMut(&mut T) -> R) -> R {
        let (ticket, mut tries, mut timeouts) = (Ticket::draw(&self.turns), 0, 0);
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
            let (mut turns, taken) = (self.turns.lock(), M::now() - start);
            if turns.is_of(&ticket.1) {
                tries += 1;
                timeouts += u32::from(taken >= turns.allowance && turns.allowance > FIRST_ALLOWANCE);
                turns.allowance = turns.allowance.max(taken * ALLOWANCE_FACTOR);
            }
            drop(turns);
            assert!(tries < MOST_TRIES && timeouts < MOST_TIMEOUTS, "{NESTED_UPDATE}");
        }
    }
}

impl<'a, M: Monitor> Ticket<'a, M> {
    fn draw(monitor: &'a M) -> Self {
        let signal = Arc::default();
        monitor.lock().queue.push_back(Arc::clone(&signal));
        Self(monitor, signal)
    }

    fn wait(&self, patience: Patience) {
        let mut turns = self.0.wait(&self.1, |turns| match patience {
            Patience::Endless => None,
            Patience::Limited => Some(turns.allowance.saturating_sub(M::now() - turns.since)),
            Patience::None => Some(Duration::ZERO),
        });
        if turns.is_of(&self.1) {
            turns.since = M::now();
        }
    }
}

impl<M: Monitor> Drop for Ticket<'_, M> {
    fn drop(&mut self) {
        let mut turns = self.0.lock();
        if !turns.is_of(&self.1) {
            return turns.queue.retain(|signal| !Arc::ptr_eq(signal, &self.1));
        }
        turns.queue.pop_front();
        (turns.allowance, turns.since) = (FIRST_ALLOWANCE, M::now());
        let next = turns.queue.front().cloned();
        drop(turns);
        next.as_deref().into_iter().for_each(M::wake);
    }
}

impl SystemMonitor {
    fn guard(&self) -> MutexGuard<'_, Turns<Condvar>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Monitor for SystemMonitor {
    type Signal = Condvar;

    fn new(turns: Turns<Condvar>) -> Self {
        Self(Mutex::new(turns))
    }

    fn lock(&self) -> impl DerefMut<Target = Turns<Condvar>> {
        self.guard()
    }

    fn wait(
        &self,
        signal: &Arc<Condvar>,
        patience: impl Fn(&Turns<Condvar>) -> Option<Duration>,
    ) -> impl DerefMut<Target = Turns<Condvar>> {
        let mut turns = self.guard();
        while !turns.is_of(signal) {
            turns = match patience(&turns) {
                None => signal.wait(turns).unwrap_or_else(PoisonError::into_inner),
                Some(Duration::ZERO) => break,
                Some(left) => signal.wait_timeout(turns, left).unwrap_or_else(PoisonError::into_inner).0,
            };
        }
        turns
    }

    fn wake(signal: &Condvar) {
        signal.notify_one();
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use shuttle::rand::Rng;
    use shuttle::scheduler::RandomScheduler;
    use shuttle::{sync, thread};

    use super::*;

    /// Time runs out at random.
    struct Model(sync::Mutex<Turns<sync::Condvar>>);

    impl Monitor for Model {
        type Signal = sync::Condvar;

        fn new(turns: Turns<sync::Condvar>) -> Self {
            Self(sync::Mutex::new(turns))
        }

        fn lock(&self) -> impl DerefMut<Target = Turns<sync::Condvar>> {
            self.0.lock().unwrap()
        }

        fn wait(
            &self,
            signal: &Arc<sync::Condvar>,
            patience: impl Fn(&Turns<sync::Condvar>) -> Option<Duration>,
        ) -> impl DerefMut<Target = Turns<sync::Condvar>> {
            let mut turns = self.0.lock().unwrap();
            while !turns.is_of(signal) {
                if patience(&turns).is_none() {
                    turns = signal.wait(turns).unwrap();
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

        fn wake(signal: &sync::Condvar) {
            signal.notify_one();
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
    struct Driven(Mutex<Turns<()>>);

    impl Monitor for Driven {
        type Signal = ();

        fn new(turns: Turns<()>) -> Self {
            Self(Mutex::new(turns))
        }

        fn lock(&self) -> impl DerefMut<Target = Turns<()>> {
            self.0.lock().unwrap()
        }

        fn wait(
            &self,
            signal: &Arc<()>,
            patience: impl Fn(&Turns<()>) -> Option<Duration>,
        ) -> impl DerefMut<Target = Turns<()>> {
            let turns = self.lock();
            ALLOWED.set(patience(&turns).filter(|_| !turns.is_of(signal)));
            turns
        }

        fn wake((): &()) {}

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

    #[test]
    #[should_panic(expected = "inside an `update` of the same graph")]
    fn a_change_that_waits_for_another_threads_update_of_its_graph_ends() {
        let log = Publisher::<Vec<u8>, Driven>::new(Vec::new());
        log.update_with(Patience::Endless, |_| {
            log.update_with(Patience::Limited, |entries| entries.push(1));
            NOW.set(NOW.get() + ALLOWED.get().unwrap());
        });
    }

    #[test]
    fn an_update_from_inside_that_of_another_graph_waits_for_its_turn() {
        let [outer, inner] = [(); 2].map(|()| Publisher::<u8, Driven>::new(0));
        let _earlier_writer = Ticket::draw(&inner.turns);
        outer.update(|_| inner.update(|value| *value = 1));
        assert_eq!(ALLOWED.get(), Some(FIRST_ALLOWANCE));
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
