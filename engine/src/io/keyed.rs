//! Between a [`KeyedGraph`] and files or columns.

use std::fmt::Display;
use std::hash::Hash;
use std::io::{self, Write};
use std::path::Path;
use std::str::FromStr;
use std::sync::atomic::Ordering::Relaxed;

use super::columns::{Columns, Held};
use super::duplicates::Duplicates;
use super::error::{ErrorKind, Fault, ReadError, Setting, check_memory, quoted};
use super::file::GraphFile;
use super::ids::{Id, Ids, Strings, Table};
use super::load::{merge_by, overflow};
use super::reader::Reader;
use super::text::lines::trim;
use super::text::number::TextWeight;
use super::write::write_edges;
use crate::graph::build;
use crate::graph::keyed::bulk::Numbers;
use crate::processor::Vectors;
use crate::{Graph, KeyedGraph, parallel};

/// The fewest rows that a thread numbers by a table of its own.
const LEAST_ROWS: usize = 1 << 16;
/// Each table may hold most keys, and they are merged on one thread. So more than these do not pay.
const MOST_TABLES: usize = 8;

impl GraphFile {
    /// Reads the edges into a directed [`KeyedGraph`], whose keys are parsed from what the file calls the vertices. A file
    /// that is mirrored gives both directions; [`KeyedGraph::to_undirected`] makes them one. O(V + E).
    ///
    /// ```
    /// use dyngraph_engine::io::Reader;
    ///
    /// let graph = Reader::new().open_stream("trees", &b"ash oak 2\noak elm 3\n"[..])?.to_keyed::<String, u32>()?;
    /// assert_eq!(graph.weight("oak", "elm"), Some(3));
    /// # Ok::<(), dyngraph_engine::io::ReadError>(())
    /// ```
    ///
    /// # Errors
    /// Also if an id is no key, or two give the same key, as a source and a target of a bipartite file can.
    pub fn to_keyed<K: Hash + Eq + Clone + FromStr, W: TextWeight>(&self) -> Result<KeyedGraph<K, W>, ReadError> {
        let (graph, ids) = self.to_paged_with_ids()?;
        let mut keyed = KeyedGraph::directed();
        keyed.adopt(graph, keys_of(&ids).map_err(|fault| self.error(fault))?).map_err(|vertex| {
            let id = ids.id(vertex).map(|id| quoted(id.to_string().as_bytes())).unwrap_or_default();
            let fault = Fault::whole(format!("{id} and another vertex's id give the same key"));
            self.error(match (ids.has_two_sides(), self.options.settles(Setting::Bipartite)) {
                (true, true) => {
                    fault.within("the graph has two sides, but one set of keys").of_kind(ErrorKind::Unsupported)
                }
                (true, false) => fault.ambiguous(Setting::Bipartite),
                (false, _) => fault.ambiguous(Setting::IdKind),
            })
        })?;
        Ok(keyed)
    }
}

impl<K: Hash + Eq + Clone + FromStr, W: TextWeight> KeyedGraph<K, W> {
    /// Reads a graph file by the best guess, as [`GraphFile::to_keyed`] does. [`Reader`] has the options, and tells what
    /// was doubtful.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        Reader::new().open(path)?.to_keyed()
    }
}

impl<K: Hash + Eq + Clone + Send + Sync, W: TextWeight> KeyedGraph<K, W> {
    /// Builds a directed graph from the columns of a table, such as those of a data frame. Without `weights`, each is 1.
    /// Repeated edges merge as they do in a file. O(V + E), in parallel.
    ///
    /// ```
    /// use dyngraph_engine::KeyedGraph;
    /// use dyngraph_engine::io::Duplicates;
    ///
    /// let (payers, payees) = (["ash", "ash", "oak"], ["elm", "elm", "ash"]);
    /// let graph = KeyedGraph::directed_from_columns(&payers, &payees, Some(&[5, 7, 1]), Duplicates::Sum)?;
    /// assert_eq!((graph.edge_count(), graph.weight("ash", "elm")), (2, Some(12_u32)));
    /// # Ok::<(), dyngraph_engine::io::ReadError>(())
    /// ```
    ///
    /// # Errors
    /// If the columns differ in length, the edges do not fit in memory, or a sum does not fit `W`. The error's path is `columns`.
    pub fn directed_from_columns(
        sources: &[K],
        targets: &[K],
        weights: Option<&[W]>,
        duplicates: Duplicates,
    ) -> Result<Self, ReadError> {
        Self::directed().with_columns(sources, targets, weights, duplicates)
    }

    /// The same for an undirected graph. A row repeats an earlier one that has its ends in either order.
    pub fn undirected_from_columns(
        sources: &[K],
        targets: &[K],
        weights: Option<&[W]>,
        duplicates: Duplicates,
    ) -> Result<Self, ReadError> {
        Self::undirected().with_columns(sources, targets, weights, duplicates)
    }

