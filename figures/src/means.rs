//! Geometric means of samples, by polars.

use anyhow::{Context, Result};
use polars::prelude::*;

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

/// The mean of each group, or `None` for an empty one. Its range is the geometric mean of the
/// members' ranges if `Range::Averaged`, else their extremes.
pub(crate) fn geometric_means(groups: &[Vec<Mean>], range: Range) -> Result<Vec<Option<Mean>>> {
    let members = || {
        groups.iter().enumerate().flat_map(|(group, members)| members.iter().map(move |member| (group as u32, member)))
    };
    let logs = |part: fn(&Mean) -> f64| members().map(|(_, member)| part(member).ln()).collect::<Vec<_>>();
    let frame = df!(
        "group" => members().map(|(group, _)| group).collect::<Vec<_>>(),
        "value" => logs(|mean| mean.value),
        "least" => logs(|mean| mean.least),
        "greatest" => logs(|mean| mean.greatest),
    )?;
    let (least, greatest) = match range {
        Range::Extremes => (col("least").min(), col("greatest").max()),
        Range::Averaged => (col("least").mean(), col("greatest").mean()),
    };
    let summary = frame.lazy().group_by_stable([col("group")]).agg([col("value").mean(), least, greatest]).collect()?;
    let mut means = vec![None; groups.len()];
    for (row, group) in summary.column("group")?.u32()?.into_no_null_iter().enumerate() {
        let part =
            |name| anyhow::Ok(rounded(summary.column(name)?.f64()?.get(row).context("a group without a mean")?.exp()));
        let count = groups[group as usize].len();
        means[group as usize] =
            Some(Mean { value: part("value")?, least: part("least")?, greatest: part("greatest")?, count });
    }
    Ok(means)
}

#[derive(Clone, Copy)]
pub(crate) enum Range {
    Extremes,
    Averaged,
}

/// Drops the last bits, which depend on the order in which threads added the values up.
fn rounded(value: f64) -> f64 {
    f64::from_bits((value.to_bits() + (1 << 15)) >> 16 << 16)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn means_are_geometric_and_empty_groups_have_none() {
        let groups = [vec![Mean::of_one(2.0), Mean::of_one(8.0)], vec![], vec![Mean::of_one(0.5)]];
        let means = geometric_means(&groups, Range::Extremes).unwrap();
        assert_eq!(
            means,
            [Some(Mean { value: 4.0, least: 2.0, greatest: 8.0, count: 2 }), None, Some(Mean::of_one(0.5))]
        );
    }
}
