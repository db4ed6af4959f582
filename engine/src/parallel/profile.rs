//! An upper bound on an operation's speedup, for a machine that is not at hand.
//!
//! The operation is cut into tasks for so many threads, and one thread runs and times them. The tasks of each loop are then
//! dealt, in order, to whichever thread would be free first. This cannot see memory bandwidth, sockets, contention for locks
//! or the time that a thread takes to wake.

use std::cell::Cell;
use std::time::Instant;

/// How an operation divides among threads, in seconds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Profile {
    /// The processor time of all of it.
    pub total: f64,
    /// The part of that outside any parallel loop.
    pub serial: f64,
    /// The longest task, without the parallel loops inside it.
    pub longest_task: f64,
    /// The least time that those threads would take.
    pub predicted: f64,
}

thread_local! {
    static THREADS: Cell<Option<usize>> = const { Cell::new(None) };
    /// The sum of the loops that the current task has run.
    static LOOPS: Cell<Profile> = Cell::default();
}

impl Profile {
    /// Runs `operation` on this thread, cut for so many. Call it in a pool of one thread, so that any loop that rayon
    /// divides counts as serial.
    pub fn of<R>(threads: usize, operation: impl FnOnce() -> R) -> (R, Self) {
        let outer = THREADS.replace(Some(threads));
        let profiled = time(operation);
        THREADS.set(outer);
        profiled
    }

    /// The speedup that the threads cannot pass.
    pub fn bound(&self) -> f64 {
        self.total / self.predicted
    }
}

pub(super) fn assumed_threads() -> Option<usize> {
    THREADS.get()
}

fn time<R>(operation: impl FnOnce() -> R) -> (R, Profile) {
    let (outer, start) = (LOOPS.take(), Instant::now());
    let result = operation();
    let (total, loops) = (start.elapsed().as_secs_f64(), LOOPS.replace(outer));
    let serial = total - loops.total;
    (result, Profile { total, serial, longest_task: loops.longest_task, predicted: serial + loops.predicted })
}

/// Times so many calls of `next_task` as one loop.
pub(super) fn time_tasks(count: usize, next_task: &mut dyn FnMut()) {
    let start = Instant::now();
    let tasks: Vec<_> = (0..count).map(|_| time(&mut *next_task).1).collect();
    let mut loops = LOOPS.get();
    loops.longest_task = tasks.iter().map(|it| it.serial.max(it.longest_task)).fold(loops.longest_task, f64::max);
    loops.predicted += least_time(&tasks, assumed_threads().unwrap_or(1));
    loops.total += start.elapsed().as_secs_f64();
    LOOPS.set(loops);
}

/// A task's own loops are taken to have all threads, so the even share of all work is a second bound.
fn least_time(tasks: &[Profile], threads: usize) -> f64 {
    // The times at which the threads become free, in ascending order.
    let mut free = std::collections::VecDeque::from(vec![0.0; threads]);
    for task in tasks {
        let end = free.pop_front().unwrap_or(0.0) + task.predicted;
        free.insert(free.partition_point(|&other| other <= end), end);
    }
    let even_share = tasks.iter().map(|task| task.total).sum::<f64>() / threads as f64;
    free.into_iter().fold(even_share, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tasks_go_in_order_to_the_thread_that_is_free_first() {
        let tasks = |seconds: &[f64]| {
            Vec::from_iter(seconds.iter().map(|&it| Profile { total: it, predicted: it, ..Profile::default() }))
        };
        assert_eq!(least_time(&tasks(&[4.0, 1.0, 1.0, 1.0, 1.0]), 2), 4.0);
        assert_eq!(least_time(&tasks(&[1.0, 1.0, 1.0, 1.0, 4.0]), 2), 6.0);
        let nested = Profile { total: 8.0, predicted: 2.0, ..Profile::default() };
        assert_eq!(least_time(&[nested; 4], 4), 8.0);
    }
}
