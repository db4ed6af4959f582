//! A counted pointer to a page or a directory node.
#![expect(unsafe_code, reason = "counted pointers")]

use std::marker::PhantomData;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ptr::NonNull;
use std::thread::LocalKey;

use super::node::{NODE_BYTES, Node};
use super::page::{PAGE_BYTES, Page, Shape};
use crate::graph::Weight;
use crate::memory::{Block, Slab, SlabClass, SlabCursor};
use crate::parallel;
use crate::processor::prefetch_bytes;

macro_rules! slab_class {
    ($name:ident, $bytes:expr) => {
        struct $name;

        impl SlabClass for $name {
            const BYTES: usize = $bytes;

            fn slab() -> &'static Slab {
                static SLAB: Slab = Slab::new();
                &SLAB
            }

            #[inline]
            fn cursor() -> &'static LocalKey<SlabCursor<Self>> {
                thread_local!(static CURSOR: SlabCursor<$name> = const { SlabCursor::new() });
                &CURSOR
            }
        }
    };
}

slab_class!(Pages, PAGE_BYTES);
slab_class!(Nodes, NODE_BYTES);

/// Set in the address of a node.
const NODE_TAG: usize = 1;

/// So many levels of nodes hold more pages than memory does, even if each node is only a third full.
const MOST_LEVELS: usize = 12;

/// A node with so many subtrees that no other version shares frees them in parallel.
const PARALLEL_SUBTREES: usize = 16;

/// Like an `Arc` of either kind of block. Cloning it touches the slab's counts, never the block.
#[repr(transparent)]
pub(crate) struct Link<W> {
    tagged: NonNull<u8>,
    weight: PhantomData<W>,
}

// SAFETY: as with `Arc`, counts are atomic and a shared block is never written.
unsafe impl<W: Send + Sync> Send for Link<W> {}
// SAFETY: as for `Send`.
unsafe impl<W: Send + Sync> Sync for Link<W> {}

