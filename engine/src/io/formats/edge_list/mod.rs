//! Edge lists: a row for each edge, in any [`Layout`].
//!
//! The vertices are the ids that occur, renumbered in ascending order. [`infer`] proposes a layout, and the two
//! readings only obey one: [`scanned`] takes lists that start each line with two numbers, and [`RowSource`] any.
//!
//! In the general reading, `csv-core` cuts quoted rows into fields, each part of the file gathers its edges in columns, and
//! names are interned in parallel.

mod declared;
mod name_warnings;
mod scanned;

use std::ops::Range;

use crate::Weight;
use crate::io::columns::Held;
use crate::io::columns::row::{Cell, Row, RowSource, Visit};
use crate::io::columns::row_warnings::RowWarnings;
use crate::io::error::Fault;
use crate::io::ids::Ids;
use crate::io::infer::{self, Guess};
use crate::io::layout::Layout;
use crate::io::reader::{Format, Given, Reader};
use crate::io::text::dates::{Moment, is_clock};
use crate::io::text::fields::Record;
use crate::io::text::rows::{Rows, Verdict};
use crate::io::text::windows::Text;
pub(crate) use declared::Declaration;
use scanned::Scanned;

pub(crate) struct EdgeList {
    pub(crate) guess: Guess,
    text: Text,
    /// Whether its header leaves nothing to doubt.
    is_declared: bool,
}

impl EdgeList {
    pub(crate) fn new(text: &Text, options: &Reader) -> Result<Self, Fault> {
        let start = text.copy(0..100)?;
        let header = start.split(|&byte| byte == b'\n').next().unwrap_or_default().trim_ascii();
        let declaration = Declaration::of_header(header).filter(|_| options.given == Given::default());
        let guess = match options.layout.clone().or(declaration.map(Declaration::layout)) {
            Some(layout) => Guess::certain(layout),
            None => infer::guess(text, options)?,
        };
        Ok(Self { guess, text: text.clone(), is_declared: declaration.is_some() && options.layout.is_none() })
    }

    pub(crate) fn rows(&self) -> Result<Rows<'_>, Fault> {
        Rows::new(&self.guess.layout, &self.text)
    }

    /// The list as a source for the vector scanner, if that can read it.
    pub(crate) fn scan(&self, options: &Reader) -> Option<Scanned<'_>> {
        Scanned::new(self.rows().ok()?, &self.text, options)
    }

    /// The doubts that only all of its edges can raise.
    pub(crate) fn doubts_on<V: Weight>(&self, held: &Held<V>, ids: &Ids) -> Result<Vec<Fault>, Fault> {
        if self.is_declared { Ok(Vec::new()) } else { name_warnings::doubts(&self.rows()?, &self.text, held, ids) }
    }

    /// Whether the text ends inside the line at `offset`.
    fn ends_in(&self, offset: usize) -> Result<bool, Fault> {
        let len = self.text.len();
        Ok(self.text.next_line(offset)? == len && self.text.copy(len - 1..len)? != b"\n")
    }
}

impl RowSource for EdgeList {
    fn format(&self) -> Format {
        Format::EdgeList
    }

    fn description(&self) -> String {
        format!("edge list, {}", self.guess.layout)
    }

    fn guess(&self) -> &Guess {
        &self.guess
    }

    fn parts(&self, options: &Reader) -> Result<Vec<Range<usize>>, Fault> {
        let parts = self.text.parts(self.rows()?.start, options.part_bytes.or(Some(self.text.part_bytes(1))))?;
        if Held::<f64>::check_memory(self.text.len() as u64 / 4).is_err() {
            Held::<f32>::check_memory(self.text.count(&parts, |_| 1)?.iter().sum::<usize>() as u64)?;
        }
        Ok(parts)
    }

    fn visit(
        &self,
        layout: &Layout,
        part: Range<usize>,
        warnings: &mut RowWarnings,
        visit: Visit<'_>,
    ) -> Result<usize, Fault> {
        let rows = self.rows()?;
        rows.for_each(&self.text, part, |verdict| {
            let record = match verdict {
                // A name alone in its line is usual where a relation stands between the ends, as in Cytoscape's SIF.
                Verdict::Vertex(record) if record.written == 1 && layout.target == 2 => {
                    warnings.note_bare_row(|| Ok((rows.wrong_width(record), self.ends_in(record.offset)?)))?;
                    record
                }
                Verdict::Edge(record) | Verdict::Vertex(record) => record,
                Verdict::CouldBeEdge(offset) => {
                    warnings.note_comment(offset);
                    return Ok(());
                }
                Verdict::Nothing => return Ok(()),
            };
            let with_clock = layout.time.and_then(|column| date_with_clock(record, column));
            let mut row = Row::new(record.offset, layout, |column| Cell::Text(record.field(column)));
            for end in &mut row.ends {
                if matches!(*end, Cell::Text(field) if rows.is_null_end(field)) {
                    *end = Cell::EMPTY;
                }
            }
            if let Some(text) = &with_clock {
                row.time = Cell::Text(text);
            }
            visit(&row)
        })
    }
}

/// A date's time of day may stand in the next column, and its half of the day or its zone in the one after.
fn date_with_clock(record: Record<'_>, column: usize) -> Option<Vec<u8>> {
    let joined = |count: usize| Vec::from_iter(record.iter().skip(column.wrapping_sub(1)).take(count)).join(&b' ');
    is_clock(record.field(column + 1))
        .then(|| [3, 2].into_iter().map(joined).find(|text| Moment::parse(text).is_some()))?
}
