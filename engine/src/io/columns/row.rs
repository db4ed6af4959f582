//! A row of a table, and the formats that have rows.

use std::borrow::Cow;
use std::ops::Range;

use super::row_warnings::RowWarnings;
use crate::io::error::{Fault, Setting, quoted};
use crate::io::infer::Guess;
use crate::io::layout::{Direction, Layout};
use crate::io::reader::{Format, Reader};
use crate::io::text::dates::Time;
use crate::io::text::lines::trim;
use crate::io::text::number::{TextWeight, signed_number};
use crate::io::text::removal_words::Change;
use crate::io::text::rows::{is_missing, says_undirected, value};

/// An `f64` holds every whole number up to this one.
pub(crate) const EXACT_REALS: u64 = 1 << 53;

/// A value in the type that its file gives it.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "parquet"), allow(dead_code, reason = "only Parquet has every type"))]
pub(crate) enum Cell<'a> {
    /// As an id it counts byte for byte. It is empty where there is no value.
    Text(&'a [u8]),
    Whole(i128),
    Real(f64),
    Time(Time),
}

/// The cells of the columns that a layout reads. A row with only one end is a vertex.
pub(crate) struct Row<'a> {
    /// The offset of its faults, which [`RowSource::locate`] understands.
    pub(crate) place: usize,
    pub(crate) ends: [Cell<'a>; 2],
    pub(crate) weight: Cell<'a>,
    pub(crate) time: Cell<'a>,
    pub(crate) removal: Cell<'a>,
    pub(crate) direction: Cell<'a>,
}

pub(crate) type Visit<'a> = &'a mut dyn FnMut(&Row<'_>) -> Result<(), Fault>;

pub(crate) trait RowSource: Send + Sync {
    fn format(&self) -> Format;

    fn description(&self) -> String;

    /// The columns' roles.
    fn guess(&self) -> &Guess;

    /// Consecutive ranges of places, about one for each thread, since each gets a table of ids of its own.
    fn parts(&self, options: &Reader) -> Result<Vec<Range<usize>>, Fault>;

    /// Visits the rows that start in `part`, and returns where the next row starts. `layout` is that of the guess, but for
    /// its column of times.
    fn visit(
        &self,
        layout: &Layout,
        part: Range<usize>,
        warnings: &mut RowWarnings,
        visit: Visit<'_>,
    ) -> Result<usize, Fault>;

    /// Turns a fault at a row's place into one that the user can find in the file.
    fn locate(&self, fault: Fault) -> Fault {
        fault
    }
}

impl<'a> Cell<'a> {
    pub(crate) const EMPTY: Self = Self::Text(b"");

    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        matches!(self, Self::Text([]))
    }

    /// For messages, and where a number stands among names or words.
    #[inline]
    pub(crate) fn spelled(self) -> Cow<'a, [u8]> {
        match self {
            Self::Text(text) => text.into(),
            Self::Whole(number) => number.to_string().into_bytes().into(),
            Self::Real(number) => format!("{number:?}").into_bytes().into(),
            Self::Time(time) => time.rounded.to_string().into_bytes().into(),
        }
    }

    pub(crate) fn quoted(self) -> String {
        quoted(&self.spelled())
    }

    /// The id, in a table of numbers.
    #[inline]
    pub(crate) fn id(self) -> Option<i128> {
        match self {
            Self::Text(text) => signed_number(text),
            Self::Whole(number) => Some(number),
            Self::Real(number) => {
                (number.fract() == 0.0 && number.abs() <= EXACT_REALS as f64).then_some(number as i128)
            }
            Self::Time(_) => None,
        }
    }

    /// `NaN` is a weight where the type has it, and else a fault.
    #[inline]
    pub(crate) fn is_left_out(self) -> bool {
        matches!(self, Self::Text(text) if is_missing(text) && !text.eq_ignore_ascii_case(b"nan"))
    }

    /// The weight, in the row at `place`. It is 1 if it is left out.
    #[inline]
    pub(crate) fn weight<W: TextWeight>(self, place: usize) -> Result<W, Fault> {
        let converted = match self {
            _ if self.is_left_out() => Some(W::ONE),
            Self::Whole(number) if number.unsigned_abs() <= EXACT_REALS.into() => W::from_real(number as f64),
            Self::Real(number) => W::from_real(number),
            _ => None,
        };
        converted
            .map_or_else(|| value(place, trim(&self.spelled())), Ok)
            .map_err(|it| it.settled_by(Setting::WeightColumn))
    }
}

impl<'a> Row<'a> {
    /// The row at `place`, where `cell` gives the cell in a column that counts from 1.
    #[inline(always)]
    pub(crate) fn new(place: usize, layout: &Layout, cell: impl Fn(usize) -> Cell<'a>) -> Self {
        let optional = |column: Option<usize>| column.map_or(Cell::EMPTY, &cell);
        Self {
            place,
            ends: [cell(layout.source), cell(layout.target)],
            weight: optional(layout.weight),
            time: optional(layout.time),
            removal: optional(layout.removal),
            direction: optional(layout.direction_column()),
        }
    }

    pub(crate) fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::at(self.place, cause)
    }

    /// `None` if the column of removals holds an unknown word.
    #[inline]
    pub(crate) fn change(&self, layout: &Layout) -> Option<Change> {
        let Some(column) = layout.removal else { return Some(Change::Insertion) };
        Change::of(trim(&self.removal.spelled()), layout.names.get(column.wrapping_sub(1)).map(String::as_str))
    }

    /// Whether the row's own column says that it stands for its reverse too.
    pub(crate) fn is_undirected(&self) -> Result<bool, Fault> {
        says_undirected(trim(&self.direction.spelled())).or(self.direction.is_left_out().then_some(false)).ok_or_else(
            || {
                self.fault(format!("{} is neither Directed nor Undirected", self.direction.quoted()))
                    .settled_by(Setting::Direction)
            },
        )
    }
}

/// Whether each row stands for its reverse too.
pub(crate) fn is_mirrored(layout: &Layout, options: &Reader) -> bool {
    options.mirrors() || layout.direction == Direction::Undirected
}

/// Divides `rows` numbered rows for [`RowSource::parts`].
#[cfg(any(feature = "parquet", feature = "graphml"))]
pub(crate) fn even_parts(rows: usize, options: &Reader) -> Vec<Range<usize>> {
    const LEAST_ROWS: usize = 1 << 14;
    const ROW_BYTES: usize = 16;
    let usual = || rows.div_ceil(crate::parallel::threads()).max(LEAST_ROWS);
    let len = options.part_bytes.map_or_else(usual, |bytes| (bytes / ROW_BYTES).max(rows / 64).max(1));
    (0..rows).step_by(len).map(|start| start..rows.min(start.saturating_add(len))).collect()
}
