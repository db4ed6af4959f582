//! Graphs of the SuiteSparse Matrix Collection: downloading, unpacking and verifying them.

mod archive;
mod id;
mod index;
mod route;
mod site;
mod transfer;
mod unpack;

use anyhow::{Context, Result, bail};

use crate::cache::{self, Cache};
use crate::console;
pub(crate) use id::GraphId;
pub(crate) use index::Index;
pub(crate) use site::Site;
use transfer::Missing;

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
        if let Err(error) = transfer::download(site, &url, &archive, &id.to_string()) {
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

/// The end of a message, with names that are near to `wanted`.
pub(crate) fn suggestions(wanted: &str, cache: &Cache, site: &Site) -> String {
    let near = Index::get(cache, site).map(|index| index.near_names(wanted)).unwrap_or_default();
    if near.is_empty() { String::new() } else { format!("; did you mean {}?", near.join(" or ")) }
}
