//! Putting panels, a legend and notes together into a figure.

use dyngraph_experiments::table::Table;
use dyngraph_experiments::{Experiment, format};

use super::Figure;
use super::sheet::{MARGIN, Sheet, Words};
use crate::draw::panel::{Panel, Point, axis_for};
use crate::draw::style::FAINT_INK;
use crate::draw::{Align, Area, Scene, text_width};

pub(super) enum Arrangement {
    /// So many panels in a row, each of this height, on axes of their own.
    Grid(usize, f64),
    /// The first panel large, and beside it the others small, all on one axis.
    MeanBesideEach,
}

pub(super) struct Chart {
    pub(super) title: String,
    pub(super) caption: String,
    pub(super) arrangement: Arrangement,
    pub(super) panels: Vec<Panel>,
    /// The experiment that all panels show, if there is one.
    pub(super) experiment: Option<Experiment>,
    /// What the dashed lines show.
    pub(super) bound: Option<&'static str>,
}

impl Chart {
    /// A chart of several experiments, without bounds.
    pub(super) fn new(title: &str, caption: &str, arrangement: Arrangement, panels: Vec<Panel>) -> Self {
        let (title, caption) = (title.to_owned(), caption.to_owned());
        Self { title, caption, arrangement, panels, experiment: None, bound: None }
    }

    pub(super) fn of(self, experiment: Experiment) -> Self {
        Self { experiment: Some(experiment), bound: experiment.bound().map(Experiment::title), ..self }
    }

    /// `None` if there is nothing to draw.
    pub(super) fn into_figure(mut self, sheet: &Sheet<'_>) -> Option<Figure> {
        self.panels.iter().flat_map(Panel::points).find_map(Point::mean)?;
        let data = self.data();
        let mut notes = self.drop_empty_series();
        notes.extend(self.experiment.into_iter().flat_map(|experiment| sheet.notes_on_views(experiment)));
        let (mut scene, top) = sheet.open(&self.title, sheet.width());
        let top = self.draw_legend(&mut scene, top);
        let bottom = self.draw_panels(&mut scene, top);
        Some(sheet.close(scene, bottom, Words { title: self.title, caption: self.caption, notes }, data))
    }

    /// Takes out the series without any value, and returns the notes that the figure needs.
    fn drop_empty_series(&mut self) -> Vec<String> {
        let all = || self.panels.iter().flat_map(|panel| &panel.series);
        let shown: Vec<_> = all()
            .filter(|series| series.points.iter().any(|point| point.mean().is_some()))
            .map(|series| series.label.clone())
            .collect();
        let mut hidden: Vec<String> = Vec::new();
        for series in all().filter(|series| !shown.contains(&series.label)) {
            let gap =
                series.points.iter().find_map(|point| if let Point::Missing(gap) = point { Some(gap) } else { None });
            hidden.extend(gap.map(|gap| format!("{} ({gap})", series.label)).filter(|text| !hidden.contains(text)));
        }
        self.panels.iter_mut().for_each(|panel| panel.series.retain(|series| shown.contains(&series.label)));
        let has = |test: fn(&Point) -> bool| self.panels.iter().flat_map(Panel::points).any(test);
        let notes = [
            has(|point| point.on_axis().is_some_and(|mean| mean.least < mean.greatest))
                .then(|| "Whiskers show the range of the rounds.".to_owned()),
            has(|point| matches!(point, Point::Missing(_)))
                .then(|| "A × on the axis marks a missing result.".to_owned()),
            has(|point| matches!(point, Point::Partial(_)))
                .then(|| "A hollow marker is a mean over only some of the graphs.".to_owned()),
            shown
                .iter()
                .any(|label| label.contains("-style"))
                .then(|| "Faint series are our reimplementations, not the originals.".to_owned()),
            (!hidden.is_empty()).then(|| format!("No data: {}.", hidden.join(", "))),
        ];
        notes.into_iter().flatten().collect()
    }

