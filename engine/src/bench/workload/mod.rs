//! A graph's files and its plain reference, from which experiments make their tasks and results.

pub(super) mod batches;
pub(super) mod reference;
pub(super) mod stream;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result, ensure};
use dyngraph_experiments::protocol::{Digest, GraphFiles, Task};
use dyngraph_experiments::{Cell, Update};
use rayon::iter::Either;
use rayon::prelude::*;

use super::digest::Tally;
use crate::io::GraphFile;
pub use batches::Draws;
use batches::Edge;
use reference::Reference;

/// A task with what it must produce. Runners never see the latter.
#[derive(Clone, Debug)]
pub struct Assignment {
    /// Its place in the results.
    pub cell: Cell,
    /// What the runner is told. Its id is set when it is put into a job.
    pub task: Task,
    /// The edges of its batch.
    pub batch_edges: Option<u64>,
    /// The blocks or updates that it handles.
    pub operations: Option<u64>,
    /// The result.
    pub expected: Expected,
    /// The digest that a reader must see of each version, where there is a reader.
    pub reads: Vec<Digest>,
}

/// What a framework is asked for one cell in one round.
#[derive(Clone, Debug)]
pub struct Brief {
    /// For a runner that takes no turns.
    pub plain: Assignment,
    /// One for each turn that a runner may get, and at least one.
    pub turns: Vec<Assignment>,
}

/// A correct result.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Expected {
    /// The graph's vertices.
    pub vertices: u64,
    /// The graph's edges.
    pub edges: u64,
    /// The digest of a framework that stores weights.
    pub weighted: Digest,
    /// The digest of one that does not.
    pub unweighted: Digest,
}

/// A graph that batches and expected results are being made for.
pub struct Workload {
    pub(super) reference: Reference,
    tallies: Tallies,
    folder: PathBuf,
    batch_files: AtomicUsize,
    /// What runners read.
    pub files: GraphFiles,
    /// Why they read a rewritten file, if they do.
    pub rewritten: Option<String>,
}

/// The graph after some edits, as its difference from the reference.
pub(super) struct Changed {
    pub(super) expected: Expected,
    pub(super) removed: Vec<(u32, u32)>,
    pub(super) added: Vec<(u32, u32)>,
}

/// With weights and without.
#[derive(Clone, Copy, Default)]
pub(super) struct Tallies(Tally, Tally);

impl Workload {
    /// Reads the graph `file`. If `path` is given and holds standard Matrix Market, runners get that
    /// very file; else they get one that is written to `folder`.
    pub fn new(file: &GraphFile, path: Option<&Path>, folder: &Path) -> Result<Self> {
        let plain = path
            .context("it is converted or symmetrized first")
            .and_then(|path| Ok((Reference::read(path)?, std::path::absolute(path)?)));
        let (reference, matrix_market, rewritten) = match plain {
            Ok((reference, path)) => (reference, path, None),
            Err(cause) => {
                let (graph, path) = (file.to_paged::<f32>()?, folder.join("graph.mtx"));
                if graph.par_edges().all(|edge| edge.2 == 1.0) {
                    drop(graph);
                    let graph = file.to_paged::<()>()?;
                    write_file(&path, |file| graph.write_matrix_market(file))?;
                } else {
                    write_file(&path, move |file| graph.write_matrix_market(file))?;
                }
                (Reference::read(&path)?, path, Some(cause.to_string()))
            }
        };
        ensure!(reference.edges() > 0, "the graph has no edges, so there is nothing to measure");
        let row = |source| reference.row(source).map(move |(target, weight)| (source, target, weight));
        let tallies = Tallies::of((0..reference.vertices() as u32).into_par_iter().flat_map_iter(row));
        let (vertices, edges) = (reference.vertices() as u64, reference.edges() as u64);
        let files =
            GraphFiles { matrix_market, edge_list: None, vertices, edges, has_weights: reference.has_weights() };
        Ok(Self { reference, tallies, folder: folder.to_owned(), batch_files: AtomicUsize::new(0), files, rewritten })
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
        Assignment { expected: self.tallies.expected(self.files.vertices), ..Assignment::new(cell) }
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
    fn with_edits(&self, edits: &[((u32, u32), Option<f32>)]) -> Changed {
        let old = |(source, target)| self.reference.weight(source, target);
        let gone = Tallies::of(edits.par_iter().filter_map(|&(ends, _)| Some((ends.0, ends.1, old(ends)?))));
        let new = Tallies::of(edits.par_iter().filter_map(|&(ends, weight)| Some((ends.0, ends.1, weight?))));
        let tallies = Tallies(self.tallies.0.minus(gone.0).plus(new.0), self.tallies.1.minus(gone.1).plus(new.1));
        let changed = edits.par_iter().filter(|&&(ends, weight)| old(ends).is_some() != weight.is_some());
        let (removed, added) = changed.partition_map(|&(ends, weight)| match weight {
            None => Either::Left(ends),
            Some(_) => Either::Right(ends),
        });
        Changed { expected: tallies.expected(self.files.vertices), removed, added }
    }
}

impl Expected {
    /// The same graph, with a result that is something else than its edges.
    pub(super) fn with_digest(self, digest: Digest) -> Self {
        Self { weighted: digest, unweighted: digest, ..self }
    }
}

impl Assignment {
    /// A cell with no batch and no result yet.
    pub fn new(cell: Cell) -> Self {
        let task = Task {
            id: 0,
            experiment: cell.experiment,
            batch: None,
            parts: None,
            steps: Vec::new(),
            blocks: None,
            roots: Vec::new(),
        };
        Self { cell, task, batch_edges: None, operations: None, expected: Expected::default(), reads: Vec::new() }
    }
}

impl Brief {
    /// For a task that is the same in each of its turns.
    pub fn repeating(plain: Assignment, turns: usize) -> Self {
        Self { turns: vec![plain.clone(); turns], plain }
    }

    /// Its place in the results.
    pub fn cell(&self) -> Cell {
        self.plain.cell
    }
}

impl Tallies {
    pub(super) fn of(edges: impl ParallelIterator<Item = Edge>) -> Self {
        let each = edges
            .map(|(source, target, weight)| Self(Tally::of(source, target, weight), Tally::of(source, target, ())));
        each.reduce(Self::default, |a, b| Self(a.0.plus(b.0), a.1.plus(b.1)))
    }

    pub(super) fn expected(self, vertices: u64) -> Expected {
        Expected { vertices, edges: self.0.edges, weighted: Digest(self.0.digest), unweighted: Digest(self.1.digest) }
    }
}

pub(super) fn write_file(path: &Path, content: impl FnOnce(&mut BufWriter<File>) -> std::io::Result<()>) -> Result<()> {
    let write = || {
        let mut file = BufWriter::with_capacity(1 << 20, File::create(path)?);
        content(&mut file)?;
        file.into_inner()?.sync_data()
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
