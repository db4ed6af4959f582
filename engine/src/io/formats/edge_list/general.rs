//! Reading any layout. Each part of the text numbers its ids as they come, and holds its edges until all ids are
//! known.

use std::ops::Range;

use super::row_warnings::RowWarnings;
use crate::Weight;
use crate::io::columns::interner::{Interner, Role};
use crate::io::columns::merging;
use crate::io::columns::{Columns, Held};
use crate::io::error::{ErrorKind, Fault, Setting, check_vertices, quoted};
use crate::io::ids::{Ids, Strings, Table};
use crate::io::layout::{Direction, IdKind};
use crate::io::reader::Reader;
use crate::io::text::fields::Record;
use crate::io::text::rows::{Rows, Verdict, number};
use crate::io::text::windows::Text;
use crate::memory::Buffer;
use crate::parallel;

pub(crate) struct Reading<V> {
    pub(crate) held: Held<V>,
    pub(crate) ids: Ids,
    pub(crate) doubts: Vec<Fault>,
}

struct Part<V> {
    edges: Columns<V>,
    /// The rows that stand for their reverse too, by their own column.
    undirected: Vec<bool>,
    /// The ids, and apart from them a bipartite graph's targets. A number is its [`number_key`].
    keys: [Strings; 2],
    warnings: RowWarnings,
    /// Where the line after its last row starts.
    end: usize,
}

/// The lowest bytes of a number after 2^64 is added, the highest first. They are ordered as the numbers are.
const NUMBER_BYTES: usize = 9;

#[inline]
fn number_key(number: i128) -> [u8; NUMBER_BYTES] {
    let [_, _, _, _, _, _, _, key @ ..] = (number + (1 << 64)).to_be_bytes();
    key
}

/// Reads the edges, each with its `value`.
pub(super) fn read<V: Weight>(
    rows: &Rows<'_>,
    text: &Text,
    options: &Reader,
    value: impl Fn(Record<'_>) -> Result<V, Fault> + Sync,
) -> Result<Reading<V>, Fault> {
    // Each part has a table of its own, so there are few.
    let ranges = text.parts(rows.start, options.part_bytes.or(Some(text.part_bytes(1))))?;
    if Held::<V>::check_memory(text.len() as u64 / 4).is_err() {
        Held::<V>::check_memory(text.count(&ranges, |_| 1)?.iter().sum::<usize>() as u64)?;
    }
    let read = |range: &Range<usize>| read_part(rows, text, range.clone(), &value);
    let (mut parts, mut start) = (Vec::new(), rows.start);
    for (range, part) in ranges.iter().zip(parallel::map(&ranges, read)) {
        // A part that starts inside quotes is read again from where they end.
        let part = if range.start == start { part? } else { read(&(start..range.end.max(start)))? };
        start = part.end;
        parts.push(part);
    }
    let warnings = parts.iter_mut().map(|part| std::mem::take(&mut part.warnings));
    let doubts = warnings.fold(RowWarnings::default(), RowWarnings::then).into_doubts(text)?;
    let (held, ids) = renumber(parts, rows, text, options)?;
    Ok(Reading { held, ids, doubts })
}

fn read_part<V: Weight>(
    rows: &Rows<'_>,
    text: &Text,
    range: Range<usize>,
    value: &impl Fn(Record<'_>) -> Result<V, Fault>,
) -> Result<Part<V>, Fault> {
    let (mut weights, mut undirected, mut interners) = (Vec::new(), Vec::new(), [Interner::new(), Interner::new()]);
    let has_directions = matches!(rows.layout.direction, Direction::Column(_));
    let mut warnings = RowWarnings::default();
    let mut intern = |record: Record<'_>, end: usize, role: Role| {
        let interner = &mut interners[end * usize::from(rows.layout.bipartite)];
        let field = record.field([rows.layout.source, rows.layout.target][end]);
        match rows.layout.ids {
            IdKind::Names => interner.push(field, role),
            IdKind::Numbers => interner.push(&number_key(number(record, field)?), role),
        }
    };
    let end = rows.for_each(text, range, |verdict| {
        match verdict {
            Verdict::Edge(record) => {
                intern(record, 0, Role::Source)?;
                intern(record, 1, Role::Target)?;
                weights.push(value(record)?);
                if has_directions {
                    undirected.push(rows.is_undirected(record)?);
                }
                warnings.note_edge(rows, record);
            }
            Verdict::Vertex(record, end) => {
                intern(record, end, Role::Vertex)?;
                warnings.note_vertex(rows, record);
            }
            Verdict::CouldBeEdge(offset) => warnings.note_comment(offset),
            Verdict::Nothing => {}
        }
        Ok(())
    })?;
    let [first, second] = interners;
    let ((keys, [sources, targets]), (other_keys, [_, other_targets])) = (first.finish()?, second.finish()?);
    let targets = if rows.layout.bipartite { other_targets } else { targets };
    Ok(Part { edges: Columns { sources, targets, weights }, undirected, keys: [keys, other_keys], warnings, end })
}

fn renumber<V: Weight>(
    mut parts: Vec<Part<V>>,
    rows: &Rows<'_>,
    text: &Text,
    options: &Reader,
) -> Result<(Held<V>, Ids), Fault> {
    let mut merge = |side: usize| {
        let keys: Vec<_> = parts.iter_mut().map(|part| std::mem::take(&mut part.keys[side])).collect();
        let (keys, places) = merging::merge(&keys)?;
        Ok::<_, Fault>((table(keys, rows, text)?, places))
    };
    let (mut sources, mut source_places) = merge(0)?;
    let (targets, target_places) = rows.layout.bipartite.then(|| merge(1)).transpose()?.unzip();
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

fn table(keys: Strings, rows: &Rows<'_>, text: &Text) -> Result<Table, Fault> {
    if rows.layout.ids == IdKind::Numbers {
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
        rows.for_each(text, rows.start..text.len(), |verdict| {
            let (Verdict::Edge(record) | Verdict::Vertex(record, _)) = verdict else { return Ok(()) };
            let damaged = rows.ends(record).into_iter().find(|name| str::from_utf8(name).is_err());
            damaged.map_or(Ok(()), |name| {
                Err(record.fault(format!("the name {} is not UTF-8, as the others are", quoted(name))))
            })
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
