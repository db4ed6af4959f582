//! The manual's figures against the recorded runs.

use std::path::{Path, PathBuf};

use crate::sandbox::{Outcome, Sandbox};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn read(inside: &str) -> String {
    std::fs::read_to_string(root().join(inside)).unwrap()
}

#[test]
fn the_readme_and_the_performance_page_say_what_was_recorded() {
    Outcome::of(Sandbox::new().command("manual --check").arg(root())).succeeds();
}

#[test]
fn a_figure_that_is_changed_by_hand_is_found_and_put_right() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("docs")).unwrap();
    std::os::unix::fs::symlink(root().join("experiments"), sandbox.path("experiments")).unwrap();
    sandbox.write("docs/performance.md", "");
    let readme = read("README.md");
    sandbox.write("README.md", readme.replacen("× |", "0× |", 1));
    sandbox.run("manual --check").fails().says("README.md, line");
    sandbox.run("manual").succeeds();
    assert_eq!(sandbox.read("README.md"), readme);

    sandbox.write("README.md", readme.replacen("<!-- end -->", "", 1));
    sandbox.run("manual").fails().says("has no <!-- end -->");
}

#[test]
fn the_readmes_picture_is_that_of_the_recorded_run() {
    let sandbox = Sandbox::new();
    for file in ["manifest.json", "measurements.csv"] {
        sandbox.write(file, read(&format!("experiments/recorded/medium/{file}")));
    }
    sandbox.run("plot .").succeeds();
    for file in ["figures/overview-claims.svg", "report.md"] {
        assert!(sandbox.read(file) == read(&format!("experiments/recorded/medium/{file}")), "run `make figures`");
    }
}
