//! `run-all --budget`: as much of a plan as fits a time.
//!
//! Estimates from a trial can be off by half, so the run goes in stages and plans again after each, with what its
//! runners have taken. The first stage is the ladder's base. Each later one takes as many of the graphs that are then
//! planned as fill half of the time left. A deadline ends a stage that overruns.

use std::time::{Duration, Instant};

use anyhow::Result;
use dyngraph_experiments::scope::Scope;

use super::effort;
use super::ladder::{Candidate, Ladder};
use super::measure::Run;
use super::pace::Pace;
use super::plan::Plan;
use crate::cache::Cache;
use crate::{console, graphs};

/// Shares of the budget. A run that has used less than the first takes on a step that does not fit, and one that
/// reaches the second is cut off.
const LEAST_USED: f64 = 0.8;
const MOST_USED: f64 = 1.15;
/// The share for one round of the allocators, whose blocks are halved until it is enough.
const ALLOCATOR_ROUND: f64 = 0.03;
const LEAST_BLOCKS: u64 = 1 << 16;
/// Drawing the figures takes about this.
const PLOTTING_SECONDS: f64 = 2.0;

pub(super) struct Budget {
    start: Instant,
    seconds: f64,
    ladder: Ladder,
}

impl Budget {
    pub(super) fn new(start: Instant, time: Duration, whole: &Plan, cache: &Cache) -> Self {
        let candidate = |graph| {
            let size = graphs::size(graph, cache);
            // A graph of unknown size may be of any.
            let items = if size.edges == 0 { u64::MAX } else { size.vertices.saturating_add(size.edges) };
            Candidate { name: graph.name(), family: graphs::origin(graph).1, items }
        };
        let ladder = Ladder::new(whole.settings.scope(), whole.units.iter().flatten().map(candidate).collect());
        let seconds = time.as_secs_f64();
        Self { start, seconds: seconds - PLOTTING_SECONDS.min(seconds / 4.0), ladder }
    }

    pub(super) fn base(&self) -> &Scope {
        &self.ladder.base
    }

    pub(super) fn deadline(&self) -> Instant {
        self.start + Duration::from_secs_f64(self.seconds * MOST_USED)
    }

    pub(super) fn shrink_allocator_workloads(&self, whole: &mut Plan, cache: &Cache, pace: &Pace) {
        let one_round = Scope { graphs: Vec::new(), ..self.base().clone() };
        let seconds = |whole: &Plan| effort::seconds_left(&whole.within(&one_round), None, cache, pace);
        while whole.settings.allocator_blocks > LEAST_BLOCKS && seconds(whole) > self.seconds * ALLOCATOR_ROUND {
            whole.settings.allocator_blocks /= 2;
        }
    }

    /// What a new run is expected to cover, before any of it has been measured.
    pub(super) fn foresee(&self, whole: &Plan, cache: &Cache, pace: &Pace) -> Scope {
        self.ladder.climb(self.base(), |scope| self.fits(&whole.within(scope), cache, pace))
    }

    /// Whether there is time for all of `plan`, if none of it has been measured.
    pub(super) fn fits(&self, plan: &Plan, cache: &Cache, pace: &Pace) -> bool {
        effort::seconds_left(plan, None, cache, pace) <= self.left()
    }

    pub(super) fn spend(&self, run: &mut Run<'_>) -> Result<()> {
        let mut stage = run.record.manifest().settings.scope();
        if run.is_complete() {
            // A run that is extended has no stage behind it to plan by, so its first one is short.
            stage = self.ladder.climb(&stage, |scope| run.seconds_left(scope) <= self.left() / 4.0);
        }
        loop {
            run.record.widen(&stage)?;
            run.measure(&run.whole.within(&stage))?;
            match self.next_stage(run, &stage) {
                Some(next) if !run.is_past_deadline() => stage = next,
                _ => return Ok(()),
            }
        }
    }

    fn next_stage(&self, run: &Run<'_>, done: &Scope) -> Option<Scope> {
        let (left, whole) = (self.left(), &self.ladder.whole);
        let seconds = |scope: &Scope| run.seconds_left(scope);
        let goal = self.ladder.climb(done, |scope| seconds(scope) <= left);
        let steps_from = |start: Scope| self.ladder.steps.iter().map(move |step| start.joined(step, whole));
        if goal == *done {
            let wider = steps_from(goal).filter(|scope| scope != done).map(|scope| (seconds(&scope), scope));
            let cheapest = wider.min_by(|a, b| a.0.total_cmp(&b.0))?.1;
            return (left > self.seconds * (1.0 - LEAST_USED)).then_some(cheapest);
        }
        let mut stage = Scope { graphs: done.graphs.clone(), ..goal.clone() };
        let is_planned = |step: &&Scope| step.graphs.iter().any(|graph| goal.graphs.contains(graph));
        for step in self.ladder.steps.iter().filter(is_planned) {
            let wider = stage.joined(step, whole);
            if stage != *done && seconds(&wider) > left / 2.0 {
                break;
            }
            stage = wider;
        }
        let left_out = goal.left_out_of(whole).unwrap_or("nothing".to_owned());
        console::note(format_args!(
            "budget: {} left; by the pace so far it leaves out {left_out}",
            console::duration(left)
        ));
        Some(stage)
    }

    fn left(&self) -> f64 {
        self.seconds - self.start.elapsed().as_secs_f64()
    }
}
