//! What a layout makes of each line.

use std::ops::Range;

use super::fields::{Record, Splitter};
use super::head::Head;
use super::lines::Line;
use super::number::{TextWeight, signed_number, weight, whole_number};
use super::windows::Text;
use crate::io::columns::row::Cell;
use crate::io::error::{Fault, quoted};
use crate::io::layout::{IdKind, Layout, Separator};

/// How R, pandas and databases write that there is no value.
pub(crate) const MISSING: [&str; 11] =
    ["NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None", "\\N"];

/// The rows of a text under a layout.
pub(crate) struct Rows<'a> {
    pub(crate) layout: &'a Layout,
    /// Where the lines below the header start.
    pub(crate) start: usize,
    /// The header's fields, unless a row could have the same.
    header: Option<Vec<Vec<u8>>>,
}

pub(crate) enum Verdict<'a> {
    Edge(Record<'a>),
    /// A row with one end.
    Vertex(Record<'a>),
    /// A comment that fits the columns, by its offset.
    CouldBeEdge(usize),
    /// A blank line, a comment, the header again, a line inside quotes, or a row without either end.
    Nothing,
}

/// Where the text's line with this number, from 0, starts.
pub(crate) fn start_of_line(text: &Text, number: usize) -> Result<usize, Fault> {
    (0..number.min(text.len())).try_fold(0, |offset, _| text.next_line(offset))
}

impl<'l> Rows<'l> {
    pub(crate) fn new(layout: &'l Layout, text: &Text) -> Result<Self, Fault> {
        let mut rows = Self { layout, start: start_of_line(text, layout.skip_lines)?, header: None };
        if layout.header {
            let (head, mut splitter) = (Head::read(text, rows.start)?, rows.splitter());
            for line in head.lines() {
                let line = line?;
                if let Some(record) = splitter.feed(line)?.filter(|record| record.len() > 0) {
                    let is_like_row = record.iter().all(|field| whole_number(field).is_some());
                    rows.header = (!is_like_row).then(|| record.iter().map(<[u8]>::to_vec).collect());
                    rows.start = line.next_offset().min(text.len());
                    break;
                }
            }
        }
        Ok(rows)
    }

    pub(crate) fn splitter(&self) -> Splitter<'l> {
        Splitter::new(self.layout)
    }

    /// Visits the rows that start in `part`, and returns where the line after them starts, which may be past its end.
    pub(crate) fn for_each(
        &self,
        text: &Text,
        part: Range<usize>,
        mut visit: impl FnMut(Verdict<'_>) -> Result<(), Fault>,
    ) -> Result<usize, Fault> {
        let (mut splitter, mut lines) = (self.splitter(), part);
        loop {
            text.for_each_line(lines.clone(), |line| visit(self.judge(&mut splitter, line)?))?;
            if !splitter.is_open() {
                return Ok(lines.end);
            }
            if lines.end >= text.len() {
                return Err(splitter.abandon());
            }
            lines = lines.end..text.next_line(lines.end)?;
        }
    }

    #[inline]
    pub(crate) fn judge<'a>(&self, splitter: &'a mut Splitter<'_>, line: Line<'a>) -> Result<Verdict<'a>, Fault> {
        if !splitter.is_open()
            && let Some(rest) = self.layout.after_mark(line.trimmed())
            && let Some(verdict) = self.judge_marked(splitter, line, rest)
        {
            return Ok(verdict);
        }
        let Some(record) = splitter.feed(line)? else { return Ok(Verdict::Nothing) };
        // Files that were joined repeat their header.
        let is_header = |header: &Vec<Vec<u8>>| record.iter().eq(header.iter().map(Vec::as_slice));
        if record.len() == 0 || self.header.as_ref().is_some_and(is_header) {
            return Ok(Verdict::Nothing);
        }
        if self.ends(record).iter().any(|end| end.is_empty()) {
            return self.judge_endless(record);
        }
        if self.has_its_columns(record) { Ok(Verdict::Edge(record)) } else { Err(self.wrong_width(record)) }
    }

    /// A row that lacks an end must have the cells of both, or be a bare name.
    #[cold]
    fn judge_endless<'a>(&self, record: Record<'a>) -> Result<Verdict<'a>, Fault> {
        let layout = self.layout;
        let [source, target] = self.ends(record);
        // `ash;elm` among rows with commas is no name, and nor is `---`.
        let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii();
        let is_bare_name = record.written == 1 && source.iter().any(is_letter) && !has_separator(source);
        let has_both_cells = record.written >= layout.source.max(layout.target);
        if !is_bare_name && (!has_both_cells || (record.len() > layout.columns && !layout.ragged)) {
            return Err(self.wrong_width(record));
        }
        Ok(if source.is_empty() && target.is_empty() { Verdict::Nothing } else { Verdict::Vertex(record) })
    }

    #[cold]
    pub(crate) fn wrong_width(&self, record: Record<'_>) -> Fault {
        let (found, wanted) = (record.len(), self.layout.columns);
        let plural = if found == 1 { "" } else { "s" };
        record.fault(format!("{found} column{plural}, where the first edge has {wanted}"))
    }

    /// `None` if the line is an edge in spite of its mark, which `rest` follows.
    #[cold]
    fn judge_marked(&self, splitter: &mut Splitter<'_>, line: Line<'_>, rest: &[u8]) -> Option<Verdict<'static>> {
        let is_separator = |byte: u8| self.layout.separator == Separator::Byte(byte);
        let is_tight = rest.first().is_some_and(|&byte| !byte.is_ascii_whitespace() || is_separator(byte));
        let may_be_edge = self.layout.marked_edges && is_tight;
        let fits = match splitter.feed(line) {
            Ok(Some(record)) => self.fits(record),
            Ok(None) => may_be_edge,
            Err(_) => false,
        };
        splitter.abandon();
        match fits {
            true if may_be_edge => None,
            true if is_tight || self.layout.separator != Separator::Blanks => Some(Verdict::CouldBeEdge(line.offset)),
            _ => Some(Verdict::Nothing),
        }
    }

    #[inline]
    fn has_its_columns(&self, record: Record<'_>) -> bool {
        let layout = self.layout;
        let may_be_short = !layout.names.is_empty() || !layout.attributes.is_empty();
        layout.ragged || (record.len() <= layout.columns && (record.written >= layout.columns || may_be_short))
    }

    fn fits(&self, record: Record<'_>) -> bool {
        let is_id = |column: usize| match self.layout.ids {
            IdKind::Numbers => signed_number(record.field(column)).is_some() || is_failed_formula(record.field(column)),
            IdKind::Names => !record.field(column).is_empty(),
        };
        self.has_its_columns(record)
            && is_id(self.layout.source)
            && is_id(self.layout.target)
            && self.weight(record).weight::<()>(record.offset).is_ok()
    }

    /// The source and the target as they are written.
    #[inline]
    pub(crate) fn ends<'a>(&self, record: Record<'a>) -> [&'a [u8]; 2] {
        let end = |column: usize| match record.field(column) {
            field if self.is_null_end(field) => &[],
            field => field,
        };
        [end(self.layout.source), end(self.layout.target)]
    }

    /// Among numbers, a database's mark for no value is an empty field.
    #[inline]
    pub(crate) fn is_null_end(&self, field: &[u8]) -> bool {
        self.layout.ids == IdKind::Numbers && is_null(field)
    }

    #[inline]
    pub(crate) fn weight<'a>(&self, record: Record<'a>) -> Cell<'a> {
        self.layout.weight.map_or(Cell::EMPTY, |column| Cell::Text(record.field(column)))
    }
}

