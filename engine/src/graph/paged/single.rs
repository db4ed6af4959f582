//! Edits of one edge each, made in place without the machinery of a batch.
//!
//! They succeed where no other version shares the path or the page, and the page needs no split, no
//! merge and no new row. The others are left to [`update`](super::update).

use super::link::Link;
use super::splice::{Edits, Refused, apply_one};
use crate::graph::Weight;

/// The edits whose paths are loaded side by side, so that their waits for memory overlap.
const GROUP: usize = 32;
/// How many edits ahead a page's edges are loaded.
const AHEAD: usize = 2;

/// The edits that were refused. There are weights only for insertions.
pub(super) struct Left<W> {
    pub(super) keys: Vec<u64>,
    pub(super) weights: Vec<W>,
}

/// Applies what it can of `edits`, and adds the edges that came or went to `changed`.
pub(super) fn apply_each<W: Weight>(root: &mut Link<W>, edits: Edits<'_, W>, changed: &mut usize) -> Left<W> {
    let mut left = Left { keys: Vec::new(), weights: Vec::new() };
    for (group, keys) in edits.keys.chunks(GROUP).enumerate() {
        prefetch_paths(root, keys);
        for (index, &key) in keys.iter().enumerate() {
            if let Some(&ahead) = keys.get(index + AHEAD) {
                root.find(ahead).0.prefetch_from(ahead);
            }
            let weight = edits.weights.map(|weights| weights[group * GROUP + index]);
            match root.find_unshared(key).ok_or(Refused).and_then(|page| apply_one(page, key, weight)) {
                Ok(old) => *changed += usize::from(old.is_some() != weight.is_some()),
                Err(Refused) => {
                    left.keys.push(key);
                    left.weights.extend(weight);
                }
            }
        }
    }
    left
}

/// Level by level, down to the heads of the pages and the edges of the first few.
fn prefetch_paths<W: Weight>(root: &Link<W>, keys: &[u64]) {
    let mut links = [root; GROUP];
    while links[0].is_node() {
        for (link, &key) in links.iter_mut().zip(keys) {
            *link = link.node().descend(key).0;
            link.prefetch_head();
        }
    }
    links.iter().zip(keys).take(AHEAD).for_each(|(link, &key)| link.page().prefetch_from(key));
}
