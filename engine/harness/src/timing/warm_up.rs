//! Which run of an operation counts as its sample.
//!
//! A sample is to meet code that has run before and memory that has been used before. Touching a
//! fresh page costs what the kernel and the host happen to ask at that moment, which can be a
//! hundred times what writing it does.

use anyhow::Result;
use dyngraph_experiments::Experiment;
use dyngraph_experiments::protocol::{SPAN_PHASE, Sample, Task};

use crate::process::memory_use;

/// The first run of any code pays for paging it in, which shows in a run shorter than this.
const SHORT_SECONDS: f64 = 0.01;
/// Growth up to this rate costs a few percent of a sample's time at worst.
const FRESH_BYTES_PER_SECOND: f64 = 16e6;
const MOST_RUNS: usize = 3;

/// Remembers which experiment's code has run last.
#[derive(Debug, Default)]
pub struct WarmUp {
    last: Option<Experiment>,
}

/// The bytes of a process's memory and of its libraries. The latter grow when a kernel is compiled or loaded.
#[derive(Clone, Copy, Default)]
struct ProcessSize {
    data: u64,
    code: u64,
}

impl ProcessSize {
    fn now() -> Self {
        Self { data: memory_use::anonymous_bytes().unwrap_or(0), code: memory_use::library_bytes().unwrap_or(0) }
    }
}

impl WarmUp {
    /// Runs `take` until a run is warm, and returns that run.
    pub fn sample(&mut self, task: &Task, mut take: impl FnMut() -> Result<Sample>) -> Result<Sample> {
        if task.parts.is_some() {
            // The median of several batches passes over the first, which warms the code for the others.
            self.last = Some(task.experiment);
        }
        self.sample_with(task.experiment, &mut take, &ProcessSize::now)
    }

    fn sample_with(
        &mut self,
        experiment: Experiment,
        take: &mut dyn FnMut() -> Result<Sample>,
        size: &dyn Fn() -> ProcessSize,
    ) -> Result<Sample> {
        for _ in 1..MOST_RUNS {
            let is_first = self.last.replace(experiment) != Some(experiment);
            let before = size();
            let sample = take()?;
            let after = size();
            let fresh_bytes = after.data.saturating_sub(before.data) as f64;
            let is_cold = (is_first && timed_seconds(&sample) < SHORT_SECONDS) || after.code > before.code;
            if !is_cold && fresh_bytes <= timed_seconds(&sample) * FRESH_BYTES_PER_SECOND {
                return Ok(sample);
            }
        }
        take()
    }
}

/// A phase may be longer than the sample's own time, as a writer's span is.
fn timed_seconds(sample: &Sample) -> f64 {
    sample.phases.iter().find(|phase| phase.name == SPAN_PHASE).map_or(sample.seconds, |span| span.seconds)
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    /// The number of the run that counts, from 1, when each takes `seconds` and grows by its `growth`.
    fn counted(warm_up: &mut WarmUp, experiment: Experiment, seconds: f64, growth: &[u64]) -> u64 {
        let (runs, resident) = (Cell::new(0), Cell::new(0));
        let mut take = || {
            resident.set(resident.get() + growth.get(runs.get()).unwrap_or(&0));
            runs.set(runs.get() + 1);
            Ok(Sample { seconds, edges: runs.get() as u64, ..Sample::default() })
        };
        warm_up.sample_with(experiment, &mut take, &|| ProcessSize { data: resident.get(), code: 0 }).unwrap().edges
    }

    #[test]
    fn a_run_that_loads_code_does_not_count_however_long_it_is() {
        let runs = Cell::new(0);
        let mut take = || Ok(Sample { seconds: 9.0, edges: runs.replace(runs.get() + 1), ..Sample::default() });
        let size = || ProcessSize { data: 0, code: runs.get().min(1) };
        assert_eq!(WarmUp::default().sample_with(Experiment::Delete, &mut take, &size).unwrap().edges, 1);
    }

    #[test]
    fn the_first_warm_run_counts_and_the_third_at_the_latest() {
        let warm_up = &mut WarmUp::default();
        assert_eq!(counted(warm_up, Experiment::Insert, 1e-3, &[]), 2);
        assert_eq!(counted(warm_up, Experiment::Insert, 1e-3, &[]), 1);
        assert_eq!(counted(warm_up, Experiment::Insert, 1e-3, &[1 << 20]), 2);
        assert_eq!(counted(warm_up, Experiment::Insert, 1e-3, &[1 << 20; 9]), 3);
        assert_eq!(counted(warm_up, Experiment::Walk, 1.0, &[1 << 20]), 1);
        assert_eq!(counted(warm_up, Experiment::Load, 1.0, &[1 << 30]), 2);
    }
}
