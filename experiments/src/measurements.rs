//! `measurements.csv`: one row for each sample or phase. `docs/formats.md` defines the columns.
//!
//! A sample's phases are written before the row of the whole, so a sample is complete exactly when
//! that row and its line end are there.
#![expect(missing_docs, reason = "defined in docs/formats.md")]

use std::borrow::Cow;
use std::fmt;
use std::fs::{File, OpenOptions};
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::protocol::Digest;
use crate::{Cell, Experiment, write_atomically};

pub const FILE_NAME: &str = "measurements.csv";

const HEADER: &str = "graph,framework,experiment,phase,batch_fraction,batch_edges,threads,repeat,seconds,prepare_seconds,\
                      peak_rss_bytes,graph_bytes,vertices,edges,digest,status,detail,operations,samples,group\n";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    #[serde(with = "text")]
    pub graph: String,
    #[serde(with = "text")]
    pub framework: String,
    pub experiment: Experiment,
    #[serde(with = "text")]
    pub phase: String,
    pub batch_fraction: Option<f64>,
    pub batch_edges: Option<u64>,
    pub threads: usize,
    pub repeat: u32,
    pub seconds: Option<f64>,
    pub prepare_seconds: Option<f64>,
    pub peak_rss_bytes: Option<u64>,
    pub graph_bytes: Option<u64>,
    pub vertices: Option<u64>,
    pub edges: Option<u64>,
    pub digest: Option<Digest>,
    pub status: Status,
    #[serde(with = "text")]
    pub detail: String,
    pub operations: Option<u64>,
    #[serde(default)]
    pub samples: Option<usize>,
    #[serde(default)]
    pub group: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Ok,
    Wrong,
    Timeout,
    OutOfMemory,
    Crashed,
    Unavailable,
    Unsupported,
}

/// What tells one sample of a run from all others.
pub type SampleKey = (String, String, Experiment, Option<u64>, usize, u32);

impl Row {
    /// A row without results.
    pub fn new(graph: &str, framework: &str, threads: usize, cell: Cell, status: Status) -> Self {
        Self {
            graph: graph.to_owned(),
            framework: framework.to_owned(),
            experiment: cell.experiment,
            phase: String::new(),
            batch_fraction: cell.fraction,
            batch_edges: None,
            threads,
            repeat: cell.repeat,
            seconds: None,
            prepare_seconds: None,
            peak_rss_bytes: None,
            graph_bytes: None,
            vertices: None,
            edges: None,
            digest: None,
            status,
            detail: String::new(),
            operations: None,
            samples: None,
            group: None,
        }
    }

    pub fn cell(&self) -> Cell {
        Cell { experiment: self.experiment, fraction: self.batch_fraction, repeat: self.repeat }
    }

    pub fn key(&self) -> SampleKey {
        (
            self.graph.clone(),
            self.framework.clone(),
            self.experiment,
            self.batch_fraction.map(f64::to_bits),
            self.threads,
            self.repeat,
        )
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(
            ["ok", "wrong", "timeout", "out-of-memory", "crashed", "unavailable", "unsupported"][*self as usize],
        )
    }
}

/// Reads the complete samples of a run's folder.
pub fn read(folder: &Path) -> Result<Vec<Row>> {
    let path = folder.join(FILE_NAME);
    let read = || -> Result<Vec<Row>> {
        let bytes = std::fs::read(&path)?;
        let whole_lines = &bytes[..bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1)];
        let mut rows: Vec<Row> = csv::Reader::from_reader(whole_lines).deserialize().collect::<Result<_, _>>()?;
        for (index, row) in rows.iter().enumerate().filter(|(_, row)| row.status == Status::Ok) {
            let is_time = |seconds: f64| seconds.is_finite() && seconds >= 0.0;
            ensure!(
                row.seconds.map_or(!row.experiment.is_timed(), is_time) && row.prepare_seconds.is_none_or(is_time),
                "line {}: an ok row needs a time",
                index + 2
            );
        }
        while rows.pop_if(|row| !row.phase.is_empty()).is_some() {}
        Ok(rows)
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// Appends samples to a run's measurements.
pub struct Appender(File);

impl Appender {
    /// Starts the file anew with `rows`, in one step.
    pub fn start(folder: &Path, rows: &[Row]) -> Result<Self> {
        let path = folder.join(FILE_NAME);
        write_atomically(&path, &[HEADER.as_bytes(), &encode(rows)?].concat())?;
        Ok(Self(OpenOptions::new().append(true).open(path)?))
    }

    /// Hands the rows of whole samples to the system, so that they outlive this process.
    pub fn append(&mut self, rows: &[Row]) -> Result<()> {
        self.0.write_all(&encode(rows)?).with_context(|| format!("cannot append to {FILE_NAME}"))
    }

    /// Waits for the disk. It is kept from the time when a runner is measuring.
    pub fn sync(&self) -> Result<()> {
        self.0.sync_data().with_context(|| format!("cannot write {FILE_NAME}"))
    }
}

fn encode(rows: &[Row]) -> Result<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
    rows.iter().try_for_each(|row| writer.serialize(row))?;
    Ok(writer.into_inner()?)
}

/// Keeps a text on one line, and keeps a spreadsheet from running it as a formula.
pub fn as_csv_text(text: &str) -> Cow<'_, str> {
    let mut text = Cow::Borrowed(text);
    if text.contains(char::is_control) {
        text = text.replace(char::is_control, " ").into();
    }
    if text.starts_with(['=', '+', '-', '@', '\'']) { format!("'{text}").into() } else { text }
}

mod text {
    use serde::{Deserialize, Deserializer, Serializer};

    pub(super) fn serialize<S: Serializer>(text: &str, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&super::as_csv_text(text))
    }

    pub(super) fn deserialize<'a, D: Deserializer<'a>>(deserializer: D) -> Result<String, D::Error> {
        let text = String::deserialize(deserializer)?;
        Ok(text.strip_prefix('\'').unwrap_or(&text).to_owned())
    }
}
