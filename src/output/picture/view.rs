//! The part of the plane that the picture shows, and its map to pixels.

use crate::domain::Domain;
use crate::geometry::{Point, bounds};
use crate::settings::PictureSettings;
use crate::text::rounded;

/// The window is scaled to fit this many pixels.
const LARGEST_SIZE: [f64; 2] = [1400.0, 900.0];

/// A window whose sides differ by more than this factor is stretched, to a factor of no less than the second.
const SLENDER: f64 = 12.0;
const STRETCHED: f64 = 3.0;

/// A curved edge looks smooth with this many pieces.
const SMOOTH: usize = 16;

/// Pixel `(i, j)` has its centre at `(i + 0.5, j + 0.5)`, and `j` runs downwards.
#[derive(Clone, Copy)]
pub(super) struct View {
    /// The ranges of x and of y.
    pub window: [[f64; 2]; 2],
    /// The pixels for each unit of length, along x and along y.
    pub scales: [f64; 2],
    pub stretch: f64,
    pub size: [usize; 2],
}

/// The largest of 1, 2, 5, 10, 20 and so on that is not above a number.
fn round_factor(most: f64) -> f64 {
    let power = 10_f64.powf(most.log10().floor());
    [5.0 * power, 2.0 * power].into_iter().find(|&factor| factor <= most).unwrap_or(power)
}

impl View {
    pub fn new(domain: &Domain, settings: &PictureSettings) -> Self {
        let corners = bounds(domain.borders.iter().flat_map(|border| border.polyline(SMOOTH)));
        let window = [0, 1].map(|axis| settings.window[axis].unwrap_or(corners.map(|own| own.coordinates()[axis])));
        let [width, height] = window.map(|[start, end]| end - start);
        let stretch = settings.stretch.unwrap_or(match width / height {
            aspect if aspect > SLENDER => round_factor(aspect / STRETCHED),
            aspect if aspect < 1.0 / SLENDER => 1.0 / round_factor(1.0 / (aspect * STRETCHED)),
            _ => 1.0,
        });
        let scale = (LARGEST_SIZE[0] / width).min(LARGEST_SIZE[1] / (height * stretch));
        let size = [width * scale, height * scale * stretch].map(|pixels| (pixels.round() as usize).max(1));
        Self { window, scales: [scale, scale * stretch], stretch, size }
    }

    pub fn to_pixels(self, point: Point) -> Point {
        Point::new((point.x - self.window[0][0]) * self.scales[0], (self.window[1][1] - point.y) * self.scales[1])
    }

    /// Along the image of a vector.
    pub fn direction(self, vector: Point) -> Point {
        Point::new(vector.x, -vector.y * self.stretch)
    }

    pub fn centre_of(self, i: usize, j: usize) -> Point {
        let [x, y] = [(i as f64 + 0.5) / self.scales[0], (j as f64 + 0.5) / self.scales[1]];
        Point::new(self.window[0][0] + x, self.window[1][1] - y)
    }

    /// The top left and the bottom right corner of a box in pixels, if any of it is in view.
    pub fn find(self, corners: [Point; 2]) -> Option<[Point; 2]> {
        let [low, high] = bounds(corners.map(|corner| self.to_pixels(corner)));
        let [width, height] = self.size.map(|pixels| pixels as f64);
        (high.x >= 0.0 && high.y >= 0.0 && low.x <= width + 1.0 && low.y <= height + 1.0).then_some([low, high])
    }

    /// The stretch in words, if there is any.
    pub fn remark(self) -> Option<String> {
        let (axis, factor) = if self.stretch > 1.0 { ("y", self.stretch) } else { ("x", 1.0 / self.stretch) };
        (self.stretch != 1.0).then(|| format!("{axis} stretched {} times", rounded(factor, 4)))
    }
}
