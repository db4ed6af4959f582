//! The Kronecker graph of Graph500: each edge chooses one of four quarters of the matrix, once for each bit of the ids.
//! The graph is undirected, and its ids are scrambled.
//!
//! Graph500 draws a fixed number of edges for the whole matrix. Here each column draws its own number, from Poisson's
//! distribution, and then each row given the column. Where the number of vertices is no power of two, the graph is the part
//! of the next larger one that has the lowest scrambled ids.

use super::draws::Block;

/// The chances of the quarters. The upper right and the lower left have the same.
const A: f64 = 0.57;
const B: f64 = 0.19;
const D: f64 = 0.05;

/// Two odd factors, and their inverses modulo 2^64.
const FACTORS: [u64; 2] = [0xBF58_476D_1CE4_E5B9, 0x94D0_49BB_1331_11EB];
const INVERSES: [u64; 2] = [0x96DE_1B17_3F11_9089, 0x3196_42B2_D24D_8EC3];

pub(super) fn draw(block: &mut Block) {
    let scale = u64::from(block.vertices).next_power_of_two().ilog2();
    // Half of the draws lie above the diagonal, and are dropped.
    let all_draws = 2.0 * block.rate * f64::from(block.vertices);
    // The chance that a bit of the row is 1, out of 2^16, for each value of the column's bit.
    let chances = [B / (A + B), D / (B + D)].map(|chance| (chance * 65536.0).round() as u16);
    for column in block.columns.clone() {
        let bits = unscrambled(column, scale);
        let ones = bits.count_ones() as i32;
        let mut time_left =
            all_draws * (A + B).powi(scale as i32 - ones) * (B + D).powi(ones) + block.draws.share().ln();
        while time_left > 0.0 {
            let (mut row, mut word) = (0, 0);
            for bit in 0..scale {
                word = if bit % 4 == 0 { block.draws.word() } else { word >> 16 };
                row |= u32::from((word as u16) < chances[(bits >> bit & 1) as usize]) << bit;
            }
            block.entries.push((column, scrambled(row, scale)));
            time_left += block.draws.share().ln();
        }
    }
}

/// A permutation of the ids of `scale` bits.
fn scrambled(id: u32, scale: u32) -> u32 {
    mixed(u64::from(id) + 1, FACTORS, scale) as u32
}

fn unscrambled(id: u32, scale: u32) -> u32 {
    (mixed(id.into(), [INVERSES[1], INVERSES[0]], scale).wrapping_sub(1) & ((1 << scale) - 1)) as u32
}

/// The step between the two multiplications is its own inverse.
fn mixed(id: u64, [first, second]: [u64; 2], scale: u32) -> u64 {
    let mask = (1 << scale) - 1;
    let product = id.wrapping_mul(first) & mask;
    (product ^ product >> scale.div_ceil(2)).wrapping_mul(second) & mask
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scrambling_is_undone_at_every_scale() {
        for scale in 1..=32 {
            let last = u32::MAX >> (32 - scale);
            for id in (0..last.min(100)).chain([last]) {
                assert_eq!(unscrambled(scrambled(id, scale), scale), id, "{scale}");
            }
        }
    }
}
