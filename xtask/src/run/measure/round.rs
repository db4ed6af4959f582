//! One round on one graph: who is loaded together, and whose turn it is.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Result;
use dyngraph_experiments::frameworks::BASELINE_ALLOCATOR;
use dyngraph_experiments::measurements::{Row, Status};
use dyngraph_experiments::protocol::{BASELINE_PHASE, Job, SNAPSHOT};
use dyngraph_experiments::{Cell, Experiment, Kind};
use dyngraph_harness::workload::CellTasks;

use super::greeting::{KnownRunners, RoundContext};
use super::order::Order;
use super::participant::{Grouping, Outcome, Participant};
use super::prepare::Inputs;
use super::verify;
use crate::clock;
use crate::graphs::Size;
use crate::progress::Progress;
use crate::run::estimate::effort;
use crate::run::estimate::footprint::{self, Footprint};
use crate::run::estimate::pace::{Pace, Worker};
use crate::run::pending::Pending;
use crate::run::plan::{Configuration, Plan};
use crate::run::record::Record;
use crate::supervise::{Failure, Limits};

/// A cell gets no further turn once its turns have taken this long for each vertex and edge, within these bounds.
const ALLOWED_NANOSECONDS: u64 = 40;
const ALLOWED: (Duration, Duration) = (Duration::from_millis(20), Duration::from_secs(1));
/// What a process takes besides its graphs.
const PROCESS_BYTES: u64 = 16 << 20;
const LEFT_OUT: &str =
    "the form that the paper timed would not fit in memory; leave out --paper-only to time its fastest form";

pub(super) struct Round<'a> {
    pub(super) plan: &'a Plan,
    pub(super) due: &'a Pending<'a>,
    pub(super) inputs: &'a Inputs,
    pub(super) number: u32,
    pub(super) size: Size,
    pub(super) scratch: &'a Path,
    pub(super) deadline: Option<Instant>,
    /// While no runner is loaded.
    pub(super) available_bytes: Option<u64>,
    pub(super) progress: &'a Progress,
    pub(super) record: &'a mut Record,
    pub(super) pace: &'a mut Pace,
    pub(super) known_runners: &'a mut KnownRunners,
}

/// Participants that are loaded together.
struct Group<'a, 'r> {
    members: Vec<&'r mut Participant<'a>>,
    /// From 1, with the baseline as the first member. None for a framework alone.
    number: Option<usize>,
}

impl<'a> Round<'a> {
    pub(super) fn measure(mut self) -> Result<()> {
        let graph = &self.due.graph();
        let mut participants = self.participants(graph);
        let cells: Vec<Vec<_>> =
            participants.iter().map(|it| it.todo.iter().map(|tasks| tasks.cell()).collect()).collect();
        // Nobody is loaded yet, so whoever is measured alone has the memory to itself.
        for participant in &mut participants {
            self.measure_memory(participant)?;
        }
        let mut taking_turns = Vec::new();
        for participant in participants.iter_mut().filter(|participant| !participant.todo.is_empty()) {
            if participant.takes_turns(&mut self.context(None))? {
                taking_turns.push(participant);
            } else {
                self.take_turns(Group { members: vec![participant], number: None })?;
            }
        }
        self.measure_in_groups(taking_turns)?;
        for (participant, cells) in
            participants.iter().zip(cells).filter(|(participant, _)| participant.todo.is_empty())
        {
            let work = effort::of_cells(participant.config.planned, self.size, &cells, &self.plan.settings);
            let worker = Worker { runner: &participant.config.planned.runner.name, graph };
            self.pace.observe(worker, work, participant.busy.as_secs_f64());
        }
        self.record.sync()
    }

    fn measure_memory(&mut self, participant: &mut Participant<'_>) -> Result<()> {
        if self.is_past_deadline() {
            return Ok(());
        }
        let config = participant.config;
        if let Some(cell) = participant.todo.iter().map(|it| it.cell()).find(|it| it.experiment == Experiment::Memory) {
            let work = effort::of_sample(config.planned, self.size, cell, &self.plan.settings).total();
            self.progress.begin(format!("{}: the memory of {}", self.due.graph(), config.name), work);
        }
        participant.measure_memory(&mut self.context(None))
    }

