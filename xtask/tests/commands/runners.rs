//! Outside runners, sound and unsound.

use std::os::unix::fs::PermissionsExt;

use dyngraph_experiments::Experiment;
use dyngraph_experiments::measurements::{Row, Status};

use crate::sandbox::{HANGING, Outcome, Sandbox, TINY_SUITE, delegating, without_turns};
use crate::server::ring;

const HELLO: &str = r#"echo '{"event":"hello","protocol":1,"version":"1","weights":true}'"#;

fn with_runner(name: &str, script: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("runner.sh", script);
    sandbox
        .write("own.toml", format!("{TINY_SUITE}\n[[runner]]\nname = {name:?}\ncommand = [\"sh\", \"runner.sh\"]\n"));
    sandbox
}

fn run_own(sandbox: &Sandbox, options: &str) -> (Outcome, Vec<Row>) {
    let outcome = sandbox.run(&format!("run-all --suite own.toml --frameworks own,digraph --out r {options}"));
    let (own, others): (Vec<_>, Vec<_>) = sandbox.samples("r").into_iter().partition(|row| row.framework == "own");
    assert!(own.len() == others.len() && others.iter().all(|row| row.status == Status::Ok));
    (outcome, own)
}

#[test]
fn a_runner_from_a_suite_file_is_verified_and_plotted() {
    let sandbox = with_runner("own", &delegating("")).with_figures();
    let (outcome, rows) = run_own(&sandbox, "--experiments load,insert");
    outcome.succeeds();
    assert!(rows.len() == 12 && rows.iter().all(|row| row.status == Status::Ok));
    for figure in ["load", "insert"] {
        assert!(sandbox.read(&format!("r/figures/{figure}.svg")).contains("\nown\n"));
        assert!(sandbox.read(&format!("r/figures/{figure}.csv")).contains(",own,"));
    }
}

#[test]
#[ignore = "needs python3"]
fn a_runner_that_speaks_the_bare_protocol_verifies_and_is_measured_alone() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/runners/bare_protocol.py");
    let sandbox = with_runner("own", &format!("exec python3 '{script}' \"$1\""));
    sandbox.write("own.toml", sandbox.read("own.toml") + "needs_edge_list = true");
    sandbox.run("run-all --suite own.toml --frameworks paged,own --out r").succeeds();
    for row in sandbox.samples("r").iter().filter(|row| row.framework == "own") {
        let is_offered = !row.experiment.is_extra() && row.experiment != Experiment::DeepClone;
        assert_eq!(
            (row.status, row.group),
            (if is_offered { Status::Ok } else { Status::Unsupported }, None),
            "{row:?}"
        );
    }
    assert!(sandbox.read("r/ratios.csv").contains("\ninsert,paged,own,"));
}

#[test]
fn a_runner_from_the_command_line_joins_any_suite_and_any_choice_of_frameworks() {
    let sandbox = with_runner("own", &format!("#!/bin/sh\n{}", delegating("")));
    sandbox.write("my runner", sandbox.read("runner.sh"));
    std::fs::set_permissions(sandbox.path("my runner"), PermissionsExt::from_mode(0o755)).unwrap();
    let run = "run-all --suite own.toml --graph web --experiments load --overwrite --out r --frameworks paged";
    sandbox.run(&format!("{run},b --runner 'a=my runner' --runner 'b=sh runner.sh'")).succeeds();
    let rows = sandbox.samples("r");
    assert!(rows.iter().all(|row| (row.status, row.group) == (Status::Ok, Some(1))));
    assert_eq!(
        ["paged", "a", "b", "own"].map(|it| rows.iter().filter(|row| row.framework == it).count()),
        [2, 2, 2, 0]
    );
    assert!(sandbox.read("r/manifest.json").contains("--runner 'a=my runner' --runner 'b=sh runner.sh'"));
    for (runner, cause) in [
        ("a", "expected NAME=PROGRAM"),
        ("=sh", "expected NAME=PROGRAM"),
        ("a=./absent", "there is no program ./absent"),
        ("paged=sh", "the framework name 'paged' is taken"),
        ("own=sh", "the framework name 'own' is taken"),
    ] {
        sandbox.run(&format!("{run} --runner {runner}")).fails().says(&format!("--runner {runner}: {cause}"));
    }
}

