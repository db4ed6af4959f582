//! What the commands print. Results go to standard output and progress to standard error, plain
//! unless that is a terminal. A closed pipe never ends a run.

use std::fmt::Display;
use std::io::Write;
use std::time::Duration;

use bytesize::ByteSize;
use comfy_table::{CellAlignment, presets};
use dyngraph_experiments::table::Table;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

pub(crate) fn say(text: impl Display) {
    let _ = writeln!(std::io::stdout(), "{text}");
}

pub(crate) fn note(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub(crate) fn table(table: &Table) {
    let mut printed = comfy_table::Table::new();
    printed.load_preset(presets::NOTHING).set_header(&table.header).add_rows(&table.rows);
    for (_, column) in printed.column_iter_mut().enumerate().filter(|column| table.has_numbers(column.0)) {
        column.set_cell_alignment(CellAlignment::Right);
    }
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
