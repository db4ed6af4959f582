//! From a suite's description of a graph to its file.

use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use dyngraph_engine::bench::stand_in;
use dyngraph_experiments::catalogue;
use dyngraph_experiments::suite::{GraphSpec, StandIn, Suite};

use crate::cache::{self, Cache, Draft};
use crate::console;
use crate::download::{self, GraphId, Index, Site};

/// How the names of graph files end.
const PLAIN: [&str; 10] = ["mtx", "txt", "csv", "tsv", "edges", "el", "graph", "gr", "adj", "graphml"];
const PACKED: [&str; 7] = ["gz", "tgz", "bz2", "xz", "zst", "zip", "parquet"];

/// A graph's size, known or guessed before it is read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Size {
    pub(crate) vertices: u64,
    pub(crate) edges: u64,
    pub(crate) file_bytes: u64,
}

/// What becomes of the graphs that a run fetches or generates.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Keeping {
    All,
    /// Each is only borrowed: a file beside it says so, until it is deleted or wanted for good.
    OneAtATime,
}

/// Understands a file's path, the name of a graph of a built-in suite, or `Group/Name`.
pub(crate) fn parse(argument: &str) -> Result<GraphSpec> {
    // A folder of results may well be called after its graph.
    if let Some(graph) = Suite::built_in_graphs()?.into_iter().find(|graph| graph.name() == argument)
        && (!Path::new(argument).exists() || Path::new(argument).is_dir())
    {
        return Ok(graph);
    }
    if Path::new(argument).exists() {
        return Ok(GraphSpec { file: Some(argument.into()), ..GraphSpec::default() });
    }
    let extension = Path::new(argument).extension().unwrap_or_default();
    let looks_like_file = PLAIN.iter().chain(&PACKED).any(|known| extension.eq_ignore_ascii_case(known));
    if looks_like_file || GraphId::parse(argument).is_err() {
        bail!("{argument}: no such file, and no graph of a built-in suite or Group/Name of the collection");
    }
    Ok(GraphSpec { collection: Some(argument.to_owned()), ..GraphSpec::default() })
}

/// Where the graph's file is, or will be.
pub(crate) fn path(graph: &GraphSpec, cache: &Cache) -> Result<PathBuf> {
    Ok(match (&graph.collection, &graph.file, graph.generate) {
        (Some(id), ..) => GraphId::parse(id)?.path(cache),
        (_, Some(file), _) => file.clone(),
        (.., Some(StandIn { family, vertices, edges, dense_blocks })) => {
            let dense = if dense_blocks { "-dense" } else { "" };
            cache.path(format!("generated/{}{dense}-{vertices}-{edges}-v{}.mtx", family.name(), stand_in::VERSION))
        }
        _ => bail!("a graph has no origin"),
    })
}

/// Fetches or generates the graph's file unless it is there.
pub(crate) fn provide(graph: &GraphSpec, cache: &Cache, site: &Site, keeping: Keeping) -> Result<PathBuf> {
    let path = path(graph, cache)?;
    match (borrowed_mark(graph, cache), keeping) {
        (Some(mark), Keeping::All) if mark.exists() => remove(&mark)?,
        (Some(mark), Keeping::OneAtATime) if !path.exists() => {
            cache::create_folder(mark.parent().unwrap_or(&mark))?;
            std::fs::write(&mark, "").with_context(|| format!("cannot write {}", mark.display()))?;
        }
        _ => {}
    }
    if let Some(id) = &graph.collection {
        download::provide(&GraphId::parse(id)?, cache, site)?;
    } else if let Some(stand_in) = graph.generate.filter(|_| !path.exists()) {
        let _lock = cache::lock(&path)?;
        if !path.exists() {
            console::note(format_args!("generating {}", graph.name()));
            let write = || {
                let mut draft = Draft::create(&path)?;
                stand_in::write(stand_in, &mut draft.file)?;
                draft.keep()
            };
            write().with_context(|| format!("cannot write {}", path.display()))?;
        }
    }
    Ok(path)
}

/// Deletes the graph's file if it is only borrowed.
pub(crate) fn give_back(graph: &GraphSpec, cache: &Cache) -> Result<()> {
    let Some(mark) = borrowed_mark(graph, cache).filter(|mark| mark.exists()) else { return Ok(()) };
    let path = path(graph, cache)?;
    if path.exists() {
        remove(&path)?;
    }
    remove(&mark)
}

/// A user's own file has none.
fn borrowed_mark(graph: &GraphSpec, cache: &Cache) -> Option<PathBuf> {
    Some(cache::beside(&path(graph, cache).ok().filter(|_| graph.file.is_none())?, "borrowed"))
}

fn remove(path: &Path) -> Result<()> {
    std::fs::remove_file(path).with_context(|| format!("cannot remove {}", path.display()))
}

