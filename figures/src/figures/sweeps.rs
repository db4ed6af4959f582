//! Figures with lines over batch sizes or thread counts.

use anyhow::Result;
use dyngraph_experiments::analysis::results::View;
use dyngraph_experiments::{Drawing, Experiment, format};

use super::layout::{Arrangement, Chart};
use super::per_graph::TIME;
use super::{Figure, bound_value, bounds, mean_points, point, series, title_of};
use crate::draw::Unit;
use crate::draw::panel::{Panel, Point};
use crate::means::Run;

const UPDATES: [Experiment; 4] = [Experiment::Delete, Experiment::Insert, Experiment::DeleteNew, Experiment::InsertNew];

/// The geometric mean over `graphs`, for each framework and batch size.
fn panel(results: &Run<'_>, experiment: Experiment, view: &View, graphs: &[&str], title: &str) -> Result<Panel> {
    let (fractions, frameworks) = (results.manifest.settings.fractions_of(experiment), results.frameworks(experiment));
    let cell = |framework, fraction| {
        let places = graphs.iter().map(|graph| results.place(graph, framework, experiment).at(fraction));
        places.map(|place| point(results, &place, results.mean(&place, view))).collect()
    };
    let cells: Vec<_> =
        frameworks.iter().flat_map(|framework| fractions.iter().map(|&fraction| cell(framework, fraction))).collect();
    let of_graphs = bounds(results, experiment)
        .into_iter()
        .zip(results.graphs(experiment))
        .filter(|(_, graph)| graphs.contains(graph));
    let bound = mean_points(&[of_graphs.map(|(bound, _)| bound).collect()])?.first().and_then(bound_value);
    let points = mean_points(&cells)?;
    Ok(Panel {
        title: title.to_owned(),
        categories: fractions.iter().flatten().map(|&fraction| format::power_of_ten(fraction)).collect(),
        x_label: Some("batch size as a share of the edges"),
        y_label: TIME,
        unit: Unit::Seconds,
        series: frameworks
            .iter()
            .zip(points.chunks(fractions.len().max(1)))
            .map(|(name, points)| series(results, name, experiment, points.into()))
            .collect(),
        bounds: vec![bound; fractions.len()],
    })
}

/// The geometric mean beside a panel for each graph.
pub(super) fn sweep(results: &Run<'_>, experiment: Experiment, drawing: &'static Drawing) -> Result<Option<Figure>> {
    let graphs = results.graphs(experiment);
    let mut panels = vec![panel(results, experiment, &View::Operation, &graphs, "Geometric mean")?];
    for graph in &graphs {
        panels.push(panel(results, experiment, &View::Operation, &[graph], graph)?);
    }
    let caption =
        format!("{} A batch has at least one edge, so the smallest sizes coincide on small graphs.", drawing.caption);
    Ok(Chart {
        stem: &drawing.stem,
        title: title_of(experiment, drawing),
        caption,
        arrangement: Arrangement::MeanBesideEach,
        panels,
        bound: experiment.bound().map(Experiment::title),
    }
    .into_figure(results))
}

/// The geometric means of all four kinds of update.
pub(super) fn updates(results: &Run<'_>, stem: &'static str, view: View) -> Result<Option<Figure>> {
    let experiments =
        UPDATES.into_iter().filter(|experiment| results.manifest.settings.experiments.contains(experiment));
    let panels = experiments
        .map(|experiment| panel(results, experiment, &view, &results.graphs(experiment), experiment.title()))
        .collect::<Result<_>>()?;
    let (title, caption) = match view {
        View::WithPreparation => {
            ("Batch updates, with the batch's preparation", "From the raw, unsorted batch to a readable graph.")
        }
        _ => ("Batch updates, the operation alone", "From the batch in the framework's own form to a readable graph."),
    };
    let caption = format!("{caption} Geometric means over the graphs.");
    Ok(Chart { stem, title: title.to_owned(), caption, arrangement: Arrangement::Grid(2, 310.0), panels, bound: None }
        .into_figure(results))
}

