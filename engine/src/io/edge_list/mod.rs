//! Edge lists: SNAP, KONECT, CSV and TSV.
//!
//! The vertices are the ids that occur, renumbered in ascending order: by value if they are
//! numbers, and by their bytes if they are names.

mod detect;
mod fields;

use std::ops::Range;
use std::sync::LazyLock;

use rayon::prelude::*;

use super::error::{Fault, check_memory, quoted};
use super::header::MOST_VERTICES;
use super::lines::{self, Line};
use super::number::whole_number;
use super::scan::entry;
use super::{Reader, TextWeight};
use crate::graph::build::{self, Mirror, Slices, Staged};
use crate::parallel;
use crate::phases::Lap;
use fields::Separator;

/// The layout of an edge list. Columns count from 0.
pub(super) struct EdgeList {
    /// Where the first edge's line starts.
    start: usize,
    separator: Separator,
    header: Option<Vec<Vec<u8>>>,
    source: usize,
    target: usize,
    weight: Option<usize>,
    #[cfg_attr(not(feature = "bench"), allow(dead_code))]
    time: Option<usize>,
    columns: usize,
    /// Whether a line may leave out columns that are not read.
    ragged: bool,
    ids: Ids,
    /// KONECT's `sym`: each edge stands for both directions.
    mirrored: bool,
    /// KONECT's `bip`: sources and targets are numbered apart.
    bipartite: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Ids {
    Numbers,
    Names,
}

/// The number of vertices, and the edges in file order.
pub(crate) type Renumbered<W> = (usize, Vec<(u32, u32, W)>);

impl EdgeList {
    pub(super) fn description(&self) -> String {
        let header = if self.header.is_some() { "a header" } else { "no header" };
        let ids = if self.ids == Ids::Names { "names" } else { "numbers" };
        let weights = self.weight.map_or("no weights".to_owned(), |column| format!("weights in column {}", column + 1));
        let direction = if self.mirrored { "mirrored" } else { "directed" };
        let (separator, source, target) = (self.separator.name(), self.source + 1, self.target + 1);
        format!(
            "edge list, {direction}, separated by {separator}, {header}, {ids} in columns {source} and {target}, {weights}"
        )
    }

    pub(super) fn stage<W: TextWeight>(&self, text: &[u8], options: &Reader, lap: Lap<'_>) -> Result<Staged<W>, Fault> {
        let (vertices, edges) = self.read(text, options, self.weight)?;
        let mirror = if self.mirrored || options.symmetrize { Mirror::Same } else { Mirror::Never };
        Ok(build::stage(&Slices::new(vertices, &edges), mirror, options.vectors(), lap)?)
    }

    #[cfg(feature = "bench")]
    pub(super) fn timed_edges(&self, text: &[u8], options: &Reader) -> Result<Renumbered<f64>, Fault> {
        self.read(text, options, Some(self.time.ok_or_else(|| Fault::at(self.start, "no column of times"))?))
    }

    fn read<W: TextWeight>(
        &self,
        text: &[u8],
        options: &Reader,
        values: Option<usize>,
    ) -> Result<Renumbered<W>, Fault> {
        let parts = lines::parts(text, self.start, options.part_bytes);
        let line_count: usize =
            parallel::map(&parts, |part| text[part.clone()].iter().filter(|&&byte| byte == b'\n').count()).iter().sum();
        // Each line is held with its ids, then renumbered, and its ids are sorted.
        let id_bytes = if self.ids == Ids::Names { 24 } else { 16 };
        let needed = line_count as u64 * (id_bytes * 4 + 8 + 2 * size_of::<W>() as u64);
        check_memory(needed, || format!("{line_count} lines of an edge list")).map_err(Fault::whole)?;
        match self.ids {
            Ids::Names => {
                // Names in one legacy encoding compare as well as any. In a UTF-8 file, they are damage.
                let is_utf8 = LazyLock::new(|| {
                    let balance = |chunk: std::str::Utf8Chunk<'_>| {
                        chunk.valid().bytes().filter(|byte| !byte.is_ascii()).count() as i64
                            - 2 * chunk.invalid().len() as i64
                    };
                    text.utf8_chunks().map(balance).sum::<i64>() > 0
                });
                self.read_ids(text, &parts, values, |line, field| match str::from_utf8(field) {
                    Err(_) if *is_utf8 => {
                        Err(line.fault(format!("the name {} is not UTF-8, as the others are", quoted(field))))
                    }
                    _ => Ok(field),
                })
            }
            Ids::Numbers => self.read_ids(text, &parts, values, |line, field| {
                let cause = || {
                    format!("{} is not an id like those before it; if ids are names, say so (--names)", quoted(field))
                };
                whole_number(field).ok_or_else(|| line.fault(cause()))
            }),
        }
    }

