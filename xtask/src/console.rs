//! What the commands print. Results go to standard output and progress to standard error, plain
//! unless that is a terminal. A closed pipe never ends a run.

use std::fmt::Display;
use std::io::Write;
use std::time::{Duration, Instant};

use bytesize::ByteSize;
use comfy_table::{CellAlignment, presets};
use dyngraph_experiments::table::Table;
use indicatif::{HumanDuration, ProgressBar, ProgressState, ProgressStyle};

pub(crate) fn say(text: impl Display) {
    let _ = writeln!(std::io::stdout(), "{text}");
}

pub(crate) fn note(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub(crate) fn table(table: &Table) {
    let mut printed = comfy_table::Table::new();
    printed.load_preset(presets::NOTHING).set_header(&table.header).add_rows(&table.rows);
    printed
        .column_iter_mut()
        .skip(table.text_columns)
        .for_each(|column| column.set_cell_alignment(CellAlignment::Right));
    say(printed.trim_fmt());
}

pub(crate) fn bytes(bytes: u64) -> String {
    ByteSize(bytes).display().iec().to_string()
}

pub(crate) fn duration(seconds: f64) -> String {
    HumanDuration(Duration::from_secs_f64(seconds.clamp(1.0, 1e9))).to_string()
}

/// A bar for a download of `total` bytes.
pub(crate) fn download_bar(name: &str, total: Option<u64>) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left");
    let bar = total.map_or_else(ProgressBar::no_length, ProgressBar::new);
    bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())).with_message(name.to_owned())
}

/// The progress of a run, in estimated seconds of work.
pub(crate) struct Progress {
    bar: ProgressBar,
    start: Instant,
}

impl Progress {
    pub(crate) fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:24} {percent:>3}%, about {left} left  {wide_msg}");
        let left = |state: &ProgressState, text: &mut dyn std::fmt::Write| {
            let _ = text.write_str(&time_left(state.pos(), state.len().unwrap_or(0), state.elapsed()));
        };
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).with_key("left", left);
        Self { bar: ProgressBar::new(0).with_style(style), start: Instant::now() }
    }

    /// Sets how much work is left. That changes as a run learns which comparisons need further rounds.
    pub(crate) fn expect(&self, estimated_seconds: f64) {
        self.bar.set_length(self.bar.position().saturating_add(micros(estimated_seconds)));
    }

    fn percent(&self) -> u64 {
        (self.bar.position() * 100 / self.bar.length().unwrap_or(0).max(1)).min(100)
    }

    /// Names the step that starts now.
    pub(crate) fn step(&self, what: String) {
        if self.bar.is_hidden() {
            let left = time_left(self.bar.position(), self.bar.length().unwrap_or(0), self.start.elapsed());
            note(format_args!("[{:>3}%, about {left} left] {what}", self.percent()));
        }
        self.bar.set_message(what);
    }

    pub(crate) fn advance(&self, estimated_seconds: f64) {
        self.bar.inc(micros(estimated_seconds));
    }

    pub(crate) fn warn(&self, text: impl Display) {
        self.bar.suspend(|| note(text));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

fn micros(seconds: f64) -> u64 {
    (seconds * 1e6) as u64
}

/// Trusts the estimate at first, and then the pace so far.
fn time_left(done: u64, total: u64, elapsed: Duration) -> String {
    let prior = total as f64 / 1e6 / 20.0 + 1e-6;
    duration(total.saturating_sub(done) as f64 / 1e6 * (elapsed.as_secs_f64() + prior) / (done as f64 / 1e6 + prior))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn progress_follows_work_that_was_not_foreseen() {
        let progress = Progress::new();
        progress.expect(2.0);
        progress.advance(1.0);
        assert_eq!(progress.percent(), 50);
        progress.advance(2.0);
        assert_eq!(progress.percent(), 100);
        progress.expect(1.0);
        assert_eq!(progress.percent(), 75);
    }
}
