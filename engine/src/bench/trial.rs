//! A short trial of the machine, for estimates of time. It stands here since the command is not optimised.

use std::hint::black_box;
use std::time::Instant;

use rayon::prelude::*;

/// The trial sorts this many numbers, and then follows them through a table larger than most caches.
const TRIAL_ITEMS: usize = 1 << 20;
const TABLE_ITEMS: usize = 1 << 23;

/// The seconds of a trial on one thread, and for each of so many side by side. It takes about a quarter of a second.
pub fn trial_seconds(threads: usize) -> (f64, f64) {
    let table = Vec::from_iter(0..TABLE_ITEMS as u64);
    let best_seconds = |side_by_side: usize| {
        let once = |_| {
            let start = Instant::now();
            (0..side_by_side).into_par_iter().with_max_len(1).for_each(|_| trial(&table));
            start.elapsed().as_secs_f64() / side_by_side as f64
        };
        (0..3).map(once).fold(f64::INFINITY, f64::min)
    };
    (best_seconds(1), best_seconds(threads.min(rayon::current_num_threads())))
}

fn trial(table: &[u64]) {
    let scrambled = |index: usize| (index as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mut numbers: Vec<_> = (0..TRIAL_ITEMS).map(scrambled).collect();
    numbers.sort_unstable();
    black_box(numbers.iter().map(|&number| table[number as usize % TABLE_ITEMS]).sum::<u64>());
}
