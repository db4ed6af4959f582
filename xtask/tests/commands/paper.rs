//! The paper's claims and figures: verdicts, reasons, `--paper-only` and `plot --publication`.

use std::collections::BTreeSet;
use std::io::Read;

use dyngraph_experiments::measurements::{self, Appender, Row, Status};

use crate::sandbox::{Sandbox, TINY_SUITE, assert_has, delegating};

/// The ratio, both verdicts and the ratio at the rival's best.
fn claim(sandbox: &Sandbox, task: &str, against: &str) -> (f64, String, f64) {
    let header =
        "task,against,published,ratio,low,high,direction,size,best_ratio,fair_ratio,artefact,implied_scaling\n";
    assert!(sandbox.read("made/claims.csv").starts_with(header));
    let claim = sandbox.claim("made", task, against);
    let verdicts = format!("{} {}", claim["direction"], claim["size"]);
    (claim["ratio"].parse().unwrap(), verdicts, claim["best_ratio"].parse().unwrap())
}

fn series(sandbox: &Sandbox, figure: &str) -> Vec<String> {
    let table = sandbox.read(&format!("r/figures/{figure}.csv"));
    let names = table.lines().skip(1).map(|line| line.split(',').nth(1).unwrap().to_owned());
    Vec::from_iter(BTreeSet::from_iter(names))
}

/// A suite in which a runner called `name` stands for one of the paper's systems.
fn with_runner(sandbox: &Sandbox, name: &str, system: &str) {
    sandbox.write("own.sh", delegating(""));
    let runner = format!("[[runner]]\nname = '{name}'\ncommand = ['sh', 'own.sh']\nsystem = '{system}'\n");
    sandbox.write("own.toml", format!("{TINY_SUITE}\n{runner}"));
}

#[test]
fn claims_get_the_verdicts_that_the_times_call_for() {
    let sandbox = Sandbox::new();
    let choice = "--frameworks digraph,petgraph,csr,aspen-style --experiments load,clone,delete,insert";
    sandbox.run(&format!("run-all --suite tiny.toml --threads 2 {choice} --out r")).succeeds();
    sandbox.with_times("made", |row| match (&*row.framework, row.experiment.name()) {
        ("digraph", _) if row.threads == 1 => 1.5,
        ("petgraph", "load") => 8.0,
        ("petgraph", "delete") => 100.0,
        ("petgraph", "insert") => [8.0, 0.5][row.repeat as usize],
        ("petgraph", _) => 0.25,
        ("aspen-style", _) => 0.25,
        ("csr", "clone") => 0.1,
        _ => 1.0,
    });
    let opening =
        "In direction, in part. In size, no, as far as this run can say. This run measured 4 of the paper's 44";
    sandbox.run("plot made").succeeds().says(opening).says("- Clone, against PetGraph: 0.25× here, 20× in the paper.");
    let verdicts = ["load", "clone", "delete", "insert"].map(|task| claim(&sandbox, task, "petgraph").1);
    assert_eq!(
        verdicts,
        ["holds not-comparable", "reversed smaller", "holds not-comparable", "undecided not-comparable"]
    );
    assert_has(&sandbox.read("made/claims.csv"), &["\nload,cugraph,1.700000e1,,,,,,,,,\n"]);
    let report = sandbox.read("made/report.md");
    assert_has(
        &report,
        &[
            opening,
            "Of the others, 1 is reversed and 1 is undecided.",
            "times faster than the author's own code",
            "| Load | PetGraph | holds | not-comparable |  | 177× | 8.00× | 8.00× | 8.00× to 8.00× | 33.2× | The other \
             system's call runs on one thread, so the ratio grows with the threads. The published ratio implies a scaling \
             of 33.2× over one thread here. On 2 threads, digraph is 1.50× as fast as on one.",
            "implies a scaling of 120× over one thread here, which 64 threads cannot give.",
            "| Clone | aspen-style | 0× | snapshot, 251 ms |",
            "| job | digraph | petgraph | aspen-style | csr |",
            "| Load | 4.00× | 32.0× | 1.00× | 4.00× |",
            "| Clone | 10.0× | 2.50× | O(1) | 1.00× |",
            "- Aspen did not run. To test the claims about it, build it",
            "| claim-insert | digraph | petgraph | 2.00× |",
        ],
    );
}

