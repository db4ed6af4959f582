//! Figures with lines over batch sizes or thread counts.

use anyhow::Result;
use dyngraph_experiments::analysis::results::View;
use dyngraph_experiments::{Drawing, Experiment, format};

use super::layout::{Arrangement, Chart};
use super::per_graph::TIME;
use super::sheet::Sheet;
use super::{Figure, bound_value, bounds, caption_of, mean_points, point, series, title_of};
use crate::draw::Unit;
use crate::draw::panel::{Panel, Point};

const UPDATES: [Experiment; 4] = [Experiment::Delete, Experiment::Insert, Experiment::DeleteNew, Experiment::InsertNew];

/// The geometric mean over `graphs`, for each framework and batch size. Without a `view` it is the sheet's.
fn panel(
    sheet: &Sheet<'_>,
    experiment: Experiment,
    view: Option<&View>,
    graphs: &[&str],
    title: &str,
) -> Result<Panel> {
    let (fractions, frameworks) = (sheet.manifest.settings.fractions_of(experiment), sheet.shown(experiment));
    let cell = |framework, fraction| {
        let view = view.cloned().unwrap_or_else(|| sheet.view(framework, experiment));
        let places = graphs.iter().map(|graph| sheet.place(graph, framework, experiment).at(fraction));
        places.map(|place| point(sheet, &place, sheet.mean(&place, &view))).collect()
    };
    let cells: Vec<_> =
        frameworks.iter().flat_map(|framework| fractions.iter().map(|&fraction| cell(framework, fraction))).collect();
    let of_graphs =
        bounds(sheet, experiment).into_iter().zip(sheet.graphs(experiment)).filter(|(_, graph)| graphs.contains(graph));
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
            .map(|(name, points)| series(sheet, name, experiment, points.into()))
            .collect(),
        bounds: vec![bound; fractions.len()],
    })
}

/// A panel for each graph, beside their geometric mean if there are several.
pub(super) fn sweep(sheet: &Sheet<'_>, experiment: Experiment, drawing: &Drawing) -> Result<Option<Figure>> {
    let graphs = sheet.graphs(experiment);
    let (mut panels, mut arrangement) = (Vec::new(), Arrangement::Grid(1, 340.0));
    if graphs.len() > 1 {
        panels.push(panel(sheet, experiment, None, &graphs, "Geometric mean")?);
        arrangement = Arrangement::MeanBesideEach;
    }
    for graph in &graphs {
        panels.push(panel(sheet, experiment, None, &[graph], graph)?);
    }
    let caption = caption_of(sheet, drawing)
        + " A batch has at least one edge, so on a small graph the smallest sizes share one measurement.";
    let chart = Chart::new(title_of(experiment, drawing), &caption, arrangement, panels);
    Ok(chart.of(experiment).into_figure(sheet))
}

/// The geometric means of all four kinds of update.
pub(super) fn updates(sheet: &Sheet<'_>, view: View) -> Result<Option<Figure>> {
    let experiments = UPDATES.into_iter().filter(|experiment| sheet.manifest.settings.experiments.contains(experiment));
    let panels = experiments
        .map(|experiment| panel(sheet, experiment, Some(&view), &sheet.graphs(experiment), experiment.title()))
        .collect::<Result<_>>()?;
    let (title, caption) = match view {
        View::WithPreparation => {
            ("Batch updates, with the batch's preparation", "From the raw, unsorted batch to a readable graph.")
        }
        _ => ("Batch updates, the operation alone", "From the batch in the framework's own form to a readable graph."),
    };
    let caption = format!("{caption} Geometric means over the graphs.");
    Ok(Chart::new(title, &caption, Arrangement::Grid(2, 310.0), panels).into_figure(sheet))
}

