//! The outside frameworks, on real graphs.

use dyngraph_experiments::Experiment;
use dyngraph_experiments::analysis::results::{Results, View};
use dyngraph_experiments::analysis::speedup::Selection;
use dyngraph_experiments::measurements::{Row, Status};
use dyngraph_experiments::published::published;

use crate::sandbox::{Outcome, Sandbox, TINY_SUITE, lacks_the_calls, shared};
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
            _ if lacks_the_calls(&row) => Status::Unsupported,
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
    let converted = sandbox.samples("weighted").into_iter().filter(|row| row.detail.contains("converted copy"));
    assert!(converted.map(|row| (row.graph, row.framework)).eq([("dwg961b".to_owned(), "graphblas".to_owned())]));
    assert!(sandbox.read("weighted/report.md").contains("graphblas on dwg961b: read from a converted copy"));
}

#[test]
#[ignore = "needs ../shared/data and `dyngraph setup`"]
fn the_originals_verify_at_any_thread_count_and_decide_all_their_claims() {
    let sandbox = with_frameworks();
    sandbox.write(
        "skew.mtx",
        format!(
            "%%MatrixMarket matrix coordinate integer skew-symmetric\n%{}\n4 4 3\n2 1 5\n3 1 0\n3 2 -7\n",
            "long ".repeat(300)
        ),
    );
    let frameworks = "digraph,petgraph,graphblas,snap,dhb";
    let graphs = "--graph web --graph skew.mtx";
    sandbox
        .run(&format!("run-all --suite tiny.toml {graphs} --frameworks {frameworks} --threads 1,2,5 --out r"))
        .succeeds();
    assert_all_verified(&sandbox, "r");
    let claims = sandbox.read("r/claims.csv");
    for system in ["petgraph", "snap", "graphblas"] {
        let own = claims.lines().filter(|line| line.contains(&format!(",{system},")));
        assert_eq!(own.filter(|line| !line.split(',').take(10).any(str::is_empty)).count(), 8, "{claims}");
    }
    let rows = sandbox.read("r/measurements.csv");
    for phase in [
        "graphblas,load,import",
        "graphblas,walk-after-insert,by-vxm",
        "snap,delete,processor",
        "dhb,insert,by-plain",
        "dhb,delete,by-parallelizer",
    ] {
        assert!(rows.contains(phase), "{phase}");
    }
}

/// Two runs of the same calls are timed in processor seconds: by those of the main thread, and by those of all threads.
#[test]
#[ignore = "needs `dyngraph setup`"]
fn a_call_is_declared_sequential_exactly_if_the_other_threads_have_little_of_its_processor_time() {
    /// The second clock counts the other threads so many times over, so that a difference between the runs is no matter.
    const WEIGHT: f64 = 100.0;
    let (sandbox, mut compiler) = (with_frameworks(), std::process::Command::new("cc"));
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/runners/processor_clock.c");
    Outcome::of(compiler.args(["-shared", "-fPIC", source, "-o"]).arg(sandbox.path("clock.so"))).succeeds();
    let graph = "generate = { family = 'social', vertices = 20_000, edges = 800_000 }";
    sandbox.write("own.toml", format!("repeats = 3\nwalk_repeats = 2\nfractions = [0.1]\n[[graph]]\n{graph}"));
    let [own, all] = [0.0, WEIGHT].map(|weight| {
        let choice = "--paper-only --frameworks petgraph,graphblas,snap --threads 2";
        let mut command = sandbox.command(&format!("run-all --suite own.toml {choice} --out {weight}"));
        command.env("LD_PRELOAD", sandbox.path("clock.so")).env("WEIGHT_OF_OTHER_THREADS", weight.to_string());
        Outcome::of(command.env_remove("OMP_NUM_THREADS")).succeeds();
        Results::read(&sandbox.path(&weight.to_string())).unwrap()
    });
    let mut wrong = Vec::new();
    for system in published().systems.iter().filter(|system| own.has_times(&system.name)) {
        for experiment in published().claims.iter().map(|claim| claim.experiment) {
            let place = &Selection::new(experiment, View::PaperCall).places(&own, &system.name)[0][0];
            let [own, all] = [&own, &all].map(|results| results.rounds(place, &View::PaperCall).unwrap());
            let shares = own.values().zip(all.values()).map(|(own, all)| (all / own - 1.0) / WEIGHT);
            let others = Vec::from_iter(shares);
            // GraphBLAS sorts in parallel what it has parsed, which is the lesser part of a load. A busy machine can keep the
            // second thread from its half of a shorter call, so any round may speak for that.
            let most = if experiment == Experiment::Load { 0.7 } else { 0.2 };
            let fits = |&share: &f64| (share < most) == system.sequential.contains(&experiment);
            if !others.iter().any(fits) {
                wrong.push((&system.name, experiment, others));
            }
        }
    }
    assert!(wrong.is_empty() && own.has_times("snap") && own.has_times("graphblas"), "{wrong:?}");
}

#[test]
#[ignore = "needs `dyngraph setup`"]
fn graphblas_stays_iso_without_weights_and_says_how_its_jit_is() {
    let sandbox = with_frameworks();
    sandbox.write("dense.toml", "[[graph]]\ngenerate = { family = 'web', vertices = 50_000, edges = 3_000_000 }");
    let line = "run-all --suite dense.toml --frameworks graphblas --repeats 1 --experiments memory";
    let [unweighted, weighted] = [("r", "--unweighted"), ("w", "")].map(|(folder, option)| {
        sandbox.run(&format!("{line} {option} --out {folder}")).succeeds();
        let row = &sandbox.samples(folder)[0];
        row.graph_bytes.unwrap() as f64 / row.edges.unwrap() as f64
    });
    assert!(unweighted < 7.0, "{unweighted} {weighted}");
    assert!(sandbox.read("r/manifest.json").contains("10.5.1 (built without a JIT)"));
}

