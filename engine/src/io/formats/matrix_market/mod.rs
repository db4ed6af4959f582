//! The entries of a Matrix Market file as a source of edges (Algorithm 3).
//!
//! The text is read twice, in [windows](crate::io::text::windows) that stay in a core's cache. The counting pass reads no
//! values, and of a general file only the sources. It also notices if the edges are sorted by source or by target, as they
//! are in the SuiteSparse collection; the rows then need no sorting of their own. The second pass checks every byte.

pub(crate) mod header;

use std::ops::Range;

use crate::graph::build::{self, EdgeSink, EdgeSource, Mirror, Staged};
use crate::io::error::{Fault, check_declared, quoted};
use crate::io::reader::Reader;
use crate::io::text::lines::Line;
use crate::io::text::number::{TextWeight, weight, whole_number};
use crate::io::text::scan::{Body, Grammar, PlainReading, Tail, Wanted};
use crate::io::text::windows::Text;
use crate::parallel;
use crate::phases::Lap;
use header::{Field, Header, Symmetry};

struct Entries<'a> {
    body: Body<'a, Header>,
    parts: Vec<Range<usize>>,
}

/// The edges that the header promises. It is refused if the text cannot hold them.
pub(crate) fn promised_edges(text: &Text, header: &Header, options: &Reader) -> Result<u64, Fault> {
    // An entry takes four bytes at least. A small file is read anyway, to say how many it has.
    let most = (text.len() + 1).saturating_sub(header.body) as u64 / 4;
    if header.entries > most.max(1 << 20) {
        let entries = header.entries;
        let cause =
            format!("more entries declared than the file can hold ({entries} against {most}); nothing allocated");
        return Err(Fault::at(header.size_line, cause));
    }
    Ok(header.entries * if header.symmetry != Symmetry::General || options.mirrors() { 2 } else { 1 })
}

pub(crate) fn stage<W: TextWeight>(
    text: &Text,
    header: &Header,
    options: &Reader,
    lap: Lap<'_>,
) -> Result<Staged<W>, Fault> {
    let entries = Entries {
        body: Body { text, grammar: header.grammar(), plain: header, scanner: options.scanner() },
        parts: text.parts(header.body, options.part_bytes)?,
    };
    let mirror = if header.negates() {
        // The scanner has refused any value without a negative.
        Mirror::With(|weight: W| weight.negated().unwrap_or(weight))
    } else if header.symmetry != Symmetry::General || options.mirrors() {
        Mirror::Same
    } else {
        Mirror::Never
    };
    build::stage(&entries, mirror, options.vectors(), lap).map_err(|failure| {
        // The first reading skips part of each line, so an earlier line may be at fault than the one it met.
        let faults =
            parallel::map(0..entries.parts.len(), |part| entries.read_edges(part, &mut |_, _, _: &[W]| ()).err());
        faults.into_iter().flatten().next().unwrap_or_else(|| failure.into())
    })
}

impl Header {
    pub(crate) fn grammar(&self) -> Grammar {
        let tail = match self.field {
            Field::Pattern => Tail::Nothing,
            Field::Real => Tail::Value,
            Field::Complex => Tail::Other,
        };
        Grammar { negates: self.negates(), ..Grammar::new(1, (self.rows, self.columns), None, tail) }
    }
}

impl PlainReading for Header {
    fn read<W: TextWeight>(&self, line: Line<'_>) -> Result<Option<(u32, u32, W)>, Fault> {
        if line.is_void() {
            return Ok(None);
        }
        let mut words = line.words();
        let mut next = |what: &str| words.next().ok_or_else(|| line.fault(format!("no {what}")));
        let index = |word: &[u8], size: u64, axis: &str| match whole_number(word) {
            None => Err(line.fault(format!("{} is not an index", quoted(word)))),
            Some(0) => Err(line.fault("index 0, though indices start at 1")),
            Some(index) if index > size => Err(line.fault(format!("index {index} in a matrix of {size} {axis}"))),
            Some(index) => Ok((index - 1) as u32),
        };
        let row = index(next("row index")?, self.rows, "rows")?;
        let column = index(next("column index")?, self.columns, "columns")?;
        let value = if self.field == Field::Pattern { W::ONE } else { weight(line.offset, next("value")?)? };
        if self.field == Field::Complex {
            weight::<()>(line.offset, next("imaginary part")?)?;
        }
        if let Some(extra) = words.next() {
            let cause = format!("{} follows the entry, which the banner's field does not allow", quoted(extra));
            return Err(line.fault(cause));
        }
        if self.negates() && row != column && value.negated().is_none() {
            return Err(line.fault(format!("the mirrored value does not fit {}", std::any::type_name::<W>())));
        }
        Ok(Some((row, column, value)))
    }
}

impl<W: TextWeight> EdgeSource<W> for Entries<'_> {
    type Error = Fault;

    fn vertices(&self) -> usize {
        self.body.plain.vertices()
    }

    fn expected_edges(&self) -> usize {
        self.body.plain.entries as usize
    }

    fn parts(&self) -> usize {
        self.parts.len()
    }

    fn read_sources(&self, part: usize, sink: &mut dyn FnMut(&[u32])) -> Result<(), Fault> {
        self.body.scan::<()>(self.parts[part].clone(), Wanted::Sources, &mut |sources, _, _| sink(sources))
    }

    fn read_pairs(&self, part: usize, sink: &mut dyn FnMut(&[u32], &[u32])) -> Result<(), Fault> {
        self.body.scan::<()>(self.parts[part].clone(), Wanted::Pairs, &mut |sources, targets, _| sink(sources, targets))
    }

    fn read_edges(&self, part: usize, sink: EdgeSink<'_, W>) -> Result<(), Fault> {
        self.body.scan(self.parts[part].clone(), Wanted::Edges, sink)
    }

    fn check_count(&self, found: u64) -> Result<(), Fault> {
        let header = self.body.plain;
        check_declared(header.size_line, header.entries, found, "entries")
    }
}
