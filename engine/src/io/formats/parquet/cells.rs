//! A column's values as typed cells.

use std::io::Write;

use chrono::DateTime;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::Result as Outcome;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::pages::{Group, Part, damaged, guarded};
use crate::io::columns::row::Cell;
use crate::io::error::{Fault, quoted};
use crate::io::ids::Strings;
use crate::io::text::dates::Time;

const NANOSECONDS: i128 = 1_000_000_000;
/// The Julian day of 1 January 1970, from which Spark's old timestamps count.
const EPOCH_DAY: i128 = 2_440_588;

/// One column of a row group, read in batches.
pub(super) struct Cells<'a> {
    part: &'a Part,
    column: ColumnDescPtr,
    reader: ColumnReader,
    /// Whether a timestamp stays a time. As an id or a category it is spelled as a date.
    keeps_times: bool,
    /// The rows to pass over before the next batch.
    skipped: usize,
    batch: Batch,
}

/// A row's cell is its number if it has one, and else its text.
#[derive(Default)]
struct Batch {
    numbers: Vec<Option<Cell<'static>>>,
    texts: Strings,
}

/// What a column's whole numbers or bytes stand for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Plain,
    Unsigned,
    /// With so many digits after the point.
    Decimal(i32),
    /// Since 1970, in units of so many nanoseconds.
    Moment(i128),
}

impl Meaning {
    pub(super) fn of(column: &ColumnDescriptor) -> Self {
        use ConvertedType as Converted;
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(timestamp)), _) => Self::Moment(match timestamp.unit {
                TimeUnit::MILLIS => 1_000_000,
                TimeUnit::MICROS => 1000,
                TimeUnit::NANOS => 1,
            }),
            (_, Converted::TIMESTAMP_MILLIS) => Self::Moment(1_000_000),
            (_, Converted::TIMESTAMP_MICROS) => Self::Moment(1000),
            (_, Converted::DATE) => Self::Moment(86_400 * NANOSECONDS),
            (_, Converted::DECIMAL) => Self::Decimal(column.type_scale()),
            (_, Converted::UINT_32 | Converted::UINT_64) => Self::Unsigned,
            _ => Self::Plain,
        }
    }

    /// The cell of a whole number, or else its spelling in `text`.
    #[inline]
    fn of_number(self, number: i128, keeps_times: bool, text: &mut Vec<u8>) -> Option<Cell<'static>> {
        // Writing to a vector cannot fail.
        let _ = match self {
            Self::Decimal(scale @ 1..=38) => {
                let (unit, width) = (10u128.pow(scale as u32), scale as usize);
                let (sign, size) = (if number < 0 { "-" } else { "" }, number.unsigned_abs());
                write!(text, "{sign}{}.{:0width$}", size / unit, size % unit)
            }
            Self::Decimal(_) => write!(text, "{number}"),
            Self::Moment(unit) if keeps_times => {
                return Some(Cell::Time(Time::of_nanoseconds(number.saturating_mul(unit))));
            }
            Self::Moment(unit) => {
                let nanoseconds = number.saturating_mul(unit);
                let seconds = nanoseconds.div_euclid(NANOSECONDS).try_into().unwrap_or(i64::MAX);
                match DateTime::from_timestamp(seconds, nanoseconds.rem_euclid(NANOSECONDS) as u32) {
                    Some(moment) => write!(text, "{moment:?}"),
                    None => write!(text, "{seconds}"),
                }
            }
            Self::Plain | Self::Unsigned => return Some(Cell::Whole(number)),
        };
        None
    }

    /// Bytes that are no text, as those of a UUID or a hash, are spelled in hexadecimal.
    #[inline]
    fn of_bytes(self, bytes: &[u8], is_text: bool, text: &mut Vec<u8>) -> Option<Cell<'static>> {
        match (self, bytes) {
            (Self::Decimal(_), [first, rest @ ..]) if bytes.len() <= 16 => {
                let number = rest.iter().fold(i128::from(*first as i8), |number, &byte| number << 8 | i128::from(byte));
                return self.of_number(number, false, text);
            }
            _ if is_text || bytes.iter().all(|byte| matches!(byte, b' '..=b'~')) => text.extend_from_slice(bytes),
            _ => {
                text.extend_from_slice(b"0x");
                bytes.iter().for_each(|byte| _ = write!(text, "{byte:02x}"));
            }
        }
        None
    }
}

pub(super) fn has_cells(column: &ColumnDescriptor) -> bool {
    column.max_rep_level() == 0 && column.logical_type_ref() != Some(&LogicalType::Float16)
}

