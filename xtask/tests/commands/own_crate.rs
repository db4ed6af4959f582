//! A user's crate outside the checkout, with the harness's example as its `main.rs`.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use dyngraph_experiments::measurements::Status;

use crate::sandbox::{Outcome, Sandbox, shared};
use crate::server::Server;

const EXAMPLE: &str = include_str!("../../../engine/harness/examples/btree_rows.rs");

#[test]
#[ignore = "needs ../shared/data, and builds a crate"]
fn the_example_takes_every_experiment_by_turns_beside_paged_on_real_graphs() {
    let (sandbox, mirror) = (Sandbox::new(), Server::of_folder(shared("mirror")));
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let dependency = format!("dyngraph-harness = {{ path = {:?} }}", root.join("engine/harness"));
    sandbox
        .write("mine/Cargo.toml", format!("[package]\nname = 'mine'\nedition = '2024'\n[dependencies]\n{dependency}"));
    sandbox.write("mine/src/main.rs", EXAMPLE);
    sandbox.write("mine/Cargo.lock", std::fs::read(root.join("Cargo.lock")).unwrap());
    let mut build = Command::new(env!("CARGO"));
    build.args(["build", "--release", "--offline", "--target-dir", "target"]).current_dir(sandbox.path("mine"));
    let built = Outcome::of(&mut build).succeeds();
    assert!(!built.errors.contains("dyngraph-engine") && !built.errors.contains("warning"), "{}", built.errors);
    Outcome::of(&mut Command::new(sandbox.path("mine/target/release/mine"))).fails().says("--runner NAME=PROGRAM");

    let run = "run-all --runner mine=mine/target/release/mine --frameworks paged --repeats 1 --fractions 1e-5,1e-2";
    let replay = format!("--experiments replay --graph {}", shared("edge-lists/CollegeMsg.txt").display());
    for (folder, options, graphs, experiments) in [
        ("small", "--suite small", 5, 16),
        ("unweighted", "--graph HB/1138_bus --unweighted --threads 1,5", 1, 16),
        ("replay", &replay, 1, 1),
    ] {
        sandbox.run(&format!("{run} {options} --mirror {} --out {folder}", mirror.url)).succeeds();
        let rows = sandbox.samples(folder);
        for row in &rows {
            assert_eq!((row.status, row.group), (Status::Ok, row.experiment.is_timed().then_some(1)), "{row:?}");
        }
        let own = rows.iter().filter(|row| row.framework == "mine").map(|row| (&row.graph, row.experiment));
        assert_eq!(own.collect::<BTreeSet<_>>().len(), graphs * experiments);
    }
}
