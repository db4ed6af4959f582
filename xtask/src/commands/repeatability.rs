//! `dyngraph repeatability`, which `make repeatability` ends with.

use std::path::PathBuf;

use anyhow::Result;
use dyngraph_experiments::analysis::results::Results;

use super::compare;
use crate::console;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The folders of runs of one build with the same options, in the order in which they were made
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let runs = arguments.folders.iter().map(|folder| Results::read(folder)).collect::<Result<Vec<_>>>()?;
    let table = dyngraph_figures::repeatability(&runs, f64::from(compare::THRESHOLD_PERCENT) / 100.0)?;
    console::say(&table.title);
    console::table(&table);
    Ok(())
}
