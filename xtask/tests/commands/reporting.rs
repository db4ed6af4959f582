//! Figures, the report, and comparisons of runs.

use std::collections::BTreeMap;
use std::path::Path;

use dyngraph_experiments::measurements::{self, Appender, Row, Status};

use crate::sandbox::Sandbox;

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

/// Copies the run `r` with made-up times: `seconds`, and a tenth more in each further repeat.
fn with_times(sandbox: &Sandbox, name: &str, seconds: impl Fn(&Row) -> f64) {
    std::fs::create_dir(sandbox.path(name)).unwrap();
    sandbox.write(&format!("{name}/manifest.json"), sandbox.read("r/manifest.json"));
    let timed = |row: Row| Row { seconds: Some(seconds(&row) * (1.0 + f64::from(row.repeat) / 10.0)), ..row };
    Appender::start(
        &sandbox.path(name),
        &measurements::read(&sandbox.path("r")).unwrap().into_iter().map(timed).collect::<Vec<_>>(),
    )
    .unwrap();
}

#[test]
fn a_whole_run_verifies_and_gives_every_figure_with_the_same_bytes_each_time() {
    let sandbox = Sandbox::new();
    sandbox.run("fetch --suite tiny.toml").succeeds();
    let outcome =
        sandbox.run("run-all --threads 1,2,5 --out r").succeeds().says("the one last fetched").says("Speedup of paged");
    assert!(!outcome.output.contains('\x1b') && !outcome.errors.contains(['\x1b', '\r']));
    let optional = ["graphblas", "scipy", "snap", "cugraph"];
    for row in sandbox.samples("r") {
        assert!(
            row.status == Status::Ok || (row.status == Status::Unavailable && optional.contains(&&*row.framework)),
            "{row:?}"
        );
        assert_eq!(
            row.detail == "snapshot",
            row.experiment.name() == "clone" && ["paged", "aspen-style"].contains(&&*row.framework)
        );
    }
    let first = files(&sandbox.path("r"));
    let stems = (1..=11)
        .map(|number| format!("figure-{number:02}"))
        .chain(["table-01", "scaling", "bytes-per-edge", "deep-clone", "updates-with"].map(str::to_owned));
    for stem in stems {
        assert_eq!(first.keys().filter(|name| name.starts_with(&stem)).count(), 3, "{stem}");
    }
    assert!(sandbox.read("r/figures/figure-03-clone.svg").contains("paged (snapshot)"));
    assert!(!sandbox.read("r/report.html").contains("src=\"figures"));

    std::fs::remove_dir_all(sandbox.path("r/figures")).unwrap();
    crate::sandbox::Outcome::of(sandbox.command("plot r").env("POLARS_MAX_THREADS", "5").env("RAYON_NUM_THREADS", "1"))
        .succeeds();
    assert!(files(&sandbox.path("r")) == first);
    sandbox.run("plot r --baseline petgraph").succeeds().says("Speedup of petgraph");
    sandbox.run("plot r --baseline nobody").fails().says("choose from");
}

#[test]
fn claims_get_the_verdict_that_the_times_call_for() {
    let sandbox = Sandbox::new();
    sandbox.run("run-all --suite tiny.toml --frameworks digraph,petgraph,aspen-style --experiments load,clone,insert --out r").succeeds();
    with_times(&sandbox, "made", |row| match (&*row.framework, row.experiment.name(), &*row.graph) {
        ("petgraph", "load", _) | ("petgraph", "insert", "web") => 8.0,
        ("petgraph", ..) => 0.5,
        ("aspen-style", ..) => 0.25,
        _ => 1.0,
    });
    sandbox.run("plot made").succeeds();
    let report = sandbox.read("made/report.md");
    for row in [
        "| Load | PetGraph | same direction | 177× | 8.00× |",
        "| Clone | PetGraph | reversed | 20× | 0.50× |",
        "| Insert in place, 10⁻⁴ to 10⁻¹ | PetGraph | inconclusive | 45× | 2.00× |",
        "| Clone | aspen-style, in place of Aspen | same direction | 0× | 0.25× |",
        "| Load | cuGraph | not measured | 17× |",
        "| Load | aspen-style | digraph | 4.00× |",
    ] {
        assert!(report.contains(row), "no {row} in {report}");
    }
}

#[test]
fn compare_tells_a_change_from_noise() {
    let sandbox = Sandbox::new();
    sandbox.run("run-all --suite tiny.toml --frameworks paged,digraph --experiments insert --out r").succeeds();
    with_times(&sandbox, "old", |_| 1.0);
    with_times(&sandbox, "noisy", |_| 1.12);
    with_times(&sandbox, "slow", |row| if row.framework == "paged" && row.graph == "web" { 2.0 } else { 1.0 });
    sandbox.run("compare old noisy --fail-on-regression").succeeds().says("0 of 4 comparisons");
    sandbox.run("compare old slow").succeeds().says("1 of 4 comparisons").says("2.00×");
    sandbox.run("compare old slow --fail-on-regression").fails().says("slower");
    sandbox.write("old/manifest.json", sandbox.read("r/manifest.json").replace("\"cpu\": \"", "\"cpu\": \"another "));
    sandbox.run("compare slow old --fail-on-regression").succeeds().says("faster").says("the machines differ");
}

#[test]
fn a_stream_is_replayed_verified_and_plotted() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "events.txt",
        (0..3000)
            .map(|index| format!("{} {} {}\n", index * 7 % 53, index * index % 47, 1_000_000_000 + index))
            .collect::<String>(),
    );
    sandbox.write("plain.txt", "1 2\n");
    let frameworks = "paged,digraph,vector2d,petgraph,snap-style,aspen-style,cugraph-style";
    sandbox.run(&format!("run-all --graph events.txt --graph plain.txt --experiments replay --replay-batch 50 --frameworks {frameworks} --out r")).succeeds();
    assert!(
        sandbox
            .samples("r")
            .iter()
            .all(|row| row.status == if row.graph == "events" { Status::Ok } else { Status::Unsupported })
    );
    assert!(sandbox.read("r/figures/replay.csv").contains("99th percentile,paged,events,seconds,"));
}

/// The recorded runs are in format 1, which every later version must open.
#[test]
fn the_recorded_runs_open_whole() {
    for name in ["small", "medium"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../experiments/recorded").join(name);
        let lines = std::fs::read_to_string(folder.join(measurements::FILE_NAME)).unwrap().lines().count();
        assert_eq!(measurements::read(&folder).unwrap().len(), lines - 1);
        assert_eq!(dyngraph_figures::Results::read(&folder).unwrap().wrong_samples(), 0);
    }
}

#[test]
fn a_later_format_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.write("manifest.json", r#"{"format": 99}"#);
    sandbox.run("plot .").fails().says("its format is 99");
}
