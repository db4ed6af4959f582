//! Columns of plain numbers, decoded in parallel and never spelled. Whatever fails here is left to the general reading.

use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;

use super::BATCH;
use super::cells::Meaning;
use super::pages::{Group, guarded};
use crate::io::formats::converted::{Numbers, Weights};
use crate::parallel;

/// An `f64` holds every whole number up to this one.
const EXACT: u64 = 1 << 53;

enum Decoded {
    Ids(Vec<u32>),
    Weights(Weights),
}

/// Columns count from 0.
pub(super) fn read(groups: &[Group<'_>], ends: [usize; 2], weight: Option<usize>) -> Option<Vec<Numbers>> {
    let task = |task: usize| match (groups[task / 3], task % 3) {
        (group, 2) => weight.map_or(Some(Weights::None), |column| weights(group, column)).map(Decoded::Weights),
        (group, end) => ids(group, ends[end]).map(Decoded::Ids),
    };
    let mut columns = parallel::map(0..3 * groups.len(), task).into_iter();
    let group = |_| match (columns.next()??, columns.next()??, columns.next()??) {
        (Decoded::Ids(sources), Decoded::Ids(targets), Decoded::Weights(weights)) => {
            Some(Numbers { sources, targets, weights })
        }
        _ => None,
    };
    groups.iter().map(group).collect()
}

fn open(group: Group<'_>, column: usize) -> Option<(Meaning, ColumnReader)> {
    let (column, reader) = guarded(|| group.column(column)).ok()?;
    let meaning = Meaning::of(&column);
    (column.max_rep_level() == 0 && matches!(meaning, Meaning::Plain | Meaning::Unsigned)).then_some((meaning, reader))
}

fn ids(group: Group<'_>, column: usize) -> Option<Vec<u32>> {
    match open(group, column)?.1 {
        ColumnReader::Int32ColumnReader(reader) => decode(reader, group.rows, |id| id >= 0, |id| id as u32),
        ColumnReader::Int64ColumnReader(reader) => decode(reader, group.rows, |id| id >> 32 == 0, |id| id as u32),
        _ => None,
    }
}

fn weights(group: Group<'_>, column: usize) -> Option<Weights> {
    let (meaning, reader) = open(group, column)?;
    let is_exact = |value: i64| value.unsigned_abs() <= EXACT && (value >= 0 || meaning != Meaning::Unsigned);
    match reader {
        ColumnReader::FloatColumnReader(reader) => {
            decode(reader, group.rows, |_| true, |value| value).map(Weights::Singles)
        }
        ColumnReader::DoubleColumnReader(reader) => {
            decode(reader, group.rows, |_| true, |value| value).map(Weights::Doubles)
        }
        ColumnReader::Int32ColumnReader(reader) => {
            decode(reader, group.rows, |value| is_exact(value.into()), f64::from).map(Weights::Doubles)
        }
        ColumnReader::Int64ColumnReader(reader) => {
            decode(reader, group.rows, is_exact, |value| value as f64).map(Weights::Doubles)
        }
        _ => None,
    }
}

/// `None` if a value is null, or not `fit` to `convert`.
fn decode<T: DataType<T: Copy>, V>(
    mut reader: ColumnReaderImpl<T>,
    rows: usize,
    is_fit: impl Fn(T::T) -> bool,
    convert: impl Fn(T::T) -> V,
) -> Option<Vec<V>> {
    let (mut all, mut levels, mut values) = (Vec::new(), Vec::new(), Vec::new());
    all.try_reserve_exact(rows).ok()?;
    while all.len() < rows {
        let count = BATCH.min(rows - all.len());
        levels.clear();
        values.clear();
        guarded(|| reader.read_records(count, Some(&mut levels), None, &mut values)).ok()?;
        if values.len() != count || !values.iter().fold(true, |are_fit, &value| are_fit & is_fit(value)) {
            return None;
        }
        all.extend(values.iter().map(|&value| convert(value)));
    }
    Some(all)
}
