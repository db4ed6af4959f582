//! An allocator for blocks of up to a few hundred KiB, which it cuts from huge pages.
//!
//! ```text
//! chunk (2 MiB, aligned):  [ usage | one bit for each granule ][ block ][ hole ][ block ][ block ] ...
//! ```
//!
//! There are no size classes: a block takes a whole number of granules, and neighbouring holes merge by themselves. A thread
//! holds a chunk, claims its next hole, and cuts blocks from that without any atomic operation. So what one thread builds
//! lies in memory in the order in which it was built. Any thread frees. The lock is taken when a thread changes chunks, and
//! when a chunk becomes worth reusing or empty.
//!
//! A large block would pass over all the holes that small ones have left. So each chunk serves one band of sizes.
//!
//! A chunk is resident as a whole. So a thread's first blocks come from chunks that all threads share behind a lock.
//!
//! AddressSanitizer cannot see inside a chunk. Under `make sanitize` and `make fuzz`, each block is therefore an allocation of
//! its own.
#![expect(unsafe_code, reason = "allocation")]

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::chunks::{Blanks, Chunk};
use super::region::{HUGE_PAGE, keeps_memory};

/// A block's size is a multiple of this, and so is its address.
pub(crate) const GRANULE: usize = 32;
const GRANULES: usize = HUGE_PAGE / GRANULE;
/// The granules before this one hold the chunk's head.
const FIRST: usize = size_of::<Head>().div_ceil(GRANULE);
/// The most granules of a block in each band.
const BANDS: [usize; 5] = [10, 40, 160, 640, GRANULES / 8];
/// A chunk is offered for reuse once so many granules have been freed, beyond the holes that were too small.
const WORTH_REUSING: usize = GRANULES / 16;
/// The granules of each band that a thread takes from the shared chunk before it gets its own.
const SHARED_GRANULES: usize = GRANULES / 4;
/// Empty chunks that are kept, so that a writer at the edge of a chunk does not map and unmap.
const SPARE_CHUNKS: usize = 8;

/// Whether each block is an allocation of its own.
const BLOCKS_STAND_ALONE: bool = cfg!(any(fuzzing, separate_blocks));

static CHUNKS: Mutex<Chunks> = Mutex::new(Chunks {
    by_address: BTreeMap::new(),
    reusable: BTreeSet::new(),
    spare: Vec::new(),
    blanks: Blanks::new(),
});
/// Their locks are taken before that of [`CHUNKS`].
static SHARED: [Mutex<Place>; BANDS.len()] = [const { Mutex::new(Place::NONE) }; BANDS.len()];

thread_local! {
    static CURSORS: [Cursor; BANDS.len()] =
        const { [const { Cursor { place: Cell::new(Place::NONE), borrowed: Cell::new(0) } }; BANDS.len()] };
}

/// The start of a chunk. It is valid when zeroed, and an empty chunk has no bit set.
#[repr(C)]
struct Head {
    /// A [`Usage`].
    usage: AtomicU64,
    /// Only the chunk's holder sets bits.
    taken: [AtomicU64; GRANULES / 64],
}

/// Two numbers in one word, so that whoever frees a block sees both at the same moment.
#[derive(Clone, Copy)]
struct Usage(u64);

struct Chunks {
    by_address: BTreeMap<usize, InUse>,
    /// Bands and addresses.
    reusable: BTreeSet<(usize, usize)>,
    /// Empty, but with their memory.
    spare: Vec<Chunk>,
    blanks: Blanks,
}

struct InUse {
    chunk: Chunk,
    band: usize,
    held: bool,
}

/// A chunk that is held, with the granules from `next` to `end` claimed.
#[derive(Clone, Copy)]
struct Place {
    chunk: Option<NonNull<Head>>,
    next: usize,
    end: usize,
    /// The granules of the holes before `next` that were too small.
    skipped: usize,
}

// SAFETY: a chunk is not tied to a thread, and its head is atomic.
unsafe impl Send for Place {}

/// Where a thread allocates in one band.
struct Cursor {
    place: Cell<Place>,
    /// The granules that it has taken from the shared chunk.
    borrowed: Cell<usize>,
}

/// Returns an uninitialised block.
///
/// # Panics
/// Unless `bytes` is a positive multiple of [`GRANULE`], and at most 256 KiB.
#[inline]
pub(crate) fn allocate(bytes: usize) -> NonNull<u8> {
    let granules = bytes / GRANULE;
    let band = BANDS.iter().filter(|&&most| granules > most).count();
    assert!(granules > 0 && bytes.is_multiple_of(GRANULE) && band < BANDS.len());
    if BLOCKS_STAND_ALONE {
        // SAFETY: the layout is not empty.
        return NonNull::new(unsafe { alloc(layout(bytes)) }).unwrap_or_else(|| handle_alloc_error(layout(bytes)));
    }
    // A thread that is being torn down has no cursors.
    let own = CURSORS.try_with(|cursors| cursors[band].allocate(band, granules));
    own.ok().flatten().unwrap_or_else(|| lock(&SHARED[band]).allocate(band, granules))
}

