//! The banner and size line of a Matrix Market file.

use crate::io::error::{ErrorKind, Fault, check_vertices, quoted};
use crate::io::text::head::Head;
use crate::io::text::lines::{Line, words};
use crate::io::text::number::whole_number;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Field {
    Pattern,
    Real,
    Complex,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Symmetry {
    General,
    /// Also Hermitian, whose real parts are symmetric.
    Symmetric,
    Skew,
}

pub(crate) struct Header {
    pub(crate) field: Field,
    pub(crate) symmetry: Symmetry,
    pub(crate) rows: u64,
    pub(crate) columns: u64,
    pub(crate) entries: u64,
    /// Where the size line and the entries start.
    pub(crate) size_line: usize,
    pub(crate) body: usize,
}

impl Header {
    /// Reads the header, or returns `None` if the leading comments hold no banner.
    pub(crate) fn find(head: &Head) -> Result<Option<Self>, Fault> {
        let mut banner = None;
        for line in head.lines() {
            let line = line?;
            if banner.is_none() && is_banner(line) {
                banner = Some(read_banner(line)?);
            } else if !line.is_void() {
                return banner.map(|(field, symmetry)| Self::read_sizes(line, field, symmetry)).transpose();
            }
        }
        banner.map_or(Ok(None), |_| Err(Fault::at(head.bytes.len() - 1, "the file ends before its size line")))
    }

    fn read_sizes(line: Line<'_>, field: Field, symmetry: Symmetry) -> Result<Self, Fault> {
        let number = |word| {
            whole_number(word).ok_or_else(|| line.fault(format!("{} in the size line is not a count", quoted(word))))
        };
        let [rows, columns, entries] = line.words().map(number).collect::<Result<Vec<_>, _>>()?[..] else {
            return Err(line.fault("the size line needs three numbers: rows, columns and entries"));
        };
        check_vertices(rows.max(columns)).map_err(|fault| fault.placed(line.offset))?;
        if symmetry != Symmetry::General && rows != columns {
            return Err(line.fault(format!("a symmetric matrix must be square, not {rows} by {columns}")));
        }
        Ok(Self { field, symmetry, rows, columns, entries, size_line: line.offset, body: line.next_offset() })
    }

    pub(crate) fn vertices(&self) -> usize {
        self.rows.max(self.columns) as usize
    }

    pub(crate) fn negates(&self) -> bool {
        self.symmetry == Symmetry::Skew && self.field != Field::Pattern
    }

    pub(crate) fn description(&self) -> String {
        let values = match self.field {
            Field::Pattern => "no weights",
            Field::Real => "real weights",
            Field::Complex => "the real parts of complex weights",
        };
        let symmetry = if self.symmetry == Symmetry::General { "directed" } else { "mirrored" };
        format!("Matrix Market, {symmetry}, {values}")
    }
}

/// A damaged banner counts too, so that its file is refused and not read as an edge list.
fn is_banner(line: Line<'_>) -> bool {
    let lower = banner_text(line);
    let starts_as_banner = lower.trim_start_matches(['%', '#', ' ', '\t']).starts_with("matrixmarket matrix")
        || lower.contains("%matrixmarket");
    starts_as_banner
        || (lower.starts_with("%%") && lower.split_whitespace().any(|word| word == "coordinate" || word == "array"))
}

/// In lower case, and with every kind of space as a plain one.
fn banner_text(line: Line<'_>) -> String {
    String::from_utf8_lossy(line.trimmed()).to_lowercase().replace(char::is_whitespace, " ")
}

fn read_banner(line: Line<'_>) -> Result<(Field, Symmetry), Fault> {
    let lower = banner_text(line);
    let mut words = words(lower.as_bytes());
    let mut next = |what: &str| words.next().ok_or_else(|| line.fault(format!("the banner ends before its {what}")));
    let unknown = |what: &str, word: &[u8], known: &str| {
        line.fault(format!("unknown {what} {} in the banner; expected {known}", quoted(word)))
    };
    match next("name")? {
        b"%%matrixmarket" | b"%matrixmarket" => {}
        word => return Err(unknown("name", word, "%%MatrixMarket")),
    }
    match next("object")? {
        b"matrix" => {}
        b"vector" => {
            return Err(line.fault("a vector, not a matrix, so it is no graph").of_kind(ErrorKind::Unsupported));
        }
        word => return Err(unknown("object", word, "matrix")),
    }
    match next("format")? {
        b"coordinate" => {}
        b"array" => {
            return Err(line
                .fault("a dense array; a graph needs the coordinate format")
                .of_kind(ErrorKind::Unsupported));
        }
        word => return Err(unknown("format", word, "coordinate")),
    }
    let field = match next("field")? {
        b"pattern" => Field::Pattern,
        b"real" | b"double" | b"integer" | b"unsigned-integer" => Field::Real,
        b"complex" => Field::Complex,
        word => return Err(unknown("field", word, "pattern, integer, real or complex")),
    };
    let symmetry = match next("symmetry")? {
        b"general" => Symmetry::General,
        b"symmetric" | b"hermitian" => Symmetry::Symmetric,
        b"skew-symmetric" => Symmetry::Skew,
        word => return Err(unknown("symmetry", word, "general, symmetric, skew-symmetric or hermitian")),
    };
    Ok((field, symmetry))
}
