//! The progress of a run. It never goes back, and it moves during a long step too.
//!
//! A terminal gets a bar. Anything else gets a line for each step, and another whenever half a minute has passed.

use std::fmt::Display;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::{clock, console};

const TICK: Duration = Duration::from_secs(1);
const LONGEST_SILENCE: Duration = Duration::from_secs(30);
const BAR_STEPS: u64 = 1000;

pub(crate) struct Progress(Arc<Mutex<Shown>>);

struct Shown {
    bar: ProgressBar,
    meter: Meter,
    /// The step, and the part of it that is under way.
    step: (String, &'static str),
    last_line: Instant,
}

/// Work is in estimated seconds.
struct Meter {
    start: Instant,
    /// Under a budget, the share is that of its time.
    deadline: Option<Instant>,
    /// The share of the run that was done when the work under way began.
    share: f64,
    done: f64,
    /// With the work under way.
    left: f64,
    under_way: f64,
    since: Instant,
}

impl Meter {
    /// Ends the work under way, and begins more.
    fn begin(&mut self, work: f64, now: Instant) {
        self.share = self.share_after(self.under_way);
        self.done += self.under_way;
        // Work that was not foreseen leaves a little room for more of its kind.
        self.left = (self.left - self.under_way).max(work * 1.1);
        (self.under_way, self.since) = (work, now);
    }

    /// What is left of the bar stands for the work that is left, however that estimate has changed.
    fn share_after(&self, work: f64) -> f64 {
        self.share + (1.0 - self.share) * work / self.left.max(f64::MIN_POSITIVE)
    }

    /// The share that is done, and the seconds that are left.
    fn read(&self, now: Instant) -> (f64, f64) {
        let seconds = |start: Instant, end: Instant| end.saturating_duration_since(start).as_secs_f64();
        if let Some(deadline) = self.deadline {
            return ((seconds(self.start, now) / seconds(self.start, deadline)).min(1.0), seconds(now, deadline));
        }
        // The estimate is trusted at first, and then the pace so far.
        let prior = (self.done + self.left) / 20.0 + 1e-6;
        let pace = (seconds(self.start, self.since) + prior) / (self.done + prior);
        // The work under way is never shown as complete, however long it takes.
        let part = self.under_way * (seconds(self.since, now) / (self.under_way * pace + 1e-9)).tanh();
        (self.share_after(part), (self.left - part) * pace)
    }
}

impl Shown {
    fn show(&mut self, is_new_step: bool) {
        let now = clock::now();
        let ((share, left), (step, part)) = (self.meter.read(now), &self.step);
        let what = if part.is_empty() { step.clone() } else { format!("{step}: {part}") };
        let status = format!("{:>3}%, about {} left", ((share * 100.0) as u32).min(99), console::duration(left));
        if !self.bar.is_hidden() {
            self.bar.set_position((share * BAR_STEPS as f64) as u64);
            self.bar.set_message(format!("{status}  {what}"));
        } else if is_new_step {
            console::note(format_args!("[{status}] {what}"));
            self.last_line = now;
        } else if now >= self.last_line + LONGEST_SILENCE {
            let elapsed = humantime::format_duration(Duration::from_secs((now - self.meter.start).as_secs()));
            console::note(format_args!("[{status}] {what}, after {elapsed}"));
            self.last_line = now;
        }
    }
}

impl Progress {
    /// `deadline` is the end of a budget.
    pub(crate) fn start(deadline: Option<Instant>) -> Self {
        let style = ProgressStyle::with_template("{bar:24} {elapsed_precise} {wide_msg}");
        let bar = ProgressBar::new(BAR_STEPS).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        let start = clock::now();
        let meter = Meter { start, deadline, share: 0.0, done: 0.0, left: 0.0, under_way: 0.0, since: start };
        let shown = Arc::new(Mutex::new(Shown { bar, meter, step: ("starting".to_owned(), ""), last_line: start }));
        let watched = Arc::downgrade(&shown);
        // Without the thread, progress moves only from step to step.
        let _ = std::thread::Builder::new().spawn(move || keep_showing(&watched));
        Self(shown)
    }

    fn lock(&self) -> MutexGuard<'_, Shown> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Sets how much work is left. That changes as a run learns which comparisons need further rounds.
    pub(crate) fn expect(&self, estimated_seconds: f64) {
        let meter = &mut self.lock().meter;
        meter.begin(0.0, clock::now());
        meter.left = estimated_seconds;
    }

    /// Names the step that starts now.
    pub(crate) fn begin(&self, step: String, estimated_seconds: f64) {
        let mut shown = self.lock();
        shown.meter.begin(estimated_seconds, clock::now());
        shown.step = (step, "");
        shown.show(true);
    }

    /// Names the part of the step that starts now.
    pub(crate) fn continue_with(&self, part: &'static str, estimated_seconds: f64) {
        let mut shown = self.lock();
        shown.meter.begin(estimated_seconds, clock::now());
        shown.step.1 = part;
    }

    pub(crate) fn warn(&self, text: impl Display) {
        self.lock().bar.suspend(|| console::note(text));
    }
}

fn keep_showing(watched: &Weak<Mutex<Shown>>) {
    loop {
        std::thread::sleep(TICK);
        let Some(shown) = watched.upgrade() else { return };
        Progress(shown).lock().show(false);
    }
}

impl Drop for Shown {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;

    fn meter(start: Instant, left: f64) -> Meter {
        Meter { start, deadline: None, share: 0.0, done: 0.0, left, under_way: 0.0, since: start }
    }

    #[test]
    fn progress_follows_work_that_was_not_foreseen_and_never_goes_back() {
        let (random, mut now) = (&mut rand_pcg::Pcg64Mcg::new(7), Instant::now());
        let (mut meter, mut last) = (meter(now, 100.0), 0.0);
        for _ in 0..2000 {
            match random.random_range(0..10) {
                0 => {
                    meter.begin(0.0, now);
                    meter.left = random.random_range(0.0..3000.0);
                }
                1..4 => meter.begin(random.random_range(0.0..20.0), now),
                _ => now += Duration::from_secs(random.random_range(0..60)),
            }
            let share = meter.read(now).0;
            assert!(last <= share && share <= 1.0, "{last}, then {share}");
            last = share;
        }
    }

    #[test]
    fn a_long_step_moves_and_never_passes_its_own_share() {
        let start = Instant::now();
        let mut meter = meter(start, 2000.0);
        meter.begin(1000.0, start);
        let shares = [0, 60, 600, 1800, 3600].map(|seconds| meter.read(start + Duration::from_secs(seconds)).0);
        assert!(shares.is_sorted_by(|a, b| a < b) && (0.49..0.5).contains(&shares[4]), "{shares:?}");
    }
}
