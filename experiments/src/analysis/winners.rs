//! The tasks of a run, and which framework is fastest in each.

use crate::{Experiment, Kind};

use super::results::{Results, View};
use super::speedup::{Ratio, Selection, has_preparation};
use super::statistics::Verdict;

/// The fastest framework in a task, and the one nearest to it.
pub struct Winner<'a> {
    pub selection: Selection,
    pub framework: &'a str,
    pub runner_up: Option<(&'a str, Ratio)>,
}

impl Winner<'_> {
    /// The task's name in tables and pictures.
    pub fn task(&self) -> &'static str {
        self.selection.experiment.title()
    }

    /// `None` with a single round, or without a rival.
    pub fn verdict(&self) -> Option<Verdict> {
        self.runner_up.as_ref()?.1.verdict()
    }
}

/// The run's timed experiments of one kind.
pub fn experiments(results: &Results, kind: Kind) -> impl Iterator<Item = Experiment> {
    results.manifest.settings.experiments.iter().copied().filter(move |it| it.kind() == kind && it.is_timed())
}

/// Each experiment, and each update again with its preparation.
pub fn tasks(results: &Results, kind: Kind) -> impl Iterator<Item = Selection> {
    experiments(results, kind).flat_map(|experiment| {
        let views = [Some(View::Operation), has_preparation(experiment).then_some(View::WithPreparation)];
        views.into_iter().flatten().map(move |view| Selection::new(experiment, view))
    })
}

/// The winner of each experiment, as a program pays for it.
pub fn winners(results: &Results, kind: Kind) -> Vec<Winner<'_>> {
    experiments(results, kind)
        .filter_map(|experiment| winner(results, Selection::as_programs_pay(experiment)))
        .collect()
}

/// The winner is the framework whose least speedup over any other is greatest, among those that
/// finished the most cells.
pub fn winner(results: &Results, selection: Selection) -> Option<Winner<'_>> {
    let (frameworks, field) = (results.contenders(selection.experiment), selection.field(results));
    let finished = |framework: &str| field.speedup(framework, framework).map_or(0, |own| own.cells());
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
    Some(Winner { selection, framework: winner, runner_up })
}
