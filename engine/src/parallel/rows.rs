//! A loop over rows that is divided by their edges, without knowing the degrees beforehand.
//!
//! A task starts as a run of rows. If it meets too many edges, as in a dense block of a web graph, it stops, and its other
//! rows are divided again by the density that it has seen.

use super::{map_with, threads};

/// The least and the most rows that a task starts with. A walk fetches thousands of rows ahead, so it needs long tasks.
const TASK_ROWS: (usize, usize) = (1 << 11, 1 << 17);
const TASKS_PER_THREAD: usize = 16;
/// The edges at which a task stops are these shared among the threads, but no fewer than the second number.
const TASK_EDGES: (usize, usize) = (1 << 22, 1 << 16);
/// The rest of a task is cut into at most so many, since one long row says little of those after it.
const MOST_PIECES: usize = 64;

/// Slices with an element for each row.
pub(crate) trait Divisible: Send + Sized {
    fn rows(&self) -> usize;

    fn split_off_front(&mut self, rows: usize) -> Self;
}

impl<T: Send> Divisible for &mut [T] {
    fn rows(&self) -> usize {
        self.len()
    }

    fn split_off_front(&mut self, rows: usize) -> Self {
        self.split_off_mut(..rows).expect("there are so many rows")
    }
}

/// Consecutive rows.
pub(crate) struct RowTask<D> {
    pub(crate) first: usize,
    pub(crate) rows: D,
    /// It should stop soon after it has met so many edges.
    pub(crate) most_edges: usize,
}

type Work<'a, S, D> = &'a (dyn Fn(&mut S, &mut RowTask<D>) -> usize + Sync);

/// Has `work` do all the rows, in parallel. It does a task's first rows, at least one, and returns how many.
pub(crate) fn over_rows<S, D: Divisible>(rows: D, scratch: &(dyn Fn() -> S + Sync), work: Work<'_, S, D>) {
    let task_rows = (rows.rows() / (threads() * TASKS_PER_THREAD)).clamp(TASK_ROWS.0, TASK_ROWS.1);
    let most_edges = (TASK_EDGES.0 / threads()).max(TASK_EDGES.1);
    divide(RowTask { first: 0, rows, most_edges }, task_rows, scratch, work);
}

fn divide<S, D: Divisible>(
    mut whole: RowTask<D>,
    task_rows: usize,
    scratch: &(dyn Fn() -> S + Sync),
    work: Work<'_, S, D>,
) {
    let tasks = (0..whole.rows.rows().div_ceil(task_rows)).map(|_| whole.split_off_front(task_rows));
    map_with(tasks, scratch, |own_scratch, mut task| {
        let done = work(own_scratch, &mut task);
        task.split_off_front(done);
        if let left @ 1.. = task.rows.rows() {
            divide(task, done.div_ceil(2).max(left.div_ceil(MOST_PIECES)), scratch, work);
        }
    });
}

impl<D: Divisible> RowTask<D> {
    fn split_off_front(&mut self, most_rows: usize) -> Self {
        let (first, count) = (self.first, most_rows.min(self.rows.rows()));
        self.first += count;
        Self { first, rows: self.rows.split_off_front(count), most_edges: self.most_edges }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    #[test]
    fn each_row_is_done_once_and_a_dense_block_is_shared_out() {
        let degree = |row: usize| if (5000..7500).contains(&row) { 2500 } else { 3 };
        for threads in [1, 2, 64] {
            let (mut visits, in_block) = (vec![0; 10_000], AtomicUsize::new(0));
            let work = |(): &mut (), task: &mut RowTask<&mut [usize]>| {
                let (mut done, mut edges) = (0, 0);
                while done < task.rows.len() && edges < task.most_edges {
                    task.rows[done] += task.first + done + 1;
                    edges += degree(task.first + done);
                    done += 1;
                }
                in_block.fetch_add(usize::from(edges >= 2500 && degree(task.first) > 3), Ordering::Relaxed);
                done
            };
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| over_rows(&mut visits[..], &|| (), &work));
            assert!(visits.into_iter().eq(1..=10_000));
            assert!(in_block.into_inner() >= threads);
        }
    }
}
