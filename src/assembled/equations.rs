//! The equations of one assembled level, as the outer iteration sees them.

use std::collections::VecDeque;

use super::fluid_operator::borrowed;
use super::hierarchy::{AssembledHierarchy, Level};
use super::load::load;
use super::operator::Operator;
use super::space::Space;
use super::sparse::add_scaled;
use crate::error::Result;
use crate::fluid::Linearization;
use crate::formula::Field;
use crate::geometry::Point;
use crate::mesh::CellSide;
use crate::multigrid::{Guess, Hierarchy, Products, Smoothing, System, Visits, cycle};
use crate::parallel::ExactSum;
use crate::runtime::{Phase, Runtime};
use crate::spaces::{CellCoefficients, RimNumbers, Walls, correct_corners, edge_flux, share_out};
use crate::stokes::{Equations, Flow, FluxCorrection, MassBalance, Means, NonlinearEquations, Reactions, SideNode};

/// With one direction, GCR stalls on Newton's matrices, which the cycle resembles only roughly.
pub(crate) const KEPT_DIRECTIONS: usize = 20;

/// The cycle's level holds the residual `r` and the correction `z`.
pub(super) struct Vectors {
    pub level: usize,
    pub load: Vec<f64>,
    pub solution: Vec<f64>,
    step: Vec<f64>,
    step_image: Vec<f64>,
    pub residual_norm: f64,
    /// What folding took from the load.
    held_load: Vec<(SideNode, Point)>,
    flux_correction: FluxCorrection,
    /// With inertia: earlier steps with their images, to which the next image is made orthogonal.
    directions: VecDeque<[Vec<f64>; 2]>,
    /// What `K` is linearised about.
    pub about: Option<(Vec<Point>, Linearization)>,
}

impl Vectors {
    /// Those of `K x = load`, from zero.
    pub fn of_correction(
        level: usize,
        operator: &Operator,
        load: Vec<f64>,
        residual_norm: f64,
        about: Option<(Vec<Point>, Linearization)>,
    ) -> Self {
        let [solution, step, step_image] = [(); 3].map(|()| operator.zeros());
        let flux_correction = FluxCorrection::default();
        Self {
            level,
            load,
            solution,
            step,
            step_image,
            residual_norm,
            held_load: Vec::new(),
            flux_correction,
            directions: VecDeque::new(),
            about,
        }
    }
}

impl AssembledHierarchy {
    /// With the start value zero inside the walls.
    pub(super) fn pose(&mut self, level: usize, flow: &Flow) -> Result<Vectors> {
        let runtime = self.runtime.clone();
        let mut vectors =
            runtime.clock.time(Phase::Load, self.levels[level].operator.level(), || self.load(level, flow))?;
        self.measure(&mut vectors);
        Ok(vectors)
    }

    pub(super) fn start_from(&mut self, vectors: &mut Vectors, coarser: Vectors) {
        let [.., coarse, level] = &mut self.levels[..=vectors.level] else { return };
        self.runtime.clock.time(Phase::Interpolation, level.operator.level(), || {
            level.prolongate(&self.runtime, coarse.operator.split(&coarser.solution));
            add_scaled(&mut vectors.solution, 1.0, &level.scratch);
        });
        self.measure(vectors);
    }

    fn load(&mut self, level: usize, flow: &Flow) -> Result<Vectors> {
        let runtime = &*self.runtime;
        let Level { space, operator, right_side: residual, .. } = &mut self.levels[level];
        let mut load = load(runtime, space, flow)?;
        let mut solution = operator.zeros();
        let (momentum, continuity) = operator.split_mut(&mut load);
        let velocity = operator.split_mut(&mut solution).0;
        add_scaled(continuity, 1.0, &self.source);
        let held_load = on_boundaries(runtime, space, operator, momentum.to_vec());
        let walls = Walls::impose(&runtime.world, &space.velocity, flow, velocity)?;
        let flux_correction = balance(runtime, space, operator, &walls, continuity, velocity);
        operator.fold(runtime, &mut load);

        // The equations that an undetermined pressure mode tests are left out.
        if level == self.factorized && self.coarse.undetermined_modes > 0 {
            operator.expand(runtime, &mut solution);
            operator.outer_residual(runtime, None, &load, &solution, residual)?;
            let given = operator.split(residual).1;
            let mut solvable = given.to_vec();
            self.coarse.make_solvable(runtime, operator, &mut solvable);
            for (row, value) in operator.split_mut(&mut load).1.iter_mut().enumerate() {
                *value += solvable[row] - given[row];
            }
        }
        let [step, step_image] = [(); 2].map(|()| operator.zeros());
        Ok(Vectors {
            level,
            load,
            solution,
            step,
            step_image,
            residual_norm: 0.0,
            held_load,
            flux_correction,
            directions: VecDeque::new(),
            about: None,
        })
    }

