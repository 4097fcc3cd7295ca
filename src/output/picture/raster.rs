//! The flow at the pixels of the picture. Each rank samples its own patches, and the root gathers the pixels.

use bytemuck::{Pod, Zeroable};

use super::view::View;
use crate::domain::Domain;
use crate::geometry::Point;
use crate::patches::Cell;
use crate::runtime::Runtime;
use crate::settings::{PictureField, PictureSettings};
use crate::stokes::DiscreteFlow;

/// The bytes that the picture takes on the root: a sample for every pixel of the fluid, and room for every pixel.
pub(crate) fn picture_bytes(domain: &Domain, settings: &PictureSettings, own_part: f64) -> f64 {
    let view = View::new(domain, settings);
    let pixels = (view.size[0] * view.size[1]) as f64;
    let samples = (1.0 + own_part) * pixels.min(domain.area() * view.scales[0] * view.scales[1]);
    samples * size_of::<Sample>() as f64 + pixels * size_of::<Pixel>() as f64
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Pixel {
    /// With y downwards, and stretched as the picture is.
    velocity: Point,
    /// What the colour shows; no number outside the fluid.
    value: f64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Sample {
    /// Of two patches that have a pixel, the lower one gives it, on any number of ranks.
    patch: u32,
    index: u32,
    pixel: Pixel,
}

pub(super) struct Raster {
    pub view: View,
    /// Row by row.
    pixels: Vec<Pixel>,
}

impl Raster {
    /// Collective; only the root gets the result.
    pub fn gather(runtime: &Runtime, solution: &dyn DiscreteFlow, settings: &PictureSettings) -> Option<Self> {
        let view = View::new(&solution.local_mesh().domain, settings);
        let world = &runtime.world;
        let patches = solution.patches();
        let own = runtime.team.map(patches.len(), |index| sample(view, settings.field, solution, patches[index]));
        let own = own.concat();
        let shares = world.shares::<Sample>(own.len());
        let mut all = vec![Sample::zeroed(); if world.is_root() { shares.total() } else { 0 }];
        world.gather(&own, &shares, &mut all);
        drop(own);
        world.is_root().then(|| {
            let mut pixels = vec![Pixel { velocity: Point::default(), value: f64::NAN }; view.size[0] * view.size[1]];
            let mut givers = vec![u32::MAX; pixels.len()];
            for Sample { patch, index, pixel } in all {
                if patch < givers[index as usize] {
                    givers[index as usize] = patch;
                    pixels[index as usize] = pixel;
                }
            }
            Self { view, pixels }
        })
    }

    /// Each pixel of the fluid, with its value.
    pub fn values(&self) -> impl Iterator<Item = ([usize; 2], f64)> {
        let rows = self.pixels.chunks(self.view.size[0]).enumerate();
        let all = rows.flat_map(|(j, row)| row.iter().enumerate().map(move |(i, pixel)| ([i, j], pixel.value)));
        all.filter(|(_, value)| !value.is_nan())
    }

    pub fn top_speed(&self) -> f64 {
        self.pixels.iter().map(|pixel| pixel.velocity.dot(pixel.velocity)).fold(0.0, f64::max).sqrt()
    }

    /// `None` outside the fluid.
    fn pixel(&self, i: usize, j: usize) -> Option<&Pixel> {
        let [width, height] = self.view.size;
        (i < width && j < height).then(|| &self.pixels[j * width + i]).filter(|pixel| !pixel.value.is_nan())
    }

    /// That of the pixel at a point, if it is in the fluid.
    pub fn value_at(&self, point: Point) -> Option<f64> {
        let pixel = self.pixel(point.x as usize, point.y as usize).filter(|_| point.x >= 0.0 && point.y >= 0.0);
        pixel.map(|pixel| pixel.value)
    }

    /// Interpolated between the centres of pixels; `None` unless all four are in the fluid.
    pub fn velocity_at(&self, point: Point) -> Option<Point> {
        let x = point.x - 0.5;
        let y = point.y - 0.5;
        if !(x >= 0.0 && y >= 0.0) {
            return None;
        }
        let i = x as usize;
        let j = y as usize;
        let row = |j: usize| Some(self.pixel(i, j)?.velocity.towards(self.pixel(i + 1, j)?.velocity, x - i as f64));
        Some(row(j)?.towards(row(j + 1)?, y - j as f64))
    }
}

fn sample(view: View, field: PictureField, solution: &dyn DiscreteFlow, patch: usize) -> Vec<Sample> {
    // A pixel on the border of two patches must not fall between them.
    const OVERLAP: f64 = 1e-6;
    let outline = solution.local_mesh().mesh.outline(patch);
    let grid = solution.grid();
    let Some([low, high]) = view.find(outline.bounds()) else { return Vec::new() };
    let mut indices = Vec::new();
    let mut points = Vec::new();
    for j in low.y as usize..=(high.y as usize).min(view.size[1] - 1) {
        for i in low.x as usize..=(high.x as usize).min(view.size[0] - 1) {
            let (point, excess) = outline.locate(view.centre_of(i, j), grid.resolution);
            if excess <= OVERLAP {
                indices.push((j * view.size[0] + i) as u32);
                points.push(grid.locate(point));
            }
        }
    }
    if points.is_empty() {
        return Vec::new();
    }
    let velocities = solution.velocities_at(patch, &points);
    let values = match field {
        PictureField::Speed => velocities.iter().map(|velocity| velocity.length()).collect(),
        PictureField::Pressure => points.iter().map(|&(cell, at)| solution.pressure_in(patch, cell, at)).collect(),
        PictureField::Vorticity => vorticities(solution, patch, &points),
        PictureField::Mesh => vec![solution.local_mesh().mesh.patches[patch].subdomain as f64; points.len()],
    };
    let sample = |((index, velocity), value): ((u32, Point), f64)| Sample {
        patch: patch as u32,
        index,
        pixel: Pixel { velocity: view.direction(velocity), value },
    };
    indices.into_iter().zip(velocities).zip(values).map(sample).collect()
}

fn vorticities(solution: &dyn DiscreteFlow, patch: usize, points: &[(Cell, [f64; 2])]) -> Vec<f64> {
    let grid = solution.grid();
    let velocities = solution.velocities(patch);
    let count = velocities.len() / grid.cell_count();
    let mut values = Vec::with_capacity(points.len());
    for run in points.chunk_by(|a, b| a.0 == b.0) {
        let shape = solution.shape(patch, run[0].0);
        let coefficients = &velocities[grid.index(run[0].0) * count..][..count];
        for &(_, point) in run {
            let terms = shape.velocity_shapes(point).into_iter().zip(coefficients);
            values.push(terms.map(|(shape, &coefficient)| shape.gradient.cross(coefficient)).sum());
        }
    }
    values
}
