//! Random steps of deletions and then insertions, for the experiments that take several.

use std::collections::HashSet;

use anyhow::Result;
use dyngraph_experiments::Update;

use crate::bench::digest;
use crate::bench::workload::{Assignment, Changed, Draws, Workload};

/// Gives the assignment `steps` steps with about `each` deletions and as many insertions, and the last
/// version as its result. Returns every version, from the loaded graph on. No edge occurs twice, and none that is
/// inserted is there already, so a step is undone by swapping its halves.
pub(super) fn assign(
    workload: &Workload,
    draws: Draws,
    assignment: &mut Assignment,
    steps: usize,
    each: usize,
) -> Result<Vec<Changed>> {
    let (name, round) = (assignment.cell.experiment.name(), assignment.cell.repeat);
    let random = &mut draws.generator(&[digest::of_name(name), round.into()]);
    let deletions = draws.batch(&workload.reference, Update::Delete, steps * each, random);
    let (mut deletions, mut edges, mut inserted) = (deletions.chunks(each), Vec::new(), HashSet::new());
    for _ in 0..steps {
        let gone = deletions.next().unwrap_or_default();
        let mut new = draws.batch(&workload.reference, Update::Insert, each, random);
        new.retain(|edge| workload.reference.weight(edge.0, edge.1).is_none() && inserted.insert((edge.0, edge.1)));
        edges.extend(gone.iter().chain(&new));
        assignment.task.steps.push((gone.len(), new.len()));
    }
    assignment.task.batch = Some(workload.write_batch(&edges)?);
    assignment.operations = Some(edges.len() as u64);
    let versions = workload.versions(&edges, &assignment.task.steps);
    assignment.expected = versions[steps].expected;
    Ok(versions)
}