#[test]
fn petgraph_is_judged_by_the_papers_calls_in_every_round_and_ranked_by_its_fastest() {
    let sandbox = Sandbox::new().with_figures();
    sandbox.run("run-all --suite tiny.toml --frameworks digraph,petgraph --out r").succeeds();
    sandbox.with_times("made", |row| match &*row.framework {
        "petgraph" if row.phase.starts_with("by-s") => 8.0,
        "petgraph" => 4.0,
        _ => 1.0,
    });
    sandbox.run("plot made").succeeds();
    for task in "load clone delete delete-new insert insert-new walk-after-delete walk-after-insert".split(' ') {
        let (ratio, verdicts, best) = claim(&sandbox, task, "petgraph");
        // A new graph is a clone and an update.
        assert_eq!((ratio, best), (if task.ends_with("-new") { 16.0 } else { 8.0 }, 4.0), "{task}");
        assert!(verdicts.starts_with("holds"), "{task}");
    }
    assert_has(
        &sandbox.read("made/report.md"),
        &["fastest call, the speedup is 4.00×; the paper's call multiplies the speedup by 2.00."],
    );
    assert_has(&sandbox.read("made/ratios.csv"), &["\nclaim-load,digraph,petgraph,4.000000e0,"]);
    assert_has(
        &sandbox.read("made/figures/figure-02-load.csv"),
        &["digraph over each,petgraph,web,speedup,8.000000e0"],
    );
    assert_has(&sandbox.read("made/figures/load.csv"), &["digraph over each,petgraph,web,speedup,4.000000e0"]);
}

#[test]
fn a_graph_without_the_papers_call_is_left_out_of_both_ratios_of_a_claim() {
    let sandbox = Sandbox::new();
    sandbox.run("run-all --suite tiny.toml --frameworks digraph,petgraph --experiments load --out r").succeeds();
    sandbox.with_times("made", |row| match (&*row.framework, &*row.graph, &*row.phase) {
        ("petgraph", _, "by-siphash") => 8.0,
        ("petgraph", "road", _) => 4.0,
        ("petgraph", ..) => 100.0,
        _ => 1.0,
    });
    let mut rows = measurements::read(&sandbox.path("made")).unwrap();
    rows.retain(|row| row.graph != "web" || row.phase != "by-siphash");
    Appender::start(&sandbox.path("made"), &rows).unwrap();
    sandbox.run("plot made").succeeds();
    let (ratio, _, best) = claim(&sandbox, "load", "petgraph");
    assert_eq!((ratio, best), (8.0, 4.0));
    assert_has(&sandbox.read("made/report.md"), &["The paper's call has no result on web."]);
    assert_has(&sandbox.read("made/ratios.csv"), &["\nload,digraph,petgraph,2.000000e1,"]);
}

