//! The library's speed and memory where the pipeline's experiments do not reach.
//!
//! `cargo bench -p dyngraph-engine --features bench --bench stress -- SECTION FILE.mtx...` prints one row of ratios for
//! each graph, and their geometric means.
//!
//! | Section | Compares |
//! | --- | --- |
//! | `load` | Shuffled lines, CRLF, a mapped file and the portable scanner with the clean file; the peak with the result |
//! | `lists` | Edge lists of numbers and of names with Matrix Market |
//! | `tables` | Parquet with Matrix Market; names, parts, Parquet and GraphML with a tenth of their edges |
//! | `access`, `access-shuffled` | Searches, rows, degrees and lookups with a CSR's; single edits with sorted vectors' |
//! | `prepare` | Sorting a batch with rayon's sort |
//! | `churn`, `versions` | A graph after many batches with a fresh one; `diff` with comparing all edges |
//! | `shapes` | `paged` with `digraph` on hubs, paths and empty graphs, and growth with a `BTreeMap`'s; it needs no file |
//! | `saving` | `save` and `open` with writing and reading Matrix Market |
//! | `beside` | A writer's 99th percentile with the time of each algorithm that runs beside it |
//! | `scaling` | An operation's processor time with the least that 64 threads could take; it needs no file |
//! | `harnesses` | A plain CSR on the Rust harness with its twin on the C++ header; it fails beyond 1.15×, and needs g++ |
//! | `keyed` | `KeyedGraph` with petgraph's `DiGraphMap` on a sliding window; it needs no file |

mod access;
#[cfg(feature = "bench")]
mod harnesses;
#[cfg(all(feature = "keyed", feature = "petgraph"))]
mod keyed;
mod lists;
mod loading;
#[cfg(feature = "bench")]
mod scaling;
mod serving;
mod shapes;
#[cfg(feature = "parquet")]
mod tables;
mod updating;
mod versions;

use std::hint::black_box;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// A name and a value.
type Readings = Vec<(&'static str, f64)>;

/// The median seconds of each operation over `rounds` rounds, in which they take turns, so that a slow
/// spell of the machine hits them alike. Results are dropped outside the timer.
fn race<const N: usize>(rounds: usize, mut operations: [&mut dyn FnMut() -> Box<dyn std::any::Any>; N]) -> [f64; N] {
    let mut seconds = [const { Vec::new() }; N];
    for _ in 0..rounds {
        for (operation, seconds) in operations.iter_mut().zip(&mut seconds) {
            let start = Instant::now();
            let _result = black_box(operation());
            seconds.push(start.elapsed().as_secs_f64());
        }
    }
    seconds.map(|mut seconds| {
        seconds.sort_by(f64::total_cmp);
        seconds[rounds / 2]
    })
}

/// This process's anonymous memory.
fn anonymous_bytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:"));
    line.and_then(|line| line.split_whitespace().next()?.parse::<f64>().ok()).unwrap_or(f64::NAN) * 1024.0
}

/// What `work` returns, and how far anonymous memory rises while it runs.
fn with_peak<R>(work: impl FnOnce() -> R) -> (R, f64) {
    // What the allocator has kept from earlier work would hide a part of the rise.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call takes no pointer, and frees nothing that is in use.
    unsafe {
        libc::malloc_trim(0)
    };
    let (before, is_done) = (anonymous_bytes(), AtomicBool::new(false));
    std::thread::scope(|scope| {
        let readings = std::iter::repeat_with(anonymous_bytes).take_while(|_| !is_done.load(Ordering::Relaxed));
        let watcher = scope.spawn(|| readings.fold(0.0, f64::max));
        let result = work();
        is_done.store(true, Ordering::Relaxed);
        (result, watcher.join().unwrap() - before)
    })
}

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let measure: fn(&Path) -> Readings = match arguments.first().map(String::as_str) {
        Some("load") => loading::measure,
        Some("lists") => lists::measure,
        #[cfg(feature = "parquet")]
        Some("tables") => tables::measure,
        Some("access") => access::as_it_is,
        Some("access-shuffled") => access::shuffled,
        Some("prepare") => updating::prepare,
        Some("churn") => updating::churn,
        Some("versions") => versions::measure,
        Some("saving") => serving::saving,
        Some("beside") => serving::beside,
        #[cfg(all(feature = "keyed", feature = "petgraph"))]
        Some("keyed") => return keyed::print(),
        #[cfg(feature = "bench")]
        Some("scaling") => return scaling::print(),
        #[cfg(feature = "bench")]
        Some("harnesses") => return harnesses::check(&arguments[1..]),
        #[cfg(feature = "bench")]
        Some("plain-csr") => return dyngraph_harness::run::<harnesses::PlainCsr>().unwrap(),
        Some("shapes") => return shapes::print(),
        _ => {
            return eprintln!(
                "usage: stress load|lists|tables|access|access-shuffled|prepare|churn|versions|saving|beside|harnesses FILE.mtx... | stress shapes|keyed|scaling"
            );
        }
    };
    let columns: Vec<_> = arguments[1..].iter().map(|file| measure(file.as_ref())).collect();
    for (row, (name, _)) in columns.first().into_iter().flatten().enumerate() {
        print_row(name, &Vec::from_iter(columns.iter().map(|column| column[row].1)));
    }
}

/// With the geometric mean at its end.
fn print_row(name: &str, values: &[f64]) {
    let mean = (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp();
    println!("{name:<48}{}  mean {mean:8.2}", String::from_iter(values.iter().map(|value| format!("{value:9.2}"))));
}
