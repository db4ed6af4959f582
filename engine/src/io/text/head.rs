//! The first lines of a text, by which its format and its layout are judged.

use super::lines::{LONGEST_LINE, Line, lines, lines_up_to};
use super::windows::Text;
use crate::io::error::Fault;

/// The lines, beside comments, that are judged. Every later line is checked against the verdict.
pub(crate) const SAMPLE_LINES: usize = 200;
/// Long lines fill the head before there are so many. Only comments make it longer.
const ENOUGH_BYTES: usize = 4 << 20;
const MOST_BYTES: usize = 64 << 20;

pub(crate) struct Head {
    /// Whole lines, and at their end perhaps the start of one that is too long.
    pub(crate) bytes: Vec<u8>,
    /// Where they start in the text.
    start: usize,
    /// Whether they reach its end.
    pub(crate) is_whole: bool,
}

impl Head {
    pub(crate) fn read(text: &Text, start: usize) -> Result<Self, Fault> {
        let mut len = 16 << 10;
        loop {
            let mut bytes = text.copy(start..start + len)?;
            let is_whole = start + len >= text.len();
            let whole_lines = memchr::memrchr(b'\n', &bytes).map_or(0, |last| last + 1);
            if !is_whole && bytes.len() - whole_lines <= LONGEST_LINE {
                bytes.truncate(whole_lines);
            }
            let head = Self { bytes, start, is_whole };
            let wanted = if len < ENOUGH_BYTES { SAMPLE_LINES } else { 1 };
            if is_whole || len >= MOST_BYTES || head.all_lines().filter(|line| !line.is_void()).nth(wanted).is_some() {
                return Ok(head);
            }
            len *= 4;
        }
    }

    pub(crate) fn lines(&self) -> impl Iterator<Item = Result<Line<'_>, Fault>> {
        lines(&self.bytes, self.start)
    }

    /// However long they are.
    pub(crate) fn all_lines(&self) -> impl Iterator<Item = Line<'_>> {
        lines_up_to(&self.bytes, self.start, usize::MAX).flatten()
    }
}