pub(crate) enum View<'a, W> {
    Page(&'a Page<W>),
    Node(&'a Node<W>),
}

impl<W: Weight> Link<W> {
    /// Makes a page without edges, and lets `fill` add them.
    #[inline(always)]
    pub(crate) fn new_page(shape: Shape, fill: impl FnOnce(&mut Page<W>)) -> Self {
        let link = Self { tagged: Block::<Pages>::allocate(), weight: PhantomData };
        // SAFETY: the block is fresh, has a page's size and alignment, and has this one reference.
        fill(unsafe { Page::initialize(link.tagged.cast(), shape) });
        link
    }

    pub(crate) fn new_node(node: Node<W>) -> Self {
        const { assert!(size_of::<Node<W>>() <= NODE_BYTES) };
        let block = Block::<Nodes>::allocate();
        // SAFETY: the block is fresh, and large and aligned enough.
        unsafe { block.cast().write(node) };
        Self { tagged: block.map_addr(|address| address | NODE_TAG), weight: PhantomData }
    }

    #[inline]
    pub(crate) fn view(&self) -> View<'_, W> {
        // SAFETY: the tag tells what the block holds, and it is written only through `&mut self`
        // when this is its one reference.
        unsafe {
            if self.is_node() {
                View::Node(self.start().cast().as_ref())
            } else {
                View::Page(self.start().cast().as_ref())
            }
        }
    }

    #[inline]
    pub(crate) fn page(&self) -> &Page<W> {
        let View::Page(page) = self.view() else { unreachable!("a node where a page belongs") };
        page
    }

    #[inline]
    pub(crate) fn node(&self) -> &Node<W> {
        let View::Node(node) = self.view() else { unreachable!("a page where a node belongs") };
        node
    }

    /// The page below that `key` belongs in, and the least key of the next one, or `u64::MAX` after the last.
    #[inline(always)]
    pub(crate) fn find(&self, key: u64) -> (&Page<W>, u64) {
        let (mut link, mut high) = (self, u64::MAX);
        loop {
            match link.view() {
                View::Page(page) => return (page, high),
                View::Node(node) => {
                    let (child, next) = node.descend(key);
                    (link, high) = (child, high.min(next));
                }
            }
        }
    }

    /// The edges below it.
    #[inline]
    pub(crate) fn edges(&self) -> u64 {
        match self.view() {
            View::Page(page) => page.len() as u64,
            View::Node(node) => node.edges,
        }
    }

    /// A copy of its page.
    #[inline]
    pub(crate) fn copy_of_page(&self) -> Self {
        let page = self.page();
        Self::new_page(Shape::LEAST, |copy| copy.copy_from(page))
    }

    /// The page, copied first if another version shares it.
    #[inline]
    pub(crate) fn page_mut(&mut self) -> &mut Page<W> {
        assert!(!self.is_node());
        if !self.is_unique() {
            *self = self.copy_of_page();
        }
        // SAFETY: the block holds a page, and this is its one reference.
        unsafe { self.start().cast().as_mut() }
    }

    /// The page, if no other version shares it.
    #[inline]
    pub(crate) fn unshared_page(&mut self) -> Option<&mut Page<W>> {
        // SAFETY: the block holds a page, and this is its one reference.
        (!self.is_node() && self.is_unique()).then(|| unsafe { self.start().cast().as_mut() })
    }

    /// The node, if no other version shares it.
    #[inline]
    pub(crate) fn unshared_node(&mut self) -> Option<&mut Node<W>> {
        // SAFETY: the block holds a node, and this is its one reference.
        (self.is_node() && self.is_unique()).then(|| unsafe { self.start().cast().as_mut() })
    }

    /// The node, copied first if another version shares it.
    #[inline]
    pub(crate) fn node_mut(&mut self) -> &mut Node<W> {
        assert!(self.is_node());
        if !self.is_unique() {
            *self = Self::new_node(self.node().clone());
        }
        // SAFETY: the block holds a node, and this is its one reference.
        unsafe { self.start().cast().as_mut() }
    }

    /// Starts loading the block and its count.
    #[inline]
    pub(crate) fn prefetch(&self) {
        self.prefetch_up_to(PAGE_BYTES, NODE_BYTES);
    }

    /// Starts loading the count and the first lines of the block: a page's header and bounds, or a
    /// node's table.
    #[inline]
    pub(crate) fn prefetch_head(&self) {
        self.prefetch_up_to(64, 128);
    }

    #[inline]
    fn prefetch_up_to(&self, page_bytes: usize, node_bytes: usize) {
        // SAFETY: the tag names the block's class, and `self` keeps it alive.
        unsafe {
            if self.is_node() {
                Block::<Nodes>::at(self.start()).prefetch_count();
                prefetch_bytes(self.start().as_ptr(), node_bytes);
            } else {
                Block::<Pages>::at(self.start()).prefetch_count();
                prefetch_bytes(self.start().as_ptr(), page_bytes);
            }
        }
    }

    #[inline]
    pub(crate) fn is_unique(&self) -> bool {
        // SAFETY: the tag names the block's class, and `self` keeps it alive.
        unsafe {
            if self.is_node() {
                Block::<Nodes>::at(self.start()).is_unique()
            } else {
                Block::<Pages>::at(self.start()).is_unique()
            }
        }
    }
}

/// The pages that up to `N` keys belong in, found side by side so that their waits for memory overlap. Several keys may
/// have one page, so it lends one page at a time.
pub(crate) struct Paths<'a, W, const N: usize> {
    /// Each lies in the borrowed tree.
    ends: [NonNull<Link<W>>; N],
    /// Whether no other version shares a node above it.
    is_own: [bool; N],
    /// Those nodes, for so many levels.
    nodes: [[MaybeUninit<NonNull<Node<W>>>; N]; MOST_LEVELS],
    levels: usize,
    len: usize,
    tree: PhantomData<&'a mut Link<W>>,
}

