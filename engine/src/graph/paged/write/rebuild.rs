//! Merging edges with a patch into new pages.

use super::patch::{Edit, Patch};
use crate::graph::paged::build::pack::{Filling, low_between, pack_keys};
use crate::graph::paged::storage::link::Link;
use crate::graph::paged::storage::node::Entry;
use crate::graph::paged::storage::page::Shape;
use crate::graph::{Changes, Weight, source_of};
use crate::parallel;

/// The edits that one thread merges into new pages at a time.
const PIECE: usize = 1 << 14;

/// Applies edits that are too many for the page, or that it has no room or no rows for. Its keys start at `low`. Any
/// further pages are appended to `overflow`.
#[inline(never)]
pub(crate) fn rebuild<W: Weight>(
    link: &mut Link<W>,
    low: u64,
    patch: Patch<'_, W>,
    overflow: &mut Vec<Entry<W>>,
) -> Changes {
    let (mut keys, mut weights) = (Vec::with_capacity(link.page().len()), Vec::with_capacity(link.page().len()));
    link.page().decode(&mut keys, &mut weights);
    let before = overflow.len();
    let changes = merge_into_pages(low, &keys, &weights, patch, overflow);
    if changes == Changes::default() {
        overflow.truncate(before);
        return changes;
    }
    *link = if overflow.len() > before { overflow.remove(before).1 } else { Link::new_page(Shape::LEAST, |_| ()) };
    changes
}

/// Appends pages for what `patch` makes of some edges.
pub(crate) fn merge_into_pages<W: Weight>(
    low: u64,
    keys: &[u64],
    weights: &[W],
    patch: Patch<'_, W>,
    pages: &mut Vec<Entry<W>>,
) -> Changes {
    if patch.len() > PIECE {
        return merge_in_pieces(low, keys, weights, patch, pages);
    }
    let (most, mut changes) = (keys.len() + patch.len(), Changes::default());
    let (mut merged_keys, mut merged_weights) = (Vec::with_capacity(most), Vec::with_capacity(most));
    let mut next = 0;
    for (key, edit) in patch.iter() {
        while let Some(&own) = keys.get(next).filter(|&&own| own < key) {
            merged_keys.push(own);
            merged_weights.push(weights[next]);
            next += 1;
        }
        let old = (keys.get(next) == Some(&key)).then(|| weights[next]);
        next += usize::from(old.is_some());
        changes.count(edit, old.is_some());
        if let Edit::Insert(weight) = edit {
            merged_keys.push(key);
            merged_weights.push(weight);
        }
    }
    merged_keys.extend_from_slice(&keys[next..]);
    merged_weights.extend(weights[next..].iter().copied());
    let filling = if changes.removed == 0 && is_at_end(keys, patch) { Filling::Growing } else { Filling::Even };
    pack_keys(low, &merged_keys, &merged_weights, filling, pages);
    changes
}

/// Whether the edits follow the edges, or fall into the last of several rows, as where a graph grows by new sources.
fn is_at_end<W: Weight>(keys: &[u64], patch: Patch<'_, W>) -> bool {
    let (Some(&first), Some(&last), Some(&edit)) = (keys.first(), keys.last(), patch.keys.first()) else {
        return false;
    };
    edit > last || (source_of(edit) == source_of(last) && source_of(first) < source_of(last))
}

fn merge_in_pieces<W: Weight>(
    low: u64,
    keys: &[u64],
    weights: &[W],
    patch: Patch<'_, W>,
    pages: &mut Vec<Entry<W>>,
) -> Changes {
    let own_before =
        |edit: usize| patch.keys.get(edit).map_or(keys.len(), |&first| keys.partition_point(|&key| key < first));
    let pieces = parallel::map((0..patch.len()).step_by(PIECE), |start| {
        let end = patch.len().min(start + PIECE);
        let own = if start == 0 { 0 } else { own_before(start) }..own_before(end);
        let low = start.checked_sub(1).map_or(low, |last| {
            low_between(patch.keys[last].max(keys[..own.start].last().copied().unwrap_or(0)), patch.keys[start])
        });
        let mut pages = Vec::new();
        (merge_into_pages(low, &keys[own.clone()], &weights[own], patch.slice(start..end), &mut pages), pages)
    });
    let mut whole = Changes::default();
    for (changes, own) in pieces {
        whole.include(changes);
        pages.extend(own);
    }
    whole
}
