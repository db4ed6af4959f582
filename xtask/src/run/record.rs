//! A run's manifest and measurements, kept on disk as the run goes.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use dyngraph_experiments::manifest::{self, GraphRecord, Manifest, differences};
use dyngraph_experiments::measurements::{self, Appender, Row, SampleKey, Status};

pub(super) struct Record {
    folder: PathBuf,
    manifest: Manifest,
    appender: Appender,
    taken: HashSet<SampleKey>,
    wrong: usize,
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
        let (taken, wrong) =
            (rows.iter().map(Row::key).collect(), rows.iter().filter(|row| row.status == Status::Wrong).count());
        Ok(Self { folder: folder.to_owned(), manifest, appender: Appender::start(folder, &rows)?, taken, wrong })
    }

    pub(super) fn has(&self, key: &SampleKey) -> bool {
        self.taken.contains(key)
    }

    pub(super) fn samples(&self) -> usize {
        self.taken.len()
    }

    pub(super) fn wrong_samples(&self) -> usize {
        self.wrong
    }

    /// Stores a sample: its phases, then its whole.
    pub(super) fn add_sample(&mut self, rows: &[Row]) -> Result<()> {
        self.wrong += rows.iter().filter(|row| row.status == Status::Wrong).count();
        self.taken.extend(rows.iter().map(Row::key));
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
