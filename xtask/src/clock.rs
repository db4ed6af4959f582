//! The clock behind a run's timeouts, budgets and turns. It never times a sample: runners do that.
//!
//! A test can drive it. If `DYNGRAPH_TEST_CLOCK` names a file, the time since the start is the sum of the seconds on that
//! file's lines, so the clock stands still until a line is appended.

use std::ffi::OsString;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

static DRIVEN: LazyLock<Option<(OsString, Instant)>> =
    LazyLock::new(|| Some((std::env::var_os("DYNGRAPH_TEST_CLOCK")?, Instant::now())));

pub(crate) fn now() -> Instant {
    let Some((path, start)) = &*DRIVEN else { return Instant::now() };
    let text = std::fs::read_to_string(path).unwrap_or_default();
    *start + text.lines().filter_map(|line| Duration::try_from_secs_f64(line.parse().ok()?).ok()).sum::<Duration>()
}

pub(crate) fn since(start: Instant) -> Duration {
    now().saturating_duration_since(start)
}

pub(crate) fn has_passed(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| now() >= deadline)
}
