//! Checking a downloaded archive and taking the graph out of it.

use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use dyngraph_experiments::catalogue;
use sha2::{Digest, Sha256};

use super::archive;
use super::id::GraphId;
use super::index::Index;
use super::site::Site;
use crate::cache::{self, Cache, Draft};
use crate::console;

/// The download is whole, but not what is on record.
#[derive(Debug, thiserror::Error)]
#[error("{0}; if the collection has changed this graph, fetch again with --accept-changed")]
pub(super) struct Changed(String);

pub(super) fn is_disk_full(error: &anyhow::Error) -> bool {
    let kinds = [io::ErrorKind::StorageFull, io::ErrorKind::QuotaExceeded, io::ErrorKind::FileTooLarge];
    error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>()).any(|cause| kinds.contains(&cause.kind()))
}

/// Writes the graph to `path` once every check has passed.
pub(super) fn unpack(id: &GraphId, archive: &Path, path: &Path, cache: &Cache, site: &Site) -> Result<()> {
    let changed = |change: String| {
        ensure!(site.accept_changed, Changed(change));
        console::note(format_args!("warning: {id}: {change}; accepted as asked"));
        Ok(())
    };
    let compare = |what: &str, expected: &str, found: String| {
        if expected == found {
            Ok(())
        } else {
            changed(format!("the SHA-256 checksum of {what} is {found}, not {expected}"))
        }
    };
    let entry = catalogue::entries().get(&id.to_string());
    if let Some(expected) = entry.and_then(|entry| entry.archive_sha256.as_ref()) {
        compare("the archive", expected, cache::sha256_of(archive)?)?;
    }

    let cannot_write = || format!("cannot write {}; DYNGRAPH_CACHE moves the cache", path.display());
    let mut draft = Draft::create(path).with_context(cannot_write)?;
    let (hasher, sizes) = archive::read_graph(archive, &id.name, |member, size| {
        if let Some(free) = cache::free_bytes(path).filter(|&free| size > free) {
            let cause = format!(
                "the disk is too full: {} are needed and {} are free",
                console::bytes(size),
                console::bytes(free)
            );
            return Err(io::Error::new(io::ErrorKind::StorageFull, cause)).with_context(cannot_write);
        }
        let (mut member, mut hasher, mut head) = (BufReader::with_capacity(1 << 20, member), Sha256::new(), Vec::new());
        while let piece @ [_, ..] = member.fill_buf().context("the archive is damaged")? {
            hasher.update(piece);
            draft.file.write_all(piece).with_context(cannot_write)?;
            head.extend_from_slice(&piece[..piece.len().min((1usize << 20).saturating_sub(head.len()))]);
            let len = piece.len();
            member.consume(len);
        }
        Ok((hasher, declared_sizes(&head).context("the archive's .mtx has no Matrix Market header")?))
    })?;

    if let Some(expected) = entry.and_then(|entry| entry.mtx_sha256.as_ref()) {
        compare("the .mtx file", expected, format!("{:x}", hasher.finalize()))?;
    } else if let Some(listing) = entry.is_none().then(|| Index::get(cache, site)?.find(id)).flatten() {
        // A symmetric file stores one triangle of the entries that the index counts.
        let stored = sizes.get(2).is_none_or(|&stored| (stored..=stored.saturating_mul(2)).contains(&listing.entries));
        if sizes[..2] != [listing.rows, listing.columns] || !stored {
            changed(format!(
                "its size is {sizes:?}, and the collection's index says {:?}",
                [listing.rows, listing.columns, listing.entries]
            ))?;
        }
    }
    draft.keep().with_context(cannot_write)
}

/// The numbers of the size line: two at least.
fn declared_sizes(head: &[u8]) -> Option<Vec<u64>> {
    let head = String::from_utf8_lossy(head.starts_with(b"%%MatrixMarket").then_some(head)?);
    let line = head.lines().find(|line| !line.starts_with('%') && !line.trim().is_empty())?;
    line.split_whitespace().map(|word| word.parse().ok()).collect::<Option<Vec<_>>>().filter(|sizes| sizes.len() >= 2)
}
