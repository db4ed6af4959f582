//! The order in which frameworks take their turns.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;
use sha2::{Digest, Sha256};

/// Yields orders, none of which is the one before. They depend on the seed and a name alone, so a shard and a resumed
/// run keep the orders of the whole run.
pub(super) struct Order {
    random: Pcg64Mcg,
    last: Vec<usize>,
}

impl Order {
    pub(super) fn new(seed: u64, name: &str, members: usize) -> Self {
        let hash = Sha256::new().chain_update(seed.to_le_bytes()).chain_update(name).finalize();
        Self { random: Pcg64Mcg::from_seed(std::array::from_fn(|index| hash[index])), last: (0..members).collect() }
    }

    pub(super) fn next(&mut self) -> Vec<usize> {
        let before = self.last.clone();
        while self.last.len() > 1 && self.last == before {
            self.last.shuffle(&mut self.random);
        }
        self.last.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn orders(seed: u64, members: usize) -> Vec<Vec<usize>> {
        let mut order = Order::new(seed, "web", members);
        (0..50).map(|_| order.next()).collect()
    }

    #[test]
    fn each_order_has_every_member_and_is_a_new_one_that_the_seed_decides() {
        for members in 2..6 {
            let orders = orders(1, members);
            assert!(orders.windows(2).all(|pair| pair[0] != pair[1]));
            assert!(orders.iter().all(|order| order.len() == members && (0..members).all(|it| order.contains(&it))));
            assert!((0..members).all(|member| orders.iter().any(|order| order[0] == member)));
        }
        assert!(orders(1, 4) == orders(1, 4) && orders(1, 4) != orders(2, 4));
        assert_eq!(orders(1, 1), vec![vec![0]; 50]);
    }
}
