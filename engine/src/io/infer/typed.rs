//! Choosing the columns of a table whose format has already told its names, its cells and which columns hold strings.

use super::sample::Row;
use super::table::Table;
use super::{Guess, Stated, choose_columns};
use crate::io::columns::row::Cell;
use crate::io::error::Fault;
use crate::io::layout::Layout;
use crate::io::reader::{Format, Reader};
use crate::io::text::lines::Line;

/// A sampled cell is cut after so many bytes.
const LONGEST_SAMPLED: usize = 200;

/// Some rows of a table.
#[derive(Default)]
pub(crate) struct TypedSample {
    pub(crate) names: Vec<String>,
    /// The columns of strings, from 1.
    pub(crate) strings: Vec<usize>,
    /// Whether the format makes the first two columns the ends.
    pub(crate) starts_with_ends: bool,
    rows: Vec<Row<'static>>,
}

impl TypedSample {
    pub(crate) fn add_row<'a>(&mut self, cells: impl Iterator<Item = Cell<'a>>) {
        let fields = Vec::from_iter(cells.map(|cell| cell.spelled().iter().copied().take(LONGEST_SAMPLED).collect()));
        self.rows.push(Row {
            line: Line { offset: 0, bytes: b"" },
            written: fields.len(),
            fields,
            has_stray_quote: false,
        });
    }

    /// There must be a row, and two columns.
    pub(crate) fn guess(self, options: &Reader) -> Result<Guess, Fault> {
        let (columns, date_order) = (self.names.len(), options.given.date_order);
        let layout = Layout { header: true, columns, names: self.names, date_order, ..Layout::default() };
        let table = Table::new(self.rows.iter().collect(), &layout).with_strings(self.strings);
        let (stated, options) = (self.starts_with_ends.then(Stated::default), options.clone().format(Format::EdgeList));
        let guess = choose_columns(table, stated, &options, Guess::certain(layout)).map_err(Fault::unplaced)?.1;
        Ok(Guess { doubts: guess.doubts.into_iter().map(Fault::unplaced).collect(), ..guess })
    }
}
