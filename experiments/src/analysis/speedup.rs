//! Ratios between frameworks, with their uncertainty.

use std::collections::BTreeMap;

use crate::Experiment;

use super::results::{Place, Results, View};
use super::statistics::{Pool, Rounds, Spread, Verdict, divide, geometric_mean, mean_of_cells};
use crate::format;

/// The cells of an experiment that a ratio is taken over.
#[derive(Clone)]
pub struct Selection {
    pub experiment: Experiment,
    pub view: View,
    /// If they are not all of the run's.
    pub fractions: Option<Vec<f64>>,
    /// If they are not all of the run's.
    pub graphs: Option<Vec<String>>,
    /// If they are not the run's most.
    pub threads: Option<usize>,
}

/// Every framework's times in the cells of a selection, graph by graph.
pub struct Field<'a> {
    times: BTreeMap<&'a str, Vec<Vec<Option<&'a Rounds>>>>,
    pool: Pool,
}

#[derive(Clone)]
pub struct Ratio {
    /// For each graph, each cell's ratios in the rounds that both sides finished.
    graphs: Vec<Vec<Rounds>>,
    pool: Pool,
}

pub fn has_preparation(experiment: Experiment) -> bool {
    experiment.update().is_some() && !experiment.is_walk()
}

impl Selection {
    pub fn new(experiment: Experiment, view: View) -> Self {
        Self { experiment, view, fractions: None, graphs: None, threads: None }
    }

    /// The view that leads in the report: an update counts with its preparation, as a program pays for it.
    pub fn as_programs_pay(experiment: Experiment) -> Self {
        Self::new(experiment, if has_preparation(experiment) { View::WithPreparation } else { View::Operation })
    }

    /// Its cells of one batch size.
    pub fn at(&self, fraction: Option<f64>) -> Self {
        Self { fractions: fraction.map(|size| vec![size]), ..self.clone() }
    }

    /// One framework's cells in this selection, graph by graph.
    pub fn places(&self, results: &Results, framework: &str) -> Vec<Vec<Place>> {
        let threads = self.threads.unwrap_or(results.threads());
        let of_graph = |cells: Vec<(Option<f64>, Place)>| {
            let places = cells.into_iter().map(|(_, place)| place.with_threads(threads));
            let is_comparable = |place: &Place| self.view != View::Operation || results.has_fastest_calls(place);
            places.filter(|place| self.has(place) && is_comparable(place)).collect()
        };
        results.places(framework, self.experiment).into_iter().map(of_graph).collect()
    }

    fn has(&self, place: &Place) -> bool {
        let has_size = place.fraction().zip(self.fractions.as_ref()).is_none_or(|(size, sizes)| sizes.contains(&size));
        has_size && self.graphs.as_ref().is_none_or(|graphs| graphs.contains(&place.graph))
    }

    /// The graphs on which a framework has a time in this selection.
    pub fn graphs_of(&self, results: &Results, framework: &str) -> Vec<String> {
        let first_timed =
            |places: Vec<Place>| places.into_iter().find(|place| results.rounds(place, &self.view).is_some());
        self.places(results, framework).into_iter().filter_map(first_timed).map(|place| place.graph).collect()
    }

    /// For several speedups in this selection.
    pub fn field<'a>(&self, results: &'a Results) -> Field<'a> {
        let of_framework = |framework: &'a str| {
            let of_graph =
                |places: Vec<Place>| places.iter().map(|place| results.paired_rounds(place, &self.view)).collect();
            (framework, self.places(results, framework).into_iter().map(of_graph).collect::<Vec<Vec<_>>>())
        };
        let control = results.manifest.settings.control.iter().map(|control| control.name.as_str());
        let control = control.filter(|name| !results.is_snapshot(name, self.experiment));
        let times: BTreeMap<_, _> =
            results.contenders(self.experiment).into_iter().chain(control).map(of_framework).collect();
        let means = times.iter().filter(|(name, _)| !results.is_control(name)).map(|(_, graphs)| {
            let cells = graphs.iter().flatten().flatten().copied().filter(|cell| cell.len() > 1);
            mean_of_cells(&Vec::from_iter(cells))
        });
        Field { pool: Pool::of(&Vec::from_iter(means)), times }
    }

    pub fn speedup(&self, results: &Results, framework: &str, other: &str) -> Option<Ratio> {
        self.field(results).speedup(framework, other)
    }

    /// The mean ratio of two times of one framework. For each of its cells, `sides` gives the numerator and the denominator.
    pub fn own_ratio<'a>(
        &self,
        results: &Results,
        framework: &str,
        sides: impl Fn(Place) -> Option<(&'a Rounds, &'a Rounds)>,
    ) -> Option<f64> {
        let of_graph = |places: Vec<Place>| places.into_iter().filter_map(&sides).collect();
        Some(Ratio::new(self.places(results, framework).into_iter().map(of_graph))?.value())
    }
}

