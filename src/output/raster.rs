//! The velocity at the pixels of the picture. Each rank samples its own patches, and the root gathers the pixels.

use bytemuck::{Pod, Zeroable};

use crate::domain::Domain;
use crate::geometry::{Point, bounds};
use crate::runtime::Runtime;
use crate::stokes::DiscreteFlow;

/// The domain is scaled to fit this many pixels.
const LARGEST_SIZE: [f64; 2] = [1400.0, 900.0];

/// A curved edge looks smooth with this many pieces.
pub(super) const SMOOTH: usize = 16;

/// The map from the domain to pixels. Pixel `(i, j)` has its centre at `(i + 0.5, j + 0.5)`, and `j` runs downwards.
#[derive(Clone, Copy)]
pub(super) struct View {
    top_left: Point,
    pixels_per_length: f64,
    pub size: [usize; 2],
}

impl View {
    fn fitting(domain: &Domain) -> Self {
        let [low, high] = bounds(domain.borders.iter().flat_map(|border| border.polyline(SMOOTH)));
        let extent = high - low;
        let pixels_per_length = (LARGEST_SIZE[0] / extent.x).min(LARGEST_SIZE[1] / extent.y);
        let size = extent.coordinates().map(|length| ((length * pixels_per_length).round() as usize).max(1));
        Self { top_left: Point::new(low.x, high.y), pixels_per_length, size }
    }

    pub fn to_pixels(self, point: Point) -> Point {
        Point::new(point.x - self.top_left.x, self.top_left.y - point.y) * self.pixels_per_length
    }

    fn centre_of(self, i: usize, j: usize) -> Point {
        self.top_left + Point::new(i as f64 + 0.5, -(j as f64 + 0.5)) * (1.0 / self.pixels_per_length)
    }
}

/// The bytes that the picture takes on the root: for every pixel of the fluid a sample, and for every pixel a velocity.
pub(crate) fn picture_bytes(domain: &Domain, own_part: f64) -> f64 {
    let view = View::fitting(domain);
    let samples = (1.0 + own_part) * domain.area() * view.pixels_per_length.powi(2);
    samples * size_of::<Sample>() as f64 + (view.size[0] * view.size[1] * size_of::<Option<Point>>()) as f64
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Sample {
    pixel: u64,
    velocity: [f64; 2],
}

pub(super) struct Raster {
    pub view: View,
    /// Row by row, with y downwards as in the picture; `None` outside the fluid.
    pub velocities: Vec<Option<Point>>,
}

impl Raster {
    /// Collective; only the root gets the result.
    pub fn gather(runtime: &Runtime, solution: &dyn DiscreteFlow) -> Option<Self> {
        let view = View::fitting(&solution.local_mesh().domain);
        let world = &runtime.world;
        let patches = solution.patches();
        let own = runtime.team.map(patches.len(), |index| sample(view, solution, patches[index])).concat();
        let shares = world.shares::<Sample>(own.len());
        let mut all = vec![Sample::zeroed(); if world.is_root() { shares.total() } else { 0 }];
        world.gather(&own, &shares, &mut all);
        world.is_root().then(|| {
            let mut velocities = vec![None; view.size[0] * view.size[1]];
            all.iter()
                .for_each(|&Sample { pixel, velocity: [x, y] }| velocities[pixel as usize] = Some(Point::new(x, -y)));
            Self { view, velocities }
        })
    }

    /// Interpolated between the centres of pixels; `None` unless all four are in the fluid.
    pub fn velocity_at(&self, point: Point) -> Option<Point> {
        let [width, height] = self.view.size;
        let x = point.x - 0.5;
        let y = point.y - 0.5;
        if !(x >= 0.0 && y >= 0.0 && x + 1.0 < width as f64 && y + 1.0 < height as f64) {
            return None;
        }
        let i = x as usize;
        let j = y as usize;
        let row =
            |j: usize| Some(self.velocities[j * width + i]?.towards(self.velocities[j * width + i + 1]?, x - i as f64));
        Some(row(j)?.towards(row(j + 1)?, y - j as f64))
    }
}

fn sample(view: View, solution: &dyn DiscreteFlow, patch: usize) -> Vec<Sample> {
    // A pixel on the border of two patches must not fall between them.
    const OVERLAP: f64 = 1e-6;
    let outline = solution.local_mesh().mesh.outline(patch);
    let grid = solution.grid();
    let [low, high] = bounds(outline.bounds().map(|corner| view.to_pixels(corner)));
    let mut pixels = Vec::new();
    let mut points = Vec::new();
    for j in low.y as usize..view.size[1].min(high.y as usize + 1) {
        for i in low.x as usize..view.size[0].min(high.x as usize + 1) {
            let (point, excess) = outline.locate(view.centre_of(i, j), grid.resolution);
            if excess <= OVERLAP {
                pixels.push((j * view.size[0] + i) as u64);
                points.push(grid.locate(point));
            }
        }
    }
    let velocities = solution.velocities_at(patch, &points);
    pixels
        .into_iter()
        .zip(velocities)
        .map(|(pixel, velocity)| Sample { pixel, velocity: velocity.coordinates() })
        .collect()
}
