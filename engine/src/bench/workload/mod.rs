//! The files that runners are given, and the results that they must reach.

mod batches;
mod reference;
mod stream;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use dyngraph_experiments::protocol::{Digest, GraphFiles, Task};
use dyngraph_experiments::{Cell, Experiment, Update, WALK_STEPS};
use rayon::prelude::*;

use super::allocators;
use super::digest::{self, Tally};
use crate::io::GraphFile;
use batches::Edge;
pub(super) use batches::read_batch;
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
    reference: Reference,
    tallies: Tallies,
    folder: PathBuf,
    /// What runners read.
    pub files: GraphFiles,
    /// Why they read a rewritten file, if they do.
    pub rewritten: Option<String>,
}

/// With weights and without.
#[derive(Clone, Copy, Default)]
struct Tallies(Tally, Tally);

impl Workload {
    /// Reads the graph `file`. If `path` is given and holds standard Matrix Market, runners get that
    /// very file; else they get one that is written to `folder`.
    pub fn new(file: &GraphFile, path: Option<&Path>, folder: &Path) -> Result<Self> {
        let plain = path
            .context("it is unpacked or symmetrized first")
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
        Ok(Self { reference, tallies, folder: folder.to_owned(), files, rewritten })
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

    /// Writes the batches of `cells` and works out their results, calling `progress` after each cell.
    /// Experiments with the same kind of update, size and repeat share one batch.
    pub fn assign(&self, cells: &[Cell], seed: u64, mut progress: impl FnMut()) -> Result<Vec<Assignment>> {
        let mut by_batch: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (index, cell) in cells.iter().enumerate() {
            let batch = cell
                .experiment
                .update()
                .zip(cell.fraction)
                .map(|(update, fraction)| (update, fraction.to_bits(), cell.repeat));
            by_batch.entry(batch).or_default().push(index);
        }
        let mut assignments: Vec<_> = cells.iter().map(|&cell| Assignment::new(cell)).collect();
        for (number, (batch, indices)) in by_batch.into_iter().enumerate() {
            let (mut tallies, mut removed, mut added, mut file) = (self.tallies, Vec::new(), Vec::new(), None);
            if let Some((update, fraction, repeat)) = batch {
                let edges = batches::draw(&self.reference, update, f64::from_bits(fraction), seed, repeat);
                let path = self.folder.join(format!("batch-{number}.bin"));
                batches::write(&path, &edges)?;
                file = Some((path, edges.len() as u64));
                let changed;
                (tallies, changed) = self.apply(update, edges);
                *(if update == Update::Delete { &mut removed } else { &mut added }) = changed;
            }
            let mut walk = None;
            for index in indices {
                let assignment = &mut assignments[index];
                (assignment.task.batch, assignment.batch_edges) = file.clone().unzip();
                assignment.expected = tallies.expected(self.files.vertices);
                let digest = match assignment.cell.experiment {
                    Experiment::ReadFile => Some(sum_of_words(&self.files.matrix_market)?),
                    experiment if experiment.is_walk() => Some(
                        *walk
                            .get_or_insert_with(|| digest::of_walk(&self.reference.walk(WALK_STEPS, &removed, &added))),
                    ),
                    _ => None,
                };
                if let Some(digest) = digest {
                    (assignment.expected.weighted, assignment.expected.unweighted) = (digest, digest);
                }
                progress();
            }
        }
        Ok(assignments)
    }

    /// The tallies after a batch, and the edges that it removes or newly adds.
    fn apply(&self, update: Update, mut edges: Vec<Edge>) -> (Tallies, Vec<(u32, u32)>) {
        // Reversed, so that a stable sort puts the last of repeated edges first.
        edges.reverse();
        edges.par_sort_by_key(|edge| (edge.0, edge.1));
        edges.dedup_by_key(|edge| (edge.0, edge.1));
        let old = |edge: &Edge| Some((edge.0, edge.1, self.reference.weight(edge.0, edge.1)?));
        let gone = Tallies::of(edges.par_iter().filter_map(old));
        let new = if update == Update::Insert { Tallies::of(edges.par_iter().copied()) } else { Tallies::default() };
        let changed = edges
            .par_iter()
            .filter(|edge| old(edge).is_some() == (update == Update::Delete))
            .map(|edge| (edge.0, edge.1));
        (Tallies(self.tallies.0.minus(gone.0).plus(new.0), self.tallies.1.minus(gone.1).plus(new.1)), changed.collect())
    }
}

/// Makes the `replay` cells of a timestamped edge list. They start from a graph without edges, whose
/// file is returned with them.
pub fn assign_replay(
    file: &GraphFile,
    cells: &[Cell],
    batch: usize,
    window: Option<f64>,
    folder: &Path,
) -> Result<(GraphFiles, Vec<Assignment>)> {
    let (vertices, events) = file.timed_edges()?;
    let stream = stream::slide(events, batch, window);
    let (matrix_market, edge_list, batches) =
        (folder.join("empty.mtx"), folder.join("empty.tsv"), folder.join("stream.bin"));
    write_file(&matrix_market, |file| {
        writeln!(file, "%%MatrixMarket matrix coordinate pattern general\n{vertices} {vertices} 0")
    })?;
    write_file(&edge_list, |_| Ok(()))?;
    batches::write(&batches, &stream.edges)?;
    let expected = Tallies::of(stream.last_window.into_par_iter()).expected(vertices as u64);
    let assign = |&cell: &Cell| {
        let mut assignment = Assignment {
            batch_edges: Some(batch as u64),
            operations: Some(stream.edges.len() as u64),
            expected,
            ..Assignment::new(cell)
        };
        (assignment.task.batch, assignment.task.steps) = (Some(batches.clone()), stream.steps.clone());
        assignment
    };
    let files = GraphFiles {
        matrix_market,
        edge_list: Some(edge_list),
        vertices: vertices as u64,
        edges: 0,
        has_weights: false,
    };
    Ok((files, cells.iter().map(assign).collect()))
}

/// Makes an allocator's cell.
pub fn assign_allocation(cell: Cell, blocks: u64) -> Assignment {
    let digest = allocators::expected_digest(cell.experiment, blocks);
    let mut assignment = Assignment::new(cell);
    (assignment.task.blocks, assignment.operations) = (Some(blocks), Some(blocks));
    (assignment.expected.weighted, assignment.expected.unweighted) = (digest, digest);
    assignment
}

impl Assignment {
    /// A cell with no batch and no result yet.
    pub fn new(cell: Cell) -> Self {
        let task = Task { id: 0, experiment: cell.experiment, batch: None, steps: Vec::new(), blocks: None };
        Self { cell, task, batch_edges: None, operations: None, expected: Expected::default() }
    }
}

impl Tallies {
    fn of(edges: impl ParallelIterator<Item = Edge>) -> Self {
        let each = edges
            .map(|(source, target, weight)| Self(Tally::of(source, target, weight), Tally::of(source, target, ())));
        each.reduce(Self::default, |a, b| Self(a.0.plus(b.0), a.1.plus(b.1)))
    }

    fn expected(self, vertices: u64) -> Expected {
        Expected { vertices, edges: self.0.edges, weighted: Digest(self.0.digest), unweighted: Digest(self.1.digest) }
    }
}

fn write_file(path: &Path, content: impl FnOnce(&mut BufWriter<File>) -> std::io::Result<()>) -> Result<()> {
    let write = || {
        let mut file = BufWriter::with_capacity(1 << 20, File::create(path)?);
        content(&mut file)?;
        file.into_inner()?.sync_data()
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

fn sum_of_words(path: &Path) -> Result<Digest> {
    let (mut file, mut piece, mut sum) = (File::open(path)?, Vec::new(), 0u64);
    while Read::by_ref(&mut file).take(1 << 20).read_to_end(&mut piece)? > 0 {
        sum = piece.as_chunks::<8>().0.iter().fold(sum, |sum, &word| sum.wrapping_add(u64::from_le_bytes(word)));
        piece.clear();
    }
    Ok(Digest(sum))
}
