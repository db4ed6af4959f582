//! Saving a graph and opening it again. `docs/formats.md` describes the file.

mod edges;
mod frames;
mod stored;

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use super::error::{ErrorKind, Fault, ReadError, check_memory};
use crate::graph::MOST_VERTICES;
use crate::graph::paged::Piece;
use crate::{PagedGraph, Weight, parallel};
pub(super) use frames::MAGIC;
use frames::{Frames, damaged, seal};
pub use stored::Stored;

/// The removed ids, the keys or the edges in a frame, but for the last of each kind.
const FRAME_ITEMS: u64 = 1 << 16;
const KINDS: [&str; 3] = ["a PagedGraph", "a directed KeyedGraph", "an undirected KeyedGraph"];

/// The first frame.
struct Head {
    /// Its index in [`KINDS`].
    kind: u8,
    /// Of the keys, which is empty without any, and of the weights.
    types: (String, String),
    vertex_bound: u64,
    removed: u64,
    edges: u64,
}

impl<W: Weight + Stored> PagedGraph<W> {
    /// Saves the vertices, edges and weights in a file with checksums, which any later release opens on any machine. It
    /// takes the place of the file at `path` only once it is whole and on the disk. Links are followed, and anything there
    /// but a regular file is an error. O(V + E), in parallel.
    ///
    /// ```
    /// # use dyngraph_engine::PagedGraph;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("roads.graph");
    /// let graph: PagedGraph<f32> = [(0, 1, 0.5), (1, 2, 2.0)].into_iter().collect();
    /// graph.save(&path)?;
    /// assert_eq!(PagedGraph::<f32>::open(&path)?, graph);
    /// assert!(PagedGraph::<u32>::open(&path).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        save::<(), W>(path.as_ref(), self, 0, std::iter::empty())
    }

    /// Opens what [`save`](Self::save) has written. O(V + E), in parallel.
    ///
    /// # Errors
    /// If the file is damaged, cut short, of another kind or of other types.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        let opened = open::<(), W>(path.as_ref(), 0..1).map_err(|fault| fault.into_error(path.as_ref(), None))?;
        Ok(opened.graph)
    }
}

#[cfg(feature = "keyed")]
impl<K: std::hash::Hash + Eq + Clone + Stored, W: Weight + Stored> crate::KeyedGraph<K, W> {
    /// As [`PagedGraph::save`], with the keys.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        save(path.as_ref(), &self.to_ids(), if self.is_directed() { 1 } else { 2 }, self.vertices())
    }

    /// As [`PagedGraph::open`]. The file says whether the graph is directed.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        let graph = open::<K, W>(path.as_ref(), 1..3).and_then(|Opened { kind, graph, keys }| {
            let mut keyed = if kind == 1 { Self::directed() } else { Self::undirected() };
            keyed.adopt(graph, keys).map_err(|_| damaged("a key occurs twice"))?;
            Ok(keyed)
        });
        graph.map_err(|fault| fault.into_error(path.as_ref(), None))
    }
}

impl Head {
    fn types_of<K: Stored, W: Stored>(kind: u8) -> (String, String) {
        (if kind == 0 { String::new() } else { K::type_name() }, W::type_name())
    }

    /// The numbers of the frames of the removed ids, of the keys and of the edges.
    fn frames(&self) -> [Range<u64>; 3] {
        let keys = if self.kind == 0 { 0 } else { self.vertex_bound - self.removed };
        let mut next = 1;
        [self.removed, keys, self.edges].map(|items| {
            let start = next;
            next += items.div_ceil(FRAME_ITEMS);
            start..next
        })
    }
}

/// The places of the items in the frame with this index among those of their kind.
fn items_of(index: u64, all: u64) -> Range<u64> {
    index * FRAME_ITEMS..all.min((index + 1) * FRAME_ITEMS)
}

fn save<'a, K: Stored + 'a, W: Weight + Stored>(
    path: &Path,
    graph: &PagedGraph<W>,
    kind: u8,
    mut keys: impl Iterator<Item = &'a K>,
) -> io::Result<()> {
    let (vertex_bound, edges) = (graph.vertex_bound() as u64, graph.edge_count());
    let head = Head {
        kind,
        types: Head::types_of::<K, W>(kind),
        vertex_bound,
        removed: vertex_bound - graph.vertex_count() as u64,
        edges,
    };
    let ([of_removed, _, of_edges], mut removed) = (head.frames(), graph.removed_vertices());
    frames::replace_file(path, |file| {
        let mut frame = Vec::new();
        for number in 0..of_edges.start {
            seal(number as usize, &mut frame, |bytes| match number {
                0 => (kind, head.types.clone(), [vertex_bound, head.removed, edges]).write(bytes),
                _ if number < of_removed.end => {
                    removed.by_ref().take(FRAME_ITEMS as usize).for_each(|id| id.write(bytes))
                }
                _ => keys.by_ref().take(FRAME_ITEMS as usize).for_each(|key| key.write(bytes)),
            });
            file.write_all(&frame)?;
        }
        let copy_piece = graph.piece_copier();
        let mut wave: Vec<_> = (0..parallel::threads() * 4).map(|_| (Piece::new(), Vec::new())).collect();
        for first in of_edges.clone().step_by(wave.len()) {
            let count = wave.len().min((of_edges.end - first) as usize);
            parallel::map(wave[..count].iter_mut().enumerate(), |(index, (piece, frame))| {
                let number = first + index as u64;
                copy_piece(items_of(number - of_edges.start, edges), piece);
                seal(number as usize, frame, |bytes| edges::write(piece, bytes));
            });
            wave[..count].iter().try_for_each(|(_, frame)| file.write_all(frame))?;
        }
        Ok(())
    })
}

