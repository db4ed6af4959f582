//! A chart of series over categories, on a logarithmic axis.

use super::axis::{LogAxis, Unit};
use super::style::{FAINT_INK, GRID, INK, PAPER, SHADE, Style};
use super::{Align, Area, Scene, text_width};
use crate::means::Mean;

const TEXT: f64 = 11.0;
/// The strip under the axis where missing cells are marked.
const GAP_STRIP: f64 = 13.0;

pub(crate) struct Panel {
    pub(crate) title: String,
    pub(crate) categories: Vec<String>,
    /// What the categories are. If it is given they are in order, and lines join them.
    pub(crate) x_label: Option<&'static str>,
    pub(crate) y_label: &'static str,
    pub(crate) unit: Unit,
    pub(crate) series: Vec<Series>,
    /// A reference for each category, drawn dashed, and joined where the series are.
    pub(crate) bounds: Vec<Option<f64>>,
}

pub(crate) struct Series {
    pub(crate) label: String,
    pub(crate) style: Style,
    /// One for each category.
    pub(crate) points: Vec<Point>,
}

#[derive(Clone)]
pub(crate) enum Point {
    Whole(Mean),
    /// A mean over only some of the graphs.
    Partial(Mean),
    /// The paper's value, which no line joins.
    Published(Mean),
    /// A value so small that an axis which held it would squeeze all the others.
    BelowAxis(Mean),
    /// Why there is no value.
    Missing(String),
    /// The series has no place in this category.
    Absent,
}

impl Point {
    pub(crate) fn mean(&self) -> Option<Mean> {
        match self {
            Self::Whole(mean) | Self::Partial(mean) | Self::Published(mean) | Self::BelowAxis(mean) => Some(*mean),
            _ => None,
        }
    }

    pub(crate) fn on_axis(&self) -> Option<Mean> {
        self.mean().filter(|_| !matches!(self, Self::BelowAxis(_)))
    }
}

/// An axis that holds every value of the panels.
pub(crate) fn axis_for<'a>(panels: impl IntoIterator<Item = &'a Panel>) -> LogAxis {
    LogAxis::around(panels.into_iter().flat_map(|panel| {
        let means = panel.points().filter_map(Point::on_axis).flat_map(|mean| [mean.least, mean.greatest]);
        means.chain(panel.bounds.iter().flatten().copied()).chain((panel.unit == Unit::Ratio).then_some(1.0))
    }))
}

impl Panel {
    pub(crate) fn points(&self) -> impl Iterator<Item = &Point> {
        self.series.iter().flat_map(|series| &series.points)
    }

