//! Cutting a line of an edge list into fields.

use crate::io::lines::{Line, trim};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Separator {
    Byte(u8),
    Blanks,
}

impl Separator {
    /// In the order of preference: a comma inside a field of the others is a decimal comma.
    pub(super) const ALL: [Self; 5] =
        [Self::Byte(b'\t'), Self::Byte(b';'), Self::Byte(b'|'), Self::Byte(b','), Self::Blanks];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Byte(b'\t') => "tabs",
            Self::Byte(b';') => "semicolons",
            Self::Byte(b'|') => "bars",
            Self::Byte(_) => "commas",
            Self::Blanks => "blanks",
        }
    }

    /// Replaces `fields` by those of `line`, without padding, quotes, or empty ones at the end.
    /// Returns `false` if a quote is left open.
    pub(super) fn split<'a>(self, line: Line<'a>, fields: &mut Vec<&'a [u8]>) -> bool {
        fields.clear();
        let separates = |byte: &u8| match self {
            Self::Byte(separator) => *byte == separator,
            Self::Blanks => byte.is_ascii_whitespace(),
        };
        let mut rest = line.bytes;
        loop {
            rest = &rest[rest
                .iter()
                .take_while(|byte| byte.is_ascii_whitespace() && (self == Self::Blanks || !separates(byte)))
                .count()..];
            if self == Self::Blanks && matches!(rest, [b'#' | b'%'] | [b'#' | b'%', b' ', ..]) {
                break;
            }
            let Some(quoted_len) = quoted_len(rest) else { return false };
            let len = quoted_len + rest[quoted_len..].iter().take_while(|byte| !separates(byte)).count();
            fields.push(match trim(&rest[..len]) {
                [b'"', inside @ .., b'"'] => trim(inside),
                field => field,
            });
            let Some(after) = rest.get(len + 1..) else { break };
            rest = after;
        }
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        true
    }
}

/// The length of the quoted text that starts `bytes`, 0 if there is none, or `None` if it never ends.
fn quoted_len(bytes: &[u8]) -> Option<usize> {
    let mut len = 0;
    // A doubled quote reads as the end of one quoted text and the start of the next.
    while bytes.get(len) == Some(&b'"') {
        len += 2 + bytes[len + 1..].iter().position(|&byte| byte == b'"')?;
    }
    Some(len)
}
