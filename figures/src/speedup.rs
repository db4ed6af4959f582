//! Ratios between frameworks, with their uncertainty.

use dyngraph_experiments::Experiment;

use crate::format;
use crate::results::{Results, View};
use crate::statistics::{Rounds, Spread};

/// The cells of an experiment that a ratio is taken over.
#[derive(Clone)]
pub(crate) struct Selection {
    pub(crate) experiment: Experiment,
    pub(crate) view: View,
    /// The least and the greatest batch size.
    pub(crate) fractions: Option<(f64, f64)>,
}

/// For each graph, each cell's ratios in the rounds that both sides finished.
pub(crate) struct Ratio(Vec<Vec<Rounds>>);

impl Selection {
    pub(crate) fn new(experiment: Experiment, view: View) -> Self {
        Self { experiment, view, fractions: None }
    }

    /// Whether it takes the cells of this batch size.
    pub(crate) fn has(&self, fraction: Option<f64>) -> bool {
        fraction.zip(self.fractions).is_none_or(|(fraction, range)| (range.0..=range.1).contains(&fraction))
    }

    /// How many times faster `framework` is than `other`, over the cells that both finished.
    pub(crate) fn speedup(&self, results: &Results, framework: &str, other: &str) -> Option<Ratio> {
        let graphs = results.places(other, self.experiment).into_iter().zip(results.places(framework, self.experiment));
        let seconds = |place| results.rounds(&place, &self.view);
        Ratio::new(graphs.map(|(above, below)| {
            let cells = above.into_iter().zip(below).filter(|(above, _)| self.has(above.0));
            cells.filter_map(|(above, below)| seconds(above.1).zip(seconds(below.1))).collect()
        }))
    }
}

impl Ratio {
    /// From the times above and below the line, for each cell of each graph. `None` without any cell.
    pub(crate) fn new<'a>(graphs: impl Iterator<Item = Vec<(&'a Rounds, &'a Rounds)>>) -> Option<Self> {
        let divide = |(above, below): (&Rounds, &Rounds)| -> Rounds {
            above.iter().filter_map(|(&round, seconds)| Some((round, seconds / below.get(&round)?))).collect()
        };
        let mut graphs: Vec<Vec<Rounds>> = graphs.map(|cells| cells.into_iter().map(divide).collect()).collect();
        // A cell that failed after one round would leave the others without an interval.
        let least_rounds = graphs.iter().flatten().map(Rounds::len).max()?.clamp(1, 2);
        graphs.iter_mut().for_each(|cells| cells.retain(|cell| cell.len() >= least_rounds));
        graphs.retain(|cells| !cells.is_empty());
        (!graphs.is_empty()).then_some(Self(graphs))
    }

    pub(crate) fn cells(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }

    /// The geometric mean over the cells.
    pub(crate) fn value(&self) -> f64 {
        geometric_mean(self.0.iter().flatten())
    }

    /// Where a second run on the same graphs would land, 95 times of 100. `None` with a single round.
    pub(crate) fn interval(&self) -> Option<(f64, f64)> {
        let margin = Spread::of_logs(&self.0.iter().flatten().collect::<Vec<_>>())?.margin();
        Some((self.value() / margin, self.value() * margin))
    }

    /// The least and the greatest of the graphs' own ratios. `None` with a single graph.
    pub(crate) fn graph_range(&self) -> Option<(f64, f64)> {
        let values = || self.0.iter().map(|cells| geometric_mean(cells.iter()));
        values().reduce(f64::min).zip(values().reduce(f64::max)).filter(|_| self.0.len() > 1)
    }

    /// The texts under [`Ratio::COLUMNS`].
    pub(crate) fn details(&self, show: fn(f64) -> String) -> [String; 3] {
        let span = |(low, high)| format!("{} to {}", show(low), show(high));
        [
            self.interval().map_or("none".to_owned(), span),
            self.graph_range().map_or(format::NOTHING.to_owned(), span),
            self.cells().to_string(),
        ]
    }

    pub(crate) const COLUMNS: [&str; 3] = ["95% interval", "graphs' range", "cells"];
}

/// Each cell has the same weight, however many rounds it has.
pub(crate) fn geometric_mean<'a>(cells: impl Iterator<Item = &'a Rounds>) -> f64 {
    let mean_log = |cell: &Rounds| cell.values().map(|value| value.ln()).sum::<f64>() / cell.len() as f64;
    let logs: Vec<_> = cells.map(mean_log).collect();
    (logs.iter().sum::<f64>() / logs.len() as f64).exp()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One cell for each graph, over times of 1.
    fn ratio(graphs: &[&[f64]]) -> Ratio {
        let ones: Rounds = (0..9).map(|round| (round, 1.0)).collect();
        let cells: Vec<Rounds> = graphs.iter().map(|times| (0..).zip(times.iter().copied()).collect()).collect();
        Ratio::new(cells.iter().map(|cell| vec![(cell, &ones)])).unwrap()
    }

    #[test]
    fn graphs_that_disagree_widen_their_range_and_not_the_interval() {
        let mixed = ratio(&[&[8.0; 3], &[0.5; 3]]);
        assert_eq!(mixed.details(format::bare_ratio), ["2.00 to 2.00", "0.50 to 8.00", "2"]);
        assert_eq!(ratio(&[&[2.0], &[3.0]]).interval(), None);
    }

    #[test]
    fn a_cell_that_failed_after_one_round_is_left_out() {
        let ratio = ratio(&[&[2.0, 2.0, 2.0], &[2.0, 2.0], &[50.0]]);
        assert_eq!(ratio.details(format::bare_ratio), ["2.00 to 2.00", "2.00 to 2.00", "2"]);
    }
}
