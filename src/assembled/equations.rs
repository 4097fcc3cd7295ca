//! The equations of one assembled level, as the outer iteration sees them.
//!
//! The load and the finished solution are kept as the patches keep them, so both paths share that code.

use super::hierarchy::{Level, Matrices};
use super::sparse::add_scaled;
use crate::error::Result;
use crate::flow::Flow;
use crate::multigrid::{Cycle, Guess, Products, Smoothing, System, cycle};
use crate::patch::{Discretization, FluxCorrection, Load, Solution, Values};
use crate::simd::Site;
use crate::timing::Phase;

/// The cycle's level holds the residual `r` and the correction `z`.
pub(crate) struct Equations {
    level: usize,
    load: Vec<f64>,
    solution: Vec<f64>,
    step: Vec<f64>,
    step_image: Vec<f64>,
    residual_norm: f64,
    /// Room for the solution in the patches' order.
    exported: Values<f64>,
    flux_correction: FluxCorrection,
}

impl Matrices<'_> {
    fn measure(&mut self, equations: &mut Equations) {
        let (runtime, Level { operator, right_side, .. }) = (self.runtime, &mut self.levels[equations.level]);
        runtime.clock.time(Phase::Residual, operator.coupling.refinements(), || {
            operator.coupling.expand(runtime, &mut equations.solution);
            operator.residual(runtime, &equations.load, &equations.solution, right_side);
            equations.residual_norm = runtime.world.total([operator.local_product(right_side, right_side)])[0].sqrt();
        });
    }
}

impl<'a> Discretization<'a> for Matrices<'a> {
    type Equations = Equations;

    fn finest(&self) -> usize {
        self.levels.len() - 1
    }

    fn equations(&mut self, level: usize, flow: &Flow) -> Result<Equations> {
        let (runtime, Level { space, operator, .. }) = (self.runtime, &self.levels[level]);
        let mut equations =
            runtime.clock.time(Phase::Load, operator.coupling.refinements(), || -> Result<Equations> {
                let (layout, lattice) = (space.layout, space.lattice);
                let load = Load::new(runtime, layout, lattice, flow)?;
                let mut exported = runtime.world.agree(Values::new(layout.group_count(), lattice.sites()))?;
                load.impose_walls(layout, lattice, &mut exported);
                Ok(Equations {
                    level,
                    load: space.import(load.right_side.sites(), |sum, part| *sum += part),
                    solution: space.import(exported.sites(), |value, copy| *value = copy),
                    step: operator.zeros(),
                    step_image: operator.zeros(),
                    residual_norm: 0.0,
                    exported,
                    flux_correction: load.flux_correction,
                })
            })?;
        self.measure(&mut equations);
        Ok(equations)
    }

    fn start_from(&mut self, equations: &mut Equations, coarser: Equations) {
        let (runtime, level) = (self.runtime, &mut self.levels[equations.level]);
        runtime.clock.time(Phase::Interpolation, level.operator.coupling.refinements(), || {
            level.prolongate(runtime, &coarser.solution);
            add_scaled(&mut equations.solution, 1.0, &level.scratch);
        });
        self.measure(equations);
    }

    fn edit(&mut self, equations: &mut Equations, change: impl FnOnce(&mut [Site<f64>])) {
        let space = &self.levels[equations.level].space;
        space.export(&equations.solution, equations.exported.sites_mut());
        change(equations.exported.sites_mut());
        equations.solution = space.import(equations.exported.sites(), |value, copy| *value = copy);
        self.measure(equations);
    }

    fn smoothed_momentum_norm(&self, equations: &Equations) -> Option<f64> {
        let square = self.levels[equations.level].smoothed_momentum_square;
        (equations.level > 0).then(|| self.runtime.world.total([square])[0].sqrt())
    }

    fn system(&mut self, equations: &mut Equations) -> impl System {
        Preconditioned { matrices: self, equations }
    }

    fn into_solution(self, mut equations: Equations, flow: &Flow) -> (Solution<'a>, FluxCorrection) {
        let space = &self.levels[equations.level].space;
        space.export(&equations.solution, equations.exported.sites_mut());
        (Solution::new(space.layout, space.lattice, equations.exported, flow.viscosity), equations.flux_correction)
    }
}

struct Preconditioned<'a, 'b, 'c> {
    matrices: &'b mut Matrices<'a>,
    equations: &'c mut Equations,
}

impl System for Preconditioned<'_, '_, '_> {
    fn residual_norm(&self) -> f64 {
        self.equations.residual_norm
    }

    fn precondition(&mut self, kind: Cycle, smoothing: Smoothing) {
        cycle(self.matrices, kind, self.equations.level, Guess::Zero, smoothing);
    }

    /// Leaves the correction's image in the scratch vector.
    fn products(&mut self) -> Products {
        let (runtime, step) = (self.matrices.runtime, &self.equations.step_image);
        let Level { operator, solution, right_side: residual, scratch: image, .. } =
            &mut self.matrices.levels[self.equations.level];
        runtime.clock.time(Phase::Krylov, operator.coupling.refinements(), || {
            operator.apply(runtime, solution, image);
            let pairs = [(&*image, &*image), (image, step), (step, step), (image, residual), (step, residual)];
            Products::from(runtime.world.total(pairs.map(|(a, b)| operator.local_product(a, b))))
        })
    }

    fn advance(&mut self, [a, b]: [f64; 2]) {
        let (level, equations) = (&self.matrices.levels[self.equations.level], &mut *self.equations);
        for (old, new) in [(&mut equations.step, &level.solution), (&mut equations.step_image, &level.scratch)] {
            old.iter_mut().zip(new).for_each(|(old, new)| *old = a * new + b * *old);
        }
        add_scaled(&mut equations.solution, 1.0, &equations.step);
        self.matrices.measure(equations);
    }
}
