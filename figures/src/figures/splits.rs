//! The figures that divide a time into its phases.

use dyngraph_experiments::analysis::results::View;
use dyngraph_experiments::table::Table;
use dyngraph_experiments::{Experiment, format};

use super::Figure;
use super::sheet::{MARGIN, Medium, Sheet, Words};
use crate::draw::split::Split;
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
