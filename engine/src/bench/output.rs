//! The messages of a runner.

use anyhow::Result;
use dyngraph_experiments::protocol::{self, Message, Sample, Task};

use super::resident;

/// Where a runner's messages go.
pub(super) struct Output<'a>(pub(super) &'a mut (dyn FnMut(Message) -> Result<()> + Send));

impl Output<'_> {
    pub(super) fn send(&mut self, message: Message) -> Result<()> {
        (self.0)(message)
    }

    /// For a bound or an allocator, which has nothing to announce.
    pub(super) fn plain_hello(&mut self, version: String, weights: bool) -> Result<()> {
        let (protocol, experiments) = (protocol::VERSION, Vec::new());
        self.send(Message::Hello { protocol, version, weights, experiments, one_copy: false })
    }

    pub(super) fn sample(&mut self, task: &Task, sample: Sample) -> Result<()> {
        let (peak_rss_bytes, held_bytes) = (resident::peak_bytes(), resident::anonymous_bytes());
        self.send(Message::Sample(Sample { task: task.id, peak_rss_bytes, held_bytes, ..sample }))
    }

    pub(super) fn unsupported(&mut self, task: &Task) -> Result<()> {
        self.send(Message::Unsupported { task: task.id, detail: format!("this framework has no {}", task.experiment) })
    }
}

pub(super) fn own_version() -> String {
    format!("dyngraph-engine {}", env!("CARGO_PKG_VERSION"))
}
