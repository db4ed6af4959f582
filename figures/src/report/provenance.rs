//! What a reader must know to weigh the numbers: limits, failures and credits.

use std::collections::{BTreeMap, BTreeSet};

use dyngraph_experiments::analysis::results::Results;
use dyngraph_experiments::analysis::stopping_rule::CHECKPOINTS;
use dyngraph_experiments::manifest::Settings;
use dyngraph_experiments::measurements::{Row, Status};
use dyngraph_experiments::protocol::RESTORED;
use dyngraph_experiments::published::{CORES, THREADS};
use dyngraph_experiments::table::Table;
use dyngraph_experiments::{Cell, Experiment, Kind, format};

pub(super) fn caveats(results: &Results) -> String {
    let manifest = &results.manifest;
    let verified = results.rows.iter().filter(|row| row.phase.is_empty() && row.status == Status::Ok).count();
    let generated: Vec<_> =
        manifest.graphs.iter().filter(|graph| graph.generated).map(|graph| graph.name.as_str()).collect();
    let notes = [
        Some(format!(
            "A cell is one experiment on one graph at one batch size. A speedup is the geometric mean over the cells that \
             both frameworks finished. {verified} samples matched the result of an independent reference."
        )),
        (results.wrong_samples() > 0)
            .then(|| format!("{} samples were wrong, and their cells are left out.", results.wrong_samples())),
        manifest
            .settings
            .skewed
            .then(|| "The endpoints of inserted edges are drawn in proportion to their degrees.".to_owned()),
        (!manifest.finished).then(|| "This run is not finished.".to_owned()),
        manifest.left_out().map(|left_out| format!("Its time budget left out {left_out}.")),
        (!generated.is_empty())
            .then(|| format!("These graphs are generated, not real data: {}.", generated.join(", "))),
        manifest
            .settings
            .frameworks
            .iter()
            .any(|name| name.ends_with("-style"))
            .then(|| "A name that ends in -style is our reimplementation, not the original system.".to_owned()),
        manifest.graphs.iter().any(|graph| graph.machine.is_some()).then(|| {
            "The graphs were measured on different machines; both sides of each ratio come from the same machine."
                .to_owned()
        }),
        Some("paged and digraph are the work of this benchmark's authors.".to_owned()),
    ];
    let rewritten = manifest.graphs.iter().filter_map(|graph| {
        Some(format!("{} was rewritten as plain Matrix Market, untimed ({}).", graph.name, graph.rewritten.as_ref()?))
    });
    let loads = results.rows.iter().filter(|row| row.experiment == Experiment::Load && row.status == Status::Ok);
    let remarks: BTreeSet<_> = loads
        .filter(|row| row.phase.is_empty() && !row.detail.is_empty())
        .map(|row| format!("{} on {}: {}.", row.framework, row.graph, row.detail))
        .collect();
    notes.into_iter().flatten().chain(rewritten).chain(remarks).chain(one_copy(results)).collect::<Vec<_>>().join(" ")
}

/// Such as `3 rounds` or `2 to 6 rounds`.
pub(super) fn rounds(settings: &Settings) -> String {
    let most = format::counted(settings.rounds() as usize, "round");
    let least = settings.checkpoints.first().filter(|&&least| least < settings.rounds());
    least.map_or(most.clone(), |least| format!("{least} to {most}"))
}

/// How many rounds there were, and who met the same machine.
pub(super) fn method(results: &Results) -> Vec<String> {
    let settings = &results.manifest.settings;
    let checkpoints = CHECKPOINTS
        .iter()
        .filter(|checkpoint| settings.checkpoints.contains(&checkpoint.0) && checkpoint.0 < settings.rounds());
    let checkpoints: Vec<_> =
        checkpoints.map(|(rounds, lead)| format!("after {rounds} rounds if one side led by {lead}×")).collect();
    let stopping = if checkpoints.is_empty() {
        String::new()
    } else {
        format!(" A comparison stopped {}.", checkpoints.join(", and "))
    };
    let verdicts = "Each ratio has a 95% interval, which says where a second run would land. The verdict is a tie if the \
                    whole interval lies between 1/1.1 and 1.1. Otherwise it is faster or slower if the interval does \
                    not contain 1, and undecided if it does. The file ratios.csv lists every comparison.";
    let mut lines = vec![format!("The run has {}.{stopping}", rounds(settings)), verdicts.to_owned()];
    let mut graphs_by_seating: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for graph in settings.graphs.iter().map(String::as_str).chain([""]) {
        let name = if graph.is_empty() { "the allocator workloads" } else { graph };
        seating(results, graph).into_iter().for_each(|how| graphs_by_seating.entry(how).or_default().push(name.into()));
    }
    lines.extend(graphs_by_seating.into_iter().map(|(how, graphs)| format!("On {}, {how}.", format::listed(&graphs))));
    lines
}

