//! Which figures there are. Those numbered 1 to 11, and the table, are the report's.

mod forest;
mod graph_table;
mod grid;
mod layout;
mod per_graph;
mod sheet;
mod splits;
mod sweeps;
mod threads;

use std::path::Path;

use anyhow::Result;
use dyngraph_experiments::analysis::claims;
use dyngraph_experiments::analysis::results::{Place, Results, View};
use dyngraph_experiments::table::Table;
use dyngraph_experiments::{Drawing, Experiment, Shape};

use crate::Choices;
use crate::draw::Scene;
use crate::draw::panel::{Point, Series};
use crate::draw::style::Style;
use crate::means::{Mean, Run, means_of_means};
pub(crate) use graph_table::{csr_seconds, graph_table};
pub(crate) use sheet::Medium;
use sheet::{Lineup, Sheet};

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

    /// The number that it has in the paper, if it has one.
    pub(crate) fn number(&self) -> Option<u8> {
        self.stem.strip_prefix("figure-")?.get(..2)?.parse().ok()
    }
}

type Draw = fn(&Sheet<'_>) -> Result<Option<Figure>>;

/// The figures that are no experiment's own.
const SHARED: [(&str, Lineup, Draw); 13] = [
    ("overview-claims", Lineup::Paper, |sheet| Ok(forest::claims(sheet))),
    ("overview-tasks", Lineup::All, |sheet| Ok(grid::tasks(sheet))),
    ("claims-by-threads", Lineup::Paper, |sheet| Ok(threads::claims(sheet))),
    ("table-01-graphs", Lineup::Paper, |sheet| Ok(graph_table::figure(sheet))),
    ("figure-01-vector2d-clone-split", Lineup::Paper, |sheet| Ok(splits::vector2d_clone(sheet))),
    ("figure-04-load-split", Lineup::Paper, |sheet| Ok(splits::digraph_load(sheet))),
    ("figure-11-allocators", Lineup::Paper, |sheet| Ok(per_graph::allocators(sheet))),
    ("allocators", Lineup::All, |sheet| Ok(per_graph::allocators(sheet).filter(|_| is_wider(sheet)))),
    ("updates-with-preparation", Lineup::All, |sheet| sweeps::updates(sheet, View::WithPreparation)),
    ("updates", Lineup::All, |sheet| sweeps::updates(sheet, View::Operation)),
    ("bytes-per-edge", Lineup::All, per_graph::memory),
    ("scaling", Lineup::All, sweeps::scaling),
    ("snap-interpreter", Lineup::All, sweeps::interpreter),
];

/// Whether the run has more to show than the paper's figures do.
fn is_wider(results: &Results) -> bool {
    !results.manifest.settings.paper_only
}

/// Whether the run was made to check the paper, or has measured one of its claims.
pub(crate) fn is_about_the_paper(results: &Results) -> bool {
    !is_wider(results) || claims::all(results).iter().any(|claim| claim.fair.is_some())
}

/// Each experiment's figures: the paper's if it has one, and that of all frameworks.
fn drawings() -> impl Iterator<Item = (Experiment, &'static Drawing, &'static str, Lineup)> {
    Experiment::all().filter_map(|it| Some((it, it.drawing()?))).flat_map(|(experiment, drawing)| {
        let numbered = drawing.numbered_stem.as_deref().map(|stem| (experiment, drawing, stem, Lineup::Paper));
        numbered.into_iter().chain([(experiment, drawing, drawing.stem.as_str(), Lineup::All)])
    })
}

/// The figures that the results have something for: the paper's by their numbers, and then the others.
pub(crate) fn all(run: &Run<'_>, choices: Choices<'_>, medium: Medium) -> Result<Vec<Figure>> {
    let sheet = |stem, lineup| Sheet { run, choices, medium, lineup, stem };
    let has_paper = is_about_the_paper(run);
    let own = drawings().filter(|drawing| if drawing.3 == Lineup::Paper { has_paper } else { is_wider(run) });
    let own = own.map(|(experiment, drawing, stem, lineup)| {
        let draw = match drawing.shape {
            Shape::Times => per_graph::times,
            Shape::Sweep => sweeps::sweep,
            Shape::Latencies => per_graph::latencies,
            Shape::Rates => per_graph::rates,
            Shape::Wear => per_graph::wear,
        };
        draw(&sheet(stem, lineup), experiment, drawing)
    });
    let shared = SHARED.iter().filter(|figure| has_paper || !figure.0.starts_with("figure-"));
    let shared = shared.map(|&(stem, lineup, draw)| draw(&sheet(stem, lineup)));
    let mut figures = own.chain(shared).filter_map(Result::transpose).collect::<Result<Vec<_>>>()?;
    figures.sort_by_key(|figure| figure.number().unwrap_or(u8::MAX));
    Ok(figures)
}

/// Removes the figures of an earlier run that this one does not have, and nothing else.
pub(crate) fn remove_stale(folder: &Path, figures: &[Figure], extensions: &[&str]) -> Result<()> {
    let stems = drawings().map(|drawing| drawing.2).chain(SHARED.iter().map(|figure| figure.0));
    let stale = stems.filter(|&stem| figures.iter().all(|figure| figure.stem != stem));
    let files = stale.flat_map(|stem| extensions.iter().map(move |end| folder.join(format!("{stem}.{end}"))));
    Ok(files.filter(|file| file.exists()).try_for_each(std::fs::remove_file)?)
}

/// What an experiment's figure shows, and by which calls.
fn caption_of(sheet: &Sheet<'_>, drawing: &Drawing) -> String {
    let calls = match sheet.lineup {
        Lineup::Paper => " The paper's systems make the calls that the paper made.",
        Lineup::All if drawing.numbered_stem.is_some() => " Each framework makes its fastest call.",
        Lineup::All => "",
    };
    format!("{}{calls}", drawing.caption)
}

fn title_of(experiment: Experiment, drawing: &Drawing) -> &str {
    drawing.title.as_deref().unwrap_or(experiment.title())
}

fn series(sheet: &Sheet<'_>, framework: &str, experiment: Experiment, points: Vec<Point>) -> Series {
    let outside = sheet.manifest.settings.runners.iter().position(|runner| runner.name == framework);
    let label = if sheet.reloads(framework, experiment) {
        format!("{framework} (reload)")
    } else {
        sheet.label(framework, experiment)
    };
    Series { label, style: Style::of(framework, outside.unwrap_or(0)), points }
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
