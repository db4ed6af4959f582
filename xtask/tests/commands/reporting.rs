//! Figures, the report, and comparisons of runs.

use std::collections::BTreeMap;
use std::path::Path;

use dyngraph_experiments::measurements::{Row, Status};

use crate::sandbox::{Sandbox, TINY_SUITE, lacks_the_calls};

fn files(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries = [folder.to_owned(), folder.join("figures")]
        .into_iter()
        .flat_map(|folder| folder.read_dir().unwrap())
        .map(|entry| entry.unwrap().path());
    entries
        .filter(|path| path.is_file())
        .map(|path| (path.file_name().unwrap().to_string_lossy().into_owned(), std::fs::read(path).unwrap()))
        .collect()
}

#[test]
fn a_whole_run_verifies_and_gives_every_figure_with_the_same_bytes_each_time() {
    let sandbox = Sandbox::new().with_figures();
    sandbox.run("fetch --suite tiny.toml").succeeds();
    let outcome =
        sandbox.run("run-all --threads 1,2,5 --out r").succeeds().says("the one last fetched").says("Speedup of paged");
    assert!(!outcome.output.contains('\x1b') && !outcome.errors.contains(['\x1b', '\r']));
    let optional = ["graphblas", "scipy", "snap", "dhb", "cugraph"];
    for row in sandbox.samples("r") {
        assert!(
            row.status == Status::Ok
                || lacks_the_calls(&row)
                || (row.status == Status::Unavailable && optional.contains(&&*row.framework)),
            "{row:?}"
        );
        assert_eq!(
            row.detail == "snapshot",
            row.experiment.name() == "clone" && ["paged", "aspen-style"].contains(&&*row.framework)
        );
    }
    assert!(sandbox.writers_that_met_their_readers("r") >= 7 * 2 * 3 * 2);
    let first = files(&sandbox.path("r"));
    let stems = (1..=11).map(|number| format!("figure-{number:02}")).chain(
        [
            "overview-claims",
            "overview-tasks",
            "bfs",
            "lookup",
            "single-edges",
            "read-while-write",
            "table-01",
            "scaling",
            "claims-by-threads",
            "bytes-per-edge",
            "deep-clone",
            "load.",
            "allocators.",
            "updates-with",
        ]
        .map(str::to_owned),
    );
    for stem in stems {
        assert_eq!(first.keys().filter(|name| name.starts_with(&stem)).count(), 3, "{stem}");
    }
    assert!(sandbox.read("r/figures/clone.svg").contains("paged (snapshot)"));
    assert!(sandbox.read("r/figures/scaling.svg").contains("ideal"));
    let report = sandbox.read("r/report.md");
    let headings: Vec<_> = report.lines().filter(|line| line.starts_with("## ")).take(3).collect();
    assert_eq!(headings, ["## Does the paper hold?", "## Which structure is fastest?", "## The setting"]);
    assert!(report.contains("(figures/overview-claims.svg)") && report.contains("(figures/overview-tasks.svg)"));
    let page = sandbox.read("r/report.html");
    let links = Vec::from_iter(page.split("href=\"#").skip(1).map(|rest| rest.split('"').next().unwrap()));
    assert!(links.len() > 4 && links.iter().all(|link| page.contains(&format!(" id=\"{link}\""))));
    let threads = sandbox.read("r/figures/claims-by-threads.csv");
    assert!(threads.contains("Load,petgraph,5,speedup,") && threads.contains("\"64, paper\",speedup,1.770000e2"));
    let (shown, folded) = report.split_once("<summary>The updates, without the time to prepare").unwrap();
    assert!([shown, folded].iter().all(|part| part.matches("\n| Insert in place | ").count() >= 1));
    assert!(!report.contains(", with preparation |"));
    assert!(!sandbox.read("r/report.html").contains("src=\"figures"));

    std::fs::remove_dir_all(sandbox.path("r/figures")).unwrap();
    crate::sandbox::Outcome::of(sandbox.command("plot r").env("POLARS_MAX_THREADS", "5").env("RAYON_NUM_THREADS", "1"))
        .succeeds();
    assert!(files(&sandbox.path("r")) == first);
    sandbox.run("plot r --baseline petgraph --no-figures").succeeds().says("Speedup of petgraph");
    assert!(
        sandbox.path("r/figures").read_dir().unwrap().next().is_none() && !sandbox.read("r/report.md").contains(".svg")
    );
    sandbox.run("plot r --baseline nobody").fails().says("choose from");
}

