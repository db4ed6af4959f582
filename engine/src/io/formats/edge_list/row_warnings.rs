//! Rows that are read, but perhaps not as they were meant.

use crate::io::error::{Fault, Setting, quoted};
use crate::io::layout::IdKind;
use crate::io::text::fields::Record;
use crate::io::text::number::is_padded;
use crate::io::text::rows::Rows;
use crate::io::text::windows::Text;

/// The first of each kind in a part.
#[derive(Default)]
pub(super) struct RowWarnings {
    marked_row: Option<usize>,
    unweighted_row: Option<usize>,
    unknown_change: Option<Fault>,
    padded_id: Option<Fault>,
    /// The rows of one field, and the refusal of the first as an edge.
    bare_rows: usize,
    first_bare_row: Option<Fault>,
}

impl RowWarnings {
    pub(super) fn note_comment(&mut self, offset: usize) {
        self.marked_row.get_or_insert(offset);
    }

    #[inline]
    pub(super) fn note_edge(&mut self, rows: &Rows<'_>, record: Record<'_>) {
        self.note_ids(rows, record);
        if rows.lacks_weight(record) {
            self.unweighted_row.get_or_insert(record.offset);
        }
        if let Some(column) = rows.layout.removal
            && self.unknown_change.is_none()
            && rows.change(record).is_none()
        {
            let cause =
                format!("{} is no known word for a change, and is read as an insertion", quoted(record.field(column)));
            self.unknown_change = Some(record.fault(cause));
        }
    }

    /// A name alone in its line is usual where a relation stands between the ends, as in Cytoscape's SIF.
    pub(super) fn note_vertex(&mut self, rows: &Rows<'_>, record: Record<'_>) {
        self.note_ids(rows, record);
        if record.written == 1 && rows.layout.target == 2 {
            self.bare_rows += 1;
            self.first_bare_row.get_or_insert_with(|| rows.wrong_width(record));
        }
    }

    /// In a sampled row, `007` would have made all ids names.
    #[inline]
    fn note_ids(&mut self, rows: &Rows<'_>, record: Record<'_>) {
        if rows.layout.ids == IdKind::Numbers
            && self.padded_id.is_none()
            && let Some(id) = rows.ends(record).into_iter().find(|id| is_padded(id))
        {
            let cause = format!("the id {} is read as a number, so it loses its leading zeros", quoted(id));
            self.padded_id = Some(record.fault(cause).settled_by(Setting::IdKind));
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
    pub(super) fn into_doubts(self, text: &Text) -> Result<Vec<Fault>, Fault> {
        let mut doubts = Vec::new();
        if let Some(fault) = self.first_bare_row.filter(|_| self.bare_rows == 1) {
            let offset = fault.offset.unwrap_or(0);
            if text.next_line(offset)? == text.len() && text.copy(text.len() - 1..text.len())? != b"\n" {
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
