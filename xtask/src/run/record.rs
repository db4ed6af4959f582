//! A run's manifest and measurements, kept on disk as the run goes.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use dyngraph_experiments::Cell;
use dyngraph_experiments::manifest::{GraphRecord, Manifest, differences};
use dyngraph_experiments::measurements::{self, Appender, Row, SampleKey, Status};
use dyngraph_experiments::scope::Scope;

use super::folder;
use crate::supervise::Failure;

pub(super) struct Record {
    folder: PathBuf,
    manifest: Manifest,
    appender: Appender,
    rows: Vec<Row>,
    taken: HashSet<SampleKey>,
    /// The cells that timed out, crashed or lacked memory, by the key of their first round. The control's
    /// stand under its framework's name.
    failures: HashMap<SampleKey, Failure>,
    wrong: usize,
}

impl Record {
    /// Starts a run, or goes on with the one in `folder` if it is the same. `checksum` gives a graph's
    /// checksum as it is now, if its file is there.
    pub(super) fn open(
        folder: &Path,
        mut manifest: Manifest,
        checksum: impl Fn(&str) -> Result<Option<String>>,
    ) -> Result<Self> {
        let mut rows = Vec::new();
        if folder::holds_results(folder) {
            let old = Manifest::read(folder)?;
            let mut changes = changes(&old, &manifest);
            if changes.is_empty() {
                for graph in &old.graphs {
                    changes.extend(checksum(&graph.name)?.and_then(|now| changed_checksum(graph, &now)));
                }
            }
            ensure!(
                changes.is_empty(),
                "cannot resume {}, since this differs:\n  {}",
                folder.display(),
                changes.join("\n  ")
            );
            manifest = old;
            if folder.join(measurements::FILE_NAME).exists() {
                rows = measurements::read(folder)?;
            }
        }
        manifest.write(folder)?;
        let mut record = Self {
            folder: folder.to_owned(),
            manifest,
            appender: Appender::start(folder, &rows)?,
            rows: Vec::new(),
            taken: HashSet::new(),
            failures: HashMap::new(),
            wrong: 0,
        };
        rows.iter().for_each(|row| record.remember(row));
        Ok(record)
    }

    /// Whether the cell has its row, or another size that gives the same batch has.
    pub(super) fn has(&self, graph: &str, framework: &str, threads: usize, cell: Cell) -> bool {
        let is_taken = |fraction| {
            self.taken.contains(&Row::new(graph, framework, threads, Cell { fraction, ..cell }, Status::Ok).key())
        };
        is_taken(cell.fraction)
            || self.manifest.sizes_like(graph, cell.experiment, cell.fraction).into_iter().any(is_taken)
    }

    /// How a cell has failed before, if another try would only cost the same again.
    pub(super) fn earlier_failure(&self, graph: &str, framework: &str, threads: usize, cell: Cell) -> Option<Failure> {
        let first_round = Row::new(graph, framework, threads, Cell { repeat: 0, ..cell }, Status::Ok);
        self.failures.get(&first_round.key()).cloned()
    }

    /// Whether the cell's experiment has lacked memory with a smaller batch.
    pub(super) fn smaller_batch_lacked_memory(&self, graph: &str, framework: &str, threads: usize, cell: Cell) -> bool {
        let smaller = self.manifest.settings.fractions_of(cell.experiment).into_iter().filter(|&it| it < cell.fraction);
        let mut failures =
            smaller.filter_map(|fraction| self.earlier_failure(graph, framework, threads, Cell { fraction, ..cell }));
        failures.any(|failure| failure.status == Status::OutOfMemory)
    }

    fn remember(&mut self, row: &Row) {
        self.rows.push(row.clone());
        self.taken.insert(row.key());
        self.wrong += usize::from(row.status == Status::Wrong);
        if matches!(row.status, Status::Timeout | Status::OutOfMemory | Status::Crashed) {
            let control = self.manifest.settings.control.as_ref().filter(|control| control.name == row.framework);
            let framework = control.map_or(&row.framework, |control| &control.framework).clone();
            let first_round = Row { framework, repeat: 0, ..row.clone() };
            self.failures.insert(first_round.key(), Failure { status: row.status, detail: row.detail.clone() });
        }
    }

    pub(super) fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub(super) fn samples(&self) -> usize {
        self.taken.len()
    }

    pub(super) fn wrong_samples(&self) -> usize {
        self.wrong
    }

    /// Stores a sample: its phases, then its whole.
    pub(super) fn add_sample(&mut self, rows: &[Row]) -> Result<()> {
        rows.iter().for_each(|row| self.remember(row));
        self.appender.append(rows)
    }

    pub(super) fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// Makes `scope` what a run under a budget covers.
    pub(super) fn cover(&mut self, scope: &Scope) -> Result<()> {
        let Manifest { settings, finished, .. } = &mut self.manifest;
        *finished &= *scope == settings.scope();
        *settings = settings.with_scope(scope);
        self.manifest.write(&self.folder)
    }

    /// The inner error says that the graph is not the one of its earlier samples.
    pub(super) fn add_graph(&mut self, graph: GraphRecord) -> Result<Result<()>> {
        match self.manifest.graphs.iter_mut().find(|known| known.name == graph.name) {
            Some(known) => {
                if let Some(change) = changed_checksum(known, &graph.sha256) {
                    return Ok(Err(anyhow!(change)));
                }
                known.replay = graph.replay.or(known.replay);
            }
            None => self.manifest.graphs.push(graph),
        }
        self.manifest.write(&self.folder).map(Ok)
    }

    /// Notes a framework's version, and returns the one of its earlier samples if that is another.
    pub(super) fn add_version(&mut self, framework: &str, version: &str) -> Result<Option<String>> {
        if let Some(known) = self.manifest.frameworks.get(framework) {
            return Ok((known != version).then(|| known.clone()));
        }
        self.manifest.frameworks.insert(framework.to_owned(), version.to_owned());
        self.manifest.write(&self.folder).map(|()| None)
    }

    pub(super) fn sync(&self) -> Result<()> {
        self.appender.sync()
    }

    pub(super) fn finish(&mut self) -> Result<()> {
        self.manifest.finished = true;
        self.manifest.write(&self.folder)
    }
}

/// What keeps a run from going on as `new`. Under a budget, what was asked for counts, and not what was chosen.
fn changes(old: &Manifest, new: &Manifest) -> Vec<String> {
    let asked = |manifest: &Manifest| match &manifest.whole {
        Some(whole) => manifest.settings.with_scope(whole),
        None => manifest.settings.clone(),
    };
    let mut changes = [differences(&asked(old), &asked(new)), differences(&old.build, &new.build)].concat();
    changes.extend(old.machine.differences(&new.machine));
    changes.extend(old.memory_differences(new));
    if old.shard != new.shard {
        changes.push(format!("shard: {:?}, then {:?}", old.shard, new.shard));
    }
    for (name, version) in &new.frameworks {
        let other = old.frameworks.get(name).filter(|&old| old != version);
        changes.extend(other.map(|old| format!("{name}: {old}, then {version}")));
    }
    changes
}

fn changed_checksum(graph: &GraphRecord, now: &str) -> Option<String> {
    (graph.sha256 != now).then(|| format!("the checksum of graph {}: {}, then {now}", graph.name, graph.sha256))
}
