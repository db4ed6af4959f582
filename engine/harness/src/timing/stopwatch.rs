//! Wall-clock timing of an operation and its phases.
//!
//! Before a timer starts, every thread calls `malloc` until a call takes under 20 µs. That finishes the merging of freed
//! blocks that `malloc` has deferred.

use std::hint::black_box;
use std::time::{Duration, Instant};

use dyngraph_experiments::protocol::Phase;

use crate::process::placement;

/// `malloc` serves a request of this size only after merging and sorting the blocks that were freed.
const SETTLING_BYTES: usize = 4096;
/// It sorts 10,000 blocks in a call at most, so a call as quick as this has found few.
const SETTLED_CALL: Duration = Duration::from_micros(20);
const MOST_SETTLING_CALLS: usize = 100_000;
/// Idle workers look for work before they sleep: rayon's for microseconds, and OpenMP's for milliseconds. Some never sleep.
const LEAST_WAIT: Duration = Duration::from_micros(200);
const LONGEST_WAIT: Duration = Duration::from_millis(50);

/// Records the phases of an operation, which become rows of their own in the results.
#[derive(Debug)]
pub struct Stopwatch {
    /// When the last phase ended. `None` if no phases are wanted.
    last: Option<Instant>,
    group: &'static str,
    /// A group's name, a phase's name and its seconds. Nothing is allocated while the watch runs.
    laps: Vec<(&'static str, &'static str, f64)>,
}

pub(crate) struct Timing {
    pub(crate) seconds: f64,
    pub(crate) phases: Vec<Phase>,
}

/// Times an operation as the harness does, and returns its result and its seconds. The allocator first finishes the
/// work that it has put off. The caller drops the result, outside the timer.
#[inline]
pub fn time<T>(operation: impl FnOnce() -> T) -> (T, f64) {
    settle();
    time_at_once(operation)
}

/// For the steps of one sample, which pay for what the steps before them have left.
#[inline]
pub(crate) fn time_at_once<T>(operation: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    let result = black_box(operation());
    (result, start.elapsed().as_secs_f64())
}

/// Has every thread's allocator do the work that it put off, and lets the workers fall asleep, so that
/// no timer depends on what came before it.
pub(crate) fn settle() {
    settle_allocators();
    let start = Instant::now();
    while start.elapsed() < LONGEST_WAIT && (start.elapsed() < LEAST_WAIT || placement::running_threads() > 1) {
        // With more threads than processors, a worker needs this one to fall asleep.
        std::thread::yield_now();
    }
}

/// The first half of [`settle`], for one of two sides that run at the same time.
pub(crate) fn settle_allocators() {
    placement::make_way();
    rayon::broadcast(|_| {
        for _ in 0..MOST_SETTLING_CALLS {
            let start = Instant::now();
            drop(black_box(Vec::<u8>::with_capacity(SETTLING_BYTES)));
            if start.elapsed() < SETTLED_CALL {
                break;
            }
        }
    });
}

impl Stopwatch {
    /// A watch that records nothing, for a call whose phases are not wanted.
    pub fn stopped() -> Self {
        Self { last: None, group: "", laps: Vec::new() }
    }

    /// Ends the phase `name`, which began when the one before it ended.
    pub fn lap(&mut self, name: &'static str) {
        if let Some(last) = &mut self.last {
            let now = Instant::now();
            self.laps.push((self.group, name, (now - std::mem::replace(last, now)).as_secs_f64()));
        }
    }

    /// Times `operation` as the phase `group`, and the phases that it marks as `group-name`.
    pub fn group<T>(&mut self, group: &'static str, operation: impl FnOnce(&mut Self) -> T) -> T {
        self.last = self.last.map(|_| Instant::now());
        let (start, outer) = (self.last, std::mem::replace(&mut self.group, group));
        let result = operation(self);
        self.last = start;
        self.lap("");
        self.group = outer;
        result
    }

    /// Times `operation`, which marks its phases on the watch.
    #[inline]
    pub(crate) fn time<T>(operation: impl FnOnce(&mut Self) -> T) -> (T, Timing) {
        settle();
        let mut watch = Self { laps: Vec::with_capacity(16), group: "", last: Some(Instant::now()) };
        let (result, seconds) = time_at_once(|| operation(&mut watch));
        (result, Timing { seconds, phases: watch.into_phases() })
    }

    fn into_phases(self) -> Vec<Phase> {
        let phase = |(group, name, seconds): (&str, &str, f64)| {
            let separator = if group.is_empty() || name.is_empty() { "" } else { "-" };
            Phase { name: format!("{group}{separator}{name}"), seconds, prepare_seconds: None }
        };
        self.laps.into_iter().map(phase).collect()
    }
}
