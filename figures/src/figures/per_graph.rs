//! Figures with the frameworks side by side for each graph.

use anyhow::Result;
use dyngraph_experiments::analysis::memory::State;
use dyngraph_experiments::analysis::results::{Place, View};
use dyngraph_experiments::protocol::{FRESH_WALK_PHASE, READ_PHASE, STEP_PHASE, WORN_WALK_PHASE, WRITE_PHASE};
use dyngraph_experiments::{Drawing, Experiment, Kind, format};

use super::layout::{Arrangement, Chart};
use super::sheet::Sheet;
use super::{Figure, bound_value, bounds, caption_of, mean_points, point, series, title_of};
use crate::draw::Unit;
use crate::draw::panel::{Panel, Point};
use crate::means::Mean;

pub(super) const TIME: &str = "time (log scale)";

/// A panel with `value` for each graph and framework, and a mean if there are several graphs.
fn panel(
    sheet: &Sheet<'_>,
    experiment: Experiment,
    title: String,
    (y_label, unit): (&'static str, Unit),
    value: impl Fn(&Place) -> Option<Mean>,
) -> Result<Panel> {
    let graphs = sheet.graphs(experiment);
    let frameworks = sheet.shown(experiment);
    let points = |framework: &&str| {
        graphs
            .iter()
            .map(|graph| sheet.place(graph, framework, experiment))
            .map(|place| point(sheet, &place, value(&place)))
            .collect()
    };
    let points = with_means(frameworks.iter().map(points).collect())?;
    Ok(Panel {
        title,
        categories: graphs
            .iter()
            .map(|&graph| graph.to_owned())
            .chain((graphs.len() > 1).then(|| "geometric mean".to_owned()))
            .collect(),
        x_label: None,
        y_label,
        unit,
        series: frameworks
            .iter()
            .zip(points)
            .map(|(framework, points)| series(sheet, framework, experiment, points))
            .collect(),
        bounds: Vec::new(),
    })
}

fn with_means(mut rows: Vec<Vec<Point>>) -> Result<Vec<Vec<Point>>> {
    for (mean, row) in mean_points(&rows)?.into_iter().zip(&mut rows).filter(|(_, row)| row.len() > 1) {
        row.push(mean);
    }
    Ok(rows)
}

/// Time above, and the baseline's speedup below.
pub(super) fn times(sheet: &Sheet<'_>, experiment: Experiment, drawing: &Drawing) -> Result<Option<Figure>> {
    let time = |place: &Place| sheet.mean(place, &sheet.view(&place.framework, experiment));
    let mut panels = vec![panel(sheet, experiment, "Time".to_owned(), (TIME, Unit::Seconds), time)?];
    panels[0].bounds = with_means(vec![bounds(sheet, experiment)])?.iter().flatten().map(bound_value).collect();
    let mut contenders = sheet.shown(experiment);
    for (series, _) in
        panels[0].series.iter_mut().zip(&contenders).filter(|(_, name)| sheet.is_snapshot(name, experiment))
    {
        series.points.iter_mut().for_each(|point| *point = point.mean().map_or(point.clone(), Point::BelowAxis));
    }
    contenders.retain(|name| !sheet.is_snapshot(name, experiment));
    // A snapshot has no ratio, so the first framework that copies takes the place of a baseline that has one.
    let baseline = sheet.baseline().filter(|name| contenders.contains(name)).or(contenders.first().copied());
    if let Some(baseline) = baseline.filter(|_| contenders.len() > 1) {
        let speedup = |place: &Place| {
            let own = sheet.place(&place.graph, baseline, experiment);
            sheet.ratio((place, &sheet.view(&place.framework, experiment)), (&own, &sheet.view(baseline, experiment)))
        };
        let title = format!("Speedup of {baseline} over each");
        let mut below = panel(sheet, experiment, title, ("speedup (log scale)", Unit::Ratio), speedup)?;
        let has_no_ratio = |name: &&str| *name == baseline || !contenders.contains(name);
        for (series, _) in below.series.iter_mut().zip(sheet.shown(experiment)).filter(|(_, name)| has_no_ratio(name)) {
            series.points.fill(Point::Absent);
        }
        panels.push(below);
    }
    let caption = caption_of(sheet, drawing)
        + " Markers are geometric means of the rounds. A speedup above 1× means that the baseline is faster.";
    let chart = Chart::new(title_of(experiment, drawing), &caption, Arrangement::Grid(1, sheet.width() * 0.26), panels);
    Ok(chart.of(experiment).into_figure(sheet))
}

pub(super) fn memory(sheet: &Sheet<'_>) -> Result<Option<Figure>> {
    let of_state = |state: State| {
        let bytes = |place: &Place| {
            state.bytes_per_edge(sheet, &place.graph, &place.framework).filter(|&it| it > 0.0).map(Mean::of_one)
        };
        let title = match state {
            State::Loaded => "The loaded graph",
            State::Churned => "After a third of the edges have been replaced",
            State::Reported => "The loaded graph, as each structure reported it",
        };
        panel(sheet, state.experiment(), title.to_owned(), ("bytes for each edge (log scale)", Unit::Count), bytes)
    };
    let panels = State::all_in(sheet).map(of_state).collect::<Result<_>>()?;
    let caption =
        "The memory of each structure, divided by its edges. snap, snap-style and aspen-style store no weights.";
    Ok(Chart::new("Memory", caption, Arrangement::Grid(1, 280.0), panels).into_figure(sheet))
}

pub(super) fn wear(sheet: &Sheet<'_>, experiment: Experiment, drawing: &Drawing) -> Result<Option<Figure>> {
    let walks =
        |place: &Place| sheet.ratio((place, &View::phase(WORN_WALK_PHASE)), (place, &View::phase(FRESH_WALK_PHASE)));
    let title = "The walk at the end, beside the walk of the fresh graph".to_owned();
    let panels = vec![
        phase_panel(sheet, experiment, "A step", STEP_PHASE)?,
        panel(sheet, experiment, title, ("ratio of times (log scale)", Unit::Ratio), walks)?,
    ];
    Ok(Chart::new(title_of(experiment, drawing), &drawing.caption, Arrangement::Grid(1, 260.0), panels)
        .into_figure(sheet))
}

pub(super) fn latencies(sheet: &Sheet<'_>, experiment: Experiment, drawing: &Drawing) -> Result<Option<Figure>> {
    let latency = |title, phase| phase_panel(sheet, experiment, title, phase);
    let panels = vec![
        throughput(sheet, experiment, "Throughput")?,
        latency("Median latency of a step", "p50")?,
        latency("99th percentile", "p99")?,
    ];
    let caption = format!("{} A step has {} events.", drawing.caption, sheet.manifest.settings.replay_batch);
    let arrangement =
        if sheet.graphs(experiment).len() > 1 { Arrangement::Grid(1, 240.0) } else { Arrangement::Grid(3, 320.0) };
    Ok(Chart::new(title_of(experiment, drawing), &caption, arrangement, panels).into_figure(sheet))
}

pub(super) fn rates(sheet: &Sheet<'_>, experiment: Experiment, drawing: &Drawing) -> Result<Option<Figure>> {
    let shown = [
        ("The writer: a step's mean", WRITE_PHASE),
        ("Its 99th percentile", "p99"),
        ("The reader: a walk", READ_PHASE),
    ];
    let panels = shown.into_iter().map(|(title, phase)| phase_panel(sheet, experiment, title, phase));
    let mut panels = panels.collect::<Result<Vec<_>>>()?;
    panels.retain(|panel| panel.points().any(|point| point.mean().is_some()));
    Ok(Chart::new(title_of(experiment, drawing), &drawing.caption, Arrangement::Grid(1, 240.0), panels)
        .into_figure(sheet))
}

fn phase_panel(sheet: &Sheet<'_>, experiment: Experiment, title: &str, phase: &str) -> Result<Panel> {
    let mean = |place: &Place| sheet.mean(place, &View::phase(phase));
    panel(sheet, experiment, title.to_owned(), (TIME, Unit::Seconds), mean)
}

fn throughput(sheet: &Sheet<'_>, experiment: Experiment, title: &str) -> Result<Panel> {
    let rate = |place: &Place| {
        let updates = sheet.first_row(place)?.operations? as f64;
        Some(sheet.mean(place, &View::Operation)?.map(|seconds| updates / seconds))
    };
    panel(sheet, experiment, title.to_owned(), ("updates a second (log scale)", Unit::Count), rate)
}

pub(super) fn allocators(sheet: &Sheet<'_>) -> Option<Figure> {
    let panel = |experiment: Experiment| {
        let frameworks = sheet.shown(experiment);
        let points = |own: &str| {
            let place = sheet.place("", own, experiment);
            frameworks
                .iter()
                .map(|&name| {
                    if name == own { point(sheet, &place, sheet.mean(&place, &View::Operation)) } else { Point::Absent }
                })
                .collect()
        };
        Panel {
            title: experiment.title().to_owned(),
            categories: frameworks.iter().map(|&name| name.to_owned()).collect(),
            x_label: None,
            y_label: TIME,
            unit: Unit::Seconds,
            series: frameworks
                .iter()
                .map(|framework| series(sheet, framework, experiment, points(framework)))
                .collect(),
            bounds: Vec::new(),
        }
    };
    let settings = &sheet.manifest.settings;
    let panels = settings
        .experiments
        .iter()
        .copied()
        .filter(|experiment| experiment.kind() == Kind::Allocator)
        .map(panel)
        .collect();
    let title = format!("Allocators: {} blocks of 64 bytes", format::count(settings.allocator_blocks as f64));
    let caption = "The threads share the blocks evenly. The mixed workload allocates and frees a 64th of them, 64 times. No block is written to \
                   inside the timer, so the arenas do not touch the memory in which malloc writes its headers. global is Rust's allocator.";
    Chart::new(&title, caption, Arrangement::Grid(3, 320.0), panels).into_figure(sheet)
}
