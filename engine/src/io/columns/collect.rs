//! Reading the rows of any table. Each part numbers its ids as they come, and holds its edges until all ids are known.

use std::ops::Range;

use super::interner::{Interner, Role};
use super::row::{Row, RowSource};
use super::row_warnings::RowWarnings;
use super::{Columns, Held, merging};
use crate::Weight;
use crate::io::error::{ErrorKind, Fault, Setting, check_vertices};
use crate::io::ids::{Ids, Strings, Table};
use crate::io::layout::{IdKind, Layout};
use crate::io::reader::Reader;
use crate::io::text::removal_words::Change;
use crate::io::text::rows::is_missing;
use crate::memory::Buffer;
use crate::parallel;

pub(crate) struct Reading<V> {
    pub(crate) held: Held<V>,
    pub(crate) ids: Ids,
    pub(crate) doubts: Vec<Fault>,
    /// Those that are edges. `held` may have their reverses too.
    pub(crate) rows: u64,
}

struct Part<V> {
    edges: Columns<V>,
    /// The rows that stand for their reverse too, by their own column.
    undirected: Vec<bool>,
    /// The ids, and apart from them a bipartite graph's targets. A number is its [`number_key`].
    keys: [Strings; 2],
    warnings: RowWarnings,
    /// Where the row after its last one starts.
    end: usize,
}

/// The lowest bytes of a number after 2^64 is added, the highest first. They are ordered as the numbers are.
const NUMBER_BYTES: usize = 9;

#[inline]
fn number_key(number: i128) -> [u8; NUMBER_BYTES] {
    let [_, _, _, _, _, _, _, key @ ..] = (number + (1 << 64)).to_be_bytes();
    key
}

