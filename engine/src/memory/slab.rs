//! Reference-counted blocks of one size, cut from huge pages.
//!
//! ```text
//! chunk (2 MiB, aligned):  [ live | count of block 0, 1, 2, ... ][ block ][ block ] ...
//! ```
//!
//! The counts stand together at the head of the chunk, so sharing a run of neighbouring blocks
//! touches a cache line or two and none of the blocks. A block is free when its count is 0. Each
//! thread allocates from one chunk that it holds; any thread frees. The lock is taken when a thread
//! changes chunks, and when a chunk becomes worth reusing or empty.
//!
//! A chunk is resident as a whole. So a thread's first blocks come from one chunk that all threads share behind a lock.
//!
//! AddressSanitizer cannot see inside a chunk. Under `make sanitize` and `make fuzz`, each block is therefore an allocation of
//! its own, with its count after it.
#![expect(unsafe_code, reason = "counted blocks")]

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, fence};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::LocalKey;

use super::chunks::{Blanks, Chunk};
use super::region::{HUGE_PAGE, keeps_memory};
use crate::processor::prefetch;

/// Empty chunks kept for each class, so that a writer at the edge of a chunk does not map and unmap.
const SPARE_CHUNKS: usize = 8;

/// Whether each block is an allocation of its own.
const BLOCKS_STAND_ALONE: bool = cfg!(any(fuzzing, separate_blocks));

/// A block size with its own process-wide slab.
pub(crate) trait SlabClass: Sized + 'static {
    /// A power of two from 128 to 8192.
    const BYTES: usize;
    const BLOCKS: usize = HUGE_PAGE / Self::BYTES;
    /// The blocks before this one hold the counts. Their own counts are unused, and the first serves
    /// as the chunk's number of live blocks.
    const FIRST: usize = (Self::BLOCKS * 4).div_ceil(Self::BYTES);
    /// A chunk is offered for reuse once its live blocks fall to this number.
    const REUSE_AT: u32 = ((Self::BLOCKS - Self::FIRST) * 7 / 8) as u32;
    /// The blocks that a thread takes from the shared chunk before it gets its own.
    const SHARED_BLOCKS: usize = Self::BLOCKS / 4;

    fn slab() -> &'static Slab;
    fn cursor() -> &'static LocalKey<SlabCursor<Self>>;
}

/// The chunks of one class.
pub(crate) struct Slab {
    chunks: Mutex<Chunks>,
    /// Its lock is taken before that of `chunks`.
    shared: Mutex<Place>,
}

struct Chunks {
    by_address: BTreeMap<usize, InUse>,
    reusable: BTreeSet<usize>,
    /// Empty, but with their memory.
    spare: Vec<Chunk>,
    blanks: Blanks,
}

struct InUse {
    chunk: Chunk,
    held: bool,
}

/// A chunk that is held, and the next block to try in it.
#[derive(Clone, Copy)]
struct Place {
    chunk: Option<NonNull<u8>>,
    next: usize,
}

// SAFETY: a chunk is not tied to a thread, and its counts are atomic.
unsafe impl Send for Place {}

/// Where a thread allocates.
pub(crate) struct SlabCursor<C: SlabClass> {
    place: Cell<Place>,
    /// The blocks that it has taken from the shared chunk.
    borrowed: Cell<usize>,
    class: PhantomData<C>,
}

/// The address of a block. Whoever holds one of its references keeps it alive.
pub(crate) struct Block<C>(NonNull<u8>, PhantomData<C>);

impl<C: SlabClass> Block<C> {
    /// Of a block that stands alone.
    fn layout() -> Layout {
        Layout::from_size_align(C::BYTES + size_of::<AtomicU32>(), C::BYTES).expect("the size is a power of two")
    }

