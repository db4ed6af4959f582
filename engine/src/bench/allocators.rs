//! The report's three allocator workloads, on blocks of 64 bytes shared evenly among the threads.
//!
//! A sample is verified by writing each block's number to all of the block and reading all blocks
//! back, which fails if two overlap. After `free` and `alloc-mixed` that is done on a further,
//! untimed allocation, so it checks the state that the workload left.

use std::alloc::Layout;
use std::ptr::NonNull;
use std::sync::Mutex;

use anyhow::{Context, Result};
use dyngraph_experiments::Experiment;
use dyngraph_experiments::protocol::{Digest, Job, Message, Sample};
use rayon::prelude::*;

use super::digest::mix;
use super::stopwatch::time;
use super::{Output, own_version};
use crate::alloc::{Aa, Cp2aa, Faa};

const BLOCK_BYTES: usize = 64;
const LAYOUT: Layout = Layout::new::<[u64; BLOCK_BYTES / 8]>();
/// The mixed workload allocates and frees this share of the blocks, this many times.
const ROUNDS: u64 = 64;

/// One thread's handle on an allocator.
trait Allocator: Send {
    /// What the threads of one sample share.
    type Shared: Default + Sync;

    fn new(blocks: usize) -> Option<Self>
    where
        Self: Sized;

    fn allocate(&mut self, shared: &Self::Shared) -> *mut u8;

    /// # Safety
    /// `block` must be a live block of this allocator.
    unsafe fn free(&mut self, shared: &Self::Shared, block: NonNull<u8>);
}

macro_rules! allocator {
    ($type:ty, $shared:ty, |$blocks:pat_param| $new:expr, |$this:pat_param, $all:pat_param, $block:ident| $allocate:expr, $free:expr) => {
        impl Allocator for $type {
            type Shared = $shared;

            fn new($blocks: usize) -> Option<Self> {
                $new
            }

            #[inline(always)]
            #[allow(unused_unsafe, reason = "only the foreign allocators need it")]
            fn allocate(&mut self, shared: &$shared) -> *mut u8 {
                let ($this, $all) = (self, shared);
                // SAFETY: allocating a size above zero has no precondition.
                unsafe { $allocate }
            }

            #[inline(always)]
            #[allow(unused_unsafe, reason = "only the foreign allocators need it")]
            unsafe fn free(&mut self, shared: &$shared, $block: NonNull<u8>) {
                let ($this, $all) = (self, shared);
                // SAFETY: the caller's promise.
                unsafe { $free }
            }
        }
    };
}

struct Malloc;
struct Global;
struct Mimalloc;
struct Concurrent;

fn or_null(block: Option<NonNull<u8>>) -> *mut u8 {
    block.map_or(std::ptr::null_mut(), NonNull::as_ptr)
}

allocator!(
    Malloc,
    (),
    |_| Some(Self),
    |_, _, block| libc::malloc(BLOCK_BYTES).cast(),
    libc::free(block.as_ptr().cast())
);
allocator!(
    Global,
    (),
    |_| Some(Self),
    |_, _, block| std::alloc::alloc(LAYOUT),
    std::alloc::dealloc(block.as_ptr(), LAYOUT)
);
allocator!(
    Mimalloc,
    (),
    |_| Some(Self),
    |_, _, block| libmimalloc_sys::mi_malloc(BLOCK_BYTES).cast(),
    libmimalloc_sys::mi_free(block.as_ptr().cast())
);
allocator!(
    Faa,
    (),
    |blocks| Faa::new(BLOCK_BYTES, blocks * BLOCK_BYTES),
    |arena, _, block| or_null(Faa::allocate(arena)),
    arena.deallocate(block)
);
allocator!(
    Aa,
    (),
    |_| Some(Aa::new(BLOCK_BYTES)),
    |arena, _, block| or_null(Aa::allocate(arena)),
    arena.deallocate(block)
);
allocator!(
    Concurrent,
    Cp2aa,
    |_| Some(Self),
    |_, arena, block| or_null(arena.allocate(BLOCK_BYTES)),
    arena.deallocate(block, BLOCK_BYTES)
);