    fn with_columns(
        mut self,
        sources: &[K],
        targets: &[K],
        weights: Option<&[W]>,
        rule: Duplicates,
    ) -> Result<Self, ReadError> {
        let (rows, error) = (sources.len(), |fault: Fault| fault.into_error(Path::new("columns"), None));
        for (len, what) in [(targets.len(), "targets"), (weights.map_or(rows, <[W]>::len), "weights")] {
            if len != rows {
                return Err(error(Fault::whole(format!("{rows} sources, but {len} {what}"))));
            }
        }
        Held::<W>::check_memory(2 * rows as u64).map_err(error)?;
        let (held, numbers) = number_keys(sources, targets, weights.filter(|_| rule != Duplicates::Count));
        let mut staged =
            build::stage(&held, self.mirror(), Vectors::best(), &mut |_| ()).map_err(|it| error(it.into()))?;
        drop(held);
        let has_overflowed = merge_by(rule, &mut staged);
        self.fill_from(staged, numbers);
        if has_overflowed.load(Relaxed) { Err(error(overflow::<W>())) } else { Ok(self) }
    }
}

/// The numbers follow the order in which the keys first come, whatever the number of threads.
fn number_keys<K: Hash + Eq + Clone + Send + Sync, W: TextWeight>(
    sources: &[K],
    targets: &[K],
    weights: Option<&[W]>,
) -> (Held<W>, Numbers<K>) {
    let part_rows = sources.len().div_ceil(parallel::threads().min(MOST_TABLES)).max(LEAST_ROWS);
    let (mut parts, tables): (Vec<_>, Vec<_>) = parallel::map((0..sources.len()).step_by(part_rows), |start| {
        let (rows, mut numbers) = (start..sources.len().min(start + part_rows), Numbers::new());
        let ends = rows.clone().map(|row| (numbers.of(&sources[row]), numbers.of(&targets[row])));
        let (sources, targets) = ends.unzip();
        let weights = weights.map_or_else(|| vec![W::ONE; rows.len()], |weights| weights[rows.clone()].to_vec());
        (Columns { sources, targets, weights }, numbers)
    })
    .into_iter()
    .unzip();
    let mut tables = tables.into_iter();
    let mut all = tables.next().unwrap_or_else(Numbers::new);
    let places = Vec::from_iter(tables.map(|table| Vec::from_iter(table.keys.iter().map(|key| all.of(key)))));
    let columns =
        parts.iter_mut().skip(1).zip(&places).flat_map(|(part, it)| [(&mut part.sources, it), (&mut part.targets, it)]);
    parallel::map(Vec::from_iter(columns), |(ends, places)| {
        ends.iter_mut().for_each(|end| *end = places[*end as usize])
    });
    (Held { vertices: all.keys.len(), parts }, all)
}

impl<K: Hash + Eq + Clone + Display + Send + Sync, W: TextWeight> KeyedGraph<K, W> {
    /// Writes CSV with a header, as [`PagedGraph::write_edge_list`](crate::PagedGraph::write_edge_list) does, with each key as it
    /// prints. An undirected edge is written once, and vertices without edges are left out. O(V + E).
    ///
    /// # Errors
    /// Beside those of `writer`, [`InvalidInput`](io::ErrorKind::InvalidInput) before anything is written, if a key prints as
    /// nothing or with an outer blank, since no list reads back with such an id.
    pub fn write_edge_list(&self, writer: impl Write) -> io::Result<()> {
        let (mut names, mut numbers) = (Strings::default(), Some(Vec::new()));
        for id in 0..self.vertex_bound() {
            // No edge has a vacant id.
            let name = self.key(id as u32).map_or_else(|| "0".to_owned(), K::to_string);
            if name.is_empty() || trim(name.as_bytes()).len() < name.len() {
                let cause = format!("the key {} cannot be an id in an edge list", quoted(name.as_bytes()));
                return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
            }
            match (&mut numbers, name.parse::<u64>().ok().filter(|number| number.to_string() == name)) {
                (Some(numbers), Some(number)) => numbers.push(number),
                _ => numbers = None,
            }
            names.push(name.as_bytes());
        }
        write_edges(self.edges_by_id(), &Ids::new(numbers.map_or(Table::Names(names), Table::Long), None), writer)
    }
}

fn keys_of<K: FromStr>(ids: &Ids) -> Result<Vec<K>, Fault> {
    // A matrix's size alone can name billions of vertices.
    check_memory(super::saved::key_bytes::<K>(ids.len() as u64), || format!("{} keys", ids.len()))?;
    let key = |id: Id<'_>| {
        let key = match id {
            Id::Number(number) => number.to_string().parse().ok(),
            Id::Name(name) => str::from_utf8(name).ok().and_then(|name| name.parse().ok()),
        };
        let cause = || format!("the id {} is no {}", quoted(id.to_string().as_bytes()), std::any::type_name::<K>());
        key.ok_or_else(|| Fault::whole(cause()).of_kind(ErrorKind::Unsupported))
    };
    ids.iter().map(key).collect()
}
