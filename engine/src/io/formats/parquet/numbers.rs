//! Columns of plain numbers, decoded in parallel and never spelled. Whatever fails here is left to the general reading.

use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;

use super::BATCH;
use super::cells::Meaning;
use super::pages::{Group, guarded};
use crate::io::columns::numbering::{Numbering, Seen};
use crate::io::columns::row::EXACT_REALS;
use crate::io::columns::{Columns, Held};
use crate::io::ids::Ids;
use crate::io::reader::Reader;
use crate::io::text::number::TextWeight;
use crate::parallel;

/// Columns count from 0.
pub(super) fn read<W: TextWeight>(
    groups: &[Group<'_>],
    ends: [usize; 2],
    weight: Option<usize>,
) -> Option<Vec<Columns<W>>> {
    let task = |task: usize| match (groups[task / 3], task % 3, weight) {
        (group, 2, Some(column)) => Some((Vec::new(), weights(group, column)?)),
        (group, 2, None) => Some((Vec::new(), vec![W::ONE; group.rows])),
        (group, end, _) => Some((ids(group, ends[end])?, Vec::new())),
    };
    let mut columns = parallel::map(0..3 * groups.len(), task).into_iter();
    let group =
        |_| Some(Columns { sources: columns.next()??.0, targets: columns.next()??.0, weights: columns.next()??.1 });
    groups.iter().map(group).collect()
}

fn open(group: Group<'_>, column: usize) -> Option<(Meaning, ColumnReader)> {
    let (column, reader) = guarded(|| group.column(column)).ok()?;
    let meaning = Meaning::of(&column);
    (column.max_rep_level() == 0 && matches!(meaning, Meaning::Plain | Meaning::Unsigned)).then_some((meaning, reader))
}

fn ids(group: Group<'_>, column: usize) -> Option<Vec<u32>> {
    match open(group, column)?.1 {
        ColumnReader::Int32ColumnReader(reader) => decode(reader, group.rows, 0, |id| id.try_into().ok()),
        ColumnReader::Int64ColumnReader(reader) => decode(reader, group.rows, 0, |id| id.try_into().ok()),
        _ => None,
    }
}

fn weights<W: TextWeight>(group: Group<'_>, column: usize) -> Option<Vec<W>> {
    let (meaning, reader) = open(group, column)?;
    let of_whole = |value: i64| {
        let is_exact = value.unsigned_abs() <= EXACT_REALS && (value >= 0 || meaning != Meaning::Unsigned);
        W::from_real(value as f64).filter(|_| is_exact)
    };
    match reader {
        ColumnReader::FloatColumnReader(reader) => {
            decode(reader, group.rows, W::ONE, |value| W::from_real(value.into()))
        }
        ColumnReader::DoubleColumnReader(reader) => decode(reader, group.rows, W::ONE, W::from_real),
        ColumnReader::Int32ColumnReader(reader) => decode(reader, group.rows, W::ONE, |value| of_whole(value.into())),
        ColumnReader::Int64ColumnReader(reader) => decode(reader, group.rows, W::ONE, of_whole),
        _ => None,
    }
}

/// `None` if a value is null, or `convert` refuses it. `filler` lets the loop go on without a branch until that is noticed.
fn decode<T: DataType<T: Copy>, V: Copy>(
    mut reader: ColumnReaderImpl<T>,
    rows: usize,
    filler: V,
    convert: impl Fn(T::T) -> Option<V>,
) -> Option<Vec<V>> {
    let (mut all, mut levels, mut values) = (Vec::new(), Vec::new(), Vec::new());
    all.try_reserve_exact(rows).ok()?;
    while all.len() < rows {
        let count = BATCH.min(rows - all.len());
        levels.clear();
        values.clear();
        guarded(|| reader.read_records(count, Some(&mut levels), None, &mut values)).ok()?;
        if values.len() != count || !values.iter().fold(true, |are_fit, &value| are_fit & convert(value).is_some()) {
            return None;
        }
        all.extend(values.iter().map(|&value| convert(value).unwrap_or(filler)));
    }
    Some(all)
}

/// Replaces the ids of `parts` by their vertices.
pub(super) fn renumber<W: TextWeight>(mut parts: Vec<Columns<W>>, options: &Reader) -> (Held<W>, Ids) {
    const RUN: usize = 2048;
    let edges: usize = parts.iter().map(|part| part.sources.len()).sum();
    let (seen, vectors) = ((!options.keeps_ids).then(|| Seen::new(edges.saturating_mul(16))), options.vectors());
    let columns: Vec<_> = parts.iter().flat_map(|part| [&part.sources, &part.targets]).collect();
    let greatest = parallel::map(columns, |ids| {
        let mut greatest = 0;
        for run in ids.chunks(RUN) {
            vectors.run(
                #[inline(always)]
                || greatest = run.iter().fold(greatest, |greatest, &id| greatest.max(id)),
            );
            seen.iter().for_each(|seen| seen.add(run));
        }
        (!ids.is_empty()).then_some(greatest)
    });
    let numbering = match (seen, greatest.into_iter().flatten().max()) {
        (Some(seen), greatest) => Numbering::of(seen.into_ids(greatest.unwrap_or(0))),
        (None, greatest) => Numbering::Run { first: 0, len: greatest.map_or(0, |greatest| greatest as usize + 1) },
    };
    if !matches!(numbering, Numbering::Run { first: 0, .. }) {
        let columns: Vec<_> = parts.iter_mut().flat_map(|part| [&mut part.sources, &mut part.targets]).collect();
        parallel::map(columns, |ids| {
            let mut vertices = Vec::new();
            for run in ids.chunks_mut(RUN) {
                vectors.run(
                    #[inline(always)]
                    || numbering.apply(run, &mut vertices),
                );
                run.copy_from_slice(&vertices);
            }
        });
    }
    (Held { vertices: numbering.len(), parts }, Ids::new(numbering.into_table(), None))
}