/// Reads the edges of `rows` by `layout`, each with its `value`.
pub(crate) fn read<V: Weight>(
    rows: &dyn RowSource,
    layout: &Layout,
    options: &Reader,
    value: impl Fn(&Row<'_>) -> Result<V, Fault> + Sync,
) -> Result<Reading<V>, Fault> {
    let ranges = rows.parts(options)?;
    let read = |range: &Range<usize>| read_part(rows, layout, range.clone(), &value);
    let (mut parts, mut start) = (Vec::new(), ranges.first().map_or(0, |first| first.start));
    for (range, part) in ranges.iter().zip(parallel::map(&ranges, read)) {
        // A part that starts inside quotes is read again from where they end.
        let part = if range.start == start { part? } else { read(&(start..range.end.max(start)))? };
        start = part.end;
        parts.push(part);
    }
    let warnings = parts.iter_mut().map(|part| std::mem::take(&mut part.warnings));
    let doubts = warnings.fold(RowWarnings::default(), RowWarnings::then).into_doubts()?;
    let count = parts.iter().map(|part| part.edges.sources.len() as u64).sum();
    let (held, ids) = renumber(parts, rows, options)?;
    Ok(Reading { held, ids, doubts, rows: count })
}

/// Visits the rows in order, on this thread.
pub(crate) fn visit_all(rows: &dyn RowSource, visit: super::row::Visit<'_>) -> Result<(), Fault> {
    let parts = rows.parts(&Reader::new())?;
    let Some((first, last)) = parts.first().zip(parts.last()) else { return Ok(()) };
    rows.visit(&rows.guess().layout, first.start..last.end, &mut RowWarnings::default(), visit).map(drop)
}

fn read_part<V: Weight>(
    rows: &dyn RowSource,
    layout: &Layout,
    range: Range<usize>,
    value: &impl Fn(&Row<'_>) -> Result<V, Fault>,
) -> Result<Part<V>, Fault> {
    let (mut weights, mut undirected, mut interners) = (Vec::new(), Vec::new(), [Interner::new(), Interner::new()]);
    let (mut of_lines, mut warnings) = (RowWarnings::default(), RowWarnings::default());
    let mut intern = |row: &Row<'_>, end: usize, role: Role| {
        let (interner, cell) = (&mut interners[end * usize::from(layout.bipartite)], row.ends[end]);
        match layout.ids {
            IdKind::Names => interner.push(&cell.spelled(), role),
            IdKind::Numbers => interner.push(&number_key(cell.id().ok_or_else(|| no_number(row, end))?), role),
        }
    };
    let end = rows.visit(layout, range, &mut of_lines, &mut |row| {
        warnings.note_ids(layout, row);
        match row.ends.map(|end| end.is_empty()) {
            [false, false] => {
                intern(row, 0, Role::Source)?;
                intern(row, 1, Role::Target)?;
                weights.push(value(row)?);
                if layout.direction_column().is_some() {
                    undirected.push(row.is_undirected()?);
                }
                warnings.note_edge(layout, row);
                Ok(())
            }
            [true, true] => Ok(()),
            [lacks_source, _] => {
                check_vertex(layout, row, if lacks_source { "source" } else { "target" })?;
                intern(row, lacks_source.into(), Role::Vertex)
            }
        }
    })?;
    let warnings = warnings.then(of_lines);
    let [first, second] = interners;
    let ((keys, [sources, targets]), (other_keys, [_, other_targets])) = (first.finish()?, second.finish()?);
    let targets = if layout.bipartite { other_targets } else { targets };
    Ok(Part { edges: Columns { sources, targets, weights }, undirected, keys: [keys, other_keys], warnings, end })
}

#[cold]
fn no_number(row: &Row<'_>, end: usize) -> Fault {
    let cause = format!("{} is not an id like those before it, which are whole numbers", row.ends[end].quoted());
    row.fault(cause).settled_by(Setting::IdKind)
}

/// A row that lacks an end is a vertex, as `elm,` is, unless it shows signs of a damaged edge.
fn check_vertex(layout: &Layout, row: &Row<'_>, lacking: &str) -> Result<(), Fault> {
    if !is_missing(&row.weight.spelled()) {
        return Err(row.fault(format!("a weight, but no {lacking}")));
    }
    if row.change(layout) == Some(Change::Removal) {
        return Err(row.fault(format!("a removal, but no {lacking}; only edges can be removed")));
    }
    Ok(())
}

fn renumber<V: Weight>(
    mut parts: Vec<Part<V>>,
    rows: &dyn RowSource,
    options: &Reader,
) -> Result<(Held<V>, Ids), Fault> {
    let mut merge = |side: usize| {
        let keys: Vec<_> = parts.iter_mut().map(|part| std::mem::take(&mut part.keys[side])).collect();
        let (keys, places) = merging::merge(&keys)?;
        Ok::<_, Fault>((table(keys, rows)?, places))
    };
    let (mut sources, mut source_places) = merge(0)?;
    let (targets, target_places) = rows.guess().layout.bipartite.then(|| merge(1)).transpose()?.unzip();
    if options.keeps_ids {
        sources = keep(&sources, &mut source_places).filter(|_| targets.is_none()).ok_or_else(|| {
            let cause =
                "only numbers from 0 that fit 32 bits, in a graph that is not bipartite, can be kept as vertices";
            Fault::whole(cause).of_kind(ErrorKind::Unsupported).settled_by(Setting::KeepIds)
        })?;
    }
    let first_target = if targets.is_some() { sources.len() as u32 } else { 0 };
    let ids = Ids::new(sources, targets);
    let vertices = check_vertices(ids.len() as u64)?;
    let places = source_places.iter().zip(target_places.as_ref().unwrap_or(&source_places));
    let parts = parallel::map(parts.into_iter().zip(places), |(part, (source_places, target_places))| {
        let mut edges = part.edges;
        edges.sources.iter_mut().for_each(|source| *source = source_places[*source as usize]);
        edges.targets.iter_mut().for_each(|target| *target = first_target + target_places[*target as usize]);
        if part.undirected.is_empty() { edges } else { with_reverses(&edges, &part.undirected) }
    });
    Ok((Held { vertices, parts }, ids))
}

fn table(keys: Strings, rows: &dyn RowSource) -> Result<Table, Fault> {
    if rows.guess().layout.ids == IdKind::Numbers {
        let keys = keys.bytes.as_chunks::<NUMBER_BYTES>().0;
        let (below_zero, others) = keys.split_at(keys.partition_point(|key| key[0] == 0));
        let (mut negative, others) = (Strings::default(), others.iter().map(|&[_, low @ ..]| u64::from_be_bytes(low)));
        below_zero.iter().for_each(|&[_, low @ ..]| negative.push(i64::from_be_bytes(low).to_string().as_bytes()));
        return Ok(if below_zero.is_empty() {
            Table::Long(others.collect())
        } else {
            Table::Signed(negative, others.collect())
        });
    }
    // Names in one legacy encoding compare as well as any. Among names in UTF-8, they are damage.
    let (mut valid, mut invalid) = (0, 0);
    for chunk in keys.iter().filter(|name| !name.is_ascii()).flat_map(<[u8]>::utf8_chunks) {
        valid += chunk.valid().bytes().filter(|byte| !byte.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    if invalid > 0 && valid > 2 * invalid {
        visit_all(rows, &mut |row| match row.ends.iter().find(|name| str::from_utf8(&name.spelled()).is_err()) {
            Some(name) => Err(row.fault(format!("the name {} is not UTF-8, as the others are", name.quoted()))),
            None => Ok(()),
        })?;
    }
    Ok(Table::Names(keys))
}

/// Makes each number its own vertex.
fn keep(ids: &Table, places: &mut [Buffer<u32>]) -> Option<Table> {
    let Table::Long(numbers) = ids else { return None };
    let len = numbers.last().map_or(Some(0), |&last| Some(u32::try_from(last).ok()? as usize + 1))?;
    places.iter_mut().flat_map(|part| part.iter_mut()).for_each(|place| *place = numbers[*place as usize] as u32);
    Some(Table::Run { first: 0, len })
}

fn with_reverses<V: Weight>(edges: &Columns<V>, undirected: &[bool]) -> Columns<V> {
    let mut all = Columns::default();
    for (index, &is_undirected) in undirected.iter().enumerate() {
        let (source, target, value) = (edges.sources[index], edges.targets[index], edges.weights[index]);
        all.push(source, target, value);
        if is_undirected && source != target {
            all.push(target, source, value);
        }
    }
    all
}
