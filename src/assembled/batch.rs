//! Triangles of a high order side by side in vector lanes, and the steps of their quadrature.
//!
//! All triangles share the table of their shape functions. So one matrix product gives the slopes at the points of all
//! lanes, and another tests the stresses there. In between, each point needs only the derivative of its cell's map.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut, fill_zeroes, zeroed_vec};
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::space::Space;
use crate::geometry::Point;
use crate::simd::{Lanes, Real, Simd, Vector, vectorized, with_instruction_set};

/// The derivatives of the maps of some cells at one point: the gradients of the reference coordinates, and the ratio
/// of the areas.
#[derive(Clone, Copy, Zeroable)]
struct Map<T> {
    gradients: [Vector<T>; 2],
    area: Lanes<T>,
}

/// Those of a batch: one if all of its cells are straight, and otherwise one for each point. Spare lanes have zeros.
pub(super) struct Maps(Vec<Map<f64>>);

impl Maps {
    pub fn new(space: &Space, cells: Range<usize>) -> Self {
        let tabulation = &space.tabulation;
        let outlines: Vec<_> = cells.map(|cell| space.outline_of_own(cell)).collect();
        let is_straight = outlines.iter().all(|outline| tabulation.stretching(outline).is_some());
        let mut maps: Vec<Map<f64>> = zeroed_vec(if is_straight { 1 } else { tabulation.rule.len() });
        for (lane, outline) in outlines.iter().enumerate() {
            let stretchings = match tabulation.stretching(outline) {
                Some(affine) => vec![affine; maps.len()],
                None => tabulation.table(outline).points.iter().map(|point| point.stretching).collect(),
            };
            for (map, stretching) in maps.iter_mut().zip(stretchings) {
                (0..2).for_each(|axis| map.gradients[axis].set(lane, stretching.gradients[axis]));
                map.area.set(lane, stretching.area);
            }
        }
        Self(maps)
    }

    #[inline(always)]
    fn at<T: Real>(&self, point: usize) -> Map<T> {
        let Map { gradients: [s, t], area } = self.0[point.min(self.0.len() - 1)];
        Map { gradients: [s.cast(), t.cast()], area: area.cast() }
    }
}

pub(super) struct Batch {
    space: Arc<Space>,
    simd: Simd,
    /// Counted through this rank's patches.
    pub cells: Range<usize>,
    /// At the nodes.
    velocities: Vec<Vector<f64>>,
    pressures: Vec<Lanes<f64>>,
    /// At the points: the velocity's slopes along the two reference coordinates, and a number.
    slopes: Vec<Vector<f64>>,
    numbers: Vec<Lanes<f64>>,
}

/// Sets each target to the combination of the sources that its column of `weights` gives.
fn combine<V: Pod>(targets: &mut [V], sources: &[V], weights: MatRef<f64>) {
    let rows = size_of::<V>() / size_of::<f64>();
    let sources =
        MatRef::from_column_major_slice(cast_slice::<V, f64>(&sources[..weights.nrows()]), rows, weights.nrows());
    let targets = MatMut::from_column_major_slice_mut(cast_slice_mut(targets), rows, weights.ncols());
    matmul(targets, Accum::Replace, sources, weights, 1.0, Par::Seq);
}

/// Runs a method of a batch with the widest instructions.
macro_rules! in_lanes {
    ($batch:ident.$kernel:ident($maps:expr)) => {
        with_instruction_set!($batch.simd, Single => vectorized!(Single, $batch.$kernel::<<Single as Real>::Double>($maps)))
    };
}

impl Batch {
    pub fn new(space: &Arc<Space>, simd: Simd) -> Self {
        let points = space.tabulation.rule.len();
        Self {
            space: space.clone(),
            simd,
            cells: 0..0,
            velocities: zeroed_vec(space.velocity.nodes.len()),
            pressures: zeroed_vec(space.pressure.nodes.len()),
            slopes: zeroed_vec(2 * points),
            numbers: zeroed_vec(points),
        }
    }

    pub fn find_slopes(&mut self, velocity: &[Point]) {
        for (lane, cell) in self.cells.clone().enumerate() {
            for (value, &node) in self.velocities.iter_mut().zip(self.space.velocity.of_own_cell(cell)) {
                value.set(lane, velocity[node as usize]);
            }
        }
        combine(&mut self.slopes, &self.velocities, self.space.tabulation.reference.slope_matrix());
    }

    fn gather_pressures(&mut self, pressure: &[f64]) {
        for (lane, cell) in self.cells.clone().enumerate() {
            for (value, &node) in self.pressures.iter_mut().zip(self.space.pressure.of_own_cell(cell)) {
                value.set(lane, pressure[node as usize]);
            }
        }
    }

