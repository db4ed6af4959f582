//! Edits that leave the tree's shape alone.
//!
//! They succeed where no other version shares the path or the page, and the page needs no split and no merge. The others
//! are left to [`update`](super::update).
//!
//! A batch loads the paths of 16 edits side by side. A single edit prefetches the whole of each node and of its page, so it
//! waits for memory only once on each level.

use super::patch::{Edit, Patch};
use super::splice::Attempt;
use crate::graph::paged::index::Tracker;
use crate::graph::paged::storage::link::{Link, Paths};
use crate::graph::{Changes, Weight};
use crate::processor::Vectors;

/// The edits whose paths are loaded side by side, so that their waits for memory overlap.
const GROUP: usize = 16;

/// What became of a patch.
pub(crate) struct Progress<W> {
    pub(crate) changes: Changes,
    /// The edits that were not made, in order.
    pub(crate) keys_left: Vec<u64>,
    pub(crate) edits_left: Vec<Edit<W>>,
}

/// Tries one edit below `root`.
#[inline(always)]
pub(crate) fn edit<W: Weight>(root: &mut Link<W>, key: u64, edit: Edit<W>, tracker: Tracker<'_>) -> Attempt<W> {
    let mut path = Paths::<W, 1>::find(root, &[key]);
    tracker.note_page(path.page(0));
    let attempt = path.edit(
        0,
        #[inline(always)]
        |page| page.apply(key, edit),
    );
    attempt.unwrap_or_else(|| Attempt { old: path.page(0).get(key), is_done: false })
}

/// Applies what it can of `patch`.
pub(crate) fn apply<W: Weight>(root: &mut Link<W>, patch: Patch<'_, W>, tracker: Tracker<'_>) -> Progress<W> {
    let mut progress = Progress { changes: Changes::default(), keys_left: Vec::new(), edits_left: Vec::new() };
    Vectors::best().run(
        #[inline(always)]
        || {
            for start in (0..patch.len()).step_by(GROUP) {
                apply_group(root, patch.slice(start..patch.len().min(start + GROUP)), tracker, &mut progress);
            }
        },
    );
    progress
}

#[inline(always)]
fn apply_group<W: Weight>(root: &mut Link<W>, patch: Patch<'_, W>, tracker: Tracker<'_>, progress: &mut Progress<W>) {
    let mut paths = Paths::<W, GROUP>::find(root, patch.keys);
    for (index, &key) in patch.keys.iter().enumerate() {
        paths.page(index).prefetch_bounds(key);
    }
    let mut has_long_row = false;
    for (index, &key) in patch.keys.iter().enumerate() {
        has_long_row |= paths.page(index).prefetch_row(key, patch.edit(index).reach());
    }
    if has_long_row {
        for (index, &key) in patch.keys.iter().enumerate() {
            paths.page(index).prefetch_weights(key);
        }
    }
    for (index, &key) in patch.keys.iter().enumerate() {
        let edit = patch.edit(index);
        tracker.note_page(paths.page(index));
        let attempt = paths.edit(
            index,
            #[inline(always)]
            |page| page.apply(key, edit),
        );
        match attempt {
            Some(Attempt { old, is_done: true }) => progress.changes.count(edit, old.is_some()),
            _ => progress.leave(key, edit),
        }
    }
}

impl<W> Progress<W> {
    #[cold]
    fn leave(&mut self, key: u64, edit: Edit<W>) {
        self.keys_left.push(key);
        self.edits_left.push(edit);
    }
}
