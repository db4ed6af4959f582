//! A runner's side of the protocol: where its tasks come from, and where its messages go.

use std::fs::File;
use std::io::{BufRead, BufReader, Lines, Write};

use anyhow::Result;
use dyngraph_experiments::protocol::{self, Job, Message, Sample, Task};

use super::resident;

pub(super) struct Channel {
    /// Gives a task for each turn.
    turns: Option<Lines<BufReader<File>>>,
    /// The job's own tasks, which count until a turn has come.
    listed: std::vec::IntoIter<Task>,
}

/// What a hello says.
#[derive(Default)]
pub(super) struct Abilities {
    pub(super) weights: bool,
    pub(super) extras: Vec<String>,
    pub(super) one_copy: bool,
}

impl Channel {
    pub(super) fn open(job: &Job) -> Self {
        let pipe = job.turns.as_ref().and_then(|path| File::open(path).ok());
        Self { turns: pipe.map(|pipe| BufReader::new(pipe).lines()), listed: job.tasks.clone().into_iter() }
    }

    /// Waits for the next turn.
    pub(super) fn next_task(&mut self) -> Result<Option<Task>> {
        let Some(line) = self.turns.as_mut().and_then(Iterator::next) else { return Ok(self.listed.next()) };
        self.listed = Default::default();
        Ok(Some(serde_json::from_str(&line?)?))
    }

    pub(super) fn send(&self, message: Message) -> Result<()> {
        let mut output = std::io::stdout().lock();
        writeln!(output, "{}", serde_json::to_string(&message)?)?;
        Ok(output.flush()?)
    }

    pub(super) fn hello(&self, version: String, abilities: Abilities) -> Result<()> {
        let (Abilities { weights, extras: experiments, one_copy }, turns) = (abilities, self.turns.is_some());
        self.send(Message::Hello { protocol: protocol::VERSION, version, weights, experiments, one_copy, turns })
    }

    pub(super) fn sample(&self, task: &Task, sample: Sample) -> Result<()> {
        let (peak_rss_bytes, held_bytes) = (resident::peak_bytes(), resident::anonymous_bytes());
        self.send(Message::Sample(Sample { task: task.id, peak_rss_bytes, held_bytes, ..sample }))
    }

    pub(super) fn unsupported(&self, task: &Task) -> Result<()> {
        self.send(Message::Unsupported { task: task.id, detail: format!("this framework has no {}", task.experiment) })
    }
}

pub(super) fn own_version() -> String {
    format!("dyngraph-engine {}", env!("CARGO_PKG_VERSION"))
}
