//! A graph's files and its plain reference, and what batches make of it.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result, ensure};
use dyngraph_experiments::protocol::GraphFiles;
use dyngraph_experiments::{Cell, Update};
use rayon::iter::Either;
use rayon::prelude::*;

use super::assignment::{Assignment, Expected};
use super::batches;
use super::reference::Reference;
use crate::batch::Edge;
use crate::digest::Tally;

/// A graph that batches and expected results are being made for.
pub struct Workload {
    pub(super) reference: Reference,
    tally: Tally,
    folder: PathBuf,
    batch_files: AtomicUsize,
    /// What runners read.
    pub files: GraphFiles,
}

/// The graph after some edits, as its difference from the reference.
pub(super) struct Changed {
    pub(super) expected: Expected,
    pub(super) removed: Vec<(u32, u32)>,
    pub(super) added: Vec<(u32, u32)>,
}

impl Workload {
    /// For the graph that `reference` has read from `matrix_market`. Batches and other files go to `folder`.
    pub fn new(reference: Reference, matrix_market: &Path, folder: &Path) -> Result<Self> {
        ensure!(reference.edges() > 0, "the graph has no edges, so there is nothing to measure");
        let row = |source| reference.row(source).map(|(target, weight)| Tally::of(source, target, weight)).sum();
        let tally = Tally::over_rows(reference.vertices(), row);
        let files = GraphFiles {
            matrix_market: std::path::absolute(matrix_market)?,
            edge_list: None,
            vertices: reference.vertices() as u64,
            edges: reference.edges() as u64,
            has_weights: reference.has_weights(),
        };
        Ok(Self { reference, tally, folder: folder.to_owned(), batch_files: AtomicUsize::new(0), files })
    }

    /// Writes the graph as an edge list too.
    pub fn add_edge_list(&mut self) -> Result<()> {
        let path = self.folder.join("graph.tsv");
        write_file(&path, |file| {
            for source in 0..self.reference.vertices() as u32 {
                for (target, weight) in self.reference.row(source) {
                    if self.files.has_weights {
                        writeln!(file, "{source}\t{target}\t{weight:?}")?
                    } else {
                        writeln!(file, "{source}\t{target}")?
                    }
                }
            }
            Ok(())
        })?;
        self.files.edge_list = Some(path);
        Ok(())
    }

    /// The assignment of a cell whose result is the graph as it was loaded.
    pub(super) fn unchanged(&self, cell: Cell) -> Assignment {
        Assignment { expected: Expected::of_graph(self.files.vertices, self.tally), ..Assignment::new(cell) }
    }

    pub(super) fn write_batch(&self, edges: &[Edge]) -> Result<PathBuf> {
        let path = self.folder.join(format!("batch-{}.bin", self.batch_files.fetch_add(1, Ordering::Relaxed)));
        batches::write(&path, edges)?;
        Ok(path)
    }

    /// The graph after one batch.
    pub(super) fn after(&self, update: Update, edges: &[Edge]) -> Changed {
        // Reversed, so that a stable sort puts the last of repeated edges first.
        let mut edges: Vec<_> = edges.iter().rev().copied().collect();
        edges.par_sort_by_key(|edge| (edge.0, edge.1));
        edges.dedup_by_key(|edge| (edge.0, edge.1));
        let weight = |edge: &Edge| (update == Update::Insert).then_some(edge.2);
        self.with_edits(&edges.iter().map(|edge| ((edge.0, edge.1), weight(edge))).collect::<Vec<_>>())
    }

    /// The graph before the first of `steps`, and after each.
    pub(super) fn versions(&self, mut edges: &[Edge], steps: &[(usize, usize)]) -> Vec<Changed> {
        let (mut edits, mut versions) = (BTreeMap::new(), vec![self.with_edits(&[])]);
        for &(deletions, insertions) in steps {
            edits.extend(edges[..deletions].iter().map(|edge| ((edge.0, edge.1), None)));
            edits.extend(edges[deletions..][..insertions].iter().map(|edge| ((edge.0, edge.1), Some(edge.2))));
            edges = &edges[deletions + insertions..];
            versions.push(self.with_edits(&Vec::from_iter(edits.clone())));
        }
        versions
    }

    /// `edits` gives distinct edges their new weight, or none.
    pub(super) fn with_edits(&self, edits: &[((u32, u32), Option<f32>)]) -> Changed {
        let old = |(source, target)| self.reference.weight(source, target);
        let tally = |(source, target), weight: Option<f32>| Some(Tally::of(source, target, weight?));
        let gone: Tally = edits.par_iter().filter_map(|&(ends, _)| tally(ends, old(ends))).sum();
        let new: Tally = edits.par_iter().filter_map(|&(ends, weight)| tally(ends, weight)).sum();
        let changed = edits.par_iter().filter(|&&(ends, weight)| old(ends).is_some() != weight.is_some());
        let (removed, added) = changed.partition_map(|&(ends, weight)| match weight {
            None => Either::Left(ends),
            Some(_) => Either::Right(ends),
        });
        Changed { expected: Expected::of_graph(self.files.vertices, self.tally - gone + new), removed, added }
    }
}

/// Writes a file and waits for the disk, so that writing back does not compete with a measurement.
pub fn write_file(path: &Path, content: impl FnOnce(&mut BufWriter<File>) -> std::io::Result<()>) -> Result<()> {
    let write = || {
        let mut file = BufWriter::with_capacity(1 << 20, File::create(path)?);
        content(&mut file)?;
        file.into_inner()?.sync_data()
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
