//! What the graphs take from the system and give back. It is one test in a process of its own,
//! since it reads the process's memory.
#![cfg(target_os = "linux")]

use std::sync::Barrier;

use dyngraph_engine::{Batch, Csr, DiGraph, FreedMemory, PagedGraph, set_freed_memory};

const MEBIBYTE: i64 = 1 << 20;

fn anonymous_bytes() -> i64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:")).unwrap();
    line.split_whitespace().next().unwrap().parse::<i64>().unwrap() * 1024
}

#[test]
fn graphs_take_little_more_memory_than_they_need() {
    versions_share_a_hub_and_the_last_one_frees_it();
    // From here on a chunk is a huge page, and nothing that was freed goes back.
    set_freed_memory(FreedMemory::Kept);
    threads_that_make_one_edit_hold_no_chunks();
    copies_of_a_digraph_reuse_the_pools_of_other_threads();
}

fn threads_that_make_one_edit_hold_no_chunks() {
    const THREADS: usize = 64;
    let graph: PagedGraph = (0..100_000).map(|source| (source, 0, ())).collect();
    let (before, all_there) = (anonymous_bytes(), Barrier::new(THREADS + 1));
    std::thread::scope(|scope| {
        for _ in 0..THREADS {
            scope.spawn(|| {
                let _version = graph.with_inserted(&Batch::from_pairs(&[(7, 7)]));
                all_there.wait();
                all_there.wait();
            });
        }
        all_there.wait();
        let growth = anonymous_bytes() - before;
        all_there.wait();
        assert!(growth < 16 * MEBIBYTE, "{THREADS} edits took {growth} bytes");
    });
}

fn copies_of_a_digraph_reuse_the_pools_of_other_threads() {
    let edges = Vec::from_iter((0..2_000_000).map(|edge| (edge / 16, edge % 16, 1.0_f32)));
    let graph = DiGraph::from_csr(&Csr::from_edges(0, &edges));
    let pools = Vec::from_iter((0..12).map(|_| rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap()));
    // Each thread has its own arena of `malloc`, which a small block that stays keeps from shrinking.
    let copy_on = |pool: &rayon::ThreadPool| pool.install(|| (graph.clone(), vec![1_u8; 100_000]).1);
    let (_first, before) = (copy_on(&pools[0]), anonymous_bytes());
    let _others = Vec::from_iter(pools[1..].iter().map(copy_on));
    let growth = anonymous_bytes() - before;
    assert!(growth < 3 * graph.memory_bytes() as i64, "eleven further copies in turn took {growth} bytes");
}

fn versions_share_a_hub_and_the_last_one_frees_it() {
    let mappings = || std::fs::read_to_string("/proc/self/maps").unwrap().lines().count();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let batch: Batch<f64> = (0..10_000_000).map(|target| (0, target * 2, 1.0)).collect();
    let mappings_before = mappings();
    let hub = pool.install(|| PagedGraph::new().with_inserted(&batch).0);
    let (size, with_hub) = (hub.memory_bytes() as i64, anonymous_bytes());
    assert!(size > 100 * MEBIBYTE);
    // Two for each 2 MiB would be over 140.
    assert!(mappings() < mappings_before + 70, "{} more mappings", mappings() - mappings_before);

    let versions: Vec<_> =
        (0..1000).map(|index| hub.with_inserted(&Batch::new(&[(0, index * 19_998 + 1, 2.0)])).0).collect();
    let with_versions = anonymous_bytes();
    assert!(
        with_versions - with_hub < 10 * MEBIBYTE,
        "a thousand single edges took {} bytes",
        with_versions - with_hub
    );

    drop(hub);
    assert!(versions.iter().all(|version| version.edge_count() == 10_000_001));
    assert!(with_versions - anonymous_bytes() < 10 * MEBIBYTE);
    drop(versions);
    assert!(with_versions - anonymous_bytes() > size - 30 * MEBIBYTE);
}
