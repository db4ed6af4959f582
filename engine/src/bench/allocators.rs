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
use dyngraph_experiments::protocol::{Digest, Sample, Task};
use dyngraph_harness::parts::{Answer, Hello, WarmUp, fastest_of, mix, serve};
use dyngraph_harness::{Runner, time};
use rayon::prelude::*;

use super::own_version;
use crate::alloc::{Aa, Cp2aa, Faa};

const BLOCK_BYTES: usize = 64;
const LAYOUT: Layout = Layout::new::<[u64; BLOCK_BYTES / 8]>();
/// The mixed workload allocates and frees this share of the blocks, this many times.
const ROUNDS: u64 = 64;

/// One thread's handle on an allocator. Each loop is a function of its own, where the allocator and the
/// addresses are known not to overlap.
trait Allocator: Send + Sized {
    /// What the threads of one sample share.
    type Shared: Default + Sync;

    fn new(blocks: usize) -> Option<Self>;

    /// Sets each address to a new block's, or to 0.
    fn allocate(&mut self, shared: &Self::Shared, addresses: &mut [usize]);

    /// # Safety
    /// Each address must be 0 or that of a live block of this allocator.
    unsafe fn free(&mut self, shared: &Self::Shared, addresses: &[usize]);
}

#[inline(always)]
fn fill(addresses: &mut [usize], mut allocate: impl FnMut() -> Option<NonNull<u8>>) {
    addresses.iter_mut().for_each(|address| *address = allocate().map_or(0, |block| block.expose_provenance().get()));
}

#[inline(always)]
fn drain(addresses: &[usize], free: impl FnMut(NonNull<u8>)) {
    addresses.iter().filter_map(|&address| NonNull::new(std::ptr::with_exposed_provenance_mut(address))).for_each(free);
}

