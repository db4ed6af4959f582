//! Edits of one edge each, made in place without the machinery of a batch.
//!
//! They succeed where no other version shares the path or the page, and the page needs no split, no
//! merge and no new row. The others are left to [`update`](super::update).

use super::link::Link;
use super::page::{Page, Parts};
use super::splice::Edits;
use crate::graph::{Weight, source_of, target_of};

/// The edits whose paths are loaded side by side, so that their waits for memory overlap.
const GROUP: usize = 32;
/// How many edits ahead a page's edges are loaded.
const AHEAD: usize = 2;

/// The edit needs more than its page.
pub(super) struct Refused;

/// The edits that were refused. There are weights only for insertions.
pub(super) struct Left<W> {
    pub(super) keys: Vec<u64>,
    pub(super) weights: Vec<W>,
}

/// Inserts the edge if there is a weight, and else removes it. Returns the weight that it had.
#[inline]
pub(super) fn apply<W: Weight>(root: &mut Link<W>, key: u64, weight: Option<W>) -> Result<Option<W>, Refused> {
    let page = unshared_page_of(root, key)?;
    page.prefetch_from(key);
    edit_page(page, key, weight)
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
            match unshared_page_of(root, key).and_then(|page| edit_page(page, key, weight)) {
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

#[inline]
fn unshared_page_of<W: Weight>(mut link: &mut Link<W>, key: u64) -> Result<&mut Page<W>, Refused> {
    while link.is_node() {
        link = link.unshared_node().ok_or(Refused)?.descend_mut(key);
        link.prefetch_head();
    }
    link.unshared_page().ok_or(Refused)
}

#[inline]
fn edit_page<W: Weight>(page: &mut Page<W>, key: u64, weight: Option<W>) -> Result<Option<W>, Refused> {
    let Some(row) = page.row_of(source_of(key)) else {
        return if weight.is_some() { Err(Refused) } else { Ok(None) };
    };
    let ((at, is_there), len) = (page.search(row, target_of(key)), page.len());
    let old = is_there.then(|| page.weights()[at]);
    match weight {
        None if !is_there => return Ok(None),
        None if page.is_sparse_without(1) => return Err(Refused),
        Some(_) if !is_there && len == page.capacity() => return Err(Refused),
        _ => {}
    }
    let (from, to) = (at + usize::from(is_there), at + usize::from(weight.is_some()));
    let shift = |parts: Parts<'_, W>| {
        if from != to {
            parts.targets.copy_within(from..len, to);
            parts.weights.copy_within(from..len, to);
            let growth = (to as u16).wrapping_sub(from as u16);
            parts.offsets[row + 1..].iter_mut().for_each(|offset| *offset = offset.wrapping_add(growth));
        }
        if let Some(weight) = weight {
            parts.targets[at].write(target_of(key));
            parts.weights[at].write(weight);
        }
    };
    // SAFETY: the later edges and rows move by the one edge that `row` gains or loses, and a new one is written.
    unsafe { page.edit(shift) };
    Ok(old)
}