/// # Safety
/// `block` must come from [`allocate`] with these `bytes`, and must not be used again.
#[inline]
pub(crate) unsafe fn free(block: NonNull<u8>, bytes: usize) {
    if BLOCKS_STAND_ALONE {
        // SAFETY: `allocate` made it with this layout.
        return unsafe { dealloc(block.as_ptr(), layout(bytes)) };
    }
    let offset = block.addr().get() % HUGE_PAGE;
    // SAFETY: the block lies at this offset in its chunk, and the caller gives its granules up.
    unsafe { give_back(block.sub(offset).cast(), offset / GRANULE..(offset + bytes) / GRANULE) }
}

fn layout(bytes: usize) -> Layout {
    Layout::from_size_align(bytes, GRANULE).expect("a block is small")
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// # Safety
/// The caller must own these granules of `chunk`, which are not empty, and must not use them again.
unsafe fn give_back(chunk: NonNull<Head>, granules: Range<usize>) {
    let count = granules.len();
    // SAFETY: the granules keep the chunk mapped until they are subtracted, and it is not touched after that.
    let before = Usage(unsafe {
        chunk.as_ref().for_each_word(granules, |word, bits| _ = word.fetch_and(!bits, Release));
        (*chunk.as_ptr()).usage.fetch_sub(count as u64, AcqRel)
    });
    let after = Usage(before.0 - count as u64);
    if after.live() == 0 || after.is_worth_reusing() != before.is_worth_reusing() {
        reconsider(chunk.addr().get());
    }
}

impl Usage {
    /// The granules of blocks, and of the hole that the holder has claimed.
    fn live(self) -> usize {
        self.0 as u32 as usize
    }

    fn with_skipped(self, granules: usize) -> Self {
        Self(self.live() as u64 | (granules as u64) << 32)
    }

    fn is_worth_reusing(self) -> bool {
        FIRST + self.live() + (self.0 >> 32) as usize + WORTH_REUSING <= GRANULES
    }
}

impl Head {
    /// Passes each word that has bits of `granules`, and those bits.
    #[inline]
    fn for_each_word(&self, granules: Range<usize>, change: impl Fn(&AtomicU64, u64)) {
        let mut start = granules.start;
        while start < granules.end {
            let count = (64 - start % 64).min(granules.end - start);
            change(&self.taken[start / 64], u64::MAX >> (64 - count) << (start % 64));
            start += count;
        }
    }

    /// The first granule from `start` on that is taken, or that is free. [`GRANULES`] if there is none.
    fn find(&self, mut start: usize, is_taken: bool) -> usize {
        while let Some(word) = self.taken.get(start / 64) {
            let bits = (word.load(Acquire) ^ if is_taken { 0 } else { u64::MAX }) >> (start % 64);
            if bits != 0 {
                return start + bits.trailing_zeros() as usize;
            }
            start = (start / 64 + 1) * 64;
        }
        GRANULES
    }
}

impl Cursor {
    /// `None` while this thread is to use the shared chunk.
    #[inline]
    fn allocate(&self, band: usize, granules: usize) -> Option<NonNull<u8>> {
        let mut place = self.place.get();
        if place.chunk.is_none() && self.borrowed.replace(self.borrowed.get() + granules) < SHARED_GRANULES {
            return None;
        }
        let block = place.allocate(band, granules);
        self.place.set(place);
        Some(block)
    }
}

impl Drop for Cursor {
    fn drop(&mut self) {
        self.place.get_mut().let_go();
    }
}

impl Place {
    const NONE: Self = Self { chunk: None, next: 0, end: 0, skipped: 0 };

    #[inline]
    fn allocate(&mut self, band: usize, granules: usize) -> NonNull<u8> {
        loop {
            if let Some(chunk) = self.chunk.filter(|_| self.next + granules <= self.end) {
                self.next += granules;
                // SAFETY: the claimed granules lie in the chunk.
                return unsafe { chunk.cast().add((self.next - granules) * GRANULE) };
            }
            if !self.claim_hole(granules) {
                self.change_chunk(band);
            }
        }
    }

    /// Claims the next hole of the held chunk that has at least so many granules, if there is one.
    fn claim_hole(&mut self, granules: usize) -> bool {
        let Some(chunk) = self.chunk else { return false };
        self.give_up_claim();
        // SAFETY: a held chunk stays mapped.
        let head = unsafe { chunk.as_ref() };
        while self.end < GRANULES {
            let start = head.find(self.end, false);
            self.end = head.find(start, true);
            if start + granules <= self.end {
                head.for_each_word(start..self.end, |word, bits| _ = word.fetch_or(bits, Relaxed));
                head.usage.fetch_add((self.end - start) as u64, Relaxed);
                self.next = start;
                return true;
            }
            (self.next, self.skipped) = (self.end, self.skipped + self.end - start);
        }
        false
    }

    fn give_up_claim(&mut self) {
        if let Some(chunk) = self.chunk.filter(|_| self.next < self.end) {
            // SAFETY: these granules are claimed, and no block was cut from them.
            unsafe { give_back(chunk, self.next..self.end) };
            self.end = self.next;
        }
    }

    #[cold]
    fn change_chunk(&mut self, band: usize) {
        // A first chunk is on small pages, so that a small graph costs little.
        let wants_huge_pages = self.let_go() || keeps_memory();
        let chunks = &mut *lock(&CHUNKS);
        let offer = chunks.reusable.extract_if((band, 0)..(band + 1, 0), |_| true).next();
        let start = if let Some(reused) = offer.and_then(|(_, address)| chunks.by_address.get_mut(&address)) {
            reused.held = true;
            reused.chunk.start()
        } else {
            let chunk = chunks.spare.pop().unwrap_or_else(|| chunks.blanks.take(chunks.by_address.len()));
            if wants_huge_pages && chunk.is_alone() {
                chunk.mapping.advise_huge_pages();
            }
            let start = chunk.start();
            chunks.by_address.insert(start.addr(), InUse { chunk, band, held: true });
            start
        };
        *self = Self { chunk: NonNull::new(start.cast()), next: FIRST, end: FIRST, skipped: 0 };
    }

    /// Returns whether a chunk was held.
    fn let_go(&mut self) -> bool {
        self.give_up_claim();
        let Some(chunk) = self.chunk.take() else { return false };
        // SAFETY: it is still listed as held.
        let usage = unsafe { &chunk.as_ref().usage };
        usage.update(AcqRel, Acquire, |usage| Usage(usage).with_skipped(self.skipped).0);
        if let Some(chunk) = lock(&CHUNKS).by_address.get_mut(&chunk.addr().get()) {
            chunk.held = false;
        }
        reconsider(chunk.addr().get());
        true
    }
}

/// Files the chunk at `address` by its present state. It may be gone or replaced by now, so the address is looked up and
/// never followed.
#[cold]
fn reconsider(address: usize) {
    let mut chunks = lock(&CHUNKS);
    let Some(listed) = chunks.by_address.get(&address).filter(|listed| !listed.held) else { return };
    // SAFETY: a listed chunk is mapped while the lock is held.
    let usage = Usage(unsafe { (*listed.chunk.start().cast::<Head>()).usage.load(Acquire) });
    let offer = (listed.band, address);
    if usage.live() > 0 {
        chunks.reusable.extend(usage.is_worth_reusing().then_some(offer));
        return;
    }
    chunks.reusable.remove(&offer);
    let Some(InUse { chunk, .. }) = chunks.by_address.remove(&address) else { return };
    if chunks.spare.len() < SPARE_CHUNKS || keeps_memory() {
        return chunks.spare.push(chunk);
    }
    // Returning memory is slow, and needs no lock.
    drop(chunks);
    // SAFETY: the chunk is in no list and has no live block. Its head says so, whether it is kept or zeroed.
    unsafe { chunk.mapping.discard(chunk.offset..chunk.offset + HUGE_PAGE) };
    lock(&CHUNKS).blanks.put(chunk);
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_pcg::Pcg64Mcg;

    use super::*;

    /// Each thread frees what any has allocated, so every block is listed from its allocation until just before it is freed.
    #[test]
    fn live_blocks_never_overlap_and_holes_are_used_again() {
        struct Live(NonNull<u8>, usize);
        // SAFETY: the blocks are never read or written.
        unsafe impl Send for Live {}

        let (live, used) = (Mutex::new(BTreeMap::<usize, Live>::new()), Mutex::new(BTreeSet::new()));
        let work = |seed| {
            let random = &mut Pcg64Mcg::new(seed);
            for _ in 0..20_000 {
                let bytes = ((random.random_range(0..2000) >> random.random_range(0..9)) + 1) * GRANULE;
                let (block, mut live) = (allocate(bytes), lock(&live));
                let start = block.addr().get();
                assert!(live.range(..start + bytes).next_back().is_none_or(|(other, it)| other + it.1 <= start));
                assert!(BLOCKS_STAND_ALONE || (FIRST * GRANULE..=HUGE_PAGE - bytes).contains(&(start % HUGE_PAGE)));
                live.insert(start, Live(block, bytes));
                lock(&used).insert(start / HUGE_PAGE);
                let leaving = live.keys().nth(random.random_range(0..400)).copied().filter(|_| live.len() > 400);
                if let Some(Live(block, bytes)) = leaving.and_then(|start| live.remove(&start)) {
                    drop(live);
                    // SAFETY: it was listed once, with its size.
                    unsafe { free(block, bytes) };
                }
            }
        };
        std::thread::scope(|scope| (0..3).for_each(|seed| _ = scope.spawn(move || work(seed * 2))));
        // Without reuse, they would fill over 200 chunks.
        assert!(BLOCKS_STAND_ALONE || lock(&used).len() < 100, "{}", lock(&used).len());
    }
}
