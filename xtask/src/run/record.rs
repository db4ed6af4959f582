//! A run's manifest and measurements, kept on disk as the run goes.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use dyngraph_experiments::Cell;
use dyngraph_experiments::manifest::{self, GraphRecord, Manifest, differences};
use dyngraph_experiments::measurements::{self, Appender, Row, SampleKey, Status};

use crate::runners::Failure;

pub(super) struct Record {
    folder: PathBuf,
    manifest: Manifest,
    appender: Appender,
    taken: HashSet<SampleKey>,
    /// The cells that timed out, crashed or lacked memory, by the key of their first round. The control's
    /// stand under its framework's name.
    failures: HashMap<SampleKey, Failure>,
    /// Of each runner that has said hello since this process began.
    pub(super) announced: HashMap<String, Offer>,
    wrong: usize,
}

/// What a runner's hello says that it can do.
pub(super) struct Offer {
    pub(super) extras: Vec<String>,
    pub(super) one_copy: bool,
}

impl Record {
    /// Starts a run, or goes on with the one in `folder` if it is the same. `checksum` gives a graph's
    /// checksum as it is now.
    pub(super) fn open(
        folder: &Path,
        mut manifest: Manifest,
        checksum: impl Fn(&str) -> Result<String>,
    ) -> Result<Self> {
        let mut rows = Vec::new();
        if folder.join(measurements::FILE_NAME).exists() || folder.join(manifest::FILE_NAME).exists() {
            let old = Manifest::read(folder)?;
            let mut changes =
                [differences(&old.settings, &manifest.settings), differences(&old.build, &manifest.build)].concat();
            changes.extend(old.machine.differences(&manifest.machine));
            changes.extend(old.memory_differences(&manifest));
            if old.shard != manifest.shard {
                changes.push(format!("shard: {:?}, then {:?}", old.shard, manifest.shard));
            }
            for (name, version) in &manifest.frameworks {
                changes.extend(
                    old.frameworks
                        .get(name)
                        .filter(|&old| old != version)
                        .map(|old| format!("{name}: {old}, then {version}")),
                );
            }
            if changes.is_empty() {
                for graph in &old.graphs {
                    let now = checksum(&graph.name)?;
                    changes.extend(
                        (now != graph.sha256)
                            .then(|| format!("the checksum of graph {}: {}, then {now}", graph.name, graph.sha256)),
                    );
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
            taken: HashSet::new(),
            failures: HashMap::new(),
            announced: HashMap::new(),
            wrong: 0,
        };
        rows.iter().for_each(|row| record.remember(row));
        Ok(record)
    }

    pub(super) fn has(&self, graph: &str, framework: &str, threads: usize, cell: Cell) -> bool {
        self.taken.contains(&Row::new(graph, framework, threads, cell, Status::Ok).key())
    }

    /// How a cell has failed before, if another try would only cost the same again.
    pub(super) fn earlier_failure(&self, graph: &str, framework: &str, threads: usize, cell: Cell) -> Option<Failure> {
        let first_round = Row::new(graph, framework, threads, Cell { repeat: 0, ..cell }, Status::Ok);
        self.failures.get(&first_round.key()).cloned()
    }

    fn remember(&mut self, row: &Row) {
        self.taken.insert(row.key());
        self.wrong += usize::from(row.status == Status::Wrong);
        if matches!(row.status, Status::Timeout | Status::OutOfMemory | Status::Crashed) {
            let control = self.manifest.settings.control.as_ref().filter(|control| control.name == row.framework);
            let framework = control.map_or(&row.framework, |control| &control.framework).clone();
            let first_round = Row { framework, repeat: 0, ..row.clone() };
            self.failures.insert(first_round.key(), Failure { status: row.status, detail: row.detail.clone() });
        }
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

    pub(super) fn add_graph(&mut self, graph: GraphRecord) -> Result<()> {
        if self.manifest.graph(&graph.name).is_none() {
            self.manifest.graphs.push(graph);
        }
        self.manifest.write(&self.folder)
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
