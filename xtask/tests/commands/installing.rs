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

/// Runs `setup` with nothing on its path but these scripts.
fn set_up_with(framework: &str, scripts: &[(&str, &str)]) -> (Sandbox, Outcome) {
    let sandbox = Sandbox::new();
    for (name, script) in scripts {
        sandbox
            .write(name, format!("#!/bin/sh\necho \"{name} $*\" >> '{}'\n{script}", sandbox.path("calls").display()));
        std::fs::set_permissions(sandbox.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }
    let mut command = sandbox.command(&format!("setup --frameworks {framework}"));
    command.envs(["PATH", "PYENV_ROOT", "CARGO_HOME"].map(|name| (name, sandbox.path(""))));
    let outcome = Outcome::of(command.env_remove("CXX").env_remove("CARGO"));
    (sandbox, outcome)
}

/// It makes an environment, and installs nothing in it.
const IDLE_PYTHON: &str =
    r#"[ "$2" != venv ] || { /bin/mkdir -p "$4/bin" "$4/lib/3/site-packages"; /bin/cp "$0" "$4/bin/python"; }"#;

#[test]
#[cfg(target_os = "linux")]
fn an_old_compiler_or_pip_is_named_before_any_download() {
    let old_compiler = ("g++", r##"echo "#define _GLIBCXX_RELEASE 9" > "$4""##);
    let (sandbox, outcome) = set_up_with("dhb", &[old_compiler, ("python3.12", IDLE_PYTHON)]);
    outcome.fails().says("it needs GCC 11 or later, and g++ has the library of GCC 9");
    assert!(!sandbox.read("calls").contains("python"));

    let (sandbox, outcome) = set_up_with("graphblas", &[("python3.8", "echo 20.0.2")]);
    outcome.fails().says("pip 20.3 or later").says("python3.8 has pip 20.0.2");
    assert!(!sandbox.read("calls").contains("-m venv"));
}

#[test]
fn cargo_is_told_the_registry_and_cugraph_takes_the_newest_python() {
    let (sandbox, _) = set_up_with("graphblas", &[("python3.12", IDLE_PYTHON), ("cargo", "exit 1")]);
    assert!(sandbox.read("calls").contains("cargo info --quiet --registry crates-io pathrex-sys@"));
    if cfg!(target_os = "linux") {
        let (sandbox, outcome) = set_up_with("cugraph", &[("python3.14", IDLE_PYTHON), ("nvidia-smi", "echo GPU 0")]);
        outcome.says("installing cugraph, which downloads about 4.7 GB");
        assert!(sandbox.read("calls").contains("cugraph-cu12=="));
    }
}

#[test]
fn cugraph_is_downloaded_only_for_a_setup_that_names_it() {
    let (sandbox, _) = set_up_with("scipy", &[("python3.14", IDLE_PYTHON), ("nvidia-smi", "echo GPU 0")]);
    for line in ["run-all --suite tiny.toml --frameworks paged,cugraph --experiments load --out r", "setup"] {
        let mut command = sandbox.command(line);
        command.envs(["PATH", "PYENV_ROOT", "CARGO_HOME"].map(|name| (name, sandbox.path("")))).env_remove("CARGO");
        let outcome = Outcome::of(command.env_remove("DYNGRAPH_NO_INSTALL").env_remove("CXX")).succeeds();
        outcome.says("`dyngraph setup --frameworks cugraph` downloads about 4.7 GB");
        assert!(!sandbox.read("calls").contains("cugraph"));
    }
}

#[test]
fn python_3_15_gets_the_wheels_that_exist_for_it() {
    for (framework, call) in [("scipy", "scipy==1.18.1"), ("graphblas", "--python-version 3.14")] {
        let (sandbox, _) = set_up_with(framework, &[("python3.15", IDLE_PYTHON)]);
        assert!(sandbox.read("calls").contains(call), "{framework}");
    }
    let (sandbox, _) = set_up_with("scipy", &[("python3.15", IDLE_PYTHON), ("python3.11", IDLE_PYTHON)]);
    assert!(sandbox.read("calls").contains("scipy==1.17.1"));
}
