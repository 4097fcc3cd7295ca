//! An image to draw on, with smooth lines and text.

use std::io::{self, Write};

use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};
use tiny_skia::{Color, LineCap, LineJoin, Paint, PathBuilder, Pixmap, Stroke, Transform};

use crate::geometry::Point;

pub(super) const LETTER_WIDTH: usize = get_raster_width(FontWeight::Regular, RasterHeight::Size20);
pub(super) const LETTER_HEIGHT: usize = 20;

/// Red, green, blue and opacity.
pub(super) type Colour = [u8; 4];

pub(super) struct Canvas {
    image: Pixmap,
    /// The pixels of the image on each side of those that have coordinates.
    bleed: usize,
}

impl Canvas {
    pub fn white(width: usize, height: usize) -> Self {
        Self::with_bleed([width, height], 0)
    }

    /// Lines may reach `bleed` pixels beyond it.
    pub fn with_bleed(size: [usize; 2], bleed: usize) -> Self {
        let [width, height] = size.map(|pixels| (pixels + 2 * bleed) as u32);
        let mut image = Pixmap::new(width, height).expect("a picture has margins, and is small");
        image.fill(Color::WHITE);
        Self { image, bleed }
    }

    fn start_of(&self, [i, j]: [usize; 2]) -> usize {
        4 * ((j + self.bleed) * self.image.width() as usize + i + self.bleed)
    }

    /// Sets an opaque pixel.
    pub fn set(&mut self, pixel: [usize; 2], colour: [u8; 3]) {
        let start = self.start_of(pixel);
        self.image.data_mut()[start..start + 3].copy_from_slice(&colour);
    }

    /// Copies another canvas, with its bleed, so that its first pixel is at this one.
    pub fn paste(&mut self, other: &Self, [left, top]: [usize; 2]) {
        for (j, row) in other.image.data().chunks(4 * other.image.width() as usize).enumerate() {
            let start = self.start_of([left - other.bleed, top - other.bleed + j]);
            self.image.data_mut()[start..start + row.len()].copy_from_slice(row);
        }
    }

    /// Draws polylines.
    pub fn stroke(&mut self, lines: &[impl AsRef<[Point]>], [red, green, blue, opacity]: Colour, width: f32) {
        let mut path = PathBuilder::new();
        let in_image = |point: Point| point.coordinates().map(|coordinate| (coordinate + self.bleed as f64) as f32);
        // A line that starts where the last one ended continues it.
        let mut last = None;
        for line in lines {
            for [start, end] in line.as_ref().windows(2).filter_map(|ends| clipped([ends[0], ends[1]])) {
                if last != Some(start) {
                    let [x, y] = in_image(start);
                    path.move_to(x, y);
                }
                let [x, y] = in_image(end);
                path.line_to(x, y);
                last = Some(end);
            }
        }
        let mut paint = Paint::default();
        paint.set_color_rgba8(red, green, blue, opacity);
        if let Some(path) = path.finish() {
            let stroke = Stroke { width, line_cap: LineCap::Round, line_join: LineJoin::Round, ..Stroke::default() };
            self.image.stroke_path(&path, &paint, &stroke, Transform::identity(), None);
        }
    }

    /// Writes dark text on a white ground, from its top left corner.
    pub fn write(&mut self, [left, top]: [usize; 2], text: &str) {
        let letters = text.chars().filter_map(|letter| get_raster(letter, FontWeight::Regular, RasterHeight::Size20));
        for (position, letter) in letters.enumerate() {
            for (j, row) in letter.rows().enumerate() {
                for (i, ink) in row.iter().enumerate() {
                    self.set([left + position * LETTER_WIDTH + i, top + j], [255 - ink; 3]);
                }
            }
        }
    }

    pub fn encode(&self, file: impl Write) -> io::Result<()> {
        let mut encoder = png::Encoder::new(file, self.image.width(), self.image.height());
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let pixels: Vec<[u8; 3]> =
            self.image.pixels().iter().map(|pixel| [pixel.red(), pixel.green(), pixel.blue()]).collect();
        let mut writer = encoder.write_header()?;
        writer.write_image_data(pixels.as_flattened())?;
        Ok(writer.finish()?)
    }
}

/// The part of a segment that is near any canvas. In a small window the rest may lie too far out for single precision.
pub(super) fn clipped([start, end]: [Point; 2]) -> Option<[Point; 2]> {
    const REACH: [f64; 2] = [-50.0, 2500.0];
    let mut span = [0.0_f64, 1.0];
    for (from, to) in start.coordinates().into_iter().zip(end.coordinates()) {
        if from.max(to) < REACH[0] || from.min(to) > REACH[1] {
            return None;
        }
        if from != to {
            let [first, second] = REACH.map(|limit| (limit - from) / (to - from));
            span = [span[0].max(first.min(second)), span[1].min(first.max(second))];
        }
    }
    let at = |fraction: f64| if fraction == 1.0 { end } else { start.towards(end, fraction) };
    (span[0] <= span[1]).then(|| span.map(at))
}