#[test]
fn snap_is_judged_by_reloading_in_processor_seconds_and_the_papers_own_contradiction_is_named() {
    let sandbox = Sandbox::new();
    let experiments = "load,clone,delete,delete-new,walk-after-delete";
    sandbox
        .run(&format!(
            "run-all --suite tiny.toml --frameworks digraph,snap-style --experiments {experiments} --threads 2 --out r"
        ))
        .succeeds();
    sandbox.write("made/manifest.json", sandbox.read("r/manifest.json").replace("snap-style", "snap"));
    let mut rows = Vec::new();
    for row in sandbox.samples("r") {
        let timed = |seconds: f64, row: Row| Row { seconds: Some(seconds * f64::from(row.repeat + 1)), ..row };
        if row.framework == "digraph" {
            rows.push(timed(if row.experiment.name() == "delete-new" { 3.0 } else { 1.0 }, row));
            continue;
        }
        let (row, name) = (Row { framework: "snap".to_owned(), ..row.clone() }, row.experiment.name());
        let (wall, threads) =
            (if name == "load" { 10.0 } else { 2.0 }, if name.starts_with("walk") { 2.0 } else { 1.0 });
        rows.extend([timed(wall * threads, Row { phase: "processor".to_owned(), ..row.clone() }), timed(wall, row)]);
    }
    Appender::start(&sandbox.path("made"), &rows).unwrap();
    sandbox.run("plot made").succeeds();
    assert_eq!(claim(&sandbox, "clone", "snap"), (10.0, "holds not-comparable".to_owned(), 2.0));
    assert_eq!(claim(&sandbox, "delete-new", "snap").0, 4.0);
    assert_eq!(claim(&sandbox, "walk-after-delete", "snap"), (4.0, "holds not-comparable".to_owned(), 2.0));
    let reasons = [
        "the paper's clock multiplies the speedup by 2.00.",
        "at least 37 times as long as its clone. Here the update took 3.00 times",
    ];
    assert_has(&sandbox.read("made/report.md"), &reasons);
}

#[test]
fn table_1_has_the_papers_time_beside_that_of_a_plain_csr() {
    let sandbox = Sandbox::new();
    sandbox.write("own.toml", TINY_SUITE.replace("name = \"road\"", "name = \"stand-in-road-25m\""));
    sandbox.run("run-all --suite own.toml --frameworks csr --experiments load --repeats 1 --out r").succeeds();
    sandbox.with_times("made", |row| if row.phase == "csr" { 0.4 } else { 1.0 });
    sandbox.run("plot made").succeeds();
    assert_has(&sandbox.read("made/report.md"), &["| 400 ms | – |\n| stand-in-road-25m |", "| 400 ms | 100 ms |"]);
}

#[test]
fn a_runner_takes_the_place_of_the_papers_digraph() {
    let sandbox = Sandbox::new().with_figures();
    with_runner(&sandbox, "authors", "digraph");
    sandbox
        .run("run-all --suite own.toml --frameworks authors,digraph,petgraph --experiments load --threads 2 --out r")
        .succeeds();
    let rows = measurements::read(&sandbox.path("r")).unwrap();
    let on_one_thread =
        rows.into_iter().filter(|row| row.threads == 1 && row.phase.is_empty()).map(|row| row.framework);
    assert_eq!(Vec::from_iter(on_one_thread), ["authors"; 4]);
    assert_eq!(series(&sandbox, "figure-02-load"), ["authors", "petgraph"]);
    sandbox.with_times("made", |row| if row.framework == "authors" { 0.01 } else { 1.0 });
    sandbox.run("plot made").succeeds();
    assert_eq!(claim(&sandbox, "load", "petgraph"), (100.0, "holds not-comparable".to_owned(), 100.0));
    assert_has(&sandbox.read("made/report.md"), &["These verdicts are about the runner authors"]);
}