    /// Those that have cells in this round, in its order.
    fn participants<'g>(&self, graph: &'g str) -> Vec<Participant<'g>>
    where
        'a: 'g,
    {
        let (settings, configs) = (&self.plan.settings, &self.due.configs);
        let mut order = Order::new(settings.seed, graph, configs.len());
        let order = (0..=self.number).map(|_| order.next()).last().unwrap_or_default();
        let mut tasks: Vec<_> = self.inputs.tasks.iter().filter(|tasks| tasks.cell().repeat == self.number).collect();
        tasks.sort_by_key(|tasks| task_of(tasks.cell()));
        let participant = |(config, cells): &(Configuration<'a>, Vec<Cell>)| {
            let footprint = Footprint::new(config.planned, self.size, settings);
            let job = Job {
                graph: self.inputs.files.clone().ok().flatten(),
                one_copy: footprint.one_copy,
                paper_calls: config.name == config.planned.runner.name && footprint.has_room_for_paper_form(),
                ..config.planned.runner.job(config.threads, settings.weighted)
            };
            let todo = tasks.iter().copied().filter(|tasks| cells.contains(&tasks.cell())).collect();
            let mut participant = Participant::new(*config, graph, job, todo);
            self.inputs.files.clone().err().into_iter().for_each(|failure| participant.give_up(failure));
            if footprint.is_left_out() {
                participant.give_up(Failure::unavailable(LEFT_OUT.to_owned()));
            }
            participant
        };
        order
            .into_iter()
            .map(|index| participant(&configs[index]))
            .filter(|participant| !participant.todo.is_empty())
            .collect()
    }

    /// Each group holds the baseline, and as many others as fit. One that does not fit beside it is measured alone.
    fn measure_in_groups<'g>(&mut self, mut waiting: Vec<&mut Participant<'g>>) -> Result<()> {
        waiting.sort_by_key(|participant| self.rank(participant.config));
        let Some((baseline, others)) = waiting.split_first_mut() else { return Ok(()) };
        let (own_cells, room, mut groups) = (baseline.todo.clone(), self.room(), 0);
        while !self.is_past_deadline() && (!baseline.todo.is_empty() || others.iter().any(|it| !it.todo.is_empty())) {
            let (mut taken, mut members) = (self.need(baseline), Vec::new());
            for other in others.iter_mut().filter(|other| !other.todo.is_empty()) {
                if let Some(together) = taken.checked_add(self.need(other)).filter(|&together| together <= room) {
                    taken = together;
                    members.push(&mut **other);
                }
            }
            if members.is_empty() {
                let mut lacking = std::iter::once(&mut *baseline).chain(&mut *others).filter(|it| !it.todo.is_empty());
                let members = Vec::from_iter(lacking.next().map(|participant| &mut **participant));
                self.take_turns(Group { members, number: None })?;
                continue;
            }
            let is_shared = |cell: Cell| members.iter().flat_map(|it| &it.todo).any(|tasks| tasks.cell() == cell);
            let is_wanted =
                |tasks: &&CellTasks| is_shared(tasks.cell()) || !self.has_row(baseline.config, tasks.cell());
            baseline.todo = own_cells.iter().copied().filter(is_wanted).collect();
            groups += 1;
            members.insert(0, baseline);
            self.take_turns(Group { members, number: Some(groups) })?;
            baseline.todo.retain(|tasks| !self.has_row(baseline.config, tasks.cell()));
        }
        Ok(())
    }

    /// Goes on until the members have no cell left, the memory is short or the time is up, and ends their processes.
    fn take_turns(&mut self, mut group: Group<'_, '_>) -> Result<()> {
        let (settings, graph) = (&self.plan.settings, self.due.graph());
        let names: BTreeSet<_> = group.members.iter().map(|member| member.config.name).collect();
        let place = if graph.is_empty() { "allocators" } else { &graph };
        let label = format!("round {}, {place}: {}", self.number + 1, Vec::from_iter(names).join(", "));
        if group.members.iter().any(|member| member.config.planned.unavailable.is_none()) && !self.is_past_deadline() {
            self.progress.begin(label, 0.0);
        }
        let mut order = Order::new(settings.seed, &format!("{graph} {}", self.number), group.members.len());
        let mut warned = BTreeSet::new();
        while let Some(task) = group.members.iter().filter_map(|it| Some(task_of(it.todo.front()?.cell()))).min() {
            self.progress.continue_with(task.0.name(), self.work_of(&group, task));
            let Some(mut samples) = self.take_task(&mut group, task, &mut order)? else { break };
            if samples[0].last().is_some_and(|row| self.has_row(group.members[0].config, row.cell())) {
                set_baseline_beside(&mut samples);
            }
            for rows in samples.iter_mut().filter(|rows| !rows.is_empty()) {
                rows.iter_mut().for_each(|row| row.group = group.number);
                self.record.add_sample(rows)?;
                let is_ordinary =
                    |row: &&Row| matches!(row.status, Status::Ok | Status::Unavailable | Status::Unsupported);
                if let Some(Row { framework, experiment, threads, status, detail, .. }) =
                    rows.iter().find(|it| !is_ordinary(it))
                    && warned.insert((framework.clone(), detail.clone()))
                {
                    let whose = format!("{place}: {framework}, {threads} threads, {experiment}");
                    self.progress.warn(format_args!("warning: {whose}: {status}: {detail}"));
                }
            }
        }
        for member in group.members {
            self.raise_need(member.config, member.held_bytes());
            member.end_process();
        }
        Ok(())
    }

    /// The estimated seconds of a task, for the members that still lack its row.
    fn work_of(&self, group: &Group<'_, '_>, task: TaskKey) -> f64 {
        let of_member = |member: &&mut Participant<'_>| {
            let cell = member.todo.front()?.cell();
            let is_due = task_of(cell) == task && !self.has_row(member.config, cell);
            is_due.then(|| effort::of_sample(member.config.planned, self.size, cell, &self.plan.settings).total())
        };
        group.members.iter().filter_map(of_member).sum()
    }

    /// Each member's rows for one task, from as many turns as are cheap. `None` if the group cannot go on.
    fn take_task(
        &mut self,
        group: &mut Group<'_, '_>,
        task: TaskKey,
        order: &mut Order,
    ) -> Result<Option<Vec<Vec<Row>>>> {
        let members = &mut group.members;
        let grouping = if members.len() > 1 { Grouping::InGroup } else { Grouping::Alone };
        let items = self.size.vertices.saturating_add(self.size.edges);
        let allowed = Duration::from_nanos(items.saturating_mul(ALLOWED_NANOSECONDS)).clamp(ALLOWED.0, ALLOWED.1);
        let is_due = |member: &Participant<'_>| member.todo.front().is_some_and(|tasks| task_of(tasks.cell()) == task);
        let mut is_going: Vec<_> = members.iter().map(|member| is_due(member)).collect();
        let (mut turns, mut spent) = (vec![Vec::new(); members.len()], vec![Duration::ZERO; members.len()]);
        let mut held: Vec<_> = members.iter().map(|member| member.held_bytes()).collect();
        while is_going.contains(&true) {
            for index in order.next() {
                let Some(tasks) = members[index].todo.front().copied().filter(|_| is_going[index]) else { continue };
                let left = self.room().saturating_sub(held.iter().sum::<u64>() - held[index]);
                let context = &mut self.context((grouping == Grouping::InGroup).then_some(left));
                match members[index].take_undisturbed(tasks, turns[index].len(), grouping, context)? {
                    Outcome::Rows(rows, taken) => {
                        spent[index] += taken;
                        is_going[index] = verify::is_ok(&rows) && spent[index] < allowed;
                        turns[index].push(rows);
                    }
                    Outcome::OutOfMemoryInGroup => {
                        let need = self.need(members[index]).max(left);
                        self.raise_need(members[index].config, need.saturating_add(need / 2));
                        return Ok(None);
                    }
                    Outcome::PastDeadline => return Ok(None),
                }
                is_going[index] &= members[index].has_turn(turns[index].len());
                held[index] = members[index].held_bytes();
            }
        }
        for (member, _) in members.iter_mut().zip(&turns).filter(|(_, turns)| !turns.is_empty()) {
            member.todo.pop_front();
        }
        Ok(Some(turns.into_iter().map(verify::medians).collect()))
    }

    /// `memory` is what the others leave, where there are any.
    fn context(&mut self, memory: Option<u64>) -> RoundContext<'_> {
        let settings = &self.plan.settings;
        let memory = memory.or(settings.memory_limit).or(self.available_bytes.map(|bytes| bytes / 20 * 19));
        let limits = Limits { timeout: Duration::from_secs_f64(settings.timeout), memory, deadline: self.deadline };
        RoundContext { scratch: self.scratch, limits, record: self.record, known_runners: self.known_runners }
    }

    fn is_past_deadline(&self) -> bool {
        clock::has_passed(self.deadline)
    }

    /// The baseline comes first, and the others as the plan has them, so that rivals in a claim tend to share a group.
    fn rank(&self, config: Configuration<'_>) -> impl Ord + use<> {
        let settings = &self.plan.settings;
        let place = settings.frameworks.iter().position(|name| name == config.name).unwrap_or(usize::MAX);
        let is_later = config.planned.runner.kind != Kind::Graph && config.name != BASELINE_ALLOCATOR;
        (config.threads != settings.most_threads(), is_later, place)
    }

    fn has_row(&self, config: Configuration<'_>, cell: Cell) -> bool {
        self.record.has(&self.due.graph(), config.name, config.threads, cell)
    }

    /// The memory for a group. The graph's files stay in the page cache beside it.
    fn room(&self) -> u64 {
        let files = self.size.file_bytes.saturating_add(footprint::scratch_bytes(self.plan, self.size));
        let machine = self.available_bytes.map(|bytes| (bytes / 10 * 9).saturating_sub(files));
        machine.unwrap_or(u64::MAX).min(footprint::memory_limit(&self.plan.settings))
    }

    fn need(&self, participant: &Participant<'_>) -> u64 {
        let config = participant.config;
        let estimate =
            Footprint::new(config.planned, self.size, &self.plan.settings).peak_at_ease().saturating_add(PROCESS_BYTES);
        estimate.max(self.known_runners.needs.get(&self.key(config)).copied().unwrap_or(0))
    }

    fn raise_need(&mut self, config: Configuration<'_>, bytes: u64) {
        let need = self.known_runners.needs.entry(self.key(config)).or_default();
        *need = bytes.max(*need);
    }

    fn key(&self, config: Configuration<'_>) -> (String, String, usize) {
        (self.due.graph(), config.name.to_owned(), config.threads)
    }
}

