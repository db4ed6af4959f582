//! Runs under a budget of time.

use std::collections::HashSet;

use dyngraph_experiments::manifest::Manifest;
use dyngraph_experiments::measurements::{self, Row, Status};

use crate::sandbox::{HANGING, Sandbox, TINY_SUITE, delegating, without_turns};

const RUN: &str = "run-all --suite own.toml --experiments load,insert,bfs,alloc --frameworks own,aa --repeats 6";

/// Each process of its runner first runs the script in the file `pause`, which may move the clock. No estimate knows of that.
fn with_pause(script: &str) -> Sandbox {
    let sandbox = Sandbox::new().with_driven_clock();
    sandbox.write("pause", script);
    sandbox.write("runner.sh", format!(". ./pause\n{}", delegating("")));
    sandbox.write("own.toml", format!("{TINY_SUITE}\n[[runner]]\nname = 'own'\ncommand = ['sh', 'runner.sh']"));
    sandbox
}

fn results(rows: &[Row]) -> HashSet<impl Eq + std::hash::Hash + use<>> {
    rows.iter().map(|row| (row.key(), row.digest.map(|digest| digest.0))).collect()
}

#[test]
fn a_budget_says_what_it_leaves_out_and_resuming_makes_the_whole_run() {
    let sandbox = with_pause("echo 1 >> clock");
    sandbox.run(&format!("{RUN} --budget 10s --out r")).succeeds().says("budget: it has left out the graphs");
    let (manifest, first) =
        (Manifest::read(&sandbox.path("r")).unwrap(), measurements::read(&sandbox.path("r")).unwrap());
    assert!(
        manifest.settings.graphs.len() == 1
            && manifest.settings.repeats < 6
            && manifest.command.contains("--budget 10s")
    );
    assert!(sandbox.read("r/report.md").contains("Its time budget left out the graphs"));

    sandbox.write("pause", "");
    sandbox.run(&format!("{RUN} --budget 1h --seed 1 --resume --out r")).fails().says("seed: 42, then 1");
    sandbox.run(&format!("{RUN} --out whole")).succeeds();
    std::fs::create_dir(sandbox.path("s")).unwrap();
    for file in ["manifest.json", "measurements.csv"] {
        sandbox.write(&format!("s/{file}"), sandbox.read(&format!("r/{file}")));
    }
    for (folder, budget) in [("r", "--budget 1h"), ("s", "")] {
        assert!(
            !sandbox.run(&format!("{RUN} {budget} --resume --out {folder}")).succeeds().errors.contains("has left out")
        );
        let (rows, whole) = (sandbox.samples(folder), sandbox.samples("whole"));
        assert!(rows.len() == whole.len() && results(&rows) == results(&whole));
        assert!(measurements::read(&sandbox.path(folder)).unwrap().starts_with(&first));
        assert!(Manifest::read(&sandbox.path(folder)).unwrap().finished);
    }
}

#[test]
fn what_the_end_of_a_budget_cuts_off_is_no_failure() {
    let sandbox = with_pause(HANGING);
    sandbox.run(&format!("{RUN} --budget 2s --out r")).succeeds().says("the budget ran out");
    assert!(sandbox.samples("r").iter().all(|row| row.framework == "aa" && row.status == Status::Ok));
    assert!(!Manifest::read(&sandbox.path("r")).unwrap().finished);
}

#[test]
fn a_step_that_overruns_is_cut_off_in_time_and_leaves_the_whole_run_before_it() {
    let sandbox = with_pause(&format!("if grep -q road \"$1\"; then {HANGING}; fi"));
    sandbox.write("own.toml", sandbox.read("own.toml").replace("edges = 2100", "edges = 4000"));
    sandbox.run(&format!("{RUN} --budget 8s --out r")).succeeds().says("it has left out the graphs road");
    assert!(Manifest::read(&sandbox.path("r")).unwrap().finished);
    assert!(sandbox.read("r/report.md").contains("Every sample was taken"));
}

#[test]
fn resuming_a_run_that_was_cut_off_just_finishes_it() {
    let sandbox = with_pause(HANGING);
    sandbox.write("runner.sh", format!("[ -f started ] && . ./pause\ntouch started\n{}", without_turns()));
    sandbox.run(&format!("{RUN} --budget 3s --out r")).succeeds().says("the budget ran out");
    let begun = Manifest::read(&sandbox.path("r")).unwrap().settings;
    sandbox.write("pause", "");
    sandbox.run(&format!("{RUN} --budget 1h --resume --out r")).succeeds();
    let manifest = Manifest::read(&sandbox.path("r")).unwrap();
    assert!(manifest.finished && manifest.settings == begun);
}

#[test]
fn a_dry_run_shows_the_choice_and_a_budget_needs_a_unit() {
    let sandbox = Sandbox::new();
    let outcome = sandbox.run("run-all --suite paper --budget 2h --dry-run").succeeds().says("leaves out the graphs");
    assert!(outcome.output.contains("asia_osm") && !outcome.output.contains("sk-2005"));
    assert!(!outcome.errors.contains("too short"));
    sandbox.run("run-all --suite paper --budget 1s --dry-run").succeeds().says("too short for even one round");
    for budget in ["2", "0s", "30M", "soon"] {
        sandbox.run(&format!("run-all --budget {budget}")).fails().says("such as 90s");
    }
}
