//! Shapes in points, rendered by plotters to SVG and PNG with a font that is built in.

use std::sync::LazyLock;

use anyhow::{Result, anyhow};
use dyngraph_experiments::format;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use ttf_parser::Face;

use super::style::{INK, PAPER};

const FAMILY: &str = "DejaVu Sans";
/// plotters has whole-number coordinates, so it draws this many units to a point. The PNG is then
/// halved, which smooths its edges.
const UNITS: f64 = 4.0;
/// DejaVu Sans's height from ascender to descender, in ems.
const FONT_HEIGHT: f64 = 1.164;
/// What each backend needs to draw the same text: a factor for its size, a shift down in ems, and the letters to draw.
type TextSetting = (f64, f64, fn(&str) -> String);
const SVG_TEXT: TextSetting = (1.24, 0.08, str::to_owned);
const BITMAP_TEXT: TextSetting = (FONT_HEIGHT, 0.2, spelled_out);

static FONT_IS_LOADED: LazyLock<bool> =
    LazyLock::new(|| plotters::style::register_font(FAMILY, FontStyle::Normal, dejavu::sans::regular()).is_ok());

pub(crate) struct Scene {
    pub(crate) width: f64,
    pub(crate) height: f64,
    pub(super) shapes: Vec<Shape>,
}

#[derive(Clone, Copy)]
pub(crate) struct Area {
    pub(crate) left: f64,
    pub(crate) top: f64,
    pub(crate) right: f64,
    pub(crate) bottom: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Align {
    Left,
    Center,
    Right,
    /// Centred, and turned to read upwards.
    Upwards,
}

pub(super) enum Shape {
    Line(Vec<(f64, f64)>, RGBColor, f64),
    Fill(Vec<(f64, f64)>, RGBColor),
    Text { text: String, at: (f64, f64), size: f64, color: RGBColor, align: Align },
}

/// The mean of each square of four RGB pixels. It has plain loops, since this crate is only lightly optimised.
fn halve(pixels: &[u8], row_bytes: usize) -> Vec<u8> {
    let mut halved = vec![0; pixels.len() / 4];
    for (rows, output) in pixels.chunks_exact(row_bytes * 2).zip(halved.chunks_exact_mut(row_bytes / 2)) {
        let (upper, lower) = rows.split_at(row_bytes);
        let mut pixel = 0;
        while pixel < output.len() {
            let sum = |at: usize| upper[at] as u16 + upper[at + 3] as u16 + lower[at] as u16 + lower[at + 3] as u16;
            output[pixel] = (sum(2 * pixel) / 4) as u8;
            output[pixel + 1] = (sum(2 * pixel + 1) / 4) as u8;
            output[pixel + 2] = (sum(2 * pixel + 2) / 4) as u8;
            pixel += 3;
        }
    }
    halved
}

/// Writes each letter that the built-in font lacks as its code point. Only an SVG can leave it to the viewer's fonts.
pub(super) fn spelled_out(text: &str) -> String {
    static FACE: LazyLock<Option<Face<'_>>> = LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).ok());
    let is_known =
        |letter: char| letter.is_ascii() || FACE.as_ref().is_some_and(|face| face.glyph_index(letter).is_some());
    text.chars().map(|letter| if is_known(letter) { letter.to_string() } else { format::code_point(letter) }).collect()
}

pub(crate) fn text_width(text: &str, size: f64) -> f64 {
    let text = &spelled_out(text);
    let measured = FONT_IS_LOADED.then(|| (FAMILY, 100.0 * FONT_HEIGHT).into_font().box_size(text).ok()).flatten();
    measured.map_or(text.chars().count() as f64 * size * 0.6, |(width, _)| f64::from(width) * size / 100.0)
}

impl Scene {
    /// Its height is set once everything is drawn.
    pub(crate) fn new(width: f64) -> Self {
        Self { width, height: 0.0, shapes: Vec::new() }
    }

    pub(crate) fn line(&mut self, points: impl Into<Vec<(f64, f64)>>, color: RGBColor, width: f64) {
        self.shapes.push(Shape::Line(points.into(), color, width));
    }

    pub(crate) fn dashes(&mut self, from: (f64, f64), to: (f64, f64), color: RGBColor) {
        let length = (to.0 - from.0).hypot(to.1 - from.1);
        let after = |distance: f64| {
            let share = distance.min(length) / length;
            (from.0 + (to.0 - from.0) * share, from.1 + (to.1 - from.1) * share)
        };
        for start in (0..(length / 8.0).ceil() as u32).map(|dash| f64::from(dash) * 8.0) {
            self.line([after(start), after(start + 5.0)], color, 1.25);
        }
    }

    pub(crate) fn cross(&mut self, (x, y): (f64, f64), color: RGBColor) {
        self.line([(x - 3.0, y - 3.0), (x + 3.0, y + 3.0)], color, 1.25);
        self.line([(x - 3.0, y + 3.0), (x + 3.0, y - 3.0)], color, 1.25);
    }

    pub(crate) fn fill(&mut self, outline: Vec<(f64, f64)>, color: RGBColor) {
        self.shapes.push(Shape::Fill(outline, color));
    }

