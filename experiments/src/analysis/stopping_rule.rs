//! When a comparison has had rounds enough.
//!
//! The checkpoints and their bars are fixed before a run. A comparison stops at a checkpoint if its lead passes the bar, and never
//! because its interval happens to be narrow: the mean of normal noise says nothing about its variance, so the intervals
//! of those that stop are as good as those of the others.

use std::collections::BTreeSet;

use crate::manifest::Manifest;
use crate::measurements::Row;
use crate::{Experiment, Kind};

use super::results::Results;
use super::speedup::Ratio;
use super::statistics::Verdict;
use super::{claims, comparisons, winners};

/// With the pooled variance, two rounds decide a clear lead.
pub const ROUNDS_FOR_A_VERDICT: u32 = 2;
/// After so many rounds, a lead of so much ends a comparison.
pub const CHECKPOINTS: [(u32, f64); 2] = [(ROUNDS_FOR_A_VERDICT, 2.0), (4, 1.5)];
/// The rounds of a comparison that no checkpoint has ended.
pub const MOST_ROUNDS: u32 = 6;

/// The frameworks and experiments that a comparison still needs after `rounds` rounds, going by the rows of those
/// rounds alone. It weighs each claim by its fair ratio. Unless the run is of the paper alone, it also weighs the baseline
/// against each other framework, each claim by the fastest calls, and the two fastest in each task.
pub fn open_after(rounds: u32, manifest: Manifest, rows: &[Row]) -> BTreeSet<(String, Experiment)> {
    let results = &Results::new(manifest, rows.iter().filter(|row| row.repeat < rounds).cloned().collect());
    let mut open = BTreeSet::new();
    for claim in claims::all(results).iter().filter(|claim| claim.fair.as_ref().is_some_and(|it| is_open(it, rounds))) {
        for side in &claim.sides {
            let parts = results.paper_call(side, claim.experiment).into_iter().map(|part| part.0);
            open.extend(parts.chain([claim.experiment]).map(|experiment| (side.clone(), experiment)));
        }
    }
    if results.manifest.settings.paper_only {
        return open;
    }
    let baseline = results.choose_baseline(None).unwrap_or_default();
    for comparison in
        comparisons::all(results, baseline).into_iter().filter(|comparison| is_open(&comparison.ratio, rounds))
    {
        open.extend([comparison.framework, comparison.against].map(|side| (side, comparison.experiment)));
    }
    for lead in [Kind::Graph, Kind::Allocator].into_iter().flat_map(|kind| winners::winners(results, kind)) {
        if let Some((next, _)) = lead.runner_up.filter(|(_, ratio)| is_open(ratio, rounds)) {
            open.extend([lead.framework, next].map(|side| (side.to_owned(), lead.selection.experiment)));
        }
    }
    open
}

/// Noise so great that even such a lead has no verdict keeps a comparison open too.
fn is_open(ratio: &Ratio, rounds: u32) -> bool {
    let bar =
        CHECKPOINTS.iter().find(|checkpoint| checkpoint.0 == rounds).map_or(f64::INFINITY, |checkpoint| checkpoint.1);
    ratio.value().ln().abs() < bar.ln() || ratio.verdict() == Some(Verdict::Undecided)
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_pcg::Pcg64Mcg;

    use super::*;
    use crate::analysis::statistics::{Pool, Rounds};

    const TRIALS: u32 = 1500;

    fn normal(random: &mut Pcg64Mcg) -> f64 {
        (0..12).map(|_| random.random::<f64>()).sum::<f64>() - 6.0
    }

    /// A run with checkpoints of frameworks with this noise, of which the second is `lead` times slower than the first. All
    /// meet a machine that drifts far more. Returns their ratio and its rounds.
    fn run(random: &mut Pcg64Mcg, noise: &[f64], lead: f64) -> (Ratio, u32) {
        let (mut times, mut machine) = (vec![Rounds::new(); noise.len()], 0.0);
        for round in 1.. {
            machine += 0.3 * normal(random);
            // The others are far behind, and stop at the first checkpoint.
            let running = if round <= CHECKPOINTS[0].0 { noise.len() } else { 2 };
            for index in 0..running {
                let factor = if index == 1 { lead } else { 1.0 };
                times[index].insert(round, factor * (machine + noise[index] * normal(random)).exp());
            }
            let ratio = Ratio::new([vec![(&times[1], &times[0])]].into_iter()).unwrap().pooled(Pool::of(&times));
            if round == MOST_ROUNDS || !is_open(&ratio, round) {
                return (ratio, round);
            }
        }
        unreachable!()
    }

    /// How often `holds` is true of two runs. The frameworks' noise differs by a factor of three.
    fn share(frameworks: usize, lead: f64, holds: impl Fn((Ratio, u32), (Ratio, u32)) -> bool) -> f64 {
        let random = &mut Pcg64Mcg::new((lead * 1000.0) as u128 * 100 + frameworks as u128);
        let trial = |_: &u32| {
            let noise: Vec<_> = (0..frameworks).map(|_| 0.04 * 3_f64.powf(random.random())).collect();
            holds(run(random, &noise, lead), run(random, &noise, lead))
        };
        (0..TRIALS).filter(trial).count() as f64 / f64::from(TRIALS)
    }

    #[test]
    fn neither_stopping_nor_pooling_bends_an_interval_even_at_the_bars() {
        for (frameworks, lead) in [2, 3, 11].into_iter().flat_map(|count| [1.0, 1.5, 2.0, 25.0].map(|it| (count, it))) {
            let covered = share(frameworks, lead, |(first, _), (second, _)| {
                first.interval().is_some_and(|(low, high)| (low..=high).contains(&second.value()))
            });
            assert!((0.92..0.99).contains(&covered), "{frameworks} frameworks, {lead}: {covered}");
        }
    }

    #[test]
    fn equals_are_hardly_ever_told_apart() {
        let is_false = |(ratio, _): (Ratio, u32), _| matches!(ratio.verdict(), Some(Verdict::Faster | Verdict::Slower));
        assert!(share(11, 1.0, is_false) < 0.025);
    }

    #[test]
    fn the_nearer_two_are_the_more_rounds_they_get() {
        for (lead, rounds, least) in [(25.0, 2, 0.98), (0.04, 2, 0.98), (1.73, 4, 0.85), (1.2, MOST_ROUNDS, 0.98)] {
            assert!(share(11, lead, |first, _| first.1 == rounds) > least, "{lead}");
        }
    }
}
