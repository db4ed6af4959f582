//! The tasks of a run, and which framework is fastest in each.

use dyngraph_experiments::{Experiment, Kind};

use crate::results::{Results, View};
use crate::speedup::{Ratio, Selection};
use crate::statistics::Verdict;

/// The fastest framework in a task, and the one nearest to it.
pub(crate) struct Lead<'a> {
    pub(crate) selection: Selection,
    pub(crate) winner: &'a str,
    pub(crate) runner_up: Option<(&'a str, Ratio)>,
}

impl Lead<'_> {
    /// The task's name in tables and pictures.
    pub(crate) fn task(&self) -> String {
        let preparation = if self.selection.view == View::WithPreparation { ", with preparation" } else { "" };
        self.selection.experiment.title().to_owned() + preparation
    }

    /// `None` with a single round, or without a rival.
    pub(crate) fn verdict(&self) -> Option<Verdict> {
        self.runner_up.as_ref()?.1.verdict()
    }
}

pub(crate) fn experiments(results: &Results, kind: Kind) -> impl Iterator<Item = Experiment> {
    results.manifest.settings.experiments.iter().copied().filter(move |experiment| experiment.kind() == kind)
}

pub(crate) fn has_preparation(experiment: Experiment) -> bool {
    experiment.update().is_some() && !experiment.is_walk()
}

/// Each experiment, and each update again with its preparation.
pub(crate) fn tasks(results: &Results, kind: Kind) -> impl Iterator<Item = Selection> {
    experiments(results, kind).flat_map(|experiment| {
        let views = [Some(View::Operation), has_preparation(experiment).then_some(View::WithPreparation)];
        views.into_iter().flatten().map(move |view| Selection::new(experiment, view))
    })
}

/// The winner is the framework whose least speedup over any other is greatest, among those that
/// finished the most cells.
pub(crate) fn leads(results: &Results, kind: Kind) -> Vec<Lead<'_>> {
    let lead = |selection: Selection| {
        let (frameworks, field) = (results.frameworks(selection.experiment), selection.field(results));
        let finished = |framework: &str| results.finished(framework, selection.experiment);
        let most = frameworks.iter().map(|framework| finished(framework)).max().filter(|&most| most > 0)?;
        let nearest = |winner: &str| {
            let others = frameworks.iter().filter(|&&other| other != winner);
            others
                .filter_map(|&other| Some((other, field.speedup(winner, other)?)))
                .min_by(|a, b| a.1.value().total_cmp(&b.1.value()))
        };
        let margin = |runner_up: &Option<(&str, Ratio)>| runner_up.as_ref().map_or(1.0, |nearest| nearest.1.value());
        let candidates =
            frameworks.iter().filter(|framework| finished(framework) == most).map(|&winner| (winner, nearest(winner)));
        let (winner, runner_up) = candidates.max_by(|a, b| margin(&a.1).total_cmp(&margin(&b.1)))?;
        Some(Lead { selection, winner, runner_up })
    };
    tasks(results, kind).filter_map(lead).collect()
}