    fn measure(&mut self, vectors: &mut Vectors) {
        let runtime = &*self.runtime;
        let Level { operator, right_side, .. } = &mut self.levels[vectors.level];
        runtime.clock.time(Phase::Residual, operator.level(), || {
            operator.expand(runtime, &mut vectors.solution);
            // The laws have passed their checks when `K` was built.
            let outcome = operator.outer_residual(
                runtime,
                borrowed(&vectors.about),
                &vectors.load,
                &vectors.solution,
                right_side,
            );
            vectors.residual_norm = outcome.map_or(f64::NAN, |()| operator.norm(runtime, right_side));
        });
    }
}

/// Shares out momentum rows that are not folded yet among the boundaries. Collective.
fn on_boundaries(
    runtime: &Runtime,
    space: &Space,
    operator: &Operator,
    mut rows: Vec<Point>,
) -> Vec<(SideNode, Point)> {
    operator.velocity.pass_to_sources(runtime, &mut rows);
    share_out(&space.velocity, rows)
}

/// Makes the walls' values and the continuity rows of the load, which is not folded yet, agree. Collective.
fn balance(
    runtime: &Runtime,
    space: &Space,
    operator: &Operator,
    walls: &Walls,
    load: &mut [f64],
    velocity: &mut [Point],
) -> FluxCorrection {
    let unit = space.local_mesh.unit_length;
    if !space.local_mesh.domain.parts.iter().any(|part| part.closed) {
        return FluxCorrection::default();
    }
    let mut fluxes = operator.local_fluxes(runtime, unit);
    operator.velocity.pass_to_sources(runtime, &mut fluxes);
    let mut balance = MassBalance::new(space.local_mesh.parts(space.grid.resolution));
    for (part, rows) in &operator.closed_runs {
        balance.add_source(*part, -unit * load[rows.clone()].iter().sum::<f64>());
    }
    let (fixes, correction) = walls.balance(&runtime.world, balance, &fluxes, velocity);
    for (part, rows) in &operator.closed_runs {
        for row in rows.clone() {
            load[row] -= fixes[*part].shift * operator.pressure_areas[row] / unit;
        }
    }
    correction
}

pub(super) struct LevelEquations<'a> {
    pub hierarchy: &'a mut AssembledHierarchy,
    pub vectors: &'a mut Vectors,
}

impl LevelEquations<'_> {
    pub fn level(&self) -> &Level {
        &self.hierarchy.levels[self.vectors.level]
    }
}

impl Equations for LevelEquations<'_> {
    fn start_at(&mut self, field: &[Field; 2]) -> Result<()> {
        let Level { space, operator, .. } = &self.hierarchy.levels[self.vectors.level];
        let velocity = operator.split_mut(&mut self.vectors.solution).0;
        let indicator = operator.velocity.indicator(operator.nodes());
        for (node, value) in space.sample_nodes(&self.hierarchy.runtime, field, &indicator)? {
            velocity[node] = value;
        }
        self.hierarchy.measure(self.vectors);
        Ok(())
    }

    fn velocity_norm(&self) -> Result<f64> {
        let Level { space, operator, .. } = self.level();
        let velocity = operator.split(&self.vectors.solution).0;
        let indicator = operator.velocity.indicator(operator.nodes());
        space.nodal_distance(&self.hierarchy.runtime, velocity, &[Field::zero(), Field::zero()], &indicator)
    }

    fn smoothed_momentum_norm(&self) -> Option<f64> {
        let square = self.level().smoothed_momentum_square;
        (self.vectors.level > 0).then(|| self.hierarchy.runtime.world.total([square])[0].sqrt())
    }

    fn reactions(&self) -> Reactions {
        let runtime = &*self.hierarchy.runtime;
        let Level { space, operator, .. } = self.level();
        let Vectors { solution, held_load, .. } = &*self.vectors;
        let rows = operator.local_momentum(runtime, solution).into_iter().map(|row| row * -1.0).collect();
        let mut terms = on_boundaries(runtime, space, operator, rows);
        terms.extend(held_load);
        let (velocity, pressure) = operator.split(solution);
        let coefficients = |patch, cell| CellCoefficients {
            velocity: space.velocity.of_cell(patch, cell).iter().map(|&node| velocity[node as usize]).collect(),
            pressure: space.pressure.of_cell(patch, cell).iter().map(|&node| pressure[node as usize]).collect(),
        };
        correct_corners(&space.velocity, operator.fluid().map(|fluid| &*fluid.laws), coefficients, &mut terms);
        Reactions { local_mesh: space.local_mesh.clone(), resolution: space.grid.resolution, terms }
    }

    fn means(&self) -> Means {
        let runtime = &*self.hierarchy.runtime;
        let Level { space, operator, .. } = self.level();
        let (velocity, pressure) = operator.split(&self.vectors.solution);
        let mut integrals = vec![ExactSum::ZERO; operator.part_count];
        for (part, nodes) in &space.pressure.pieces {
            integrals[*part].add(nodes.clone().map(|node| pressure[node] * operator.pressure_areas[node]).sum());
        }
        runtime.world.add_up(&mut integrals);
        let parts = space.local_mesh.parts(space.grid.resolution);
        let area: f64 = parts.iter().map(|part| part.area).sum();
        Means {
            velocity: space.integral(runtime, velocity) * (1.0 / area),
            pressures: parts.iter().zip(integrals).map(|(part, integral)| part.offset(integral.value())).collect(),
        }
    }

    fn edge_flux(&self, side: CellSide, position: usize) -> f64 {
        let Level { space, operator, .. } = self.level();
        let velocity = operator.split(&self.vectors.solution).0;
        edge_flux(&space.velocity, side, position, |node| velocity[space.velocity.index(node)])
    }

    fn velocity_beside(&self, side: CellSide, position: usize) -> Vec<Point> {
        let Level { space, operator, .. } = self.level();
        let velocity = operator.split(&self.vectors.solution).0;
        let nodes = space.velocity.of_cell(side.cell, space.grid.along(side.side, position));
        nodes.iter().map(|&node| velocity[node as usize]).collect()
    }

    fn pressure_beside(&self, side: CellSide, position: usize) -> Vec<f64> {
        let Level { space, operator, .. } = self.level();
        let pressure = operator.split(&self.vectors.solution).1;
        let nodes = space.pressure.of_cell(side.cell, space.grid.along(side.side, position));
        nodes.iter().map(|&node| pressure[node as usize]).collect()
    }

    fn flux_correction(&self) -> FluxCorrection {
        self.vectors.flux_correction
    }

    fn nonlinear(&mut self) -> Option<&mut dyn NonlinearEquations> {
        let is_nonlinear = self.level().operator.fluid().is_some_and(|fluid| fluid.laws.fluid.is_nonlinear());
        is_nonlinear.then_some(self)
    }
}

