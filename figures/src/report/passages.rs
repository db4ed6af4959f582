//! The tables and sentences that the manual quotes from recorded runs.

use anyhow::{Result, bail};
use dyngraph_experiments::analysis::claims;
use dyngraph_experiments::analysis::results::{Results, View};
use dyngraph_experiments::analysis::speedup::{Ratio, Selection};
use dyngraph_experiments::analysis::statistics::{TIE, geometric_mean};
use dyngraph_experiments::analysis::winners::experiments;
use dyngraph_experiments::published::{CORES, published};
use dyngraph_experiments::table::Table;
use dyngraph_experiments::{Experiment, Kind, format};

use super::markup::{markdown_table, to_markdown};
use super::{answer, choosing, provenance};
use crate::control;
use crate::figures::csr_seconds;

const OURS: &str = "paged";
/// The outside frameworks that run without a GPU.
const ORIGINALS: [&str; 5] = ["petgraph", "graphblas", "snap", "dhb", "scipy"];
const EVERYDAY: [(Experiment, &str); 5] = [
    (Experiment::Load, "loading"),
    (Experiment::Insert, "inserting a batch"),
    (Experiment::InsertNew, "inserting into a new version"),
    (Experiment::Walk, "passing over all edges"),
    (Experiment::SingleEdges, "editing single edges"),
];

/// The passage called `name`, in Markdown.
pub fn passage(results: &Results, name: &str) -> Result<String> {
    Ok(match name {
        "setting" => setting(results) + "\n",
        "verdict" => to_markdown(&answer::on_the_paper(results, &claims::all(results))),
        "findings" => findings(results),
        "everyday" => everyday(results),
        "load-times" => markdown_table(&load_times(results)),
        "speedups" => markdown_table(&speedups(results)),
        "losses" => markdown_table(&losses(results)),
        "likeness" => markdown_table(&likeness(results)),
        "bytes" => markdown_table(&choosing::memory(results)),
        _ => bail!("there is no passage '{name}'"),
    })
}

/// The verdict on the paper in two sentences, with what the run covered.
fn findings(results: &Results) -> String {
    let (claims, settings) = (claims::all(results), &results.manifest.settings);
    let answer::Counts { measured, holding, artefacts, comparable, matching, .. } = answer::Counts::of(&claims);
    let batches = Vec::from_iter(settings.fractions.iter().map(|fraction| format!("{}%", fraction * 100.0)));
    format!(
        "In {} on {}, with {} and batches of {} of the edges, we tested {measured} of the paper's {} claims.\nIn a \
         fair comparison, the paper's winner also wins in {holding}. In {artefacts}, the paper timed something else than it \
         names.\nThe size of the speedup can be compared with the published one in {comparable}, and is within a factor of 2 \
         in {matching} of those.\n",
        provenance::rounds(settings),
        provenance::graphs_in_short(results),
        format::counted(results.threads(), "thread"),
        format::listed(&batches),
        claims.len(),
    )
}

/// One sentence on the library's speed over that of the fastest outside framework in each job.
fn everyday(results: &Results) -> String {
    let job = |&(experiment, words): &(Experiment, &str)| {
        let field = Selection::as_programs_pay(experiment).field(results);
        let speedups = ORIGINALS.iter().filter_map(|other| field.speedup(OURS, other));
        Some(format!("{} as fast at {words}", format::ratio(speedups.map(|it| it.value()).reduce(f64::min)?)))
    };
    format!(
        "On {}, against the fastest of {} in each job, our own `PagedGraph` is {}.\n",
        provenance::graphs_in_short(results),
        format::listed(&ORIGINALS.map(|name| format!("`{name}`"))),
        format::listed(&Vec::from_iter(EVERYDAY.iter().filter_map(job))),
    )
}

/// Our time to a CSR beside that of the paper's Table 1, for each of its graphs that the run has, real or generated.
fn load_times(results: &Results) -> Table {
    let [ours, papers] = [results.manifest.machine.cores, CORES].map(|cores| format!("{cores} cores"));
    let header = [
        "graph",
        "in place of",
        "edges",
        &format!("ours, {ours}"),
        &format!("the paper's, {papers}"),
        "ours ÷ the paper's",
    ];
    let mut table = Table::new("", header, 2);
    for graph in &results.manifest.graphs {
        let Some((original, seconds)) = published().graph(&graph.name).zip(csr_seconds(results, &graph.name)) else {
            continue;
        };
        table.rows.push(vec![
            graph.name.clone(),
            original.name.clone(),
            format::count(graph.edges as f64),
            format::seconds(seconds),
            format::seconds(original.load_seconds),
            format::ratio(seconds / original.load_seconds),
        ]);
    }
    table
}

