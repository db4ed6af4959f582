//! One colour and one marker for each framework, in every figure. The colours are those of Okabe and
//! Ito and of Tol, which readers with a colour-vision deficiency can tell apart; the markers tell the
//! series apart without colour too.

use std::f64::consts::TAU;

use plotters::style::RGBColor;

pub(crate) const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
pub(crate) const FAINT_INK: RGBColor = RGBColor(0x66, 0x66, 0x66);
pub(crate) const GRID: RGBColor = RGBColor(0xE2, 0xE2, 0xE2);
pub(crate) const SHADE: RGBColor = RGBColor(0xF5, 0xF5, 0xF5);
pub(crate) const PAPER: RGBColor = RGBColor(0xFF, 0xFF, 0xFF);

/// For the phases of a split. They are pale, so that no phase is taken for a framework.
pub(crate) const PHASES: [RGBColor; 3] =
    [RGBColor(0x77, 0xAA, 0xDD), RGBColor(0xEE, 0x88, 0x66), RGBColor(0xEE, 0xDD, 0x88)];

/// A colour from pale at 0 to dark at 1, and an ink that can be read on it.
pub(crate) fn heat(share: f64) -> (RGBColor, RGBColor) {
    const STOPS: [[f64; 3]; 4] = [[255.0, 251.0, 220.0], [250.0, 190.0, 95.0], [200.0, 70.0, 45.0], [85.0, 20.0, 55.0]];
    let position = share.clamp(0.0, 1.0) * (STOPS.len() - 1) as f64;
    let below = (position as usize).min(STOPS.len() - 2);
    let channel = |index: usize| {
        let (from, to) = (STOPS[below][index], STOPS[below + 1][index]);
        (from + (to - from) * (position - below as f64)) as u8
    };
    (RGBColor(channel(0), channel(1), channel(2)), if share > 0.58 { PAPER } else { INK })
}

#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub(crate) color: RGBColor,
    /// Whether it is drawn pale and thin, behind the others.
    pub(crate) is_faint: bool,
    marker: Marker,
}

/// A polygon or star around the origin.
#[derive(Clone, Copy)]
struct Marker {
    corners: u32,
    /// Of the first corner from straight up, in turns.
    rotation: f64,
    /// The radius between two corners, for a star.
    waist: Option<f64>,
}

const fn style(rgb: u32, corners: u32, rotation: f64, waist: Option<f64>) -> Style {
    Style {
        color: RGBColor((rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8),
        is_faint: false,
        marker: Marker { corners, rotation, waist },
    }
}

const STYLES: [Style; 13] = [
    style(0xD55E00, 24, 0.0, None),
    style(0x0072B2, 4, 0.125, None),
    style(0x56B4E9, 3, 0.0, None),
    style(0xE69F00, 3, 0.5, None),
    style(0x009E73, 4, 0.0, None),
    style(0x882255, 5, 0.0, Some(0.45)),
    style(0xCC79A7, 5, 0.0, None),
    style(0x000000, 3, 0.25, None),
    style(0x332288, 6, 0.0, Some(0.5)),
    style(0x6B7A00, 3, 0.75, None),
    style(0x888888, 4, 0.0, Some(0.42)),
    style(0xCC6677, 6, 0.0, None),
    style(0x8C5A00, 3, 0.0, Some(0.35)),
];
const STRUCTURES: [&str; 13] = [
    "paged",
    "digraph",
    "vector2d",
    "petgraph",
    "graphblas",
    "snap",
    "snap-style",
    "aspen-style",
    "cugraph",
    "csr",
    "scipy",
    "dhb",
    "stable-graph",
];
/// Allocators never share a figure with structures, so they reuse the styles.
const ALLOCATORS: [&str; 6] = ["cp2aa", "aa", "faa", "malloc", "mimalloc", "global"];
const OUTSIDE_COLORS: [u32; 4] = [0x44AA99, 0xAA4499, 0x117733, 0x661100];

impl Style {
    /// For a value of the paper's, and for ours beside it.
    pub(crate) const PUBLISHED: Self = style(0x666666, 4, 0.0, None);
    pub(crate) const MEASURED: Self = style(0x0072B2, 24, 0.0, None);

    /// `outside` counts the user's runners before this one.
    pub(crate) fn of(framework: &str, outside: usize) -> Self {
        let known = STRUCTURES
            .iter()
            .position(|&name| name == framework)
            .or_else(|| ALLOCATORS.iter().position(|&name| name == framework));
        let own = || style(OUTSIDE_COLORS[outside % OUTSIDE_COLORS.len()], 3 + outside as u32 % 5, 0.125, Some(0.35));
        let style = known.map_or_else(own, |index| STYLES[index]);
        if framework.ends_with("-style") || framework == "vector2d" { style.faint() } else { style }
    }

    /// For a stand-in.
    fn faint(self) -> Self {
        let RGBColor(red, green, blue) = self.color;
        let [red, green, blue] = [red, green, blue].map(|channel| 255 - (f64::from(255 - channel) * 0.42) as u8);
        Self { color: RGBColor(red, green, blue), is_faint: true, ..self }
    }

    /// The marker's outline. Pointed shapes are drawn larger, so that all look equally heavy.
    pub(crate) fn outline(self, (x, y): (f64, f64), radius: f64) -> Vec<(f64, f64)> {
        let Marker { corners, rotation, waist } = self.marker;
        let radius = radius * if waist.is_some() { 1.5 } else { 1.0 + 3.0 / f64::from(corners * corners) };
        let point = |step: u32| {
            let angle = TAU * (rotation + f64::from(step) / f64::from(corners * 2));
            let radius = if step.is_multiple_of(2) { radius } else { radius * waist? };
            Some((x + radius * angle.sin(), y - radius * angle.cos()))
        };
        (0..corners * 2).filter_map(point).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_stand_ins_are_faint() {
        let faint: Vec<_> = STRUCTURES.into_iter().filter(|name| Style::of(name, 0).is_faint).collect();
        assert_eq!(faint, ["vector2d", "snap-style", "aspen-style"]);
    }
}
