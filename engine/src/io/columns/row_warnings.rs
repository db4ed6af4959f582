//! Rows that are read, but perhaps not as they were meant.

use super::row::{Cell, Row};
use crate::io::error::{Fault, Setting, quoted};
use crate::io::layout::{IdKind, Layout};
use crate::io::text::number::is_padded;
use crate::io::text::removal_words::Change;

/// The first of each kind in a part.
#[derive(Default)]
pub(crate) struct RowWarnings {
    marked_row: Option<usize>,
    unweighted_row: Option<usize>,
    unknown_change: Option<Fault>,
    padded_id: Option<Fault>,
    /// The rows of one field, the refusal of the first as an edge, and whether the file ends inside that one.
    bare_rows: usize,
    first_bare_row: Option<(Fault, bool)>,
}

impl RowWarnings {
    pub(crate) fn note_comment(&mut self, offset: usize) {
        self.marked_row.get_or_insert(offset);
    }

    pub(crate) fn note_bare_row(
        &mut self,
        describe: impl FnOnce() -> Result<(Fault, bool), Fault>,
    ) -> Result<(), Fault> {
        self.bare_rows += 1;
        if self.first_bare_row.is_none() {
            self.first_bare_row = Some(describe()?);
        }
        Ok(())
    }

    /// To leave a weight out is usual only in a dictionary and in a removal.
    #[inline]
    pub(super) fn note_edge(&mut self, layout: &Layout, row: &Row<'_>) {
        let (change, has_weights) = (row.change(layout), layout.weight.is_some() && layout.attributes.is_empty());
        if has_weights && row.weight.is_left_out() && change != Some(Change::Removal) {
            self.unweighted_row.get_or_insert(row.place);
        }
        if change.is_none() && self.unknown_change.is_none() {
            let cause = format!("{} is no known word for a change, and is read as an insertion", row.removal.quoted());
            self.unknown_change = Some(row.fault(cause));
        }
    }

    /// In a sampled row, `007` would have made all ids names.
    #[inline]
    pub(super) fn note_ids(&mut self, layout: &Layout, row: &Row<'_>) {
        for end in row.ends.iter().filter(|_| layout.ids == IdKind::Numbers) {
            if let (Cell::Text(id), None) = (end, &self.padded_id)
                && is_padded(id)
            {
                let cause = format!("the id {} is read as a number, so it loses its leading zeros", quoted(id));
                self.padded_id = Some(row.fault(cause).settled_by(Setting::IdKind));
            }
        }
    }

    /// With those of the part that follows.
    pub(super) fn then(self, next: Self) -> Self {
        Self {
            marked_row: self.marked_row.or(next.marked_row),
            unweighted_row: self.unweighted_row.or(next.unweighted_row),
            unknown_change: self.unknown_change.or(next.unknown_change),
            padded_id: self.padded_id.or(next.padded_id),
            bare_rows: self.bare_rows + next.bare_rows,
            first_bare_row: self.first_bare_row.or(next.first_bare_row),
        }
    }

    /// The only bare row of a file may be half an edge. At its very end, it is one.
    pub(super) fn into_doubts(self) -> Result<Vec<Fault>, Fault> {
        let mut doubts = Vec::new();
        if let Some((fault, ends_file)) = self.first_bare_row.filter(|_| self.bare_rows == 1) {
            if ends_file {
                return Err(fault.within("the file may be cut short"));
            }
            doubts.push(fault.within("the row is read as a vertex without edges"));
        }
        doubts.extend(self.marked_row.map(|offset| {
            Fault::at(offset, "the line is passed over as a comment, but could be an edge")
                .settled_by(Setting::Comments)
        }));
        doubts.extend(self.unweighted_row.map(|offset| {
            Fault::at(offset, "no weight, so it is 1 here and in any such row below").settled_by(Setting::WeightColumn)
        }));
        doubts.extend(self.unknown_change);
        doubts.extend(self.padded_id);
        Ok(doubts)
    }
}