/// Whether the frameworks took turns on one graph.
fn seating(results: &Results, graph: &str) -> Option<String> {
    let rows = || results.rows.iter().filter(|row| row.graph == graph && row.status == Status::Ok);
    let alone: BTreeSet<_> = rows().filter(|row| row.group.is_none()).map(|row| row.framework.clone()).collect();
    let together = match rows().map(|row| row.group).max()? {
        None => {
            return Some(
                "the frameworks were measured one at a time, so a drift in the machine's speed may favour some of them"
                    .into(),
            );
        }
        Some(1) => "the frameworks stayed loaded together and took each task by turns".to_owned(),
        Some(groups) => format!(
            "the frameworks did not all fit in memory together, so they took turns in up to {groups} groups that each \
             included the baseline"
        ),
    };
    let alone = format::listed(&Vec::from_iter(alone));
    Some(if alone.is_empty() {
        together
    } else {
        format!("{together}; some or all rows of {alone} were measured one at a time")
    })
}

fn one_copy(results: &Results) -> Option<String> {
    let restored =
        results.rows.iter().filter(|row| row.detail.ends_with(RESTORED) && !results.is_control(&row.framework));
    let places: BTreeSet<_> = restored.map(|row| format!("{} on {}", row.framework, row.graph)).collect();
    let listed = format::listed(&Vec::from_iter(places));
    (!listed.is_empty()).then(|| {
        format!("Two copies did not fit for {listed}, so the graph was loaded again after each update in place.")
    })
}

/// Such as `25.4M to 194M`.
fn edge_range(results: &Results) -> String {
    let edges = || results.manifest.graphs.iter().map(|graph| graph.edges);
    let [least, most] = [edges().min(), edges().max()].map(|edges| format::count(edges.unwrap_or(0) as f64));
    if least == most { least } else { format!("{least} to {most}") }
}

/// Such as `3 generated graphs of 25.4M to 194M edges`.
pub(super) fn graphs_in_short(results: &Results) -> String {
    let graphs = &results.manifest.graphs;
    let noun = match graphs.iter().filter(|graph| graph.generated).count() {
        _ if graphs.is_empty() => return "the allocator experiments alone".to_owned(),
        0 => "real graph",
        generated if generated == graphs.len() => "generated graph",
        _ => "graph",
    };
    format!("{} of {} edges", format::counted(graphs.len(), noun), edge_range(results))
}

pub(super) fn scale(results: &Results) -> String {
    let manifest = &results.manifest;
    let sizes = edge_range(results);
    let generated = manifest.graphs.iter().filter(|graph| graph.generated).count();
    let generated = if generated == manifest.graphs.len() { "all".to_owned() } else { generated.to_string() };
    format!(
        "This run used {} on {}, and {} of {sizes} edges, {generated} of them generated. A graph that fits in the processor's \
         caches hides the cost of a poor memory layout.",
        format::counted(results.threads(), "thread"),
        manifest.machine.summary(),
        format::counted(manifest.graphs.len(), "graph"),
    )
}

/// The two differences that move the ratios most.
pub(super) fn scale_of_paper() -> String {
    format!(
        "The paper used {CORES} cores of two Xeon Gold 6226R, an A100 for cuGraph, and 12 real graphs of 25.4M to 1.95B \
         edges. The paper does not state a number of threads; its author's scripts set {THREADS}. With fewer threads, a \
         speedup is smaller wherever the other system's call runs on one thread, or the paper added up the CPU time of its \
         threads."
    )
}

pub(super) fn differences_from_paper(results: &Results) -> Vec<String> {
    let timing = "Here every framework gets the same batches, deferred work is inside the timer, preparing a batch is \
                  timed separately, and every result is checked. The paper's benchmark programs differ on each point.";
    let peers = if results.manifest.has_rounds() {
        "digraph is our implementation of the paper's DiGraph. PetGraph loads through a plain line-by-line reader, \
         where the paper used a Matrix Market crate."
    } else {
        "In results of format 1, petgraph and graphblas were fed from our parser, so the claims on their loading are \
         not measured. snap was called from Python, and only our own frameworks had huge pages."
    };
    vec![timing.to_owned(), peers.to_owned()]
}

