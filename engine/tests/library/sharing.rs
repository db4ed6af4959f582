//! `SharedGraph` under readers and writers, inside and outside the pool.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Barrier, Mutex};
use std::time::Duration;

use dyngraph_engine::{Batch, DiGraph, PagedGraph, SharedGraph};
use rayon::prelude::*;

use crate::model::on_pools;

/// Enough to be sorted and applied in parallel.
const BATCH: u32 = 10_000;

fn batch(number: u32) -> Vec<(u32, u32, u32)> {
    (0..BATCH).map(|source| (source, number, number)).collect()
}

/// A deadlock would otherwise hang the test run.
fn before_long(test: impl FnOnce() + Send + 'static) {
    let (done, wait) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        test();
        done.send(()).unwrap();
    });
    wait.recv_timeout(Duration::from_secs(300)).unwrap();
}

/// Tasks that read, and some of which write one of the batches from `first` on.
fn read_and_write(shared: &SharedGraph<u32>, first: u32) {
    (0..400).into_par_iter().with_max_len(1).for_each(|task| {
        if task % 100 == 0 {
            assert_eq!(shared.insert_edges(&batch(first + task / 100)).added, u64::from(BATCH));
        }
        let version = shared.latest();
        assert_eq!(version.edge_count(), version.degree(task) as u64 * u64::from(BATCH), "a version is whole");
    });
}

#[test]
fn no_update_is_lost_and_nobody_waits_for_ever() {
    before_long(|| {
        on_pools(|| {
            let shared = SharedGraph::default();
            read_and_write(&shared, 0);
            assert!(shared.latest().neighbors(0).eq((0..4).map(|number| (number, number))));
        });
        // Writers outside the global pool need the threads that its tasks occupy.
        let shared = SharedGraph::default();
        std::thread::scope(|scope| {
            for first in [4, 8] {
                let handle = shared.clone();
                scope.spawn(move || (first..first + 4).for_each(|number| _ = handle.insert_edges(&batch(number))));
            }
            read_and_write(&shared, 0);
        });
        assert_eq!(shared.remove_edges(&[(0, 11), (0, 12)]).removed, 1);
        assert_eq!(shared.latest().edge_count(), u64::from(12 * BATCH - 1));
    });
}

#[test]
fn a_panic_in_an_update_leaves_the_last_version() {
    let shared = SharedGraph::new(batch(0).into_iter().collect());
    let before = shared.latest();
    let failing = || {
        shared.update(|graph| {
            graph.insert_edges(&batch(1));
            panic!("half done");
        })
    };
    assert!(catch_unwind::<_, ()>(AssertUnwindSafe(failing)).is_err());
    assert!(shared.latest().edges().eq(batch(0)));
    assert_eq!(shared.update(|graph| graph.insert_edge(0, 0, 5)), Some(0));
    assert_eq!((before.weight(0, 0), shared.latest().weight(0, 0)), (Some(0), Some(5)));
}

#[test]
fn an_update_inside_an_update_of_the_same_graph_panics_and_frees_the_turn() {
    let nest = || {
        let shared = SharedGraph::default();
        let nested = || shared.update(|_| shared.insert_edges(&[(0, 1, 1)]));
        let panic = catch_unwind(AssertUnwindSafe(nested)).unwrap_err();
        assert!(panic.downcast_ref::<String>().unwrap().contains("inside an `update` of the same graph"));
        assert_eq!(shared.insert_edges(&[(5, 6, 1)]).added, 1);
    };
    before_long(nest);
    before_long(move || on_pools(nest));
}

/// Runs `write` on one thread of a pool whose other threads wait for it to end.
fn with_every_thread_taken(write: fn()) {
    before_long(move || {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        let (writing, has_lock) = (Mutex::new(()), Barrier::new(3));
        pool.broadcast(|thread| {
            let writer = (thread.index() == 0).then(|| writing.lock().unwrap());
            has_lock.wait();
            match writer {
                Some(_) => write(),
                None => drop(writing.lock()),
            }
        });
    });
}

/// Skewed, repeated and large enough for every parallel step of the sort.
fn edges_of_a_hub() -> impl Iterator<Item = (u32, u32, u32)> {
    (0..1_200_000_u32).map(|index| (0, index.wrapping_mul(7) % 600_000, index))
}

#[test]
fn a_write_ends_while_every_thread_of_the_pool_is_taken() {
    with_every_thread_taken(|| {
        let mut graph = PagedGraph::new();
        assert_eq!(graph.insert_edges(&Vec::from_iter(edges_of_a_hub().chain([(u32::MAX, 0, 1)]))).added, 600_001);
        assert_eq!(graph.weight(0, 7), Some(600_001));
        graph.retain(|_, target, _| target % 2 == 1);
        graph.remove_vertices(&[1]);
        assert_eq!(graph.edge_count(), 299_999);
    });
}

#[test]
fn so_does_a_write_to_a_digraph() {
    with_every_thread_taken(|| {
        let hub = DiGraph::from_batch(&Batch::from_iter(edges_of_a_hub()));
        let path = DiGraph::from_batch(&(1..300_000).map(|source| (source, source + 1, 0)).collect());
        let mut graph = hub.add(&path);
        assert_eq!(graph.subtract_in_place(&hub).removed, 600_000);
        assert_eq!(graph.add_in_place(&hub).added, 600_000);
        assert_eq!(graph.clone().subtract(&path).edge_count(), 600_000);
    });
}

#[test]
fn a_slow_update_ends_beside_a_task_that_never_stops_publishing() {
    before_long(|| {
        let (shared, is_done) = (SharedGraph::default(), AtomicBool::new(false));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let (published, tries) = std::thread::scope(|scope| {
            let edges = (0..).take_while(|_| !is_done.load(Ordering::Relaxed));
            let task = scope.spawn(|| {
                pool.install(|| edges.map(|target| shared.insert_edges(&[(1, target, 0)]).added).sum::<u64>())
            });
            while shared.latest().edge_count() == 0 {
                std::thread::yield_now();
            }
            let mut tries = 0;
            shared.update(|graph| {
                tries += 1;
                // The first try lasts until the task has overtaken it.
                while tries == 1 && shared.latest().edge_count() == graph.edge_count() {
                    std::thread::yield_now();
                }
                graph.insert_edge(0, 0, 0);
            });
            is_done.store(true, Ordering::Relaxed);
            (task.join().unwrap(), tries)
        });
        assert!(tries > 1 && shared.latest().edge_count() == published + 1, "{tries}");
    });
}

/// No call of a test needs these, but a user's threads and error handling do.
const _: fn() = || {
    use std::panic::{RefUnwindSafe, UnwindSafe};

    use dyngraph_engine::io::{Doubt, GraphFile, Ids, ReadError, Reader};
    use dyngraph_engine::{Batch, Csr, DiGraph, Edges, EditBatch, IntoEdges, Neighbors};

    fn is_shareable<T: Send + Sync>() {}
    fn survives_panics<T: UnwindSafe + RefUnwindSafe>() {}
    is_shareable::<(Batch<u8>, EditBatch<u8>, Csr<u8>, DiGraph<u8>, Edges<'_, u8>, IntoEdges<u8>, Neighbors<'_, u8>)>();
    is_shareable::<(Reader, GraphFile, Ids, Doubt, ReadError)>();
    survives_panics::<(PagedGraph<u8>, Reader, GraphFile, ReadError)>();
};
