//! Merging edges with an insertion into new pages.

use super::link::Link;
use super::node::Entry;
use super::pack::{low_between, pack_keys};
use super::splice::Edits;
use crate::graph::Weight;
use crate::parallel;

/// The edges that one thread merges into new pages at a time.
const PIECE: usize = 1 << 14;

/// Inserts edges that the page has no room or no rows for. Its keys start at `low`. Returns how many are new, and
/// appends any further pages to `overflow`.
#[inline(never)]
pub(super) fn rebuild<W: Weight>(
    link: &mut Link<W>,
    low: u64,
    edits: Edits<'_, W>,
    overflow: &mut Vec<Entry<W>>,
) -> usize {
    let (mut keys, mut weights) = (Vec::with_capacity(link.page().len()), Vec::with_capacity(link.page().len()));
    link.page().decode(&mut keys, &mut weights);
    let before = overflow.len();
    let added = merge_into_pages(low, &keys, &weights, edits, overflow);
    *link = overflow.remove(before).1;
    added
}

/// Appends pages for the union of some edges and an insertion, and returns how many edges are new.
pub(super) fn merge_into_pages<W: Weight>(
    low: u64,
    keys: &[u64],
    weights: &[W],
    edits: Edits<'_, W>,
    pages: &mut Vec<Entry<W>>,
) -> usize {
    if edits.keys.len() > PIECE {
        let own_before =
            |edit: usize| edits.keys.get(edit).map_or(keys.len(), |&first| keys.partition_point(|&key| key < first));
        let pieces = parallel::map((0..edits.keys.len()).step_by(PIECE), |start| {
            let end = edits.keys.len().min(start + PIECE);
            let own = if start == 0 { 0 } else { own_before(start) }..own_before(end);
            let low = start.checked_sub(1).map_or(low, |last| {
                low_between(edits.keys[last].max(keys[..own.start].last().copied().unwrap_or(0)), edits.keys[start])
            });
            let mut pages = Vec::new();
            (merge_into_pages(low, &keys[own.clone()], &weights[own], edits.slice(start..end), &mut pages), pages)
        });
        let added = pieces.iter().map(|piece| piece.0).sum();
        pages.extend(pieces.into_iter().flat_map(|piece| piece.1));
        return added;
    }
    let most = keys.len() + edits.keys.len();
    let (mut merged_keys, mut merged_weights) = (Vec::with_capacity(most), Vec::with_capacity(most));
    let mut next = 0;
    for (&key, &weight) in edits.keys.iter().zip(edits.weights.unwrap_or_default()) {
        let end = next + keys[next..].iter().take_while(|&&own| own < key).count();
        merged_keys.extend_from_slice(&keys[next..end]);
        merged_weights.extend_from_slice(&weights[next..end]);
        next = end;
        merged_keys.push(key);
        merged_weights.push(weight);
        next += usize::from(keys.get(next) == Some(&key));
    }
    merged_keys.extend_from_slice(&keys[next..]);
    merged_weights.extend_from_slice(&weights[next..]);
    pack_keys(low, &merged_keys, &merged_weights, pages);
    merged_keys.len() - keys.len()
}
