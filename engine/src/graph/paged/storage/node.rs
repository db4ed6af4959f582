//! The nodes of the radix tree.

use super::block::{Block, ROW_BITS};
use super::record::Record;
use crate::graph::Weight;
use crate::parallel;

/// The bits of a source that choose a node's child.
pub(crate) const NODE_BITS: u32 = 5;
pub(crate) const FANOUT: usize = 1 << NODE_BITS;
/// The bits of a source that tell apart the vertices of a twig.
pub(crate) const TWIG_BITS: u32 = ROW_BITS + NODE_BITS;

/// The twigs of one node are freed by several threads if they have more edges.
const PARALLEL_FREED_EDGES: u64 = 1 << 20;

pub(crate) type Shared<T> = Record<T>;

/// The children of a node. Where a range of ids has no edges, there is none.
pub(crate) struct Children<T: Counted>(pub(crate) [Option<T>; FANOUT]);

/// A node just above the blocks. Only these count their edges, which is enough to divide work evenly.
#[derive(Clone)]
#[repr(C)]
pub(crate) struct Twig<W> {
    pub(crate) edges: u64,
    pub(crate) blocks: Children<Block<W>>,
}

#[derive(Clone)]
pub(crate) enum Node<W> {
    Upper(Children<Shared<Node<W>>>),
    Lower(Children<Shared<Twig<W>>>),
}

/// A reference whose count stands in what it refers to.
pub(crate) trait Counted {
    fn prefetch_count(&self);
}

impl<T> Counted for Shared<T> {
    #[inline(always)]
    fn prefetch_count(&self) {
        Record::prefetch_count(self);
    }
}

impl<W: Weight> Twig<W> {
    /// Adds the edges of another twig for the same ids, which come after all of these.
    pub(crate) fn append(&mut self, later: &Self) {
        self.edges += later.edges;
        for (own, later) in self.blocks.0.iter_mut().zip(&later.blocks.0) {
            if let Some(later) = later {
                *own = Some(own.as_ref().map_or_else(|| later.clone(), |own| own.followed_by(later)));
            }
        }
    }

    pub(crate) fn empty() -> Shared<Self> {
        Shared::of(Self { edges: 0, blocks: Children::NONE })
    }
}

impl<W: Weight> Node<W> {
    /// Drops a reference, with several threads if much lies below it that nothing else has.
    pub(crate) fn free(mut node: Shared<Self>) {
        match node.get_mut().map(|parts| parts.head) {
            Some(Self::Upper(nodes)) if nodes.unshared().count() >= FANOUT / 2 => {
                _ = parallel::map(nodes.take(), Self::free)
            }
            Some(Self::Upper(nodes)) => nodes.0.iter_mut().filter_map(Option::take).for_each(Self::free),
            Some(Self::Lower(twigs)) if twigs.unshared().map(|twig| twig.edges).sum::<u64>() > PARALLEL_FREED_EDGES => {
                parallel::map(twigs.take(), drop);
            }
            _ => {}
        }
    }

    /// A node whose children each have `1 << shift` ids.
    pub(crate) fn empty(shift: u32) -> Shared<Self> {
        Shared::of(if shift == TWIG_BITS { Self::Lower(Children::NONE) } else { Self::Upper(Children::NONE) })
    }
}

impl<T: Counted> Children<T> {
    pub(crate) const NONE: Self = Self([const { None }; FANOUT]);

    /// The child for `source`, where each has `1 << shift` ids.
    #[inline(always)]
    pub(crate) fn of(&self, source: u32, shift: u32) -> &Option<T> {
        &self.0[(source >> shift) as usize % FANOUT]
    }

    #[inline(always)]
    pub(crate) fn of_mut(&mut self, source: u32, shift: u32) -> &mut Option<T> {
        &mut self.0[(source >> shift) as usize % FANOUT]
    }

    /// Each child with its first id, in a node whose ids start at `first`.
    #[inline]
    pub(crate) fn iter(&self, first: u32, shift: u32) -> impl DoubleEndedIterator<Item = (u32, &T)> {
        self.iter_from(first, first, shift)
    }

    /// The same without the children whose ids all lie before `start`.
    #[inline]
    pub(crate) fn iter_from(&self, start: u32, first: u32, shift: u32) -> impl DoubleEndedIterator<Item = (u32, &T)> {
        let children = self.0.iter().enumerate().skip((start.saturating_sub(first) >> shift) as usize);
        children
            .filter_map(move |(index, child)| child.as_ref().map(|child| (first + ((index as u32) << shift), child)))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.iter().all(Option::is_none)
    }

    pub(crate) fn map(&self, mut copy: impl FnMut(&T) -> T) -> Self {
        self.prefetch_counts();
        Self(std::array::from_fn(|index| self.0[index].as_ref().map(&mut copy)))
    }

    /// One atomic change does not overlap the next, so each would wait for memory in turn.
    fn prefetch_counts(&self) {
        self.0.iter().flatten().for_each(T::prefetch_count);
    }
}

impl<T> Children<Shared<T>> {
    fn unshared(&self) -> impl Iterator<Item = &T> {
        self.0.iter().flatten().filter(|child| !child.is_shared()).map(Shared::head)
    }

    fn take(&mut self) -> Vec<Shared<T>> {
        self.0.iter_mut().filter_map(Option::take).collect()
    }
}

impl<T: Counted + Clone> Clone for Children<T> {
    fn clone(&self) -> Self {
        self.map(T::clone)
    }
}

impl<T: Counted> Drop for Children<T> {
    fn drop(&mut self) {
        self.prefetch_counts();
    }
}
