//! The two families in which most vertices have two neighbours, and lie on chains of consecutive ids.

use super::draws::Block;

/// The greatest chance that a vertex is joined to the next id.
const LONGEST_CHAINS: f64 = 0.97;
/// The share of the edges that lie on chains, as long as the graph is sparse.
const ROAD_CHAINS: f64 = 0.88;
const KMER_CHAINS: f64 = 0.4;

/// Bond percolation on a square lattice (Broadbent and Hammersley, 1957), numbered row by row. It is planar, as a road
/// network nearly is, so a search takes at least about √V steps. A graph that is too dense for the lattice also gets edges
/// to other ids nearby.
pub(super) fn draw_roads(block: &mut Block) {
    let along = (block.rate * ROAD_CHAINS).min(LONGEST_CHAINS);
    let across = (block.rate - along).min(1.0);
    let further = block.rate - along - across;
    // Where few edges cross between the lattice's rows, longer rows keep the two directions about equally deep.
    let width = (f64::from(block.vertices) * (0.5 / across).clamp(1.0, 16.0)).sqrt().ceil() as u32;
    for column in block.columns.clone() {
        if block.draws.chance(along) && !(column + 1).is_multiple_of(width) {
            block.entries.push((column, column + 1));
        }
        if block.draws.chance(across) {
            block.entries.push((column, column.saturating_add(width)));
        }
        for _ in 0..block.draws.about(further) {
            block.entries.push((column, column.saturating_add(block.draws.within(2..4 + (4.0 * further) as u32))));
        }
    }
}

/// Short chains that are joined at random, as the k-mers of a genome are when their ids say little about their order.
pub(super) fn draw_kmers(block: &mut Block) {
    let along = (block.rate * KMER_CHAINS).min(LONGEST_CHAINS);
    for column in block.columns.clone() {
        if block.draws.chance(along) {
            block.entries.push((column, column + 1));
        }
        for _ in 0..block.draws.about(block.rate - along) {
            block.entries.push((column, block.draws.within(0..block.vertices)));
        }
    }
}
