//! The harnesses for Rust, C++ and Python, held to the same rules of `docs/method.md`.
//!
//! Each runs a structure whose operations only call `tests/runners/probe.c`, which moves the clock as a script says.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::ffi::{CStr, c_char, c_long};
use std::path::{Path, PathBuf};
use std::process::Command;

use dyngraph_experiments::protocol::{Message, Sample};
use dyngraph_harness::{Batch, GraphFile, Prepared, Result, Runner, Stopwatch, Structure};
use serde_json::{Value, json};

use crate::sandbox::{Outcome, Sandbox};

/// With this set, the Rust test is its own runner.
const JOB_VARIABLE: &str = "PROBE_JOB";

fn source(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

#[derive(PartialEq)]
enum Workers {
    Own,
    None,
}

/// `runner` makes the command for a job's file.
fn assert_follows_the_rules(sandbox: &Sandbox, workers: Workers, runner: impl Fn(&Path) -> Command) {
    let mut compiler = Command::new("cc");
    compiler
        .args(["-shared", "-fPIC", "-pthread", "-o"])
        .arg(sandbox.path("probe.so"))
        .arg(source("tests/runners/probe.c"));
    Outcome::of(&mut compiler).succeeds();
    sandbox.write("batch", [0; 5 * 12]);
    // Returns the sample, and the probe's log, which must not be among the messages.
    let take = |task: Value, scripts: &[(&str, &str)]| -> (Sample, String) {
        let graph = json!({"matrix_market": "unread", "vertices": 1, "edges": 0, "has_weights": false});
        let job = json!({"protocol": 1, "framework": "probe", "threads": 1, "weighted": true, "walk_steps": 1,
            "graph": graph, "tasks": [task]});
        sandbox.write("job.json", job.to_string());
        let mut command = runner(&sandbox.path("job.json"));
        command.env("LD_PRELOAD", sandbox.path("probe.so")).env("OPENBLAS_NUM_THREADS", "1");
        command.envs(scripts.iter().map(|(name, script)| (format!("PROBE_{name}"), script)));
        let outcome = Outcome::of(&mut command).succeeds();
        assert!(outcome.errors.starts_with("load 0 0\n") && !outcome.output.contains("load 0 0"), "{}", outcome.output);
        match serde_json::from_str(outcome.output.lines().next_back().unwrap()).unwrap() {
            Message::Sample(sample) => (sample, outcome.errors),
            other => panic!("{other:?}"),
        }
    };
    let clone = json!({"id": 0, "experiment": "deep-clone"});

    for (rule, script, seconds) in [
        ("a long first run counts", "1000000,2000000", 1.0),
        ("a first run under 10 ms does not", "9000,2000000,3000000", 2.0),
        ("nor does one that meets fresh memory", "1000000g,2000000,3000000", 2.0),
        ("unless that is under 16 MB a second", "5000000g,2000000", 5.0),
        ("nor does one that loads a library", "1000000l,2000000,3000000", 2.0),
        ("the third run counts in any case", "1000000l,2000000g,3000000gl,4000000", 3.0),
    ] {
        assert_eq!(take(clone.clone(), &[("clone", script)]).0.seconds.round(), seconds, "{rule}");
    }

    let (load, _) = take(json!({"id": 0, "experiment": "load"}), &[("load", "5000000,1000000,2000000")]);
    assert_eq!(load.seconds.round(), 1.0, "a process's first load never counts");

    if workers == Workers::Own {
        let (_, log) = take(clone.clone(), &[("load", "0w"), ("clone", "1000000")]);
        assert!(log.contains("\nclone 0 0\n"), "a timer starts when the workers are asleep: {log}");
    }

    let (_, log) = take(clone, &[("load", "0m"), ("clone", "1000000")]);
    assert!(log.contains("\nclone 0 0\n"), "malloc catches up before a sample, until a call takes under 20 µs: {log}");

    let insert = json!({"id": 0, "experiment": "insert", "batch": sandbox.path("batch"), "parts": 5});
    let (sample, log) = take(insert, &[("clone", "7000000"), ("prepare", "300"), ("apply", "1000,2500,1500,9000000")]);
    let tenths_of_milliseconds = [sample.seconds, sample.prepare_seconds.unwrap()].map(|it| (it * 1e4).round());
    assert_eq!(
        tenths_of_milliseconds,
        [15.0, 3.0],
        "the median batch counts, without its copy and apart from preparing"
    );
    let applied = log.lines().filter_map(|line| line.strip_prefix("apply ")?.split(' ').next());
    assert_eq!(Vec::from_iter(applied.take(4)), ["1", "1", "1", "2"], "after 5 ms the rest are applied at once");
}

fn probe(name: &CStr, edges: usize) {
    // SAFETY: the preloaded `probe.c` defines the function with this type, and the name ends in NUL.
    unsafe {
        let call = libc::dlsym(libc::RTLD_DEFAULT, c"probe".as_ptr());
        std::mem::transmute::<*mut libc::c_void, extern "C" fn(*const c_char, c_long)>(call)(
            name.as_ptr(),
            edges as c_long,
        );
    }
}

#[derive(Clone)]
struct Probe;

impl Structure for Probe {
    fn create(_: usize) -> Self {
        Self
    }

    fn insert_edge(&mut self, _: u32, _: u32, _: f32) {}

    fn remove_edge(&mut self, _: u32, _: u32) {}

    fn visit_row(&self, _: u32, _: impl FnMut(u32, f32)) {}

    fn load(_: &GraphFile, _: &mut Stopwatch) -> Result<Self> {
        probe(c"load", 0);
        Ok(Self)
    }

    fn deep_copy(&self, _: &mut Stopwatch) -> Self {
        probe(c"clone", 0);
        Self
    }

    fn prepare(batch: &Batch, _: usize, _: usize) -> impl Prepared<Self> {
        let Batch::Insert(edges) = batch else { panic!("the test only inserts") };
        probe(c"prepare", edges.len());
        |_: &mut Self| probe(c"apply", edges.len())
    }
}

#[test]
fn the_rust_harness_follows_the_rules() {
    if let Some(job) = std::env::var_os(JOB_VARIABLE) {
        return Runner::open(job).unwrap().measure::<Probe, f32>().unwrap();
    }
    assert_follows_the_rules(&Sandbox::new(), Workers::Own, |job| {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["--exact", "harnesses::the_rust_harness_follows_the_rules", "--quiet"]).env(JOB_VARIABLE, job);
        command
    });
}

#[test]
#[ignore = "needs g++"]
fn the_cpp_harness_follows_the_rules() {
    let (sandbox, mut compiler) = (Sandbox::new(), Command::new("g++"));
    compiler.args(["-std=c++17", "-I"]).arg(source("../experiments/runners")).arg(source("tests/runners/probe.cpp"));
    Outcome::of(compiler.arg("-ldl").arg("-o").arg(sandbox.path("runner"))).succeeds();
    assert_follows_the_rules(&sandbox, Workers::Own, |job| {
        let mut command = Command::new(sandbox.path("runner"));
        command.arg(job);
        command
    });
}

#[test]
#[ignore = "needs python3 with NumPy"]
fn the_python_harness_follows_the_rules() {
    assert_follows_the_rules(&Sandbox::new(), Workers::None, |job| {
        let mut command = Command::new("python3");
        command.arg("-B").arg(source("tests/runners/probe.py")).arg(job);
        command.env("PYTHONPATH", source("../experiments/runners"));
        command
    });
}
