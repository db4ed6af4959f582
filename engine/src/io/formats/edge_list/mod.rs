//! Edge lists: a row for each edge, in any [`Layout`].
//!
//! The vertices are the ids that occur, renumbered in ascending order. [`infer`] proposes a layout, and the two
//! readings only obey one: [`scanned`] takes lists that start each line with two numbers, and [`general`] any.

mod declared;
mod general;
mod name_warnings;
mod row_warnings;
mod scanned;
mod times;

use crate::graph::build::Mirror;
pub(crate) use crate::io::columns::numbering::renumber;
use crate::io::columns::removals;
use crate::io::error::Fault;
use crate::io::ids::Ids;
use crate::io::infer;
pub(crate) use crate::io::infer::is_word;
#[cfg(feature = "graphml")]
pub(crate) use crate::io::infer::names;
use crate::io::layout::{Direction, Layout};
use crate::io::reader::{Given, Reader};
use crate::io::text::fields::Record;
use crate::io::text::head::Head;
use crate::io::text::number::TextWeight;
use crate::io::text::removal_words::Change;
use crate::io::text::rows::{Rows, Verdict};
use crate::io::text::windows::Text;
pub(crate) use declared::Declaration;
pub(crate) use general::Reading;
use scanned::Scanned;

/// A source, a target, a time, and whether the row removes that edge.
pub(crate) type TimedChange = (u32, u32, f64, bool);
type Timeline = (Vec<TimedChange>, Ids);

pub(crate) struct EdgeList {
    pub(crate) layout: Layout,
    /// Those of the guess.
    pub(crate) doubts: Vec<Fault>,
    /// Whether it looks as much like a table of vertices and their labels.
    pub(crate) may_list_vertices: bool,
    /// Whether a header or a format's own mark says which columns are the ends.
    pub(crate) are_ends_named: bool,
    /// Whether its header leaves nothing to doubt.
    is_declared: bool,
}

impl EdgeList {
    pub(crate) fn new(text: &Text, options: &Reader) -> Result<Self, Fault> {
        if let Some(layout) = &options.layout {
            return Ok(Self { is_declared: false, ..Self::declared(layout.clone()) });
        }
        let start = text.copy(0..100)?;
        let header = start.split(|&byte| byte == b'\n').next().unwrap_or_default().trim_ascii();
        if let Some(declaration) = Declaration::of_header(header).filter(|_| options.given == Given::default()) {
            return Ok(Self::declared(declaration.layout()));
        }
        let infer::Guess { layout, doubts, may_list_vertices, are_ends_named } = infer::guess(text, options)?;
        Ok(Self { layout, doubts, may_list_vertices, are_ends_named, is_declared: false })
    }

    pub(crate) fn declared(layout: Layout) -> Self {
        Self { layout, doubts: Vec::new(), may_list_vertices: false, are_ends_named: true, is_declared: true }
    }

    /// Where the lines below the header start.
    pub(crate) fn rows_start(&self, text: &Text) -> Result<usize, Fault> {
        Ok(Rows::new(&self.layout, text)?.start)
    }

    pub(crate) fn is_mirrored(&self, options: &Reader) -> bool {
        options.mirrors() || self.layout.direction == Direction::Undirected
    }

    pub(crate) fn mirror<W>(&self, options: &Reader) -> Mirror<W> {
        if self.is_mirrored(options) { Mirror::Same } else { Mirror::Never }
    }

    /// The list as a source for the vector scanner, if that can read it.
    pub(crate) fn scan<'a>(&'a self, text: &'a Text, options: &Reader) -> Option<Scanned<'a>> {
        Scanned::new(Rows::new(&self.layout, text).ok()?, text, options)
    }

    pub(crate) fn hold<W: TextWeight>(&self, text: &Text, options: &Reader) -> Result<Reading<W>, Fault> {
        let rows = Rows::new(&self.layout, text)?;
        if self.layout.removal.is_some() {
            let weight = |record: Record<'_>| match rows.change(record) {
                Some(Change::Removal) => Ok(None),
                _ => rows.weight(record).map(Some),
            };
            let Reading { held, ids, doubts } = times::read(&rows, text, options, weight)?;
            return Ok(Reading { held: removals::survivors(held, self.is_mirrored(options))?, ids, doubts });
        }
        let mut reading = general::read(&rows, text, options, |record| rows.weight(record))?;
        if !self.is_declared {
            reading.doubts.extend(name_warnings::doubts(&rows, text, &reading.held, &reading.ids)?);
        }
        Ok(reading)
    }

    /// With the doubts of that reading.
    pub(crate) fn timed_changes(&self, text: &Text, options: &Reader) -> Result<(Timeline, Vec<Fault>), Fault> {
        let rows = Rows::new(&self.layout, text)?;
        let Reading { held, ids, doubts } =
            times::read(&rows, text, options, |record| Ok(rows.change(record) == Some(Change::Removal)))?;
        let mut changes = Vec::with_capacity(held.len());
        for (source, target, (time, is_removal)) in held.edges() {
            changes.push((source, target, time, is_removal));
            changes
                .extend((self.is_mirrored(options) && source != target).then_some((target, source, time, is_removal)));
        }
        Ok(((changes, ids), doubts))
    }

    pub(crate) fn first_rows(&self, text: &Text, count: usize) -> Result<Vec<[String; 4]>, Fault> {
        let rows = Rows::new(&self.layout, text)?;
        let (head, mut splitter, mut found) = (Head::read(text, rows.start)?, rows.splitter(), Vec::new());
        let Layout { source, target, weight, time, .. } = self.layout;
        for line in head.lines() {
            if found.len() == count {
                break;
            }
            if let Verdict::Edge(record) = rows.judge(&mut splitter, line?)? {
                let show = |column: usize| String::from_utf8_lossy(record.field(column)).into_owned();
                found.push(
                    [Some(source), Some(target), weight, time].map(|column| column.map(show).unwrap_or_default()),
                );
            }
        }
        Ok(found)
    }
}
