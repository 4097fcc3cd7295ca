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

use std::ops::{Add, AddAssign, Mul};

use bytemuck::{Pod, Zeroable};
use smallvec::SmallVec;

use crate::element::{Pair, Table, Tabulation};
use crate::geometry::{Covariance, Outline, Point};
use crate::patches::{Cell, Grid, RimStars, rim_vertices};
use crate::runtime::Runtime;
use crate::stokes::{DiscreteFlow, Flow, Indicators, WallJumps};

/// The four entries of a velocity's gradient.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Gradient([f64; 4]);

impl Gradient {
    #[inline]
    fn norm_squared(self) -> f64 {
        let [a, b, c, d] = self.0.map(|entry| entry * entry);
        (a + c) + (b + d)
    }
}

impl Add for Gradient {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|entry| self.0[entry] + other.0[entry]))
    }
}

impl AddAssign for Gradient {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f64> for Gradient {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self(std::array::from_fn(|entry| self.0[entry] * factor))
    }
}

/// The normal equations of a fit: sums, over some cells, of means of products of the gradient and the offset `x - a`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Star {
    cells: f64,
    gradient: Gradient,
    /// Only a fit with a slope has the rest.
    offset: Point,
    offset_squared: Covariance,
    gradient_times_offset: [Gradient; 2],
}

impl AddAssign for Star {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.cells += other.cells;
        self.gradient += other.gradient;
        self.offset += other.offset;
        self.offset_squared += other.offset_squared;
        self.gradient_times_offset[0] += other.gradient_times_offset[0];
        self.gradient_times_offset[1] += other.gradient_times_offset[1];
    }
}

/// `G_a`, and `S_a` along x and along y.
#[derive(Clone, Copy, Default)]
struct Fit {
    value: Gradient,
    slope: [Gradient; 2],
}

impl Star {
    fn fit(&self, has_slope: bool) -> Fit {
        let share = 1.0 / self.cells;
        let mut fit = Fit { value: self.gradient * share, ..Fit::default() };
        if has_slope {
            let center = self.offset * share;
            let mut spread = self.offset_squared;
            spread += Covariance::of(center) * -self.cells;
            let along_x = self.gradient_times_offset[0] + self.gradient * -center.x;
            let along_y = self.gradient_times_offset[1] + self.gradient * -center.y;
            let inverse = [Point::new(1.0, 0.0), Point::new(0.0, 1.0)].map(|axis| spread.solve(axis));
            fit.slope = inverse.map(|row| along_x * row.x + along_y * row.y);
            fit.value += fit.slope[0] * -center.x + fit.slope[1] * -center.y;
        }
        fit
    }
}

/// What depends only on the shape of a cell.
struct CellShape<'a> {
    table: Table<'a>,
    area: f64,
    /// Each point's share of that.
    shares: Vec<f64>,
    /// These two are measured from the centroid.
    corners: Vec<Point>,
    points: Vec<Point>,
    /// The mean over the cell.
    spread: Covariance,
}

/// Some cells of a patch, with the velocity's gradient at the points of the rule.
struct PatchGradients<'a> {
    /// Each with the place of its shape. An affine patch has only two shapes.
    cells: Vec<(Cell, usize)>,
    shapes: Vec<CellShape<'a>>,
    gradients: Vec<Gradient>,
}

impl PatchGradients<'_> {
    fn iter(&self) -> impl Iterator<Item = (Cell, &CellShape<'_>, &[Gradient])> {
        let gradients = self.gradients.chunks(self.shapes[0].points.len());
        self.cells.iter().zip(gradients).map(|(&(cell, shape), gradients)| (cell, &self.shapes[shape], gradients))
    }
}

