//! Student's t on the logarithms of rounds: the one method behind intervals, verdicts and `compare`.
//!
//! The cells of one round share a process and a moment, so they are not independent. They are averaged
//! first, and each round then counts as one observation. A few rounds say little about their own variance, so it is
//! pooled with that of like ratios, as in the moderated t of Smyth (2004).

use std::collections::BTreeMap;

use crate::median;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// A cell's values, by round.
pub type Rounds = BTreeMap<u32, f64>;

const CONFIDENCE: f64 = 0.95;
/// What like ratios say about a variance counts as this many degrees of freedom at most.
const MOST_POOLED: usize = 3;
/// Two things are a tie if they are surely within this factor.
pub const TIE: f64 = 1.1;

/// The mean and spread of two or more rounds.
#[derive(Clone, Copy)]
pub struct Spread {
    mean: f64,
    variance: f64,
    /// Of the variance.
    freedom: f64,
    rounds: f64,
}

/// The variance that is typical of the ratios in one task.
#[derive(Clone, Copy, Default)]
pub struct Pool {
    variance: f64,
    freedom: f64,
}

/// How one thing compares with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Faster,
    Slower,
    Tie,
    Undecided,
}

impl Verdict {
    /// For the interval of a speedup.
    pub fn of((low, high): (f64, f64)) -> Self {
        if low >= TIE.recip() && high <= TIE {
            Self::Tie
        } else if low > 1.0 {
            Self::Faster
        } else if high < 1.0 {
            Self::Slower
        } else {
            Self::Undecided
        }
    }

    pub fn name(self) -> &'static str {
        ["faster", "slower", "tie", "undecided"][self as usize]
    }
}

/// The geometric mean of the cells in each round that all of them have.
pub fn mean_of_cells(cells: &[&Rounds]) -> Rounds {
    let mean = |&round: &u32| {
        let sum: Option<f64> = cells.iter().map(|cell| Some(cell.get(&round)?.ln())).sum();
        Some((round, (sum? / cells.len() as f64).exp()))
    };
    cells.first().into_iter().flat_map(|cell| cell.keys()).filter_map(mean).collect()
}

/// In the rounds that both have.
pub fn divide(above: &Rounds, below: &Rounds) -> Rounds {
    above.iter().filter_map(|(&round, value)| Some((round, value / below.get(&round)?))).collect()
}

impl Pool {
    /// From each framework's times in the task. Two frameworks have no ratio but their own, and so nothing to pool.
    pub fn of(frameworks: &[Rounds]) -> Self {
        let frameworks: Vec<_> = frameworks.iter().filter(|rounds| rounds.len() > 1).collect();
        let pairs = (0..frameworks.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
        let spreads = pairs.filter_map(|(one, other)| Spread::of_logs(&[&divide(frameworks[one], frameworks[other])]));
        // Most estimates of a variance are below it. This is their median share, by Wilson and Hilferty.
        let usual_share = |freedom: f64| (1.0 - 2.0 / (9.0 * freedom)).powi(3);
        let typical = median(spreads.map(|spread| spread.variance / usual_share(spread.freedom)));
        let freedom = frameworks.len().saturating_sub(2).min(MOST_POOLED) as f64;
        typical.map_or(Self::default(), |variance| Self { variance, freedom })
    }
}

impl Spread {
    /// Of the mean logarithm of the cells in each round that all of them have. `None` with fewer than two.
    pub fn of_logs(cells: &[&Rounds]) -> Option<Self> {
        let logs: Vec<f64> = mean_of_cells(cells).values().map(|mean| mean.ln()).collect();
        let rounds = Some(logs.len() as f64).filter(|&rounds| rounds >= 2.0)?;
        let mean = logs.iter().sum::<f64>() / rounds;
        let variance = logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / (rounds - 1.0);
        Some(Self { mean, variance, freedom: rounds - 1.0, rounds })
    }

    pub fn pooled(self, pool: Pool) -> Self {
        let freedom = self.freedom + pool.freedom;
        Self { variance: (self.variance * self.freedom + pool.variance * pool.freedom) / freedom, freedom, ..self }
    }

    /// With at least this standard deviation.
    pub fn at_least(self, deviation: f64) -> Self {
        Self { variance: self.variance.max(deviation.powi(2)), ..self }
    }

    /// The factor within which a second run of as many rounds lands, 95 times of 100. Both runs' means
    /// err, so it is √2 times as wide as an interval for the true value.
    pub fn margin(self) -> f64 {
        let critical = student(self.freedom).inverse_cdf(CONFIDENCE.midpoint(1.0));
        (critical * (2.0 * self.variance / self.rounds).sqrt()).exp()
    }

    /// The rounds that would give `ratio` a verdict, if it and the noise stayed as they are.
    pub fn rounds_to_settle(self, ratio: f64) -> u32 {
        let settles = |&rounds: &u32| {
            let rounds = f64::from(rounds);
            let margin = Self { freedom: self.freedom + rounds - self.rounds, rounds, ..self }.margin();
            Verdict::of((ratio / margin, ratio * margin)) != Verdict::Undecided
        };
        let mut tries =
            std::iter::successors(Some(self.rounds as u32 + 1), |rounds| rounds.checked_add(1 + rounds / 10));
        tries.find(settles).unwrap_or(u32::MAX)
    }

