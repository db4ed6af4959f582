//! Shards, merging, and Slurm.

use std::collections::HashSet;
use std::process::Command;

use dyngraph_experiments::measurements::{Row, Status};

use crate::sandbox::{Sandbox, TINY_SUITE, wait_until};

const RUN: &str = "run-all --suite tiny.toml --frameworks paged,digraph,aa --experiments load,delete,alloc";

fn results(rows: &[Row]) -> HashSet<impl Eq + std::hash::Hash + use<>> {
    rows.iter().map(|row| (row.key(), row.digest.map(|digest| digest.0))).collect()
}

#[test]
fn merged_shards_are_the_whole_run_and_strangers_are_refused() {
    let sandbox = Sandbox::new();
    for options in [
        "--out whole",
        "--shard 1/2 --out a",
        "--shard 2/2 --out b",
        "--shard 2/2 --seed 1 --out seed",
        "--shard 2/3 --out third",
    ] {
        sandbox.run(&format!("{RUN} {options}")).succeeds();
    }
    sandbox.run("merge b a --out r").succeeds();
    assert!(
        sandbox.samples("r").len() == sandbox.samples("whole").len()
            && results(&sandbox.samples("r")) == results(&sandbox.samples("whole"))
    );
    sandbox.run("merge a seed").fails().says("seed: 42, then 1");
    sandbox.run("merge a a").fails().says("there already");
    sandbox.run("merge a third").fails().says("different numbers of shards");
    sandbox.run("merge a b --out r").fails().says("--overwrite");
    sandbox.run("merge a b --out a --overwrite").fails().says("one of the folders to merge");
    sandbox.run("merge a --out half").succeeds().says("1 of 2 shards").says("not measured");
}

#[test]
#[ignore = "needs a running Slurm, as .ci/start-slurm gives"]
fn a_job_array_with_a_failed_task_is_resumed_and_merged() {
    let sandbox = Sandbox::new();
    // On the road graph, this runner kills its whole task for as long as the file `trap` exists.
    let script = r#"if [ -e trap ] && grep -q road "$0"; then kill -s KILL $PPID; fi; echo '{"event":"unavailable","detail":"-"}'"#;
    sandbox.write(
        "tiny.toml",
        format!("{TINY_SUITE}\n[[runner]]\nname = 'own'\ncommand = ['sh', '-c', '''{script} ''']\n"),
    );
    sandbox.write("trap", "");
    let line =
        format!("{RUN} --frameworks own --slurm --sbatch '--time=5 --comment=\"two words\"' --out \"it's 100%\"");
    let finish = || {
        let jobs = sandbox.read("it's 100%/shards/jobs");
        wait_until("the jobs have ended", || {
            Command::new("squeue").args(["--noheader", "--jobs", &jobs]).output().unwrap().stdout.is_empty()
        });
        String::from_utf8(
            Command::new("scontrol").args(["show", "job", jobs.split(',').next().unwrap()]).output().unwrap().stdout,
        )
        .unwrap()
    };
    sandbox.run(&line).succeeds().says("3 of 3 shards");
    let job = finish();
    assert!(
        job.contains("Comment=two words") && job.contains("OverSubscribe=NO") && job.contains("JobState=FAILED"),
        "{job}"
    );
    assert!(sandbox.read("it's 100%/report.md").contains("This run is not finished."));

    std::fs::remove_file(sandbox.path("trap")).unwrap();
    sandbox.run(&line).fails().says("holds results");
    sandbox.run(&format!("{line} --resume --seed 3")).fails().says("the options differ");
    sandbox.run(&format!("{line} --resume")).succeeds().says("1 of 3 shards");
    finish();
    sandbox.run(&format!("{RUN} --frameworks own --out whole")).succeeds();
    let rows = sandbox.samples("it's 100%");
    assert!(rows.len() == sandbox.samples("whole").len() && results(&rows) == results(&sandbox.samples("whole")));
    assert!(rows.iter().all(|row| row.status == Status::Ok || row.framework == "own"));
}
