//! The Uzawa smoother at high order, without matrices.
//!
//! Chebyshev's iteration with the diagonal of `A` takes the place of the sweep. The pressure's mass matrix is far from
//! its diagonal `D` at high order, so its inverse is put together from those of the cells:
//!
//! ```text
//! p += step * D^-1 (sum of D_c M_c^-1 D_c) D^-1 (B u - g)
//! ```

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::spectrum::stiffness_radius;
use super::step::SmoothingStep;
use crate::assembled::cell_operator::CellOperator;
use crate::assembled::operator::{Operator, Storage};
use crate::assembled::sparse::{add_scaled, inverses, scale};
use crate::geometry::Point;
use crate::runtime::Runtime;

/// Lanczos's estimate of the largest eigenvalue takes so many steps, and comes from below.
const LANCZOS_STEPS: usize = 15;
const MARGIN: f64 = 1.1;

/// The polynomial has the velocity's degree `k`. It damps the eigenvalues down to the largest over this times `k^2`.
const REACH: f64 = 0.7;

pub(super) struct Chebyshev {
    inverse_diagonal: Vec<f64>,
    /// The middle and the half width of the damped interval.
    center: f64,
    radius: f64,
    /// `D_c M_c^-1 D_c` of the reference cell.
    inverse_mass: Mat<f64>,
    direction: Vec<Point>,
    image: Vec<Point>,
    pressure_step: Vec<f64>,
}

fn scaled_inverse_mass(cells: &CellOperator) -> Mat<f64> {
    let table = &cells.space.tabulation.reference;
    let shapes = table.pressure_matrix();
    let weighted =
        Mat::from_fn(shapes.nrows(), shapes.ncols(), |node, point| shapes[(node, point)] * table.weights[point]);
    let mass = weighted * shapes.transpose();
    mass.diagonal() * mass.partial_piv_lu().inverse() * mass.diagonal()
}

impl Chebyshev {
    /// Collective.
    pub fn new(runtime: &Runtime, operator: &Operator, cells: &CellOperator) -> Self {
        let mut diagonal = cells.diagonal(runtime);
        operator.velocity.reweighted(|weight| weight * weight).fold(runtime, &mut diagonal);
        let inverse_diagonal = inverses(&diagonal);
        let largest = MARGIN * stiffness_radius(runtime, operator, &inverse_diagonal, LANCZOS_STEPS);
        let least = largest / (REACH * operator.pair.degree.pow(2) as f64);
        Self {
            inverse_diagonal,
            center: (largest + least) / 2.0,
            radius: (largest - least) / 2.0,
            inverse_mass: scaled_inverse_mass(cells),
            direction: vec![Point::default(); operator.nodes()],
            image: vec![Point::default(); operator.nodes()],
            pressure_step: vec![0.0; operator.pressures()],
        }
    }

    /// By the three-term recurrence of Saad (2003, algorithm 12.1).
    fn relax(&mut self, runtime: &Runtime, operator: &Operator, residual: &mut [Point], velocity: &mut [Point]) {
        let Self { center, radius, .. } = *self;
        let Self { direction, image, inverse_diagonal, .. } = self;
        let mut ratio = radius / center;
        let mut kept = 0.0;
        let mut added = 1.0 / center;
        for steps_left in (0..operator.pair.degree).rev() {
            for ((direction, &residual), inverse) in direction.iter_mut().zip(&*residual).zip(&*inverse_diagonal) {
                *direction = *direction * kept + residual * (inverse * added);
            }
            if steps_left > 0 {
                operator.apply_stiffness(runtime, direction, image);
                add_scaled(residual, -1.0, image);
            } else {
                operator.velocity.expand(runtime, direction);
            }
            add_scaled(velocity, 1.0, direction);
            let next_ratio = 1.0 / (2.0 * center / radius - ratio);
            kept = next_ratio * ratio;
            added = 2.0 * next_ratio / radius;
            ratio = next_ratio;
        }
    }
}

impl SmoothingStep for Chebyshev {
    fn step(&mut self, runtime: &Runtime, operator: &Operator, b: &[f64], x: &mut [f64], scratch: &mut [f64]) {
        let Storage::Cells(cells) = &operator.storage else { return };
        let (momentum, continuity) = operator.split_mut(scratch);
        operator.momentum_residual(runtime, b, x, momentum);
        self.relax(runtime, operator, momentum, operator.split_mut(x).0);

        operator.continuity_residual(runtime, b, x, continuity);
        scale(continuity, &operator.inverse_pressure_mass);
        operator.pressure.expand(runtime, continuity);
        let step = &mut self.pressure_step;
        cells.like_mass(runtime, &self.inverse_mass, continuity, step);
        operator.pressure.fold(runtime, step);
        scale(step, &operator.inverse_pressure_mass);
        operator.pressure.expand(runtime, step);
        add_scaled(operator.split_mut(x).1, -operator.pair.tuning.pressure_step, step);
    }
}
