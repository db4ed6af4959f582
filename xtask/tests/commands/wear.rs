//! The experiments `memory` and `churn`.
#![cfg(target_os = "linux")]

use std::collections::BTreeMap;

use dyngraph_experiments::measurements::Status;

use crate::sandbox::{Sandbox, TINY_SUITE, assert_has, delegating, without_turns};

/// `memory.csv`, by framework and state.
fn bytes_per_edge(sandbox: &Sandbox) -> BTreeMap<(String, String), f64> {
    let text = sandbox.read("r/memory.csv");
    assert!(text.starts_with("graph,framework,state,bytes_per_edge\n"));
    let mut table = csv::Reader::from_reader(text.as_bytes());
    let rows = table.deserialize::<(String, String, String, f64)>().map(Result::unwrap);
    rows.map(|(_, framework, state, bytes)| ((framework, state), bytes)).collect()
}

#[test]
fn memory_is_measured_from_outside_whatever_a_runner_claims() {
    let sandbox = Sandbox::new().with_figures();
    sandbox.write("big.toml", "[[graph]]\ngenerate = { family = 'road', vertices = 500_000, edges = 1_500_000 }");
    let claim = r#"| sed -u 's|"event":"sample",|&"graph_bytes":1000,|'"#;
    sandbox.write("runner.sh", format!("({}) {claim}", without_turns().replace("paged", "csr")));
    let frameworks = "--frameworks csr,vector2d --runner 'own=sh runner.sh'";
    sandbox.run(&format!("run-all --suite big.toml {frameworks} --experiments memory --out r")).succeeds();
    let sizes = bytes_per_edge(&sandbox);
    let [csr, vectors] = ["csr", "vector2d"].map(|name| sizes[&(name.to_owned(), "loaded".to_owned())]);
    // A target and a weight for each edge, and an offset or a vector for every three. Huge pages round that up.
    assert!((10.0..20.0).contains(&csr) && vectors > 16.0 && vectors > csr, "{sizes:?}");
    assert!(sizes.len() == 3 && sizes.values().all(|&bytes| bytes > 8.0), "{sizes:?}");
    assert_has(&sandbox.read("r/report.md"), &["Bytes of memory for each edge", "| own | loaded | "]);
    assert_has(&sandbox.read("r/figures/bytes-per-edge.csv"), &[",own,"]);
}

#[test]
fn churn_reports_a_step_both_walks_and_the_memory_at_the_end() {
    let sandbox = Sandbox::new().with_figures();
    let frameworks = "--frameworks paged,digraph,stable-graph";
    sandbox.run(&format!("run-all --suite tiny.toml {frameworks} --experiments churn,memory --out r")).succeeds();
    assert!(sandbox.samples("r").iter().all(|row| row.status == Status::Ok));
    let phases = ["step", "update", "lookup", "fresh-walk", "worn-walk"].map(|it| format!("road,paged,churn,{it},"));
    assert_has(&sandbox.read("r/measurements.csv"), &phases.each_ref().map(String::as_str));
    assert!(bytes_per_edge(&sandbox).contains_key(&("stable-graph".to_owned(), "churned".to_owned())));
    sandbox.with_times("made", |row| if row.phase == "worn-walk" { 3.0 } else { 2.0 });
    sandbox.run("plot made --publication").succeeds();
    assert_has(&sandbox.read("made/report.md"), &["| paged | 2.01 s | 2.01 s | 2.01 s | 2.01 s | 3.01 s | 1.50× |"]);
}

#[test]
fn churn_fails_a_wrong_answer_and_spares_a_runner_that_does_not_know_it() {
    for (edit, status, detail) in [
        (r#"s|\("answers":\["[^"]*",\)"[^"]*"|\1"0x0000000000000001"|"#, Status::Wrong, "for the lookups"),
        (r#"s|,"answers":\[[^]]*\]||"#, Status::Wrong, "but got none"),
        (r#"s|,"churn"||"#, Status::Unsupported, ""),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("runner.sh", format!("({}) | sed -u '{edit}'", delegating("")));
        sandbox.write("own.toml", format!("{TINY_SUITE}\n[[runner]]\nname = 'own'\ncommand = ['sh', 'runner.sh']"));
        let outcome = sandbox.run("run-all --suite own.toml --graph web --frameworks own --experiments churn --out r");
        assert_eq!(outcome.code == Some(0), status == Status::Unsupported, "{}", outcome.errors);
        let rows = sandbox.samples("r");
        assert!(
            rows.len() == 2 && rows.iter().all(|row| row.status == status && row.detail.contains(detail)),
            "{rows:?}"
        );
    }
}
