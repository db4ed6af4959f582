//! Reading a file into a [`KeyedGraph`].

use std::hash::Hash;
use std::path::Path;
use std::str::FromStr;

use super::error::{ErrorKind, Fault, ReadError, Setting, check_memory, quoted};
use super::file::GraphFile;
use super::ids::{Id, Ids};
use super::reader::Reader;
use super::text::number::TextWeight;
use crate::KeyedGraph;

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
