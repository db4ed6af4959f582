//! A forest plot of the paper's speedups against ours.

use dyngraph_experiments::analysis::claims::{self, Claim, Direction, Quantity, Size};
use dyngraph_experiments::analysis::speedup::Ratio;
use dyngraph_experiments::format;
use dyngraph_experiments::published::{CORES, THREADS};
use dyngraph_experiments::table::Table;

use super::Figure;
use super::sheet::{MARGIN, OVERVIEW_WIDTH, Sheet, Words};
use crate::draw::style::{FAINT_INK, GRID, INK, PAPER, SHADE, Style};
use crate::draw::{Align, Area, LogAxis, Scene, Unit, text_width};

const ARTEFACT: &str = "†";
const TEXT: f64 = 11.0;
const ROW: f64 = 17.0;
/// Where the plot lies, between the tasks and the verdicts.
const LEFT: f64 = 236.0;
const RIGHT: f64 = 590.0;
/// An interval from two rounds can span many powers of ten, so the axis holds only this much of one.
const WIDEST_SHOWN: f64 = 3.0;

pub(super) fn claims(results: &Sheet<'_>) -> Option<Figure> {
    let claims = claims::all(results);
    let speedups = claims.iter().filter(|claim| claim.quantity == Quantity::Speedup);
    let measured: Vec<_> = speedups.filter_map(|claim| Some((claim, claim.ours.as_ref()?))).collect();
    if measured.is_empty() {
        return None;
    }
    let title = "The paper's speedups, as published and as measured here";
    let (mut scene, top) = results.open(title, OVERVIEW_WIDTH);
    let top = draw_legend(&mut scene, top);
    let axis = axis_for(&measured);
    let systems: Vec<_> = measured.chunk_by(|a, b| a.0.against == b.0.against).collect();
    let bottom = top + (systems.len() + measured.len()) as f64 * ROW;
    for tick in axis.ticks(8) {
        scene.line([(x_of(axis, tick), top), (x_of(axis, tick), bottom + 3.0)], GRID, 0.75);
        scene.text(&Unit::Ratio.tick_label(tick), (x_of(axis, tick), bottom + 12.0), TEXT, INK, Align::Center);
    }
    scene.line([(x_of(axis, 1.0), top), (x_of(axis, 1.0), bottom + 3.0)], FAINT_INK, 1.0);
    let mut y = top + ROW / 2.0;
    for rows in systems {
        let band = Area { left: MARGIN, top: y - ROW / 2.0, right: OVERVIEW_WIDTH - MARGIN, bottom: y + ROW / 2.0 };
        scene.rectangle(band, SHADE);
        scene.label(&format!("Over {}", rows[0].0.against), (MARGIN + 4.0, y), TEXT + 1.0, Align::Left, RIGHT);
        for (claim, ours) in rows {
            y += ROW;
            draw_row(&mut scene, axis, y, claim, ours);
            scene.label(verdict(claim), (RIGHT + 54.0, y), TEXT, Align::Left, 104.0);
        }
        y += ROW;
    }
    let label = "speedup of the paper's structure or allocator (log scale)";
    scene.text(label, (LEFT.midpoint(RIGHT), bottom + 29.0), TEXT, INK, Align::Center);
    let mut notes = vec![format!(
        "The paper had {CORES} cores, on which its author's scripts set {THREADS} threads, and graphs of 25.4M to 1.95B edges."
    )];
    if measured.iter().any(|(claim, _)| claim.artefact().is_some()) {
        notes.push(format!("{ARTEFACT} The paper timed something else than it names. The cross is the fair ratio."));
    }
    let caption = "Only original systems are shown, not our reimplementations. To the right of 1×, the paper's structure \
                   is faster. The last column says how the size of our ratio compares with the published one, unless \
                   a fair comparison does not confirm which side is faster.";
    let words = Words { title: title.to_owned(), caption: caption.to_owned(), notes };
    Some(results.close(scene, bottom + 38.0, words, data(&measured)))
}

