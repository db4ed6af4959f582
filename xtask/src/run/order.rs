//! The order in which frameworks take their turns, round after round.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use sha2::{Digest, Sha256};

/// Yields an order for each round, which is never that of the round before. It depends on the seed and
/// the graph alone, so a shard and a resumed run keep the order of the whole run.
pub(super) struct Order<T> {
    random: Pcg64Mcg,
    turns: Vec<T>,
    control: Option<T>,
}

impl<T: Clone> Order<T> {
    pub(super) fn new(seed: u64, graph: &str, turns: Vec<T>, control: Option<T>) -> Self {
        let hash = Sha256::new().chain_update(seed.to_le_bytes()).chain_update(graph).finalize();
        Self { random: Pcg64Mcg::from_seed(std::array::from_fn(|index| hash[index])), turns, control }
    }

    pub(super) fn next_round(&mut self) -> Vec<T> {
        let mut places: Vec<_> = (0..self.turns.len()).collect();
        while places.len() > 1 && places.is_sorted() {
            places.shuffle(&mut self.random);
        }
        self.turns = places.into_iter().map(|place| self.turns[place].clone()).collect();
        let mut round = self.turns.clone();
        if let Some(control) = &self.control {
            round.insert(self.random.random_range(0..=round.len()), control.clone());
        }
        round
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rounds(seed: u64, turns: usize) -> Vec<Vec<usize>> {
        let mut order = Order::new(seed, "web", (0..turns).collect(), None);
        (0..50).map(|_| order.next_round()).collect()
    }

    #[test]
    fn each_round_has_every_turn_in_a_new_order_that_the_seed_decides() {
        for turns in 2..6 {
            let rounds = rounds(1, turns);
            assert!(rounds.windows(2).all(|pair| pair[0] != pair[1]));
            assert!(rounds.iter().all(|round| round.len() == turns && (0..turns).all(|turn| round.contains(&turn))));
            assert!((0..turns).all(|turn| rounds.iter().any(|round| round[0] == turn)));
        }
        assert!(rounds(1, 4) == rounds(1, 4) && rounds(1, 4) != rounds(2, 4));
        assert_eq!(rounds(1, 1), vec![vec![0]; 50]);
    }
}
