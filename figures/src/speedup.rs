//! Ratios between frameworks, with their uncertainty.

use dyngraph_experiments::Experiment;
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::format;
use crate::results::{Results, View};

const RESAMPLES: usize = 2000;

/// The cells of an experiment that a ratio is taken over.
#[derive(Clone)]
pub(crate) struct Selection {
    pub(crate) experiment: Experiment,
    pub(crate) view: View,
    /// The least and the greatest batch size.
    pub(crate) fractions: Option<(f64, f64)>,
}

/// The samples above and below the line of a ratio, for each cell of each graph.
pub(crate) struct Ratio<'a>(pub(crate) Vec<Vec<(&'a [f64], &'a [f64])>>);

impl Selection {
    pub(crate) fn new(experiment: Experiment, view: View) -> Self {
        Self { experiment, view, fractions: None }
    }

    /// How many times faster `framework` is than `other`, over the cells that both finished.
    pub(crate) fn speedup<'a>(&self, results: &'a Results, framework: &str, other: &str) -> Option<Ratio<'a>> {
        let is_selected = |fraction: Option<f64>| {
            fraction.zip(self.fractions).is_none_or(|(fraction, range)| (range.0..=range.1).contains(&fraction))
        };
        let graphs = results.places(other, self.experiment).into_iter().zip(results.places(framework, self.experiment));
        let seconds = |place| results.samples(&place, &self.view).map(|samples| &samples.seconds[..]);
        Ratio::new(graphs.map(|(above, below)| {
            let cells = above.into_iter().zip(below).filter(|(above, _)| is_selected(above.0));
            cells.filter_map(|(above, below)| seconds(above.1).zip(seconds(below.1))).collect()
        }))
    }
}

impl<'a> Ratio<'a> {
    /// `None` without any cell.
    pub(crate) fn new(graphs: impl Iterator<Item = Vec<(&'a [f64], &'a [f64])>>) -> Option<Self> {
        Some(Self(graphs.filter(|cells| !cells.is_empty()).collect())).filter(|ratio| !ratio.0.is_empty())
    }

    pub(crate) fn cells(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }

    /// The geometric mean over the cells.
    pub(crate) fn value(&self) -> f64 {
        (self.0.iter().flatten().map(|(above, below)| mean_log(above) - mean_log(below)).sum::<f64>()
            / self.cells() as f64)
            .exp()
    }

    /// A 95% percentile bootstrap that draws graphs, and within each cell repeats. `None` if there is
    /// nothing to draw from: one graph and one repeat.
    pub(crate) fn interval(&self) -> Option<(f64, f64)> {
        if self.0.len() == 1 && self.0[0].iter().any(|(above, below)| above.len().min(below.len()) < 2) {
            return None;
        }
        let mut random = Pcg64Mcg::new(0x5EED);
        let mut draw = |len: usize| random.random_range(0..len as u32) as usize;
        let mut resample = |_| {
            let (mut sum, mut cells) = (0.0, 0);
            for _ in &self.0 {
                for (above, below) in &self.0[draw(self.0.len())] {
                    let mut redrawn = |values: &[f64]| {
                        values.iter().map(|_| values[draw(values.len())].ln()).sum::<f64>() / values.len() as f64
                    };
                    (sum, cells) = (sum + redrawn(above) - redrawn(below), cells + 1);
                }
            }
            (sum / f64::from(cells)).exp()
        };
        let mut values: Vec<f64> = (0..RESAMPLES).map(&mut resample).collect();
        values.sort_by(f64::total_cmp);
        Some((values[RESAMPLES / 40], values[RESAMPLES - 1 - RESAMPLES / 40]))
    }

    pub(crate) fn interval_text(&self) -> String {
        self.interval().map_or("none".to_owned(), |(low, high)| {
            format!("{} to {}", format::bare_ratio(low), format::bare_ratio(high))
        })
    }
}

pub(crate) fn mean_log(values: &[f64]) -> f64 {
    values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_spans_graphs_that_disagree_and_shrinks_when_they_agree() {
        let ratio =
            |tops: &'static [[f64; 1]]| Ratio::new(tops.iter().map(|top| vec![(&top[..], &[1.0][..])])).unwrap();
        let mixed = ratio(&[[4.0], [0.25], [4.0], [0.25]]);
        assert!((mixed.value() - 1.0).abs() < 1e-12);
        assert!(mixed.interval().is_some_and(|(low, high)| low < 0.6 && high > 1.7));
        assert!(ratio(&[[2.0], [2.1], [2.2]]).interval().is_some_and(|(low, high)| low > 1.99 && high < 2.21));
        assert_eq!(ratio(&[[2.0]]).interval(), None);
    }
}
