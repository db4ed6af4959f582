//! The concurrent power-of-two arena allocator (Algorithm 12): one [`P2aa`] for each thread.
//!
//! Arenas belong to threads, not to indices in a pool, so any thread of any pool may call. A block
//! joins the free list of the thread that frees it. All pools live until the whole allocator is
//! reset or dropped, so that block stays valid even after the thread that cut it has ended.

use std::cell::UnsafeCell;
use std::ptr::NonNull;
use std::sync::{Mutex, MutexGuard, PoisonError};

use thread_local::ThreadLocal;

use super::P2aa;
use super::large::LargeBlocks;
use super::p2aa::LARGEST;
use crate::memory::Region;

/// A thread-safe [`P2aa`]. Blocks of up to 8192 bytes take no lock.
#[derive(Default)]
pub struct Cp2aa {
    arenas: ThreadLocal<Padded>,
    large: Mutex<LargeBlocks>,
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
        // SAFETY: a `Local` cannot leave its thread, and the borrow ends before other code runs.
        unsafe { &mut *self.arena.get() }.allocate(bytes)
    }

    /// See [`Cp2aa::deallocate`].
    #[inline]
    pub fn deallocate(&self, block: NonNull<u8>, bytes: usize) {
        if bytes > LARGEST {
            return self.shared.deallocate_large(block);
        }
        // SAFETY: as in `allocate`.
        unsafe { &mut *self.arena.get() }.deallocate(block, bytes);
    }
}
