//! Every verdict on a claim, from made-up measurements. Each must be able to come out against the paper.

use dyngraph_experiments::manifest::Manifest;
use dyngraph_experiments::measurements::{Appender, Row, Status};
use dyngraph_experiments::published::published;
use dyngraph_experiments::{Experiment, Kind};

use crate::sandbox::{Outcome, Sandbox, assert_has};

const PAPERS_SIZES: [f64; 4] = [1e-4, 1e-3, 1e-2, 0.1];

struct MadeUp(Sandbox, Manifest);

impl MadeUp {
    /// Two rounds of `digraph`, also on one thread, and of the three rivals that run without a GPU.
    fn new() -> Self {
        let sandbox = Sandbox::new();
        sandbox
            .run("run-all --suite tiny.toml --paper-only --frameworks digraph --experiments load --threads 2 --out r")
            .succeeds();
        let mut manifest = Manifest::read(&sandbox.path("r")).unwrap();
        let settings = &mut manifest.settings;
        settings.frameworks = ["digraph", "petgraph", "graphblas", "snap"].map(str::to_owned).into();
        settings.experiments = published().claims.iter().map(|claim| claim.experiment).collect();
        (settings.fractions, settings.walk_fractions) = (PAPERS_SIZES.into(), vec![0.1]);
        Self(sandbox, manifest)
    }

    /// Plots a run in which each row, of a whole sample or of a phase, takes `seconds`.
    fn plot(&self, seconds: impl Fn(&Row) -> f64) -> Outcome {
        let (settings, mut rows) = (&self.1.settings, Vec::new());
        for (graph, framework) in
            settings.graphs.iter().flat_map(|it| settings.frameworks.iter().map(move |name| (it, name)))
        {
            let phases: &[&str] = match framework.as_str() {
                "petgraph" => &["by-siphash", "by-sequential", ""],
                "graphblas" => &["by-element", "by-vxm", ""],
                "snap" => &["processor", ""],
                _ => &[""],
            };
            for threads in settings.threads_of(framework) {
                for cell in settings.cells_of(framework, Kind::Graph, threads) {
                    for phase in phases {
                        let row =
                            Row { phase: (*phase).to_owned(), ..Row::new(graph, framework, threads, cell, Status::Ok) };
                        rows.push(Row { seconds: Some(seconds(&row)), ..row });
                    }
                }
            }
        }
        self.1.write(&self.0.path("r")).unwrap();
        Appender::start(&self.0.path("r"), &rows).unwrap();
        self.0.run("plot r").succeeds()
    }

    /// The direction, the size, the artefact and the implied scaling.
    fn verdicts(&self, task: &str, against: &str) -> String {
        let claim = self.0.claim("r", task, against);
        let scaling = claim["implied_scaling"].parse::<f64>().map_or(String::new(), |scaling| format!("{scaling:.0}"));
        let words = [&claim["direction"], &claim["size"], &claim["artefact"], &scaling];
        Vec::from_iter(words.into_iter().filter(|word| !word.is_empty()).cloned()).join(" ")
    }
}

/// `digraph` takes a second, and two on one thread. The rivals take `rival` seconds.
fn beside_digraph(rival: impl Fn(&Row) -> f64) -> impl Fn(&Row) -> f64 {
    move |row| match (row.framework.as_str(), row.threads) {
        ("digraph", 1) => 2.0,
        ("digraph", _) => 1.0,
        _ => rival(row),
    }
}

#[test]
fn each_direction_and_each_size_can_come_out_where_both_calls_are_parallel() {
    let run = MadeUp::new();
    // The paper has 2.5× for this walk.
    for (seconds, verdicts) in [
        ([5.0, 5.0], "holds matches"),
        ([1.25, 1.25], "holds matches"),
        ([5.1, 5.1], "holds larger"),
        ([1.2, 1.2], "holds smaller"),
        ([1.02, 1.02], "tie smaller"),
        ([0.5, 0.5], "reversed smaller"),
        ([0.5, 8.0], "undecided matches"),
    ] {
        run.plot(beside_digraph(|row| seconds[row.repeat as usize]));
        assert_eq!(run.verdicts("walk-after-delete", "graphblas"), verdicts);
    }
    // The paper has GraphBLAS as the faster at cloning.
    run.plot(beside_digraph(|_| 3.0));
    assert_eq!(run.verdicts("clone", "graphblas"), "reversed larger");
}

#[test]
fn on_few_threads_a_sequential_call_never_matches_and_fails_beyond_what_64_could_give() {
    let mut run = MadeUp::new();
    let published = |row: &Row| published().claim(row.experiment).unwrap().speedups[&row.framework];
    run.plot(beside_digraph(published));
    for (task, against) in [("load", "petgraph"), ("load", "snap"), ("load", "graphblas"), ("insert", "graphblas")] {
        assert_eq!(run.verdicts(task, against), "holds not-comparable 2", "{task} {against}");
    }
    run.plot(beside_digraph(|row| published(row) / 32.0));
    assert_eq!(run.verdicts("load", "petgraph"), "holds not-comparable 64");
    let outcome = run.plot(beside_digraph(|row| published(row) / 33.0));
    assert_eq!(run.verdicts("load", "petgraph"), "holds smaller 66");
    outcome.says(
        "Load, against PetGraph: 5.36× here, 177× in the paper. To close that gap, 64 threads would have to be 66.0×",
    );

    for (threads, share, verdicts) in
        [(31, 1.0, "holds not-comparable 2"), (32, 1.0, "holds matches"), (32, 0.4, "holds smaller")]
    {
        run.1.settings.threads = vec![threads];
        run.plot(beside_digraph(|row| published(row) * share));
        assert_eq!(run.verdicts("load", "petgraph"), verdicts);
    }
}

