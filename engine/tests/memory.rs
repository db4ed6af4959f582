//! What `PagedGraph` takes from the system and gives back. It is one test in a process of its own,
//! since it reads the process's memory.
#![cfg(target_os = "linux")]

use dyngraph_engine::{Batch, PagedGraph};

const MEBIBYTE: i64 = 1 << 20;

fn anonymous_bytes() -> i64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:")).unwrap();
    line.split_whitespace().next().unwrap().parse::<i64>().unwrap() * 1024
}

#[test]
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
