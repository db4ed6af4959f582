//! A scene as a vector PDF of one page, with the glyphs that it needs built in.

use std::io::Write;

use anyhow::{Context, Result, anyhow};
use flate2::write::ZlibEncoder;
use pdf_writer::types::{CidFontType, FontFlags, LineCapStyle, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Name, Pdf, Rect, Ref, Str};
use plotters::style::RGBColor;
use subsetter::GlyphRemapper;
use ttf_parser::{Face, GlyphId};

use super::scene::{Align, Scene, Shape, spelled_out};

/// The text of a page with two columns is about seven inches wide. In points.
const PAGE_WIDTH: f64 = 504.0;
/// From the middle of a line of text down to its baseline, in ems.
const BASELINE: f64 = 0.35;
const FONT: Name<'_> = Name(b"F");
/// The format asks for six capitals before the name of a font that is built in only in part.
const FONT_NAME: Name<'_> = Name(b"DYNGRA+DejaVuSans");
const IDENTITY: SystemInfo<'_> = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

/// The font, and those of its glyphs that a page uses.
struct Font {
    face: Face<'static>,
    used: GlyphRemapper,
    letters: UnicodeCmap,
}

impl Scene {
    pub(crate) fn to_pdf(&self) -> Result<Vec<u8>> {
        let [catalog, pages, page, content, font_id, first_free] = [1, 2, 3, 4, 5, 6].map(Ref::new);
        let (mut pdf, mut font) = (Pdf::new(), Font::new()?);
        // Older LaTeX installations warn of anything later.
        pdf.set_version(1, 5);
        pdf.catalog(catalog).pages(pages);
        pdf.pages(pages).kids([page]).count(1);
        let size = Rect::new(0.0, 0.0, PAGE_WIDTH as f32, (self.height * PAGE_WIDTH / self.width) as f32);
        pdf.page(page).parent(pages).media_box(size).contents(content).resources().fonts().pair(FONT, font_id);
        pdf.stream(content, &deflate(&self.content(&mut font))?).filter(Filter::FlateDecode);
        font.embed(&mut pdf, font_id, first_free)?;
        Ok(pdf.finish())
    }

    fn content(&self, font: &mut Font) -> Vec<u8> {
        let scale = PAGE_WIDTH / self.width;
        let on_page =
            |(x, y): (f64, f64)| [x, self.height - y].map(|value| (value * scale * 100.0).round() as f32 / 100.0);
        let trace = |content: &mut Content, points: &[(f64, f64)]| {
            for (index, [x, y]) in points.iter().copied().map(on_page).enumerate() {
                if index == 0 {
                    content.move_to(x, y)
                } else {
                    content.line_to(x, y)
                };
            }
        };
        let mut content = Content::new();
        content.set_line_cap(LineCapStyle::ButtCap).set_line_join(LineJoinStyle::RoundJoin);
        for shape in &self.shapes {
            match shape {
                Shape::Line(points, color, width) => {
                    let [red, green, blue] = channels(*color);
                    trace(content.set_stroke_rgb(red, green, blue).set_line_width((width * scale) as f32), points);
                    content.stroke();
                }
                Shape::Fill(points, color) => {
                    let [red, green, blue] = channels(*color);
                    trace(content.set_fill_rgb(red, green, blue), points);
                    content.fill_nonzero();
                }
                Shape::Text { text, at: (x, y), size, color, align } => {
                    let ((glyphs, ems), [red, green, blue]) = (font.encode(&spelled_out(text)), channels(*color));
                    let (width, drop) = (ems * size, BASELINE * size);
                    let [x, y] = on_page(match align {
                        Align::Left => (*x, y + drop),
                        Align::Center => (x - width / 2.0, y + drop),
                        Align::Right => (x - width, y + drop),
                        Align::Upwards => (x + drop, y + width / 2.0),
                    });
                    let (cosine, sine) = if *align == Align::Upwards { (0.0, 1.0) } else { (1.0, 0.0) };
                    content.set_fill_rgb(red, green, blue).begin_text().set_font(FONT, (size * scale) as f32);
                    content.set_text_matrix([cosine, sine, -sine, cosine, x, y]).show(Str(&glyphs)).end_text();
                }
            }
        }
        content.finish().into_vec()
    }
}

impl Font {
    fn new() -> Result<Self> {
        let face = Face::parse(dejavu::sans::regular(), 0).ok().context("the built-in font is damaged")?;
        Ok(Self { face, used: GlyphRemapper::new(), letters: UnicodeCmap::new(Name(b"Letters"), IDENTITY) })
    }

    /// In thousandths of an em, as the format has all of a font's sizes.
    fn scaled(&self, units: impl Into<f32>) -> f32 {
        units.into() * 1000.0 / f32::from(self.face.units_per_em())
    }

    fn advance(&self, glyph: u16) -> f32 {
        self.scaled(self.face.glyph_hor_advance(GlyphId(glyph)).unwrap_or(0))
    }

    /// The codes of a text, and its width in ems.
    fn encode(&mut self, text: &str) -> (Vec<u8>, f64) {
        let (mut codes, mut width) = (Vec::new(), 0.0);
        for letter in text.chars() {
            let glyph = self.face.glyph_index(letter).map_or(0, |glyph| glyph.0);
            let is_new = self.used.get(glyph).is_none();
            let code = self.used.remap(glyph);
            if is_new {
                self.letters.pair(code, letter);
            }
            codes.extend(code.to_be_bytes());
            width += f64::from(self.advance(glyph)) / 1000.0;
        }
        (codes, width)
    }

    fn embed(self, pdf: &mut Pdf, id: Ref, mut free: Ref) -> Result<()> {
        let [glyphs, descriptor, file, letters] = [(); 4].map(|()| free.bump());
        let encoding = Name(b"Identity-H");
        pdf.type0_font(id)
            .base_font(FONT_NAME)
            .encoding_predefined(encoding)
            .descendant_font(glyphs)
            .to_unicode(letters);
        pdf.cid_font(glyphs)
            .subtype(CidFontType::Type2)
            .base_font(FONT_NAME)
            .system_info(IDENTITY)
            .font_descriptor(descriptor)
            .cid_to_gid_map_predefined(Name(b"Identity"))
            .widths()
            .consecutive(0, self.used.remapped_gids().map(|glyph| self.advance(glyph)));
        let bounds = self.face.global_bounding_box();
        let [left, bottom, right, top, ascent, descent] =
            [bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max, self.face.ascender(), self.face.descender()]
                .map(|units| self.scaled(units));
        pdf.font_descriptor(descriptor)
            .name(FONT_NAME)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(left, bottom, right, top))
            .italic_angle(0.0)
            .ascent(ascent)
            .descent(descent)
            .cap_height(ascent)
            .stem_v(80.0)
            .font_file2(file);
        let subset = subsetter::subset(dejavu::sans::regular(), 0, &self.used)
            .map_err(|error| anyhow!("cannot build in the font: {error}"))?;
        pdf.stream(file, &deflate(&subset)?).filter(Filter::FlateDecode).pair(Name(b"Length1"), subset.len() as i32);
        pdf.cmap(letters, &self.letters.finish());
        Ok(())
    }
}

fn channels(RGBColor(red, green, blue): RGBColor) -> [f32; 3] {
    [red, green, blue].map(|channel| (f32::from(channel) / 0.255).round() / 1000.0)
}

fn deflate(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut encoder = ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes)?;
    Ok(encoder.finish()?)
}