fn verdict(claim: &Claim) -> &'static str {
    match claim.direction() {
        direction @ (Direction::Reversed | Direction::Tie | Direction::Undecided) => direction.name(),
        _ => claim.size().map_or("", Size::name),
    }
}

/// The ratio with each side at its best, where that is another.
fn at_best(claim: &Claim, ours: &Ratio) -> Option<f64> {
    claim.best.as_ref().map(Ratio::value).filter(|&best| best != ours.value())
}

fn axis_for(measured: &[(&Claim, &Ratio)]) -> LogAxis {
    let mut values = vec![1.0];
    for (claim, ours) in measured {
        let value = ours.value();
        let (low, high) = ours.interval().unwrap_or((value, value));
        values.extend([low.max(value / WIDEST_SHOWN), high.min(value * WIDEST_SHOWN)]);
        values.extend(at_best(claim, ours).into_iter().chain((claim.published > 0.0).then_some(claim.published)));
    }
    LogAxis::around(values.into_iter())
}

/// What lies beyond the axis, such as a published 0×, is drawn at its end.
fn x_of(axis: LogAxis, value: f64) -> f64 {
    LEFT + axis.share(value).clamp(0.0, 1.0) * (RIGHT - LEFT)
}

fn draw_row(scene: &mut Scene, axis: LogAxis, y: f64, claim: &Claim, ours: &Ratio) {
    let mark = claim.artefact().map_or("", |_| ARTEFACT);
    scene.label(&format!("{}{mark}", claim.task), (MARGIN + 4.0, y), TEXT, Align::Left, LEFT - MARGIN - 2.0);
    draw_published(scene, (x_of(axis, claim.published), y));
    if let Some(best) = at_best(claim, ours) {
        scene.cross((x_of(axis, best), y), Style::MEASURED.color);
    }
    let (low, high) = ours.interval().unwrap_or((ours.value(), ours.value()));
    draw_measured(scene, [low, ours.value(), high].map(|value| x_of(axis, value)), y);
    scene.text(&format::ratio(ours.value()), (RIGHT + 46.0, y), TEXT, INK, Align::Right);
}

fn draw_published(scene: &mut Scene, at: (f64, f64)) {
    scene.fill(Style::PUBLISHED.outline(at, 4.4), Style::PUBLISHED.color);
    scene.fill(Style::PUBLISHED.outline(at, 2.8), PAPER);
}

fn draw_measured(scene: &mut Scene, [low, value, high]: [f64; 3], y: f64) {
    scene.line([(low, y), (high, y)], Style::MEASURED.color, 1.5);
    scene.fill(Style::MEASURED.outline((value, y), 3.6), Style::MEASURED.color);
}

/// Returns the height below it.
fn draw_legend(scene: &mut Scene, top: f64) -> f64 {
    let (mut x, y) = (MARGIN + 14.0, top + 9.0);
    let mut name = |scene: &mut Scene, text: &str| {
        let key = x;
        scene.text(text, (key + 16.0, y), TEXT, INK, Align::Left);
        x += text_width(text, TEXT) + 48.0;
        key
    };
    let key = name(scene, "published");
    draw_published(scene, (key, y));
    let key = name(scene, "measured as in the paper, with a 95% interval");
    draw_measured(scene, [key - 11.0, key, key + 11.0], y);
    let key = name(scene, "against the system's fastest call");
    scene.cross((key, y), Style::MEASURED.color);
    y + 15.0
}

fn data(measured: &[(&Claim, &Ratio)]) -> Table {
    let header = ["task", "against", "verdict", "published", "measured", "low", "high", "by the fastest call"];
    let mut table = Table::new("", header, 3);
    for (claim, ours) in measured {
        let (low, high) = ours.interval().unzip();
        let values = [Some(claim.published), Some(ours.value()), low, high, at_best(claim, ours)];
        let mut row = vec![claim.task.clone(), claim.against.clone(), verdict(claim).to_owned()];
        row.extend(values.map(|value| value.map(format::exact).unwrap_or_default()));
        table.rows.push(row);
    }
    table
}
