//! `dyngraph setup`.

use anyhow::{Result, ensure};
use dyngraph_experiments::table::Table;
use dyngraph_experiments::{Kind, frameworks};

use crate::cache::Cache;
use crate::console;
use crate::install::{self, PACKAGES, Package};
use crate::supervise::Runner;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Install only these, and fail unless each then works [default: all but cugraph]
    #[arg(long, value_delimiter = ',', value_name = "A,B", value_parser = PACKAGES.map(|package| package.framework))]
    frameworks: Vec<String>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let cache = Cache::locate()?;
    let mut table = Table::new("", ["framework", "version"], 2);
    let mut missing = Vec::new();
    for framework in frameworks::built_in().iter().filter(|framework| framework.kind == Kind::Graph) {
        let is_named = arguments.frameworks.contains(&framework.name);
        let is_default = |package: &&Package| arguments.frameworks.is_empty() && package.large_download().is_none();
        let package = install::find(&framework.name).filter(|package| is_named || is_default(package));
        let failure =
            package.filter(|package| package.can_run_here()).and_then(|package| package.install(&cache).err());
        let probed = Runner::built_in(framework, &cache)?.probe()?;
        if is_named && (failure.is_some() || probed.is_err()) {
            missing.push(framework.name.as_str());
        }
        let state = match (probed, failure) {
            (Ok(version), None) => version,
            (Ok(version), Some(failure)) => format!("{version}; incomplete: {failure:#}"),
            (Err(cause), None) => format!("unavailable: {cause}"),
            (Err(_), Some(failure)) => format!("unavailable: {failure:#}"),
        };
        table.rows.push(vec![framework.name.clone(), state]);
    }
    console::table(&table);
    ensure!(missing.is_empty(), "{} could not be set up", missing.join(" and "));
    Ok(())
}
