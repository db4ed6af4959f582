//! One configuration in one round: its process, and the messages to and from it.
//!
//! A runner that takes turns gets each task through a pipe, and is stopped in between. Any other works through the tasks
//! of its job, so it is measured alone, and started again for a task that its job lacks.

use std::collections::VecDeque;
use std::time::Duration;

use anyhow::Result;
use dyngraph_experiments::measurements::{Row, Status};
use dyngraph_experiments::protocol::{self, Job, Message, Sample, Task};
use dyngraph_experiments::{Cell, Experiment};
use dyngraph_harness::workload::{Assignment, CellTasks};

use super::greeting::{self, Capabilities, RoundContext};
use super::{resident, verify};
use crate::clock;
use crate::run::plan::Configuration;
use crate::supervise::{Failure, Process};

pub(super) struct Participant<'a> {
    pub(super) config: Configuration<'a>,
    graph: &'a str,
    /// Without tasks.
    job: Job,
    /// The cells that it has yet to take, in order.
    pub(super) todo: VecDeque<&'a CellTasks>,
    session: Option<Session>,
    /// Why no process of it gets as far as a loaded graph.
    startup_failure: Option<Failure>,
    /// The memory of its structure after `churn`, which goes into that row.
    churned_bytes: Option<u64>,
    /// The time of its processes, without their waiting.
    pub(super) busy: Duration,
}

struct Session {
    process: Process,
    capabilities: Capabilities,
    /// The cells of its job that it has not answered, where it takes no turns.
    listed: VecDeque<Cell>,
    answered: usize,
    is_ready: bool,
}

/// What a turn brings.
pub(super) enum Outcome {
    /// A sample or a failure, and the time that it took with all that is untimed, but for a first load.
    Rows(Vec<Row>, Duration),
    /// It lacked memory, perhaps only because the others in its group hold it.
    OutOfMemoryInGroup,
    PastDeadline,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Grouping {
    Alone,
    InGroup,
}

impl<'a> Participant<'a> {
    pub(super) fn new(config: Configuration<'a>, graph: &'a str, job: Job, todo: VecDeque<&'a CellTasks>) -> Self {
        let startup_failure = config.planned.unavailable.clone().map(Failure::unavailable);
        Self { config, graph, job, todo, session: None, startup_failure, churned_bytes: None, busy: Duration::ZERO }
    }

    pub(super) fn give_up(&mut self, failure: Failure) {
        self.startup_failure.get_or_insert(failure);
    }

    /// Records its cell of `memory`, and measures the memory after the first round's `churn`. No runner may be loaded.
    pub(super) fn measure_memory(&mut self, context: &mut RoundContext<'_>) -> Result<()> {
        let (start, is_control) = (clock::now(), self.config.name != self.config.planned.runner.name);
        let first =
            |experiment| self.todo.iter().position(|it| it.cell() == Cell { experiment, fraction: None, repeat: 0 });
        let (memory, churn) = (first(Experiment::Memory), first(Experiment::Churn).filter(|_| !is_control));
        if let Some(index) = churn {
            self.churned_bytes = self.resident_row(self.todo[index], context)?.graph_bytes;
        }
        if let Some(index) = memory {
            let row = self.resident_row(self.todo[index], context)?;
            if !context.limits.is_past_deadline() {
                context.record.add_sample(&[row])?;
                self.todo.remove(index);
            }
        }
        self.busy += clock::since(start);
        Ok(())
    }

    /// A row without a time. It has the structure's bytes if the runner's graph is right.
    fn resident_row(&self, tasks: &CellTasks, context: &mut RoundContext<'_>) -> Result<Row> {
        let measured = match self.obstacle(tasks, context) {
            Some(failure) => Err(failure),
            None => resident::measure(&self.config.planned.runner, &self.job, &tasks.plain.task, context)?,
        };
        let (assignment, blank) = (&tasks.plain, self.row(&tasks.plain, Status::Ok));
        Ok(match measured {
            Ok(resident::Resident { bytes, sample, has_weights }) => {
                let sample = Sample { detail: String::new(), ..sample };
                let row =
                    verify::rows(&blank, assignment, sample, has_weights && self.job.weighted).pop().unwrap_or(blank);
                Row { seconds: None, graph_bytes: (row.status == Status::Ok).then_some(bytes), ..row }
            }
            Err(Failure { status, detail }) => Row { status, detail, ..blank },
        })
    }

    /// Starts its process to find out, unless that is known.
    pub(super) fn takes_turns(&mut self, context: &mut RoundContext<'_>) -> Result<bool> {
        let name = &self.config.planned.runner.name;
        if !context.known_runners.capabilities.contains_key(name)
            && self.todo.iter().any(|it| self.obstacle(it, context).is_none())
        {
            self.start(context)?;
        }
        Ok(self.startup_failure.is_none()
            && context.known_runners.capabilities.get(name).is_some_and(|capabilities| capabilities.turns))
    }

