//! A runner's side of the protocol: where its tasks come from, and where its messages go.

use std::fs::File;
use std::io::{BufRead, BufReader, Lines, Write};

use anyhow::Result;
use dyngraph_experiments::protocol::{self, Job, Message, Sample, Task};

use crate::process::{memory_use, output};

pub(crate) struct Channel {
    messages: Box<dyn Write + Send>,
    /// Gives a task for each turn.
    turns: Option<Lines<BufReader<File>>>,
    /// The job's own tasks, which count until a turn has come.
    listed: std::vec::IntoIter<Task>,
}

/// What a runner says of itself. `docs/runners.md` defines the fields.
#[derive(Debug, Default)]
#[expect(missing_docs, reason = "defined in docs/runners.md")]
pub struct Hello {
    pub version: String,
    pub weights: bool,
    pub experiments: Vec<String>,
    pub one_copy: bool,
}

/// What a runner makes of a task.
#[derive(Debug)]
pub enum Answer {
    /// It has taken this sample.
    Sample(Sample),
    /// It has no such experiment.
    Unsupported,
    /// It lacks something on this machine, which the text names.
    Unavailable(String),
}

impl Channel {
    pub(crate) fn open(job: &Job) -> Result<Self> {
        let turns = job.turns.as_ref().and_then(|path| File::open(path).ok()).map(|pipe| BufReader::new(pipe).lines());
        Ok(Self { messages: output::take_over()?, turns, listed: job.tasks.clone().into_iter() })
    }

    /// Waits for the next turn.
    pub(crate) fn next_task(&mut self) -> Result<Option<Task>> {
        let Some(line) = self.turns.as_mut().and_then(Iterator::next) else { return Ok(self.listed.next()) };
        self.listed = Default::default();
        Ok(Some(serde_json::from_str(&line?)?))
    }

    pub(crate) fn send(&mut self, message: Message) -> Result<()> {
        self.messages.write_all((serde_json::to_string(&message)? + "\n").as_bytes())?;
        Ok(self.messages.flush()?)
    }

    pub(crate) fn hello(&mut self, hello: Hello) -> Result<()> {
        let (Hello { version, weights, experiments, one_copy }, turns) = (hello, self.turns.is_some());
        self.send(Message::Hello { protocol: protocol::VERSION, version, weights, experiments, one_copy, turns })
    }

    pub(crate) fn answer(&mut self, task: &Task, answer: Answer) -> Result<()> {
        self.send(match answer {
            Answer::Sample(sample) => {
                let (peak_rss_bytes, held_bytes) = (memory_use::peak_bytes(), memory_use::anonymous_bytes());
                Message::Sample(Sample { task: task.id, peak_rss_bytes, held_bytes, ..sample })
            }
            Answer::Unsupported => {
                Message::Unsupported { task: task.id, detail: format!("this framework has no {}", task.experiment) }
            }
            Answer::Unavailable(detail) => Message::Unavailable { detail, task: Some(task.id) },
        })
    }
}
