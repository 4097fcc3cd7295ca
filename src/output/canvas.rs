//! An image to draw on, with smooth lines and text.

use std::io::{self, Write};

use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};
use tiny_skia::{Color, LineCap, Paint, PathBuilder, Pixmap, Stroke, Transform};

use crate::geometry::Point;

pub(super) const LETTER_WIDTH: usize = get_raster_width(FontWeight::Regular, RasterHeight::Size20);

/// Red, green, blue and opacity.
pub(super) type Colour = [u8; 4];

pub(super) struct Canvas {
    image: Pixmap,
}

impl Canvas {
    pub fn white(width: usize, height: usize) -> Self {
        let mut image = Pixmap::new(width as u32, height as u32).expect("a picture has margins, and is small");
        image.fill(Color::WHITE);
        Self { image }
    }

    /// Sets an opaque pixel.
    pub fn set(&mut self, [i, j]: [usize; 2], colour: [u8; 3]) {
        let start = 4 * (j * self.image.width() as usize + i);
        self.image.data_mut()[start..start + 3].copy_from_slice(&colour);
    }

    /// Draws polylines, shifted by `offset`.
    pub fn stroke(
        &mut self,
        lines: &[impl AsRef<[Point]>],
        offset: Point,
        [red, green, blue, opacity]: Colour,
        width: f32,
    ) {
        let mut path = PathBuilder::new();
        for line in lines {
            for (index, point) in line.as_ref().iter().enumerate() {
                let [x, y] = (*point + offset).coordinates().map(|coordinate| coordinate as f32);
                if index == 0 { path.move_to(x, y) } else { path.line_to(x, y) }
            }
        }
        let mut paint = Paint::default();
        paint.set_color_rgba8(red, green, blue, opacity);
        if let Some(path) = path.finish() {
            let stroke = Stroke { width, line_cap: LineCap::Round, ..Stroke::default() };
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
