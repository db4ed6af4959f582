//! What `--slurm` asks of clusters that differ from the one on loopback. Scripts stand in for Slurm's commands.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::sandbox::{Outcome, Sandbox};

const RUN: &str = "run-all --suite tiny.toml --frameworks paged,aa --experiments load,alloc --slurm --out r";
const NODES: &str = "usual* 3 64000\nusual* 8 128000\nother 1 64000";

fn cluster(config: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("bin")).unwrap();
    for (name, script) in [
        ("sbatch", r#"echo "$*" >> calls; id=$(wc -l < calls); cat > job-$id; echo "$id;far""#),
        ("sinfo", "cat nodes"),
        ("scontrol", "cat config"),
        ("squeue", r#"case "$*" in *--clusters=far*) echo CLUSTER: far; cat queue;; esac"#),
    ] {
        sandbox.write(&format!("bin/{name}"), format!("#!/bin/sh\n{script}\n"));
        std::fs::set_permissions(sandbox.path(&format!("bin/{name}")), PermissionsExt::from_mode(0o755)).unwrap();
    }
    for (name, content) in [("nodes", NODES), ("config", config), ("queue", "")] {
        sandbox.write(name, content);
    }
    sandbox
}

fn submit(sandbox: &Sandbox, options: &str) -> Outcome {
    let path = format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap());
    Outcome::of(sandbox.command(&format!("{RUN} {options}")).env("PATH", path))
}

#[test]
fn all_memory_is_asked_for_only_where_the_user_has_not_chosen() {
    for (options, asks_for_all) in [("--time=5", true), ("--mem-per-cpu=2G", false), ("--mem 9G", false)] {
        let sandbox = cluster("");
        submit(&sandbox, &format!("--sbatch '{options}'")).succeeds();
        assert_eq!(sandbox.read("calls").contains("--mem=0"), asks_for_all);
    }
}

#[test]
fn threads_and_blocks_are_settled_once_and_the_jobs_cluster_is_asked() {
    let sandbox = cluster("");
    submit(&sandbox, "").succeeds();
    assert!(sandbox.read("calls").lines().nth(1).unwrap().ends_with("--dependency=afterany:1 --clusters=far"));
    sandbox.write("queue", "1_2\n");
    submit(&sandbox, "--resume").fails().says("still in the queue");
    std::fs::remove_file(sandbox.path("queue")).unwrap();
    submit(&sandbox, "--resume").fails().says("squeue cannot say");
    sandbox.write("queue", "");
    sandbox.write("nodes", "usual* 64 64000");
    submit(&sandbox, "--resume").succeeds();
    for job in ["job-1", "job-3"] {
        assert!(sandbox.read(job).contains("--threads 3 --allocator-blocks 4096"));
    }
}

#[test]
fn no_array_passes_the_clusters_limit_and_together_they_are_the_run() {
    for (config, arrays) in [
        ("MaxArraySize            = 3", &["1,2", "1"][..]),
        ("MaxArraySize = 1001\nSchedulerParameters = bf_window=9,max_array_tasks=1", &["1", "1", "1"]),
        ("MaxArraySize = 0", &["", "", ""]),
    ] {
        let sandbox = cluster(config);
        submit(&sandbox, "").succeeds();
        let calls = sandbox.read("calls");
        let asked =
            calls.lines().map(|call| call.split(' ').find_map(|word| word.strip_prefix("--array=")).unwrap_or(""));
        assert!(asked.clone().eq(arrays.iter().copied().chain([""])), "{calls}");
        assert!(calls.contains(if arrays.len() == 2 { "afterany:1:2 " } else { "afterany:1:2:3 " }));
        for (index, tasks) in asked.enumerate() {
            for task in tasks.split(',') {
                let mut job = Command::new("sh");
                Outcome::of(job.arg(sandbox.path(&format!("job-{}", index + 1))).env("SLURM_ARRAY_TASK_ID", task))
                    .succeeds();
            }
        }
        assert!(sandbox.samples("r").len() == 6 && sandbox.read("r/manifest.json").contains("\"finished\": true"));
    }
}

#[test]
fn a_folder_is_claimed_through_a_file() {
    let sandbox = cluster("");
    std::fs::create_dir(sandbox.path("r")).unwrap();
    let lock = std::fs::File::create(sandbox.path("r/.lock")).unwrap();
    lock.lock().unwrap();
    submit(&sandbox, "").fails().says("another dyngraph is writing to r");
}