type Run = fn(&Job, &mut Output<'_>) -> Result<()>;

pub(super) fn find(name: &str) -> Option<Run> {
    Some(match name {
        "malloc" => |job, output| run::<Malloc>("the C library's malloc".to_owned(), job, output),
        "global" => |job, output| run::<Global>("Rust's default global allocator".to_owned(), job, output),
        "mimalloc" => |job, output| run::<Mimalloc>("libmimalloc-sys 0.1".to_owned(), job, output),
        "faa" => |job, output| run::<Faa>(own_version(), job, output),
        "aa" => |job, output| run::<Aa>(own_version(), job, output),
        "cp2aa" => |job, output| run::<Concurrent>(own_version(), job, output),
        _ => return None,
    })
}

/// The digest of a correct sample.
pub(super) fn expected_digest(experiment: Experiment, blocks: u64) -> Digest {
    Digest((0..live_blocks(experiment, blocks)).into_par_iter().map(mix).reduce(|| 0, u64::wrapping_add))
}

fn live_blocks(experiment: Experiment, blocks: u64) -> u64 {
    if experiment == Experiment::AllocMixed { blocks.div_ceil(ROUNDS) } else { blocks }
}

/// One thread's allocator and the addresses of its blocks.
struct Share<A> {
    allocator: A,
    first: u64,
    addresses: Vec<usize>,
}

impl<A: Allocator> Share<A> {
    fn allocate(&mut self, shared: &A::Shared) {
        // As arguments of their own, the two are known not to overlap.
        #[inline(never)]
        fn fill<A: Allocator>(allocator: &mut A, shared: &A::Shared, addresses: &mut [usize]) {
            addresses.iter_mut().for_each(|address| *address = allocator.allocate(shared).expose_provenance());
        }
        fill(&mut self.allocator, shared, &mut self.addresses);
    }

    fn free(&mut self, shared: &A::Shared) {
        for block in
            self.addresses.iter().filter_map(|&address| NonNull::new(std::ptr::with_exposed_provenance_mut(address)))
        {
            // SAFETY: every call of `free` follows one of `allocate`.
            unsafe { self.allocator.free(shared, block) };
        }
    }

    fn blocks(&self) -> impl Iterator<Item = (u64, *mut [u64; BLOCK_BYTES / 8])> {
        (self.first..).zip(self.addresses.iter().map(|&address| std::ptr::with_exposed_provenance_mut(address)))
    }
}

fn run<A: Allocator>(version: String, job: &Job, output: &mut Output<'_>) -> Result<()> {
    output.hello(version, false)?;
    output.send(Message::Ready)?;
    for task in &job.tasks {
        match task.blocks {
            Some(blocks) => output.sample(task, measure::<A>(task.experiment, blocks)?)?,
            None => output.unsupported(task)?,
        }
    }
    Ok(())
}

fn measure<A: Allocator>(experiment: Experiment, blocks: u64) -> Result<Sample> {
    let (live, threads) = (live_blocks(experiment, blocks), rayon::current_num_threads() as u64);
    let shared = &A::Shared::default();
    let share = |thread: u64| {
        let (first, end) = (live * thread / threads, live * (thread + 1) / threads);
        // Filled with ones, since zeroed memory would be faulted in under the timer.
        Some(Mutex::new(Share {
            allocator: A::new((end - first) as usize)?,
            first,
            addresses: vec![1; (end - first) as usize],
        }))
    };
    let shares: Vec<_> = (0..threads).map(share).collect::<Option<_>>().context("out of memory for the pool")?;
    let each = |work: &(dyn Fn(&mut Share<A>) -> u64 + Sync)| {
        let results = rayon::broadcast(|thread| shares[thread.index()].lock().map_or(0, |mut share| work(&mut share)));
        results.into_iter().fold(0, u64::wrapping_add)
    };
    let allocate = || each(&|share| (share.allocate(shared), 0).1);
    let free = || each(&|share| (share.free(shared), 0).1);

    let (_, seconds) = match experiment {
        Experiment::Alloc => time(allocate),
        Experiment::Free => (allocate(), time(free)).1,
        _ => time(|| each(&|share| ((0..ROUNDS).for_each(|_| (share.allocate(shared), share.free(shared)).1), 0).1)),
    };
    if experiment != Experiment::Alloc {
        allocate();
    }
    anyhow::ensure!(each(&|share| share.addresses.contains(&0).into()) == 0, "out of memory for the blocks");
    // SAFETY: each block is live, not null, and has the size and alignment of this array.
    each(&|share| (share.blocks().for_each(|(number, block)| unsafe { block.write([number; _]) }), 0).1);
    let digest = each(&|share| {
        // SAFETY: as above, and the blocks are written.
        let words = share.blocks().map(|(_, block)| unsafe { block.read() });
        words.map(|words| if words == [words[0]; _] { mix(words[0]) } else { 0 }).fold(0, u64::wrapping_add)
    });
    free();
    Ok(Sample { seconds, digest: Digest(digest), ..Sample::default() })
}