#[test]
fn a_snapshot_has_a_time_and_no_ratio_and_a_size_that_another_wins_is_named() {
    let sandbox = Sandbox::new().with_figures();
    let frameworks = "paged,digraph,vector2d,aspen-style";
    sandbox
        .run(&format!("run-all --suite tiny.toml --frameworks {frameworks} --experiments clone,insert --out r"))
        .succeeds();
    sandbox.with_times("made", |row| match (&*row.framework, row.experiment.name(), row.batch_fraction) {
        ("paged" | "aspen-style", "clone", _) => 2e-8,
        ("paged", ..) => 1.0,
        ("vector2d", _, Some(1e-3)) => 0.5,
        ("vector2d", ..) => 16.0,
        _ => 8.0,
    });
    sandbox.run("plot made").succeeds();
    let report = sandbox.read("made/report.md");
    for text in [
        "| Clone | O(1) | 1.00× | 2.00× | O(1) |",
        "| Clone | 20.1 ns | 8.04 s | 16.1 s | 20.1 ns |",
        "| Clone | digraph | vector2d | faster | 2.00× |",
        "- Insert in place: paged is fastest as a mean, but vector2d is fastest with batches of 10⁻³ of the edges.",
        "| Insert in place, 10⁻³ | 2 | 0 | 5 | 0 |",
    ] {
        assert!(report.contains(text), "no {text} in {report}");
    }
    // It measured no claim.
    assert!(!report.contains("Does the paper hold?") && !sandbox.path("made/figures/figure-03-clone.svg").exists());
    assert!(!sandbox.read("made/ratios.csv").contains("\nclone,"));
    let figure = sandbox.read("made/figures/clone.csv");
    assert!(figure.lines().all(|line| !line.contains("(snapshot)") || line.starts_with("Time,")), "{figure}");
}

#[test]
fn a_lead_within_a_tenth_is_a_tie_whatever_the_control_says_and_one_round_gives_no_verdict() {
    let sandbox = Sandbox::new();
    let line = "run-all --suite tiny.toml --frameworks digraph,petgraph --experiments load,clone";
    sandbox.run(&format!("{line} --out r")).succeeds().says("digraph was measured a second time as digraph-control");
    sandbox.with_times("made", |row| match (&*row.framework, row.experiment.name()) {
        ("digraph-control", "clone") => 0.8,
        ("petgraph", "load") => 1.05,
        ("petgraph", _) => 1.2,
        _ => 1.0,
    });
    sandbox.run("plot made").succeeds().says("differed by up to 1.25× (in clone)");
    let report = sandbox.read("made/report.md");
    for text in [
        "| Clone | 1.00× | 1.20× |",
        "| Load | digraph | petgraph | tie | 1.05× |",
        "| Clone | digraph | petgraph | faster | 1.20× |",
        "| Load | PetGraph | tie |",
    ] {
        assert!(report.contains(text), "no {text} in {report}");
    }

    let ratios = sandbox.read("made/ratios.csv");
    assert!(ratios.starts_with("task,framework,against,ratio,low,high,verdict\nload,digraph,petgraph,1.050000e0,1.05"));
    assert!(ratios.contains("\nclaim-clone,digraph,petgraph,1.200000e0,1.200000e0,1.200000e0,faster\n"));

    sandbox.run(&format!("{line} --repeats 1 --out once")).succeeds();
    assert!(sandbox.read("once/ratios.csv").lines().skip(1).all(|line| line.ends_with(",,,")));
    let report = sandbox.read("once/report.md");
    assert!(report.contains("| Load | PetGraph | no verdict from one round |"));
    sandbox.run("compare once r --fail-on-regression").succeeds().says("0 of 8 comparisons").says("not judged");
}

#[test]
fn compare_tells_a_change_from_noise() {
    let sandbox = Sandbox::new();
    sandbox.run("run-all --suite tiny.toml --frameworks paged,digraph,vector2d --repeats 3 --out r").succeeds();
    let noise = |row: &Row| [0.95, 1.0, 1.05][row.repeat as usize];
    let changed = |factor: f64| {
        move |row: &Row| {
            let is_changed = (&*row.framework, &*row.graph, row.experiment.name()) == ("paged", "web", "insert");
            noise(row) * if is_changed { factor } else { 1.0 }
        }
    };
    sandbox.with_times("old", noise);
    for (name, factor) in [("noisy", 1.15), ("doubtful", 1.35), ("slow", 2.0)] {
        sandbox.with_times(name, changed(factor));
    }
    sandbox.run("compare old noisy --fail-on-regression").succeeds().says("0 of 94 comparisons");
    sandbox.run("compare old doubtful --fail-on-regression").succeeds().says("1 of 94").says("worst luck among 94");
    sandbox.run("compare old slow").succeeds().says("1 of 94 comparisons").says("2.00×");
    sandbox.run("compare old slow --fail-on-regression").fails().says("slower");
    sandbox.run("repeatability old old slow").succeeds().says("1 of 188 (0.5%)").says("1 of 2 (50.0%)");
    sandbox.write("old/manifest.json", sandbox.read("r/manifest.json").replace("\"cpu\": \"", "\"cpu\": \"another "));
    sandbox.run("compare slow old --fail-on-regression").succeeds().says("faster").says("the machines differ");
}

