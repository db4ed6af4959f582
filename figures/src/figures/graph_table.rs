//! The paper's Table 1: the graphs, and the time to load each as a CSR.

use dyngraph_experiments::analysis::results::{Results, View};
use dyngraph_experiments::analysis::statistics::geometric_mean;
use dyngraph_experiments::published::{CORES, SUBJECT, published};
use dyngraph_experiments::table::Table;
use dyngraph_experiments::{Experiment, format};

use super::Figure;
use super::sheet::{MARGIN, Medium, Sheet, Words};
use crate::draw::Align;
use crate::draw::style::INK;

/// The frameworks whose load goes through a CSR. The second stops there, so it also fits the largest graphs.
const CSR_LOADERS: [&str; 2] = [SUBJECT, "csr"];

/// The seconds from a graph's file to a sorted CSR.
pub(crate) fn csr_seconds(results: &Results, graph: &str) -> Option<f64> {
    let rounds = |framework| results.rounds(&results.place(graph, framework, Experiment::Load), &View::phase("csr"));
    Some(geometric_mean([CSR_LOADERS.into_iter().find_map(rounds)?].into_iter()))
}

pub(crate) fn graph_table(results: &Results) -> Table {
    let header = ["graph", "family", "origin", "vertices", "edges", "mean degree", "file to CSR", "in the paper"];
    let mut table = Table::new("The graphs", header, 3);
    for name in results.graphs(Experiment::Load) {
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
        let times = [
            csr_seconds(results, name).map_or("not measured".to_owned(), format::seconds),
            published().graph(name).map_or(format::NOTHING.to_owned(), |graph| format::seconds(graph.load_seconds)),
        ];
        table.rows.push([name.to_owned()].into_iter().chain(facts.unwrap_or_default()).chain(times).collect());
    }
    table
}

pub(super) fn figure(results: &Sheet<'_>) -> Option<Figure> {
    const WIDTH: f64 = 1040.0;
    /// Where each column's text starts or ends, and its room.
    const COLUMNS: [(f64, f64); 8] = [
        (MARGIN, 145.0),
        (165.0, 55.0),
        (225.0, 375.0),
        (665.0, 60.0),
        (730.0, 60.0),
        (825.0, 90.0),
        (925.0, 95.0),
        (WIDTH - MARGIN, 95.0),
    ];
    // In print it is a table of the document.
    let data = Some(graph_table(results)).filter(|table| !table.rows.is_empty() && results.medium == Medium::Screen)?;
    let (mut scene, mut y) = results.open(&data.title, WIDTH);
    for (index, row) in std::iter::once(&data.header).chain(&data.rows).enumerate() {
        if index <= 1 {
            scene.line([(MARGIN, y), (WIDTH - MARGIN, y)], INK, 1.0 - index as f64 / 2.0);
        }
        for (column, (text, (x, room))) in row.iter().zip(COLUMNS).enumerate() {
            let align = if column < data.text_columns { Align::Left } else { Align::Right };
            scene.label(text, (x, y + 13.0), 12.0, align, room);
        }
        y += 25.0;
    }
    scene.line([(MARGIN, y), (WIDTH - MARGIN, y)], INK, 1.0);
    let caption = "An undirected edge counts twice, once in each direction.".to_owned();
    let notes = vec![format!("The paper's time is for the real graph of this size, on {CORES} cores.")];
    Some(results.close(scene, y + 4.0, Words { title: data.title.clone(), caption, notes }, data))
}
