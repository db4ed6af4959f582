//! The clock behind a run's timeouts, budgets, turns and progress. It never times a sample: runners do that.
//!
//! It counts only the time in which this process runs. A thread reads the system's clock ten times a second, so a much longer
//! gap between two readings means that the process was suspended: by Ctrl-Z, by a scheduler, or with its virtual machine.
//!
//! A test can drive it. If `DYNGRAPH_TEST_CLOCK` names a file, the time since the start is the sum of the seconds on that
//! file's lines, and each line `suspended` is a suspension. The clock then stands still until a line is appended.

use std::ffi::OsString;
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

const HEARTBEAT: Duration = Duration::from_millis(100);
const LONGEST_GAP: Duration = Duration::from_millis(600);

#[derive(Clone, Copy)]
struct Reading {
    /// The system's time.
    system: Instant,
    /// The same without the suspensions.
    running: Instant,
    suspensions: usize,
}

static TEST_FILE: LazyLock<Option<OsString>> = LazyLock::new(|| std::env::var_os("DYNGRAPH_TEST_CLOCK"));

static LAST: LazyLock<Mutex<Reading>> = LazyLock::new(|| {
    // Where there is no thread to be had, waiting for a runner reads the clock as often.
    let _ = std::thread::Builder::new().stack_size(64 << 10).spawn(|| {
        while TEST_FILE.is_none() {
            std::thread::sleep(HEARTBEAT);
            read();
        }
    });
    let start = Instant::now();
    Mutex::new(Reading { system: start, running: start, suspensions: 0 })
});

impl Reading {
    fn next(self, system: Instant) -> Self {
        match system.saturating_duration_since(self.system) {
            gap if gap > LONGEST_GAP => Self { system, suspensions: self.suspensions + 1, ..self },
            gap => Self { system, running: self.running + gap, ..self },
        }
    }
}

fn read() -> Reading {
    let mut last = LAST.lock().unwrap_or_else(PoisonError::into_inner);
    let Some(path) = &*TEST_FILE else {
        *last = last.next(Instant::now());
        return *last;
    };
    let text = std::fs::read_to_string(path).unwrap_or_default();
    let passed: Duration = text.lines().filter_map(|line| Duration::try_from_secs_f64(line.parse().ok()?).ok()).sum();
    Reading { running: last.running + passed, suspensions: text.matches("suspended").count(), ..*last }
}

pub(crate) fn now() -> Instant {
    read().running
}

pub(crate) fn since(start: Instant) -> Duration {
    now().saturating_duration_since(start)
}

pub(crate) fn has_passed(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| now() >= deadline)
}

/// How often this process has been suspended.
pub(crate) fn suspensions() -> usize {
    read().suspensions
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_in_which_the_process_was_suspended_does_not_count() {
        let start = Instant::now();
        let at = |milliseconds| start + Duration::from_millis(milliseconds);
        let first = Reading { system: start, running: start, suspensions: 0 };
        let last =
            [100, 250, 3_600_250, 3_600_350, 3_601_350, 3_601_400].map(at).into_iter().fold(first, Reading::next);
        assert_eq!((last.running, last.suspensions), (at(400), 2));
    }
}
