//! A copy of a tree that shares nothing with it.

use crate::graph::Weight;
use crate::graph::paged::read::runs::task_edges;
use crate::graph::paged::storage::block::Block;
use crate::graph::paged::storage::long_row::LongRow;
use crate::graph::paged::storage::node::{Children, Shared, Twig};
use crate::graph::paged::tree::Tree;
use crate::parallel;

impl<W: Weight> Tree<W> {
    pub(crate) fn deep_clone(&self) -> Self {
        let task_edges = task_edges(self.len());
        let copy_block = |block: &Block<W>| block.deep_clone(LongRow::deep_clones);
        let copy = |&(first, twig): &(u32, &Twig<W>)| {
            let blocks = if twig.edges > task_edges {
                let mut copies = parallel::map(&twig.blocks.0, |block| block.as_ref().map(copy_block)).into_iter();
                Children(std::array::from_fn(|_| copies.next().flatten()))
            } else {
                Children(std::array::from_fn(|index| twig.blocks.0[index].as_ref().map(copy_block)))
            };
            (first, Shared::of(Twig { edges: twig.edges, blocks }))
        };
        let copy_all = |twigs: &mut [(u32, &Twig<W>)]| Vec::from_iter(twigs.iter().map(copy));
        Self::from_twigs(
            parallel::map_runs(&mut self.twigs(), |twig| twig.1.edges, task_edges, copy_all).into_iter().flatten(),
        )
    }
}