#[test]
fn a_runner_that_says_which_system_it_is_decides_its_claims() {
    let sandbox = with_runner("own", &delegating(""));
    let suite = sandbox.read("own.toml");
    sandbox.write("own.toml", format!("{suite}system = 'aspen'"));
    run_own(&sandbox, "--experiments load").0.succeeds();
    sandbox.with_times("made", |row| if row.framework == "own" { 0.5 } else { 1.0 });
    sandbox.run("plot made").succeeds();
    let report = sandbox.read("made/report.md");
    assert!(
        report.contains("| Load | Aspen (own) | reversed | smaller |  | 3.3× | 0.50× |")
            && !report.contains("Aspen did not run")
    );

    sandbox.write("own.toml", format!("{suite}system = 'Aspen'"));
    sandbox.run("run-all --suite own.toml").fails().says("own.toml").says("the paper has: petgraph, snap");
    sandbox.write("own.toml", suite.replace("\"own\"", "'own-style'") + "system = 'aspen'");
    sandbox.run("run-all --suite own.toml").fails().says("is a reimplementation");
}

#[test]
fn a_framework_that_drops_one_edge_is_wrong_and_fails_the_run() {
    let without_last = ring(50).replace("50 50 50", "50 50 49").replace("50 1\n", "");
    // With an edge moved, the counts are right and only the digest can tell.
    let moved = ring(50).replace("50 1\n", "50 50\n").replace("49 50\n", "49 1\n");
    for (damaged, came) in [(without_last, "but got 50 vertices, 49 edges"), (moved, "an endpoint or a weight differs")]
    {
        let sandbox = with_runner("own", &delegating("-e 's|whole.mtx|damaged.mtx|'")).with_figures();
        sandbox.write("whole.mtx", ring(50));
        sandbox.write("damaged.mtx", damaged);
        let (outcome, rows) = run_own(&sandbox, "--graph whole.mtx --experiments load,clone,insert");
        outcome.fails().says("samples were wrong").says("expected 50 vertices, 50 edges and the digest 0x").says(came);
        assert!(
            rows[0].detail.contains(&rows[0].digest.unwrap().to_string()) && sandbox.read("r/report.md").contains(came)
        );
        assert!(rows.len() == 8 && rows.iter().all(|row| row.status == Status::Wrong && row.seconds.is_none()));
        assert!(sandbox.read("r/figures/load.csv").contains("Time,own,whole,seconds,,,,,wrong"));
    }
}

