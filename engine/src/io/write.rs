//! Writing Matrix Market and edge lists.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::formats::edge_list::Declaration;
use super::ids::{Id, Ids};
use super::infer::is_word;
use super::layout::IdKind;
use super::text::number::TextWeight;
use crate::PagedGraph;

impl<W: TextWeight> PagedGraph<W> {
    /// Writes a general Matrix Market file that reads back with the same ids, edges and weights.
    /// Removed vertices come back without edges. O(V + E).
    ///
    /// ```
    /// # use dyngraph_engine::PagedGraph;
    /// let graph: PagedGraph<f32> = [(0, 1, 0.5)].into_iter().collect();
    /// let mut file = Vec::new();
    /// graph.write_matrix_market(&mut file)?;
    /// assert_eq!(file, b"%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 0.5\n");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn write_matrix_market(&self, mut writer: impl Write) -> io::Result<()> {
        let (size, edges) = (self.vertex_bound(), self.edge_count());
        let mut text = format!("%%MatrixMarket matrix coordinate {} general\n{size} {size} {edges}\n", W::FIELD);
        for (source, target, weight) in self.edges() {
            let _ = write!(text, "{} {}", u64::from(source) + 1, u64::from(target) + 1);
            weight.spell(' ', &mut text);
            text.push('\n');
            if text.len() > 1 << 16 {
                writer.write_all(text.as_bytes())?;
                text.clear();
            }
        }
        writer.write_all(text.as_bytes())?;
        writer.flush()
    }

    /// Writes the edges as CSV with a header, and with the `ids` that the graph was read with. Vertices without
    /// edges are left out. O(V + E).
    ///
    /// The header is `source,target`, unless a reader would guess wrong. For names such as `007`, for two sides and for a
    /// graph without edges it declares the ids, as in `source:string,target:string`.
    ///
    /// ```
    /// use dyngraph_engine::io::Reader;
    ///
    /// let file = Reader::new().open_stream("trees", &b"ash oak 2\noak elm 3\n"[..])?;
    /// let (mut graph, ids) = file.to_paged_with_ids::<u32>()?;
    /// graph.remove_edge(ids.vertex("oak").unwrap(), ids.vertex("elm").unwrap());
    /// let mut csv = Vec::new();
    /// graph.write_edge_list(&ids, &mut csv)?;
    /// assert_eq!(csv, b"source,target,weight\nash,oak,2\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// Beside those of `writer`, [`InvalidInput`](io::ErrorKind::InvalidInput) before anything is written, if an
    /// edge has an end that `ids` lacks.
    pub fn write_edge_list(&self, ids: &Ids, writer: impl Write) -> io::Result<()> {
        if self.vertex_bound() > ids.len() {
            self.edges().try_for_each(|(source, target, _)| id_of(source.max(target), ids).map(drop))?;
        }
        write_edges(self.edges(), ids, writer)
    }
}

fn id_of(vertex: u32, ids: &Ids) -> io::Result<Id<'_>> {
    ids.id(vertex).ok_or_else(|| io::Error::new(io::ErrorKind::InvalidInput, format!("vertex {vertex} has no id")))
}

pub(super) fn write_edges<W: TextWeight>(
    edges: impl Iterator<Item = (u32, u32, W)>,
    ids: &Ids,
    writer: impl Write,
) -> io::Result<()> {
    let mut edges = edges.peekable();
    let (mut writer, mut value) = (io::BufWriter::with_capacity(1 << 16, writer), String::new());
    let has_weights = size_of::<W>() > 0;
    let has_names = ids.are_names();
    let is_misleading = |id| matches!(id, Id::Name(name) if !is_word(name));
    if edges.peek().is_none() || ids.has_two_sides() || (has_names && ids.iter().any(is_misleading)) {
        let kind = if has_names { IdKind::Names } else { IdKind::Numbers };
        writeln!(
            writer,
            "{}",
            Declaration { ids: kind, is_bipartite: ids.has_two_sides(), has_weights }.names().join(",")
        )?;
    } else {
        writeln!(writer, "source,target{}", if has_weights { ",weight" } else { "" })?;
    }
    for (source, target, weight) in edges {
        write_id(id_of(source, ids)?, &mut writer)?;
        writer.write_all(b",")?;
        write_id(id_of(target, ids)?, &mut writer)?;
        value.clear();
        weight.spell(',', &mut value);
        writeln!(writer, "{value}")?;
    }
    writer.flush()
}

/// A name is quoted if a reader could take any of it for a separator, a quote or a comment.
fn write_id(id: Id<'_>, writer: &mut impl Write) -> io::Result<()> {
    match id {
        Id::Number(number) => write!(writer, "{number}"),
        Id::Name(name) if name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_-.@".contains(byte)) => {
            writer.write_all(name)
        }
        Id::Name(name) => {
            let pieces: Vec<_> = name.split(|&byte| byte == b'"').collect();
            writer.write_all(&[b"\"", &pieces.join(&b"\"\""[..])[..], b"\""].concat())
        }
    }
}
