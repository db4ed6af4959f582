//! `run-all` installing what it lacks, with a Python that only pretends to.

use std::os::unix::fs::PermissionsExt;

use dyngraph_experiments::measurements::Status;

use crate::sandbox::{Outcome, Sandbox};

const RUN: &str = "run-all --suite tiny.toml --frameworks paged,scipy --experiments load --overwrite --out r";

/// Runs with a `python3.14` first on the path, whose `pip` runs `pip` and whose runners say `installed`.
fn run_with_python(sandbox: &Sandbox, pip: &str, options: &str) -> Outcome {
    let script = format!(
        r#"#!/bin/sh
echo "$1 $2" >> '{}'
case "$1 $2" in
    "-c "*) ;;
    "-m venv") mkdir -p "$4/bin" && cp "$0" "$4/bin/python" ;;
    "-m pip") {pip} ;;
    *) echo '{{"event":"unavailable","detail":"installed"}}' ;;
esac"#,
        sandbox.path("calls").display()
    );
    sandbox.write("python3.14", script);
    std::fs::set_permissions(sandbox.path("python3.14"), PermissionsExt::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", sandbox.path("").display(), std::env::var("PATH").unwrap());
    Outcome::of(sandbox.command(&format!("{RUN} {options}")).env_remove("DYNGRAPH_NO_INSTALL").env("PATH", path))
}

fn assert_scipy_says(sandbox: &Sandbox, text: &str) {
    for row in sandbox.samples("r") {
        let is_as_said = row.status == Status::Unavailable && row.detail.contains(text);
        assert!(if row.framework == "scipy" { is_as_said } else { row.status == Status::Ok }, "{row:?}");
    }
}

#[test]
fn a_run_installs_what_it_lacks_unless_forbidden() {
    let sandbox = Sandbox::new();
    run_with_python(&sandbox, "true", "--dry-run").succeeds().says("would first install scipy");
    run_with_python(&sandbox, "true", "--no-install").succeeds();
    assert_scipy_says(&sandbox, "run `dyngraph setup`");
    assert!(!sandbox.path("calls").exists());

    run_with_python(&sandbox, "true", "").succeeds().says("installing scipy").says("--no-install forbids this");
    assert_scipy_says(&sandbox, "installed");
    run_with_python(&sandbox, "true", "").succeeds();
    assert_eq!(sandbox.read("calls").matches("-m pip").count(), 1);
}

#[test]
fn a_failed_installation_leaves_rows_and_a_line_on_how_to_mend_it() {
    let sandbox = Sandbox::new();
    let outcome = run_with_python(&sandbox, "echo no route to the index >&2; exit 1", "").succeeds();
    outcome.says("no route to the index; mend that, then run `dyngraph setup --frameworks scipy`");
    assert_scipy_says(&sandbox, "no route to the index");
}