/// What results say of where the graph came from, and of its family.
pub(crate) fn origin(graph: &GraphSpec) -> (String, Option<String>) {
    match (&graph.collection, &graph.file, graph.generate) {
        (Some(id), ..) => (
            format!("SuiteSparse Matrix Collection, {id}"),
            catalogue::entries().get(id).map(|entry| entry.family.clone()),
        ),
        (.., Some(stand_in)) => ("generated by dyngraph".to_owned(), Some(stand_in.family.name().to_owned())),
        (_, file, _) => {
            (format!("file {}", file.as_deref().and_then(Path::file_name).unwrap_or_default().display()), None)
        }
    }
}

/// Needs no network. A graph of the collection that nothing is known of has the size 0.
pub(crate) fn size(graph: &GraphSpec, cache: &Cache) -> Size {
    if let Some(entry) = graph.collection.as_ref().and_then(|id| catalogue::entries().get(id)) {
        return Size { vertices: entry.vertices, edges: entry.edges, file_bytes: entry.file_bytes };
    }
    if let Some(StandIn { family, vertices, edges, .. }) = graph.generate {
        return Size::with_file(vertices.into(), edges, if family.name() == "web" { edges } else { edges / 2 });
    }
    let of_file = path(graph, cache).ok().and_then(|path| size_of_file(&path));
    of_file.or_else(|| listed_size(graph, cache)).unwrap_or_default()
}

/// The allocators, which are measured without a graph, have the size 0.
pub(crate) fn size_of_unit(graph: Option<&GraphSpec>, cache: &Cache) -> Size {
    graph.map(|graph| size(graph, cache)).unwrap_or_default()
}

/// The size that the collection's cached index gives.
fn listed_size(graph: &GraphSpec, cache: &Cache) -> Option<Size> {
    let id = GraphId::parse(graph.collection.as_ref()?).ok()?;
    let listing = Index::cached(cache)?.find(&id)?;
    Some(Size::with_file(listing.rows.max(listing.columns), listing.entries, listing.entries))
}

/// The most that the cache grows: by the files that it lacks, and the largest archive while it is unpacked.
pub(crate) fn missing_bytes(graphs: &[GraphSpec], cache: &Cache, keeping: Keeping) -> u64 {
    let missing = graphs.iter().filter(|graph| path(graph, cache).is_ok_and(|path| !path.exists()));
    let sizes: Vec<_> = missing.map(|graph| size(graph, cache).file_bytes).collect();
    let largest = sizes.iter().copied().max().unwrap_or(0);
    let files = if keeping == Keeping::All { sizes.into_iter().fold(0, u64::saturating_add) } else { largest };
    files.saturating_add(largest / 4)
}

/// Refuses to start on graphs that the cache's disk cannot hold.
pub(crate) fn check_disk(graphs: &[GraphSpec], cache: &Cache, keeping: Keeping) -> Result<()> {
    let needed = missing_bytes(graphs, cache, keeping);
    let free = cache::free_bytes(&cache.path("")).unwrap_or(u64::MAX);
    let (needed_text, free_text) = (console::bytes(needed), console::bytes(free));
    let in_turn = if keeping == Keeping::All { "take them in turn with `run-all --little-disk`, " } else { "" };
    ensure!(
        needed <= free,
        "the graphs need about {needed_text} of disk, and {free_text} are free; name fewer, {in_turn}or move the cache with DYNGRAPH_CACHE"
    );
    Ok(())
}

impl Size {
    /// Guesses the file's bytes from its number of entries.
    pub(crate) fn with_file(vertices: u64, edges: u64, entries: u64) -> Self {
        Self {
            vertices,
            edges,
            file_bytes: entries.saturating_mul(2 * (u64::from((vertices.max(2) - 1).ilog10()) + 2)),
        }
    }
}

/// From the size line of a plain Matrix Market file, or else from the file's length. A folder has that of its parts.
fn size_of_file(path: &Path) -> Option<Size> {
    if path.is_dir() {
        let parts = cache::files_in(path).ok()?.into_iter().filter_map(|part| size_of_file(&part));
        return parts.reduce(|sum, part| Size {
            vertices: sum.vertices.saturating_add(part.vertices),
            edges: sum.edges.saturating_add(part.edges),
            file_bytes: sum.file_bytes + part.file_bytes,
        });
    }
    let file_bytes = path.metadata().ok().filter(std::fs::Metadata::is_file)?.len();
    let mut lines = BufReader::new(std::fs::File::open(path).ok()?.take(1 << 20)).lines().map_while(Result::ok);
    let banner = lines.next().unwrap_or_default().to_lowercase();
    let sizes = lines.find(|line| !line.starts_with('%')).unwrap_or_default();
    let sizes: Vec<u64> = sizes.split_whitespace().map_while(|word| word.parse().ok()).collect();
    if let [rows, columns, entries] = sizes[..]
        && banner.contains("matrixmarket")
    {
        return Some(Size {
            vertices: rows.max(columns),
            edges: entries.min(file_bytes) * if banner.contains("general") { 1 } else { 2 },
            file_bytes,
        });
    }
    let is_packed = path.extension().is_some_and(|end| PACKED.iter().any(|packed| end == *packed));
    let edges = file_bytes / if is_packed { 3 } else { 14 };
    Some(Size { vertices: edges / 10, edges, file_bytes })
}
