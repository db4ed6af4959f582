//! `ssstats.csv`, the collection's list of its matrices.

use std::sync::OnceLock;

use super::id::GraphId;
use super::site::Site;
use super::transfer;
use crate::cache::{self, Cache};
use crate::console;

const FILE_NAME: &str = "ssstats.csv";

#[derive(Clone)]
pub(crate) struct Index(Vec<Listing>);

#[derive(Clone)]
pub(crate) struct Listing {
    id: String,
    pub(crate) rows: u64,
    pub(crate) columns: u64,
    /// Explicit zeros and both triangles included.
    pub(crate) entries: u64,
}

impl Index {
    pub(crate) fn cached(cache: &Cache) -> Option<Self> {
        Self::parse(&std::fs::read(cache.path(FILE_NAME)).ok()?)
    }

    /// The cached index, or else the site's. A fetch can do without it, so a failure is a warning.
    pub(crate) fn get(cache: &Cache, site: &Site) -> Option<Self> {
        static INDEX: OnceLock<Option<Index>> = OnceLock::new();
        let download = || {
            let (path, partial) = (cache.path(FILE_NAME), cache.path("ssstats.csv.part"));
            let _lock = cache::lock(&path)?;
            let _ = std::fs::remove_file(&partial);
            transfer::download(site, "files/ssstats.csv", &partial, FILE_NAME)?;
            let index = Self::parse(&std::fs::read(&partial)?).ok_or_else(|| anyhow::anyhow!("it is incomplete"))?;
            std::fs::rename(partial, path)?;
            anyhow::Ok(index)
        };
        let warn = |error| {
            console::note(format_args!("warning: no index of the collection, so sizes go unchecked: {error:#}"))
        };
        INDEX.get_or_init(|| Self::cached(cache).or_else(|| download().map_err(warn).ok())).clone()
    }

    /// The first line counts the matrices, the second is a date, and each further one is a matrix.
    fn parse(bytes: &[u8]) -> Option<Self> {
        let mut records = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .from_reader(bytes)
            .into_records()
            .map_while(Result::ok);
        let count: usize = records.next()?.get(0)?.trim().parse().ok()?;
        let listing = |record: csv::StringRecord| {
            let number = |column: usize| record.get(column)?.trim().parse().ok();
            Some(Listing {
                id: format!("{}/{}", record.get(0)?, record.get(1)?),
                rows: number(2)?,
                columns: number(3)?,
                entries: number(record.len() - 1)?,
            })
        };
        let listings: Vec<_> = records.skip(1).filter_map(listing).collect();
        (listings.len() >= count).then_some(Self(listings))
    }

    pub(crate) fn find(&self, id: &GraphId) -> Option<Listing> {
        let id = id.to_string();
        self.0.iter().find(|listing| listing.id == id).cloned()
    }

    /// Up to three other graphs whose names are most like `wanted`, with or without its group.
    pub(crate) fn near_names(&self, wanted: &str) -> Vec<String> {
        let name = |id: &str| id.rsplit('/').next().unwrap_or(id).to_lowercase();
        let likeness = |id: &str| {
            strsim::normalized_damerau_levenshtein(&name(id), &name(wanted))
                + strsim::jaro(&id.to_lowercase(), &wanted.to_lowercase()) / 100.0
        };
        let others = self.0.iter().filter(|listing| listing.id != wanted);
        let mut near: Vec<_> =
            others.map(|listing| (likeness(&listing.id), &listing.id)).filter(|near| near.0 > 0.6).collect();
        near.sort_by(|a, b| b.0.total_cmp(&a.0));
        near.into_iter().take(3).map(|near| near.1.clone()).collect()
    }
}
