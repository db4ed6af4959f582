//! The plain walk and the plain search, over any access to rows.

use rayon::prelude::*;

/// The depth of a vertex that a search does not reach.
pub(crate) const UNREACHED: u32 = u32::MAX;
const ROWS_PER_TASK: usize = 2048;

/// Access to the targets of each row, without their weights.
pub trait Rows: Sync {
    /// Calls `visit` with the target of each edge that leaves `source`, in any order.
    fn for_each_target(&self, source: u32, visit: impl FnMut(u32));
}

/// Each vertex's number of walks of `steps` edges, modulo 2^64.
pub(crate) fn walk(rows: &impl Rows, vertices: usize, steps: usize) -> Vec<u64> {
    let (mut counts, mut next) = (vec![1_u64; vertices], vec![0_u64; vertices]);
    for _ in 0..steps {
        next.par_chunks_mut(ROWS_PER_TASK).with_max_len(1).enumerate().for_each(|(task, sums)| {
            for (source, slot) in (task * ROWS_PER_TASK..).zip(sums) {
                let mut sum = 0_u64;
                rows.for_each_target(source as u32, |target| sum = sum.wrapping_add(counts[target as usize]));
                *slot = sum;
            }
        });
        std::mem::swap(&mut counts, &mut next);
    }
    counts
}

/// The depths from each root, by a breadth-first search with a queue on one thread.
pub(crate) fn depths(rows: &impl Rows, vertices: usize, roots: &[u32]) -> Vec<Vec<u32>> {
    let mut queue = Vec::new();
    let search = |&root: &u32| {
        let (mut depths, mut next) = (vec![UNREACHED; vertices], 0);
        depths[root as usize] = 0;
        queue.clear();
        queue.push(root);
        while let Some(&source) = queue.get(next) {
            let depth = depths[source as usize] + 1;
            rows.for_each_target(source, |target| {
                if depths[target as usize] == UNREACHED {
                    depths[target as usize] = depth;
                    queue.push(target);
                }
            });
            next += 1;
        }
        depths
    };
    roots.iter().map(search).collect()
}
