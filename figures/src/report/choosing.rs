//! The tables that answer "Which structure is fastest?": times, memory and wear. No framework is their baseline.

use dyngraph_experiments::analysis::memory::State;
use dyngraph_experiments::analysis::results::{Place, Results, View};
use dyngraph_experiments::analysis::speedup::{Selection, has_preparation};
use dyngraph_experiments::analysis::statistics::geometric_mean;
use dyngraph_experiments::analysis::winners::{experiments, winners};
use dyngraph_experiments::protocol::{FRESH_WALK_PHASE, LOOKUP_PHASE, STEP_PHASE, UPDATE_PHASE, WORN_WALK_PHASE};
use dyngraph_experiments::table::Table;
use dyngraph_experiments::{Experiment, Kind, format};

use super::rankings::{MARKS, marked, snapshot_mark};

pub(super) const MEMORY: &str = "Memory is measured from outside: the resident memory of a runner that returns what it \
    frees, less that of the same runner without a graph. It includes the allocator's overhead, which weighs most on a small \
    graph. \"Churned\" is the state after the experiment churn.";

pub(super) const REPORTED_MEMORY: &str = "These results are from a release that did not measure memory. Each size is the one \
    that the structure reported for itself, without the allocator's overhead.";

pub(super) const WEAR: &str = "Churn replaces a third of the edges in 32 steps. Each step deletes a batch, inserts a batch, \
    and answers one lookup for each edit. The last column compares a walk of 8 steps after all that with the same walk on the \
    fresh graph. The new edges are random, so even the walk of a CSR, which does not wear, changes.";

pub(super) fn how_to_read() -> String {
    format!(
        "Each framework makes its fastest call and is timed by the wall clock. Each value is a geometric mean over the graphs \
         and over all of the run's batch sizes. The time of an update includes sorting or converting its batch. {MARKS}"
    )
}

/// A row for each job, and a column for each structure that has a value in any of them.
fn by_framework<J>(
    results: &Results,
    title: &str,
    jobs: Vec<(String, J)>,
    cell: impl Fn(&J, &str) -> Option<String>,
) -> Table {
    let frameworks = results.manifest.settings.frameworks_of(Kind::Graph).map(String::as_str);
    let columns = frameworks.map(|name| (name, Vec::from_iter(jobs.iter().map(|job| cell(&job.1, name)))));
    let columns = Vec::from_iter(columns.filter(|(_, cells)| cells.iter().any(Option::is_some)));
    let mut table = Table::new(title, ["job"].into_iter().chain(columns.iter().map(|column| column.0)), 1);
    for (index, (job, _)) in
        jobs.iter().enumerate().filter(|(index, _)| columns.iter().any(|it| it.1[*index].is_some()))
    {
        let cells = columns.iter().map(|(_, cells)| cells[index].clone().unwrap_or(format::NOTHING.to_owned()));
        table.rows.push([job.clone()].into_iter().chain(cells).collect());
    }
    table
}

pub(super) fn beside_the_fastest(results: &Results) -> Table {
    let jobs = winners(results, Kind::Graph).into_iter().map(|lead| {
        (lead.task().to_owned(), (lead.selection.experiment, lead.selection.field(results), lead.framework))
    });
    by_framework(
        results,
        "Time over that of the fastest framework, in each job",
        jobs.collect(),
        |(experiment, field, best), name| {
            let (ratio, all_cells) = (field.speedup(best, name), field.speedup(best, best)?.cells());
            snapshot_mark(results, name, *experiment).or(ratio.map(|ratio| marked(&ratio, all_cells)))
        },
    )
}

pub(super) fn times(results: &Results) -> Table {
    let jobs = experiments(results, Kind::Graph).map(|it| (it.title().to_owned(), Selection::as_programs_pay(it)));
    by_framework(results, "The time of each job", jobs.collect(), |job, name| {
        mean_over_cells(results, job, name, |_, seconds| Some(seconds), format::seconds)
    })
}

