//! `dyngraph compare`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use dyngraph_figures::Results;

use crate::console;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The folder of the earlier run
    old: PathBuf,
    /// The folder of the later run
    new: PathBuf,
    /// The least change that counts, in percent
    #[arg(long, default_value_t = 10, value_name = "PERCENT")]
    threshold: u32,
    /// Exit with status 1 if something became slower or stopped working
    #[arg(long)]
    fail_on_regression: bool,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let (old, new) = (Results::read(&arguments.old)?, Results::read(&arguments.new)?);
    let comparison = dyngraph_figures::compare(&old, &new, f64::from(arguments.threshold) / 100.0)?;
    comparison.warnings.iter().for_each(|warning| console::note(format_args!("warning: {warning}")));
    console::say(&comparison.changes.title);
    if !comparison.changes.rows.is_empty() {
        console::table(&comparison.changes);
    }
    ensure!(!arguments.fail_on_regression || comparison.regressions == 0, "{} regressions", comparison.regressions);
    Ok(())
}