    fn draw_legend(&self, scene: &mut Scene, top: f64) -> f64 {
        let mut entries = Vec::new();
        for series in self.panels.iter().flat_map(|panel| &panel.series) {
            if entries.iter().all(|(label, _)| *label != series.label) {
                entries.push((series.label.clone(), Some(series.style)));
            }
        }
        let has_bounds = self.panels.iter().any(|panel| panel.bounds.iter().any(Option::is_some));
        entries.extend(self.bound.filter(|_| has_bounds).map(|bound| (bound.to_owned(), None)));
        let (mut x, mut y) = (MARGIN, top + 9.0);
        for (label, style) in entries {
            let (key, width) = (if style.is_some() { 16.0 } else { 26.0 }, text_width(&label, 11.0).min(300.0) + 1.0);
            if x + key + width > scene.width - MARGIN {
                (x, y) = (MARGIN, y + 18.0);
            }
            match style {
                Some(style) => scene.fill(style.outline((x + 6.0, y), 4.2), style.color),
                None => scene.dashes((x, y), (x + 21.0, y), FAINT_INK),
            }
            scene.label(&label, (x + key, y), 11.0, Align::Left, width);
            x += key + width + 14.0;
        }
        y + 12.0
    }

    /// Returns the height below the panels.
    fn draw_panels(&self, scene: &mut Scene, top: f64) -> f64 {
        let cell = |area: Area, columns: usize, height: f64, index: usize| {
            let width = (area.right - area.left) / columns as f64;
            let (left, top) =
                (area.left + (index % columns) as f64 * width, area.top + (index / columns) as f64 * height);
            Area { left, top, right: left + width, bottom: top + height }
        };
        let whole = Area { left: MARGIN - 4.0, top, right: scene.width - MARGIN + 8.0, bottom: top };
        match self.arrangement {
            Arrangement::Grid(columns, height) => {
                for (index, panel) in self.panels.iter().enumerate() {
                    panel.draw(
                        scene,
                        cell(whole, columns.min(self.panels.len()), height, index),
                        axis_for([panel]),
                        false,
                    );
                }
                top + self.panels.len().div_ceil(columns) as f64 * height
            }
            Arrangement::MeanBesideEach => {
                let (axis, each) = (axis_for(&self.panels), &self.panels[1..]);
                let columns = if each.len() <= 4 { 2 } else { 3 };
                let rows = each.len().div_ceil(columns).max(1) as f64;
                let (divide, height) = (scene.width * 0.39, (rows * 150.0).max(scene.width * 0.41));
                self.panels[0].draw(
                    scene,
                    Area { right: divide, bottom: top + height.min(600.0), ..whole },
                    axis,
                    false,
                );
                for (index, panel) in each.iter().enumerate() {
                    panel.draw(
                        scene,
                        cell(Area { left: divide + 6.0, ..whole }, columns, height / rows, index),
                        axis,
                        true,
                    );
                }
                top + height
            }
        }
    }

    fn data(&self) -> Table {
        let mut table =
            Table::new("", ["panel", "series", "x", "quantity", "value", "least", "greatest", "count", "note"], 4);
        for panel in &self.panels {
            let bounds = panel
                .bounds
                .iter()
                .map(|bound| bound.map_or(Point::Absent, |value| Point::Whole(crate::means::Mean::of_one(value))));
            let bounds = ("bound".to_owned(), bounds.collect());
            for (label, points) in
                panel.series.iter().map(|series| (series.label.clone(), series.points.clone())).chain([bounds])
            {
                for (category, point) in panel.categories.iter().zip(points) {
                    let numbers = point.mean().map(|mean| {
                        [
                            format::exact(mean.value),
                            format::exact(mean.least),
                            format::exact(mean.greatest),
                            mean.count.to_string(),
                        ]
                    });
                    let note = match point {
                        Point::Absent => continue,
                        Point::Whole(_) | Point::BelowAxis(_) => String::new(),
                        Point::Partial(_) => "only some of the graphs".to_owned(),
                        Point::Published(_) => "published".to_owned(),
                        Point::Missing(gap) => gap,
                    };
                    let quantity = if panel.unit == crate::draw::Unit::Seconds {
                        "seconds"
                    } else {
                        panel.y_label.trim_end_matches(" (log scale)")
                    };
                    let place = [panel.title.clone(), label.clone(), category.clone(), quantity.to_owned()];
                    table.rows.push(place.into_iter().chain(numbers.unwrap_or_default()).chain([note]).collect());
                }
            }
        }
        table
    }
}
