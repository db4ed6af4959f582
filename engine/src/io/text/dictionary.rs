//! The Python dictionary that networkx writes after an edge.

use std::ops::Range;

/// The places of each key and its value in `text`, without their quotes, or `None` if it is no dictionary.
pub(crate) fn entries(text: &[u8]) -> Option<Vec<(Range<usize>, Range<usize>)>> {
    let text = text.trim_ascii_end();
    if !(text.starts_with(b"{") && text.ends_with(b"}")) {
        return None;
    }
    let (mut entries, mut at, end) = (Vec::new(), 1, text.len() - 1);
    while at < end && !text[at..end].trim_ascii().is_empty() {
        let colon = find_outside(&text[..end], at, b':').filter(|&colon| colon < end)?;
        let comma = find_outside(&text[..end], colon + 1, b',')?;
        entries.push((bare(text, at..colon), bare(text, colon + 1..comma)));
        at = comma + 1;
    }
    Some(entries)
}

/// The first `wanted` byte from `start` on that is in no string or bracket, or else the end.
fn find_outside(text: &[u8], start: usize, wanted: u8) -> Option<usize> {
    let (mut depth, mut quote, mut is_escaped) = (0_usize, None, false);
    for (at, &byte) in text.iter().enumerate().skip(start) {
        match (quote, byte) {
            (Some(_), _) if is_escaped => is_escaped = false,
            (Some(_), b'\\') => is_escaped = true,
            (Some(open), _) => quote = quote.filter(|_| byte != open),
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') => depth = depth.checked_sub(1)?,
            (None, _) if byte == wanted && depth == 0 => return Some(at),
            (None, _) => {}
        }
    }
    (depth == 0 && quote.is_none()).then_some(text.len())
}

/// Takes off blanks, quotes, and the type that NumPy puts around a number, as in `np.float64(0.5)`.
fn bare(text: &[u8], range: Range<usize>) -> Range<usize> {
    let start = range.end - text[range.clone()].trim_ascii_start().len();
    let end = start + text[start..range.end].trim_ascii_end().len();
    match &text[start..end] {
        [b'\'', .., b'\''] | [b'"', .., b'"'] => start + 1..end - 1,
        call @ [b'n', b'p', b'.', .., b')'] => {
            memchr::memchr(b'(', call).map_or(start..end, |at| start + at + 1..end - 1)
        }
        _ => start..end,
    }
}
