//! The operator of the equations themselves, as the outer iteration and the forces need it.
//!
//! It is the cycle's, but for a fluid that is nonlinear, or has no matrix. Quadrature then applies it.

use super::fluid_operator::{About, FluidOperator};
use super::operator::Operator;
use super::sparse::{for_each_row, row_times};
use crate::error::Result;
use crate::fluid::Linearization;
use crate::geometry::Point;
use crate::parallel::ExactSum;
use crate::runtime::Runtime;

impl Operator {
    /// `image = K x`, where `K` may be linearised about a velocity.
    pub fn apply_outer(&self, runtime: &Runtime, about: About, x: &[f64], image: &mut [f64]) -> Result<()> {
        if let Some(fluid) = self.fluid_by_quadrature() {
            let (momentum, continuity) = self.split_mut(image);
            self.momentum_by_quadrature(runtime, fluid, about, x, momentum)?;
            self.velocity.fold(runtime, momentum);
            self.continuity(runtime, x, continuity, |_, image| image);
        } else {
            self.apply(runtime, x, image);
        }
        self.forgive_leaks(runtime, image);
        Ok(())
    }

    /// `b - K x`, likewise.
    pub fn outer_residual(
        &self,
        runtime: &Runtime,
        about: About,
        b: &[f64],
        x: &[f64],
        residual: &mut [f64],
    ) -> Result<()> {
        if self.fluid_by_quadrature().is_some() {
            self.apply_outer(runtime, about, x, residual)?;
            residual.iter_mut().zip(b).for_each(|(image, load)| *image = load - *image);
        } else {
            self.residual(runtime, b, x, residual);
        }
        self.forgive_leaks(runtime, residual);
        Ok(())
    }

    /// Mortars and slip walls conserve the flux in the plane. With the weight of the radius, a little of it may leak, to
    /// the order of the discretisation. A closed part makes up for that with a uniform source.
    fn forgive_leaks(&self, runtime: &Runtime, rows: &mut [f64]) {
        if self.fluid().is_some_and(|fluid| fluid.laws.fluid.is_axisymmetric) {
            self.make_solvable(runtime, self.split_mut(rows).1, &mut vec![ExactSum::ZERO; 2 * self.part_count]);
        }
    }

    /// The momentum rows of the equations themselves, before they are folded.
    pub fn local_momentum(&self, runtime: &Runtime, x: &[f64]) -> Vec<Point> {
        let mut rows = vec![Point::default(); self.nodes()];
        match self.fluid_by_quadrature() {
            Some(fluid) => {
                let about = Some((self.split(x).0, Linearization::PICARD));
                // A viscosity that is out of range there has stopped the solve already.
                if self.momentum_by_quadrature(runtime, fluid, about, x, &mut rows).is_err() {
                    rows.fill(Point::new(f64::NAN, f64::NAN));
                }
            }
            None => self.unfolded_momentum(runtime, x, &mut rows, |_, image| image),
        }
        rows
    }

    /// If the equations' `A` is not the cycle's.
    fn fluid_by_quadrature(&self) -> Option<&FluidOperator> {
        self.fluid().filter(|fluid| !fluid.has_matrix() || fluid.laws.fluid.is_nonlinear())
    }

    fn momentum_by_quadrature(
        &self,
        runtime: &Runtime,
        fluid: &FluidOperator,
        about: About,
        x: &[f64],
        rows: &mut [Point],
    ) -> Result<()> {
        let (velocity, pressure) = self.split(x);
        fluid.apply(runtime, about, velocity, rows)?;
        for_each_row(runtime, rows, |row, result| *result += row_times(&fluid.continuity.gradient, row, pressure));
        Ok(())
    }
}