/// For results of format 1, which called SNAP through Python: SNAP beside the interpreter's part of its time, and beside `snap-style`.
pub(super) fn interpreter(sheet: &Sheet<'_>) -> Result<Option<Figure>> {
    if sheet.manifest.has_rounds() {
        return Ok(None);
    }
    let mut panels = Vec::new();
    for experiment in [Experiment::Delete, Experiment::Insert].into_iter().filter(|&it| sheet.finished("snap", it) > 0)
    {
        let graphs = sheet.graphs(experiment);
        let mut whole = panel(sheet, experiment, None, &graphs, experiment.title())?;
        let part = panel(sheet, experiment, Some(&View::phase("interpreter")), &graphs, "")?
            .series
            .into_iter()
            .find(|series| series.label == "snap");
        whole.series.retain(|series| ["snap", "snap-style"].contains(&series.label.as_str()));
        whole.series.extend(part.map(|part| series(sheet, "the interpreter's part of snap", experiment, part.points)));
        panels.push(whole);
    }
    let title = "SNAP through Python, and what the interpreter costs";
    let caption = "The interpreter's part is the batch's edges times the measured cost of a call that does next to \
                   nothing. It is not taken off.";
    Ok(Chart::new(title, caption, Arrangement::Grid(2, 310.0), panels).into_figure(sheet))
}

/// Speedup over the least thread count, at the largest batch size.
pub(super) fn scaling(sheet: &Sheet<'_>) -> Result<Option<Figure>> {
    use Experiment::{Clone, DeepClone, Delete, Insert, InsertNew, Load, Walk, WalkAfterInsert};
    let settings = &sheet.manifest.settings;
    let (counts, shown) = match settings.threads.len() {
        1 => (settings.threads_of(settings.subject()), [Load, Clone, WalkAfterInsert, Delete, Insert, InsertNew]),
        _ => (settings.threads.clone(), [Load, DeepClone, Walk, Delete, Insert, InsertNew]),
    };
    let [least, _, ..] = counts[..] else { return Ok(None) };
    let shown = shown.into_iter().filter(|experiment| settings.experiments.contains(experiment));
    let panels = shown.map(|experiment| scaling_panel(sheet, experiment, &counts)).collect::<Result<_>>()?;
    let caption = format!(
        "Each framework's speedup over its own time on {}, as a geometric mean over the graphs. Dashes mark perfect scaling.",
        format::counted(least, "thread")
    );
    let chart = Chart::new("Scaling with threads", &caption, Arrangement::Grid(3, 280.0), panels);
    Ok(Chart { bound: Some("ideal: speed in proportion to the threads"), ..chart }.into_figure(sheet))
}

/// A line for each framework that ran on all of these thread `counts`.
fn scaling_panel(sheet: &Sheet<'_>, experiment: Experiment, counts: &[usize]) -> Result<Panel> {
    let settings = &sheet.manifest.settings;
    let fraction = settings.fractions_of(experiment).pop().flatten();
    let speedup = |graph, framework, threads| {
        let at = |threads| sheet.place(graph, framework, experiment).at(fraction).with_threads(threads);
        let ratio = sheet.ratio((&at(counts[0]), &View::Operation), (&at(threads), &View::Operation));
        point(sheet, &at(threads), ratio)
    };
    let line = |framework| {
        let cell = |&threads: &usize| -> Vec<Point> {
            sheet.graphs(experiment).into_iter().map(|graph| speedup(graph, framework, threads)).collect()
        };
        Ok(series(sheet, framework, experiment, mean_points(&Vec::from_iter(counts.iter().map(cell)))?))
    };
    let frameworks = sheet.shown(experiment).into_iter().filter(|name| settings.threads_of(name).contains(&counts[0]));
    Ok(Panel {
        title: experiment.title().to_owned()
            + &fraction.map_or(String::new(), |fraction| format!(", {}", format::power_of_ten(fraction))),
        categories: counts.iter().map(usize::to_string).collect(),
        x_label: Some("threads"),
        y_label: "speedup (log scale)",
        unit: Unit::Ratio,
        series: frameworks.map(line).collect::<Result<_>>()?,
        bounds: counts.iter().map(|&threads| Some(threads as f64 / counts[0] as f64)).collect(),
    })
}