    pub(super) fn held_bytes(&self) -> u64 {
        self.session.as_ref().map_or(0, |session| session.process.held_bytes())
    }

    pub(super) fn end_process(&mut self) {
        let start = clock::now();
        self.session = None;
        self.busy += clock::since(start);
    }

    /// Whether its process would take this turn of its next cell.
    pub(super) fn has_turn(&self, turn: usize) -> bool {
        let takes_turns = self.session.as_ref().is_some_and(|session| session.capabilities.turns);
        takes_turns && self.todo.front().is_some_and(|tasks| turn < tasks.turns.len())
    }

    /// Takes a turn of `tasks`, which is its next cell. If the run was suspended meanwhile, the runner's timer may have gone on
    /// through the pause, so a sound sample is taken once more.
    pub(super) fn take_undisturbed(
        &mut self,
        tasks: &CellTasks,
        turn: usize,
        grouping: Grouping,
        context: &mut RoundContext<'_>,
    ) -> Result<Outcome> {
        let suspensions = clock::suspensions();
        match self.take(tasks, turn, grouping, context)? {
            Outcome::Rows(rows, _) if verify::is_ok(&rows) && clock::suspensions() > suspensions => {
                self.take(tasks, turn, grouping, context)
            }
            outcome => Ok(outcome),
        }
    }

    fn take(
        &mut self,
        tasks: &CellTasks,
        turn: usize,
        grouping: Grouping,
        context: &mut RoundContext<'_>,
    ) -> Result<Outcome> {
        loop {
            let is_listed =
                |session: &Session| session.capabilities.turns || session.listed.front() == Some(&tasks.cell());
            let failure = if context.limits.is_past_deadline() {
                return Ok(Outcome::PastDeadline);
            } else if let Some(failure) = self.obstacle(tasks, context) {
                return Ok(self.failed(&tasks.plain, failure));
            } else if let Some(mut session) = self.session.take().filter(is_listed) {
                let start = clock::now();
                let answer = self.ask_and_check(&mut session, tasks, turn, context);
                self.busy += clock::since(start);
                match answer {
                    Ok(outcome) => {
                        self.session = Some(session);
                        return Ok(outcome);
                    }
                    Err(failure) => (failure, session),
                }
            } else {
                self.start(context)?;
                continue;
            };
            let (failure, Session { capabilities, answered, is_ready, .. }) = failure;
            // A cell lacks memory only if it does so alone, with one copy, and without what other cells have left.
            let could_take_less = capabilities.one_copy && (!self.job.one_copy || answered > 0);
            let holds_paper_form = self.job.paper_calls && self.config.planned.cost().further_copies > 0.0;
            match failure.status {
                _ if context.limits.is_past_deadline() => return Ok(Outcome::PastDeadline),
                Status::OutOfMemory if grouping == Grouping::InGroup => return Ok(Outcome::OutOfMemoryInGroup),
                Status::OutOfMemory if holds_paper_form => self.job.paper_calls = false,
                Status::OutOfMemory if could_take_less => self.job.one_copy = true,
                _ if is_ready => return Ok(self.failed(&tasks.plain, failure)),
                _ => self.give_up(failure),
            }
        }
    }

    /// Why a cell is not even tried.
    fn obstacle(&self, tasks: &CellTasks, context: &RoundContext<'_>) -> Option<Failure> {
        let (name, cell) = (&self.config.planned.runner.name, tasks.cell());
        let known = &context.known_runners;
        let is_withheld = known.capabilities.contains_key(name) && !known.offers(name, cell.experiment);
        let withheld = || Failure::unsupported(greeting::NOT_OFFERED);
        let earlier = context.record.earlier_failure(self.graph, name, self.config.threads, cell);
        // Each try would cost two loads. A structure that rebuilds holds most versions for the smallest batches.
        let is_hopeless = self.config.planned.runner.cost.is_some_and(|cost| !cost.rebuilds)
            && context.record.smaller_batch_lacked_memory(self.graph, name, self.config.threads, cell);
        let hopeless = || Failure { status: Status::OutOfMemory, detail: "a smaller batch lacked memory".to_owned() };
        earlier.or(self.startup_failure.clone()).or(is_withheld.then(withheld)).or(is_hopeless.then(hopeless))
    }

