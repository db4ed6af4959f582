//! How fast this machine is beside the one whose times `frameworks.toml` holds: by a short trial at first, and
//! then by what the run's own work has taken.

use std::collections::HashMap;

use dyngraph_engine::bench::trial_seconds;

/// The trial's seconds on that machine: on one thread, and for each of several trials side by side on all cores.
const SEQUENTIAL_SECONDS: f64 = 0.021;
const PARALLEL_SECONDS: f64 = 0.014;
/// The trial counts as much as this many seconds of observed work.
const TRIAL_WEIGHT: f64 = 0.05;

/// Work, in seconds of that machine.
#[derive(Clone, Copy, Default)]
pub(in crate::run) struct Work {
    pub(in crate::run) sequential: f64,
    pub(in crate::run) parallel: f64,
}

/// Who does some work on which graph.
#[derive(Clone, Copy)]
pub(in crate::run) struct Worker<'a> {
    /// A runner's name, or none for the command itself.
    pub(in crate::run) runner: &'a str,
    pub(in crate::run) graph: &'a str,
}

pub(in crate::run) struct Pace {
    sequential: f64,
    parallel: f64,
    /// By runner and graph.
    observed: HashMap<String, HashMap<String, Observed>>,
}

#[derive(Clone, Copy, Default)]
struct Observed {
    expected: f64,
    taken: f64,
}

impl Work {
    pub(in crate::run) fn total(self) -> f64 {
        self.sequential + self.parallel
    }
}

impl std::iter::Sum for Work {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |a, b| Self {
            sequential: a.sequential + b.sequential,
            parallel: a.parallel + b.parallel,
        })
    }
}

impl Pace {
    /// That of the machine of `frameworks.toml`.
    pub(in crate::run) fn nominal() -> Self {
        Self { sequential: 1.0, parallel: 1.0, observed: HashMap::new() }
    }

    /// Takes about a quarter of a second.
    pub(in crate::run) fn by_trial(threads: usize) -> Self {
        let (alone, side_by_side) = trial_seconds(threads);
        // Large graphs wait on memory, which differs less between machines than the trial's time does.
        let sequential = (alone / SEQUENTIAL_SECONDS).sqrt();
        let by_threads = side_by_side / alone / (PARALLEL_SECONDS / SEQUENTIAL_SECONDS);
        Self { sequential, parallel: sequential * by_threads, ..Self::nominal() }
    }

    /// Goes by what the runner has taken on this graph, else on all graphs, else by the trial.
    pub(in crate::run) fn seconds(&self, worker: Worker<'_>, work: Work) -> f64 {
        let graphs = self.observed.get(worker.runner);
        let on_all = graphs.into_iter().flat_map(HashMap::values).fold(Observed::default(), Observed::plus);
        let on_this = graphs.and_then(|graphs| graphs.get(worker.graph)).copied().unwrap_or_default();
        self.by_trial_alone(work) * on_this.factor(on_all.factor(1.0))
    }

    pub(in crate::run) fn observe(&mut self, worker: Worker<'_>, work: Work, taken: f64) {
        let expected = self.by_trial_alone(work);
        let known =
            self.observed.entry(worker.runner.to_owned()).or_default().entry(worker.graph.to_owned()).or_default();
        *known = known.plus(&Observed { expected, taken });
    }

    fn by_trial_alone(&self, work: Work) -> f64 {
        work.sequential * self.sequential + work.parallel * self.parallel
    }
}

impl Observed {
    fn plus(self, other: &Self) -> Self {
        Self { expected: self.expected + other.expected, taken: self.taken + other.taken }
    }

    /// Near `prior` while little has been observed.
    fn factor(self, prior: f64) -> f64 {
        (self.taken + prior * TRIAL_WEIGHT) / (self.expected + TRIAL_WEIGHT)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_a_runner_has_taken_corrects_its_estimates_and_no_others() {
        let (mut pace, work) = (Pace::nominal(), Work { sequential: 40.0, parallel: 60.0 });
        pace.observe(Worker { runner: "slow", graph: "web" }, work, 400.0);
        pace.observe(Worker { runner: "slow", graph: "road" }, work, 200.0);
        let seconds = |runner, graph| pace.seconds(Worker { runner, graph }, work).round();
        assert_eq!([seconds("slow", "web"), seconds("slow", "kmer"), seconds("other", "web")], [400.0, 300.0, 100.0]);
    }
}
