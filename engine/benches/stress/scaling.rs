//! An upper bound on the speedup of 64 threads, and the same prediction for this machine's threads beside a real run.

use std::any::Any;
use std::io::BufWriter;
use std::path::Path;
use std::time::Instant;

use dyngraph_engine::bench::{Profile, stand_in};
use dyngraph_engine::{Batch, Csr, DiGraph, FreedMemory, Graph, PagedGraph, reverse_walk, set_freed_memory};
use dyngraph_experiments::suite::{Family, StandIn};
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::updating::random_edges;

const THREADS: usize = 64;
const ROUNDS: usize = 5;
const WALK_STEPS: usize = 42;

/// What is measured of a structure. An update starts from an unsorted batch.
trait Subject: Graph + Send + Sized + 'static {
    const NAME: &str;

    fn load(path: &Path) -> Self;
    fn copy(&self) -> Self;
    fn change(&mut self, batch: &Unsorted);
    fn changed(&self, batch: &Unsorted) -> Self;
}

enum Unsorted {
    Deletions(Vec<(u32, u32)>),
    Insertions(Vec<(u32, u32, f32)>),
}

impl Subject for PagedGraph<f32> {
    const NAME: &str = "paged";

    fn load(path: &Path) -> Self {
        Self::read(path).unwrap()
    }

    fn copy(&self) -> Self {
        self.deep_clone()
    }

    fn change(&mut self, batch: &Unsorted) {
        match batch {
            Unsorted::Deletions(edges) => self.remove_edges(edges),
            Unsorted::Insertions(edges) => self.insert_edges(edges),
        };
    }

    fn changed(&self, batch: &Unsorted) -> Self {
        let mut version = self.clone();
        version.change(batch);
        version
    }
}

impl Subject for DiGraph<f32> {
    const NAME: &str = "digraph";

    fn load(path: &Path) -> Self {
        Self::from_csr(&Csr::read(path).unwrap())
    }

    fn copy(&self) -> Self {
        self.clone()
    }

    fn change(&mut self, batch: &Unsorted) {
        match batch {
            Unsorted::Deletions(edges) => self.subtract_in_place(&DiGraph::from_batch(&Batch::from_pairs(edges))),
            Unsorted::Insertions(edges) => self.add_in_place(&Self::from_batch(&Batch::new(edges))),
        };
    }

    fn changed(&self, batch: &Unsorted) -> Self {
        match batch {
            Unsorted::Deletions(edges) => self.subtract(&DiGraph::from_batch(&Batch::from_pairs(edges))),
            Unsorted::Insertions(edges) => self.add(&Self::from_batch(&Batch::new(edges))),
        }
    }
}

pub(crate) fn print() {
    keep_memory();
    // As in a runner, the main thread is one of the pool's.
    ThreadPoolBuilder::new().use_current_thread().build_global().unwrap();
    let one_thread = ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for dense_blocks in [false, true] {
        let file = tempfile::NamedTempFile::new().unwrap();
        let graph = StandIn { family: Family::Web, vertices: 1_000_000, edges: 25_000_000, dense_blocks };
        stand_in::write(graph, BufWriter::new(file.as_file())).unwrap();
        file.as_file().sync_data().unwrap();
        let title = format!("25M edges {} a dense block", if dense_blocks { "with" } else { "without" });
        let (bound, check) =
            (format!("bound on {THREADS}"), format!("real / predicted on {}", rayon::current_num_threads()));
        println!("{title:<40}{:>10}{:>12}{:>18}{bound:>13}{check:>24}", "total, ms", "serial, ms", "longest task, ms");
        let batches = batches(&Csr::read(file.path()).unwrap());
        print_rows::<PagedGraph<f32>>(file.path(), &batches, &one_thread);
        print_rows::<DiGraph<f32>>(file.path(), &batches, &one_thread);
    }
}

/// On the pipeline's terms. First touches of memory would add work that divides perfectly, and flatter the bound.
fn keep_memory() {
    set_freed_memory(FreedMemory::Kept);
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for (option, value) in [(libc::M_MMAP_MAX, 0), (libc::M_TRIM_THRESHOLD, -1), (libc::M_ARENA_MAX, 1)] {
        // SAFETY: the call takes no pointer, and no other thread has started.
        unsafe { libc::mallopt(option, value) };
    }
}

fn batches(graph: &Csr) -> Vec<(String, Unsorted)> {
    let (mut random, mut batches) = (Pcg64Mcg::new(1), Vec::new());
    let mut pairs: Vec<_> = graph.edges().map(|edge| (edge.0, edge.1)).collect();
    for (name, len) in [("1e-2", pairs.len() / 100), ("0.1", pairs.len() / 10)] {
        let deletions = pairs.partial_shuffle(&mut random, len).0.to_vec();
        let insertions = random_edges(&mut random, graph.vertex_count(), len);
        batches.push((format!("delete {name}"), Unsorted::Deletions(deletions)));
        batches.push((format!("insert {name}"), Unsorted::Insertions(insertions)));
    }
    batches
}

fn print_rows<S: Subject>(path: &Path, batches: &[(String, Unsorted)], one_thread: &ThreadPool) {
    let graph = S::load(path);
    let row = |name: &str, needs_copy: bool, operation: Operation<'_, S>| {
        print_row(&format!("{}: {name}", S::NAME), &|| needs_copy.then(|| graph.copy()), operation, one_thread);
    };
    row("load", false, &|_| Box::new(S::load(path)));
    row("deep clone", false, &|_| Box::new(graph.copy()));
    row("walk", false, &|_| Box::new(reverse_walk(&graph, WALK_STEPS)));
    for (name, batch) in batches {
        row(&format!("{name} in place"), true, &|copy| Box::new(copy.map(|mut copy| (copy.change(batch), copy))));
        row(&format!("{name} into a new graph, freed"), false, &|_| {
            drop(graph.changed(batch));
            Box::new(())
        });
    }
}

/// It gets a copy of the graph if it needs one. What it returns is dropped outside the timer.
type Operation<'a, S> = &'a (dyn Fn(Option<S>) -> Box<dyn Any + Send> + Sync);

fn print_row<S: Subject>(
    name: &str,
    input: &dyn Fn() -> Option<S>,
    operation: Operation<'_, S>,
    one_thread: &ThreadPool,
) {
    let profile = |threads| {
        let input = input();
        one_thread.install(|| Profile::of(threads, || operation(input))).1
    };
    let (mut profiles, mut checks) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        profiles.push(profile(THREADS));
        let predicted = profile(rayon::current_num_threads()).predicted;
        let (input, start) = (input(), Instant::now());
        let _result = operation(input);
        checks.push(start.elapsed().as_secs_f64() / predicted);
    }
    profiles.sort_by(|a, b| a.bound().total_cmp(&b.bound()));
    checks.sort_by(f64::total_cmp);
    let (profile, check) = (profiles[ROUNDS / 2], checks[ROUNDS / 2]);
    let [total, serial, longest] = [profile.total, profile.serial, profile.longest_task].map(|seconds| seconds * 1e3);
    println!("{name:<44}{total:>6.0}{serial:>12.2}{longest:>18.2}{:>13.1}{check:>24.2}", profile.bound());
}