macro_rules! allocator {
    ($type:ty, $shared:ty, |$blocks:pat_param| $new:expr, |$this:pat_param, $all:pat_param, $addresses:ident| $allocate:expr, $free:expr) => {
        #[allow(unused_unsafe, reason = "only the foreign allocators need it")]
        impl Allocator for $type {
            type Shared = $shared;

            fn new($blocks: usize) -> Option<Self> {
                $new
            }

            #[inline(never)]
            fn allocate(&mut self, shared: &$shared, $addresses: &mut [usize]) {
                let ($this, $all) = (self, shared);
                // SAFETY: allocating a size above zero has no precondition.
                unsafe { $allocate }
            }

            #[inline(never)]
            unsafe fn free(&mut self, shared: &$shared, $addresses: &[usize]) {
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
/// CP2AA with its thread's arena looked up for each block, and once for each loop as `DiGraph` does.
struct ByCall;
struct ByHandle;

allocator!(
    Malloc,
    (),
    |_| Some(Self),
    |_, _, addresses| fill(addresses, || NonNull::new(libc::malloc(BLOCK_BYTES).cast())),
    drain(addresses, |block| libc::free(block.as_ptr().cast()))
);
allocator!(
    Global,
    (),
    |_| Some(Self),
    |_, _, addresses| fill(addresses, || NonNull::new(std::alloc::alloc(LAYOUT))),
    drain(addresses, |block| std::alloc::dealloc(block.as_ptr(), LAYOUT))
);
allocator!(
    Mimalloc,
    (),
    |_| Some(Self),
    |_, _, addresses| fill(addresses, || NonNull::new(libmimalloc_sys::mi_malloc(BLOCK_BYTES).cast())),
    drain(addresses, |block| libmimalloc_sys::mi_free(block.as_ptr().cast()))
);
allocator!(
    Faa,
    (),
    |blocks| Faa::new(BLOCK_BYTES, blocks * BLOCK_BYTES),
    |arena, _, addresses| fill(addresses, || Faa::allocate(arena)),
    drain(addresses, |block| arena.deallocate(block))
);
allocator!(
    Aa,
    (),
    |_| Some(Aa::new(BLOCK_BYTES)),
    |arena, _, addresses| fill(addresses, || Aa::allocate(arena)),
    drain(addresses, |block| arena.deallocate(block))
);
allocator!(
    ByCall,
    Cp2aa,
    |_| Some(Self),
    |_, arena, addresses| fill(addresses, || arena.allocate(BLOCK_BYTES)),
    drain(addresses, |block| arena.deallocate(block, BLOCK_BYTES))
);
allocator!(
    ByHandle,
    Cp2aa,
    |_| Some(Self),
    |_, arena, addresses| arena.with_local(|local| fill(addresses, || local.allocate(BLOCK_BYTES))),
    arena.with_local(|local| drain(addresses, |block| local.deallocate(block, BLOCK_BYTES)))
);

type Run = fn(Runner) -> Result<()>;
type Measure = fn(Experiment, u64) -> Result<Sample>;

pub(super) fn find(name: &str) -> Option<Run> {
    Some(match name {
        "malloc" => |runner| run("the C library's malloc".to_owned(), measure::<Malloc>, runner),
        "global" => |runner| run("Rust's default global allocator".to_owned(), measure::<Global>, runner),
        "mimalloc" => |runner| run("libmimalloc-sys 0.1".to_owned(), measure::<Mimalloc>, runner),
        "faa" => |runner| run(own_version(), measure::<Faa>, runner),
        "aa" => |runner| run(own_version(), measure::<Aa>, runner),
        "cp2aa" => |runner| run(own_version(), measure_cp2aa, runner),
        _ => return None,
    })
}

fn measure_cp2aa(experiment: Experiment, blocks: u64) -> Result<Sample> {
    let samples = vec![measure::<ByCall>(experiment, blocks)?, measure::<ByHandle>(experiment, blocks)?];
    Ok(fastest_of(&["call", "handle"], samples))
}

/// The digest that an allocator must give for a workload of so many blocks.
pub fn allocation_digest(experiment: Experiment, blocks: u64) -> Digest {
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
        self.allocator.allocate(shared, &mut self.addresses);
    }

    fn free(&mut self, shared: &A::Shared) {
        // SAFETY: every call of `free` follows one of `allocate`.
        unsafe { self.allocator.free(shared, &self.addresses) };
    }

    fn blocks(&self) -> impl Iterator<Item = (u64, *mut [u64; BLOCK_BYTES / 8])> {
        (self.first..).zip(self.addresses.iter().map(|&address| std::ptr::with_exposed_provenance_mut(address)))
    }
}

fn run(version: String, measure: Measure, runner: Runner) -> Result<()> {
    let mut warm_up = WarmUp::default();
    let answer = move |task: &Task| match task.blocks {
        Some(blocks) => warm_up.sample(task, || measure(task.experiment, blocks)).map(Answer::Sample),
        None => Ok(Answer::Unsupported),
    };
    serve(runner, Ok(Hello { version, ..Hello::default() }), |_| Ok(Box::new(answer)))
}

/// Runs `work` once on each thread of the pool, with that thread's index.
fn sum_over_threads(work: &(dyn Fn(usize) -> u64 + Sync)) -> u64 {
    rayon::broadcast(|thread| work(thread.index())).into_iter().fold(0, u64::wrapping_add)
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
    // Each thread is the first to touch its share, as it is the first to touch its blocks.
    let shares = rayon::broadcast(|thread| share(thread.index() as u64));
    let shares: Vec<_> = shares.into_iter().collect::<Option<_>>().context("out of memory for the pool")?;
    let sum = |work: &(dyn Fn(&mut Share<A>) -> u64 + Sync)| {
        sum_over_threads(&|thread| shares[thread].lock().map_or(0, |mut share| work(&mut share)))
    };
    let each = |work: &(dyn Fn(&mut Share<A>) + Sync)| {
        sum(&|share| {
            work(share);
            0
        });
    };
    let allocate = || each(&|share| share.allocate(shared));
    let free = || each(&|share| share.free(shared));
    let by_turns = |share: &mut Share<A>| {
        for _ in 0..ROUNDS {
            share.allocate(shared);
            share.free(shared);
        }
    };

    if experiment == Experiment::Free {
        allocate();
    }
    let ((), seconds) = match experiment {
        Experiment::Alloc => time(allocate),
        Experiment::Free => time(free),
        _ => time(|| each(&by_turns)),
    };
    if experiment != Experiment::Alloc {
        allocate();
    }
    anyhow::ensure!(sum(&|share| share.addresses.contains(&0).into()) == 0, "out of memory for the blocks");
    // SAFETY: each block is live, not null, and has the size and alignment of this array.
    each(&|share| share.blocks().for_each(|(number, block)| unsafe { block.write([number; _]) }));
    let digest = sum(&|share| {
        // SAFETY: as above, and the blocks are written.
        let words = share.blocks().map(|(_, block)| unsafe { block.read() });
        words.map(|words| if words == [words[0]; _] { mix(words[0]) } else { 0 }).fold(0, u64::wrapping_add)
    });
    free();
    Ok(Sample { seconds, digest: Digest(digest), ..Sample::default() })
}