    pub(crate) fn rectangle(&mut self, Area { left, top, right, bottom }: Area, color: RGBColor) {
        self.fill(vec![(left, top), (right, top), (right, bottom), (left, bottom)], color);
    }

    /// Draws text whose middle is at the height of `at`.
    pub(crate) fn text(&mut self, text: &str, at: (f64, f64), size: f64, color: RGBColor, align: Align) {
        self.shapes.push(Shape::Text { text: text.replace(char::is_control, " "), at, size, color, align });
    }

    /// Draws text in ink, with its middle cut out if it is wider than `room`.
    pub(crate) fn label(&mut self, text: &str, at: (f64, f64), size: f64, align: Align, room: f64) {
        let letters: Vec<char> = text.chars().collect();
        let shortened = |kept: usize| {
            letters[..kept - kept / 2]
                .iter()
                .chain(&['…'])
                .chain(&letters[letters.len() - kept / 2..])
                .collect::<String>()
        };
        let mut candidates = std::iter::once(text.to_owned()).chain((1..letters.len().min(200)).rev().map(shortened));
        self.text(&candidates.find(|text| text_width(text, size) <= room).unwrap_or_default(), at, size, INK, align);
    }

    /// Draws text over as many lines as it needs, and returns the height below them.
    pub(crate) fn paragraph(&mut self, text: &str, (left, mut top): (f64, f64), size: f64, color: RGBColor) -> f64 {
        let mut words = text.split_whitespace().peekable();
        while let Some(first) = words.next() {
            let mut line = first.to_owned();
            while let Some(word) =
                words.next_if(|word| text_width(&format!("{line} {word}"), size) <= self.width - 2.0 * left)
            {
                line = format!("{line} {word}");
            }
            self.text(&line, (left, top + size * 0.7), size, color, Align::Left);
            top += size * 1.4;
        }
        top
    }

    pub(crate) fn to_svg(&self) -> Result<String> {
        let (mut svg, (width, height)) = (String::new(), self.units());
        self.render(&SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area(), SVG_TEXT)?;
        let size_in_points = format!("<svg width=\"{}\" height=\"{}\"", self.width.ceil(), self.height.ceil());
        let svg = svg.replacen(&format!("<svg width=\"{width}\" height=\"{height}\""), &size_in_points, 1);
        Ok(svg
            .replace(&format!(" font-family=\"{FAMILY}\""), &format!(" font-family=\"{FAMILY}, Verdana, sans-serif\""))
            .replace(" opacity=\"1\"", ""))
    }

    pub(crate) fn to_png(&self) -> Result<Vec<u8>> {
        let (width, height) = self.units();
        let row = width as usize * 3;
        let mut large = vec![0; row * height as usize];
        self.render(&BitMapBackend::with_buffer(&mut large, (width, height)).into_drawing_area(), BITMAP_TEXT)?;
        let halved = halve(&large, row);
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, width / 2, height / 2);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&halved)?;
        writer.finish()?;
        Ok(file)
    }

    fn units(&self) -> (u32, u32) {
        ((self.width.ceil() * UNITS) as u32, (self.height.ceil() * UNITS) as u32)
    }

    fn render<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
        (font_scale, text_shift, letters): TextSetting,
    ) -> Result<()> {
        anyhow::ensure!(*FONT_IS_LOADED, "the built-in font is damaged");
        let unit = |&(x, y): &(f64, f64)| ((x * UNITS).round() as i32, (y * UNITS).round() as i32);
        let draw = |shape: &Shape| match shape {
            // Segment by segment, since plotters draws long spikes at the sharp joints of a thick path.
            Shape::Line(points, color, width) => points.windows(2).try_for_each(|ends| {
                area.draw(&PathElement::new(
                    [unit(&ends[0]), unit(&ends[1])],
                    color.stroke_width((width * UNITS) as u32),
                ))
            }),
            Shape::Fill(points, color) => {
                area.draw(&Polygon::new(points.iter().map(unit).collect::<Vec<_>>(), color.filled()))
            }
            Shape::Text { text, at, size, color, align } => {
                let font = (FAMILY, size * UNITS * font_scale).into_font();
                let (font, across) = match align {
                    Align::Left => (font, HPos::Left),
                    Align::Center => (font, HPos::Center),
                    Align::Right => (font, HPos::Right),
                    Align::Upwards => (font.transform(FontTransform::Rotate270), HPos::Center),
                };
                area.draw_text(
                    &letters(text),
                    &font.color(color).pos(Pos::new(across, VPos::Center)),
                    unit(&(at.0, at.1 + size * text_shift)),
                )
            }
        };
        let drawn =
            area.fill(&PAPER).and_then(|()| self.shapes.iter().try_for_each(draw)).and_then(|()| area.present());
        drawn.map_err(|error| anyhow!("cannot draw a figure: {error}"))
    }
}

#[test]
fn a_letter_that_the_font_lacks_is_written_as_its_code_point() {
    assert_eq!(spelled_out("é中×"), "é[U+4E2D]×");
}
