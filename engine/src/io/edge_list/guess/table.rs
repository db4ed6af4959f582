//! The sample's edges, column by column.

use std::collections::HashSet;

use super::sample::{Kind, Row};
use crate::io::error::{Fault, Setting, quoted};
use crate::io::layout::Layout;
use crate::io::number::{weight, whole_number};
use crate::io::reader;

/// Whole numbers from here on are taken for Unix times: it is a day in 1973.
const EARLIEST_TIME: f64 = 1e8;

pub(super) struct Table<'a> {
    pub(super) rows: &'a [Row<'a>],
    /// None, or one for each column.
    pub(super) names: Vec<String>,
    columns: Vec<Column<'a>>,
}

pub(super) struct Column<'a> {
    pub(super) values: Vec<&'a [u8]>,
    pub(super) distinct: HashSet<&'a [u8]>,
    /// That of most values.
    pub(super) kind: Kind,
}

impl<'a> Table<'a> {
    /// Also settles the columns of `layout` and their names.
    pub(super) fn new(rows: &'a [Row<'a>], mut names: Vec<String>, layout: &mut Layout) -> Self {
        let widest = rows.iter().map(Row::len).filter(|&len| len <= rows[0].written).max().unwrap_or(0);
        layout.columns = widest.max(names.len()).max(2 + layout.attributes.len());
        layout.names.clone_from(&names);
        if !layout.attributes.is_empty() {
            names = ["source", "target"].map(String::from).into_iter().chain(layout.attributes.clone()).collect();
        }
        if !names.is_empty() {
            names.resize(layout.columns, "?".to_owned());
        }
        let columns = (1..=layout.columns).map(|column| Column::of(rows.iter().map(|row| row.field(column)).collect()));
        Self { rows, names, columns: columns.collect() }
    }

    pub(super) fn width(&self) -> usize {
        self.columns.len()
    }

    /// Counted from 1.
    pub(super) fn column(&self, column: usize) -> &Column<'a> {
        &self.columns[column - 1]
    }

    pub(super) fn name(&self, column: usize) -> Option<&str> {
        self.names.get(column - 1).map(String::as_str)
    }

    /// Every source and target.
    pub(super) fn ends(&self, layout: &Layout) -> impl Iterator<Item = &'a [u8]> {
        self.column(layout.source).values.iter().chain(&self.column(layout.target).values).copied()
    }

    /// A fault or a doubt about the columns, placed at the first edge.
    pub(super) fn fault(&self, cause: impl Into<String>, setting: Setting) -> Fault {
        self.rows[0].line.fault(cause).settled_by(setting)
    }

    /// The number of a column that the user has chosen.
    pub(super) fn find(&self, column: &reader::Column, setting: Setting) -> Result<usize, Fault> {
        let name = match column {
            reader::Column::Number(number) if (1..=self.width()).contains(number) => return Ok(*number),
            reader::Column::Number(number) => {
                return Err(self.fault(format!("no column {number}: the edges have {}", self.width()), setting));
            }
            reader::Column::Name(name) => name,
        };
        let exactly = self.names.iter().position(|known| known == name);
        let index = exactly.or_else(|| self.names.iter().position(|known| known.eq_ignore_ascii_case(name)));
        index.map(|index| index + 1).ok_or_else(|| {
            let known: Vec<_> = self.names.iter().take(20).map(|known| quoted(known.as_bytes())).collect();
            let (known, setting) = match known.is_empty() {
                true => ("no header was found".to_owned(), Setting::Header),
                false => (format!("there are {}", known.join(", ")), setting),
            };
            self.fault(format!("no column is called {}: {known}", quoted(name.as_bytes())), setting)
        })
    }
}

impl<'a> Column<'a> {
    fn of(values: Vec<&'a [u8]>) -> Self {
        let kinds: Vec<_> = values.iter().map(|value| Kind::of(value)).collect();
        let count = |wanted: Kind| kinds.iter().filter(|&&kind| kind == wanted).count();
        let (present, numbers) = (kinds.len() - count(Kind::Missing), count(Kind::Whole) + count(Kind::Real));
        let kind = match present {
            0 => Kind::Missing,
            _ if numbers * 2 >= present && count(Kind::Real) * 4 >= numbers => Kind::Real,
            _ if numbers * 2 >= present => Kind::Whole,
            _ if count(Kind::Date) * 2 >= present => Kind::Date,
            _ => Kind::Word,
        };
        Self { distinct: values.iter().copied().collect(), values, kind }
    }

    pub(super) fn could_hold_ids(&self) -> bool {
        matches!(self.kind, Kind::Whole | Kind::Word)
    }

    pub(super) fn numbers(&self) -> Option<Vec<u64>> {
        self.values.iter().map(|value| whole_number(value)).collect()
    }

    pub(super) fn is_unique(&self) -> bool {
        self.distinct.len() == self.values.len()
    }

    /// The value of a column that has only one.
    pub(super) fn constant(&self) -> Option<&'a [u8]> {
        (self.distinct.len() == 1).then(|| self.values[0])
    }

    /// Whether it has few values, as a column of types or labels does.
    pub(super) fn is_category(&self) -> bool {
        self.kind == Kind::Word && self.distinct.len() * 4 <= self.values.len()
    }

    /// Whether it rises as row numbers do: by one or, over more rows, with the gaps that a filter leaves.
    pub(super) fn numbers_rows(&self) -> bool {
        let Some(numbers) = self.numbers().filter(|numbers| numbers.is_sorted_by(|a, b| a < b)) else { return false };
        numbers.len() >= 8 || (numbers.len() >= 3 && numbers[numbers.len() - 1] - numbers[0] < numbers.len() as u64)
    }

    pub(super) fn holds_unix_times(&self) -> bool {
        self.values.iter().all(|value| weight(0, value).is_ok_and(|time: f64| time >= EARLIEST_TIME))
    }

    /// The share of both columns' distinct values that each has.
    pub(super) fn overlap(&self, other: &Self) -> f64 {
        let both = self.distinct.intersection(&other.distinct).count();
        both as f64 / (self.distinct.len() + other.distinct.len() - both) as f64
    }
}
