//! Rounds: their processes, their order, and the terms of memory.

use dyngraph_experiments::manifest::Manifest;
use dyngraph_experiments::measurements::{self, Status};

use crate::sandbox::{Sandbox, TINY_SUITE, delegating};

/// The runners `a`, `b` and `c`, which note each start in `starts` and then run `script`.
fn with_runners(script: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("runner.sh", format!("echo \"$1 $GLIBC_TUNABLES\" >> starts; shift\n{script}"));
    let runner = |name| format!("[[runner]]\nname = '{name}'\ncommand = ['sh', 'runner.sh', '{name}']\n");
    sandbox.write("own.toml", format!("{TINY_SUITE}\n{}", ["a", "b", "c"].map(runner).concat()));
    sandbox
}

#[test]
fn each_round_starts_every_runner_afresh_in_a_new_order_on_the_recorded_terms() {
    let sandbox = with_runners(&delegating(""));
    let line = "run-all --suite own.toml --graph web --frameworks a,b,c,digraph --experiments load,clone --repeats 5";
    let order = |options: &str| {
        sandbox.run(&format!("{line} --overwrite --out r {options}")).succeeds();
        let mut turns: Vec<_> = sandbox.samples("r").into_iter().map(|row| (row.repeat, row.framework)).collect();
        turns.dedup();
        assert!(turns.len() == 20 && turns.is_sorted_by_key(|turn| turn.0));
        turns.into_iter().map(|turn| turn.1).collect::<Vec<_>>()
    };
    let first = order("");
    assert!(first.chunks(4).zip(first.chunks(4).skip(1)).all(|(round, next)| round != next));

    let terms = Manifest::read(&sandbox.path("r")).unwrap().memory.unwrap();
    assert_eq!(terms.reused, cfg!(all(target_os = "linux", target_env = "gnu")));
    let tunables = terms.variables.get("GLIBC_TUNABLES").cloned().unwrap_or_default();
    let starts = first.iter().filter(|&name| name != "digraph").map(|name| format!("{name} {tunables}\n"));
    assert_eq!(sandbox.read("starts"), starts.collect::<String>());
    assert!(first == order("") && first != order("--seed 1"));
}

#[test]
fn a_cell_that_timed_out_is_tried_once_even_by_the_control_and_after_resuming() {
    let sandbox = with_runners("sleep 600");
    let line = "run-all --suite own.toml --graph web --frameworks a --experiments load --repeats 4 --timeout 1 --out r";
    sandbox.run(line).succeeds();
    let text = sandbox.read("r/measurements.csv");
    sandbox.write("r/measurements.csv", text.split_inclusive('\n').take(2).collect::<String>());
    sandbox.run(&format!("{line} --resume")).succeeds();
    let rows = measurements::read(&sandbox.path("r")).unwrap();
    assert!(rows.len() == 8 && rows.iter().all(|row| row.status == Status::Timeout));
    assert_eq!(sandbox.read("starts").lines().count(), 1);
}
