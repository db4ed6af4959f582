//! The concurrent power-of-two arena allocator (Algorithm 12): one [`P2aa`] for each thread.
//!
//! Arenas belong to threads, not to indices in a pool, so any thread of any pool may call. A block
//! joins the free list of the thread that frees it. All pools live until the whole allocator is
//! reset or dropped, so that block stays valid even after the thread that cut it has ended.
//!
//! In the report those lists only grow, so a thread that allocates what another frees takes ever more pools. Here a
//! long list leaves a bundle of blocks in a depot, where any thread looks before it opens a pool.
#![expect(unsafe_code, reason = "a thread's own arena")]

use std::cell::UnsafeCell;
use std::fmt;
use std::ptr::NonNull;
use std::sync::{Mutex, MutexGuard, PoisonError};

use thread_local::ThreadLocal;

use super::large::LargeBlocks;
use super::p2aa::{CLASSES, LARGEST, class_of};
use super::{Aa, Address, P2aa};
use crate::memory::Region;

/// The blocks that go to the depot at a time. A thread keeps up to twice as many of each size.
const BUNDLE: usize = 512;

/// A thread-safe [`P2aa`]. Blocks of up to 8192 bytes take a lock only for a whole pool or bundle of them.
#[derive(Default)]
pub struct Cp2aa {
    arenas: ThreadLocal<Padded>,
    large: Mutex<LargeBlocks>,
    /// Bundles of freed blocks, for each size.
    depot: Mutex<[Vec<Vec<Address>>; CLASSES]>,
}

/// Keeps two threads' arenas off one cache line.
#[derive(Default)]
#[repr(align(128))]
struct Padded(UnsafeCell<P2aa>);

/// The calling thread's view of a [`Cp2aa`]; see [`Cp2aa::with_local`].
pub struct Local<'a> {
    shared: &'a Cp2aa,
    arena: &'a UnsafeCell<P2aa>,
}

impl Cp2aa {
    /// Makes an empty allocator.
    pub fn new() -> Self {
        Self::default()
    }

    /// See [`P2aa::allocation_size`].
    #[inline]
    pub fn allocation_size(bytes: usize) -> usize {
        P2aa::allocation_size(bytes)
    }

    /// Returns a block of at least `bytes`, or `None` when the system has no memory.
    #[inline]
    pub fn allocate(&self, bytes: usize) -> Option<NonNull<u8>> {
        self.local().allocate(bytes)
    }

    /// Takes back a block that any thread allocated with `bytes`.
    #[inline]
    pub fn deallocate(&self, block: NonNull<u8>, bytes: usize) {
        self.local().deallocate(block, bytes);
    }

    /// Looks up the calling thread's arena once for all of `work`. The lookup is half the cost of a block.
    ///
    /// ```
    /// let arena = dyngraph_engine::alloc::Cp2aa::new();
    /// let blocks = arena.with_local(|local| [16, 16].map(|bytes| local.allocate(bytes).unwrap()));
    /// assert_ne!(blocks[0], blocks[1]);
    /// ```
    #[inline]
    pub fn with_local<R>(&self, work: impl FnOnce(&Local<'_>) -> R) -> R {
        work(&self.local())
    }

    /// Takes every block back and returns all memory to the system.
    pub fn reset(&mut self) {
        *self = Self::new();
    }

    /// The bytes of all threads' pools and the large blocks.
    pub fn reserved_bytes(&mut self) -> usize {
        self.arenas.iter_mut().map(|arena| arena.0.get_mut().reserved_bytes()).sum::<usize>() + self.large().bytes()
    }

    /// The bytes that have been handed out, whether or not they have come back, and the lists of the latter.
    pub(crate) fn touched_bytes(&mut self) -> usize {
        let classes = self.arenas.iter_mut().flat_map(|arena| &arena.0.get_mut().classes);
        let pools: usize = classes.map(Aa::touched_bytes).sum();
        let bundles: usize = self.depot().iter().map(Vec::len).sum();
        pools + bundles * BUNDLE * size_of::<Address>() + self.large().bytes()
    }

    /// Not public: a view kept in a thread-local could outlast the thread's claim to its arena.
    #[inline]
    pub(crate) fn local(&self) -> Local<'_> {
        Local { shared: self, arena: &self.arenas.get().unwrap_or_else(|| self.first_use()).0 }
    }

    #[cold]
    fn first_use(&self) -> &Padded {
        self.arenas.get_or_default()
    }

    fn large(&self) -> MutexGuard<'_, LargeBlocks> {
        self.large.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn depot(&self) -> MutexGuard<'_, [Vec<Vec<Address>>; CLASSES]> {
        self.depot.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[cold]
    fn fetch_bundle(&self, class: usize, arena: &mut Aa) {
        let bundle = self.depot()[class].pop();
        arena.freed.extend(bundle.into_iter().flatten());
    }

    #[cold]
    fn leave_bundle(&self, class: usize, arena: &mut Aa) {
        let bundle = arena.freed.split_off(arena.freed.len() - BUNDLE);
        self.depot()[class].push(bundle);
    }

    #[cold]
    fn allocate_large(&self, bytes: usize) -> Option<NonNull<u8>> {
        let region = Region::try_new(bytes)?;
        Some(self.large().insert(region))
    }

    #[cold]
    fn deallocate_large(&self, block: NonNull<u8>) {
        let region = self.large().remove(block);
        drop(region);
    }
}

impl Local<'_> {
    /// See [`Cp2aa::allocate`].
    #[inline]
    pub fn allocate(&self, bytes: usize) -> Option<NonNull<u8>> {
        if bytes > LARGEST {
            return self.shared.allocate_large(bytes);
        }
        let class = class_of(bytes);
        // SAFETY: a `Local` cannot leave its thread, and nothing that runs during the borrow uses the arena.
        let arena = &mut unsafe { &mut *self.arena.get() }.classes[class];
        if arena.is_dry() {
            self.shared.fetch_bundle(class, arena);
        }
        arena.allocate()
    }

    /// See [`Cp2aa::deallocate`].
    #[inline]
    pub fn deallocate(&self, block: NonNull<u8>, bytes: usize) {
        if bytes > LARGEST {
            return self.shared.deallocate_large(block);
        }
        let class = class_of(bytes);
        // SAFETY: as in `allocate`.
        let arena = &mut unsafe { &mut *self.arena.get() }.classes[class];
        arena.deallocate(block);
        if arena.freed.len() >= 2 * BUNDLE {
            self.shared.leave_bundle(class, arena);
        }
    }
}

impl fmt::Debug for Cp2aa {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Cp2aa").finish_non_exhaustive()
    }
}

impl fmt::Debug for Local<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Local").finish_non_exhaustive()
    }
}
