//! What users have stored, in each format that was released.

use std::path::{Path, PathBuf};

use dyngraph_experiments::measurements::{self, Status};

use crate::sandbox::{Outcome, Sandbox, delegating};

fn samples(format: u32) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/samples/format-{format}"))
}

fn rows_in_file(folder: &Path) -> usize {
    std::fs::read_to_string(folder.join(measurements::FILE_NAME)).unwrap().lines().count() - 1
}

#[test]
fn stored_shards_merge_plot_and_compare_and_their_suite_runs() {
    for format in [1, 2, 3] {
        let (sandbox, shards) = (Sandbox::new(), ["shard-1", "shard-2"].map(|shard| samples(format).join(shard)));
        Outcome::of(sandbox.command("merge --out stored").args(&shards)).succeeds().says("Speedup of paged");
        let stored_rows: usize = shards.iter().map(|shard| rows_in_file(shard)).sum();
        assert_eq!(measurements::read(&sandbox.path("stored")).unwrap().len(), stored_rows);
        assert_eq!(sandbox.read("stored/report.md").contains("intervals are too narrow"), format == 1);

        // The suite has a runner called `dhb`, which its results keep.
        let stored = sandbox.samples("stored");
        assert!(stored.iter().any(|row| row.framework == "dhb" && row.detail == "a runner of the suite"));
        let suite = std::fs::read_to_string(samples(format).join("suite.toml")).unwrap();
        sandbox.write("suite.toml", &suite);
        sandbox.run("run-all --suite suite.toml --out new").fails().says("the framework name 'dhb' is taken");
        sandbox.write("suite.toml", suite.replace("dhb", "own"));
        sandbox.run("run-all --suite suite.toml --out new").succeeds();
        for row in sandbox.samples("new") {
            let expected = if row.framework == "own" { "a runner of the suite" } else { &row.detail };
            assert!((row.status == Status::Ok) == (row.framework != "own") && row.detail == expected, "{row:?}");
        }
        let compared = sandbox.run("compare stored new").succeeds().says("is another file in each run");
        let compared = compared.says("of 1 comparisons");
        assert_eq!(compared.errors.contains("intervals are too narrow"), format == 1);
    }
}

#[test]
fn results_of_cugraph_style_open_as_those_of_csr() {
    let sandbox = Sandbox::new();
    sandbox.write("runner.sh", delegating(""));
    let run = "run-all --suite tiny.toml --experiments clone,insert";
    sandbox.run(&format!("{run} --frameworks cugraph-style")).fails().says("unknown framework 'cugraph-style'");
    // As the first of its run, it is also the baseline and the control.
    sandbox.run(&format!("{run} --frameworks csr --runner 'csr-runner=sh runner.sh' --out new")).succeeds();
    for runner in ["csr-runner", "csr"] {
        for file in ["manifest.json", "measurements.csv"] {
            let old = sandbox.read(&format!("new/{file}")).replace("csr", "cugraph-style");
            // The runner's name is left as it is in the command.
            let old = old.replace("cugraph-style-runner=", "csr-runner=").replace("cugraph-style-runner", runner);
            sandbox.write(&format!("old/{file}"), old);
        }
        sandbox.run("plot old").succeeds();
        assert_eq!(sandbox.read("old/report.md"), sandbox.read("new/report.md"), "{runner}");
        sandbox.run("compare old new").succeeds().says("0 of 8 comparisons");
    }

    sandbox.run(&format!("{run} --frameworks csr --runner 'cugraph-style=sh runner.sh' --out own")).succeeds();
    assert!(sandbox.read("own/ratios.csv").contains("\ninsert,csr,cugraph-style,"));
}

#[test]
fn the_recorded_runs_open_whole() {
    let recorded = Path::new(env!("CARGO_MANIFEST_DIR")).join("../experiments/recorded").read_dir().unwrap();
    let folders = Vec::from_iter(recorded.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()));
    assert!(!folders.is_empty());
    for folder in folders {
        assert_eq!(measurements::read(&folder).unwrap().len(), rows_in_file(&folder));
        assert_eq!(dyngraph_experiments::analysis::results::Results::read(&folder).unwrap().wrong_samples(), 0);
    }
}

#[test]
fn loading_through_our_parser_decides_no_claim() {
    let sandbox = Sandbox::new();
    sandbox.run("run-all --suite tiny.toml --frameworks digraph,petgraph --experiments load --out r").succeeds();
    let has_no_verdict = || sandbox.read("r/claims.csv").contains("\nload,petgraph,1.770000e2,,,,,,,,,\n");
    assert!(!has_no_verdict());
    sandbox.write("r/manifest.json", sandbox.read("r/manifest.json").replace("\"format\": 3", "\"format\": 1"));
    sandbox.run("plot r").succeeds();
    assert!(has_no_verdict());
}

#[test]
fn a_later_format_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.write("manifest.json", r#"{"format": 99}"#);
    sandbox.run("plot .").fails().says("its format is 99");
}
