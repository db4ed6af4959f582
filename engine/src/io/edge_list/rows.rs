//! What a layout makes of each line.

use std::ops::Range;

use super::fields::{Record, Splitter};
use crate::io::error::{Fault, Setting, quoted};
use crate::io::head::Head;
use crate::io::layout::{Direction, IdKind, Layout, Separator};
use crate::io::lines::Line;
use crate::io::number::{TextWeight, weight, whole_number};
use crate::io::text::Text;

/// The rows of a text under a layout.
pub(super) struct Rows<'a> {
    pub(super) layout: &'a Layout,
    /// Where the lines below the header start.
    pub(super) start: usize,
    /// The header's fields, unless a row could have the same.
    header: Option<Vec<Vec<u8>>>,
}

pub(super) enum Verdict<'a> {
    Edge(Record<'a>),
    /// A comment that fits the columns.
    CouldBeEdge,
    /// A blank line, a comment, the header again, or a line inside quotes.
    Nothing,
}

/// What reading a part leaves to say.
pub(super) struct Ending {
    /// Where the line after its last record starts, which may be past the part's end.
    pub(super) end: usize,
    /// The first comment that could be an edge.
    pub(super) marked_row: Option<usize>,
}

/// Where the text's line with this number, from 0, starts.
pub(super) fn start_of_line(text: &Text, number: usize) -> Result<usize, Fault> {
    (0..number.min(text.len())).try_fold(0, |offset, _| text.next_line(offset))
}

impl<'l> Rows<'l> {
    pub(super) fn new(layout: &'l Layout, text: &Text) -> Result<Self, Fault> {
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

    pub(super) fn splitter(&self) -> Splitter<'l> {
        Splitter::new(self.layout)
    }

    /// Visits the edges that start in `part`.
    pub(super) fn for_each_edge(
        &self,
        text: &Text,
        part: Range<usize>,
        mut visit: impl FnMut(Record<'_>) -> Result<(), Fault>,
    ) -> Result<Ending, Fault> {
        let (mut splitter, mut marked_row, mut lines) = (self.splitter(), None, part);
        loop {
            text.for_each_line(lines.clone(), |line| {
                match self.judge(&mut splitter, line)? {
                    Verdict::Edge(record) => visit(record)?,
                    Verdict::CouldBeEdge => marked_row = marked_row.or(Some(line.offset)),
                    Verdict::Nothing => {}
                }
                Ok(())
            })?;
            if !splitter.is_open() {
                return Ok(Ending { end: lines.end, marked_row });
            }
            if lines.end >= text.len() {
                return Err(splitter.abandon());
            }
            lines = lines.end..text.next_line(lines.end)?;
        }
    }

    #[inline]
    pub(super) fn judge<'a>(&self, splitter: &'a mut Splitter<'_>, line: Line<'a>) -> Result<Verdict<'a>, Fault> {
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
        if !self.has_its_columns(record) {
            let (found, wanted) = (record.len(), self.layout.columns);
            let plural = if found == 1 { "" } else { "s" };
            return Err(record.fault(format!("{found} column{plural}, where the first edge has {wanted}")));
        }
        Ok(Verdict::Edge(record))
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
            true if is_tight || self.layout.separator != Separator::Blanks => Some(Verdict::CouldBeEdge),
            _ => Some(Verdict::Nothing),
        }
    }

    #[inline]
    fn has_its_columns(&self, record: Record<'_>) -> bool {
        let layout = self.layout;
        let may_be_short = !layout.names.is_empty() || !layout.attributes.is_empty();
        record.len() <= layout.columns && (record.written >= layout.columns || may_be_short)
    }

    fn fits(&self, record: Record<'_>) -> bool {
        let is_id = |column: usize| match self.layout.ids {
            IdKind::Numbers => whole_number(record.field(column)).is_some() || is_failed_formula(record.field(column)),
            IdKind::Names => !record.field(column).is_empty(),
        };
        self.has_its_columns(record)
            && is_id(self.layout.source)
            && is_id(self.layout.target)
            && self.weight::<()>(record).is_ok()
    }

    /// The source and the target as they are written.
    #[inline]
    pub(super) fn ends<'a>(&self, record: Record<'a>) -> Result<[&'a [u8]; 2], Fault> {
        match [record.field(self.layout.source), record.field(self.layout.target)] {
            [[], _] => Err(record.fault("no source")),
            [_, []] => Err(record.fault("no target")),
            ends => Ok(ends),
        }
    }

    #[inline]
    pub(super) fn numbers(&self, record: Record<'_>) -> Result<[u64; 2], Fault> {
        let number = |field: &[u8]| {
            whole_number(field).ok_or_else(|| {
                let cause = format!("{} is not an id like those before it, which are whole numbers", quoted(field));
                record.fault(cause).settled_by(Setting::IdKind)
            })
        };
        let [source, target] = self.ends(record)?;
        Ok([number(source)?, number(target)?])
    }

    #[inline]
    pub(super) fn weight<W: TextWeight>(&self, record: Record<'_>) -> Result<W, Fault> {
        match self.layout.weight.map(|column| record.field(column)) {
            None => Ok(W::ONE),
            Some([]) if !self.layout.attributes.is_empty() => Ok(W::ONE),
            Some([]) => Err(record.fault("no value").settled_by(Setting::WeightColumn)),
            Some(field) => value(record.offset, field).map_err(|fault| fault.settled_by(Setting::WeightColumn)),
        }
    }

    /// Whether the row's own column says that it stands for its reverse too.
    #[inline]
    pub(super) fn is_undirected(&self, record: Record<'_>) -> Result<bool, Fault> {
        let Direction::Column(column) = self.layout.direction else { return Ok(false) };
        let field = record.field(column);
        says_undirected(field).or(field.is_empty().then_some(false)).ok_or_else(|| {
            record.fault(format!("{} is neither Directed nor Undirected", quoted(field))).settled_by(Setting::Direction)
        })
    }
}

/// `None` if the field names no direction.
pub(super) fn says_undirected(field: &[u8]) -> Option<bool> {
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
pub(super) fn value<W: TextWeight>(offset: usize, field: &[u8]) -> Result<W, Fault> {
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