impl System for LevelEquations<'_> {
    fn residual_norm(&self) -> f64 {
        self.vectors.residual_norm
    }

    fn precondition(&mut self, visits: Visits, smoothing: Smoothing) {
        cycle(self.hierarchy, visits, self.vectors.level, Guess::Zero, smoothing);
    }

    /// Leaves the correction's image in the scratch vector.
    fn products(&mut self) -> Products {
        let runtime = &*self.hierarchy.runtime;
        let step = &self.vectors.step_image;
        let Level { operator, solution, right_side: residual, scratch: image, .. } =
            &mut self.hierarchy.levels[self.vectors.level];
        runtime.clock.time(Phase::Krylov, operator.level(), || {
            if operator.apply_outer(runtime, borrowed(&self.vectors.about), solution, image).is_err() {
                image.fill(f64::NAN);
            }
            for [earlier, earlier_image] in &self.vectors.directions {
                let pairs = [(&*image, earlier_image), (earlier_image, earlier_image)];
                let [product, square] = runtime.world.total(pairs.map(|(a, b)| operator.local_product(a, b)));
                add_scaled(image, -product / square, earlier_image);
                add_scaled(solution, -product / square, earlier);
            }
            let pairs = [(&*image, &*image), (image, step), (step, step), (image, residual), (step, residual)];
            Products::from(runtime.world.total(pairs.map(|(a, b)| operator.local_product(a, b))))
        })
    }

    /// Where quadrature applies `K`, a Krylov step would cost more than it gains on a direct solve.
    fn try_direct_step(&mut self) -> bool {
        let Level { space, operator, .. } = self.level();
        let has_no_matrix =
            (self.hierarchy.levels.len() == 1 && space.pair.is_high_order()) || operator.fluid().is_some();
        let is_direct = has_no_matrix && self.vectors.level == self.hierarchy.factorized;
        if is_direct {
            self.hierarchy.solve_coarsest();
            add_scaled(&mut self.vectors.solution, 1.0, &self.hierarchy.levels[self.vectors.level].solution);
            self.hierarchy.measure(self.vectors);
        }
        is_direct
    }

    fn advance(&mut self, [a, b]: [f64; 2]) {
        let level = &self.hierarchy.levels[self.vectors.level];
        let vectors = &mut *self.vectors;
        for (old, new) in [(&mut vectors.step, &level.solution), (&mut vectors.step_image, &level.scratch)] {
            old.iter_mut().zip(new).for_each(|(old, new)| *old = a * new + b * *old);
        }
        if vectors.about.as_ref().is_some_and(|(_, how)| how.inertia > 0.0) {
            vectors.directions.truncate(KEPT_DIRECTIONS - 1);
            vectors.directions.push_front([vectors.step.clone(), vectors.step_image.clone()]);
        }
        add_scaled(&mut vectors.solution, 1.0, &vectors.step);
        self.hierarchy.measure(vectors);
    }
}
