//! Cutting lines into records of fields.
//!
//! A record without quotes is cut where it lies. One with quotes is copied, and `csv-core` reads its quoted fields.

use std::ops::Range;

use csv_core::{ReadFieldResult, Terminator};

use super::dictionary;
use super::lines::{LONGEST_LINE, Line, trim};
use crate::io::error::{Fault, Setting};
use crate::io::layout::{Layout, Separator};

/// The most line breaks inside the quotes of one record.
const MOST_BREAKS: usize = 4096;

/// Fields without padding or quotes.
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    /// Where its first line starts in the text.
    pub(crate) offset: usize,
    bytes: &'a [u8],
    /// Without the empty ones at the end.
    fields: &'a [Range<usize>],
    /// The fields with those.
    pub(crate) written: usize,
    /// Whether a field goes on after its closing quote. It is then kept as it is written.
    pub(crate) has_stray_quote: bool,
}

pub(crate) struct Splitter<'a> {
    layout: &'a Layout,
    csv: Option<Box<csv_core::Reader>>,
    fields: Vec<Range<usize>>,
    unquoted: Vec<u8>,
    /// The lines of a record whose quote is still open, where they start, and their number.
    open: Vec<u8>,
    open_at: usize,
    open_lines: usize,
}

/// How far a cut got.
#[derive(Clone, Copy, PartialEq)]
enum Cut {
    InPlace,
    Copied { has_stray_quote: bool },
    Open,
}

impl<'a> Record<'a> {
    pub(crate) fn len(self) -> usize {
        self.fields.len()
    }

    /// Counted from 1, and empty if there is none.
    #[inline]
    pub(crate) fn field(self, column: usize) -> &'a [u8] {
        self.fields.get(column.wrapping_sub(1)).map_or(&[], |field| trim(&self.bytes[field.clone()]))
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = &'a [u8]> {
        (1..=self.len()).map(move |column| self.field(column))
    }

    pub(crate) fn fault(self, cause: impl Into<String>) -> Fault {
        Fault::at(self.offset, cause)
    }
}

impl<'l> Splitter<'l> {
    pub(crate) fn new(layout: &'l Layout) -> Self {
        Self {
            layout,
            csv: None,
            fields: Vec::new(),
            unquoted: Vec::new(),
            open: Vec::new(),
            open_at: 0,
            open_lines: 0,
        }
    }

    pub(crate) fn is_open(&self) -> bool {
        self.open_lines > 0
    }

    /// Forgets an open record, and says why it is refused.
    pub(crate) fn abandon(&mut self) -> Fault {
        self.open_lines = 0;
        Fault::at(self.open_at, "a quote is not closed").settled_by(Setting::Quote)
    }

    /// The record that `line` completes, or `None` while a quote is open.
    #[inline]
    pub(crate) fn feed<'a>(&'a mut self, line: Line<'a>) -> Result<Option<Record<'a>>, Fault> {
        let (offset, cut) =
            if self.is_open() { (self.open_at, self.go_on(line)?) } else { (line.offset, self.cut(line)?) };
        let bytes = match cut {
            Cut::InPlace => line.bytes,
            Cut::Copied { .. } => &self.unquoted,
            Cut::Open => {
                if !self.is_open() {
                    line.bytes.clone_into(&mut self.open);
                    (self.open_at, self.open_lines) = (line.offset, 1);
                }
                return Ok(None);
            }
        };
        let written = self.fields.len();
        while self.fields.pop_if(|field| trim(&bytes[field.clone()]).is_empty()).is_some() {}
        let has_stray_quote = cut == Cut::Copied { has_stray_quote: true };
        Ok(Some(Record { offset, bytes, fields: &self.fields, written, has_stray_quote }))
    }

    #[cold]
    fn go_on(&mut self, line: Line<'_>) -> Result<Cut, Fault> {
        self.open.push(b'\n');
        self.open.extend_from_slice(line.bytes);
        self.open_lines += 1;
        if self.open.len() > LONGEST_LINE || self.open_lines > MOST_BREAKS {
            return Err(self.abandon());
        }
        if self.layout.quote.is_some_and(|quote| !line.bytes.contains(&quote)) {
            return Ok(Cut::Open);
        }
        let open = std::mem::take(&mut self.open);
        let cut = self.cut_copying(Line { offset: self.open_at, bytes: &open });
        self.open = open;
        match cut {
            Ok(Cut::Open) => {}
            // Two unrelated quotes have swallowed the lines between them.
            Ok(Cut::Copied { has_stray_quote: true }) => return Err(self.abandon()),
            _ => self.open_lines = 0,
        }
        cut
    }

    #[inline]
    fn cut(&mut self, line: Line<'_>) -> Result<Cut, Fault> {
        self.fields.clear();
        let mut at = 0;
        while let Some(start) = self.field_start(line.bytes, at) {
            let first = line.bytes.get(start).copied();
            if first.is_some() && (first == self.layout.quote || self.starts_dictionary(first)) {
                return self.cut_copying(line);
            }
            let end = self.field_end(line.bytes, start);
            self.fields.push(start..end);
            at = end + self.separator_bytes();
        }
        Ok(Cut::InPlace)
    }