/// What the cells that are taken by turns with one another have in common.
type TaskKey = (Experiment, Option<u64>);

/// A bound takes its turns with the first experiment that it bounds.
fn task_of(cell: Cell) -> TaskKey {
    let bounded = Experiment::all().find(|experiment| experiment.bound() == Some(cell.experiment));
    (bounded.unwrap_or(cell.experiment), cell.fraction.map(f64::to_bits))
}

/// The baseline has its row from an earlier group, so its time in this one, the first of `samples`, becomes a phase of
/// each other's. Only a wrong result of it is kept as a row.
fn set_baseline_beside(samples: &mut [Vec<Row>]) {
    let Some(baseline) = samples[0].pop_if(|row| row.status != Status::Wrong) else { return };
    samples[0].clear();
    // A snapshot's time says nothing of the machine.
    if baseline.status != Status::Ok || baseline.detail == SNAPSHOT {
        return;
    }
    for rows in samples.iter_mut().filter(|rows| verify::is_ok(rows)) {
        if let Some(whole) = rows.last().filter(|whole| whole.experiment == baseline.experiment) {
            let (phase, detail) = (BASELINE_PHASE.to_owned(), baseline.framework.clone());
            let (seconds, prepare_seconds) = (baseline.seconds, baseline.prepare_seconds);
            rows.insert(0, Row { phase, detail, seconds, prepare_seconds, ..whole.clone() });
        }
    }
}
