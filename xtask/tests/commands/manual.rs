//! The manual's figures against the recorded runs.

use std::path::{Path, PathBuf};

use dyngraph_experiments::measurements::Row;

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
fn each_page_with_an_example_in_rust_is_among_the_librarys_doctests() {
    let pages = root().join("docs").read_dir().unwrap();
    let pages = pages.map(|page| format!("docs/{}", page.unwrap().file_name().display()));
    for page in pages.chain(["README.md", "CHANGELOG.md"].map(str::to_owned)) {
        let is_tested = read("engine/src/lib.rs").contains(&format!("include_str!(\"../../{page}\")"));
        assert!(is_tested || !read(&page).contains("```rust"), "{page}");
    }
}

#[test]
fn a_figure_that_is_changed_by_hand_is_found_and_put_right() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("docs")).unwrap();
    std::os::unix::fs::symlink(root().join("experiments"), sandbox.path("experiments")).unwrap();
    sandbox.write("docs/performance.md", "");
    let readme = read("README.md");
    sandbox.write("README.md", readme.replacen("paper's 44 claims", "paper's 45 claims", 1));
    sandbox.run("manual --check").fails().says("README.md, line");
    sandbox.run("manual").succeeds();
    assert_eq!(sandbox.read("README.md"), readme);

    sandbox.write("README.md", readme.replacen("<!-- end -->", "", 1));
    sandbox.run("manual").fails().says("has no <!-- end -->");
}

#[test]
fn the_tables_give_each_rivals_ratio_and_name_the_rival_that_wins() {
    let sandbox = Sandbox::new();
    std::fs::create_dir_all(sandbox.path("experiments/recorded")).unwrap();
    sandbox.run("run-all --suite tiny.toml --experiments bfs --frameworks paged,digraph,vector2d --out r").succeeds();
    sandbox.with_times("experiments/recorded/run", |row: &Row| match row.framework.as_str() {
        "digraph" => 3.0,
        "vector2d" => 0.5,
        _ => 1.0,
    });
    for (page, name) in [("README.md", "speedups"), ("docs/performance.md", "losses")] {
        sandbox.write(page, format!("<!-- from run: {name} -->\n<!-- end -->\n"));
    }
    sandbox.run("manual").succeeds();
    assert!(sandbox.read("README.md").contains("| Breadth-first search | 3.00× | 0.50× |"));
    assert!(sandbox.read("docs/performance.md").contains("| Breadth-first search | vector2d |  | 2.00× |"));
}

#[test]
fn a_generated_graph_that_is_unlike_its_real_one_is_marked() {
    let sandbox = Sandbox::new();
    std::fs::create_dir_all(sandbox.path("experiments/recorded")).unwrap();
    let choice = "--experiments walk-after-insert --fractions 0.1 --frameworks csr,paged,digraph";
    sandbox.run(&format!("run-all --suite tiny.toml {choice} --out r")).succeeds();
    sandbox.with_times("experiments/recorded/run", |row: &Row| match (&*row.framework, &*row.graph) {
        ("paged", "road") => 2.5,
        ("digraph", "road") => 1.5,
        ("csr", _) => 1.0,
        _ => 2.0,
    });
    sandbox.write("README.md", "<!-- from run: likeness -->\n<!-- end -->\n");
    sandbox.write("docs/performance.md", "");
    sandbox.run("manual").succeeds();
    assert!(sandbox.read("README.md").contains("| paged | 2.00 → 2.50 |\n| digraph | 2.00 → 1.50 (miss) |"));
}

#[test]
fn the_readmes_picture_is_that_of_the_recorded_run() {
    let sandbox = Sandbox::new().with_figures();
    for file in ["manifest.json", "measurements.csv"] {
        sandbox.write(file, read(&format!("experiments/recorded/paper-sized/{file}")));
    }
    sandbox.run("plot .").succeeds();
    for file in ["figures/overview-claims.svg", "report.md"] {
        assert!(sandbox.read(file) == read(&format!("experiments/recorded/paper-sized/{file}")), "run `make figures`");
    }
}