/// Whether the field is one of the marks among [`MISSING`] that no failed computation leaves.
#[inline]
pub(crate) fn is_null(field: &[u8]) -> bool {
    matches!(field, b"\\N" | b"n/a" | b"N/A")
}

/// Whether the field is empty, or holds one of [`MISSING`].
#[inline]
pub(crate) fn is_missing(field: &[u8]) -> bool {
    field.first().is_none_or(|first| !first.is_ascii_digit() && MISSING.iter().any(|mark| mark.as_bytes() == field))
}

/// Whether any of the usual separators stands in `bytes`.
pub(crate) fn has_separator(bytes: &[u8]) -> bool {
    bytes.iter().any(|byte| b" \t,;|".contains(byte)) || bytes.windows(2).any(|pair| pair == b"::")
}

/// `None` if the field names no direction.
pub(crate) fn says_undirected(field: &[u8]) -> Option<bool> {
    let words =
        [("directed", false), ("undirected", true), ("mutual", true), ("->", false), ("--", true), ("<->", true)];
    words.iter().find(|(word, _)| field.eq_ignore_ascii_case(word.as_bytes())).map(|&(_, is_undirected)| is_undirected)
}

/// Such a cell starts with a comment mark, but its row is a damaged edge.
fn is_failed_formula(field: &[u8]) -> bool {
    let errors = ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#ERROR!"];
    errors.iter().any(|error| field == error.as_bytes())
}

/// Reads a value that may have a decimal comma, unless the comma could as well mark thousands.
pub(crate) fn value<W: TextWeight>(offset: usize, field: &[u8]) -> Result<W, Fault> {
    let Some(comma) = field.iter().position(|&byte| byte == b',') else { return weight(offset, field) };
    let (whole, fraction) = (field[..comma].strip_prefix(b"-").unwrap_or(&field[..comma]), &field[comma + 1..]);
    if matches!(whole, [b'1'..=b'9', ..])
        && whole.len() <= 3
        && fraction.len() == 3
        && fraction.iter().all(u8::is_ascii_digit)
    {
        let cause = format!("the comma in {} may mark decimals or thousands; write a decimal point", quoted(field));
        return Err(Fault::at(offset, cause));
    }
    W::parse(&[&field[..comma], b".", fraction].concat()).map_or_else(|| weight(offset, field), Ok)
}
