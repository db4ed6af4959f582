//! Wall-clock timing of an operation and its phases.

use std::hint::black_box;
use std::time::Instant;

use dyngraph_experiments::protocol::Phase;

use crate::phases::Lap;

pub(super) struct Stopwatch {
    last: Instant,
    /// A group's name, a phase's name and its seconds. Nothing is allocated while the watch runs.
    laps: Vec<(&'static str, &'static str, f64)>,
}

/// Returns the result and its seconds. The result is dropped by the caller, outside the timer.
#[inline]
pub(super) fn time<T>(operation: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    let result = black_box(operation());
    (result, start.elapsed().as_secs_f64())
}

impl Stopwatch {
    /// Times `operation`, which marks its phases on the watch.
    #[inline]
    pub(super) fn time<T>(operation: impl FnOnce(&mut Self) -> T) -> (T, f64, Vec<Phase>) {
        let mut watch = Self { laps: Vec::with_capacity(16), last: Instant::now() };
        let (result, seconds) = time(|| operation(&mut watch));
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
