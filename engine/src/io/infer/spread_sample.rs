//! Rows from all over a file.
//!
//! The first rows of a sorted list have few sources, those of a log have no removals yet, and those of a database's
//! export may all be vertices.

use super::sample::{Marked, Row, Sample};
use crate::io::error::Fault;
use crate::io::layout::Layout;
use crate::io::text::lines::lines;
use crate::io::text::windows::Text;

const PIECES: usize = 12;
const PIECE_BYTES: usize = 8 << 10;
const PIECE_LINES: usize = 64;

/// Pieces of a text at even steps, each by where it starts. The last one ends the text.
pub(super) struct Spread(Vec<(usize, Vec<u8>)>);

impl Spread {
    /// Takes them from the lines from `start` on.
    pub(super) fn read(text: &Text, start: usize) -> Result<Self, Fault> {
        let step = text.len().saturating_sub(start).div_ceil(PIECES).max(PIECE_BYTES);
        let piece = |from: usize| {
            let end = text.len().min(from + step);
            // With the line end before it, which shows that its first line is whole.
            let first = from.max(end.saturating_sub(PIECE_BYTES)) - 1;
            let mut bytes = text.copy(first..end)?;
            if end < text.len() {
                bytes.truncate(memchr::memrchr(b'\n', &bytes).unwrap_or(0));
            }
            Ok((first, bytes))
        };
        (start.max(1)..text.len()).step_by(step).map(piece).collect::<Result<_, Fault>>().map(Self)
    }

    /// The last rows of each piece, and apart from them those that are longer than any of the `first`. A piece may start
    /// inside quotes, so a row of any other length is left out.
    pub(super) fn rows(&self, layout: &Layout, marked: Marked, first: &[Row<'_>]) -> (Vec<Row<'_>>, Vec<Row<'_>>) {
        let is_header = |row: &Row<'_>| layout.header && row.names() == layout.names;
        let (mut usual, mut longer) = (Vec::new(), Vec::new());
        for (offset, bytes) in &self.0 {
            let whole: Vec<_> = lines(bytes, *offset).skip(1).flatten().collect();
            let sample = Sample::cut(&whole[whole.len().saturating_sub(PIECE_LINES)..], layout, marked);
            let has_quotes = layout.quote.is_some_and(|quote| bytes.contains(&quote));
            for row in sample.rows.into_iter().filter(|row| !row.has_stray_quote && !is_header(row)) {
                if first.iter().any(|other| other.written == row.written) {
                    usual.push(row);
                } else if !has_quotes && first.iter().all(|other| other.written < row.len()) {
                    longer.push(row);
                }
            }
        }
        (usual, longer)
    }
}
