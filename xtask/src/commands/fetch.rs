//! `dyngraph fetch`: graphs of the SuiteSparse Matrix Collection into the cache.

use anyhow::{Result, ensure};
use dyngraph_experiments::suite::{GraphSpec, Suite};

use crate::cache::Cache;
use crate::download::{GraphId, Index, Site, suggestions};
use crate::graphs::{self, Keeping};
use crate::{console, run};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Graphs of the collection
    #[arg(value_name = "GROUP/NAME")]
    graphs: Vec<String>,
    /// quick, small, medium, paper, paper-sized, or a suite file [default: small, unless graphs are named]
    #[arg(long)]
    suite: Option<String>,
    /// Print the estimates, and download nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    site: Site,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let cache = Cache::locate()?;
    let suite_name = arguments.suite.as_deref().or(arguments.graphs.is_empty().then_some("small"));
    let mut suite =
        suite_name.map_or_else(|| Ok(Suite::default()), |name| Suite::load(name, crate::reading::check_option))?;
    for id in &arguments.graphs {
        let parsed = GraphId::parse(id)
            .map_err(|error| anyhow::anyhow!("{error}{}", suggestions(id, &cache, &arguments.site)))?;
        if !arguments.dry_run && !parsed.path(&cache).exists() {
            Index::get(&cache, &arguments.site);
        }
        suite.graphs.push(GraphSpec { collection: Some(id.clone()), ..GraphSpec::default() });
    }
    run::announce_suite(&suite, &cache)?;
    if arguments.dry_run {
        return Ok(());
    }
    graphs::check_disk(&suite.graphs, &cache, Keeping::All)?;
    let mut failures = 0;
    for graph in &suite.graphs {
        match graphs::provide(graph, &cache, &arguments.site, Keeping::All) {
            Ok(path) => console::say(format_args!("{}: {}", graph.name(), path.display())),
            Err(error) => {
                console::note(format_args!("error: {error:#}"));
                failures += 1;
            }
        }
    }
    ensure!(failures == 0, "{failures} of {} graphs could not be fetched", suite.graphs.len());
    match suite_name {
        Some(name) if Suite::is_built_in(name) => cache.set_last_suite(name),
        Some(path) => cache.set_last_suite(&std::path::absolute(path)?.to_string_lossy()),
        None => Ok(()),
    }
}
