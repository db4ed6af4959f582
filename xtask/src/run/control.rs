//! Which cells a run measures twice, to show how far apart equal things come out.

use dyngraph_experiments::manifest::{Control, Settings};
use dyngraph_experiments::{Experiment, Kind, frameworks};

use crate::packages;

/// Reading a file, changing a graph and scanning it, which strain different parts of a machine.
const PREFERRED: [Experiment; 3] = [Experiment::Load, Experiment::Insert, Experiment::Walk];

/// The choice rests on names alone, so that all shards of a run make the same, whatever is installed.
pub(super) fn choose(settings: &Settings) -> Option<Control> {
    let kinds = [Kind::Graph, Kind::Bound, Kind::Allocator];
    let (kind, framework) = kinds.into_iter().find_map(|kind| {
        let is_always_there = |name: &&String| frameworks::find(name).is_some() && packages::find(name).is_none();
        let framework = settings.frameworks_of(kind).find(is_always_there).or(settings.frameworks_of(kind).last())?;
        Some((kind, framework.clone()))
    })?;
    let mut experiments = settings.experiments.clone();
    experiments.retain(|experiment| experiment.kind() == kind);
    experiments.sort_by_key(|experiment| !PREFERRED.contains(experiment));
    experiments.truncate(PREFERRED.len());
    experiments.sort();
    let mut name = format!("{framework}-control");
    while settings.frameworks.contains(&name) {
        name += "-2";
    }
    Some(Control { name, framework, experiments })
}