/// For each of this rank's patches. Collective.
///
/// A first pass finds each patch's share of the stars on its rim, so that the others need not be kept.
pub(super) fn recovered_indicators(
    runtime: &Runtime,
    solution: &dyn DiscreteFlow,
    flow: &Flow,
    jumps: &WallJumps,
) -> Vec<Indicators> {
    let local_mesh = &**solution.local_mesh();
    let own = &local_mesh.own;
    let recovery = Recovery::new(solution, flow.viscosity());
    let grid = recovery.grid;
    let touches_rim = |&cell: &Cell| (0..grid.corners).any(|corner| grid.on_side(grid.corner(cell, corner)).is_some());
    let cells: Vec<Cell> = grid.cells().collect();
    let rim_cells: Vec<Cell> = grid.cells().filter(touches_rim).collect();
    let on_rims = runtime.team.map(own.len(), |position| {
        let shares = recovery.shares(&recovery.gradients(own[position], &rim_cells));
        rim_vertices(grid).map(|vertex| shares[recovery.number(vertex)]).collect::<Vec<_>>()
    });
    let stars = match flow.fluid.is_uniform() {
        true => RimStars::new(&runtime.world, local_mesh, grid, on_rims.concat()),
        // The gradient jumps with the viscosity.
        false => RimStars::within_meshes(&runtime.world, local_mesh, grid, on_rims.concat()),
    };
    runtime.team.map(own.len(), |position| {
        let patch = own[position];
        let gradients = recovery.gradients(patch, &cells);
        let mut fits: Vec<Fit> = recovery.shares(&gradients).iter().map(|star| star.fit(recovery.has_slope)).collect();
        for (vertex, star) in rim_vertices(grid).zip(stars.of_patch(patch)) {
            fits[recovery.number(vertex)] = star.fit(recovery.has_slope);
        }
        recovery.compare(patch, &gradients, &fits, jumps)
    })
}

struct Recovery<'a> {
    solution: &'a dyn DiscreteFlow,
    pair: &'static Pair,
    grid: Grid,
    tabulation: Tabulation,
    has_slope: bool,
    viscosity: f64,
    /// The hat function of each corner, at each point of the rule.
    hats: Vec<[f64; 4]>,
}

impl<'a> Recovery<'a> {
    fn new(solution: &'a dyn DiscreteFlow, viscosity: f64) -> Self {
        let pair = solution.local_mesh().domain.pair;
        let tabulation = Tabulation::new(pair, pair.lean_rule());
        let hats = |[s, t]: [f64; 2]| match pair.corners {
            3 => [1.0 - s - t, s, t, 0.0],
            _ => [(1.0 - s) * (1.0 - t), s * (1.0 - t), s * t, (1.0 - s) * t],
        };
        let hats = tabulation.rule.iter().map(|&(point, _)| hats(point)).collect();
        Self { solution, pair, grid: solution.grid(), tabulation, has_slope: pair.holds_quadratics(), viscosity, hats }
    }

    /// Of a vertex within its patch, row by row.
    fn number(&self, [i, j]: [usize; 2]) -> usize {
        let width = self.grid.resolution + 1;
        if self.grid.corners == 3 { j * (2 * width + 1 - j) / 2 + i } else { j * width + i }
    }

