//! The equations of one assembled level, as the outer iteration sees them.

use super::hierarchy::{AssembledHierarchy, Level};
use super::load::load;
use super::reactions::share_out;
use super::solution::AssembledSolution;
use super::sparse::add_scaled;
use super::walls::Walls;
use crate::error::Result;
use crate::formula::Field;
use crate::geometry::Point;
use crate::multigrid::{Guess, Products, Smoothing, System, Visits, cycle};
use crate::runtime::Phase;
use crate::stokes::{Discretization, Flow, FluxCorrection, Reactions, Solution};

/// The cycle's level holds the residual `r` and the correction `z`.
pub(crate) struct Equations {
    level: usize,
    load: Vec<f64>,
    solution: Vec<f64>,
    step: Vec<f64>,
    step_image: Vec<f64>,
    residual_norm: f64,
    /// What folding took from the load, by boundary.
    held_load: Vec<(usize, Point)>,
    flux_correction: FluxCorrection,
}

impl AssembledHierarchy<'_> {
    fn pose(&mut self, level: usize, flow: &Flow) -> Result<Equations> {
        let runtime = self.runtime;
        let Level { space, operator, scratch, right_side: residual, .. } = &mut self.levels[level];
        let mut load = load(runtime, space, flow)?;
        let mut solution = operator.zeros();
        let (momentum, continuity) = operator.split_mut(&mut load);
        let velocity = operator.split_mut(&mut solution).0;
        add_scaled(continuity, 1.0, &self.source);
        let held_load = share_out(runtime, space, operator, momentum.to_vec());
        let walls = Walls::impose(runtime.world, space, operator, flow, velocity)?;
        let flux_correction = walls.balance(runtime.world, space, operator, continuity, velocity);
        operator.fold(runtime, &mut load);

        // The equations that an undetermined pressure mode tests are left out.
        if level == 0 && self.coarse.undetermined_modes > 0 {
            operator.expand(runtime, &mut solution);
            operator.residual(runtime, &load, &solution, residual);
            self.coarse.make_solvable(runtime.world, residual, scratch);
            let solvable = operator.split(scratch).1;
            let given = operator.split(residual).1;
            for (row, value) in operator.split_mut(&mut load).1.iter_mut().enumerate() {
                // A copy of another rank's node has no mass.
                if operator.pressure_mass[row] > 0.0 {
                    *value += solvable[row] - given[row];
                }
            }
        }
        let [step, step_image] = [(); 2].map(|()| operator.zeros());
        Ok(Equations { level, load, solution, step, step_image, residual_norm: 0.0, held_load, flux_correction })
    }

    fn measure(&mut self, equations: &mut Equations) {
        let (runtime, Level { operator, right_side, .. }) = (self.runtime, &mut self.levels[equations.level]);
        runtime.clock.time(Phase::Residual, operator.level(), || {
            operator.expand(runtime, &mut equations.solution);
            operator.residual(runtime, &equations.load, &equations.solution, right_side);
            equations.residual_norm = runtime.world.total([operator.local_product(right_side, right_side)])[0].sqrt();
        });
    }
}

impl<'a> Discretization<'a> for AssembledHierarchy<'a> {
    type Equations = Equations;

    fn finest(&self) -> usize {
        self.levels.len() - 1
    }

    fn equations(&mut self, level: usize, flow: &Flow) -> Result<Equations> {
        let (runtime, refinements) = (self.runtime, self.levels[level].operator.level());
        let mut equations = runtime.clock.time(Phase::Load, refinements, || self.pose(level, flow))?;
        self.measure(&mut equations);
        Ok(equations)
    }

    fn start_from(&mut self, equations: &mut Equations, coarser: Equations) {
        let (runtime, [.., coarse, level]) = (self.runtime, &mut self.levels[..=equations.level]) else { return };
        runtime.clock.time(Phase::Interpolation, level.operator.level(), || {
            level.prolongate(runtime, coarse.operator.split(&coarser.solution));
            add_scaled(&mut equations.solution, 1.0, &level.scratch);
        });
        self.measure(equations);
    }

    fn start_at(&mut self, equations: &mut Equations, field: &[Field; 2]) -> Result<()> {
        let Level { space, operator, .. } = &self.levels[equations.level];
        let velocity = operator.split_mut(&mut equations.solution).0;
        let values = space.sample_nodes(self.runtime, field, &operator.velocity.indicator(operator.nodes()))?;
        values.into_iter().for_each(|(node, value)| velocity[node] = value);
        self.measure(equations);
        Ok(())
    }

    fn velocity_norm(&self, equations: &Equations) -> Result<f64> {
        let Level { space, operator, .. } = &self.levels[equations.level];
        let (velocity, indicator) =
            (operator.split(&equations.solution).0, operator.velocity.indicator(operator.nodes()));
        space.nodal_distance(self.runtime, velocity, &[Field::zero(), Field::zero()], &indicator)
    }

    fn smoothed_momentum_norm(&self, equations: &Equations) -> Option<f64> {
        let square = self.levels[equations.level].smoothed_momentum_square;
        (equations.level > 0).then(|| self.runtime.world.total([square])[0].sqrt())
    }

    fn reactions(&mut self, equations: &Equations) -> Reactions<'a> {
        self.levels[equations.level].reactions(self.runtime, &equations.solution, &equations.held_load)
    }

    fn system(&mut self, equations: &mut Equations) -> impl System {
        Preconditioned { matrices: self, equations }
    }

    fn into_solution(mut self, equations: Equations, flow: &Flow) -> (Box<dyn Solution + 'a>, FluxCorrection) {
        let Level { space, operator, .. } = self.levels.swap_remove(equations.level);
        let indicator = operator.velocity.indicator(operator.nodes());
        drop((self, operator));
        (
            Box::new(AssembledSolution::new(space, &equations.solution, indicator, flow.viscosity)),
            equations.flux_correction,
        )
    }
}

struct Preconditioned<'a, 'b, 'c> {
    matrices: &'b mut AssembledHierarchy<'a>,
    equations: &'c mut Equations,
}

impl System for Preconditioned<'_, '_, '_> {
    fn residual_norm(&self) -> f64 {
        self.equations.residual_norm
    }

    fn precondition(&mut self, visits: Visits, smoothing: Smoothing) {
        cycle(self.matrices, visits, self.equations.level, Guess::Zero, smoothing);
    }

    /// Leaves the correction's image in the scratch vector.
    fn products(&mut self) -> Products {
        let (runtime, step) = (self.matrices.runtime, &self.equations.step_image);
        let Level { operator, solution, right_side: residual, scratch: image, .. } =
            &mut self.matrices.levels[self.equations.level];
        runtime.clock.time(Phase::Krylov, operator.level(), || {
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
