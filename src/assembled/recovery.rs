//! The indicators of the error estimate up to order 2: the distance of the velocity's gradient from its recovery.
//!
//! On the star of each vertex `a`, the gradient is fitted by least squares, with the same weight for every cell. The
//! fit is a constant `G_a` for a linear velocity, and `G_a + S_a (x - a)` for a quadratic one. With the hat functions
//! `l_a`,
//!
//! ```text
//! recovered gradient = sum of l_a (G_a + S_a (x - a) / 2)
//! ```
//!
//! The half makes the sum exact for quadratic gradients, given their true values and slopes. A fit needs no lengths or
//! angles, so it serves on stretched cells too.

use std::ops::AddAssign;

use bytemuck::{Pod, Zeroable};

use super::space::Space;
use crate::element::{Pair, Table};
use crate::geometry::{Covariance, Outline, Point};
use crate::patches::{Cell, RimStars, rim_vertices};
use crate::runtime::Runtime;
use crate::stokes::{Indicators, WallJumps};

/// The four entries of a velocity's gradient.
type Gradient = [f64; 4];

/// The normal equations of a fit: sums, over some cells, of means of products of the gradient and the offset `x - a`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Star {
    cells: f64,
    offset: Point,
    offset_squared: Covariance,
    gradient: Gradient,
    gradient_times_offset: [Point; 4],
}

impl AddAssign for Star {
    fn add_assign(&mut self, other: Self) {
        self.cells += other.cells;
        self.offset += other.offset;
        self.offset_squared += other.offset_squared;
        for entry in 0..4 {
            self.gradient[entry] += other.gradient[entry];
            self.gradient_times_offset[entry] += other.gradient_times_offset[entry];
        }
    }
}

/// `G_a` and `S_a`.
#[derive(Clone, Copy, Default)]
struct Fit {
    value: Gradient,
    slope: [Point; 4],
}

impl Star {
    fn fit(&self, has_slope: bool) -> Fit {
        let center = self.offset * (1.0 / self.cells);
        let mut spread = self.offset_squared;
        spread += Covariance::of(center) * -self.cells;
        let mut fit = Fit::default();
        for entry in 0..4 {
            if has_slope {
                fit.slope[entry] = spread.solve(self.gradient_times_offset[entry] - center * self.gradient[entry]);
            }
            fit.value[entry] = self.gradient[entry] / self.cells - fit.slope[entry].dot(center);
        }
        fit
    }
}

/// What depends only on the shape of a cell.
struct CellShape<'a> {
    table: Table<'a>,
    area: f64,
    /// These two are measured from the centroid.
    corners: Vec<Point>,
    points: Vec<Point>,
    /// The mean over the cell.
    spread: Covariance,
}

pub(super) struct Recovery<'a> {
    space: &'a Space,
    velocity: &'a [Point],
    pressure: &'a [f64],
    viscosity: f64,
    /// The hat function of each corner, at each point of the rule.
    hats: Vec<[f64; 4]>,
}

impl<'a> Recovery<'a> {
    pub fn new(space: &'a Space, velocity: &'a [Point], pressure: &'a [f64], viscosity: f64) -> Self {
        let hats = |[s, t]: [f64; 2]| match space.pair.corners {
            3 => [1.0 - s - t, s, t, 0.0],
            _ => [(1.0 - s) * (1.0 - t), s * (1.0 - t), s * t, (1.0 - s) * t],
        };
        let hats = space.tabulation.rule.iter().map(|&(point, _)| hats(point)).collect();
        Self { space, velocity, pressure, viscosity, hats }
    }

    /// Collective.
    pub fn indicators(&self, runtime: &Runtime, jumps: &WallJumps) -> Vec<Indicators> {
        let local_mesh = &*self.space.local_mesh;
        let grid = self.space.grid;
        let own = &local_mesh.own;
        let shares = runtime.team.map(own.len(), |position| self.shares(own[position]));
        let on_rims = shares.iter().flat_map(|shares| rim_vertices(grid).map(|vertex| shares[self.number(vertex)]));
        let stars = RimStars::new(&runtime.world, local_mesh, grid, on_rims.collect());
        runtime.team.map(own.len(), |position| {
            let has_slope = self.space.pair.holds_quadratics();
            let mut fits: Vec<Fit> = shares[position].iter().map(|star| star.fit(has_slope)).collect();
            for (vertex, star) in rim_vertices(grid).zip(stars.of_patch(own[position])) {
                fits[self.number(vertex)] = star.fit(has_slope);
            }
            self.compare(own[position], &fits, jumps)
        })
    }

    /// Of a vertex within its patch, row by row.
    fn number(&self, [i, j]: [usize; 2]) -> usize {
        let width = self.space.grid.resolution + 1;
        if self.space.grid.corners == 3 { j * (2 * width + 1 - j) / 2 + i } else { j * width + i }
    }