    fn read_ids<'a, Id: Copy + Ord + Send + Sync, W: TextWeight>(
        &self,
        text: &'a [u8],
        parts: &[Range<usize>],
        values: Option<usize>,
        id: impl Fn(Line<'a>, &'a [u8]) -> Result<Id, Fault> + Sync,
    ) -> Result<Renumbered<W>, Fault> {
        let parts = parallel::map(parts, |part| {
            let (mut edges, mut fields) = (Vec::new(), Vec::new());
            for line in lines::lines(text, part.clone()) {
                let line = line?;
                if self.split_edge(line, &mut fields)? {
                    let field = |column: usize, what: &str| {
                        fields
                            .get(column)
                            .copied()
                            .filter(|field| !field.is_empty())
                            .ok_or_else(|| line.fault(format!("no {what}")))
                    };
                    let (source, target) =
                        (id(line, field(self.source, "source")?)?, id(line, field(self.target, "target")?)?);
                    let value = values.map_or(Ok(W::ONE), |column| value(line, field(column, "value")?))?;
                    edges.push(((false, source), (self.bipartite, target), value));
                }
            }
            Ok(edges)
        });
        let parts: Vec<Vec<_>> = parts.into_iter().collect::<Result<_, Fault>>()?;

        let mut ids: Vec<_> = parts
            .par_iter()
            .flat_map_iter(|part| distinct(part.iter().flat_map(|edge| [edge.0, edge.1]).collect()))
            .collect();
        ids = distinct(ids);
        if ids.len() as u64 > MOST_VERTICES {
            return Err(Fault::whole(format!("{} vertices, and the limit is {MOST_VERTICES}", ids.len())));
        }
        let number = |id| ids.partition_point(|other| *other < id) as u32;
        let edges = parts
            .into_par_iter()
            .flat_map_iter(|part| part.into_iter().map(|edge| (number(edge.0), number(edge.1), edge.2)));
        Ok((ids.len(), edges.collect()))
    }

    /// Splits a line, and returns whether it is an edge.
    fn split_edge<'a>(&self, line: Line<'a>, fields: &mut Vec<&'a [u8]>) -> Result<bool, Fault> {
        if line.is_void() {
            return Ok(false);
        }
        if !self.separator.split(line, fields) {
            return Err(line.fault("a quote is not closed"));
        }
        // Files that were joined repeat their header.
        if fields.is_empty() || self.header.as_ref().is_some_and(|header| header == fields) {
            return Ok(false);
        }
        if fields.len() > self.columns || (fields.len() < self.columns && !self.ragged) {
            return Err(line.fault(format!("{} columns, where the first edge has {}", fields.len(), self.columns)));
        }
        Ok(true)
    }
}

fn distinct<Id: Ord + Send>(mut ids: Vec<Id>) -> Vec<Id> {
    ids.par_sort_unstable();
    ids.dedup();
    ids
}

/// Reads a value that may have a decimal comma, unless the comma could as well mark thousands.
fn value<W: TextWeight>(line: Line<'_>, field: &[u8]) -> Result<W, Fault> {
    let Some(comma) = field.iter().position(|&byte| byte == b',') else { return entry::weight(line, field) };
    let (whole, fraction) = (field[..comma].strip_prefix(b"-").unwrap_or(&field[..comma]), &field[comma + 1..]);
    if matches!(whole, [b'1'..=b'9', ..])
        && whole.len() <= 3
        && fraction.len() == 3
        && fraction.iter().all(u8::is_ascii_digit)
    {
        return Err(
            line.fault(format!("the comma in {} may mark decimals or thousands; write a decimal point", quoted(field)))
        );
    }
    W::parse(&[&field[..comma], b".", fraction].concat()).map_or_else(|| entry::weight(line, field), Ok)
}