#[test]
fn paper_only_measures_what_the_paper_has_with_a_stand_in_only_for_what_cannot_run() {
    let sandbox = Sandbox::new().with_figures();
    with_runner(&sandbox, "real-aspen", "aspen");
    sandbox.write("own.toml", format!("walk_fractions = [0.1]\n{}", sandbox.read("own.toml")));
    sandbox.run("run-all --suite own.toml --paper-only --out r").succeeds().says("Does the paper hold?");
    let mut rows = measurements::read(&sandbox.path("r")).unwrap();
    rows.retain(|row| row.status == Status::Ok && row.framework != "graphblas");
    let names =
        |name: fn(&Row) -> Option<String>| Vec::from_iter(BTreeSet::from_iter(rows.iter().filter_map(name))).join(" ");
    let frameworks = "aa cp2aa digraph faa global malloc petgraph real-aspen snap-style vector2d";
    assert_eq!(names(|row| Some(row.framework.clone())), frameworks);
    let experiments =
        "alloc alloc-mixed clone delete delete-new free insert insert-new load walk-after-delete walk-after-insert";
    assert_eq!(names(|row| Some(row.experiment.to_string())), experiments);
    assert_eq!(names(|row| (row.framework == "vector2d").then(|| row.experiment.to_string())), "clone");
    assert_eq!(names(|row| Some(row.batch_fraction.filter(|_| row.experiment.is_walk())?.to_string())), "0.001 0.1");
    let report = sandbox.read("r/report.md");
    assert!((1..=11).all(|number| report.contains(&format!("<summary>Figure {number}. "))));
    assert_has(&report, &["--paper-only"]);
    assert!(!report.contains("the run has no row for it"));

    sandbox
        .run("run-all --suite tiny.toml --paper-only --frameworks paged")
        .fails()
        .says("the paper has no framework 'paged'");
    sandbox
        .run("run-all --suite tiny.toml --paper-only --experiments bfs")
        .fails()
        .says("the paper has no experiment 'bfs'");
}

#[test]
fn paper_only_walks_after_three_sizes_and_times_a_rivals_other_way_after_one() {
    let sandbox = Sandbox::new().with_figures();
    sandbox.write(
        "own.toml",
        TINY_SUITE
            .replace("fractions = [1e-3, 0.1]", "fractions = [1e-3, 3e-3, 1e-2, 3e-2, 0.1]\nwalk_fractions = [0.1]"),
    );
    let run = "run-all --suite own.toml --graph web --frameworks digraph,petgraph --experiments walk-after-insert";
    sandbox.run(&format!("{run} --paper-only --out r")).succeeds();
    let rows = measurements::read(&sandbox.path("r")).unwrap();
    let first_round = rows.iter().filter(|row| row.framework == "petgraph" && row.repeat == 0);
    let walks = first_round.map(|row| format!("{} {}{}", row.batch_fraction.unwrap(), row.phase, row.detail));
    let alone = |size| format!("{size} by-sequential, {size} only the paper's call");
    assert_eq!(
        Vec::from_iter(walks).join(", "),
        format!("{}, 0.01 by-sequential, 0.01 , {}", alone(0.001), alone(0.1))
    );

    // Only the size with both ways says how fast PetGraph can be.
    sandbox.with_times("made", |row| match row.framework.as_str() {
        "petgraph" if row.phase.is_empty() && row.detail.is_empty() => 0.5,
        "petgraph" => 8.0,
        _ => 1.0,
    });
    sandbox.run("plot made").succeeds();
    let (ratio, _, best) = claim(&sandbox, "walk-after-insert", "petgraph");
    assert_eq!((ratio, best), (8.0, 0.5));
    assert_has(&sandbox.read("made/report.md"), &["| Walk after insertions | 2.00× | 1.00× |"]);
    assert!(!sandbox.read("made/figures/figure-10-walk-after-insert.svg").contains("missing result"));
}

#[test]
fn sizes_that_give_the_same_batch_share_one_measurement() {
    let sandbox = Sandbox::new().with_figures();
    let run = "run-all --suite tiny.toml --frameworks paged,digraph --experiments insert --fractions 1e-7,1e-4,6e-4,0.1 --out r";
    sandbox.run(run).succeeds();
    let sizes = |graph: &str| {
        let rows = sandbox
            .samples("r")
            .into_iter()
            .filter(|row| row.graph == graph && row.framework == "paged" && row.repeat == 0);
        Vec::from_iter(rows.map(|row| (row.batch_fraction.unwrap(), row.batch_edges.unwrap())))
    };
    assert_eq!(sizes("web")[..2], [(1e-4, 1), (6e-4, 2)]);
    assert_eq!((sizes("road").len(), sizes("road")[0]), (2, (6e-4, 1)));
    assert_has(&sandbox.read("r/report.md"), &["Every sample was taken", "| Insert in place, 10⁻⁷ | "]);
    assert!(!sandbox.read("r/report.md").contains("\\* |"), "no mean lacks a cell");
    assert!(!sandbox.read("r/figures/insert.svg").contains("missing result"));
    let rows = sandbox.read("r/measurements.csv");
    sandbox.run(&format!("{run} --resume")).succeeds();
    assert_eq!(sandbox.read("r/measurements.csv"), rows);
}