    /// Gives it a session, or else a reason why it has none.
    fn start(&mut self, context: &mut RoundContext<'_>) -> Result<()> {
        let (runner, start) = (&self.config.planned.runner, clock::now());
        // What a runner can do shows only in its hello, so its first job has none of the extras.
        let is_listed = |tasks: &&&CellTasks| {
            context.known_runners.offers(&runner.name, tasks.cell().experiment)
                && self.obstacle(tasks, context).is_none()
        };
        let listed = self.todo.iter().filter(is_listed);
        let listed: Vec<_> = listed.flat_map(|tasks| std::iter::once(&tasks.plain).chain(&tasks.check)).collect();
        let tasks = listed.iter().enumerate().map(|(id, assignment)| self.task(id, assignment, context)).collect();
        match greeting::start(runner, Job { tasks, ..self.job.clone() }, context)? {
            Ok((mut process, capabilities)) => {
                process.settle_turns(capabilities.turns);
                context.known_runners.capabilities.insert(runner.name.clone(), capabilities.clone());
                let listed = listed.iter().map(|assignment| assignment.cell).collect();
                self.session = Some(Session { process, capabilities, listed, answered: 0, is_ready: false });
            }
            // A runner that does not expect a job without tasks may crash on it, which is no failure of an experiment.
            Err(failure) if listed.is_empty() && failure.status == Status::Crashed => {
                context.known_runners.capabilities.entry(runner.name.clone()).or_default();
            }
            Err(failure) => self.give_up(failure),
        }
        self.busy += clock::since(start);
        Ok(())
    }

    /// An error ends the session.
    fn ask_and_check(
        &self,
        session: &mut Session,
        tasks: &CellTasks,
        turn: usize,
        context: &RoundContext<'_>,
    ) -> Result<Outcome, Failure> {
        let assignment = if session.capabilities.turns { &tasks.turns[turn] } else { &tasks.plain };
        let outcome = self.ask(session, assignment, context)?;
        let checked = tasks.check.as_ref().map(|check| self.ask(session, check, context)).transpose()?;
        Ok(match (outcome, checked) {
            (Outcome::Rows(rows, taken), Some(Outcome::Rows(checked, _))) => {
                Outcome::Rows(verify::with_check(rows, checked), taken)
            }
            (outcome, _) => outcome,
        })
    }

    fn ask(
        &self,
        session: &mut Session,
        assignment: &Assignment,
        context: &RoundContext<'_>,
    ) -> Result<Outcome, Failure> {
        let (id, limits, mut start) = (session.answered, context.limits, clock::now());
        session.process.give_turn(&self.task(id, assignment, context), limits);
        let outcome = loop {
            match session.process.next_message()? {
                Message::Ready if !session.is_ready => (session.is_ready, start) = (true, clock::now()),
                Message::Sample(sample) if sample.task == id => {
                    if !verify::has_sound_times(&sample) {
                        return Err(Failure::crashed("it reported a negative time or a phase without a name"));
                    }
                    // Memory is only looked at now and then, so a short sample's own word on it counts too.
                    limits.check_memory(|| sample.held_bytes.unwrap_or(0))?;
                    break Outcome::Rows(self.rows(assignment, sample, &session.capabilities), clock::since(start));
                }
                Message::Unsupported { task, detail } if task == id => {
                    break self.failed(assignment, Failure::unsupported(detail));
                }
                Message::Unavailable { detail, task } if task == Some(id) => {
                    let cause = self.config.planned.runner.install_failure.clone().unwrap_or(detail);
                    break self.failed(assignment, Failure::unavailable(cause));
                }
                _ => return Err(Failure::crashed(format!("its message does not answer task {id}"))),
            }
        };
        session.process.end_turn();
        session.listed.pop_front();
        (session.answered, session.is_ready) = (id + 1, true);
        Ok(outcome)
    }

    fn task(&self, id: usize, assignment: &Assignment, context: &RoundContext<'_>) -> Task {
        let method = context.record.manifest().settings.only_method(self.config.name, assignment.cell);
        Task { id, method: method.map(str::to_owned), ..assignment.task.clone() }
    }

    fn rows(&self, assignment: &Assignment, mut sample: Sample, capabilities: &Capabilities) -> Vec<Row> {
        if self.job.one_copy && capabilities.one_copy && assignment.cell.experiment.is_in_place() {
            sample.detail += if sample.detail.is_empty() { "" } else { "; " };
            sample.detail += protocol::RESTORED;
        }
        let graph_bytes = self.churned_bytes.filter(|_| assignment.cell.experiment == Experiment::Churn);
        verify::rows(
            &Row { graph_bytes, ..self.row(assignment, Status::Ok) },
            assignment,
            sample,
            capabilities.weights && self.job.weighted,
        )
    }

    fn failed(&self, assignment: &Assignment, failure: Failure) -> Outcome {
        Outcome::Rows(vec![Row { detail: failure.detail, ..self.row(assignment, failure.status) }], Duration::ZERO)
    }

    fn row(&self, assignment: &Assignment, status: Status) -> Row {
        let row = Row::new(self.graph, self.config.name, self.config.threads, assignment.cell, status);
        Row { batch_edges: assignment.batch_edges, operations: assignment.operations, ..row }
    }
}
