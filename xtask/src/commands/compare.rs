//! `dyngraph compare`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use dyngraph_experiments::analysis::results::Results;

use crate::console;

pub(crate) const THRESHOLD_PERCENT: u32 = 10;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The folder of the earlier run
    old: PathBuf,
    /// The folder of the later run
    new: PathBuf,
    /// The least change that counts, in percent
    #[arg(long, default_value_t = THRESHOLD_PERCENT, value_name = "PERCENT")]
    threshold: u32,
    /// Exit with status 1 if something stopped working, or became slower beyond what luck among all
    /// the comparisons explains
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
    if arguments.fail_on_regression && comparison.worse > comparison.regressions {
        console::say(format_args!(
            "{} of the changes for the worse could be the worst luck among {} comparisons; more rounds would tell",
            comparison.worse - comparison.regressions,
            comparison.compared
        ));
    }
    ensure!(!arguments.fail_on_regression || comparison.regressions == 0, "{} regressions", comparison.regressions);
    Ok(())
}
