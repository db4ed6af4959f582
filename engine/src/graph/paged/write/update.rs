//! Sending a sorted batch down the tree.
//!
//! The batch descends level by level, so that the waits for many nodes and blocks overlap. On each level it is divided among
//! threads, as far as the levels above have not done that.
//!
//! A shared node is copied as the batch enters it, which makes its children shared in turn. So one routine serves updates in
//! place and into a new version.

use std::iter::Sum;

use super::merge::Scratch;
use super::patch::Patch;
use crate::graph::paged::storage::block::{Block, ROW_BITS};
use crate::graph::paged::storage::node::{Children, Counted, FANOUT, NODE_BITS, Node, Shared, TWIG_BITS, Twig};
use crate::graph::{Changes, PARALLEL_EDITS, Weight, source_of, target_of};
use crate::parallel;
use crate::processor::prefetch;

/// An edit in place is several times quicker than one that copies its block, so it takes more of them to be worth threads.
pub(crate) const PARALLEL_EDITS_IN_PLACE: usize = 4 * PARALLEL_EDITS;
/// Twigs are opened until so many blocks have come together, whose headers then load side by side.
const GROUP_BLOCKS: usize = 128;
/// How many blocks ahead the rows are fetched. The three levels of a long row follow at even steps.
const BLOCKS_AHEAD: usize = 8;

#[derive(Default)]
pub(crate) struct Outcome {
    pub(crate) changes: Changes,
    /// A source in each twig that is left without edges.
    pub(crate) emptied: Vec<u32>,
}

/// A child, with its edits.
struct Share<'a, T, W> {
    slot: &'a mut Option<T>,
    patch: Patch<'a, W>,
    changes: Changes,
}

impl Sum for Outcome {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |mut whole, part| {
            whole.changes.include(part.changes);
            whole.emptied.extend(part.emptied);
            whole
        })
    }
}

/// All keys lie under `root`, whose children have `1 << shift` ids each.
pub(crate) fn apply<W: Weight>(root: &mut Option<Shared<Node<W>>>, shift: u32, patch: Patch<'_, W>) -> Outcome {
    if patch.len() == 0 || root.is_none() && !patch.inserts_any() {
        return Outcome::default();
    }
    let least = if root.as_ref().is_some_and(Shared::is_shared) { PARALLEL_EDITS } else { PARALLEL_EDITS_IN_PLACE };
    let threads = if patch.len() < least { 1 } else { parallel::threads() };
    let task_edits = if threads == 1 { patch.len() } else { (patch.len() / (threads * 8)).max(least / 2) };
    apply_to_nodes(&mut [Share { slot: root, patch, changes: Changes::default() }], shift, task_edits as u64)
}

/// Gives each child that exists, or that gets an insertion, its part of `patch`.
#[inline(always)]
fn share_out<'a, T: Counted, W: Weight>(
    children: &'a mut Children<T>,
    shift: u32,
    patch: Patch<'a, W>,
    shares: &mut Vec<Share<'a, T, W>>,
    prefetch: impl Fn(&T, u32),
) {
    let (mut slots, mut start) = (children.0.iter_mut(), 0);
    while let Some(&first) = patch.keys.get(start) {
        let number = source_of(first) >> shift;
        let end = patch.run_end(start, |key| source_of(key) >> shift == number);
        let slot = slots.nth(number as usize % FANOUT + slots.len() - FANOUT).expect("the keys ascend");
        let own = patch.slice(start..end);
        slot.iter().for_each(|child| prefetch(child, source_of(first)));
        if slot.is_some() || own.inserts_any() {
            shares.push(Share { slot, patch: own, changes: Changes::default() });
        }
        start = end;
    }
}

fn edits_of<T, W: Weight>(share: &Share<'_, T, W>) -> u64 {
    share.patch.len() as u64
}

