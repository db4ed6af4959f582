//! The outside frameworks, on real graphs.

use dyngraph_experiments::measurements::Status;

use crate::sandbox::{Outcome, Sandbox, shared};
use crate::server::Server;

/// A sandbox with the frameworks that `dyngraph setup` has put into `DYNGRAPH_CACHE`.
fn with_frameworks() -> Sandbox {
    let (sandbox, cache) =
        (Sandbox::new(), std::env::var_os("DYNGRAPH_CACHE").expect("DYNGRAPH_CACHE names a cache that is set up"));
    std::fs::create_dir(sandbox.path("cache")).unwrap();
    std::os::unix::fs::symlink(std::path::Path::new(&cache).join("frameworks"), sandbox.path("cache/frameworks"))
        .unwrap();
    sandbox
}

fn assert_all_verified(sandbox: &Sandbox, folder: &str) {
    for row in sandbox.samples(folder) {
        let expected = match &*row.framework {
            "cugraph" if row.detail == "no CUDA device" => Status::Unavailable,
            "snap" if row.experiment.is_walk() => Status::Unsupported,
            _ => Status::Ok,
        };
        assert_eq!(row.status, expected, "{row:?}");
    }
}

#[test]
fn a_missing_library_is_a_row_that_says_how_to_get_it() {
    let sandbox = Sandbox::new();
    let mut command =
        sandbox.command("run-all --suite tiny.toml --frameworks graphblas,scipy --experiments load --out r");
    Outcome::of(command.env("DYNGRAPH_GRAPHBLAS", "absent.so")).succeeds();
    let rows = sandbox.samples("r");
    assert!(
        rows.len() == 8
            && rows.iter().all(|row| row.status == Status::Unavailable && row.detail.contains("dyngraph setup"))
    );
}

/// They are complex, rectangular, symmetric with real weights, and with explicit zeros.
#[test]
#[ignore = "needs ../shared/data and `dyngraph setup`"]
fn every_framework_verifies_on_awkward_matrices() {
    let (sandbox, mirror) = (with_frameworks(), Server::of_folder(shared("mirror")));
    let graphs = "--graph Bai/dwg961b --graph HB/well1033 --graph HB/1138_bus --graph DRIVCAV/cavity14";
    for (folder, options) in [("weighted", graphs), ("other", "--graph HB/well1033 --unweighted --symmetrize")] {
        sandbox
            .run(&format!("run-all --suite tiny.toml {options} --repeats 1 --mirror {} --out {folder}", mirror.url))
            .succeeds();
        assert_all_verified(&sandbox, folder);
    }
}

#[test]
#[ignore = "needs ../shared/data and `dyngraph setup`"]
fn the_five_real_graphs_are_fetched_measured_and_plotted() {
    let (sandbox, mirror) = (with_frameworks(), Server::of_folder(shared("mirror")));
    sandbox.run(&format!("fetch --mirror {}", mirror.url)).succeeds();
    sandbox.run("run-all --repeats 1 --frameworks paged,digraph,graphblas --experiments load,delete,insert-new,walk --out r").succeeds().says("suite small");
    assert_all_verified(&sandbox, "r");
    assert_eq!(sandbox.samples("r").len(), 5 * 3 * 16);
    assert!(sandbox.read("r/figures/table-01-graphs.csv").contains("cnr-2000,web,"));
}

#[test]
#[ignore = "needs ../shared/data and `dyngraph setup`"]
fn every_framework_replays_college_messages() {
    let sandbox = with_frameworks();
    Outcome::of(
        sandbox
            .command("run-all --experiments replay --repeats 1 --out r --graph")
            .arg(shared("edge-lists/CollegeMsg.txt")),
    )
    .succeeds();
    assert_all_verified(&sandbox, "r");
    assert_eq!(sandbox.samples("r").len(), 11);
}