pub(super) fn edges_per_second(results: &Results) -> Table {
    let of_experiment = |experiment: Experiment| {
        results.manifest.settings.fractions_of(experiment).into_iter().map(move |size| {
            let batch = size.map_or(String::new(), |size| format!(", {}", format::power_of_ten(size)));
            (experiment.title().to_owned() + &batch, Selection::as_programs_pay(experiment).at(size))
        })
    };
    let updates = experiments(results, Kind::Graph).filter(|&it| has_preparation(it) || it == Experiment::SingleEdges);
    by_framework(
        results,
        "Edges per second in each update, by batch size",
        updates.flat_map(of_experiment).collect(),
        |job, name| {
            let rate = |place: &Place, seconds| {
                let row = results.first_row(place)?;
                Some(row.operations.or(row.batch_edges)? as f64 / seconds)
            };
            mean_over_cells(results, job, name, rate, format::count)
        },
    )
}

/// The geometric mean of a `value` of each cell's time. A star says that some cells have none.
fn mean_over_cells(
    results: &Results,
    selection: &Selection,
    framework: &str,
    value: impl Fn(&Place, f64) -> Option<f64>,
    show: fn(f64) -> String,
) -> Option<String> {
    let places = selection.places(results, framework).concat();
    let of_cell = |place| value(place, geometric_mean(std::iter::once(results.paired_rounds(place, &selection.view)?)));
    let logs = Vec::from_iter(places.iter().filter_map(of_cell).map(f64::ln));
    let star = if logs.len() < places.len() { "*" } else { "" };
    (!logs.is_empty()).then(|| show((logs.iter().sum::<f64>() / logs.len() as f64).exp()) + star)
}

pub(super) fn memory(results: &Results) -> Table {
    let graphs = results.graphs(Experiment::Memory);
    let mut table = Table::new(
        "Bytes of memory for each edge",
        ["framework", "state"].into_iter().chain(graphs.iter().copied()),
        2,
    );
    let states = Vec::from_iter(State::all_in(results));
    for framework in results.manifest.settings.frameworks_of(Kind::Graph) {
        for &state in &states {
            let sizes = Vec::from_iter(graphs.iter().map(|graph| state.bytes_per_edge(results, graph, framework)));
            if sizes.iter().any(Option::is_some) {
                let cells =
                    sizes.into_iter().map(|bytes| bytes.map_or(format::NOTHING.to_owned(), |it| format!("{it:.1}")));
                table.rows.push([framework.clone(), state.name().to_owned()].into_iter().chain(cells).collect());
            }
        }
    }
    table
}

pub(super) fn wear(results: &Results) -> Table {
    let header = ["framework", "step", "its updates", "its lookups", "fresh walk", "worn walk", "worn over fresh"];
    let (mut table, churn) = (Table::new("Wear", header, 1), Selection::new(Experiment::Churn, View::Operation));
    for framework in results.frameworks(Experiment::Churn) {
        let time = |phase| {
            let selection = Selection { view: View::phase(phase), ..churn.clone() };
            mean_over_cells(results, &selection, framework, |_, seconds| Some(seconds), format::seconds)
        };
        let walks = |place: Place| {
            results
                .rounds(&place, &View::phase(WORN_WALK_PHASE))
                .zip(results.rounds(&place, &View::phase(FRESH_WALK_PHASE)))
        };
        let times = [STEP_PHASE, UPDATE_PHASE, LOOKUP_PHASE, FRESH_WALK_PHASE, WORN_WALK_PHASE].map(time);
        let cells =
            Vec::from_iter(times.into_iter().chain([churn.own_ratio(results, framework, walks).map(format::ratio)]));
        if cells.iter().any(Option::is_some) {
            let cells = cells.into_iter().map(|cell| cell.unwrap_or(format::NOTHING.to_owned()));
            table.rows.push([framework.to_owned()].into_iter().chain(cells).collect());
        }
    }
    table
}
