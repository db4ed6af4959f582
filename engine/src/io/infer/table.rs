//! The sample's edges, column by column.

use std::collections::HashSet;

use super::names;
use super::sample::{Kind, Row};
use crate::io::error::{Fault, Setting, quoted};
use crate::io::layout::Layout;
use crate::io::reader;
use crate::io::text::number::{signed_number, weight};
use crate::io::text::rows::is_null;

/// Whole numbers from here on are taken for Unix times: it is a day in 1973.
const EARLIEST_TIME: f64 = 1e8;

/// The name of a column that the header does not reach.
pub(super) const UNNAMED: &str = "?";
/// So many fields of ragged rows are looked at.
const MOST_RAGGED: usize = 64;

pub(super) struct Table<'a> {
    /// There is one at least.
    pub(super) rows: Vec<&'a Row<'a>>,
    /// None, or one for each column.
    pub(super) names: Vec<String>,
    columns: Vec<Column<'a>>,
    /// The columns that the file itself says hold strings.
    pub(super) strings: Vec<usize>,
}

pub(super) struct Column<'a> {
    pub(super) values: Vec<&'a [u8]>,
    /// Without the empty one.
    pub(super) distinct: HashSet<&'a [u8]>,
    /// That of most values.
    pub(super) kind: Kind,
}

/// The number of columns that the first `rows` and the header show.
pub(super) fn width(rows: &[Row<'_>], layout: &Layout) -> usize {
    let most = if layout.ragged { MOST_RAGGED.max(rows[0].written) } else { rows[0].written };
    let widest = rows.iter().map(Row::len).filter(|&len| len <= most).max().unwrap_or(0);
    widest.max(layout.names.len()).max(2 + layout.attributes.len())
}

impl<'a> Table<'a> {
    pub(super) fn new(rows: Vec<&'a Row<'a>>, layout: &Layout) -> Self {
        let mut names = match layout.attributes.is_empty() {
            true => layout.names.clone(),
            false => ["source", "target"].map(String::from).into_iter().chain(layout.attributes.clone()).collect(),
        };
        if !names.is_empty() {
            names.resize(layout.columns, UNNAMED.to_owned());
        }
        let columns = (1..=layout.columns).map(|column| Column::of(rows.iter().map(|row| row.field(column)).collect()));
        Self { columns: columns.collect(), rows, names, strings: Vec::new() }
    }

    /// Strings are words however they look, unless their name says that they are amounts.
    pub(super) fn with_strings(mut self, strings: Vec<usize>) -> Self {
        for &column in &strings {
            if self.column(column).kind.is_number() && !self.name(column).is_some_and(names::is_amount) {
                self.columns[column - 1].kind = Kind::Word;
            }
        }
        Self { strings, ..self }
    }

    /// Without the rows that lack an end, unless all do.
    pub(super) fn into_edges(self, layout: &Layout) -> Self {
        let is_id = |field: &[u8]| !field.is_empty() && !is_null(field);
        let is_edge = |row: &&Row<'_>| is_id(row.field(layout.source)) && is_id(row.field(layout.target));
        let edges: Vec<_> = self.rows.iter().copied().filter(is_edge).collect();
        if edges.is_empty() || edges.len() == self.rows.len() {
            self
        } else {
            Self::new(edges, layout).with_strings(self.strings)
        }
    }

    /// The columns' names, or else their first values.
    pub(super) fn listed(&self) -> String {
        let label = |column: usize| self.name(column).map_or(self.rows[0].field(column), str::as_bytes);
        let shown: Vec<_> = (1..=self.width().min(20)).map(|column| quoted(label(column))).collect();
        shown.join(", ") + if self.width() > shown.len() { " and more" } else { "" }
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

    /// The column that is called a time. A name that only has the word, as `free_flow_time` does, may be that of a duration, so
    /// its values must be dates or Unix times, or never fall.
    pub(super) fn named_time(&self) -> Option<usize> {
        let is_time = |&column: &usize| {
            let (name, values) = (self.name(column).unwrap_or_default(), self.column(column));
            let are_moments = !values.kind.is_number() || values.holds_unix_times() || values.is_sorted();
            names::has_word(name, &["date", "timestamp", "year"])
                || (names::has_word(name, &["time"]) && (are_moments || names::is_of_event(name)))
        };
        names::time(&self.names).or_else(|| (1..=self.width()).find(is_time))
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
            let (known, setting) = match self.names.is_empty() {
                true => ("no header was found".to_owned(), Setting::Header),
                false => (format!("there are {}", self.listed()), setting),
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
        Self { distinct: values.iter().copied().filter(|value| !value.is_empty()).collect(), values, kind }
    }

    pub(super) fn could_hold_ids(&self) -> bool {
        matches!(self.kind, Kind::Whole | Kind::Word)
    }

    pub(super) fn numbers(&self) -> Option<Vec<i128>> {
        self.values.iter().map(|value| signed_number(value)).collect()
    }

    pub(super) fn is_unique(&self) -> bool {
        self.distinct.len() == self.values.len()
    }

    /// The value of a column that has only one.
    pub(super) fn constant(&self) -> Option<&'a [u8]> {
        self.distinct.iter().next().copied().filter(|_| self.distinct.len() == 1)
    }

    /// Whether it holds numbers that never fall, as times in a log do.
    pub(super) fn is_sorted(&self) -> bool {
        self.numbers().is_some_and(|numbers| numbers.is_sorted())
    }

    /// Whether it rises by multiples of one step over 1, as a clock that is read every 20 seconds does.
    pub(super) fn ticks(&self) -> bool {
        const TICKS: usize = 8;
        let Some(numbers) = self.numbers().filter(|numbers| numbers.is_sorted()) else { return false };
        let steps = || numbers.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0);
        let least = steps().min().filter(|&least| least > 1 && self.distinct.len() >= TICKS);
        least.is_some_and(|least| steps().all(|step| step % least == 0))
    }

    /// Whether it rises as row numbers do: by one or, over more rows, with the gaps that a filter leaves.
    pub(super) fn numbers_rows(&self) -> bool {
        let Some(numbers) = self.numbers().filter(|numbers| numbers.is_sorted_by(|a, b| a < b)) else { return false };
        numbers.len() >= 8 || (numbers.len() >= 3 && numbers[numbers.len() - 1] - numbers[0] < numbers.len() as i128)
    }

    pub(super) fn holds_unix_times(&self) -> bool {
        self.values.iter().all(|value| weight(0, value).is_ok_and(|time: f64| time >= EARLIEST_TIME))
    }

    /// The number of values that both have.
    pub(super) fn shared(&self, other: &Self) -> usize {
        self.distinct.intersection(&other.distinct).count()
    }
}
