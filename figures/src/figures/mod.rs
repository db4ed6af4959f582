//! Which figures there are. Those numbered 1 to 11, and the table, are the report's.

mod forest;
mod grid;
mod layout;
mod per_graph;
mod splits;
mod sweeps;
mod threads;

use std::path::Path;

use anyhow::Result;
use dyngraph_experiments::analysis::results::{Place, Results, View};
use dyngraph_experiments::table::Table;
use dyngraph_experiments::{Drawing, Experiment, Shape};

use crate::draw::Scene;
use crate::draw::panel::{Point, Series};
use crate::draw::style::Style;
use crate::means::{Mean, Run, means_of_means};
pub(crate) use splits::graph_table;

pub(crate) struct Figure {
    /// The files' name.
    pub(crate) stem: &'static str,
    pub(crate) title: String,
    pub(crate) caption: String,
    pub(crate) scene: Scene,
    /// What it is drawn from.
    pub(crate) data: Table,
}

impl Figure {
    /// Whether it opens the report.
    pub(crate) fn is_overview(&self) -> bool {
        self.stem.starts_with("overview")
    }
}

type Draw = fn(&Run<'_>, &'static str) -> Result<Option<Figure>>;

/// The figures that are no experiment's own.
const SHARED: [(&str, Draw); 12] = [
    ("overview-claims", |results, stem| Ok(forest::claims(results, stem))),
    ("overview-tasks", |results, stem| Ok(grid::tasks(results, stem))),
    ("claims-by-threads", |results, stem| Ok(threads::claims(results, stem))),
    ("table-01-graphs", |results, stem| Ok(splits::graphs(results, stem))),
    ("figure-01-vector2d-clone-split", |results, stem| Ok(splits::vector2d_clone(results, stem))),
    ("figure-04-load-split", |results, stem| Ok(splits::digraph_load(results, stem))),
    ("figure-11-allocators", |results, stem| Ok(per_graph::allocators(results, stem))),
    ("updates-with-preparation", |results, stem| sweeps::updates(results, stem, View::WithPreparation)),
    ("updates", |results, stem| sweeps::updates(results, stem, View::Operation)),
    ("bytes-per-edge", per_graph::memory),
    ("scaling", sweeps::scaling),
    ("snap-interpreter", sweeps::interpreter),
];

/// The figures that the results have something for: the paper's by their numbers, and then the others.
pub(crate) fn all(results: &Run<'_>, baseline: Option<&str>) -> Result<Vec<Figure>> {
    let own = Experiment::all().filter_map(|experiment| {
        let drawing = experiment.drawing()?;
        Some(match drawing.shape {
            Shape::Times => per_graph::times(results, baseline, experiment, drawing),
            Shape::Sweep => sweeps::sweep(results, experiment, drawing),
            Shape::Latencies => per_graph::latencies(results, experiment, drawing),
            Shape::Rates => per_graph::rates(results, experiment, drawing),
        })
    });
    let shared = SHARED.iter().map(|(stem, draw)| draw(results, stem));
    let mut figures = own.chain(shared).filter_map(Result::transpose).collect::<Result<Vec<_>>>()?;
    figures.sort_by_key(|figure| figure.stem.strip_prefix("figure-").unwrap_or("after all numbers"));
    Ok(figures)
}

/// Removes the figures of an earlier run that this one does not have, and nothing else.
pub(crate) fn remove_stale(folder: &Path, figures: &[Figure]) -> Result<()> {
    let own = Experiment::all().filter_map(|experiment| Some(experiment.drawing()?.stem.as_str()));
    let stems = own.chain(SHARED.iter().map(|figure| figure.0));
    let stale = stems.filter(|&stem| figures.iter().all(|figure| figure.stem != stem));
    let files =
        stale.flat_map(|stem| ["svg", "png", "csv"].map(|extension| folder.join(format!("{stem}.{extension}"))));
    Ok(files.filter(|file| file.exists()).try_for_each(std::fs::remove_file)?)
}

fn title_of(experiment: Experiment, drawing: &Drawing) -> String {
    drawing.title.clone().unwrap_or_else(|| experiment.title().to_owned())
}

fn series(results: &Results, framework: &str, experiment: Experiment, points: Vec<Point>) -> Series {
    let outside = results.manifest.settings.runners.iter().position(|runner| runner.name == framework);
    Series { label: results.label(framework, experiment), style: Style::of(framework, outside.unwrap_or(0)), points }
}

/// A cell's point, or why it has none.
fn point(results: &Run<'_>, place: &Place, mean: Option<Mean>) -> Point {
    mean.map_or_else(|| Point::Missing(results.gap(place)), Point::Whole)
}

/// The geometric mean of each group of points, with a range that is the mean of their ranges.
fn mean_points(groups: &[Vec<Point>]) -> Result<Vec<Point>> {
    let members: Vec<_> = groups.iter().map(|group| group.iter().filter_map(Point::mean).collect()).collect();
    let point = |(group, mean): (&Vec<Point>, Option<Mean>)| match mean {
        Some(mean) if mean.count == group.len() => Point::Whole(mean),
        Some(mean) => Point::Partial(mean),
        None => group.first().cloned().unwrap_or(Point::Absent),
    };
    Ok(groups.iter().zip(means_of_means(&members)?).map(point).collect())
}

/// What the hardware allows for an experiment on each graph.
fn bounds(results: &Run<'_>, experiment: Experiment) -> Vec<Point> {
    let of_graph = |graph| results.mean(&results.place(graph, "bound", experiment.bound()?), &View::Operation);
    results.graphs(experiment).into_iter().map(|graph| of_graph(graph).map_or(Point::Absent, Point::Whole)).collect()
}

/// A bound is drawn only where it covers every graph.
fn bound_value(point: &Point) -> Option<f64> {
    if let Point::Whole(mean) = point { Some(mean.value) } else { None }
}