    pub fn find_pressures(&mut self, pressure: Option<&[f64]>) {
        let Some(pressure) = pressure else { return fill_zeroes(&mut self.numbers) };
        self.gather_pressures(pressure);
        combine(&mut self.numbers, &self.pressures, self.space.tabulation.reference.pressure_matrix());
    }

    /// From the slopes and the pressures at the points to the momentum rows at the nodes.
    pub fn test_stresses(&mut self, maps: &Maps) {
        in_lanes!(self.weigh_stresses(maps));
        combine(&mut self.velocities, &self.slopes, self.space.tabulation.reference.slope_matrix().transpose());
    }

    #[inline(always)]
    fn weigh_stresses<T: Real>(&mut self, maps: &Maps) {
        let inverse_unit = Lanes::<T>::splat(1.0 / self.space.local_mesh.unit_length);
        let slopes = cast_slice_mut::<_, [Vector<T>; 2]>(&mut self.slopes);
        for (point, (slopes, &weight)) in slopes.iter_mut().zip(&self.space.tabulation.reference.weights).enumerate() {
            let Map { gradients: [s, t], area } = maps.at::<T>(point);
            let pressure = self.numbers[point].cast() * inverse_unit;
            let mut along_x = slopes[0] * s.x + slopes[1] * t.x;
            let mut along_y = slopes[0] * s.y + slopes[1] * t.y;
            along_x.x -= pressure;
            along_y.y -= pressure;
            let weight = area * Lanes::splat(weight);
            *slopes = [(along_x * s.x + along_y * s.y) * weight, (along_x * t.x + along_y * t.y) * weight];
        }
    }

    /// From the slopes at the points to the continuity rows at the nodes.
    pub fn test_divergences(&mut self, maps: &Maps) {
        in_lanes!(self.weigh_divergences(maps));
        combine(&mut self.pressures, &self.numbers, self.space.tabulation.reference.pressure_matrix().transpose());
    }

    #[inline(always)]
    fn weigh_divergences<T: Real>(&mut self, maps: &Maps) {
        let slopes = cast_slice::<_, [Vector<T>; 2]>(&self.slopes);
        for (point, (slopes, &weight)) in slopes.iter().zip(&self.space.tabulation.reference.weights).enumerate() {
            let Map { gradients: [s, t], area } = maps.at::<T>(point);
            let weight = area * Lanes::splat(-weight / self.space.local_mesh.unit_length);
            self.numbers[point] = ((slopes[0].dot(s) + slopes[1].dot(t)) * weight).cast();
        }
    }

    /// Leaves at the nodes the integrals of the squares of their shape functions' slopes, along x and along y.
    pub fn square_slopes(&mut self, maps: &Maps) {
        in_lanes!(self.add_squares(maps));
    }

    #[inline(always)]
    fn add_squares<T: Real>(&mut self, maps: &Maps) {
        let table = &self.space.tabulation.reference;
        let sums = cast_slice_mut::<_, Vector<T>>(&mut self.velocities);
        fill_zeroes(sums);
        for (point, &weight) in table.weights.iter().enumerate() {
            let Map { gradients: [s, t], area } = maps.at::<T>(point);
            let [first, second] = table.slopes(point);
            for (sum, (&first, &second)) in sums.iter_mut().zip(first.iter().zip(second)) {
                let Vector { x, y } = s * Lanes::splat(first) + t * Lanes::splat(second);
                *sum += Vector { x: x * x, y: y * y } * (area * Lanes::splat(weight));
            }
        }
    }

    /// Leaves continuity rows. A curved cell takes its density at a point near its middle.
    pub fn apply_like_mass(&mut self, maps: &Maps, matrix: MatRef<f64>, pressure: &[f64]) {
        self.gather_pressures(pressure);
        let area =
            maps.at::<f64>(self.numbers.len() / 2).area * Lanes::splat(self.space.local_mesh.unit_length.powi(-2));
        self.numbers.iter_mut().zip(&self.pressures).for_each(|(scaled, &pressure)| *scaled = pressure * area);
        combine(&mut self.pressures, &self.numbers, matrix);
    }

    pub fn add_momentum_rows(&self, rows: &mut [Point]) {
        for (lane, cell) in self.cells.clone().enumerate() {
            for (row, &node) in self.velocities.iter().zip(self.space.velocity.of_own_cell(cell)) {
                rows[node as usize] += row.get(lane);
            }
        }
    }

    pub fn add_continuity_rows(&self, rows: &mut [f64]) {
        for (lane, cell) in self.cells.clone().enumerate() {
            for (row, &node) in self.pressures.iter().zip(self.space.pressure.of_own_cell(cell)) {
                rows[node as usize] += row.get(lane);
            }
        }
    }
}