/// About what so many keys take while a `KeyedGraph` is made of them: twice each, the hash trie, and an allocation.
pub(super) fn key_bytes<K>(keys: u64) -> u64 {
    keys * (3 * size_of::<K>() as u64 + 128)
}

struct Opened<K, W> {
    #[cfg_attr(not(feature = "keyed"), expect(dead_code, reason = "only a keyed graph has two kinds"))]
    kind: u8,
    graph: PagedGraph<W>,
    /// Those of the vertices, in their order.
    #[cfg_attr(not(feature = "keyed"), expect(dead_code, reason = "only a keyed graph has any"))]
    keys: Vec<K>,
}

fn open<K: Stored, W: Weight + Stored>(path: &Path, kinds: Range<u8>) -> Result<Opened<K, W>, Fault> {
    let (mut frames, buffer) = (Frames::open(path)?, &mut Vec::new());
    let head = read_head::<K, W>(&frames, kinds)?;
    let [of_removed, of_keys, of_edges] = head.frames();
    frames.find_all(of_edges.end)?;
    // A directed `KeyedGraph` stores each edge twice. What its keys own on the heap is about what they take in the file.
    let edge_bytes = head.edges * (5 + size_of::<W>() as u64) * if head.kind == 1 { 2 } else { 1 };
    let keys = if head.kind == 0 { 0 } else { head.vertex_bound - head.removed };
    let needed = edge_bytes + key_bytes::<K>(keys) + 2 * frames.bytes_of(of_keys.clone()) + 16 * head.removed;
    check_memory(needed, || format!("{} vertices and {} edges", head.vertex_bound - head.removed, head.edges))?;

    let removed: Vec<u32> = read_items(&frames, of_removed, head.removed, buffer)?;
    if !removed.is_sorted_by(|a, b| a < b) || removed.last().is_some_and(|&last| u64::from(last) >= head.vertex_bound) {
        return Err(damaged("its removed ids are out of order"));
    }
    let keys = read_items(&frames, of_keys, head.vertex_bound - head.removed, buffer)?;
    let vertices = edges::Vertices::new(head.vertex_bound, &removed);
    let scratch = || (Vec::new(), Piece::new());
    let pieces =
        parallel::map_with(of_edges.start as usize..of_edges.end as usize, scratch, |(buffer, piece), number| {
            let len = items_of(number as u64 - of_edges.start, head.edges).count();
            let keys = frames.parse(number, buffer, |bytes| edges::read(bytes, len, &vertices, piece))?;
            Ok((keys, piece.pack()))
        });
    let (keys_of_pieces, pieces): (Vec<_>, Vec<_>) = pieces.into_iter().collect::<Result<_, Fault>>()?;
    if !keys_of_pieces.is_sorted_by(|earlier, later| earlier.end() < later.start()) {
        return Err(damaged("its edges are out of order"));
    }
    Ok(Opened { kind: head.kind, graph: PagedGraph::from_pieces(head.vertex_bound as usize, &removed, pieces), keys })
}

fn read_head<K: Stored, W: Stored>(frames: &Frames, kinds: Range<u8>) -> Result<Head, Fault> {
    let head = frames.parse(0, &mut Vec::new(), |bytes| {
        let (kind, types, [vertex_bound, removed, edges]) = <(u8, (String, String), [u64; 3])>::read(bytes)?;
        let is_sound =
            usize::from(kind) < KINDS.len() && removed <= vertex_bound && vertex_bound <= MOST_VERTICES as u64;
        is_sound.then_some(Head { kind, types, vertex_bound, removed, edges })
    })?;
    let wanted = Head::types_of::<K, W>(kinds.start);
    if !kinds.contains(&head.kind) || head.types != wanted {
        let describe = |kind: &str, (keys, weights): &(String, String)| {
            let keys = if keys.is_empty() { String::new() } else { format!("keys of {} and ", keys.escape_debug()) };
            format!("{kind} with {keys}weights of {}", weights.escape_debug())
        };
        let asked = describe(if kinds.start == 0 { KINDS[0] } else { "a KeyedGraph" }, &wanted);
        let cause = format!("the file holds {}, not {asked}", describe(KINDS[usize::from(head.kind)], &head.types));
        return Err(Fault::whole(cause).of_kind(ErrorKind::Unsupported));
    }
    if head.edges > frames.file_bytes() as u64 / 4 { Err(damaged("it is cut short")) } else { Ok(head) }
}

fn read_items<T: Stored>(
    frames: &Frames,
    numbers: Range<u64>,
    all: u64,
    buffer: &mut Vec<u8>,
) -> Result<Vec<T>, Fault> {
    let mut items = Vec::new();
    for (index, number) in (0..).zip(numbers) {
        frames.parse(number as usize, buffer, |bytes| {
            items_of(index, all).try_for_each(|_| T::read(bytes).map(|item| items.push(item)))
        })?;
    }
    Ok(items)
}