#[test]
fn an_artefact_cannot_make_a_claim_hold() {
    let run = MadeUp::new();
    let outcome = run.plot(beside_digraph(|row| match (row.framework.as_str(), row.experiment) {
        ("snap", Experiment::Load) => 100.0,
        // The two walk equally fast, but SNAP is charged for both of its threads.
        ("snap", walk) if walk.is_walk() => {
            if row.phase == "processor" {
                2.0
            } else {
                1.0
            }
        }
        ("snap", Experiment::Clone) => 0.5,
        ("snap", _) => 3.0,
        _ => 50.0,
    }));
    assert_eq!(run.verdicts("walk-after-insert", "snap"), "tie smaller processor-time 86");
    assert_eq!(run.verdicts("clone", "snap"), "reversed not-comparable reload 5");
    assert_eq!(run.verdicts("delete-new", "snap"), "holds not-comparable reload 0");
    assert_eq!(run.verdicts("delete", "snap"), "holds not-comparable 29");
    let ratios = |task| ["ratio", "fair_ratio"].map(|it| run.0.claim("r", task, "snap")[it].parse::<f64>().unwrap());
    assert_eq!(["clone", "insert-new", "walk-after-delete"].map(ratios), [[100.0, 0.5], [103.0, 3.0], [2.0, 1.0]]);
    assert_has(
        &outcome.output,
        &[
            "In direction, mostly. In size, no, as far as this run can say. This run measured 24 of the paper's 44 claims",
            "- 20 claims hold in direction: ",
            "Of the others, 2 are reversed and 2 are ties.",
            "- 5 claims are artefacts: ",
            "- 5 claims can be compared in size with the published ratio. Another 19 would need at least 32 threads",
            "- 0 of those match: ",
            "- Clone, against SNAP: 0.50× here, 235× in the paper.",
            "the published 235× for \"clone\" is the time to read a file",
            "the published 86× is about 1.3× once its 64 threads are divided out",
            "the walks after batches of 10⁻¹ of the edges stand for the paper's mean over seven sizes",
        ],
    );
    // The terminal has the claims' own table, and no ratio by other calls or over other sizes.
    assert!(outcome.output.contains("implied scaling") && !outcome.output.contains("Speedup of digraph"));
}

#[test]
fn an_update_is_compared_only_over_the_papers_four_sizes() {
    let mut run = MadeUp::new();
    run.1.settings.threads = vec![64];
    let seconds = |row: &Row| if PAPERS_SIZES.contains(&row.batch_fraction.unwrap_or(0.1)) { 13.0 } else { 1e6 };
    for (sizes, verdicts) in [
        (&[1e-5, 1e-4, 1e-3, 1e-2, 0.05, 0.1][..], "holds matches"),
        (&[1e-2], "holds not-comparable"),
        (&[1e-3, 1e-2, 0.1], "holds not-comparable"),
    ] {
        run.1.settings.fractions = sizes.into();
        run.plot(beside_digraph(seconds));
        assert_eq!(run.verdicts("delete", "graphblas"), verdicts, "{sizes:?}");
    }
    assert_has(&run.0.read("r/report.md"), &["The paper's mean includes batches of 10⁻⁴, which this run lacks."]);
}

#[test]
fn the_size_at_which_the_order_changes_is_named() {
    let mut run = MadeUp::new();
    run.1.settings.fractions = vec![1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1];
    let is_ahead =
        |row: &Row| row.framework == "snap" && row.experiment == Experiment::Delete && row.batch_fraction < Some(1e-4);
    let outcome = run.plot(beside_digraph(|row| if is_ahead(row) { 1e-4 } else { 3.0 }));
    assert!(run.verdicts("delete", "snap").starts_with("holds"));
    let line = "- Delete in place: SNAP leads at 10⁻⁷ to 10⁻⁵; digraph leads at 10⁻⁴ to 10⁻¹.";
    assert_has(&run.0.read("r/report.md"), &[line, "| Delete in place | 27.6× | 82.9× | 82.9× | 1.00× |"]);
    assert_eq!(outcome.says(line).output.matches(" leads at ").count(), 2);
}

#[test]
fn results_that_timed_grb_mxv_as_the_papers_call_are_judged_by_it_and_say_so() {
    let run = MadeUp::new();
    run.plot(beside_digraph(|row| if row.phase == "by-vxm" && row.experiment.is_walk() { 3.0 } else { 2.0 }));
    let (claims, remark) = (run.0.read("r/claims.csv"), "This run timed GrB\\_mxv, where the paper names GrB\\_vxm.");
    assert!(!run.0.read("r/report.md").contains(remark) && claims.contains("graphblas,2.500000e0,3.000000e0"));
    run.0.write("r/measurements.csv", run.0.read("r/measurements.csv").replace("by-vxm", "by-product"));
    run.0.run("plot r").succeeds();
    assert_has(&run.0.read("r/report.md"), &[remark]);
    assert_eq!(run.0.read("r/claims.csv"), claims);
}
