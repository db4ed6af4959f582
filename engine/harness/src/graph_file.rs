//! The file of the graph that is measured, and the plain reader for a structure without its own.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use dyngraph_experiments::protocol::Job;

use crate::batch::Weight;

/// A standard Matrix Market coordinate file that repeats no edge. It may be symmetric, complex or not square.
#[derive(Clone, Debug)]
pub struct GraphFile {
    path: PathBuf,
    vertices: usize,
    edges: u64,
    is_weighted: bool,
}

/// What the first lines of a file say.
struct Header {
    has_values: bool,
    /// The factor of a mirrored edge's weight, if the file is symmetric.
    mirror_sign: Option<f32>,
    entries: u64,
    lines: u64,
}

impl GraphFile {
    pub(crate) fn of(job: &Job) -> Result<Self> {
        let files = job.graph.as_ref().context("the job has no graph")?;
        let (path, vertices) = (files.matrix_market.clone(), files.vertices as usize);
        Ok(Self { path, vertices, edges: files.edges, is_weighted: job.weighted })
    }

    #[cfg(test)]
    pub(crate) fn without_file(vertices: usize) -> Self {
        Self { path: PathBuf::new(), vertices, edges: 0, is_weighted: true }
    }

    /// Where the file is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The number of vertices. Their ids start at 0.
    pub fn vertex_count(&self) -> usize {
        self.vertices
    }

    /// The number of directed edges, with the mirrored ones.
    pub fn edge_count(&self) -> u64 {
        self.edges
    }

    pub(crate) fn is_weighted(&self) -> bool {
        self.is_weighted
    }

    /// Reads the file as a programmer would who has no library for it: buffered lines, split and parsed on one thread.
    /// `visit` gets each directed edge. Under `--unweighted`, and in a file without values, every weight is 1.
    pub fn for_each_edge<W: Weight>(&self, mut visit: impl FnMut(u32, u32, W)) -> Result<()> {
        let place = || self.path.display().to_string();
        let mut file = BufReader::new(File::open(&self.path).with_context(|| format!("cannot read {}", place()))?);
        let header = Header::read(&mut file).with_context(place)?;
        let reads_weights = W::IS_STORED && self.is_weighted && header.has_values;
        let mut line = String::new();
        for entry in 1..=header.entries {
            line.clear();
            let edge = file.read_line(&mut line).ok().and_then(|_| self.parse_entry(&line, reads_weights));
            let Some((source, target, weight)) = edge else {
                bail!("{}, line {}: expected an entry within the matrix", place(), header.lines + entry)
            };
            visit(source, target, W::from_f32(weight));
            if let Some(sign) = header.mirror_sign.filter(|_| source != target) {
                visit(target, source, W::from_f32(if reads_weights { sign * weight } else { weight }));
            }
        }
        Ok(())
    }

    #[inline]
    fn parse_entry(&self, line: &str, reads_weight: bool) -> Option<(u32, u32, f32)> {
        let mut words = line.split_ascii_whitespace();
        let mut id = || words.next()?.parse::<u32>().ok()?.checked_sub(1).filter(|&id| (id as usize) < self.vertices);
        let (source, target) = (id()?, id()?);
        Some((source, target, if reads_weight { words.next()?.parse().ok()? } else { 1.0 }))
    }
}

impl Header {
    fn read(file: &mut BufReader<File>) -> Result<Self> {
        let (mut line, mut lines) = (String::new(), 1);
        file.read_line(&mut line)?;
        let has_values = !line.contains("pattern");
        let mirror_sign = (!line.contains("general")).then_some(if line.contains("skew") { -1.0 } else { 1.0 });
        while line.starts_with('%') {
            line.clear();
            file.read_line(&mut line)?;
            lines += 1;
        }
        let entries = line.split_ascii_whitespace().nth(2).and_then(|word| word.parse().ok());
        let entries = entries.with_context(|| format!("line {lines}: expected the rows, columns and entries"))?;
        Ok(Self { has_values, mirror_sign, entries, lines })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edges(text: &str, is_weighted: bool) -> Result<Vec<(u32, u32, f32)>> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, format!("%%MatrixMarket matrix coordinate {text}")).unwrap();
        let mut edges = Vec::new();
        let file = GraphFile { path: file.path().to_owned(), vertices: 3, edges: 0, is_weighted };
        file.for_each_edge(|source, target, weight| edges.push((source, target, weight)))?;
        Ok(edges)
    }

    #[test]
    fn symmetric_files_are_mirrored_and_an_unweighted_run_reads_no_value() {
        let skew = "real skew-symmetric\n% a comment\n3 3 1\n3 1 2.5\n";
        assert_eq!(edges(skew, true).unwrap(), [(2, 0, 2.5), (0, 2, -2.5)]);
        assert_eq!(edges(skew, false).unwrap(), [(2, 0, 1.0), (0, 2, 1.0)]);
        let with_loop = edges("pattern symmetric\n3 3 2\n2 2\n2 1\n", true).unwrap();
        assert_eq!(with_loop, [(1, 1, 1.0), (1, 0, 1.0), (0, 1, 1.0)]);
        assert_eq!(edges("complex general\n2 3 1\n1 3 4 5\n", true).unwrap(), [(0, 2, 4.0)]);
    }

    #[test]
    fn a_bad_entry_is_an_error_with_its_line() {
        for entry in ["", "0 1 1\n", "1 4 1\n", "1 2\n", "1 x 1\n"] {
            let error = edges(&format!("real general\n3 3 2\n1 1 1\n{entry}"), true).unwrap_err();
            assert!(error.to_string().contains("line 4"), "{error}");
        }
    }
}
