//! The banner and size line of a Matrix Market file.

use super::Reader;
use super::error::{Fault, check_memory, quoted};
use super::lines::{Line, lines, words};
use super::number::whole_number;

/// A file may have this many vertices at most.
pub(super) const MOST_VERTICES: u64 = u32::MAX as u64;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Field {
    Pattern,
    Real,
    Complex,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Symmetry {
    General,
    /// Also Hermitian, whose real parts are symmetric.
    Symmetric,
    Skew,
}

pub(super) struct Header {
    pub(super) field: Field,
    pub(super) symmetry: Symmetry,
    pub(super) rows: u32,
    pub(super) columns: u32,
    pub(super) entries: u64,
    /// Where the size line and the entries start.
    pub(super) size_line: usize,
    pub(super) body: usize,
}

impl Header {
    /// Reads the header, or returns `None` if the leading comments hold no banner.
    pub(super) fn find(text: &[u8]) -> Result<Option<Self>, Fault> {
        let mut banner = None;
        for line in lines(text, 0..text.len()) {
            let line = line?;
            if banner.is_none() && is_banner(line) {
                banner = Some(read_banner(line)?);
            } else if !line.is_void() {
                return banner.map(|(field, symmetry)| Self::read_sizes(line, field, symmetry)).transpose();
            }
        }
        banner.map_or(Ok(None), |_| Err(Fault::at(text.len() - 1, "the file ends before its size line")))
    }

    fn read_sizes(line: Line<'_>, field: Field, symmetry: Symmetry) -> Result<Self, Fault> {
        let number = |word| {
            whole_number(word).ok_or_else(|| line.fault(format!("{} in the size line is not a count", quoted(word))))
        };
        let [rows, columns, entries] = line.words().map(number).collect::<Result<Vec<_>, _>>()?[..] else {
            return Err(line.fault("the size line needs three numbers: rows, columns and entries"));
        };
        if rows.max(columns) > MOST_VERTICES {
            return Err(line.fault(format!("{} vertices, and the limit is {MOST_VERTICES}", rows.max(columns))));
        }
        if symmetry != Symmetry::General && rows != columns {
            return Err(line.fault(format!("a symmetric matrix must be square, not {rows} by {columns}")));
        }
        Ok(Self {
            field,
            symmetry,
            rows: rows as u32,
            columns: columns as u32,
            entries,
            size_line: line.offset,
            body: line.next_offset(),
        })
    }

    pub(super) fn vertices(&self) -> usize {
        self.rows.max(self.columns) as usize
    }

    pub(super) fn negates(&self) -> bool {
        self.symmetry == Symmetry::Skew && self.field != Field::Pattern
    }

    /// Refuses, before anything is allocated, a header that the file or the memory cannot honour.
    pub(super) fn check_size(
        &self,
        text: &[u8],
        options: &Reader,
        row_bytes: RowBytes,
        weight_bytes: usize,
    ) -> Result<(), Fault> {
        // An entry takes four bytes at least. A small file is read anyway, to say how many it has.
        let most = (text.len() + 1).saturating_sub(self.body) as u64 / 4;
        if self.entries > most.max(1 << 20) {
            let cause = format!(
                "more entries declared than the file can hold ({} against {most}); nothing allocated",
                self.entries
            );
            return Err(Fault::at(self.size_line, cause));
        }
        let edges = self.entries * if self.symmetry != Symmetry::General || options.symmetrize { 2 } else { 1 };
        let needed = edges * (6 + weight_bytes as u64) + row_bytes(self.vertices() as u64, edges);
        check_memory(needed, || format!("{} vertices and {edges} edges", self.vertices()))
            .map_err(|cause| Fault::at(self.size_line, cause))
    }

    pub(super) fn description(&self) -> String {
        let values = match self.field {
            Field::Pattern => "no weights",
            Field::Real => "real weights",
            Field::Complex => "the real parts of complex weights",
        };
        let symmetry = if self.symmetry == Symmetry::General { "directed" } else { "mirrored" };
        format!("Matrix Market, {symmetry}, {values}")
    }
}

/// What a structure takes for its rows, given the numbers of vertices and edges.
pub(super) type RowBytes = fn(u64, u64) -> u64;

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
        b"vector" => return Err(line.fault("a vector, not a matrix, so it is no graph")),
        word => return Err(unknown("object", word, "matrix")),
    }
    match next("format")? {
        b"coordinate" => {}
        b"array" => return Err(line.fault("a dense array; a graph needs the coordinate format")),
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