/// For results of format 1, which called SNAP through Python: SNAP beside the interpreter's part of its time, and beside `snap-style`.
pub(super) fn interpreter(results: &Run<'_>, stem: &'static str) -> Result<Option<Figure>> {
    if results.manifest.has_rounds() {
        return Ok(None);
    }
    let mut panels = Vec::new();
    for experiment in [Experiment::Delete, Experiment::Insert]
        .into_iter()
        .filter(|&experiment| results.finished("snap", experiment) > 0)
    {
        let graphs = results.graphs(experiment);
        let mut whole = panel(results, experiment, &View::Operation, &graphs, experiment.title())?;
        let part = panel(results, experiment, &View::phase("interpreter"), &graphs, "")?
            .series
            .into_iter()
            .find(|series| series.label == "snap");
        whole.series.retain(|series| ["snap", "snap-style"].contains(&series.label.as_str()));
        whole
            .series
            .extend(part.map(|part| series(results, "the interpreter's part of snap", experiment, part.points)));
        panels.push(whole);
    }
    let title = "SNAP through Python, and what the interpreter costs".to_owned();
    let caption = "The interpreter's part is the batch's edges times the measured cost of a call that does next to nothing. It is not taken off.".to_owned();
    Ok(Chart { stem, title, caption, arrangement: Arrangement::Grid(2, 310.0), panels, bound: None }
        .into_figure(results))
}

/// Speedup over the least thread count, at the largest batch size.
pub(super) fn scaling(results: &Run<'_>, stem: &'static str) -> Result<Option<Figure>> {
    let settings = &results.manifest.settings;
    let [least, _, ..] = settings.threads[..] else { return Ok(None) };
    let mut panels = Vec::new();
    let shown = [
        Experiment::Load,
        Experiment::DeepClone,
        Experiment::Walk,
        Experiment::Delete,
        Experiment::Insert,
        Experiment::InsertNew,
    ];
    for experiment in shown.into_iter().filter(|experiment| settings.experiments.contains(experiment)) {
        let fraction = settings.fractions_of(experiment).pop().flatten();
        let speedup = |graph, framework, threads| {
            let at = |threads| results.place(graph, framework, experiment).at(fraction).with_threads(threads);
            let means = results.mean(&at(least), &View::Operation).zip(results.mean(&at(threads), &View::Operation));
            point(results, &at(threads), means.map(|(first, mean)| mean.map(|seconds| first.value / seconds)))
        };
        let line = |framework| {
            let cell = |&threads| {
                results
                    .graphs(experiment)
                    .into_iter()
                    .map(|graph| speedup(graph, framework, threads))
                    .collect::<Vec<Point>>()
            };
            Ok(series(
                results,
                framework,
                experiment,
                mean_points(&settings.threads.iter().map(cell).collect::<Vec<_>>())?,
            ))
        };
        panels.push(Panel {
            title: experiment.title().to_owned()
                + &fraction.map_or(String::new(), |fraction| format!(", {}", format::power_of_ten(fraction))),
            categories: settings.threads.iter().map(usize::to_string).collect(),
            x_label: Some("threads"),
            y_label: "speedup (log scale)",
            unit: Unit::Ratio,
            series: results.frameworks(experiment).into_iter().map(line).collect::<Result<_>>()?,
            bounds: settings.threads.iter().map(|&threads| Some(threads as f64 / least as f64)).collect(),
        });
    }
    let caption = format!(
        "Each framework against itself on {least} threads, as a geometric mean over the graphs. Dashes mark perfect scaling."
    );
    Ok(Chart {
        stem,
        title: "Scaling with threads".to_owned(),
        caption,
        arrangement: Arrangement::Grid(3, 280.0),
        panels,
        bound: Some("ideal: speed in proportion to the threads"),
    }
    .into_figure(results))
}
