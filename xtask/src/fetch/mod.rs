//! `dyngraph fetch`: graphs of the SuiteSparse Matrix Collection into the cache.

mod archive;
mod download;
mod index;
mod unpack;

use std::fmt;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use dyngraph_experiments::suite::{GraphSpec, Suite};

use crate::cache::{self, Cache};
use crate::console;
use crate::graphs::{self, Size};
use crate::run::estimate;
use download::Missing;
use index::Index;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Graphs of the collection
    #[arg(value_name = "GROUP/NAME")]
    graphs: Vec<String>,
    /// quick, small, medium, paper, or a suite file [default: small, unless graphs are named]
    #[arg(long)]
    suite: Option<String>,
    /// Print the estimates, and download nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    site: Site,
}

/// Where and how graphs are downloaded.
#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Downloads")]
pub(crate) struct Site {
    /// The collection's site, or a copy of it
    #[arg(long, env = "DYNGRAPH_MIRROR", default_value = "https://sparse.tamu.edu", value_name = "URL")]
    mirror: String,
    /// Keep a download whose checksum or size is not the one on record
    #[arg(long)]
    accept_changed: bool,
    /// Try again after this many seconds without data
    #[arg(long, default_value_t = 60, value_name = "S", value_parser = clap::value_parser!(u64).range(1..1_000_000))]
    stall_timeout: u64,
    /// The first wait before trying again, in milliseconds; it doubles each time
    #[arg(long, default_value_t = 1000, value_name = "MS")]
    retry_delay: u32,
}

/// `Group/Name`, safe to use in a URL and a path.
pub(crate) struct GraphId {
    group: String,
    name: String,
}

impl GraphId {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let is_safe = |part: &str| {
            !part.is_empty()
                && !part.starts_with('.')
                && part.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.+".contains(&byte))
        };
        match text.split_once('/') {
            Some((group, name)) if is_safe(group) && is_safe(name) => {
                Ok(Self { group: group.to_owned(), name: name.to_owned() })
            }
            _ => bail!("'{text}' is not Group/Name, such as LAW/cnr-2000"),
        }
    }

    pub(crate) fn path(&self, cache: &Cache) -> PathBuf {
        cache.path(format!("graphs/{self}.mtx"))
    }
}

impl fmt::Display for GraphId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.group, self.name)
    }
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let cache = Cache::locate()?;
    let suite_name = arguments.suite.as_deref().or(arguments.graphs.is_empty().then_some("small"));
    let mut suite = suite_name.map_or_else(|| Ok(Suite::default()), Suite::load)?;
    for id in &arguments.graphs {
        let parsed = GraphId::parse(id)
            .map_err(|error| anyhow::anyhow!("{error}{}", suggestions(id, &cache, &arguments.site)))?;
        if !arguments.dry_run && !parsed.path(&cache).exists() {
            Index::get(&cache, &arguments.site);
        }
        suite.graphs.push(GraphSpec { collection: Some(id.clone()), ..GraphSpec::default() });
    }
    estimate::announce_suite(&suite, &cache)?;
    if arguments.dry_run {
        return Ok(());
    }
    estimate::check_disk(&suite.graphs, &cache)?;
    let mut failures = 0;
    for graph in &suite.graphs {
        match graphs::provide(graph, &cache, &arguments.site) {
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

/// Makes sure that the graph is in the cache. One that is there needs no network.
pub(crate) fn provide(id: &GraphId, cache: &Cache, site: &Site) -> Result<()> {
    let path = id.path(cache);
    if path.exists() {
        return Ok(());
    }
    let _lock = cache::lock(&path)?;
    if path.exists() {
        return Ok(());
    }
    console::note(format_args!("fetching {id}"));
    let (archive, url) = (cache.path(format!("graphs/{id}.tar.gz.part")), format!("MM/{id}.tar.gz"));
    loop {
        let resumes = archive.metadata().is_ok_and(|partial| partial.len() > 0);
        if let Err(error) = download::download(site, &url, &archive, &id.to_string()) {
            let hint = if error.is::<Missing>() { suggestions(&id.to_string(), cache, site) } else { String::new() };
            bail!("{id}: {error:#}{hint}");
        }
        let outcome = unpack::unpack(id, &archive, &path, cache, site);
        // An archive is kept while only the disk or the user's consent is lacking.
        if outcome.as_ref().is_err_and(unpack::is_disk_full) {
            return outcome.with_context(|| id.to_string());
        }
        let lacks_consent = outcome.as_ref().is_err_and(|error| error.is::<unpack::Changed>());
        if !lacks_consent || resumes {
            std::fs::remove_file(&archive)?;
        }
        // What an earlier fetch left may be of another version of the archive.
        if outcome.is_ok() || !resumes {
            return outcome.with_context(|| id.to_string());
        }
    }
}

/// The size that the cached index gives.
pub(crate) fn listed_size(id: &GraphId, cache: &Cache) -> Option<Size> {
    let listing = Index::cached(cache)?.find(id)?;
    Some(Size::with_file(listing.rows.max(listing.columns), listing.entries, listing.entries))
}

fn suggestions(wanted: &str, cache: &Cache, site: &Site) -> String {
    let near = Index::get(cache, site).map(|index| index.near_names(wanted)).unwrap_or_default();
    if near.is_empty() { String::new() } else { format!("; did you mean {}?", near.join(" or ")) }
}
