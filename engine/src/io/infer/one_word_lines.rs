//! Lines that hold one word: vertices without edges, counts or titles.

use super::sample::Kind;
use crate::io::error::Fault;
use crate::io::layout::Separator;
use crate::io::text::lines::Line;
use crate::io::text::rows::has_separator;
use crate::io::text::windows::Text;

/// Those at the top of a list.
pub(super) struct Leading {
    pub(super) words: usize,
    pub(super) are_numbers: bool,
    /// The lines up to the first that holds more, comments included, and where that one starts.
    pub(super) lines: usize,
    pub(super) end: usize,
}

/// Whether the line is one word, as `elm` and `elm,,` are. It says nothing of the layout.
pub(super) fn is_lone(line: Line<'_>, given: Option<Separator>) -> bool {
    let mut word = line.trimmed();
    while let [rest @ .., b',' | b';' | b'|'] = word {
        word = rest;
    }
    let has_given = matches!(given, Some(Separator::Byte(byte) | Separator::Twice(byte)) if word.contains(&byte));
    !line.is_void()
        && !word.is_empty()
        && !has_separator(word)
        && !has_given
        && !word.iter().any(|byte| b"\"'=".contains(byte))
}

impl Leading {
    /// `None` if there are none, or nothing else.
    pub(super) fn find(text: &Text, start: usize, given: Option<Separator>) -> Result<Option<Self>, Fault> {
        let mut leading = Self { words: 0, are_numbers: true, lines: 0, end: start };
        let mut windows = text.windows(start..text.len());
        while let Some(window) = windows.next()? {
            for line in crate::io::text::lines::lines(&window.bytes[window.lines.clone()], leading.end) {
                let line = line?;
                if is_lone(line, given) {
                    let word = line.trimmed().split(|byte| b",;|".contains(byte)).next().unwrap_or_default();
                    leading.words += 1;
                    leading.are_numbers &= Kind::of(word) == Kind::Whole;
                } else if !line.is_void() {
                    return Ok((leading.words > 0).then_some(leading));
                }
                (leading.lines, leading.end) = (leading.lines + 1, line.next_offset());
            }
        }
        Ok(None)
    }
}