    fn shape(&self, outline: &Outline) -> CellShape<'a> {
        let table = self.space.tabulation.table(outline);
        let area = table.integral(|_| 1.0);
        let centroid = table.points.iter().fold(Point::default(), |sum, own| sum + own.place * (own.weight / area));
        let points: Vec<Point> = table.points.iter().map(|point| point.place - centroid).collect();
        let mut spread = Covariance::default();
        for (&point, own) in points.iter().zip(&table.points) {
            spread += Covariance::of(point) * (own.weight / area);
        }
        let corners = outline.polygon.corners().into_iter().map(|corner| corner - centroid).collect();
        CellShape { table, area, corners, points, spread }
    }

    /// Calls `visit` for each cell of a patch, with the gradient at the points of the rule.
    fn for_each_cell(&self, patch: usize, mut visit: impl FnMut(Cell, &CellShape, &[Gradient])) {
        let mut gradients = vec![[0.0; 4]; self.hats.len()];
        let mut values = Vec::new();
        let prepare = |outline: &Outline| self.shape(outline);
        self.space.grid.for_each_cell(&self.space.local_mesh.mesh.outline(patch), prepare, |cell, shape| {
            self.space.velocity.gather(self.velocity, patch, cell, &mut values);
            for (point, gradient) in gradients.iter_mut().enumerate() {
                *gradient = bytemuck::must_cast(shape.table.gradients(point, &values));
            }
            visit(cell, shape, &gradients);
        });
    }

    /// The patch's share of the star of each of its vertices.
    fn shares(&self, patch: usize) -> Vec<Star> {
        let grid = self.space.grid;
        let last = [if grid.corners == 3 { 0 } else { grid.resolution }, grid.resolution];
        let mut stars = vec![Star::zeroed(); self.number(last) + 1];
        self.for_each_cell(patch, |cell, shape, gradients| {
            let mut mean = [0.0; 4];
            let mut moments = [Point::default(); 4];
            for ((gradient, &point), row) in gradients.iter().zip(&shape.points).zip(&shape.table.points) {
                let weight = row.weight / shape.area;
                for entry in 0..4 {
                    mean[entry] += gradient[entry] * weight;
                    moments[entry] += point * (gradient[entry] * weight);
                }
            }
            for (corner, &place) in shape.corners.iter().enumerate() {
                let offset = place * -1.0;
                let mut offset_squared = shape.spread;
                offset_squared += Covariance::of(offset);
                stars[self.number(grid.corner(cell, corner))] += Star {
                    cells: 1.0,
                    offset,
                    offset_squared,
                    gradient: mean,
                    gradient_times_offset: std::array::from_fn(|entry| moments[entry] + offset * mean[entry]),
                };
            }
        });
        stars
    }

    fn compare(&self, patch: usize, fits: &[Fit], jumps: &WallJumps) -> Indicators {
        let grid = self.space.grid;
        let outline = self.space.local_mesh.mesh.outline(patch);
        let jumps = jumps.near(&outline);
        let share_of_mean = share_of_mean(self.space.pair);
        let mut indicators = Indicators::default();
        self.for_each_cell(patch, |cell, shape, gradients| {
            let middle = || grid.shape(&outline, cell).at(outline.polygon.middle());
            if jumps.iter().any(|jump| jump.covers(middle())) {
                indicators.cells.push(0.0);
                return;
            }
            let mut mean = [0.0; 4];
            let mut square = 0.0;
            for (point, (gradient, row)) in gradients.iter().zip(&shape.table.points).enumerate() {
                let mut distance = gradient.map(|entry| -entry);
                for (corner, &place) in shape.corners.iter().enumerate() {
                    let fit = &fits[self.number(grid.corner(cell, corner))];
                    let half_offset = (shape.points[point] - place) * 0.5;
                    for (entry, distance) in distance.iter_mut().enumerate() {
                        *distance += self.hats[point][corner] * (fit.value[entry] + fit.slope[entry].dot(half_offset));
                    }
                }
                for entry in 0..4 {
                    mean[entry] += distance[entry] * row.weight / shape.area;
                }
                square += norm_squared(distance) * row.weight;
                indicators.gradient += norm_squared(*gradient) * row.weight;
            }
            let error = (square - (1.0 - share_of_mean * share_of_mean) * norm_squared(mean) * shape.area).max(0.0);
            indicators.cells.push(error);
            indicators.error += error;
            if self.space.pair.is_stabilized {
                indicators.stabilization += self.pressure_variance(patch, cell, shape);
            }
        });
        indicators
    }

    /// The integral of the square of `(p - mean p) / viscosity` over a cell.
    fn pressure_variance(&self, patch: usize, cell: Cell, shape: &CellShape) -> f64 {
        let mut values = Vec::new();
        self.space.pressure.gather(self.pressure, patch, cell, &mut values);
        let pressure = |point| shape.table.pressure(point, &values);
        let mean = shape.table.integral(pressure) / shape.area;
        shape.table.integral(|point| ((pressure(point) - mean) / self.viscosity).powi(2))
    }
}

fn norm_squared(gradient: Gradient) -> f64 {
    gradient.iter().map(|entry| entry * entry).sum()
}

/// How much of the distance's mean over a cell counts as error.
///
/// A linear fit misses a quadratic gradient at the vertex, by 4.5 times the true error in one dimension. That bias is
/// constant over a cell, while a smooth flow's error has little mean. The error from a constant pressure has more.
fn share_of_mean(pair: &Pair) -> f64 {
    if !pair.holds_quadratics() {
        1.0
    } else if pair.pressure.is_constant() {
        0.4
    } else {
        0.1
    }
}