    /// A `compact` panel stands in a grid, and leaves its axes' titles to a larger one.
    pub(crate) fn draw(&self, scene: &mut Scene, area: Area, axis: LogAxis, is_compact: bool) {
        let text = if is_compact { TEXT - 1.0 } else { TEXT };
        let left = area.left + if is_compact { 50.0 } else { 74.0 };
        let (right, count) = (area.right - 8.0, self.categories.len().max(1));
        let band = (right - left) / count as f64;
        let widest = self.categories.iter().map(|category| text_width(category, text)).fold(0.0, f64::max);
        // Names that crowd each other stand in two rows. Of numbers, only every so many is written.
        let needed = ((widest + 4.0) / band).ceil().max(1.0) as usize;
        let is_staggered = needed > 1 && self.x_label.is_none();
        let stride = if is_staggered { 2 } else { needed };
        let floor = area.bottom
            - 24.0
            - if is_staggered { 14.0 } else { 0.0 }
            - if self.x_label.is_some() && !is_compact { 18.0 } else { 0.0 };
        let has_gaps = self.points().any(|point| matches!(point, Point::Missing(_) | Point::BelowAxis(_)));
        let (top, bottom) = (area.top + 28.0, floor - if has_gaps { GAP_STRIP } else { 0.0 });
        let y = |value: f64| bottom - axis.share(value) * (bottom - top);
        let middle = |category: usize| left + band * (category as f64 + 0.5);

        let start = (right - text_width(&self.title, text + 1.0) - 1.0).clamp(area.left + 4.0, left);
        scene.label(&self.title, (start, area.top + 12.0), text + 1.0, Align::Left, right - start);
        for (index, category) in self.categories.iter().enumerate() {
            if self.x_label.is_none() && index % 2 == 1 {
                scene.rectangle(
                    Area { left: middle(index) - band / 2.0, top, right: middle(index) + band / 2.0, bottom: floor },
                    SHADE,
                );
            }
            scene.line([(middle(index), floor), (middle(index), floor + 3.0)], INK, 0.75);
            if is_staggered || index % stride == 0 {
                let room = (band * stride as f64 - 3.0).min((area.right - middle(index)) * 2.0);
                scene.label(
                    category,
                    (middle(index), floor + 12.0 + if is_staggered { (index % 2) as f64 * 14.0 } else { 0.0 }),
                    text,
                    Align::Center,
                    room,
                );
            }
        }
        for tick in axis.ticks(((bottom - top) / 20.0) as usize) {
            scene.line([(left, y(tick)), (right, y(tick))], GRID, 0.75);
            scene.text(&self.unit.tick_label(tick), (left - 5.0, y(tick)), text, INK, Align::Right);
        }
        if self.unit == Unit::Ratio {
            scene.line([(left, y(1.0)), (right, y(1.0))], FAINT_INK, 1.0);
        }
        scene.line([(left, top), (left, floor), (right, floor)], INK, 0.75);
        if !is_compact {
            scene.text(self.y_label, (area.left + 10.0, top.midpoint(bottom)), text, INK, Align::Upwards);
            self.x_label
                .into_iter()
                .for_each(|label| scene.text(label, (left.midpoint(right), floor + 32.0), text, INK, Align::Center));
        }
        for (index, bound) in self.bounds.iter().enumerate().filter_map(|(index, bound)| Some((index, (*bound)?))) {
            if self.x_label.is_none() || count == 1 {
                let half = band / 2.0 - 1.5;
                scene.dashes((middle(index) - half, y(bound)), (middle(index) + half, y(bound)), FAINT_INK);
            } else if let Some(&Some(next)) = self.bounds.get(index + 1) {
                scene.dashes((middle(index), y(bound)), (middle(index + 1), y(next)), FAINT_INK);
            }
        }

        // Series stand side by side in a category, and nearly in line where lines join them.
        let spacing = (band * 0.86 / self.series.len().max(1) as f64).min(22.0);
        let radius = if is_compact {
            2.6
        } else if self.x_label.is_some() {
            3.8
        } else {
            (spacing * 0.42).clamp(2.6, 4.4)
        };
        let mut from_the_back: Vec<_> = self.series.iter().enumerate().rev().collect();
        from_the_back.sort_by_key(|(_, series)| !series.style.is_faint);
        for (rank, series) in from_the_back {
            let offset = (rank as f64 - (self.series.len() - 1) as f64 / 2.0) * spacing;
            let is_alone = |index: usize| {
                self.series.iter().filter(|series| !matches!(series.points[index], Point::Absent)).count() == 1
            };
            let x = |index: usize| {
                middle(index)
                    + if is_alone(index) {
                        0.0
                    } else if self.x_label.is_some() {
                        offset * 0.25
                    } else {
                        offset
                    }
            };
            let (color, weight) = (series.style.color, if series.style.is_faint { 0.7 } else { 1.0 });
            let (radius, stroke) = (radius * weight, if is_compact { 1.2 } else { 1.9 } * weight * weight);
            for (index, point) in series.points.iter().enumerate() {
                let in_strip = (middle(index) + offset, floor - GAP_STRIP / 2.0);
                match point {
                    Point::Missing(_) => scene.cross(in_strip, color),
                    Point::BelowAxis(_) => scene.fill(series.style.outline(in_strip, radius), color),
                    _ => {}
                }
                let Some(mean) = point.on_axis() else { continue };
                let at = (x(index), y(mean.value));
                let next = series.points.get(index + 1).filter(|next| !matches!(next, Point::Published(_)));
                if let Some(next) = next.and_then(Point::mean).filter(|_| self.x_label.is_some()) {
                    scene.line([at, (x(index + 1), y(next.value))], color, stroke);
                }
                scene.line([(at.0, y(mean.least)), (at.0, y(mean.greatest))], color, 1.0);
                scene.fill(series.style.outline(at, radius), color);
                if let Point::Partial(_) | Point::Published(_) = point {
                    scene.fill(series.style.outline(at, radius * 0.6), PAPER);
                }
            }
        }
    }
}
