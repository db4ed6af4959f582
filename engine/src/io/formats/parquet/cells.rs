//! A column's values, spelled as a CSV file would have them.

use std::io::Write;

use chrono::DateTime;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::Result as Outcome;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::pages::{Group, Part, damaged, guarded};
use crate::io::error::{Fault, quoted};
use crate::io::ids::Strings;

const NANOSECONDS: i128 = 1_000_000_000;

pub(super) struct Cells<'a> {
    part: &'a Part,
    column: ColumnDescPtr,
    reader: ColumnReader,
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

    fn spell_number(self, number: i128, cell: &mut Vec<u8>) -> std::io::Result<()> {
        match self {
            Self::Decimal(scale @ 1..=38) => {
                let (unit, width) = (10u128.pow(scale as u32), scale as usize);
                let (sign, size) = (if number < 0 { "-" } else { "" }, number.unsigned_abs());
                write!(cell, "{sign}{}.{:0width$}", size / unit, size % unit)
            }
            Self::Moment(unit) => {
                let nanoseconds = number.saturating_mul(unit);
                let seconds = nanoseconds.div_euclid(NANOSECONDS).try_into().unwrap_or(i64::MAX);
                match DateTime::from_timestamp(seconds, nanoseconds.rem_euclid(NANOSECONDS) as u32) {
                    Some(moment) => write!(cell, "{moment:?}"),
                    None => write!(cell, "{seconds}"),
                }
            }
            _ => write!(cell, "{number}"),
        }
    }

    /// Bytes that are no text, as those of a UUID or a hash, are spelled in hexadecimal.
    fn spell_bytes(self, bytes: &[u8], is_text: bool, cell: &mut Vec<u8>) -> std::io::Result<()> {
        match (self, bytes) {
            (Self::Decimal(_), [first, rest @ ..]) if bytes.len() <= 16 => self.spell_number(
                rest.iter().fold(i128::from(*first as i8), |number, &byte| number << 8 | i128::from(byte)),
                cell,
            ),
            _ if is_text || bytes.iter().all(|byte| matches!(byte, b' '..=b'~')) => cell.write_all(bytes),
            _ => cell.write_all(b"0x").and_then(|()| bytes.iter().try_for_each(|byte| write!(cell, "{byte:02x}"))),
        }
    }
}

fn has_cells(column: &ColumnDescriptor) -> bool {
    column.max_rep_level() == 0 && column.logical_type_ref() != Some(&LogicalType::Float16)
}

impl<'a> Cells<'a> {
    pub(super) fn open(group: Group<'a>, column: usize) -> Result<Self, Fault> {
        let (column, reader) = guarded(|| group.column(column)).map_err(|fault| group.part.named(fault))?;
        Ok(Self { part: group.part, column, reader })
    }

    /// The cells of a group's first `rows`, or none in a column of a type that is not read.
    pub(super) fn first(group: Group<'a>, column: usize, rows: usize) -> Result<Strings, Fault> {
        let (mut column, mut cells) = (Self::open(group, column)?, Strings::default());
        if has_cells(&column.column) {
            column.read(rows, &mut cells)?;
        }
        Ok(cells)
    }

    /// Replaces `cells` by those of the next `rows`. A null is empty.
    pub(super) fn read(&mut self, rows: usize, cells: &mut Strings) -> Result<(), Fault> {
        let (meaning, column) = (Meaning::of(&self.column), &*self.column);
        let is_text =
            matches!(column.converted_type(), ConvertedType::UTF8 | ConvertedType::ENUM | ConvertedType::JSON);
        let batch = Batch { rows, present: column.max_def_level(), cells };
        let outcome = guarded(|| match &mut self.reader {
            _ if !has_cells(column) => Err(damaged("lists and 16-bit floats are not read")),
            ColumnReader::BoolColumnReader(reader) => batch.spell(reader, |value, cell| write!(cell, "{value}")),
            ColumnReader::Int32ColumnReader(reader) => batch.spell(reader, |&value, cell| {
                meaning
                    .spell_number(if meaning == Meaning::Unsigned { (value as u32).into() } else { value.into() }, cell)
            }),
            ColumnReader::Int64ColumnReader(reader) => batch.spell(reader, |&value, cell| {
                meaning
                    .spell_number(if meaning == Meaning::Unsigned { (value as u64).into() } else { value.into() }, cell)
            }),
            ColumnReader::Int96ColumnReader(reader) => {
                batch.spell(reader, |value, cell| Meaning::Moment(1000).spell_number(value.to_micros().into(), cell))
            }
            ColumnReader::FloatColumnReader(reader) => {
                batch.spell(reader, |&value, cell| write!(cell, "{:?}", f64::from(value)))
            }
            ColumnReader::DoubleColumnReader(reader) => batch.spell(reader, |value, cell| write!(cell, "{value:?}")),
            ColumnReader::ByteArrayColumnReader(reader) => {
                batch.spell(reader, |value, cell| meaning.spell_bytes(value.data(), is_text, cell))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                batch.spell(reader, |value, cell| meaning.spell_bytes(value.data(), is_text, cell))
            }
        });
        outcome.map_err(|fault| {
            self.part.named(fault.within(format_args!("column {}", quoted(column.path().string().as_bytes()))))
        })
    }
}

struct Batch<'a> {
    rows: usize,
    /// The definition level of a value that is not null.
    present: i16,
    cells: &'a mut Strings,
}

impl Batch<'_> {
    fn spell<T: DataType>(
        self,
        reader: &mut ColumnReaderImpl<T>,
        spell: impl Fn(&T::T, &mut Vec<u8>) -> std::io::Result<()>,
    ) -> Outcome<()> {
        let (mut levels, mut values, mut cell) = (Vec::new(), Vec::new(), Vec::new());
        if reader.read_records(self.rows, Some(&mut levels), None, &mut values)?.0 < self.rows {
            return Err(damaged("a column is shorter than its table"));
        }
        levels.resize(self.rows, self.present);
        self.cells.clear();
        let mut values = values.iter();
        for level in levels {
            cell.clear();
            if level == self.present {
                spell(values.next().ok_or_else(|| damaged("a value is missing"))?, &mut cell)?;
            }
            self.cells.push(&cell);
        }
        Ok(())
    }
}
