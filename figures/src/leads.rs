//! Which framework is fastest in each task.

use dyngraph_experiments::{Experiment, Kind};

use crate::control;
use crate::results::{Results, View};
use crate::speedup::{Ratio, Selection};

/// The fastest framework in a task, and the one nearest to it.
pub(crate) struct Lead<'a> {
    pub(crate) selection: Selection,
    pub(crate) winner: &'a str,
    pub(crate) runner_up: Option<(&'a str, Ratio)>,
}

/// What a lead is worth.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Standing {
    Clear,
    /// Its interval holds 1, or it is inside the control's gap.
    Tie,
    /// It has a single round, or no rival.
    Unjudged,
}

impl Lead<'_> {
    /// The task's name in tables and pictures.
    pub(crate) fn task(&self) -> String {
        let preparation = if self.selection.view == View::WithPreparation { ", with preparation" } else { "" };
        self.selection.experiment.title().to_owned() + preparation
    }

    pub(crate) fn standing(&self, results: &Results) -> Standing {
        match self.runner_up.as_ref().and_then(|(_, ratio)| Some((ratio.value(), ratio.interval()?))) {
            None => Standing::Unjudged,
            Some((value, (low, _))) if low <= 1.0 || control::is_within(results, value) => Standing::Tie,
            Some(_) => Standing::Clear,
        }
    }
}

pub(crate) fn experiments(results: &Results, kind: Kind) -> impl Iterator<Item = Experiment> {
    results.manifest.settings.experiments.iter().copied().filter(move |experiment| experiment.kind() == kind)
}

pub(crate) fn has_preparation(experiment: Experiment) -> bool {
    experiment.update().is_some() && !experiment.is_walk()
}

/// The winner is the framework whose least speedup over any other is greatest, among those that
/// finished the most cells.
pub(crate) fn leads(results: &Results, kind: Kind) -> Vec<Lead<'_>> {
    let views = |experiment| {
        [Some(View::Operation), has_preparation(experiment).then_some(View::WithPreparation)].into_iter().flatten()
    };
    let selections = experiments(results, kind)
        .flat_map(|experiment| views(experiment).map(move |view| Selection::new(experiment, view)));
    let lead = |selection: Selection| {
        let frameworks = results.frameworks(selection.experiment);
        let finished = |framework: &str| results.finished(framework, selection.experiment);
        let most = frameworks.iter().map(|framework| finished(framework)).max().filter(|&most| most > 0)?;
        let nearest = |winner: &str| {
            let others = frameworks.iter().filter(|&&other| other != winner);
            others
                .filter_map(|&other| Some((other, selection.speedup(results, winner, other)?)))
                .min_by(|a, b| a.1.value().total_cmp(&b.1.value()))
        };
        let margin = |runner_up: &Option<(&str, Ratio)>| runner_up.as_ref().map_or(1.0, |nearest| nearest.1.value());
        let candidates =
            frameworks.iter().filter(|framework| finished(framework) == most).map(|&winner| (winner, nearest(winner)));
        let (winner, runner_up) = candidates.max_by(|a, b| margin(&a.1).total_cmp(&margin(&b.1)))?;
        Some(Lead { selection, winner, runner_up })
    };
    selections.filter_map(lead).collect()
}