#[test]
fn a_stream_is_verified_where_its_graph_is_largest() {
    // A star of 200 edges, which has left the window before the last events.
    let events =
        (0..200).map(|it| format!("0,{},{it}\n", it + 1)).chain((0..20).map(|it| format!("1,{it},9{it:03}\n")));
    // The second runner drops an edge from any graph that is so large.
    for (edit, status) in [("", Status::Ok), (r#"s|"edges":200,|"edges":199,|"#, Status::Wrong)] {
        for runner in [delegating(""), without_turns()] {
            let sandbox = with_runner("own", &format!("{} | sed -u '{edit}'", runner.replace("exec ", "")));
            sandbox.write(
                "events.csv",
                String::from_iter(["from,to,time\n".to_owned()].into_iter().chain(events.clone())),
            );
            let (outcome, rows) = run_own(&sandbox, "--graph events.csv --experiments replay --replay-batch 10");
            assert!(rows.len() == 2 && rows.iter().all(|row| row.status == status), "{rows:?}");
            if status == Status::Wrong {
                outcome.fails().says("where the graph is largest: expected 201 vertices, 200 edges");
            } else {
                assert_eq!((outcome.code, rows[0].edges), (Some(0), Some(20)));
            }
        }
    }
}

#[test]
fn a_runner_gets_only_the_further_experiments_that_it_announces() {
    let filtered =
        |edit: &str| format!("cat \"$1\" >> jobs; {} | sed -u '{edit}'", delegating("").replace("exec ", ""));
    for (announced, experiments) in
        [("", "load,bfs,lookup"), ("", "bfs,lookup"), (r#","experiments":["bfs","x"]"#, "bfs,lookup")]
    {
        let sandbox = with_runner("own", &filtered(&format!(r#"s|,"experiments":[^]]*]|{announced}|"#)));
        let (outcome, rows) = run_own(&sandbox, &format!("--experiments {experiments}"));
        outcome.succeeds();
        for row in rows {
            let is_sent = row.experiment == Experiment::Load || announced.contains(row.experiment.name());
            assert_eq!(row.status, if is_sent { Status::Ok } else { Status::Unsupported });
            assert_eq!(sandbox.read("jobs").contains(&format!("\"{}\"", row.experiment)), is_sent);
        }
    }
}

#[test]
fn a_reader_that_saw_another_version_than_it_says_is_wrong() {
    for edit in [r#"s|"version":\([0-8]\)|"version":1\1|"#, r#"s|"reads":[^]]*]|"reads":[]|"#] {
        let sandbox = with_runner("own", &format!("{} | sed -u '{edit}'", delegating("").replace("exec ", "")));
        let (outcome, rows) = run_own(&sandbox, "--experiments read-while-write");
        outcome.fails();
        assert!(rows.iter().all(|row| row.status == Status::Wrong && row.detail.contains("the reader saw")));
    }
}

#[test]
fn skewed_insertions_have_ends_that_have_edges() {
    let sandbox = Sandbox::new();
    // All edges leave one vertex, so by degree every insertion is of an edge that is there.
    let star: String = (2..=50).map(|target| format!("1 {target}\n")).collect();
    sandbox.write("star.mtx", format!("%%MatrixMarket matrix coordinate pattern general\n999 999 49\n{star}"));
    for (option, are_known) in [("--skewed", true), ("", false)] {
        let line = "run-all --graph star.mtx --frameworks paged --experiments insert --overwrite --out r";
        sandbox.run(&format!("{line} {option}")).succeeds();
        assert!(
            sandbox.samples("r").iter().all(|row| row.status == Status::Ok && (row.edges == Some(49)) == are_known)
        );
        assert_eq!(sandbox.read("r/manifest.json").contains("--skewed"), are_known);
    }
}

#[test]
fn every_failure_becomes_a_row_with_its_cause() {
    let sample = r#""event":"sample","vertices":1,"edges":1,"digest":"0x0""#;
    for (script, options, status, cause) in [
        ("echo broken pipe organ >&2; exit 3".to_owned(), "", Status::Crashed, "exit status: 3: broken pipe organ"),
        (format!("{HELLO}; kill -s SEGV $$"), "", Status::Crashed, "SIGSEGV"),
        (format!("{HELLO}; echo what"), "", Status::Crashed, "it printed \"what\""),
        ("cat /dev/zero".to_owned(), "", Status::Crashed, "which is no message"),
        (format!("{HELLO}; sleep 600 &"), "", Status::Crashed, "without an answer"),
        (
            format!(r#"{HELLO}; echo '{{{sample},"task":7,"seconds":1}}'"#),
            "",
            Status::Crashed,
            "does not answer task 0",
        ),
        (format!(r#"{HELLO}; echo '{{{sample},"task":0,"seconds":-1}}'"#), "", Status::Crashed, "negative time"),
        (format!("{HELLO}; {HANGING}"), "--timeout 3", Status::Timeout, "no answer within 3 s"),
        (HELLO.replace(":1,", ":9,"), "", Status::Unavailable, "protocol 9"),
        (r#"echo '{"event":"unavailable","detail":"no licence"}'"#.to_owned(), "", Status::Unavailable, "no licence"),
        #[cfg(target_os = "linux")]
        (
            format!("{HELLO}; head -c 400000000 /dev/zero | sort | sleep 600"),
            "--memory-limit 100MiB",
            Status::OutOfMemory,
            "100.0 MiB",
        ),
    ] {
        let (outcome, rows) = run_own(
            &with_runner("own", &script).with_driven_clock(),
            &format!("--graph web --experiments load,clone {options}"),
        );
        outcome.succeeds();
        assert!(
            rows.len() == 4 && rows.iter().all(|row| row.status == status && row.detail.contains(cause)),
            "{script}: {rows:?}"
        );
    }
}

#[test]
fn after_a_crash_in_one_cell_the_other_cells_go_on() {
    let hello = HELLO.replace("\"1\"", concat!("\"dyngraph-engine ", env!("CARGO_PKG_VERSION"), "\""));
    let crash = format!(
        r#"if grep -q '"id":0,"experiment":"clone"' "$1"; then {hello}; echo '{{"event":"ready"}}'; exit 1; fi"#
    );
    let sandbox = with_runner("own", &format!("{crash}\n{}", delegating(""))).with_figures();
    let (outcome, rows) = run_own(&sandbox, "--experiments clone,walk");
    outcome.succeeds();
    assert!(
        rows.iter()
            .all(|row| row.status == if row.experiment == Experiment::Clone { Status::Crashed } else { Status::Ok })
    );
    assert!(sandbox.read("r/figures/clone.svg").contains("own (crashed)"));
}

#[test]
fn odd_names_stay_text_everywhere() {
    let (framework, graph) = ("=cmd|'<b>/x", "=1+\"<i>/../$(touch z)|");
    let sandbox = with_runner(framework, &delegating("")).with_figures();
    sandbox.write("own.toml", sandbox.read("own.toml").replace("name = \"web\"", &format!("name = {graph:?}")));
    let options = shlex::try_join(["--graph", graph, "--frameworks", &format!("paged,{framework}")]).unwrap();
    sandbox.run(&format!("run-all --suite own.toml --experiments load {options}")).succeeds();
    let folder = "results/_1___i_______touch_z__";
    assert!(
        sandbox
            .samples(folder)
            .iter()
            .any(|row| (&*row.graph, &*row.framework, row.status) == (graph, framework, Status::Ok))
    );
    for file in ["measurements.csv", "figures/load.csv", "figures/table-01-graphs.csv"] {
        let mut reader = csv::Reader::from_path(sandbox.path(&format!("{folder}/{file}"))).unwrap();
        assert!(reader.records().all(|record| record.unwrap().iter().all(|field| !field.starts_with('='))));
    }
    for file in ["report.html", "figures/load.svg"] {
        let text = sandbox.read(&format!("{folder}/{file}"));
        assert!(text.contains("&lt;b&gt;") && !text.contains("<b>") && !text.contains("<i>"));
    }
    let manifest: serde_json::Value = serde_json::from_str(&sandbox.read(&format!("{folder}/manifest.json"))).unwrap();
    assert!(shlex::split(manifest["command"].as_str().unwrap()).unwrap().contains(&graph.to_owned()));
}

#[test]
fn suite_files_are_read_as_editors_save_them_and_faults_name_their_line() {
    let sandbox = Sandbox::new();
    let utf16: Vec<u8> =
        format!("\u{feff}{}", TINY_SUITE.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    sandbox.write("saved.toml", utf16);
    sandbox.run("run-all --suite saved.toml --dry-run").succeeds().says("road");
    sandbox.write("typo.toml", "repeats = 1\nrepaets = 2\n");
    sandbox.run("run-all --suite typo.toml").fails().says("typo.toml").says("line 2").says("repaets");
    sandbox.run("run-all --suite tiny.toml --frameworks pagd").fails().says("unknown framework 'pagd'");
}
