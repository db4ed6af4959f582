//! Figures with the frameworks side by side for each graph.

use anyhow::Result;
use dyngraph_experiments::analysis::results::{Place, View};
use dyngraph_experiments::protocol::{READ_PHASE, WRITE_PHASE};
use dyngraph_experiments::{Drawing, Experiment, Kind, format};

use super::layout::{Arrangement, Chart};
use super::{Figure, bound_value, bounds, mean_points, point, series, title_of};
use crate::draw::Unit;
use crate::draw::panel::{Panel, Point};
use crate::means::{Mean, Run};

pub(super) const TIME: &str = "time (log scale)";

/// A panel with `value` for each graph and framework, and a mean if there are several graphs.
fn panel(
    results: &Run<'_>,
    experiment: Experiment,
    title: String,
    (y_label, unit): (&'static str, Unit),
    value: impl Fn(&Place) -> Option<Mean>,
) -> Result<Panel> {
    let graphs = results.graphs(experiment);
    let frameworks = results.frameworks(experiment);
    let points = |framework: &&str| {
        graphs
            .iter()
            .map(|graph| results.place(graph, framework, experiment))
            .map(|place| point(results, &place, value(&place)))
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
            .map(|(framework, points)| series(results, framework, experiment, points))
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
pub(super) fn times(
    results: &Run<'_>,
    baseline: Option<&str>,
    experiment: Experiment,
    drawing: &'static Drawing,
) -> Result<Option<Figure>> {
    let time = |place: &Place| results.mean(place, &View::Operation);
    let mut panels = vec![panel(results, experiment, "Time".to_owned(), (TIME, Unit::Seconds), time)?];
    panels[0].bounds = with_means(vec![bounds(results, experiment)])?.iter().flatten().map(bound_value).collect();
    let contenders = results.contenders(experiment);
    // A snapshot has no ratio, so the first framework that copies takes the place of a baseline that has one.
    let baseline = baseline.filter(|name| contenders.contains(name)).or(contenders.first().copied());
    if let Some(baseline) = baseline.filter(|_| contenders.len() > 1) {
        let speedup = |place: &Place| {
            let own = time(&results.place(&place.graph, baseline, experiment))?;
            time(place).map(|other| Mean {
                value: other.value / own.value,
                least: other.least / own.greatest,
                greatest: other.greatest / own.least,
                ..other
            })
        };
        let mut below = panel(
            results,
            experiment,
            format!("Speedup of {baseline} over each"),
            ("speedup (log scale)", Unit::Ratio),
            speedup,
        )?;
        below
            .series
            .iter_mut()
            .filter(|series| series.label == baseline || !contenders.contains(&&*series.label))
            .for_each(|series| series.points.fill(Point::Absent));
        panels.push(below);
    }
    let caption = format!(
        "{} Markers are geometric means of the rounds. A speedup above 1× means that the baseline is faster.",
        drawing.caption
    );
    Ok(Chart {
        stem: &drawing.stem,
        title: title_of(experiment, drawing),
        caption,
        arrangement: Arrangement::Grid(1, 270.0),
        panels,
        bound: experiment.bound().map(Experiment::title),
    }
    .into_figure(results))
}

pub(super) fn memory(results: &Run<'_>, stem: &'static str) -> Result<Option<Figure>> {
    let per_edge = |place: &Place| {
        results.first_row(place).and_then(|row| {
            Some(Mean::of_one(row.graph_bytes.filter(|&bytes| bytes > 0)? as f64 / row.edges?.max(1) as f64))
        })
    };
    let mut panel = panel(
        results,
        Experiment::Load,
        "The loaded graph".to_owned(),
        ("bytes for each edge (log scale)", Unit::Count),
        per_edge,
    )?;
    for point in panel
        .series
        .iter_mut()
        .flat_map(|series| &mut series.points)
        .filter(|point| matches!(point, Point::Missing(gap) if gap == "not measured"))
    {
        *point = Point::Missing("size not known".to_owned());
    }
    let plain =
        |graph| per_edge(&results.place(graph, "bound", Experiment::Memcpy)).map_or(Point::Absent, Point::Whole);
    panel.bounds = with_means(vec![results.graphs(Experiment::Load).into_iter().map(plain).collect()])?
        .iter()
        .flatten()
        .map(bound_value)
        .collect();
    panel.title += if panel.bounds.iter().any(Option::is_some) { "; dashed, a plain CSR" } else { "" };
    let caption = "Each structure's own account of its size, divided by its edges. It leaves out what the allocator adds. \
                   snap-style and aspen-style store no weights.";
    let (title, caption) = ("Memory".to_owned(), caption.to_owned());
    Ok(Chart { stem, title, caption, arrangement: Arrangement::Grid(1, 320.0), panels: vec![panel], bound: None }
        .into_figure(results))
}

pub(super) fn latencies(
    results: &Run<'_>,
    experiment: Experiment,
    drawing: &'static Drawing,
) -> Result<Option<Figure>> {
    let latency = |title, phase| phase_panel(results, experiment, title, phase);
    let panels = vec![
        throughput(results, experiment, "Throughput")?,
        latency("Median latency of a step", "p50")?,
        latency("99th percentile", "p99")?,
    ];
    let caption = format!("{} A step has {} events.", drawing.caption, results.manifest.settings.replay_batch);
    let arrangement =
        if results.graphs(experiment).len() > 1 { Arrangement::Grid(1, 240.0) } else { Arrangement::Grid(3, 320.0) };
    let (stem, title) = (drawing.stem.as_str(), title_of(experiment, drawing));
    Ok(Chart { stem, title, caption, arrangement, panels, bound: None }.into_figure(results))
}

pub(super) fn rates(results: &Run<'_>, experiment: Experiment, drawing: &'static Drawing) -> Result<Option<Figure>> {
    let shown = [
        ("The writer: a step's mean", WRITE_PHASE),
        ("Its 99th percentile", "p99"),
        ("The reader: a walk", READ_PHASE),
    ];
    let panels = shown.into_iter().map(|(title, phase)| phase_panel(results, experiment, title, phase));
    let mut panels = panels.collect::<Result<Vec<_>>>()?;
    panels.retain(|panel| panel.points().any(|point| point.mean().is_some()));
    let (stem, title, caption) = (drawing.stem.as_str(), title_of(experiment, drawing), drawing.caption.clone());
    Ok(Chart { stem, title, caption, arrangement: Arrangement::Grid(1, 240.0), panels, bound: None }
        .into_figure(results))
}

fn phase_panel(results: &Run<'_>, experiment: Experiment, title: &str, phase: &str) -> Result<Panel> {
    let mean = |place: &Place| results.mean(place, &View::phase(phase));
    panel(results, experiment, title.to_owned(), (TIME, Unit::Seconds), mean)
}

fn throughput(results: &Run<'_>, experiment: Experiment, title: &str) -> Result<Panel> {
    let rate = |place: &Place| {
        let updates = results.first_row(place)?.operations? as f64;
        Some(results.mean(place, &View::Operation)?.map(|seconds| updates / seconds))
    };
    panel(results, experiment, title.to_owned(), ("updates a second (log scale)", Unit::Count), rate)
}

pub(super) fn allocators(results: &Run<'_>, stem: &'static str) -> Option<Figure> {
    let panel = |experiment: Experiment| {
        let frameworks = results.frameworks(experiment);
        let points = |own: &str| {
            let place = results.place("", own, experiment);
            frameworks
                .iter()
                .map(|&name| {
                    if name == own {
                        point(results, &place, results.mean(&place, &View::Operation))
                    } else {
                        Point::Absent
                    }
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
                .map(|framework| series(results, framework, experiment, points(framework)))
                .collect(),
            bounds: Vec::new(),
        }
    };
    let settings = &results.manifest.settings;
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
    Chart { stem, title, caption: caption.to_owned(), arrangement: Arrangement::Grid(3, 320.0), panels, bound: None }
        .into_figure(results)
}
