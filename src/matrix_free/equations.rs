//! The equations of one level, as the outer iteration sees them.

use super::hierarchy::MatrixFreeHierarchy;
use super::kernels::{Kernels, Problem};
use super::level::Level;
use super::rim::Combine;
use super::vectors::Vectors;
use crate::error::Result;
use crate::formula::Field;
use crate::geometry::Point;
use crate::mesh::CellSide;
use crate::multigrid::{Guess, Products, Smoothing, System, Visits, cycle};
use crate::runtime::Phase;
use crate::simd::{Lanes, Real, vectorized};
use crate::stokes::{Equations, FluxCorrection, Means, Reactions};

pub(super) struct LevelEquations<'a, T: Real, P: Problem<T>> {
    pub vectors: &'a mut Vectors<T, P>,
    pub levels: &'a mut MatrixFreeHierarchy<T, P::Kernels>,
}

impl<T: Real, P: Problem<T>> LevelEquations<'_, T, P> {
    fn solution(&self) -> &[Lanes<f64>] {
        bytemuck::cast_slice(self.vectors.solution.all())
    }
}

impl<T: Real, P: Problem<T>> Equations for LevelEquations<'_, T, P> {
    fn start_at(&mut self, velocity: &[Field; 2]) -> Result<()> {
        let solution = bytemuck::cast_slice_mut(self.vectors.solution.all_mut());
        self.vectors.problem.interpolate(&self.levels.runtime.world, velocity, solution)?;
        self.vectors.update(self.levels, None);
        Ok(())
    }

    fn velocity_norm(&self) -> Result<f64> {
        self.vectors.problem.velocity_norm(&self.levels.runtime.world, self.solution())
    }

    fn reactions(&self) -> Reactions {
        let rim = self.levels.levels[self.vectors.level].kernels.rim();
        self.vectors.problem.reactions(rim, &self.vectors.exchange, self.solution())
    }

    fn means(&self) -> Means {
        self.vectors.problem.means(&self.levels.runtime, self.solution())
    }

    fn edge_flux(&self, side: CellSide, position: usize) -> f64 {
        self.vectors.problem.edge_flux(side, position, self.solution())
    }

    fn velocity_beside(&self, side: CellSide, position: usize) -> Vec<Point> {
        self.vectors.problem.velocity_beside(side, position, self.solution())
    }

    fn flux_correction(&self) -> FluxCorrection {
        self.vectors.problem.flux_correction()
    }
}

impl<T: Real, P: Problem<T>> System for LevelEquations<'_, T, P> {
    fn residual_norm(&self) -> f64 {
        self.vectors.residual_norm
    }

    fn precondition(&mut self, visits: Visits, smoothing: Smoothing) {
        cycle(self.levels, visits, self.levels.depth + self.vectors.level, Guess::Zero, smoothing);
    }

    fn products(&mut self) -> Products {
        let Vectors { level, step, step_image, has_step, residual_rim, products, .. } = self.vectors;
        let runtime = &*self.levels.runtime;
        let layout = &*self.levels.layout;
        let Level { kernels, exchange, solution: correction, right_side: residual } = &mut self.levels.levels[*level];
        let rim = kernels.rim();
        runtime.clock.time(Phase::Krylov, rim.refinements(), || {
            let groups = correction.groups().zip(residual.groups()).zip(products.iter_mut());
            exchange.pass(
                runtime,
                rim,
                correction.bytes(),
                groups,
                Combine::Assemble,
                |group, ((z, r), sums), _, parts| {
                    let d = has_step.then(|| step.group(group));
                    *sums = kernels.products(group, z, d, r, parts);
                },
            );
            let image = &exchange.combined;
            runtime.team_for(size_of_val(image.as_slice())).for_each(
                products.iter_mut().enumerate(),
                |(group, sums)| {
                    vectorized!(
                        T,
                        for entry in rim.addresses.range(group) {
                            sums.add_vectors(
                                [image[entry], step_image[entry], residual_rim[entry]],
                                rim.norms[entry].cast(),
                            );
                        }
                    );
                },
            );
            Products::from(layout.total(&runtime.world, products.iter().map(|sums| sums.0)))
        })
    }

    fn advance(&mut self, weights: [f64; 2]) {
        let vectors = &mut *self.vectors;
        let [a, b] = weights.map(Lanes::splat);
        let image = &self.levels.levels[vectors.level].exchange.combined;
        vectorized!(
            T,
            for (step, correction) in vectors.step_image.iter_mut().zip(image) {
                *step = *correction * a + *step * b;
            }
        );
        vectors.has_step = true;
        vectors.update(self.levels, Some(weights));
    }

    /// The direct solver's correction would lose most of its worth if it were rounded to single precision.
    fn try_direct_step(&mut self) -> bool {
        let is_coarsest = self.levels.depth + self.vectors.level == 0;
        if is_coarsest {
            self.levels.correct_coarsest(&mut self.vectors.solution, 1.0 / self.vectors.scale);
            self.vectors.update(self.levels, None);
        }
        is_coarsest
    }
}

#[cfg(test)]
impl<T: Real, K: Kernels<T>> MatrixFreeHierarchy<T, K> {
    /// Leaves the residual of the solution that `write` gives in a level's right-hand side, and returns its norm.
    pub fn residual_of<P: Problem<T, Kernels = K>>(
        &mut self,
        level: usize,
        flow: &crate::stokes::Flow,
        write: impl FnOnce(&mut super::storage::Values<T::Double>),
    ) -> f64 {
        let mut vectors = Vectors::<T, P>::new(self, level, flow).unwrap();
        write(&mut vectors.solution);
        vectors.update(self, None);
        vectors.residual_norm
    }
}