pub(super) fn holds_strings(column: &ColumnDescriptor) -> bool {
    matches!(column.physical_type(), Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY)
        && Meaning::of(column) == Meaning::Plain
}

impl<'a> Cells<'a> {
    /// The first batch starts after `skipped` rows.
    pub(super) fn open(group: Group<'a>, column: usize, skipped: usize, keeps_times: bool) -> Result<Self, Fault> {
        let (column, reader) = guarded(|| group.column(column)).map_err(|fault| group.part.named(fault))?;
        Ok(Self { part: group.part, column, reader, keeps_times, skipped, batch: Batch::default() })
    }

    /// The cell in a row of the last batch. A null is empty.
    #[inline]
    pub(super) fn get(&self, row: usize) -> Cell<'_> {
        self.batch.numbers[row].unwrap_or_else(|| Cell::Text(self.batch.texts.get(row)))
    }

    /// Reads the next `rows` as a batch.
    pub(super) fn read(&mut self, rows: usize) -> Result<(), Fault> {
        let (meaning, column, keeps_times) = (Meaning::of(&self.column), &*self.column, self.keeps_times);
        let is_text =
            matches!(column.converted_type(), ConvertedType::UTF8 | ConvertedType::ENUM | ConvertedType::JSON);
        let is_unsigned = meaning == Meaning::Unsigned;
        let (batch, span) = (&mut self.batch, (std::mem::take(&mut self.skipped), rows, column.max_def_level()));
        let outcome = guarded(|| match &mut self.reader {
            _ if !has_cells(column) => Err(damaged("lists and 16-bit floats are not read")),
            ColumnReader::BoolColumnReader(reader) => {
                batch.fill(reader, span, |&value, _| Some(Cell::Text(if value { b"true" } else { b"false" })))
            }
            ColumnReader::Int32ColumnReader(reader) => batch.fill(reader, span, |&value, text| {
                meaning.of_number(if is_unsigned { (value as u32).into() } else { value.into() }, keeps_times, text)
            }),
            ColumnReader::Int64ColumnReader(reader) => batch.fill(reader, span, |&value, text| {
                meaning.of_number(if is_unsigned { (value as u64).into() } else { value.into() }, keeps_times, text)
            }),
            ColumnReader::Int96ColumnReader(reader) => batch.fill(reader, span, |value, text| {
                let [low, high, day] = [0, 1, 2].map(|word| i128::from(value.data()[word]));
                Meaning::Moment(1).of_number(
                    (day - EPOCH_DAY) * 86_400 * NANOSECONDS + (high << 32 | low),
                    keeps_times,
                    text,
                )
            }),
            ColumnReader::FloatColumnReader(reader) => {
                batch.fill(reader, span, |&value, _| Some(Cell::Real(value.into())))
            }
            ColumnReader::DoubleColumnReader(reader) => batch.fill(reader, span, |&value, _| Some(Cell::Real(value))),
            ColumnReader::ByteArrayColumnReader(reader) => {
                batch.fill(reader, span, |value, text| meaning.of_bytes(value.data(), is_text, text))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                batch.fill(reader, span, |value, text| meaning.of_bytes(value.data(), is_text, text))
            }
        });
        outcome.map_err(|fault| {
            self.part.named(fault.within(format_args!("column {}", quoted(column.path().string().as_bytes()))))
        })
    }
}

impl Batch {
    /// Passes over `skipped` rows and reads `rows`. `present` is the definition level of a value that is not null.
    fn fill<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        (skipped, rows, present): (usize, usize, i16),
        convert: impl Fn(&T::T, &mut Vec<u8>) -> Option<Cell<'static>>,
    ) -> Outcome<()> {
        let (mut levels, mut values) = (Vec::with_capacity(rows), Vec::with_capacity(rows));
        if reader.skip_records(skipped)? < skipped
            || reader.read_records(rows, Some(&mut levels), None, &mut values)?.0 < rows
        {
            return Err(damaged("a column is shorter than its table"));
        }
        levels.resize(rows, present);
        self.numbers.clear();
        self.texts.clear();
        let mut values = values.iter();
        for level in levels {
            let value =
                (level == present).then(|| values.next().ok_or_else(|| damaged("a value is missing"))).transpose()?;
            self.numbers.push(value.and_then(|value| convert(value, &mut self.texts.bytes)));
            self.texts.end_string();
        }
        Ok(())
    }
}