impl<'a, W: Weight, const N: usize> Paths<'a, W, N> {
    /// Each pass over the keys starts loading what the next one reads.
    #[inline(always)]
    pub(crate) fn find(root: &'a mut Link<W>, keys: &[u64]) -> Self {
        let root = &*root;
        let (mut links, mut is_own, mut levels) = ([root; N], [true; N], 0);
        let mut nodes = [[MaybeUninit::uninit(); N]; MOST_LEVELS];
        let keys = &keys[..keys.len().min(N)];
        while links[0].is_node() && !keys.is_empty() {
            if N > 1 && levels > 0 {
                for (link, &key) in links.iter().zip(keys) {
                    link.node().prefetch_route(key);
                }
            }
            for (index, &key) in keys.iter().enumerate() {
                let link = links[index];
                is_own[index] &= link.is_unique();
                nodes[levels][index].write(link.start().cast());
                links[index] = link.node().descend(key).0;
                // A key on its own has no other waits to hide behind, so it asks for whole blocks at once.
                if N == 1 { links[index].prefetch() } else { links[index].prefetch_head() }
            }
            levels += 1;
        }
        Self { ends: links.map(NonNull::from), is_own, nodes, levels, len: keys.len(), tree: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn page(&self, index: usize) -> &Page<W> {
        // SAFETY: the tree is borrowed, and no link in it changes.
        unsafe { self.ends[index].as_ref() }.page()
    }

    /// Lets `edit` change a key's page if no other version shares it, and counts its new edges in the nodes above.
    #[inline(always)]
    pub(crate) fn edit<R>(&mut self, index: usize, edit: impl FnOnce(&mut Page<W>) -> R) -> Option<R> {
        // SAFETY: as for `page`.
        let link = unsafe { self.ends[index].as_ref() };
        if index >= self.len || link.is_node() || !(self.is_own[index] & link.is_unique()) {
            return None;
        }
        // SAFETY: the one path to the page is borrowed mutably, and so is `self`, through which alone it is reached.
        let page = unsafe { link.start().cast::<Page<W>>().as_mut() };
        let (before, result) = (page.len(), edit(page));
        let growth = page.len() as i64 - before as i64;
        for level in &self.nodes[..self.levels] {
            // SAFETY: the node was noted on that path. Only its number is written, so its links stay valid.
            unsafe {
                let edges = &raw mut (*level[index].assume_init().as_ptr()).edges;
                *edges = (*edges).wrapping_add_signed(growth);
            }
        }
        Some(result)
    }
}

impl<W> Link<W> {
    /// Drops it, in parallel if much below it is its own.
    #[inline]
    pub(crate) fn free(self) {
        // Weights need no dropping, and nodes have one layout for all of them. `free_subtrees` reads no page.
        free_subtrees(Link { tagged: ManuallyDrop::new(self).tagged, weight: PhantomData });
    }

    #[inline]
    pub(crate) fn is_node(&self) -> bool {
        self.tagged.addr().get() & NODE_TAG != 0
    }

    #[inline]
    pub(crate) fn start(&self) -> NonNull<u8> {
        // SAFETY: without its tag the address is that of the block.
        unsafe { self.tagged.sub(self.tagged.addr().get() & NODE_TAG) }
    }
}

fn free_subtrees(mut link: Link<()>) {
    let has_grandchildren = |node: &Node<()>| node.len() > 0 && node.child(0).is_node();
    let Some(node) = link.unshared_node().filter(|node| has_grandchildren(node)) else { return };
    // Below that height there are microseconds of work.
    if !has_grandchildren(node.child(0).node()) {
        return;
    }
    if node.children().filter(|child| child.is_unique()).count() >= PARALLEL_SUBTREES {
        parallel::map(Vec::from_iter(node.take_children()), free_subtrees);
    } else {
        node.take_children().for_each(free_subtrees);
    }
}

impl<W> Clone for Link<W> {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: the tag names the block's class, and `self` keeps it alive.
        unsafe {
            if self.is_node() {
                Block::<Nodes>::at(self.start()).retain()
            } else {
                Block::<Pages>::at(self.start()).retain()
            }
        }
        Self { tagged: self.tagged, weight: PhantomData }
    }
}

impl<W> Drop for Link<W> {
    #[inline]
    fn drop(&mut self) {
        let start = self.start();
        // SAFETY: the tag names the block's class, and this reference ends here. A page is plain data.
        unsafe {
            if self.is_node() {
                Block::<Nodes>::at(start).release(|| start.cast::<Node<W>>().drop_in_place());
            } else {
                Block::<Pages>::at(start).release(|| ());
            }
        }
    }
}