    #[inline(never)]
    fn cut_copying(&mut self, line: Line<'_>) -> Result<Cut, Fault> {
        self.fields.clear();
        self.unquoted.clear();
        let (bytes, mut at, mut has_stray_quote) = (line.bytes, 0, false);
        while let Some(start) = self.field_start(bytes, at) {
            let (first, copied) = (bytes.get(start).copied(), self.unquoted.len());
            if self.starts_dictionary(first) {
                self.copy_attributes(&bytes[start..]).ok_or_else(|| line.fault("the dictionary is broken"))?;
                break;
            }
            let end = if first.is_some() && first == self.layout.quote {
                let Some(len) = self.unquote(&bytes[start..]) else { return Ok(Cut::Open) };
                if !self.is_quoted_whole(trim(&bytes[start..start + len]), &self.unquoted[copied..]) {
                    has_stray_quote = true;
                    self.unquoted.truncate(copied);
                    self.unquoted.extend_from_slice(&bytes[start..start + len]);
                }
                start + len
            } else {
                let end = self.field_end(bytes, start);
                self.unquoted.extend_from_slice(&bytes[start..end]);
                end
            };
            self.fields.push(copied..self.unquoted.len());
            at = end + self.separator_bytes();
        }
        Ok(Cut::Copied { has_stray_quote })
    }

    /// `csv-core` goes on reading after a closing quote. A sound field ends with it, and has no other but doubled ones.
    fn is_quoted_whole(&self, written: &[u8], unquoted: &[u8]) -> bool {
        let quotes = |bytes: &[u8]| bytes.iter().filter(|&&byte| Some(byte) == self.layout.quote).count();
        written.last().copied() == self.layout.quote
            && (self.layout.escape.is_some() || quotes(written) == 2 + 2 * quotes(unquoted))
    }

    /// Where the field from `at` on starts after its padding, if there is one.
    #[inline(always)]
    fn field_start(&self, bytes: &[u8], at: usize) -> Option<usize> {
        let rest = bytes.get(at..)?;
        match self.layout.separator {
            Separator::Byte(separator) | Separator::Twice(separator) => {
                Some(at + rest.iter().take_while(|&&byte| byte.is_ascii_whitespace() && byte != separator).count())
            }
            Separator::Blanks => {
                let rest = rest.trim_ascii_start();
                // A mark that stands alone starts a comment after the edge.
                let is_comment =
                    rest.get(1).is_none_or(u8::is_ascii_whitespace) && self.layout.after_mark(rest).is_some();
                (!rest.is_empty() && !is_comment).then(|| bytes.len() - rest.len())
            }
        }
    }

    #[inline(always)]
    fn field_end(&self, bytes: &[u8], start: usize) -> usize {
        let len = match self.layout.separator {
            Separator::Byte(separator) => bytes[start..].iter().position(|&byte| byte == separator),
            Separator::Twice(separator) => bytes[start..].windows(2).position(|pair| pair == [separator; 2]),
            Separator::Blanks => bytes[start..].iter().position(u8::is_ascii_whitespace),
        };
        len.map_or(bytes.len(), |len| start + len)
    }

    #[inline(always)]
    fn separator_bytes(&self) -> usize {
        1 + usize::from(matches!(self.layout.separator, Separator::Twice(_)))
    }

    #[inline(always)]
    fn starts_dictionary(&self, first: Option<u8>) -> bool {
        first == Some(b'{') && self.fields.len() == 2 && !self.layout.attributes.is_empty()
    }

    fn copy_attributes(&mut self, text: &[u8]) -> Option<()> {
        let entries = dictionary::entries(text)?;
        for wanted in &self.layout.attributes {
            let start = self.unquoted.len();
            if let Some((_, value)) = entries.iter().find(|(key, _)| text[key.clone()] == *wanted.as_bytes()) {
                self.unquoted.extend_from_slice(&text[value.clone()]);
            }
            self.fields.push(start..self.unquoted.len());
        }
        Some(())
    }

    /// Copies the quoted field that starts `bytes`, and returns its length as written, or `None` if it stays open.
    fn unquote(&mut self, bytes: &[u8]) -> Option<usize> {
        // The terminator is a second separator. A line feed is none outside quotes, where it cannot stand.
        let (separator, other) = match self.layout.separator {
            Separator::Byte(separator) | Separator::Twice(separator) => (separator, b'\n'),
            Separator::Blanks => (b' ', b'\t'),
        };
        let csv = self.csv.get_or_insert_with(|| {
            let mut builder = csv_core::ReaderBuilder::new();
            builder.delimiter(separator).terminator(Terminator::Any(other));
            Box::new(builder.quote(self.layout.quote.unwrap_or(b'"')).escape(self.layout.escape).build())
        });
        csv.reset();
        let (mut piece, mut at) = ([0; 128], 0);
        while at < bytes.len() {
            let (result, read, written) = csv.read_field(&bytes[at..], &mut piece);
            self.unquoted.extend_from_slice(&piece[..written]);
            at += read;
            if matches!(result, ReadFieldResult::Field { .. }) {
                return Some(at - 1);
            }
        }
        let (result, ..) = csv.read_field(&[separator], &mut piece);
        matches!(result, ReadFieldResult::Field { .. }).then_some(bytes.len())
    }
}
