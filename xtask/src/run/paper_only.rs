//! `run-all --paper-only`: the paper's systems and experiments, and nothing else.

use anyhow::{Result, bail};
use dyngraph_experiments::manifest::Settings;
use dyngraph_experiments::published::{ALLOCATORS, SUBJECT, VECTOR_OF_VECTORS, published};
use dyngraph_experiments::suite::Suite;
use dyngraph_experiments::{Experiment, frameworks};

use super::arguments::Arguments;

/// Cuts a suite down to what the paper has, with walks after at least three batch sizes. Stand-ins stay until it is
/// known which originals run.
pub(super) fn restrict(suite: &mut Suite, arguments: &Arguments) -> Result<()> {
    let systems = published().systems.iter().flat_map(|system| [system.name.clone(), system.stand_in()]);
    let mut names: Vec<_> = systems.filter(|name| frameworks::find(name).is_some()).collect();
    names.extend([SUBJECT, VECTOR_OF_VECTORS].into_iter().chain(ALLOCATORS).map(str::to_owned));
    names.extend(suite.runners.iter().filter(|runner| runner.system.is_some()).map(|runner| runner.name.clone()));
    let is_added = |name: &str| arguments.runners.iter().any(|runner| runner.split('=').next() == Some(name));
    if let Some(name) = arguments.frameworks.iter().find(|name| !names.contains(name) && !is_added(name)) {
        bail!("the paper has no framework '{name}'; with --paper-only, choose from: {}", names.join(", "));
    }
    if let Some(experiment) = arguments.experiments.iter().find(|&&experiment| !published().has(experiment)) {
        bail!("the paper has no experiment '{experiment}'; leave out either that or --paper-only");
    }
    suite.frameworks.get_or_insert_with(|| names.clone()).retain(|name| names.contains(name));
    suite.experiments.get_or_insert_with(|| Experiment::all().collect()).retain(|&it| published().has(it));
    if let Some(walks) = &mut suite.walk_fractions {
        let sizes = &suite.fractions;
        walks.extend([sizes.first(), sizes.get(sizes.len() / 2), sizes.last()].into_iter().flatten());
        walks.sort_by(f64::total_cmp);
        walks.dedup();
    }
    Ok(())
}

/// Whether `framework` is the stand-in of an original that can run.
pub(super) fn is_needless(framework: &str, settings: &Settings, can_run: impl Fn(&str) -> bool) -> bool {
    let mut systems = published().systems.iter();
    systems.any(|system| system.stand_in() == framework && can_run(settings.framework_for(&system.name)))
}