/// For a run in which each real graph is followed by its generated twin: each framework's time for a walk over that of the
/// CSR, on both. A pair that differs too much is marked.
fn likeness(results: &Results) -> Table {
    const WALK: Experiment = Experiment::WalkAfterInsert;
    const MOST_UNLIKE: f64 = 1.3;
    let graphs = results.graphs(WALK);
    let pairs = graphs.as_chunks::<2>().0;
    let mut table = Table::new("", ["framework"].into_iter().chain(pairs.iter().map(|pair| pair[0])), 1);
    let seconds = |graph: &str, framework: &str| {
        let places = Selection::new(WALK, View::Operation).places(results, framework).concat();
        let place = places.iter().find(|place| place.graph == graph)?;
        Some(geometric_mean(std::iter::once(results.paired_rounds(place, &View::Operation)?)))
    };
    for framework in results.manifest.settings.frameworks_of(Kind::Graph).filter(|&name| name != "csr") {
        let cell = |&[real, twin]: &[&str; 2]| {
            let [real, twin] = [real, twin].map(|graph| Some(seconds(graph, framework)? / seconds(graph, "csr")?));
            let mark = if (twin? / real?).ln().abs() > MOST_UNLIKE.ln() { " (miss)" } else { "" };
            Some(format!("{:.2} → {:.2}{mark}", real?, twin?))
        };
        table.rows.push(row(framework, pairs.iter().map(cell)));
    }
    table
}

fn setting(results: &Results) -> String {
    let (manifest, settings) = (&results.manifest, &results.manifest.settings);
    let graphs =
        manifest.graphs.iter().map(|graph| format!("{} ({} edges)", graph.name, format::count(graph.edges as f64)));
    let sizes: Vec<_> = settings.fractions.iter().map(|&fraction| format::power_of_ten(fraction)).collect();
    let sentences = [
        Some(format!("The graphs are {}.", format::listed(&Vec::from_iter(graphs)))),
        Some(format!("Batches hold {} of the edges.", format::listed(&sizes))),
        Some(format!("The run has {} on {}.", provenance::rounds(settings), manifest.machine.summary())),
        manifest.left_out().map(|left_out| format!("Its budget left out {left_out}.")),
        (!manifest.finished).then(|| "It is not finished.".to_owned()),
        control::sentence(results),
    ];
    sentences.into_iter().flatten().collect::<Vec<_>>().join("\n")
}

fn rivals(results: &Results) -> Vec<&str> {
    let has_results = |name: &&str| experiments(results, Kind::Graph).any(|it| results.finished(name, it) > 0);
    let names = results.manifest.settings.frameworks_of(Kind::Graph).map(String::as_str);
    names.filter(|&name| name != OURS).filter(has_results).collect()
}

fn speedups(results: &Results) -> Table {
    let rivals = rivals(results);
    let mut table = Table::new("", ["job"].into_iter().chain(rivals.iter().copied()), 1);
    for experiment in experiments(results, Kind::Graph).filter(|&experiment| !results.is_snapshot(OURS, experiment)) {
        let field = Selection::as_programs_pay(experiment).field(results);
        let cell = |rival: &&str| Some(format::ratio(field.speedup(OURS, rival)?.value()));
        table.rows.push(row(experiment.title(), rivals.iter().map(cell)));
    }
    table
}

/// The fastest rival in one job at one batch size.
struct Loss<'a> {
    rival: &'a str,
    fraction: Option<f64>,
    lead: Ratio,
}

/// `None` unless its lead is more than a tie's.
fn loss(results: &Results, experiment: Experiment, fraction: Option<f64>) -> Option<Loss<'_>> {
    let field = Selection::as_programs_pay(experiment).at(fraction).field(results);
    let of_rival = |rival| Some(Loss { rival, fraction, lead: field.speedup(rival, OURS)? });
    let losses = rivals(results).into_iter().filter_map(of_rival);
    let worst = losses.max_by(|a, b| a.lead.value().total_cmp(&b.lead.value()))?;
    (worst.lead.value() > TIE).then_some(worst)
}

/// A row for each job and each rival that is the fastest at some of its batch sizes.
fn losses(results: &Results) -> Table {
    let mut table = Table::new("", ["job", "faster", "at batches of", "by"], 3);
    for experiment in experiments(results, Kind::Graph) {
        let sizes = results.manifest.settings.fractions_of(experiment);
        let losses: Vec<_> = sizes.into_iter().filter_map(|size| loss(results, experiment, size)).collect();
        for rival in distinct(losses.iter().map(|loss| loss.rival)) {
            let own = || losses.iter().filter(|loss| loss.rival == rival);
            let sizes: Vec<_> = own().filter_map(|loss| loss.fraction).map(format::power_of_ten).collect();
            let leads: Vec<_> = own().map(|loss| with_doubt(&loss.lead)).collect();
            table.rows.push(vec![experiment.title().to_owned(), rival.to_owned(), sizes.join(", "), leads.join(", ")]);
        }
    }
    table
}

/// A lead is in brackets unless its interval lies above 1.
fn with_doubt(lead: &Ratio) -> String {
    let text = format::ratio(lead.value());
    if lead.interval().is_some_and(|(low, _)| low > 1.0) { text } else { format!("({text})") }
}

fn row(name: &str, cells: impl Iterator<Item = Option<String>>) -> Vec<String> {
    [name.to_owned()].into_iter().chain(cells.map(|cell| cell.unwrap_or(format::NOTHING.to_owned()))).collect()
}

/// In the order in which they first occur.
fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = Vec::new();
    for name in names {
        if !seen.contains(&name) {
            seen.push(name);
        }
    }
    seen
}