fn with_room_for<T, U, W: Weight>(parents: &[Share<'_, T, W>]) -> Vec<U> {
    Vec::with_capacity(parents.iter().map(|share| share.patch.len().min(FANOUT)).sum())
}

/// The nodes are of one level.
fn apply_to_nodes<W: Weight>(shares: &mut [Share<'_, Shared<Node<W>>, W>], shift: u32, task_edits: u64) -> Outcome {
    let (mut nodes, mut twigs) =
        if shift == TWIG_BITS { (Vec::new(), with_room_for(shares)) } else { (with_room_for(shares), Vec::new()) };
    for Share { slot, patch, .. } in shares {
        match slot.get_or_insert_with(|| Node::empty(shift)).make_mut().head {
            Node::Upper(children) => share_out(children, shift, *patch, &mut nodes, |node, _| node.prefetch_count()),
            Node::Lower(children) => share_out(children, shift, *patch, &mut twigs, |twig, source| {
                twig.prefetch_count();
                prefetch(twig.head().blocks.of(source, ROW_BITS));
            }),
        }
    }
    if shift == TWIG_BITS {
        parallel::sum_runs(&mut twigs, edits_of, task_edits, |twigs| apply_to_twigs(twigs, task_edits))
    } else {
        parallel::sum_runs(&mut nodes, edits_of, task_edits, |nodes| {
            apply_to_nodes(nodes, shift - NODE_BITS, task_edits)
        })
    }
}

fn apply_to_twigs<W: Weight>(shares: &mut [Share<'_, Shared<Twig<W>>, W>], task_edits: u64) -> Outcome {
    let room = shares.iter().map(|share| share.patch.len()).sum::<usize>().min(GROUP_BLOCKS + FANOUT);
    let (mut outcome, mut scratch) = (Outcome::default(), Scratch::new());
    let (mut blocks, mut owners) = (Vec::with_capacity(room), Vec::with_capacity(room));
    let mut shares = shares.iter_mut();
    while let Some(Share { slot, patch, .. }) = shares.next() {
        let Twig { edges, blocks: children } = slot.get_or_insert_with(Twig::empty).make_mut().head;
        share_out(children, ROW_BITS, *patch, &mut blocks, |block, source| {
            block.prefetch_count();
            block.prefetch_span(source);
        });
        owners.push((edges, source_of(patch.keys[0]), blocks.len()));
        if blocks.len() < GROUP_BLOCKS && shares.len() > 0 {
            continue;
        }
        if blocks.iter().map(edits_of).sum::<u64>() <= task_edits {
            apply_to_blocks(&mut blocks, &mut scratch);
        } else {
            parallel::map_runs(&mut blocks, edits_of, task_edits, |blocks| {
                apply_to_blocks(blocks, &mut Scratch::new())
            });
        }
        let mut start = 0;
        for (edges, source, end) in owners.drain(..) {
            let changes: Changes = blocks[start..end].iter().map(|share| share.changes).sum();
            (*edges, start) = (changes.applied_to(*edges), end);
            outcome.changes.include(changes);
            outcome.emptied.extend((*edges == 0).then_some(source));
        }
        blocks.clear();
    }
    outcome
}

fn apply_to_blocks<W: Weight>(shares: &mut [Share<'_, Block<W>, W>], scratch: &mut Scratch<W>) {
    for step in 0..shares.len() + BLOCKS_AHEAD {
        let behind = |blocks: usize| {
            let share = shares.get(step.wrapping_sub(blocks))?;
            Some((share.slot.as_ref()?, share.patch))
        };
        if let Some((block, patch)) = behind(0) {
            if block.is_shared() || !block.takes_in_place(patch.len()) {
                block.prefetch_whole();
            } else {
                patch.iter().for_each(|(key, edit)| block.prefetch_edit(source_of(key), edit.inserts()));
            }
        }
        for depth in 0..3 {
            if let Some((block, patch)) = behind((depth + 1) * BLOCKS_AHEAD / 4)
                && block.has_long_rows()
                && block.takes_in_place(patch.len())
            {
                patch.keys.iter().for_each(|&key| block.prefetch_long_edit(source_of(key), target_of(key), depth));
            }
        }
        if let Some(share) = shares.get_mut(step.wrapping_sub(BLOCKS_AHEAD)) {
            share.changes = Block::apply(share.slot, share.patch, scratch);
        }
    }
}