/// The cache of the first release has the wheels, and nothing compiled.
#[test]
#[ignore = "needs `dyngraph setup`"]
fn a_cache_with_wheels_alone_is_completed_without_a_download() {
    let (set_up, sandbox) = (with_frameworks(), Sandbox::new());
    for (framework, receipt) in
        [("graphblas", "--no-deps suitesparse-graphblas==10.5.1.1"), ("snap", "snap-stanford==6.0.0 numpy==1.21.6")]
    {
        let folder = format!("cache/frameworks/{framework}");
        std::fs::create_dir_all(sandbox.path(&folder)).unwrap();
        std::os::unix::fs::symlink(set_up.path(&folder).join("lib"), sandbox.path(&folder).join("lib")).unwrap();
        sandbox.write(&format!("{folder}/installed"), receipt);
    }
    let run = |compiler: &str| {
        let line = "run-all --suite tiny.toml --frameworks graphblas,snap --experiments load,clone --overwrite --out r";
        let mut command = sandbox.command(line);
        command.env_remove("DYNGRAPH_NO_INSTALL").env("PIP_NO_INDEX", "1").env("CARGO_NET_OFFLINE", "true");
        Outcome::of(command.env("CC", compiler).env("CXX", compiler)).succeeds()
    };
    run("no-such-compiler").says("a part of graphblas is unavailable").says("snap is unavailable");
    for row in sandbox.samples("r") {
        let needs_compiler = row.framework == "snap" || row.experiment.name() == "load";
        assert_eq!(row.status, if needs_compiler { Status::Unavailable } else { Status::Ok });
        assert_eq!(row.detail.contains("needs no-such-compiler"), needs_compiler);
    }
    run("");
    assert_all_verified(&sandbox, "r");
}

/// A sandbox whose suite `own.toml` has the runner `own`: `persistent_map.cpp`.
fn with_cpp_runner() -> Sandbox {
    let (sandbox, root) = (Sandbox::new(), std::path::Path::new(env!("CARGO_MANIFEST_DIR")));
    let mut compiler = std::process::Command::new("g++");
    compiler.args(["-std=c++17", "-O1", "-I"]).arg(root.join("../experiments/runners"));
    compiler.arg(root.join("tests/runners/persistent_map.cpp")).arg("-o").arg(sandbox.path("runner"));
    Outcome::of(&mut compiler).succeeds();
    sandbox.write("own.toml", format!("{TINY_SUITE}\n[[runner]]\nname = 'own'\ncommand = ['./runner']\n"));
    sandbox
}

fn assert_the_persistent_map_verified(row: &Row) {
    let name = row.experiment.name();
    let is_offered = !["deep-clone", "lookup", "single-edges"].contains(&name);
    assert_eq!(row.status, if is_offered { Status::Ok } else { Status::Unsupported }, "{row:?}");
    assert_eq!(row.detail == "snapshot", name == "clone");
}

#[test]
#[ignore = "needs g++"]
fn a_runner_on_the_cpp_header_verifies_and_takes_turns() {
    let sandbox = with_cpp_runner();
    let folder = "an \"odd\" \\ \u{f6}\t\u{1}folder";
    sandbox.run(&format!("run-all --suite own.toml --frameworks paged,own --out '{folder}'")).succeeds();
    for row in sandbox.samples(folder).iter().filter(|row| row.framework == "own") {
        assert_the_persistent_map_verified(row);
        assert_eq!(row.group, row.experiment.is_timed().then_some(1));
    }
    // Those of `paged` too.
    assert_eq!(sandbox.writers_that_met_their_readers(folder), 8);
    assert!(sandbox.read(&format!("{folder}/ratios.csv")).contains("\ninsert,paged,own,"));

    sandbox.write("one-copy.sh", r#"sed 's|"threads"|"one_copy":true,&|' "$1" > job.json; exec ./runner job.json"#);
    sandbox.write("own.toml", sandbox.read("own.toml").replace("'./runner'", "'sh', 'one-copy.sh'"));
    let experiments = "delete,insert,insert-new,walk-after-delete,bfs";
    sandbox.run(&format!("run-all --suite own.toml --frameworks own --experiments {experiments} --out r")).succeeds();
    assert_all_verified(&sandbox, "r");
}

#[test]
#[ignore = "needs ../shared/data and `dyngraph setup`"]
fn the_five_real_graphs_are_fetched_measured_and_plotted() {
    let (sandbox, mirror) = (with_frameworks().with_figures(), Server::of_folder(shared("mirror")));
    sandbox.run(&format!("fetch --mirror {}", mirror.url)).succeeds();
    sandbox.run("run-all --repeats 1 --frameworks paged,digraph,graphblas --experiments load,delete,insert-new,walk --out r").succeeds().says("suite small");
    assert_all_verified(&sandbox, "r");
    // Five batch sizes give the same single edge as another does on their graph.
    assert_eq!(sandbox.samples("r").len(), 3 * (5 * 16 - 2 * 5));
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
    assert_eq!(sandbox.samples("r").len(), 13);
}
