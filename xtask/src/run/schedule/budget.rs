//! `run-all --budget`: as much of a plan as fits a time.
//!
//! Estimates from a trial can be off by half, so the run goes in stages and plans again after each, with what its
//! runners have taken. The first stage is the base of the priorities. Each later one takes as many of the steps that are then
//! planned as fill half of the time left.

use std::time::{Duration, Instant};

use dyngraph_experiments::scope::Scope;

use super::priorities::{Candidate, Priorities};
use crate::cache::Cache;
use crate::run::estimate::effort;
use crate::run::estimate::pace::Pace;
use crate::run::plan::Plan;
use crate::{clock, console, graphs};

/// A step is planned only if there is time for it to take this much longer than its estimate.
const CAUTION: f64 = 1.2;
/// The share for one round of the allocators, whose blocks are halved until it is enough.
const ALLOCATOR_ROUND: f64 = 0.03;
const LEAST_BLOCKS: u64 = 1 << 16;
/// Ending the runners and drawing the figures takes at most about this.
const PLOTTING_SECONDS: f64 = 10.0;

pub(in crate::run) struct Budget {
    start: Instant,
    seconds: f64,
    priorities: Priorities,
}

impl Budget {
    pub(in crate::run) fn new(start: Instant, time: Duration, whole: &Plan, cache: &Cache) -> Self {
        let candidate = |graph| {
            let size = graphs::size(graph, cache);
            // A graph of unknown size may be of any.
            let items = if size.edges == 0 { u64::MAX } else { size.vertices.saturating_add(size.edges) };
            Candidate { name: graph.name(), family: graphs::origin(graph).1, items }
        };
        let priorities = Priorities::new(whole.settings.scope(), whole.units.iter().flatten().map(candidate).collect());
        let seconds = time.as_secs_f64();
        Self { start, seconds: seconds - PLOTTING_SECONDS.min(seconds / 4.0), priorities }
    }

    pub(in crate::run) fn base(&self) -> &Scope {
        &self.priorities.base
    }

    pub(in crate::run) fn deadline(&self) -> Instant {
        self.start + Duration::from_secs_f64(self.seconds)
    }

    pub(in crate::run) fn shrink_allocator_workloads(&self, whole: &mut Plan, cache: &Cache, pace: &Pace) {
        let one_round = Scope { graphs: Vec::new(), ..self.base().clone() };
        let seconds = |whole: &Plan| effort::seconds_left(&whole.within(&one_round), None, cache, pace);
        while whole.settings.allocator_blocks > LEAST_BLOCKS && seconds(whole) > self.seconds * ALLOCATOR_ROUND {
            whole.settings.allocator_blocks /= 2;
        }
    }

    /// What a new run is expected to cover, before any of it has been measured.
    pub(in crate::run) fn foresee(&self, whole: &Plan, cache: &Cache, pace: &Pace) -> Scope {
        self.priorities.widest(self.base(), |scope| self.fits(&whole.within(scope), cache, pace))
    }

    /// Whether there is time for all of `plan`, if none of it has been measured.
    pub(in crate::run) fn fits(&self, plan: &Plan, cache: &Cache, pace: &Pace) -> bool {
        effort::seconds_left(plan, None, cache, pace) <= self.left()
    }

    /// The next stage after `done`, if there is time for one. `seconds` is what a scope still takes.
    pub(super) fn widen(&self, done: &Scope, seconds: impl Fn(&Scope) -> f64) -> Option<Scope> {
        let (left, whole) = (self.left(), &self.priorities.whole);
        let goal = self.priorities.widest(done, |scope| seconds(scope) * CAUTION <= left);
        let mut stage = done.clone();
        for step in &self.priorities.steps {
            let wider = stage.joined(step, whole);
            if wider == stage || wider.joined(&goal, whole) != goal {
                continue;
            }
            if stage != *done && seconds(&wider) > left / 2.0 {
                break;
            }
            stage = wider;
        }
        if stage == *done {
            return None;
        }
        let left_out = goal.left_out_of(whole).unwrap_or("nothing".to_owned());
        console::note(format_args!(
            "budget: {} left; by the pace so far it leaves out {left_out}",
            console::duration(left)
        ));
        Some(stage)
    }

    fn left(&self) -> f64 {
        self.seconds - clock::since(self.start).as_secs_f64()
    }
}