/// The samples that are not `ok`, gathered by framework and cause, and those that were never taken.
pub(super) fn failures(results: &Results) -> Table {
    let settings = &results.manifest.settings;
    let mut groups: BTreeMap<_, (BTreeSet<&str>, BTreeSet<Experiment>, usize)> = BTreeMap::new();
    let mut note = |framework: &str, status: String, detail: &str, graph, experiment| {
        let group = groups.entry((framework.to_owned(), status, detail.to_owned())).or_default();
        group.0.insert(graph);
        group.1.insert(experiment);
        group.2 += 1;
    };
    for row in results
        .rows
        .iter()
        .filter(|row| row.status == Status::Wrong || (row.status != Status::Ok && !results.is_control(&row.framework)))
    {
        // Each wrong sample has numbers of its own, so the first of a framework stands for all.
        let is_like = |other: &&Row| other.status == Status::Wrong && other.framework == row.framework;
        let first_wrong = (row.status == Status::Wrong).then(|| results.rows.iter().find(is_like)).flatten();
        let detail = &first_wrong.map_or(row.detail.clone(), |it| format!("as in {}: {}", it.experiment, it.detail));
        note(&row.framework, row.status.to_string(), detail, row.graph.as_str(), row.experiment);
    }
    for kind in [Kind::Graph, Kind::Bound, Kind::Allocator] {
        let counts = settings
            .frameworks_of(kind)
            .flat_map(|name| settings.threads_of(name).into_iter().map(move |it| (name, it)));
        for (framework, threads) in counts {
            let is_due = |cell: &Cell| settings.checkpoints.first().is_none_or(|&checkpoint| cell.repeat < checkpoint);
            for cell in settings.cells_of(framework, kind, threads).into_iter().filter(is_due) {
                for graph in results.graphs(cell.experiment) {
                    let place =
                        results.place(graph, framework, cell.experiment).at(cell.fraction).with_threads(threads);
                    if results.wholes(&place).all(|row| row.repeat != cell.repeat) {
                        note(framework, "not measured".to_owned(), "the run has no row for it", graph, cell.experiment);
                    }
                }
            }
        }
    }
    let mut table =
        Table::new("Samples without a result", ["framework", "status", "graphs", "experiments", "cause", "samples"], 5);
    for ((framework, status, detail), (graphs, experiments, samples)) in groups {
        let kind = experiments.first().map(|experiment| experiment.kind());
        let is_all = experiments.len() > 2
            && experiments.len() == settings.experiments.iter().filter(|other| Some(other.kind()) == kind).count();
        let experiments = if is_all {
            "all".to_owned()
        } else {
            experiments.iter().map(|experiment| experiment.name()).collect::<Vec<_>>().join(", ")
        };
        let graphs = if graphs.len() > 1 && graphs.len() == settings.graphs.len() {
            "all".to_owned()
        } else {
            Vec::from_iter(graphs).join(", ")
        };
        table.rows.push(vec![framework, status, graphs, experiments, detail, samples.to_string()]);
    }
    table
}

pub(super) fn credits(results: &Results) -> Vec<String> {
    let graphs = &results.manifest.graphs;
    let collection: Vec<_> =
        graphs.iter().filter_map(|graph| graph.origin.strip_prefix("SuiteSparse Matrix Collection, ")).collect();
    let is_from_snap = |name: &str| graphs.iter().any(|graph| graph.name == name);
    let credits = [
        Some(
            "The paper: S. Sahu, \"Performance Comparison of Graph Representations Which Support Dynamic Graph Updates\", arXiv:2502.13862.".to_owned(),
        ),
        (!collection.is_empty()).then(|| {
            let graphs = collection.join(", ");
            format!("{graphs}: the SuiteSparse Matrix Collection (Davis and Hu 2011; Kolodziej et al. 2019), CC-BY 4.0. Each file's header names its authors.")
        }),
        is_from_snap("CollegeMsg").then(|| "CollegeMsg: Panzarasa et al., from the Stanford Large Network Dataset Collection.".to_owned()),
        is_from_snap("wiki-Vote").then(|| "wiki-Vote: Leskovec et al., from the Stanford Large Network Dataset Collection.".to_owned()),
        graphs.iter().any(|graph| graph.origin.starts_with("file ")).then(|| "Graphs from files were supplied by whoever made this run.".to_owned()),
    ];
    credits.into_iter().flatten().collect()
}