#[test]
fn the_numbered_figures_have_the_papers_systems_unless_others_are_chosen() {
    let sandbox = Sandbox::new().with_figures();
    let frameworks = "paged,digraph,vector2d,petgraph,aspen-style";
    sandbox
        .run(&format!("run-all --suite tiny.toml --frameworks {frameworks} --experiments insert --out r"))
        .succeeds();
    assert_eq!(series(&sandbox, "figure-07-insert"), ["aspen-style", "digraph", "petgraph"]);
    assert_eq!(series(&sandbox, "insert").len(), 5);
    sandbox.run("plot r --frameworks vector2d,paged").succeeds();
    assert!(["figure-07-insert", "insert"].iter().all(|figure| series(&sandbox, figure) == ["paged", "vector2d"]));
    sandbox.run("plot r --frameworks nobody").fails().says("no framework 'nobody'");
}

/// The page's width in points, and the size of each text on it.
fn width_and_text_sizes(pdf: &[u8]) -> (f64, Vec<f64>) {
    let after = |mark: &[u8]| &pdf[pdf.windows(mark.len()).position(|it| it == mark).unwrap() + mark.len()..];
    let mut content = Vec::new();
    flate2::read::ZlibDecoder::new(after(b"stream\n")).read_to_end(&mut content).unwrap();
    let content = String::from_utf8_lossy(&content);
    let sizes = content.lines().filter_map(|line| line.strip_suffix(" Tf")?.rsplit(' ').next()?.parse().ok());
    (String::from_utf8_lossy(after(b"/MediaBox [0 0 ")).split(' ').next().unwrap().parse().unwrap(), sizes.collect())
}

#[test]
fn a_publication_has_each_figure_with_legible_text_and_each_table_with_names_as_text() {
    let sandbox = Sandbox::new().with_figures();
    sandbox.write("odd.toml", TINY_SUITE.replace("\"web\"\ngenerate", "\"a_b&c%\"\ngenerate"));
    let frameworks = "paged,digraph,vector2d,petgraph,faa,malloc";
    sandbox.run(&format!("run-all --suite odd.toml --frameworks {frameworks} --threads 2 --out r")).succeeds();
    sandbox.run("plot r --publication").succeeds();
    let main = sandbox.read("r/publication/main.tex");
    let files =
        sandbox.path("r/figures").read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let stems = Vec::from_iter(files.filter_map(|name| Some(name.strip_suffix(".svg")?.to_owned())));
    assert!(stems.len() > 25);
    for stem in stems.iter().filter(|stem| !stem.starts_with("table")) {
        let (width, sizes) =
            width_and_text_sizes(&std::fs::read(sandbox.path(&format!("r/publication/{stem}.pdf"))).unwrap());
        assert!(width == 504.0 && sizes.len() > 5 && sizes.iter().all(|&size| size >= 7.0), "{stem}: {sizes:?}");
        assert_has(&main, &[&format!("{{{stem}.pdf}}")]);
    }
    assert_has(&sandbox.read("r/publication/table-01-graphs.tex"), &["\na\\_b\\&c\\% & "]);
    assert_has(&sandbox.read("r/publication/claims.tex"), &["Load & PetGraph & "]);
    assert_has(
        &sandbox.read("r/publication/references.bib"),
        &["2502.13862", "10.1145/2049662.2049663", "@misc{dyngraph,"],
    );
    assert_has(include_str!("../../../CITATION.cff"), &[concat!("\nversion: ", env!("CARGO_PKG_VERSION"), "\n")]);
}