    /// Returns an uninitialised block, aligned to its size, with one reference.
    #[inline]
    pub(crate) fn allocate() -> NonNull<u8> {
        if BLOCKS_STAND_ALONE {
            // SAFETY: the layout is not empty, and has room for the count after the block.
            return unsafe {
                let start = NonNull::new(alloc(Self::layout())).unwrap_or_else(|| handle_alloc_error(Self::layout()));
                start.add(C::BYTES).cast().write(AtomicU32::new(1));
                start
            };
        }
        // A thread that is being torn down has no cursor.
        C::cursor().try_with(SlabCursor::allocate).unwrap_or_else(|_| Slab::allocate_shared::<C>())
    }

    /// # Safety
    /// `start` must come from `allocate` of this class, and the caller must hold a reference to it
    /// for as long as it uses the result.
    #[inline]
    pub(crate) unsafe fn at(start: NonNull<u8>) -> Self {
        Self(start, PhantomData)
    }

    /// Adds a reference.
    #[inline]
    pub(crate) fn retain(&self) {
        if self.count().fetch_add(1, Relaxed) > u32::MAX / 2 {
            std::process::abort();
        }
    }

    #[inline]
    pub(crate) fn is_unique(&self) -> bool {
        self.count().load(Acquire) == 1
    }

    #[inline]
    pub(crate) fn prefetch_count(&self) {
        prefetch(self.count());
    }

    /// Gives up the caller's reference. The last one runs `destroy` and frees the block.
    ///
    /// # Safety
    /// The caller must not use that reference again.
    #[inline]
    pub(crate) unsafe fn release(self, destroy: impl FnOnce()) {
        // A count of 0 lets the block be reused, so it must not appear before `destroy` has run.
        if self.count().fetch_update(Release, Relaxed, |count| (count > 1).then(|| count - 1)).is_ok() {
            return;
        }
        fence(Acquire);
        destroy();
        if BLOCKS_STAND_ALONE {
            // SAFETY: `allocate` made it with this layout, and this was its last reference.
            return unsafe { dealloc(self.0.as_ptr(), Self::layout()) };
        }
        let chunk = self.chunk();
        self.count().store(0, Release);
        // SAFETY: this block still counts as live, which keeps the chunk mapped.
        let live = unsafe { count_at(chunk, 0) }.fetch_sub(1, AcqRel) - 1;
        if live == 0 || live == C::REUSE_AT {
            C::slab().reconsider::<C>(chunk.addr());
        }
    }

    #[inline]
    fn chunk(&self) -> *mut u8 {
        self.0.as_ptr().map_addr(|address| address & !(HUGE_PAGE - 1))
    }

    #[inline]
    fn count(&self) -> &AtomicU32 {
        if BLOCKS_STAND_ALONE {
            // SAFETY: `allocate` put it there, and the block is referenced.
            return unsafe { self.0.add(C::BYTES).cast().as_ref() };
        }
        // SAFETY: a referenced block keeps its chunk mapped.
        unsafe { count_at(self.chunk(), self.0.addr().get() % HUGE_PAGE / C::BYTES) }
    }
}

/// # Safety
/// `chunk` must be a mapped chunk, and `block` one of its block numbers.
#[inline]
unsafe fn count_at<'a>(chunk: *mut u8, block: usize) -> &'a AtomicU32 {
    // SAFETY: the head of a chunk is an array of counts, zeroed by the system and used atomically.
    unsafe { &*chunk.cast::<AtomicU32>().add(block) }
}

impl<C: SlabClass> SlabCursor<C> {
    pub(crate) const fn new() -> Self {
        Self { place: Cell::new(Place::NONE), borrowed: Cell::new(0), class: PhantomData }
    }

    #[inline]
    fn allocate(&self) -> NonNull<u8> {
        let mut place = self.place.get();
        if place.chunk.is_none() && self.borrowed.replace(self.borrowed.get() + 1) < C::SHARED_BLOCKS {
            return Slab::allocate_shared::<C>();
        }
        let block = place.allocate::<C>();
        self.place.set(place);
        block
    }
}

impl Place {
    const NONE: Self = Self { chunk: None, next: 0 };

