//! Social graphs: the two levels of BTER (Seshadhri, Kolda and Pinar, "Community Structure and Scale-Free Collections of
//! Erdős-Rényi Graphs", 2012).
//!
//! Each community is a range of ids, within which most pairs are joined. The other edges join vertices with a chance that
//! follows a power law, as in the model of Chung and Lu.

use dyngraph_harness::parts::mix;

use super::draws::{Block, Draws};

/// The share of the edges that lie within communities, and the chance that two members are joined.
const COMMUNITY_SHARE: f64 = 0.6;
const DENSITY: f64 = 0.85;
/// The communities' sizes follow a power law with this exponent, up to so many times the least.
const SIZE_EXPONENT: f64 = 2.2;
const LARGEST_COMMUNITY: f64 = 16.0;
/// The chance that a draw moves on to the hub of a twice larger range of ids. It gives degrees a
/// power law with an exponent of about 2.6.
const HUB_CLIMB: f64 = 0.77;

pub(super) fn draw(block: &mut Block) {
    // A vertex lies in a community of about three times the least size, and stores half of its edges.
    let least = 1.0 + block.rate * COMMUNITY_SHARE / DENSITY * 2.0 / 3.0;
    let size =
        |draws: &mut Draws| draws.heavy_tailed(least, SIZE_EXPONENT).min(least * LARGEST_COMMUNITY).round() as u32;
    // Even the smallest communities would have too many edges for a very sparse graph.
    let density = DENSITY * block.rate.min(1.0);
    for community in block.draws.groups(block.columns.clone(), size) {
        for column in community.clone() {
            let rows = (column + 1..community.end).filter(|_| block.draws.chance(density));
            block.entries.extend(rows.map(|row| (column, row)));
        }
    }
    // Half of these lie above the diagonal, and are dropped.
    let (rate, levels) = (2.0 * block.rate * (1.0 - COMMUNITY_SHARE), block.vertices.ilog2());
    for column in block.columns.clone() {
        for _ in 0..block.draws.about((rate * attraction(column, levels)).min(block.vertices.into())) {
            let level = (block.draws.share().ln() / HUB_CLIMB.ln()) as u32;
            let row = hub(block.draws.within(0..block.vertices), if level < levels { level } else { 0 });
            block.entries.push((column, row));
        }
    }
}

/// About how much likelier than average a draw ends at `vertex`.
fn attraction(vertex: u32, levels: u32) -> f64 {
    let own = (0..levels).filter(|&level| hub(vertex, level) == vertex);
    own.map(|level| (1.0 - HUB_CLIMB) * (2.0 * HUB_CLIMB).powi(level as i32)).sum()
}

/// The one vertex that stands for the aligned range of `2^level` ids around `vertex`.
fn hub(vertex: u32, level: u32) -> u32 {
    let start = vertex >> level << level;
    start + (mix(u64::from(start) << 8 | u64::from(level)) as u32 & ((1 << level) - 1))
}
