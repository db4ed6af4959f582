//! Runs that are killed, torn and taken up again.

use std::collections::HashSet;
use std::process::{Command, Stdio};

use dyngraph_experiments::measurements::{self, Row, Status};

use crate::sandbox::{Outcome, Sandbox, TINY_SUITE, wait_until};
use crate::server::ring;

fn signal(name: &str, process: &str) -> bool {
    Command::new("sh")
        .args(["-c", &format!("kill -s {name} {process}")])
        .stderr(Stdio::null())
        .status()
        .unwrap()
        .success()
}

#[test]
fn a_run_that_is_killed_again_and_again_ends_with_each_row_once() {
    let (sandbox, line) = (
        Sandbox::new(),
        "run-all --suite tiny.toml --repeats 4 --frameworks paged,vector2d,petgraph,cp2aa --resume --out",
    );
    sandbox.run(&format!("{line} whole")).succeeds();
    let whole = measurements::read(&sandbox.path("whole")).unwrap();
    let (mut kept, mut interrupted) = (Vec::new(), 0);
    for kill in 0..12 {
        let mut run =
            sandbox.command(&format!("{line} r")).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        let size = || sandbox.path("r/measurements.csv").metadata().map_or(0, |file| file.len());
        let goal = size() + kill * 2000;
        wait_until("the run has gone on", || size() >= goal || run.try_wait().unwrap().is_some());
        signal(if kill % 2 == 0 { "KILL" } else { "INT" }, &run.id().to_string());
        run.wait().unwrap();
        let rows = measurements::read(&sandbox.path("r")).unwrap_or_default();
        assert!(rows.starts_with(&kept));
        interrupted += usize::from(rows.len() < whole.len());
        kept = rows;
    }
    assert!(interrupted >= 3);
    sandbox.run(&format!("{line} r")).succeeds();
    let rows = measurements::read(&sandbox.path("r")).unwrap();
    let results = |rows: &[Row]| {
        rows.iter().map(|row| (row.key(), row.phase.clone(), row.digest.unwrap().0)).collect::<HashSet<_>>()
    };
    assert!(rows.starts_with(&kept) && rows.len() == whole.len() && results(&rows) == results(&whole));
    assert!(rows.iter().all(|row| row.status == Status::Ok));
    assert!(!sandbox.path("r/.scratch").exists());

    // As after a kill between the last row and the cleaning up.
    std::fs::create_dir(sandbox.path("r/.scratch")).unwrap();
    sandbox.run(&format!("{line} r")).succeeds();
    assert!(!sandbox.path("r/.scratch").exists());
}

#[test]
fn no_runner_and_no_child_of_one_outlives_the_run() {
    for name in ["KILL", "INT"] {
        let sandbox = Sandbox::new();
        sandbox.write(
            "own.toml",
            format!(
                "{TINY_SUITE}\n[[runner]]\nname = 'own'\ncommand = ['sh', '-c', 'sleep 600 & echo $$ $! > ids; wait']\n"
            ),
        );
        let mut run =
            sandbox.command("run-all --suite own.toml --frameworks own").stderr(Stdio::null()).spawn().unwrap();
        wait_until("the runner has started", || {
            std::fs::read_to_string(sandbox.path("ids")).is_ok_and(|ids| ids.ends_with('\n'))
        });
        // Where nothing reaps orphans, one that has ended stays as a zombie.
        let is_alive = |id: &str| {
            signal("0", id)
                && !std::fs::read_to_string(format!("/proc/{id}/stat")).is_ok_and(|stat| stat.contains(") Z "))
        };
        assert!(sandbox.read("ids").split_whitespace().all(is_alive));
        signal(name, &run.id().to_string());
        run.wait().unwrap();
        wait_until("the runner and its child are gone", || !sandbox.read("ids").split_whitespace().any(is_alive));
    }
}

#[test]
fn a_torn_file_is_plotted_with_its_gaps_and_completed() {
    let (sandbox, line) = (
        Sandbox::new().with_figures(),
        "run-all --suite tiny.toml --frameworks paged,digraph --experiments load --out r",
    );
    sandbox.run(line).succeeds();
    let (text, rows) = (sandbox.read("r/measurements.csv"), measurements::read(&sandbox.path("r")).unwrap());
    // In the middle of a line, and among the phases of a sample of the second graph.
    let second = text.find("\nroad,").unwrap();
    sandbox.write("r/measurements.csv", &text[..second + text[second..].find(",digraph,load,csr-sort").unwrap() + 20]);
    sandbox.run("plot r").succeeds().says("not measured");
    assert!(sandbox.read("r/figures/load.svg").contains("missing result"));
    sandbox.run(&format!("{line} --resume")).succeeds();
    assert_eq!(measurements::read(&sandbox.path("r")).unwrap().len(), rows.len());
}

#[test]
fn no_draft_outlives_a_full_disk_or_the_resuming_of_a_killed_run() {
    let (sandbox, line) = (Sandbox::new(), "run-all --suite tiny.toml --frameworks paged,digraph --resume --out r");
    let drafts = || {
        let names = walkdir::WalkDir::new(sandbox.path("r")).into_iter().map(|it| it.unwrap().file_name().to_owned());
        Vec::from_iter(names.filter(|name| name.to_string_lossy().ends_with(".draft")))
    };
    sandbox.run(line).succeeds();
    let rows = sandbox.read("r/measurements.csv");
    // The manifest still fits, and the measurements do not.
    Outcome::of(&mut sandbox.limited("-f 16", line)).fails().says("cannot write r/measurements.csv");
    assert!(drafts().is_empty() && sandbox.read("r/measurements.csv") == rows);

    for file in ["measurements.123.draft", "figures/load.123.draft", "my notes.draft"] {
        sandbox.write(&format!("r/{file}"), "");
    }
    sandbox.run(line).succeeds();
    assert_eq!(drafts(), ["my notes.draft"]);
}

#[test]
fn results_are_neither_overwritten_nor_mixed() {
    let (sandbox, line) = (Sandbox::new(), "run-all --graph g.mtx --frameworks paged --experiments load");
    sandbox.write("g.mtx", ring(20));
    sandbox.run(line).succeeds();
    let (measurements, manifest) =
        (sandbox.read("results/g/measurements.csv"), sandbox.read("results/g/manifest.json"));
    sandbox.run(&format!("{line} --out results/g")).fails().says("--overwrite");
    sandbox.run(&format!("{line} --resume --seed 1")).fails().says("seed: 42, then 1");
    sandbox
        .write("results/g/manifest.json", manifest.replace("\"executable_sha256\": \"", "\"executable_sha256\": \"0"));
    sandbox.run(&format!("{line} --resume")).fails().says("executable_sha256");
    sandbox.write("results/g/manifest.json", manifest);
    sandbox.write("g.mtx", ring(21));
    sandbox.run(&format!("{line} --resume")).fails().says("the checksum of graph g");
    sandbox.run(line).succeeds().says("results/g-2");
    assert_eq!(sandbox.read("results/g/measurements.csv"), measurements);
    sandbox.run(&format!("{line} --out results/g --overwrite")).succeeds();
    assert_eq!(sandbox.samples("results/g")[0].vertices, Some(21));
}
