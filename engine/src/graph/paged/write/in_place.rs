//! Edits that leave the tree's shape alone.
//!
//! They succeed where no other version shares the path or the page, and the page needs no split and no merge. The others
//! are left to [`update`](super::update). Nothing here replaces a page, and the table by vertex relies on that.

use super::patch::{Edit, Patch};
use super::splice::{Refused, Thinning};
use crate::graph::paged::storage::link::{Link, Paths};
use crate::graph::{Changes, PARALLEL_EDITS, Weight};
use crate::parallel;
use crate::processor::Vectors;

/// The edits whose paths are loaded side by side, so that their waits for memory overlap.
const GROUP: usize = 16;

/// What became of a patch.
pub(crate) struct Progress<W> {
    pub(crate) changes: Changes,
    /// The edits that were refused, in order.
    pub(crate) keys_left: Vec<u64>,
    pub(crate) edits_left: Vec<Edit<W>>,
}

/// Makes one edit below `root`, and returns the weight that the edge had.
#[inline(always)]
pub(crate) fn edit<W: Weight>(root: &mut Link<W>, key: u64, edit: Edit<W>) -> Result<Option<W>, Refused> {
    let mut path = Paths::<W, 1>::find(root, &[key]);
    let page = path.page(0).ok_or(Refused)?;
    page.prefetch_all_bounds();
    page.prefetch_row(key, edit.reach());
    path.edit(0, |page| page.apply(key, edit, Thinning::Refused)).ok_or(Refused)?
}

/// Applies what it can of `patch`.
pub(crate) fn apply<W: Weight>(root: &mut Link<W>, patch: Patch<'_, W>) -> Progress<W> {
    if patch.len() < PARALLEL_EDITS || parallel::threads() == 1 {
        return apply_each(root, patch);
    }
    share_out(root, patch, (patch.len() / (parallel::threads() * 4)).max(PARALLEL_EDITS / 2))
}

/// Gives each subtree that gets at most `task_edits` to one thread, together with its neighbours if they get few.
fn share_out<W: Weight>(link: &mut Link<W>, patch: Patch<'_, W>, task_edits: usize) -> Progress<W> {
    let divisible = link.unshared_node().filter(|node| patch.len() > task_edits && node.child(0).is_node());
    let Some(node) = divisible else { return apply_each(link, patch) };
    let mut shares: Vec<_> = node.shares_mut(patch.keys).collect();
    let tasks =
        Vec::from_iter(shares.chunk_by_mut(|a, b| a.1.edits.start / task_edits == b.1.edits.start / task_edits));
    let parts = parallel::map(tasks, |shares| {
        Progress::sum(
            shares.iter_mut().map(|(child, share)| share_out(child, patch.slice(share.edits.clone()), task_edits)),
        )
    });
    let whole = Progress::sum(parts);
    node.count(whole.changes);
    whole
}

fn apply_each<W: Weight>(root: &mut Link<W>, patch: Patch<'_, W>) -> Progress<W> {
    let mut progress = Progress::new();
    Vectors::best().run(
        #[inline(always)]
        || {
            for start in (0..patch.len()).step_by(GROUP) {
                apply_group(root, patch.slice(start..patch.len().min(start + GROUP)), &mut progress);
            }
        },
    );
    progress
}

#[inline(always)]
fn apply_group<W: Weight>(root: &mut Link<W>, patch: Patch<'_, W>, progress: &mut Progress<W>) {
    let mut paths = Paths::<W, GROUP>::find(root, patch.keys);
    for (index, &key) in patch.keys.iter().enumerate() {
        if let Some(page) = paths.page(index) {
            page.prefetch_bounds(key);
        }
    }
    let mut has_long_row = false;
    for (index, &key) in patch.keys.iter().enumerate() {
        if let Some(page) = paths.page(index) {
            has_long_row |= page.prefetch_row(key, patch.edit(index).reach());
        }
    }
    for (index, &key) in patch.keys.iter().enumerate() {
        if has_long_row && let Some(page) = paths.page(index) {
            page.prefetch_weights(key);
        }
    }
    for (index, &key) in patch.keys.iter().enumerate() {
        let edit = patch.edit(index);
        let outcome = paths.edit(
            index,
            #[inline(always)]
            |page| page.apply(key, edit, Thinning::Refused),
        );
        match outcome {
            Some(Ok(old)) => progress.changes.count(edit, old.is_some()),
            _ => progress.leave(key, edit),
        }
    }
}

impl<W> Progress<W> {
    fn new() -> Self {
        Self { changes: Changes::default(), keys_left: Vec::new(), edits_left: Vec::new() }
    }

    fn sum(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut whole = Self::new();
        for part in parts {
            whole.changes.include(part.changes);
            whole.keys_left.extend(part.keys_left);
            whole.edits_left.extend(part.edits_left);
        }
        whole
    }

    #[cold]
    fn leave(&mut self, key: u64, edit: Edit<W>) {
        self.keys_left.push(key);
        self.edits_left.push(edit);
    }
}
