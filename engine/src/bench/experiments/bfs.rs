//! `bfs`: depths from a few roots, on one thread. The result is each root's vector of depths, one after
//! the other. The roots are the same in every round, since a search's length depends on its root.

use std::collections::VecDeque;

use anyhow::{Result, ensure};
use dyngraph_experiments::Experiment;
use dyngraph_experiments::protocol::{Digest, Sample};

use crate::algorithms::UNREACHED;
use crate::bench::digest::{self, BenchWeight};
use crate::bench::framework::Framework;
use crate::bench::stopwatch::time;
use crate::bench::workload::batches::any_edge;
use crate::bench::workload::reference::Reference;
use crate::bench::workload::{Assignment, Draws, Workload};

const ROOTS: usize = 4;

pub(super) fn measure<W: BenchWeight, F: Framework<W>>(graph: &F, described: Sample, roots: &[u32]) -> Result<Sample> {
    ensure!(roots.iter().all(|&root| (root as usize) < graph.vertices()), "a root is no vertex");
    let (depths, seconds) = time(|| graph.depths(roots));
    Ok(Sample { seconds, digest: digest::of_vector(&depths.concat()), ..described })
}

/// The roots, and the digest of their depths.
pub(super) struct Search(Vec<u32>, Digest);

impl Search {
    /// Roots are the sources of random edges, so none is isolated.
    pub(super) fn draw(workload: &Workload, draws: Draws) -> Self {
        let random = &mut draws.generator(&[digest::of_name(Experiment::Bfs.name())]);
        let roots: Vec<_> = (0..ROOTS).map(|_| any_edge(&workload.reference, random).0).collect();
        let depths: Vec<_> = roots.iter().flat_map(|&root| plain_depths(&workload.reference, root)).collect();
        Self(roots, digest::of_vector(&depths))
    }

    pub(super) fn assign(&self, assignment: &mut Assignment) {
        assignment.task.roots.clone_from(&self.0);
        assignment.operations = Some(ROOTS as u64);
        assignment.expected = assignment.expected.with_digest(self.1);
    }
}

fn plain_depths(graph: &Reference, root: u32) -> Vec<u32> {
    let (mut depths, mut queue) = (vec![UNREACHED; graph.vertices()], VecDeque::from([root]));
    depths[root as usize] = 0;
    while let Some(source) = queue.pop_front() {
        for (target, _) in graph.row(source) {
            if depths[target as usize] == UNREACHED {
                depths[target as usize] = depths[source as usize] + 1;
                queue.push_back(target);
            }
        }
    }
    depths
}