#[test]
fn compare_finds_a_change_beside_its_rivals_that_drift_hides_and_blames_no_rival() {
    let sandbox = Sandbox::new();
    let line = "run-all --suite tiny.toml --frameworks paged,digraph,vector2d --experiments load,walk --repeats 5";
    sandbox.run(&format!("{line} --out r")).succeeds();
    let is_slowed = |row: &Row| (&*row.framework, row.experiment.name()) == ("paged", "walk");
    sandbox.with_times("old", |row| [1.0, 2.0, 0.7, 1.5, 0.6][row.repeat as usize]);
    sandbox.with_times("new", |row| {
        [0.5, 1.1, 1.9, 0.6, 0.8][row.repeat as usize] * if is_slowed(row) { 1.3 } else { 1.0 }
    });
    let outcome = sandbox.run("compare old new --fail-on-regression").fails().says("2 of 12 comparisons").says("1.30×");
    assert!(!outcome.output.contains("faster"));

    // A machine that is slower in every round changes nobody. Past what a machine does, everybody has changed.
    sandbox.with_times("steady", |_| 1.0);
    for (factor, changed) in [(1.5, "0 of 12"), (3.0, "12 of 12")] {
        sandbox.with_times(&format!("by-{factor}"), |_| factor);
        sandbox.run(&format!("compare steady by-{factor}")).succeeds().says(changed);
    }
}

#[test]
fn compare_leaves_out_a_graph_that_has_changed_under_its_name() {
    let sandbox = Sandbox::new();
    for (folder, edges) in [("old", "3000"), ("new", "3500")] {
        sandbox.write("own.toml", TINY_SUITE.replace("3000", edges));
        for (name, graphs) in [("both", ""), ("web", "--graph web")] {
            let choice = "--frameworks paged --experiments load";
            sandbox.run(&format!("run-all --suite own.toml {graphs} {choice} --out {folder}-{name}")).succeeds();
        }
    }
    let warning = "web is another file in each run, and is left out";
    sandbox.run("compare old-both new-both").succeeds().says("of 1 comparisons").says(warning);
    sandbox.run("compare old-web new-web").fails().says("no measured cell in common").says(warning);
}

#[test]
fn compare_minds_the_allocators_blocks_only_where_both_runs_use_them() {
    let sandbox = Sandbox::new();
    for (experiments, warns) in [("load", false), ("load,alloc", true)] {
        for blocks in [1024, 2048] {
            let choice = format!("--frameworks paged,faa --experiments {experiments} --allocator-blocks {blocks}");
            sandbox.run(&format!("run-all --suite tiny.toml {choice} --overwrite --out {blocks}")).succeeds();
        }
        assert_eq!(sandbox.run("compare 1024 2048").succeeds().errors.contains("allocator blocks"), warns);
    }
}

#[test]
fn a_stream_is_replayed_verified_and_plotted() {
    let sandbox = Sandbox::new().with_figures();
    sandbox.write(
        "events.txt",
        (0..3000)
            .map(|index| format!("{} {} {}\n", index * 7 % 53, index * index % 47, 1_000_000_000 + index))
            .collect::<String>(),
    );
    sandbox.write("plain.txt", "1 2\n");
    let frameworks = "paged,digraph,vector2d,petgraph,snap-style,aspen-style,csr";
    sandbox.run(&format!("run-all --graph events.txt --graph plain.txt --experiments replay --replay-batch 50 --frameworks {frameworks} --out r")).succeeds();
    assert!(
        sandbox
            .samples("r")
            .iter()
            .all(|row| row.status == if row.graph == "events" { Status::Ok } else { Status::Unsupported })
    );
    assert!(sandbox.read("r/figures/replay.csv").contains("99th percentile,paged,events,seconds,"));
    let window = "In the replay of events, an edge stays for 299.9 of the file's units of time";
    assert!(sandbox.read("r/report.md").contains(window));
    sandbox.run("inspect events.txt").succeeds().says("have times; `run-all --experiments replay`");
    assert!(!sandbox.run("inspect plain.txt").output.contains("replay"));
}
