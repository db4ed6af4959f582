//! Taking the samples that are due.
//!
//! ```text
//! round
//!   graph
//!     group: the frameworks that fit the memory together, each in a fresh process
//!       task
//!         turn: one framework's sample, while the others are stopped
//! ```
//!
//! A cell's rounds are thus spread over all graphs of a graph set, and see how the machine drifts in that time.

mod greeting;
mod order;
mod participant;
mod prepare;
mod resident;
mod round;
mod verify;

use std::collections::BTreeSet;
use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use dyngraph_experiments::analysis::stopping_rule::ROUNDS_FOR_A_VERDICT;
use dyngraph_experiments::scope::Scope;
use dyngraph_experiments::suite::GraphSpec;

use super::estimate::effort;
use super::estimate::pace::{Pace, Worker};
use super::pending::Pending;
use super::plan::Plan;
use super::record::Record;
use crate::cache::{self, Cache};
use crate::clock;
use crate::download::Site;
use crate::graphs::{self, Keeping};
use crate::progress::Progress;
use crate::reading;
pub(super) use greeting::KnownRunners;
use prepare::Inputs;
use round::Round;

/// Batches and rewritten files live here, inside the run's folder, until the next checkpoint.
pub(super) const SCRATCH: &str = ".scratch";

/// A run under way. It measures one plan, or under a budget ever larger parts of it.
pub(super) struct Run<'a> {
    pub(super) whole: &'a Plan,
    pub(super) cache: &'a Cache,
    pub(super) site: &'a Site,
    pub(super) folder: &'a Path,
    pub(super) record: Record,
    pub(super) pace: Pace,
    pub(super) deadline: Option<Instant>,
    /// The graphs that could not be had or read, and why. They do not stop the others.
    pub(super) failed: Vec<(String, anyhow::Error)>,
    pub(super) known_runners: KnownRunners,
    /// Writes the report of the unfinished run in a folder.
    pub(super) draft_report: &'a dyn Fn(&Path) -> Result<()>,
    /// Whether a second round has ended since the report was last written.
    pub(super) is_report_due: bool,
}

impl Run<'_> {
    /// Gives every sample of `pending` its row, but for those that the deadline cuts off and those of a graph that fails.
    pub(super) fn measure(&mut self, plan: &Plan, pending: &[Pending<'_>], progress: &Progress) -> Result<()> {
        let scratch = std::path::absolute(self.folder.join(SCRATCH))?;
        let outcome = self.measure_in(&scratch, plan, pending, progress);
        let _ = std::fs::remove_dir_all(scratch);
        outcome
    }

    /// The part of the plan that `scope` covers, without the graphs that have failed.
    pub(super) fn sound_part(&self, scope: &Scope) -> Plan {
        let mut scope = scope.clone();
        scope.graphs.retain(|graph| !self.has_failed(graph));
        self.whole.within(&scope)
    }

    pub(super) fn has_failed(&self, graph: &str) -> bool {
        self.failed.iter().any(|(name, _)| name == graph)
    }

    pub(super) fn is_past_deadline(&self) -> bool {
        clock::has_passed(self.deadline)
    }

    /// With little disk, deletes the graphs that the run has fetched, but for `needed`.
    pub(super) fn give_back_all_but(&self, needed: Option<&GraphSpec>) -> Result<()> {
        if self.whole.keeping == Keeping::All {
            return Ok(());
        }
        let needed = needed.map(|graph| graphs::path(graph, self.cache)).transpose()?;
        let others = self.whole.graphs().into_iter().filter(|graph| graphs::path(graph, self.cache).ok() != needed);
        others.into_iter().try_for_each(|graph| graphs::give_back(&graph, self.cache))
    }

    fn measure_in(&mut self, scratch: &Path, plan: &Plan, pending: &[Pending<'_>], progress: &Progress) -> Result<()> {
        self.write_report_if_due(progress);
        let mut prepared = Vec::new();
        for (index, due) in pending.iter().enumerate() {
            prepared.push((due, self.prepare(plan, due, &scratch.join(index.to_string()), progress)?));
        }
        let rounds: BTreeSet<_> = pending.iter().flat_map(Pending::cells).map(|cell| cell.repeat).collect();
        for number in rounds {
            self.write_report_if_due(progress);
            for (due, inputs) in prepared.iter().flat_map(|(due, all)| all.iter().map(move |inputs| (due, inputs))) {
                let round = Round {
                    plan,
                    due,
                    inputs,
                    number,
                    size: graphs::size_of_unit(due.unit, self.cache),
                    scratch,
                    deadline: self.deadline,
                    available_bytes: dyngraph_engine::bench::available_bytes(),
                    progress,
                    record: &mut self.record,
                    pace: &mut self.pace,
                    known_runners: &mut self.known_runners,
                };
                round.measure()?;
            }
            self.is_report_due = number + 1 == ROUNDS_FOR_A_VERDICT && self.record.manifest().shard.is_none();
        }
        Ok(())
    }

    /// So that a user who stops early has a report. It is written when more is about to be measured, and no runner is loaded.
    fn write_report_if_due(&mut self, progress: &Progress) {
        if std::mem::take(&mut self.is_report_due) {
            match (self.draft_report)(self.folder) {
                Ok(()) => progress.warn(format_args!("report so far: {}", self.folder.join("report.html").display())),
                Err(error) => progress.warn(format_args!("warning: no report so far: {error:#}")),
            }
        }
    }

    /// Nothing if the graph cannot be read, or the time is up.
    fn prepare(&mut self, plan: &Plan, due: &Pending<'_>, scratch: &Path, progress: &Progress) -> Result<Vec<Inputs>> {
        cache::create_folder(scratch)?;
        let inputs = match due.unit {
            _ if self.is_past_deadline() => Ok(Vec::new()),
            None => Ok(vec![prepare::allocators(plan, &due.cells())]),
            Some(graph) => self.prepare_graph(plan, graph, due, scratch, progress)?,
        };
        Ok(inputs.unwrap_or_else(|error| {
            progress.warn(format_args!("error: {}", reading::explain(&error)));
            self.failed.push((due.graph(), error));
            Vec::new()
        }))
    }

    /// The inner error is the graph's own.
    fn prepare_graph(
        &mut self,
        plan: &Plan,
        graph: &GraphSpec,
        due: &Pending<'_>,
        scratch: &Path,
        progress: &Progress,
    ) -> Result<Result<Vec<Inputs>>> {
        self.give_back_all_but(Some(graph))?;
        let provided = graphs::check_disk(std::slice::from_ref(graph), self.cache, plan.keeping)
            .and_then(|()| graphs::provide(graph, self.cache, self.site, plan.keeping));
        let (start, work) = (clock::now(), effort::of_reference(plan, graphs::size(graph, self.cache), &due.cells()));
        progress.begin(format!("{}: batches and expected results", graph.name()), work.total());
        let (record, inputs) =
            match provided.and_then(|_| prepare::graph(graph, due, plan, self.cache, scratch, progress)) {
                Ok(prepared) => prepared,
                Err(error) => return Ok(Err(error)),
            };
        self.pace.observe(Worker { runner: "", graph: &record.name }, work, clock::since(start).as_secs_f64());
        Ok(self.record.add_graph(record)?.map(|()| inputs))
    }
}
