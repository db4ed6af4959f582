//! The plain walk and the plain search, over any access to rows.

use rayon::prelude::*;

/// The depth of a vertex that a search does not reach.
pub(crate) const UNREACHED: u32 = u32::MAX;
/// A task of the walk starts with so many rows. Once it has met so many edges, its other rows become at most so many tasks.
const TASK_ROWS: usize = 2048;
const TASK_EDGES: usize = 1 << 17;
const MOST_PIECES: usize = 64;

/// Access to the targets of each row, without their weights.
pub trait Rows: Sync {
    /// Calls `visit` with the target of each edge that leaves `source`, in any order.
    fn for_each_target(&self, source: u32, visit: impl FnMut(u32));
}

/// Each vertex's number of walks of `steps` edges, modulo 2^64.
pub(crate) fn walk(owner: &impl Sync, rows: &impl Rows, vertices: usize, steps: usize) -> Vec<u64> {
    let (mut counts, mut next) = (vec![1_u64; vertices], vec![0_u64; vertices]);
    for _ in 0..steps {
        sum_in_tasks(0, &mut next, TASK_ROWS, &|first, sums| owner.sum_rows(rows, &counts, first, sums));
        std::mem::swap(&mut counts, &mut next);
    }
    counts
}

/// What a task leaves is divided again, by the density that it has seen.
fn sum_in_tasks(first: usize, sums: &mut [u64], task_rows: usize, sum: &(dyn Fn(usize, &mut [u64]) -> usize + Sync)) {
    sums.par_chunks_mut(task_rows).with_max_len(1).enumerate().for_each(|(task, sums)| {
        let first = first + task * task_rows;
        let done = sum(first, sums);
        if let left @ 1.. = sums.len() - done {
            sum_in_tasks(first + done, &mut sums[done..], done.div_ceil(2).max(left.div_ceil(MOST_PIECES)), sum);
        }
    });
}

/// The depths from each root, by a breadth-first search with a queue on one thread.
pub(crate) fn depths(owner: &impl Sized, rows: &impl Rows, vertices: usize, roots: &[u32]) -> Vec<Vec<u32>> {
    let mut queue = vec![0; vertices];
    let from_root = |&root: &u32| {
        let mut depths = vec![UNREACHED; vertices];
        owner.search(rows, root, &mut depths, &mut queue);
        depths
    };
    roots.iter().map(from_root).collect()
}

/// The inner loops, as methods of the structure that the rows belong to. The compiler puts such a method into one unit with
/// the structure's own, and only there does it inline a `visit_row` that is not marked `#[inline]`. As free functions, the
/// walk took 1.6 times as long as in C++.
trait InnerLoops {
    /// Fills the first of `sums`, which start at the row `first`, and returns how many.
    #[inline(never)]
    fn sum_rows(&self, rows: &impl Rows, counts: &[u64], first: usize, sums: &mut [u64]) -> usize {
        let mut edges = 0;
        for (index, slot) in sums.iter_mut().enumerate() {
            let mut sum = 0_u64;
            rows.for_each_target((first + index) as u32, |target| {
                (sum, edges) = (sum.wrapping_add(counts[target as usize]), edges + 1);
            });
            *slot = sum;
            if edges >= TASK_EDGES {
                return index + 1;
            }
        }
        sums.len()
    }

    /// The queue has room for every vertex, so that its end can stay in a register. The length of a vector that grows goes
    /// through memory, and the cache misses of one vertex then no longer overlap those of the next.
    #[inline(never)]
    fn search(&self, rows: &impl Rows, root: u32, depths: &mut [u32], queue: &mut [u32]) {
        (depths[root as usize], queue[0]) = (0, root);
        let (mut next, mut end) = (0, 1);
        while next < end {
            let source = queue[next];
            let depth = depths[source as usize] + 1;
            rows.for_each_target(source, |target| {
                if depths[target as usize] == UNREACHED {
                    depths[target as usize] = depth;
                    queue[end] = target;
                    end += 1;
                }
            });
            next += 1;
        }
    }
}

impl<S> InnerLoops for S {}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rows from 1,000 to 2,000 have an edge to each of the first 1,000 vertices, and those have a loop.
    struct DenseBlock;

    impl Rows for DenseBlock {
        fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
            match source {
                0..1000 => source..source + 1,
                1000..2000 => 0..1000,
                _ => 1000..1002,
            }
            .for_each(visit);
        }
    }

    #[test]
    fn a_walk_over_a_dense_block_reaches_every_row() {
        assert_eq!(walk(&DenseBlock, &DenseBlock, 3000, 2), [[1; 1000], [1000; 1000], [2000; 1000]].concat());
    }
}
