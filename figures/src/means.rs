//! The geometric means that figures draw. Polars holds a run's times as a frame, and groups them.

use std::collections::BTreeMap;
use std::ops::Deref;

use anyhow::{Context, Result};
use dyngraph_experiments::analysis::results::{Place, Results, View};
use dyngraph_experiments::analysis::statistics::{divide, geometric_mean};
use polars::prelude::*;

/// The columns that tell one cell's times from another's.
const CELL: [&str; 6] = ["graph", "framework", "experiment", "threads", "fraction", "view"];

/// A run's results, with the mean of each cell over its rounds.
pub(crate) struct Run<'a> {
    results: &'a Results,
    means: BTreeMap<(&'a Place, &'a View), Mean>,
}

/// The geometric mean of some positive values, and their range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mean {
    pub(crate) value: f64,
    pub(crate) least: f64,
    pub(crate) greatest: f64,
    pub(crate) count: usize,
}

impl Mean {
    pub(crate) fn of_one(value: f64) -> Self {
        Self { value, least: value, greatest: value, count: 1 }
    }

    /// Applies a function that keeps or reverses the order.
    pub(crate) fn map(self, function: impl Fn(f64) -> f64) -> Self {
        let ends = [function(self.least), function(self.greatest)];
        Self {
            value: function(self.value),
            least: ends[0].min(ends[1]),
            greatest: ends[0].max(ends[1]),
            count: self.count,
        }
    }
}

impl<'a> Run<'a> {
    pub(crate) fn new(results: &'a Results) -> Result<Self> {
        let times: Vec<_> = results.times().collect();
        let places = || times.iter().map(|time| time.0);
        let frame = df!(
            "graph" => Vec::from_iter(places().map(|place| place.graph.as_str())),
            "framework" => Vec::from_iter(places().map(|place| place.framework.as_str())),
            "experiment" => Vec::from_iter(places().map(|place| place.experiment.name())),
            "threads" => Vec::from_iter(places().map(|place| place.threads as u64)),
            "fraction" => Vec::from_iter(places().map(Place::fraction)),
            "view" => Vec::from_iter(times.iter().map(|time| format!("{:?}", time.1))),
            "log" => Vec::from_iter(times.iter().map(|time| time.2.ln())),
        )?;
        let cells = frame.group_by_stable(CELL)?.select(["log"]);
        #[expect(deprecated, reason = "the lazy aggregations would add a quarter to a first build")]
        let logs = [(&cells.mean()?, "log_mean"), (&cells.min()?, "log_min"), (&cells.max()?, "log_max")];
        let means = means_of(&cells, logs)?.into_iter().map(|(row, mean)| ((times[row].0, times[row].1), mean));
        Ok(Self { results, means: means.collect() })
    }

    /// Its range is that of the rounds.
    pub(crate) fn mean(&self, place: &Place, view: &View) -> Option<Mean> {
        self.means.get(&(place, view)).copied()
    }

    /// One cell's time over another's. As in the report's tables, the times are divided round by round, after the
    /// correction for drift between groups. `None` if the cells share no round.
    pub(crate) fn ratio(&self, numerator: (&Place, &View), denominator: (&Place, &View)) -> Option<Mean> {
        let [above, below] = [numerator, denominator].map(|(place, view)| self.paired_rounds(place, view));
        let ratios = divide(above?, below?);
        Some(Mean {
            least: ratios.values().copied().reduce(f64::min)?,
            greatest: ratios.values().copied().reduce(f64::max)?,
            value: geometric_mean([&ratios].into_iter()),
            count: ratios.len(),
        })
    }
}

impl Deref for Run<'_> {
    type Target = Results;

    fn deref(&self) -> &Results {
        self.results
    }
}

/// The mean of each group, or `None` for an empty one. Its range is the geometric mean of the members' ranges.
pub(crate) fn means_of_means(groups: &[Vec<Mean>]) -> Result<Vec<Option<Mean>>> {
    let numbers: Vec<_> = (0_u32..).zip(groups).flat_map(|(number, group)| group.iter().map(move |_| number)).collect();
    let logs = |part: fn(&Mean) -> f64| groups.iter().flatten().map(|member| part(member).ln()).collect::<Vec<_>>();
    let frame = df!(
        "group" => &numbers,
        "value" => logs(|mean| mean.value),
        "least" => logs(|mean| mean.least),
        "greatest" => logs(|mean| mean.greatest),
    )?;
    let grouped = frame.group_by_stable(["group"])?.select(["value", "least", "greatest"]);
    #[expect(deprecated, reason = "the lazy aggregations would add a quarter to a first build")]
    let averages = grouped.mean()?;
    let mut means = vec![None; groups.len()];
    for (row, mean) in means_of(&grouped, ["value_mean", "least_mean", "greatest_mean"].map(|name| (&averages, name)))?
    {
        means[numbers[row] as usize] = Some(mean);
    }
    Ok(means)
}

/// Each group's first row and its mean. `logs` names the aggregated logarithms of the value, the least and the greatest.
fn means_of(groups: &GroupBy<'_>, logs: [(&DataFrame, &str); 3]) -> Result<Vec<(usize, Mean)>> {
    let mean = |(index, group): (usize, GroupsIndicator<'_>)| {
        let [value, least, greatest] = logs.map(|(frame, name)| {
            let log = frame.column(name)?.f64()?.get(index).context("a group has no value")?;
            anyhow::Ok(rounded(log.exp()))
        });
        Ok((group.first() as usize, Mean { value: value?, least: least?, greatest: greatest?, count: group.len() }))
    };
    groups.get_groups().iter().enumerate().map(mean).collect()
}

/// Drops the last bits, which depend on the order in which the values are added up.
fn rounded(value: f64) -> f64 {
    f64::from_bits((value.to_bits() + (1 << 15)) >> 16 << 16)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn means_are_geometric_and_empty_groups_have_none() {
        let groups = [vec![Mean::of_one(2.0), Mean::of_one(8.0)], vec![], vec![Mean::of_one(0.5)]];
        let means = means_of_means(&groups).unwrap();
        assert_eq!(
            means,
            [Some(Mean { value: 4.0, least: 4.0, greatest: 4.0, count: 2 }), None, Some(Mean::of_one(0.5))]
        );
        assert_eq!(means_of_means(&[vec![]]).unwrap(), [None]);
    }

    #[test]
    fn each_cell_of_a_recorded_run_has_the_mean_and_the_range_of_its_own_rounds() {
        let results =
            Results::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../experiments/recorded/small").as_ref()).unwrap();
        let run = Run::new(&results).unwrap();
        assert!(run.means.len() > 1000);
        for (place, view, _) in results.times() {
            let (rounds, mean) = (results.rounds(place, view).unwrap(), run.mean(place, view).unwrap());
            let plain = [
                rounds.values().product::<f64>().powf(1.0 / rounds.len() as f64),
                rounds.values().copied().fold(f64::INFINITY, f64::min),
                rounds.values().copied().fold(0.0, f64::max),
            ];
            let errors =
                [mean.value, mean.least, mean.greatest].into_iter().zip(plain).map(|(ours, plain)| ours / plain - 1.0);
            assert!(mean.count == rounds.len() && errors.into_iter().all(|error| error.abs() < 1e-9), "{place:?}");
        }
    }
}