    fn shape(&self, outline: &Outline) -> CellShape<'_> {
        let table = self.tabulation.table(outline);
        let area = table.integral(|_| 1.0);
        let centroid = table.points.iter().fold(Point::default(), |sum, own| sum + own.place * (own.weight / area));
        let points: Vec<Point> = table.points.iter().map(|point| point.place - centroid).collect();
        let mut spread = Covariance::default();
        for (&point, own) in points.iter().zip(&table.points) {
            spread += Covariance::of(point) * (own.weight / area);
        }
        let corners = outline.polygon.corners().into_iter().map(|corner| corner - centroid).collect();
        let shares = table.points.iter().map(|point| point.weight / area).collect();
        CellShape { table, area, shares, corners, points, spread }
    }

    /// The first of the cells must be upright.
    fn gradients(&self, patch: usize, cells: &[Cell]) -> PatchGradients<'_> {
        let outline = self.solution.local_mesh().mesh.outline(patch);
        let is_affine = outline.is_straight() && outline.polygon.is_affine();
        let velocities = self.solution.velocities(patch);
        let nodes = velocities.len() / self.grid.cell_count();
        let gradients = Vec::with_capacity(cells.len() * self.hats.len());
        let mut found = PatchGradients { cells: Vec::with_capacity(cells.len()), shapes: Vec::new(), gradients };
        for &cell in cells {
            let shape = if is_affine { usize::from(cell.inverted) } else { found.shapes.len() };
            if shape == found.shapes.len() {
                found.shapes.push(self.shape(&self.grid.outline(&outline, cell).at_origin()));
            }
            let table = &found.shapes[shape].table;
            let values = &velocities[self.grid.index(cell) * nodes..][..nodes];
            let at_point = |point| -> Gradient { bytemuck::must_cast(table.gradients(point, values)) };
            found.gradients.extend((0..self.hats.len()).map(at_point));
            found.cells.push((cell, shape));
        }
        found
    }

    /// Those cells' share of the star of each vertex of their patch.
    fn shares(&self, gradients: &PatchGradients) -> Vec<Star> {
        let grid = self.grid;
        let last = [if grid.corners == 3 { 0 } else { grid.resolution }, grid.resolution];
        let mut stars = vec![Star::zeroed(); self.number(last) + 1];
        for (cell, shape, gradients) in gradients.iter() {
            let mut mean = Gradient::default();
            for (&gradient, &share) in gradients.iter().zip(&shape.shares) {
                mean += gradient * share;
            }
            let star = |corner: usize| self.number(grid.corner(cell, corner));
            if !self.has_slope {
                for corner in 0..grid.corners {
                    let star = &mut stars[star(corner)];
                    star.cells += 1.0;
                    star.gradient += mean;
                }
                continue;
            }
            let mut moments = [Gradient::default(); 2];
            for ((&gradient, &share), point) in gradients.iter().zip(&shape.shares).zip(&shape.points) {
                moments[0] += gradient * (share * point.x);
                moments[1] += gradient * (share * point.y);
            }
            for (corner, &place) in shape.corners.iter().enumerate() {
                let offset = place * -1.0;
                let mut offset_squared = shape.spread;
                offset_squared += Covariance::of(offset);
                let gradient_times_offset = [moments[0] + mean * offset.x, moments[1] + mean * offset.y];
                stars[star(corner)] +=
                    Star { cells: 1.0, gradient: mean, offset, offset_squared, gradient_times_offset };
            }
        }
        stars
    }

    fn compare(&self, patch: usize, gradients: &PatchGradients, fits: &[Fit], jumps: &WallJumps) -> Indicators {
        let grid = self.grid;
        let outline = self.solution.local_mesh().mesh.outline(patch);
        let domain = &self.solution.local_mesh().domain;
        let jumps = jumps.near(&outline);
        let share_of_mean = share_of_mean(self.pair);
        let pressures = if self.pair.is_stabilized { self.solution.pressures(patch) } else { Vec::new() };
        let nodes = pressures.len() / grid.cell_count();
        let mut indicators = Indicators { cells: SmallVec::with_capacity(grid.cell_count()), ..Indicators::default() };
        for (cell, shape, gradients) in gradients.iter() {
            let middle = || grid.shape(&outline, cell).at(outline.polygon.middle());
            if jumps.iter().any(|jump| jump.covers(middle())) {
                indicators.cells.push(0.0);
                continue;
            }
            let corner_fits: [&Fit; 4] = std::array::from_fn(|corner| &fits[self.number(grid.corner(cell, corner))]);
            let mut mean = Gradient::default();
            let mut square = 0.0;
            let mut own_square = 0.0;
            for (point, (&gradient, &share)) in gradients.iter().zip(&shape.shares).enumerate() {
                let mut distance = gradient * -1.0;
                for ((&place, fit), &hat) in shape.corners.iter().zip(corner_fits).zip(&self.hats[point]) {
                    distance += fit.value * hat;
                    if self.has_slope {
                        let half_offset = (shape.points[point] - place) * (0.5 * hat);
                        distance += fit.slope[0] * half_offset.x + fit.slope[1] * half_offset.y;
                    }
                }
                mean += distance * share;
                square += distance.norm_squared() * share;
                own_square += gradient.norm_squared() * share;
            }
            let volume = if domain.is_axisymmetric { shape.area * domain.circumference(middle()) } else { shape.area };
            let error = (square - (1.0 - share_of_mean * share_of_mean) * mean.norm_squared()).max(0.0) * volume;
            indicators.gradient += own_square * volume;
            indicators.cells.push(error);
            indicators.error += error;
            if self.pair.is_stabilized {
                indicators.stabilization += self
                    .pressure_variance(&pressures[grid.index(cell) * nodes..][..nodes], shape)
                    * (volume / shape.area);
            }
        }
        indicators
    }

    /// The integral of the square of `(p - mean p) / viscosity` over a cell.
    fn pressure_variance(&self, coefficients: &[f64], shape: &CellShape) -> f64 {
        // About a value of the cell, so that a large mean cancels nothing away.
        let base = shape.table.pressure(0, coefficients);
        let mut mean = 0.0;
        let mut square = 0.0;
        for (point, share) in shape.shares.iter().enumerate().skip(1) {
            let deviation = shape.table.pressure(point, coefficients) - base;
            mean += deviation * share;
            square += deviation * deviation * share;
        }
        (square - mean * mean) * shape.area / self.viscosity.powi(2)
    }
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
