//! The first rows, cut one way.

use crate::io::error::Fault;
use crate::io::layout::Layout;
use crate::io::text::dates::{Moment, is_clock};
use crate::io::text::fields::Splitter;
use crate::io::text::head::SAMPLE_LINES;
use crate::io::text::lines::Line;
use crate::io::text::number::{signed_number, weight, whole_number};
use crate::io::text::rows::is_missing;

/// What lines are whose comment mark no blank follows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Marked {
    AreComments,
    AreRows,
}

pub(super) struct Sample<'a> {
    /// Those above the first row.
    pub(super) comments: Vec<Line<'a>>,
    pub(super) rows: Vec<Row<'a>>,
    /// What ended the rows early.
    pub(super) fault: Option<Fault>,
}

pub(super) struct Row<'a> {
    /// Its first.
    pub(super) line: Line<'a>,
    /// Without the empty ones at the end.
    pub(super) fields: Vec<Vec<u8>>,
    pub(super) written: usize,
    pub(super) has_stray_quote: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Whole,
    Real,
    /// A date, or a time of day.
    Date,
    Word,
    Missing,
}

impl Kind {
    pub(super) fn of(field: &[u8]) -> Self {
        let with_point = || field.iter().map(|&byte| if byte == b',' { b'.' } else { byte }).collect::<Vec<_>>();
        let digits = field.strip_prefix(b"-").unwrap_or(field);
        if signed_number(field).is_some() || (!digits.is_empty() && digits.iter().all(u8::is_ascii_digit)) {
            Self::Whole
        } else if is_missing(field) {
            Self::Missing
        } else if weight::<()>(0, &with_point()).is_ok() {
            Self::Real
        } else if Moment::parse(field).is_some() || is_clock(field) {
            Self::Date
        } else {
            Self::Word
        }
    }

    pub(super) fn is_number(self) -> bool {
        matches!(self, Self::Whole | Self::Real)
    }

    /// Whether no header would call a column so.
    pub(super) fn is_value(self) -> bool {
        self.is_number() || self == Self::Date
    }
}

/// Whether the line is blank or a comment.
pub(super) fn is_void(line: Line<'_>, layout: &Layout, marked: Marked) -> bool {
    match layout.after_mark(line.trimmed()) {
        Some(rest) => marked == Marked::AreComments || rest.first().is_none_or(u8::is_ascii_whitespace),
        None => line.trimmed().is_empty(),
    }
}

impl<'a> Sample<'a> {
    pub(super) fn cut(lines: &[Line<'a>], layout: &Layout, marked: Marked) -> Self {
        let (mut sample, mut splitter) =
            (Self { comments: Vec::new(), rows: Vec::new(), fault: None }, Splitter::new(layout));
        let mut first_line = None;
        for &line in lines {
            if first_line.is_none() && is_void(line, layout, marked) {
                sample.comments.extend((sample.rows.is_empty() && !line.trimmed().is_empty()).then_some(line));
                continue;
            }
            let start = *first_line.get_or_insert(line);
            match splitter.feed(line) {
                Ok(None) => continue,
                Ok(Some(record)) if record.len() == 0 => {}
                Ok(Some(record)) => sample.rows.push(Row {
                    line: start,
                    fields: record.iter().map(<[u8]>::to_vec).collect(),
                    written: record.written,
                    has_stray_quote: record.has_stray_quote,
                }),
                Err(fault) => return Self { fault: Some(fault), ..sample },
            }
            first_line = None;
            if sample.rows.len() == SAMPLE_LINES {
                break;
            }
        }
        Self { fault: splitter.is_open().then(|| splitter.abandon()), ..sample }
    }
}

impl Row<'_> {
    pub(super) fn len(&self) -> usize {
        self.fields.len()
    }

    /// Counted from 1, and empty if there is none.
    pub(super) fn field(&self, column: usize) -> &[u8] {
        self.fields.get(column.wrapping_sub(1)).map_or(&[], Vec::as_slice)
    }

    pub(super) fn number(&self, column: usize) -> Option<u64> {
        whole_number(self.field(column))
    }

    pub(super) fn starts_with_numbers(&self) -> bool {
        signed_number(self.field(1)).is_some() && signed_number(self.field(2)).is_some()
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.fields.iter().map(|field| String::from_utf8_lossy(field).into_owned()).collect()
    }
}

/// The number of fields that most rows have, the later ones deciding a tie, and how many have it.
pub(super) fn usual_width(rows: &[Row<'_>]) -> (usize, usize) {
    let count = |width: usize| rows.iter().filter(|row| row.len() == width).count();
    rows.iter().map(|row| (row.len(), count(row.len()))).max_by_key(|&(_, count)| count).unwrap_or_default()
}

/// The least number of fields, if over one row has another than the usual.
pub(super) fn ragged_width(rows: &[Row<'_>]) -> Option<usize> {
    let widths = || rows.iter().map(|row| row.written);
    let usual = widths().map(|width| widths().filter(|&other| other == width).count()).max()?;
    widths().min().filter(|_| rows.len() - usual > 1)
}