    /// The factor from this mean to a later one.
    pub fn factor_to(self, later: Self) -> f64 {
        (later.mean - self.mean).exp()
    }

    /// The chance that noise alone puts two runs' means this far apart, in either direction.
    pub fn chance_of_gap(self, other: Self) -> f64 {
        let freedom = self.freedom + other.freedom;
        let variance = (self.variance * self.freedom + other.variance * other.freedom) / freedom;
        let error = (variance * (1.0 / self.rounds + 1.0 / other.rounds)).sqrt().max(f64::EPSILON);
        2.0 * student(freedom).sf((self.mean - other.mean).abs() / error)
    }
}

fn student(freedom: f64) -> StudentsT {
    StudentsT::new(0.0, 1.0, freedom).expect("two rounds give a degree of freedom")
}

/// Each cell has the same weight, however many rounds it has.
pub fn geometric_mean<'a>(cells: impl Iterator<Item = &'a Rounds>) -> f64 {
    let mean_log = |cell: &Rounds| cell.values().map(|value| value.ln()).sum::<f64>() / cell.len() as f64;
    let logs: Vec<_> = cells.map(mean_log).collect();
    (logs.iter().sum::<f64>() / logs.len() as f64).exp()
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_pcg::Pcg64Mcg;

    use super::*;

    const TRIALS: u32 = 4000;

    /// Seven cells whose rounds share most of their noise, as those of one process do.
    fn noisy_run(random: &mut Pcg64Mcg, rounds: u32, factor: f64) -> Spread {
        let mut normal = || (0..12).map(|_| random.random::<f64>()).sum::<f64>() - 6.0;
        let mut cells = vec![Rounds::new(); 7];
        for round in 0..rounds {
            let shared = 0.08 * normal();
            for (size, cell) in (0..).zip(&mut cells) {
                cell.insert(round, factor * 10f64.powi(size) * (shared + 0.05 * normal()).exp());
            }
        }
        Spread::of_logs(&cells.iter().collect::<Vec<_>>()).unwrap()
    }

    /// How often `holds` is true of a run and a second one that takes `factor` times as long.
    fn share(rounds: u32, factor: f64, holds: impl Fn(Spread, Spread) -> bool) -> f64 {
        let random = &mut Pcg64Mcg::new(rounds.into());
        let count = (0..TRIALS).filter(|_| holds(noisy_run(random, rounds, 1.0), noisy_run(random, rounds, factor)));
        count.count() as f64 / f64::from(TRIALS)
    }

    #[test]
    fn a_second_run_lands_in_the_interval_95_times_of_100() {
        for rounds in 2..=5 {
            let covered = share(rounds, 1.0, |first, second| (second.mean - first.mean).abs() <= first.margin().ln());
            assert!((0.935..0.965).contains(&covered), "{rounds}: {covered}");
        }
    }

    #[test]
    fn noise_passes_for_a_change_as_rarely_as_stated_and_a_doubling_is_found() {
        for rounds in 3..=5 {
            let is_change = |first: Spread, second| first.chance_of_gap(second) < 0.01;
            assert!((0.004..0.016).contains(&share(rounds, 1.0, is_change)));
            assert!(share(rounds, 2.0, is_change) > 0.99);
        }
    }

    #[test]
    fn only_an_interval_within_a_tenth_is_a_tie() {
        let intervals = [(0.92, 1.09), (1.02, 1.09), (1.02, 1.2), (0.5, 0.99), (0.26, 44.3), (0.9, 1.05)];
        let verdicts = ["tie", "tie", "faster", "slower", "undecided", "undecided"];
        assert_eq!(intervals.map(|interval| Verdict::of(interval).name()), verdicts);
    }

    #[test]
    fn the_rounds_that_would_settle_a_ratio_are_the_first_with_a_verdict() {
        let spread = Spread { mean: 0.0, variance: 0.01, freedom: 2.0, rounds: 3.0 };
        // At 1.2, t(4) × 0.1 × √(2/5) = 0.176 is the first below ln 1.2. At 1, t(11) × 0.1 × √(2/12) = 0.090.
        assert_eq!([1.2, 1.0 / 1.2, 1.0].map(|ratio| spread.rounds_to_settle(ratio)), [5, 5, 12]);
    }

    #[test]
    fn the_margin_is_that_of_the_tables_and_needs_two_shared_rounds() {
        let cell = |logs: &[(u32, f64)]| logs.iter().map(|&(round, log)| (round, log.exp())).collect::<Rounds>();
        let three = cell(&[(0, -0.1), (1, 0.0), (2, 0.1)]);
        let margin = Spread::of_logs(&[&three]).unwrap().margin().ln();
        assert!((margin - 4.302653 * 0.1 * (2.0_f64 / 3.0).sqrt()).abs() < 1e-6);
        assert!(Spread::of_logs(&[&three, &cell(&[(2, 0.0), (3, 0.0)])]).is_none());
    }
}
