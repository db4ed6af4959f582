//! Blocks are checked for overlap by address, and filled so that a sanitizer sees every byte used.

use std::collections::BTreeMap;
use std::ptr::NonNull;
use std::sync::Mutex;

use dyngraph_engine::alloc::{Aa, Cp2aa, Faa, P2aa};
use proptest::prelude::*;
use rayon::prelude::*;

use crate::model::{on_pools, seeded};

/// The live blocks by address, with their sizes.
#[derive(Default)]
struct Ledger(BTreeMap<usize, usize>);

impl Ledger {
    fn enter(&mut self, block: NonNull<u8>, bytes: usize) {
        let start = block.as_ptr().expose_provenance();
        assert_eq!(start % 16, 0);
        assert!(
            self.0.range(..start + bytes).next_back().is_none_or(|(other, len)| other + len <= start),
            "blocks overlap"
        );
        // SAFETY: the block is live and has this size.
        unsafe { block.write_bytes(bytes as u8, bytes) };
        self.0.insert(start, bytes);
    }

    fn take(&mut self, choice: usize) -> Option<(NonNull<u8>, usize)> {
        let (&start, &bytes) = self.0.iter().nth(choice % self.0.len().clamp(1, 50))?;
        self.0.remove(&start);
        let block = NonNull::new(std::ptr::with_exposed_provenance_mut::<u8>(start))?;
        // SAFETY: the block is live, and was filled when it was entered.
        assert!(unsafe { std::slice::from_raw_parts(block.as_ptr(), bytes) }.iter().all(|&byte| byte == bytes as u8));
        Some((block, bytes))
    }
}

/// Each is a choice among allocating, freeing and now and then resetting, with a size.
fn operations() -> impl Strategy<Value = Vec<(usize, usize)>> {
    prop::collection::vec((0..1000usize, prop_oneof![1..200usize, 4000..8193usize, 8193..20_000usize]), 0..1500)
}

fn drive<A>(
    arena: &mut A,
    operations: &[(usize, usize)],
    allocate: fn(&mut A, usize) -> Option<NonNull<u8>>,
    free: fn(&mut A, NonNull<u8>, usize),
    reset: fn(&mut A),
) {
    let mut ledger = Ledger::default();
    for &(choice, bytes) in operations {
        match choice {
            0 => {
                reset(arena);
                ledger.0.clear();
            }
            1..350 => ledger.take(choice).into_iter().for_each(|(block, bytes)| free(arena, block, bytes)),
            _ => ledger.enter(allocate(arena, bytes).unwrap(), bytes),
        }
    }
    while ledger.take(0).is_some() {}
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn no_live_blocks_overlap(operations in operations(), size in 1..9000usize) {
        let fixed: Vec<_> = operations.iter().map(|operation| (operation.0, size)).collect();
        drive(&mut Faa::new(size, 1500 * (size + 16)).unwrap(), &fixed, |a, _| a.allocate(), |a, block, _| a.deallocate(block), Faa::reset);
        drive(&mut Aa::new(size), &fixed, |a, _| a.allocate(), |a, block, _| a.deallocate(block), Aa::reset);
        drive(&mut P2aa::new(), &operations, P2aa::allocate, P2aa::deallocate, P2aa::reset);
        drive(&mut Cp2aa::new(), &operations, |a, bytes| a.allocate(bytes), |a, block, bytes| a.deallocate(block, bytes), Cp2aa::reset);
    }
}

#[test]
fn any_thread_of_any_pool_may_allocate_and_free_any_block() {
    let (arena, ledger) = (Cp2aa::new(), Mutex::new(Ledger::default()));
    let work = |index: usize| {
        let bytes = 1 + index * 37 % 9000;
        let block = arena.allocate(bytes).unwrap();
        ledger.lock().unwrap().enter(block, bytes);
        let taken = ledger.lock().unwrap().take(index).filter(|_| !index.is_multiple_of(3));
        taken.into_iter().for_each(|(block, bytes)| arena.deallocate(block, bytes));
        let block = arena.allocate(24).unwrap();
        ledger.lock().unwrap().enter(block, 24);
    };
    // Two pools at once have threads with the same indices, and threads end while their blocks live.
    std::thread::scope(|scope| {
        scope.spawn(|| on_pools(|| (0..2000).into_par_iter().for_each(work)));
        scope.spawn(|| on_pools(|| (0..2000).into_par_iter().for_each(work)));
        (0..2000).for_each(work);
    });
    let mut ledger = ledger.into_inner().unwrap();
    assert_eq!(std::iter::from_fn(|| ledger.take(0)).count(), 14_000);
}

/// The report's Algorithm 9 hands out a last block that ends past the pool.
#[test]
fn a_fixed_arena_stops_at_its_last_whole_block() {
    let mut arena = Faa::new(48, 100).unwrap();
    assert_eq!(std::iter::from_fn(|| arena.allocate()).count(), 2);
}

/// After a reset, the report's Algorithm 10 allocates from a pool that it has freed.
#[test]
fn a_reset_arena_takes_a_new_pool() {
    let mut arena = Aa::new(64);
    arena.allocate().unwrap();
    arena.reset();
    assert_eq!(arena.reserved_bytes(), 0);
    Ledger::default().enter(arena.allocate().unwrap(), 64);
    assert_eq!(arena.reserved_bytes(), 512 << 10);
}

/// The report's Algorithm 11 leaks these.
#[test]
fn a_reset_frees_large_blocks() {
    let (mut single, mut concurrent) = (P2aa::new(), Cp2aa::new());
    assert!(single.allocate(100_000).is_some() && concurrent.allocate(100_000).is_some());
    assert_eq!([single.reserved_bytes(), concurrent.reserved_bytes()], [100_000; 2]);
    single.reset();
    concurrent.reset();
    assert_eq!([single.reserved_bytes(), concurrent.reserved_bytes()], [0; 2]);
}

#[test]
fn sizes_round_to_classes_or_pages() {
    assert_eq!([0, 16, 17, 8191, 8192, 8193].map(P2aa::allocation_size), [16, 16, 32, 8192, 8192, 12_288]);
    assert_eq!(P2aa::new().allocate(usize::MAX), None);
}

#[test]
fn blocks_that_another_thread_frees_come_back() {
    let mut arena = Cp2aa::new();
    let (send, receive) = std::sync::mpsc::sync_channel::<usize>(64);
    std::thread::scope(|scope| {
        let arena = &arena;
        scope.spawn(move || {
            for address in receive {
                arena.deallocate(NonNull::new(std::ptr::with_exposed_provenance_mut(address)).unwrap(), 1024);
            }
        });
        for _ in 0..50_000 {
            send.send(arena.allocate(1024).unwrap().as_ptr().expose_provenance()).unwrap();
        }
        drop(send);
    });
    assert!(arena.reserved_bytes() <= 3 << 20, "{}", arena.reserved_bytes());
}
