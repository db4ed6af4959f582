//! `dyngraph plot`, and the summary that ends a run.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use dyngraph_experiments::analysis::results::Results;

use crate::console;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The folder of a run, finished or not
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The framework whose speedup over the others is shown [default: paged, else digraph]
    #[arg(long, value_name = "FRAMEWORK")]
    baseline: Option<String>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    plot(&arguments.folder, arguments.baseline.as_deref()).map(drop)
}

/// Plots a run, and fails if it holds a wrong result.
pub(crate) fn conclude(folder: &Path) -> Result<()> {
    let wrong = plot(folder, None)?.wrong_samples();
    ensure!(wrong == 0, "{wrong} samples were wrong; their rows in measurements.csv have the status `wrong`");
    Ok(())
}

fn plot(folder: &Path, baseline: Option<&str>) -> Result<Results> {
    let results = Results::read(folder)?;
    for table in dyngraph_figures::write_report(&results, baseline, folder)? {
        console::say(format_args!("\n{}", table.title));
        console::table(&table);
    }
    if let Some(note) = dyngraph_figures::noise_note(&results) {
        console::say(format_args!("\n{note}"));
    }
    console::say(format_args!("\nreport: {}", folder.join("report.html").display()));
    Ok(results)
}