    #[inline]
    fn allocate<C: SlabClass>(&mut self) -> NonNull<u8> {
        loop {
            if let Some(chunk) = self.chunk {
                for block in self.next..C::BLOCKS {
                    // SAFETY: a held chunk stays mapped, and only its holder raises a count from 0.
                    unsafe {
                        if count_at(chunk.as_ptr(), block).load(Acquire) == 0 {
                            count_at(chunk.as_ptr(), block).store(1, Relaxed);
                            count_at(chunk.as_ptr(), 0).fetch_add(1, Relaxed);
                            self.next = block + 1;
                            return chunk.add(block * C::BYTES);
                        }
                    }
                }
            }
            self.change_chunk::<C>();
        }
    }

    #[cold]
    fn change_chunk<C: SlabClass>(&mut self) {
        // A first chunk is on small pages, so that a small graph costs little.
        let wants_huge_pages = self.let_go::<C>() || keeps_memory();
        let mut chunks = C::slab().lock();
        let address = chunks.reusable.pop_first();
        let start = if let Some(reused) = address.and_then(|address| chunks.by_address.get_mut(&address)) {
            reused.held = true;
            reused.chunk.start()
        } else {
            let in_use = chunks.by_address.len();
            let chunk = chunks.spare.pop().unwrap_or_else(|| chunks.blanks.take(in_use));
            if wants_huge_pages && chunk.is_alone() {
                chunk.mapping.advise_huge_pages();
            }
            let start = chunk.start();
            chunks.by_address.insert(start.addr(), InUse { chunk, held: true });
            start
        };
        *self = Self { chunk: NonNull::new(start), next: C::FIRST };
    }

    /// Returns whether a chunk was held.
    fn let_go<C: SlabClass>(&mut self) -> bool {
        let Some(address) = self.chunk.take().map(|chunk| chunk.addr().get()) else { return false };
        if let Some(chunk) = C::slab().lock().by_address.get_mut(&address) {
            chunk.held = false;
        }
        C::slab().reconsider::<C>(address);
        true
    }
}

impl<C: SlabClass> Drop for SlabCursor<C> {
    fn drop(&mut self) {
        self.place.get_mut().let_go::<C>();
    }
}

impl Slab {
    pub(crate) const fn new() -> Self {
        let chunks =
            Chunks { by_address: BTreeMap::new(), reusable: BTreeSet::new(), spare: Vec::new(), blanks: Blanks::new() };
        Self { chunks: Mutex::new(chunks), shared: Mutex::new(Place::NONE) }
    }

    fn lock(&self) -> MutexGuard<'_, Chunks> {
        self.chunks.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[cold]
    fn allocate_shared<C: SlabClass>() -> NonNull<u8> {
        C::slab().shared.lock().unwrap_or_else(PoisonError::into_inner).allocate::<C>()
    }

    /// Files the chunk at `address` by its present state. It may be gone or replaced by now, so the
    /// address is looked up and never followed.
    #[cold]
    fn reconsider<C: SlabClass>(&self, address: usize) {
        let mut chunks = self.lock();
        let Some(listed) = chunks.by_address.get(&address).filter(|listed| !listed.held) else { return };
        // SAFETY: a listed chunk is mapped while the lock is held.
        let live = unsafe { count_at(listed.chunk.start(), 0) }.load(Acquire);
        if live > 0 {
            if live <= C::REUSE_AT {
                chunks.reusable.insert(address);
            }
            return;
        }
        chunks.reusable.remove(&address);
        let Some(InUse { chunk, .. }) = chunks.by_address.remove(&address) else { return };
        if chunks.spare.len() < SPARE_CHUNKS || keeps_memory() {
            return chunks.spare.push(chunk);
        }
        // Returning memory is slow, and needs no lock.
        drop(chunks);
        // SAFETY: the chunk is in no list and has no live block. Its counts are 0, whether they are kept or zeroed.
        unsafe { chunk.mapping.discard(chunk.offset..chunk.offset + HUGE_PAGE) };
        self.lock().blanks.put(chunk);
    }
}
