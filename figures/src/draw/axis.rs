//! A logarithmic axis.

use dyngraph_experiments::format;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unit {
    Seconds,
    Ratio,
    Count,
}

/// From one round value to another, as decimal logarithms.
#[derive(Clone, Copy)]
pub(crate) struct LogAxis {
    low: f64,
    high: f64,
}

impl LogAxis {
    pub(crate) fn around(values: impl Iterator<Item = f64>) -> Self {
        let (least, greatest) =
            values.fold((f64::INFINITY, 0f64), |(least, greatest), value| (least.min(value), greatest.max(value)));
        let (least, greatest) =
            if greatest > 0.0 { ((least / 1.1).log10(), (greatest * 1.1).log10()) } else { (0.0, 1.0) };
        let round: Vec<_> = steps(least - 1.0, greatest + 1.0, &[1.0, 2.0, 5.0]).map(f64::log10).collect();
        let low = round.iter().copied().rfind(|&step| step <= least).unwrap_or(least);
        Self { low, high: round.iter().copied().find(|&step| step >= greatest).unwrap_or(greatest) }
    }

    /// 0 at the low end and 1 at the high end.
    pub(crate) fn share(self, value: f64) -> f64 {
        (value.log10() - self.low) / (self.high - self.low)
    }

    /// At most `most` round values.
    pub(crate) fn ticks(self, most: usize) -> Vec<f64> {
        let within = |multiples| {
            steps(self.low, self.high, multiples)
                .filter(|&step| (-1e-9..=1.0 + 1e-9).contains(&self.share(step)))
                .collect::<Vec<_>>()
        };
        let (fine, decades) = (within(&[1.0, 2.0, 5.0]), within(&[1.0]));
        let stride = decades.len().div_ceil(most.max(2)).max(1) as i32;
        if fine.len() <= most.clamp(4, 8) {
            fine
        } else {
            decades.into_iter().filter(|step| (step.log10().round() as i32).rem_euclid(stride) == 0).collect()
        }
    }
}

fn steps(low: f64, high: f64, multiples: &'static [f64]) -> impl Iterator<Item = f64> {
    (low.floor() as i32..=high.ceil() as i32)
        .flat_map(move |power| multiples.iter().map(move |multiple| multiple * 10f64.powi(power)))
}

impl Unit {
    pub(crate) fn tick_label(self, value: f64) -> String {
        let plain = |value: f64| format!("{value:.3}").trim_end_matches('0').trim_end_matches('.').to_owned();
        let number = if (0.00999..1e4).contains(&value) { plain(value) } else { format::power_of_ten(value) };
        match self {
            Self::Seconds => {
                let (scale, unit) = format::time_unit(value);
                format!("{} {unit}", plain(value / scale))
            }
            Self::Ratio => format!("{number}×"),
            Self::Count => number,
        }
    }
}