impl Field<'_> {
    /// How many times faster `framework` is than `other`, over the cells that both finished.
    pub fn speedup(&self, framework: &str, other: &str) -> Option<Ratio> {
        let graphs = self.times.get(other)?.iter().zip(self.times.get(framework)?);
        let cells = graphs.map(|(above, below)| above.iter().zip(below).filter_map(|(a, b)| a.zip(*b)).collect());
        Some(Ratio::new(cells)?.pooled(self.pool))
    }
}

impl Ratio {
    /// From the times above and below the line, for each cell of each graph. `None` without any cell.
    pub fn new<'a>(graphs: impl Iterator<Item = Vec<(&'a Rounds, &'a Rounds)>>) -> Option<Self> {
        let of_graph = |cells: Vec<_>| cells.into_iter().map(|(above, below)| divide(above, below)).collect();
        let mut graphs: Vec<Vec<Rounds>> = graphs.map(of_graph).collect();
        // A cell that failed after one round would leave the others without an interval.
        let least_rounds = graphs.iter().flatten().map(Rounds::len).max()?.clamp(1, 2);
        graphs.iter_mut().for_each(|cells| cells.retain(|cell| cell.len() >= least_rounds));
        graphs.retain(|cells| !cells.is_empty());
        (!graphs.is_empty()).then_some(Self { graphs, pool: Pool::default() })
    }

    pub fn pooled(self, pool: Pool) -> Self {
        Self { pool, ..self }
    }

    pub fn cells(&self) -> usize {
        self.graphs.iter().map(Vec::len).sum()
    }

    /// The geometric mean over the cells.
    pub fn value(&self) -> f64 {
        geometric_mean(self.graphs.iter().flatten())
    }

    fn spread(&self) -> Option<Spread> {
        Some(Spread::of_logs(&Vec::from_iter(self.graphs.iter().flatten()))?.pooled(self.pool))
    }

    /// Where a second run on the same graphs would land, 95 times of 100. `None` with a single round.
    pub fn interval(&self) -> Option<(f64, f64)> {
        let margin = self.spread()?.margin();
        Some((self.value() / margin, self.value() * margin))
    }

    /// `None` with a single round.
    pub fn verdict(&self) -> Option<Verdict> {
        self.interval().map(Verdict::of)
    }

    /// For an undecided ratio, about how many rounds would give it a verdict.
    pub fn rounds_to_settle(&self) -> Option<u32> {
        let spread = self.spread().filter(|_| self.verdict() == Some(Verdict::Undecided))?;
        Some(spread.rounds_to_settle(self.value()))
    }

    /// The least and the greatest of the graphs' own ratios. `None` with a single graph.
    pub fn graph_range(&self) -> Option<(f64, f64)> {
        let values = || self.graphs.iter().map(|cells| geometric_mean(cells.iter()));
        values().reduce(f64::min).zip(values().reduce(f64::max)).filter(|_| self.graphs.len() > 1)
    }

    /// The texts under [`Ratio::COLUMNS`].
    pub fn details(&self, show: fn(f64) -> String) -> [String; 4] {
        let span = |(low, high)| format!("{} to {}", show(low), show(high));
        [
            self.interval().map_or("none".to_owned(), span),
            self.graph_range().map_or(format::NOTHING.to_owned(), span),
            self.cells().to_string(),
            mean_of_cells(&Vec::from_iter(self.graphs.iter().flatten())).len().to_string(),
        ]
    }

    pub const COLUMNS: [&str; 4] = ["95% interval", "graphs' range", "cells", "rounds"];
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
        assert_eq!(mixed.details(format::bare_ratio), ["2.00 to 2.00", "0.50 to 8.00", "2", "3"]);
        assert_eq!(ratio(&[&[2.0], &[3.0]]).interval(), None);
    }

    #[test]
    fn a_cell_that_failed_after_one_round_is_left_out() {
        let ratio = ratio(&[&[2.0, 2.0, 2.0], &[2.0, 2.0], &[50.0]]);
        assert_eq!(ratio.details(format::bare_ratio), ["2.00 to 2.00", "2.00 to 2.00", "2", "2"]);
    }
}
