//! Bars that show how a time divides among phases.

use dyngraph_experiments::format;

use super::style::{FAINT_INK, INK, PHASES};
use super::{Align, Area, Scene, text_width};

const TEXT: f64 = 11.0;
const ROW: f64 = 26.0;

pub(crate) struct Split {
    pub(crate) title: String,
    pub(crate) phases: [&'static str; 3],
    /// Each graph with the seconds of its phases, or why it has none.
    pub(crate) bars: Vec<(String, Result<[f64; 3], String>)>,
}

impl Split {
    /// Returns the height below the chart.
    pub(crate) fn draw(&self, scene: &mut Scene, area_left: f64, area_right: f64, top: f64) -> f64 {
        let names = self.bars.iter().map(|bar| text_width(&bar.0, TEXT)).fold(60.0, f64::max).min(150.0) + 1.0;
        let (left, right) = (area_left + names + 8.0, area_right - 70.0);
        scene.label(&self.title, (area_left, top + 12.0), TEXT + 1.0, Align::Left, area_right - area_left);
        let mut x = area_left;
        for (phase, color) in self.phases.iter().zip(PHASES) {
            scene.rectangle(Area { left: x, top: top + 28.0, right: x + 11.0, bottom: top + 39.0 }, color);
            scene.text(phase, (x + 16.0, top + 33.5), TEXT, INK, Align::Left);
            x += text_width(phase, TEXT) + 32.0;
        }
        let mut y = top + 50.0;
        for (name, seconds) in &self.bars {
            let middle = y + ROW / 2.0;
            scene.label(name, (left - 8.0, middle), TEXT, Align::Right, names);
            match seconds {
                Err(gap) => scene.text(&format!("× {gap}"), (left + 6.0, middle), TEXT, FAINT_INK, Align::Left),
                Ok(seconds) => {
                    let (total, mut x) = (seconds.iter().sum::<f64>(), left);
                    for (share, color) in seconds.map(|part| part / total).into_iter().zip(PHASES) {
                        let (width, label) = (share * (right - left), format::percent(share));
                        scene.rectangle(Area { left: x, top: y + 3.0, right: x + width, bottom: y + ROW - 3.0 }, color);
                        if width > text_width(&label, TEXT) + 4.0 {
                            scene.text(&label, (x + width / 2.0, middle), TEXT, INK, Align::Center);
                        }
                        x += width;
                    }
                    scene.text(&format::seconds(total), (right + 6.0, middle), TEXT, INK, Align::Left);
                }
            }
            y += ROW;
        }
        scene.line([(left, y + 2.0), (right, y + 2.0)], INK, 0.75);
        for quarter in 0..=4 {
            let x = left + (right - left) * f64::from(quarter) / 4.0;
            scene.line([(x, y + 2.0), (x, y + 5.0)], INK, 0.75);
            scene.text(&format!("{}%", quarter * 25), (x, y + 14.0), TEXT, INK, Align::Center);
        }
        scene.text(
            "share of the time, with the total on the right",
            (left.midpoint(right), y + 32.0),
            TEXT,
            INK,
            Align::Center,
        );
        y + 44.0
    }
}
