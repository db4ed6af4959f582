//! A grid of tasks by frameworks, coloured by time over the fastest.

use dyngraph_experiments::analysis::speedup::Ratio;
use dyngraph_experiments::analysis::winners::{Winner, winners};
use dyngraph_experiments::table::Table;
use dyngraph_experiments::{Kind, format};

use super::Figure;
use super::sheet::{MARGIN, OVERVIEW_WIDTH, Sheet, Words};
use crate::draw::style::{FAINT_INK, INK, SHADE, heat};
use crate::draw::{Align, Area, Scene, text_width};

const TEXT: f64 = 11.0;
const ROW: f64 = 22.0;
const LEFT: f64 = 222.0;
const WIDEST_COLUMN: f64 = 70.0;
const LONGEST_NAME: f64 = 110.0;
/// The powers of ten from the palest colour to the darkest.
const DECADES: i32 = 3;

pub(super) fn tasks(results: &Sheet<'_>) -> Option<Figure> {
    let leads = winners(results, Kind::Graph);
    let ratio = |lead: &Winner<'_>, framework: &str| lead.selection.speedup(results, lead.framework, framework);
    let frameworks =
        results.manifest.settings.frameworks_of(Kind::Graph).filter(|name| results.shows(name, Kind::Graph));
    let frameworks: Vec<_> = frameworks.filter(|name| leads.iter().any(|lead| ratio(lead, name).is_some())).collect();
    if frameworks.len() < 2 {
        return None;
    }
    let title = "How many times slower each framework is than the fastest, in each task";
    let (mut scene, top) = results.open(title, OVERVIEW_WIDTH);
    let width = ((OVERVIEW_WIDTH - MARGIN - LEFT) / frameworks.len() as f64).min(WIDEST_COLUMN);
    let mut y = draw_names(&mut scene, &frameworks, top, width);
    draw_scale(&mut scene, y - 32.0);
    let mut data = Table::new("", ["task", "framework", "time over the fastest", "cells"], 2);
    let mut has_partial = false;
    for lead in &leads {
        scene.label(lead.task(), (LEFT - 6.0, y + ROW / 2.0), TEXT, Align::Right, LEFT - MARGIN);
        let all_cells = ratio(lead, lead.framework).map_or(0, |own| own.cells());
        for (column, &framework) in frameworks.iter().enumerate() {
            let left = LEFT + column as f64 * width;
            let ratio = ratio(lead, framework);
            has_partial |= ratio.as_ref().is_some_and(|ratio| ratio.cells() < all_cells);
            let area = Area { left, top: y, right: left + width - 1.0, bottom: y + ROW - 1.0 };
            if results.is_snapshot(framework, lead.selection.experiment) {
                draw_blank(&mut scene, area, "O(1)");
            } else {
                draw_cell(&mut scene, area, ratio.as_ref(), all_cells);
            }
            let (value, cells) =
                ratio.map(|it| (format::exact(it.value()), it.cells().to_string())).unwrap_or_default();
            data.rows.push(vec![
                lead.task().to_owned(),
                results.label(framework, lead.selection.experiment),
                value,
                cells,
            ]);
        }
        y += ROW;
    }
    let has_snapshots = data.rows.iter().any(|row| row[1].ends_with(" (snapshot)"));
    let notes = [
        has_partial.then(|| "*: some graphs or batch sizes have no result.".to_owned()),
        has_snapshots.then(|| "O(1): a snapshot in constant time, which is not ranked.".to_owned()),
        frameworks.iter().any(|name| name.ends_with("-style")).then(|| "-style: our reimplementation.".to_owned()),
    ];
    let caption = "Geometric means over graphs and batch sizes, so a framework that leads here may lose at some sizes. \
                   The time of an update includes preparing its batch.";
    let notes = notes.into_iter().flatten().collect();
    Some(results.close(scene, y + 4.0, Words { title: title.to_owned(), caption: caption.to_owned(), notes }, data))
}

/// Returns the height below them.
fn draw_names(scene: &mut Scene, frameworks: &[&String], top: f64, column_width: f64) -> f64 {
    let length = |name: &str| text_width(name, TEXT).min(LONGEST_NAME);
    let bottom = top + frameworks.iter().map(|name| length(name)).fold(40.0, f64::max) + 4.0;
    for (column, name) in frameworks.iter().enumerate() {
        let at = (LEFT + (column as f64 + 0.5) * column_width, bottom - length(name) / 2.0);
        scene.label(name, at, TEXT, Align::Upwards, LONGEST_NAME);
    }
    bottom + 6.0
}

fn middle_of(area: Area) -> (f64, f64) {
    (area.left.midpoint(area.right), area.top.midpoint(area.bottom))
}

fn draw_blank(scene: &mut Scene, area: Area, text: &str) {
    scene.rectangle(area, SHADE);
    scene.text(text, middle_of(area), TEXT, FAINT_INK, Align::Center);
}

fn draw_cell(scene: &mut Scene, area: Area, ratio: Option<&Ratio>, all_cells: usize) {
    let Some(ratio) = ratio else { return draw_blank(scene, area, format::NOTHING) };
    let (color, ink) = heat(ratio.value().log10() / f64::from(DECADES));
    let number = match ratio.value() {
        value @ ..9.95 => format!("{value:.1}"),
        value @ ..999.5 => format!("{value:.0}"),
        value @ ..999_500.0 => format!("{:.0}K", value / 1e3),
        value => format!("{:.0}M", value / 1e6),
    };
    scene.rectangle(area, color);
    scene.text(&(number + if ratio.cells() < all_cells { "*" } else { "" }), middle_of(area), TEXT, ink, Align::Center);
}

fn draw_scale(scene: &mut Scene, top: f64) {
    const STEPS: u32 = 36;
    const LENGTH: f64 = 180.0;
    let x = |share: f64| MARGIN + 14.0 + share * LENGTH;
    for step in 0..STEPS {
        let (from, to) = (f64::from(step) / f64::from(STEPS), f64::from(step + 1) / f64::from(STEPS));
        scene.rectangle(Area { left: x(from), top, right: x(to) + 0.5, bottom: top + 9.0 }, heat(from).0);
    }
    for decade in 0..=DECADES {
        let at = (x(f64::from(decade) / f64::from(DECADES)), top + 18.0);
        scene.text(&format!("{}×", 10_f64.powi(decade)), at, TEXT, INK, Align::Center);
    }
}
