//! The figures of phases, and the table of graphs.

use dyngraph_experiments::analysis::results::View;
use dyngraph_experiments::table::Table;
use dyngraph_experiments::{Experiment, format};

use super::Figure;
use super::sheet::{MARGIN, Medium, Sheet, Words};
use crate::draw::Align;
use crate::draw::split::Split;
use crate::draw::style::INK;
use crate::means::Run;

/// `phases` pairs each phase's name in the results with its name in the legend.
fn split(
    results: &Run<'_>,
    framework: &str,
    experiment: Experiment,
    title: &str,
    phases: [(&str, &'static str); 3],
) -> Split {
    let bar = |graph: &str| {
        let place = results.place(graph, framework, experiment);
        let [Some(first), Some(second), Some(third)] = phases.map(|phase| results.mean(&place, &View::phase(phase.0)))
        else {
            return (graph.to_owned(), Err(results.gap(&place)));
        };
        (graph.to_owned(), Ok([first.value, second.value, third.value]))
    };
    Split {
        title: title.to_owned(),
        phases: phases.map(|phase| phase.1),
        bars: results.graphs(experiment).into_iter().map(bar).collect(),
    }
}

fn figure(sheet: &Sheet<'_>, title: &str, caption: &str, splits: &[Split]) -> Option<Figure> {
    splits.iter().flat_map(|split| &split.bars).find(|bar| bar.1.is_ok())?;
    let (mut scene, top) = sheet.open(title, sheet.width());
    // A page is too narrow for two side by side.
    let columns = if sheet.medium == Medium::Print { 1 } else { splits.len() };
    let width = (sheet.width() - 2.0 * MARGIN) / columns as f64;
    let (mut data, mut bottom) = (Table::new("", ["panel", "graph", "phase", "seconds", "note"], 3), top);
    for (index, split) in splits.iter().enumerate() {
        let left = MARGIN + (index % columns) as f64 * width;
        bottom = split.draw(&mut scene, left, left + width, if columns == 1 { bottom } else { top });
        for ((graph, seconds), phase) in split.bars.iter().flat_map(|bar| (0..3).map(move |phase| (bar, phase))) {
            let (value, note) = seconds.as_ref().map_or_else(
                |gap| (String::new(), gap.clone()),
                |seconds| (format::exact(seconds[phase]), String::new()),
            );
            data.rows.push(vec![split.title.clone(), graph.clone(), split.phases[phase].to_owned(), value, note]);
        }
    }
    let notes = vec!["Geometric means of the rounds.".to_owned()];
    Some(sheet.close(scene, bottom, Words { title: title.to_owned(), caption: caption.to_owned(), notes }, data))
}

pub(super) fn vector2d_clone(results: &Sheet<'_>) -> Option<Figure> {
    let phases = [("vertices", "add vertices"), ("allocate", "allocate edges"), ("copy", "copy edges")];
    let caption = "A vector of vectors on the global allocator, cloned in the three parallel steps of Algorithm 6.";
    figure(
        results,
        "Where the time of a vector2d clone goes",
        caption,
        &[split(results, "vector2d", Experiment::Clone, "vector2d", phases)],
    )
}

pub(super) fn digraph_load(results: &Sheet<'_>) -> Option<Figure> {
    let reading =
        [("csr-count", "parse and count"), ("csr-scatter", "parse and scatter"), ("csr-sort", "sort into rows")];
    let converting =
        [("convert-vertices", "add vertices"), ("convert-allocate", "allocate edges"), ("convert-copy", "copy edges")];
    let splits = [("File to sorted CSR", reading), ("CSR to DiGraph", converting)]
        .map(|(title, phases)| split(results, "digraph", Experiment::Load, title, phases));
    let caption =
        "The loader reads the text twice: once to count the edges of each range of sources, and once to place them.";
    figure(results, "Where the time of loading a DiGraph goes", caption, &splits)
}

/// The report's Table 1.
pub(crate) fn graph_table(results: &Run<'_>) -> Table {
    let mut table =
        Table::new("The graphs", ["graph", "family", "origin", "vertices", "edges", "mean degree", "file to CSR"], 3);
    for name in results.graphs(Experiment::Load) {
        let load = results.mean(&results.place(name, "digraph", Experiment::Load), &View::phase("csr"));
        let load = load.map_or("not measured".to_owned(), |mean| format::seconds(mean.value));
        let facts = results.manifest.graph(name).map(|graph| {
            let (vertices, edges) = (graph.vertices as f64, graph.edges as f64);
            [
                graph.family.clone().unwrap_or_default(),
                graph.origin.clone(),
                format::count(vertices),
                format::count(edges),
                format!("{:.1}", edges / vertices),
            ]
        });
        table.rows.push([name.to_owned()].into_iter().chain(facts.unwrap_or_default()).chain([load]).collect());
    }
    table
}

pub(super) fn graphs(results: &Sheet<'_>) -> Option<Figure> {
    const WIDTH: f64 = 1040.0;
    /// Where each column's text starts or ends, and its room.
    const COLUMNS: [(f64, f64); 7] = [
        (MARGIN, 170.0),
        (194.0, 66.0),
        (270.0, 380.0),
        (720.0, 70.0),
        (805.0, 75.0),
        (915.0, 100.0),
        (WIDTH - MARGIN, 100.0),
    ];
    // In print it is a table of the document.
    let data = Some(graph_table(results)).filter(|table| !table.rows.is_empty() && results.medium == Medium::Screen)?;
    let (mut scene, mut y) = results.open(&data.title, WIDTH);
    for (index, row) in std::iter::once(&data.header).chain(&data.rows).enumerate() {
        if index <= 1 {
            scene.line([(MARGIN, y), (WIDTH - MARGIN, y)], INK, 1.0 - index as f64 / 2.0);
        }
        for (column, (text, (x, room))) in row.iter().zip(COLUMNS).enumerate() {
            scene.label(
                text,
                (x, y + 13.0),
                12.0,
                if column < data.text_columns { Align::Left } else { Align::Right },
                room,
            );
        }
        y += 25.0;
    }
    scene.line([(MARGIN, y), (WIDTH - MARGIN, y)], INK, 1.0);
    let caption = "Edges are counted in each direction that they have.".to_owned();
    Some(results.close(scene, y + 4.0, Words { title: data.title.clone(), caption, notes: Vec::new() }, data))
}
