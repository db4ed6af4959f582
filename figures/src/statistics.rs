//! Student's t on the logarithms of rounds: the one method behind intervals and `compare`.
//!
//! The cells of one round share a process and a moment, so they are not independent. They are averaged
//! first, and each round then counts as one observation.

use std::collections::BTreeMap;

use statrs::distribution::{ContinuousCDF, StudentsT};

/// A cell's values, by round.
pub(crate) type Rounds = BTreeMap<u32, f64>;

const CONFIDENCE: f64 = 0.95;

/// The mean and spread of two or more rounds.
#[derive(Clone, Copy)]
pub(crate) struct Spread {
    mean: f64,
    variance: f64,
    rounds: f64,
}

impl Spread {
    /// Of the mean logarithm of the cells in each round that all of them have. `None` with fewer than two.
    pub(crate) fn of_logs(cells: &[&Rounds]) -> Option<Self> {
        let mean_log = |round| {
            let sum: Option<f64> = cells.iter().map(|cell| Some(cell.get(round)?.ln())).sum();
            Some(sum? / cells.len() as f64)
        };
        let logs: Vec<f64> = cells.first()?.keys().filter_map(mean_log).collect();
        let rounds = Some(logs.len() as f64).filter(|&rounds| rounds >= 2.0)?;
        let mean = logs.iter().sum::<f64>() / rounds;
        let variance = logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / (rounds - 1.0);
        Some(Self { mean, variance, rounds })
    }

    /// The factor within which a second run of as many rounds lands, 95 times of 100. Both runs' means
    /// err, so it is √2 times as wide as an interval for the true value.
    pub(crate) fn margin(self) -> f64 {
        let critical = student(self.rounds - 1.0).inverse_cdf(CONFIDENCE.midpoint(1.0));
        (critical * (2.0 * self.variance / self.rounds).sqrt()).exp()
    }

    /// The chance that noise alone puts two runs' means this far apart, in either direction.
    pub(crate) fn chance_of_gap(self, other: Self) -> f64 {
        let freedom = self.rounds + other.rounds - 2.0;
        let variance = (self.variance * (self.rounds - 1.0) + other.variance * (other.rounds - 1.0)) / freedom;
        let error = (variance * (1.0 / self.rounds + 1.0 / other.rounds)).sqrt().max(f64::EPSILON);
        2.0 * student(freedom).sf((self.mean - other.mean).abs() / error)
    }
}

fn student(freedom: f64) -> StudentsT {
    StudentsT::new(0.0, 1.0, freedom).expect("two rounds give a degree of freedom")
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
    fn the_margin_is_that_of_the_tables_and_needs_two_shared_rounds() {
        let cell = |logs: &[(u32, f64)]| logs.iter().map(|&(round, log)| (round, log.exp())).collect::<Rounds>();
        let three = cell(&[(0, -0.1), (1, 0.0), (2, 0.1)]);
        let margin = Spread::of_logs(&[&three]).unwrap().margin().ln();
        assert!((margin - 4.302653 * 0.1 * (2.0_f64 / 3.0).sqrt()).abs() < 1e-6);
        assert!(Spread::of_logs(&[&three, &cell(&[(2, 0.0), (3, 0.0)])]).is_none());
    }
}
