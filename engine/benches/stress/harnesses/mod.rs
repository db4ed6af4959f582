//! A control for the harnesses: one plain CSR, written in Rust and in C++, must measure the same in both.
//!
//! Both are runners of a real run, so they get its turns, its placement and its verification.

use std::path::Path;
use std::process::Command;

use dyngraph_experiments::Experiment;
use dyngraph_experiments::analysis::results::Results;
use dyngraph_experiments::analysis::speedup::Selection;
use dyngraph_harness::{GraphFile, Result, Stopwatch, Structure};

/// The most that the two may differ by, either way.
const TOLERANCE: f64 = 1.15;
const EXPERIMENTS: [Experiment; 3] = [Experiment::Bfs, Experiment::Lookup, Experiment::Walk];

/// The twin of `plain_csr.cpp`.
#[derive(Clone)]
pub(crate) struct PlainCsr {
    offsets: Vec<usize>,
    targets: Vec<u32>,
    weights: Vec<f32>,
}

impl PlainCsr {
    fn row(&self, source: u32) -> std::ops::Range<usize> {
        self.offsets[source as usize]..self.offsets[source as usize + 1]
    }
}

impl Structure for PlainCsr {
    fn create(vertices: usize) -> Self {
        Self { offsets: vec![0; vertices + 1], targets: Vec::new(), weights: Vec::new() }
    }

    fn load(file: &GraphFile, _: &mut Stopwatch) -> Result<Self> {
        let (mut graph, mut edges) = (Self::create(file.vertex_count()), Vec::new());
        file.for_each_edge(|source, target, weight| edges.push((source, target, weight)))?;
        edges.sort_unstable_by_key(|edge| (edge.0, edge.1));
        for (source, target, weight) in edges {
            graph.offsets[source as usize + 1] += 1;
            graph.targets.push(target);
            graph.weights.push(weight);
        }
        for vertex in 0..file.vertex_count() {
            graph.offsets[vertex + 1] += graph.offsets[vertex];
        }
        Ok(graph)
    }

    fn insert_edge(&mut self, _: u32, _: u32, _: f32) {
        unreachable!("it is only read")
    }

    fn remove_edge(&mut self, _: u32, _: u32) {
        unreachable!("it is only read")
    }

    fn visit_row(&self, source: u32, mut visit: impl FnMut(u32, f32)) {
        let row = self.row(source);
        self.targets[row.clone()].iter().zip(&self.weights[row]).for_each(|(&target, &weight)| visit(target, weight));
    }

    /// Written out, since the two languages' own binary searches differ.
    fn has_edge(&self, source: u32, target: u32) -> bool {
        let (mut start, mut len) = (self.row(source).start, self.row(source).len());
        while len > 1 {
            start += usize::from(self.targets[start + len / 2] <= target) * (len / 2);
            len -= len / 2;
        }
        len == 1 && self.targets[start] == target
    }
}

/// Prints the Rust runner's time over the C++ runner's on each graph, and fails if a mean is beyond the tolerance.
pub(crate) fn check(graphs: &[String]) {
    let (folder, engine) = (tempfile::tempdir().unwrap(), Path::new(env!("CARGO_MANIFEST_DIR")));
    let (cpp, out) = (folder.path().join("plain_csr"), folder.path().join("results"));
    let mut compiler = Command::new("g++");
    compiler.args(["-std=c++17", "-fopenmp", "-O3", "-DNDEBUG", "-I"]).arg(engine.join("../experiments/runners"));
    succeed(compiler.arg(engine.join("benches/stress/harnesses/plain_csr.cpp")).arg("-o").arg(&cpp));

    let mut run = Command::new(env!("CARGO"));
    run.args(["xtask", "run-all", "--frameworks", "rust,cpp", "--repeats", "3", "--no-figures", "--out"]).arg(&out);
    run.arg(format!("--experiments={}", EXPERIMENTS.map(Experiment::name).join(",")));
    run.arg(format!("--runner=rust='{}' plain-csr", std::env::current_exe().unwrap().display()));
    run.arg(format!("--runner=cpp={}", cpp.display()));
    succeed(run.args(graphs.iter().map(|graph| format!("--graph={graph}"))).stdout(std::process::Stdio::null()));

    let results = Results::read(&out).unwrap();
    let ratio = |experiment, graphs: &[String]| {
        let selection = Selection { graphs: Some(graphs.to_vec()), ..Selection::as_programs_pay(experiment) };
        selection.speedup(&results, "cpp", "rust").expect("both runners have results").value()
    };
    let graphs = &results.manifest.settings.graphs;
    for experiment in EXPERIMENTS {
        let values = Vec::from_iter(graphs.chunks(1).map(|graph| ratio(experiment, graph)));
        crate::print_row(&format!("{experiment}, Rust / C++"), &values);
    }
    let is_alike = |experiment| ratio(experiment, graphs).ln().abs() <= TOLERANCE.ln();
    assert!(EXPERIMENTS.into_iter().all(is_alike), "the harnesses differ by more than {TOLERANCE}×");
}

fn succeed(command: &mut Command) {
    assert!(command.status().unwrap().success(), "{command:?} failed");
}
