//! Wall-clock timing of an operation and its phases.

use std::hint::black_box;
use std::time::{Duration, Instant};

use dyngraph_experiments::protocol::Phase;

use crate::phases::Lap;

/// `malloc` serves a request of this size only after merging and sorting the blocks that were freed.
const SETTLING_BYTES: usize = 4096;
/// It sorts 10,000 blocks in a call at most, so a call as quick as this has found few.
const SETTLED_CALL: Duration = Duration::from_micros(20);
const MOST_SETTLING_CALLS: usize = 100_000;
/// Idle workers look for work for a while before they sleep.
const WORKERS_ASLEEP: Duration = Duration::from_micros(200);

pub(super) struct Stopwatch {
    last: Instant,
    /// A group's name, a phase's name and its seconds. Nothing is allocated while the watch runs.
    laps: Vec<(&'static str, &'static str, f64)>,
}

/// Returns the result and its seconds. The result is dropped by the caller, outside the timer.
#[inline]
pub(super) fn time<T>(operation: impl FnOnce() -> T) -> (T, f64) {
    settle();
    time_at_once(operation)
}

/// For the steps of one sample, which pay for what the steps before them have left.
#[inline]
pub(super) fn time_at_once<T>(operation: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    let result = black_box(operation());
    (result, start.elapsed().as_secs_f64())
}

/// Has every thread's allocator do the work that it put off, and lets the workers fall asleep, so that
/// no timer depends on what came before it.
pub(super) fn settle() {
    super::placement::make_way();
    rayon::broadcast(|_| {
        for _ in 0..MOST_SETTLING_CALLS {
            let start = Instant::now();
            drop(black_box(Vec::<u8>::with_capacity(SETTLING_BYTES)));
            if start.elapsed() < SETTLED_CALL {
                break;
            }
        }
    });
    let start = Instant::now();
    while start.elapsed() < WORKERS_ASLEEP {
        std::hint::spin_loop();
    }
}

impl Stopwatch {
    /// Times `operation`, which marks its phases on the watch.
    #[inline]
    pub(super) fn time<T>(operation: impl FnOnce(&mut Self) -> T) -> (T, f64, Vec<Phase>) {
        settle();
        let mut watch = Self { laps: Vec::with_capacity(16), last: Instant::now() };
        let (result, seconds) = time_at_once(|| operation(&mut watch));
        let phase = |(group, name, seconds): (&str, &str, f64)| {
            let separator = if group.is_empty() || name.is_empty() { "" } else { "-" };
            Phase { name: format!("{group}{separator}{name}"), seconds, prepare_seconds: None }
        };
        (result, seconds, watch.laps.into_iter().map(phase).collect())
    }

    /// Ends a phase.
    pub(super) fn lap(&mut self, name: &'static str) {
        self.lap_in("", name);
    }

    /// Times `operation` as the phase `group`, and its own phases as `group-name`.
    pub(super) fn group<T>(&mut self, group: &'static str, operation: impl FnOnce(Lap<'_>) -> T) -> T {
        self.last = Instant::now();
        let start = self.last;
        let result = operation(&mut |name| self.lap_in(group, name));
        self.laps.push((group, "", start.elapsed().as_secs_f64()));
        result
    }

    fn lap_in(&mut self, group: &'static str, name: &'static str) {
        let now = Instant::now();
        self.laps.push((group, name, (now - std::mem::replace(&mut self.last, now)).as_secs_f64()));
    }
}
