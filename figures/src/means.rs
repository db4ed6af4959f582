//! Geometric means of samples, by polars.

use anyhow::Result;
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
    let logs = |part: fn(&Mean) -> f64| groups.iter().flatten().map(|member| part(member).ln()).collect::<Vec<_>>();
    let frame = df!(
        "value" => logs(|mean| mean.value),
        "least" => logs(|mean| mean.least),
        "greatest" => logs(|mean| mean.greatest),
    )?;
    // Slices in place of a lazy `group_by`, whose crates would add a quarter to a first build.
    let (mut means, mut start) = (Vec::new(), 0);
    for count in groups.iter().map(Vec::len) {
        let part = |name| anyhow::Ok(frame.column(name)?.f64()?.slice(start, count));
        let logs = match range {
            Range::Extremes => [part("value")?.mean(), part("least")?.min(), part("greatest")?.max()],
            Range::Averaged => [part("value")?.mean(), part("least")?.mean(), part("greatest")?.mean()],
        };
        means.push(match logs.map(|log| log.map(|log| rounded(log.exp()))) {
            [Some(value), Some(least), Some(greatest)] => Some(Mean { value, least, greatest, count }),
            _ => None,
        });
        start += count as i64;
    }
    Ok(means)
}

#[derive(Clone, Copy)]
pub(crate) enum Range {
    Extremes,
    Averaged,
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
        let means = geometric_means(&groups, Range::Extremes).unwrap();
        assert_eq!(
            means,
            [Some(Mean { value: 4.0, least: 2.0, greatest: 8.0, count: 2 }), None, Some(Mean::of_one(0.5))]
        );
    }
}
