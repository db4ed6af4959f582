//! The entries of a Matrix Market file as a source of edges (Algorithm 3).

use std::ops::Range;

use super::error::Fault;
use super::header::{Header, Symmetry};
use super::scan::{Body, Wanted};
use super::{Reader, TextWeight, lines};
use crate::graph::build::{self, EdgeSink, EdgeSource, Mirror, Staged};
use crate::parallel;
use crate::phases::Lap;

struct Entries<'a> {
    body: Body<'a>,
    parts: Vec<Range<usize>>,
}

pub(super) fn stage<W: TextWeight>(
    text: &[u8],
    header: &Header,
    options: &Reader,
    lap: Lap<'_>,
) -> Result<Staged<W>, Fault> {
    let entries = Entries {
        body: Body { text, header, scanner: options.scanner() },
        parts: lines::parts(text, header.body, options.part_bytes),
    };
    let mirror = if header.negates() {
        // The scanner has refused any value without a negative.
        Mirror::With(|weight: W| weight.negated().unwrap_or(weight))
    } else if header.symmetry != Symmetry::General || options.symmetrize {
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

impl<W: TextWeight> EdgeSource<W> for Entries<'_> {
    type Error = Fault;

    fn vertices(&self) -> usize {
        self.body.header.vertices()
    }

    fn expected_edges(&self) -> usize {
        self.body.header.entries as usize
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
        let header = self.body.header;
        if found == header.entries {
            return Ok(());
        }
        let hint = if found < header.entries { "; the file may be cut short" } else { "" };
        Err(Fault::at(header.size_line, format!("{} entries declared, {found} found{hint}", header.entries)))
    }
}
