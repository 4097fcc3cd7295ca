//! The matrices of the same cell in each patch of a group, by quadrature, for unit viscosity.
//!
//! With the velocity's shape functions `v` and the pressure's `q`,
//!
//! ```text
//! A = (grad v, grad v)        B = -(q, grad v)        C = (q - mean q, q - mean q)
//! ```

use bytemuck::zeroed_vec;

use super::shapes::LanePoint;
use super::space::PatchSpace;
use crate::element::BaseTable;
use crate::simd::{Lanes, Real, Vector, clear};

/// Row by row. Of the symmetric ones, only the lower triangle is filled in.
pub(super) struct LaneMatrices<T> {
    pub stiffness: Vec<Lanes<T>>,
    pub divergence: Vec<Vector<T>>,
    /// It is empty unless the pair is stabilised.
    pub stabilization: Vec<Lanes<T>>,
    /// The diagonal of the pressure's mass matrix.
    pub masses: Vec<Lanes<T>>,
    /// Of the velocity's shape functions, at one point.
    gradients: Vec<Vector<T>>,
    /// The integrals of the pressure's shape functions.
    areas: Vec<Lanes<T>>,
    /// Lengths are measured in this unit.
    unit: f64,
}

impl<T: Real> LaneMatrices<T> {
    pub fn new(space: &PatchSpace) -> Self {
        let velocities = space.velocity.names.nodes.len();
        let pressures = space.pressure.names.nodes.len();
        Self {
            stiffness: zeroed_vec(velocities * velocities),
            divergence: zeroed_vec(pressures * velocities),
            stabilization: zeroed_vec(if space.pair.is_stabilized { pressures * pressures } else { 0 }),
            masses: zeroed_vec(pressures),
            gradients: zeroed_vec(velocities),
            areas: zeroed_vec(pressures),
            unit: space.layout.unit_length,
        }
    }

    #[inline(always)]
    pub fn integrate(&mut self, table: &BaseTable, points: &[LanePoint<T>]) {
        let velocities = self.gradients.len();
        clear(&mut self.stiffness);
        clear(&mut self.divergence);
        clear(&mut self.masses);
        for (index, point) in points.iter().enumerate() {
            let [first, second] = table.slopes(index);
            let pressures = table.pressure_shapes(index);
            for row in 0..velocities {
                self.gradients[row] = point.gradient(Lanes::splat(first[row]), Lanes::splat(second[row]));
                let weighted = self.gradients[row] * point.weight;
                for (entry, gradient) in self.stiffness[row * velocities..].iter_mut().zip(&self.gradients[..=row]) {
                    *entry += weighted.dot(*gradient);
                }
                for (node, shape) in pressures.iter().enumerate() {
                    self.divergence[node * velocities + row] -= weighted * Lanes::splat(shape / self.unit);
                }
            }
            for (mass, shape) in self.masses.iter_mut().zip(pressures) {
                *mass += point.weight * Lanes::splat((shape / self.unit).powi(2));
            }
        }
        if !self.stabilization.is_empty() {
            self.stabilize(table, points);
        }
    }

    #[inline(always)]
    fn stabilize(&mut self, table: &BaseTable, points: &[LanePoint<T>]) {
        let count = self.areas.len();
        let mut area = Lanes::splat(0.0);
        clear(&mut self.areas);
        clear(&mut self.stabilization);
        for (index, point) in points.iter().enumerate() {
            let shapes = table.pressure_shapes(index);
            let weight = point.weight * Lanes::splat(self.unit.powi(-2));
            area += weight;
            for row in 0..count {
                self.areas[row] += weight * Lanes::splat(shapes[row]);
                for column in 0..=row {
                    self.stabilization[row * count + column] += weight * Lanes::splat(shapes[row] * shapes[column]);
                }
            }
        }
        let inverse_area = area.inverse();
        for row in 0..count {
            for column in 0..=row {
                self.stabilization[row * count + column] -= self.areas[row] * self.areas[column] * inverse_area;
            }
        }
    }
}
