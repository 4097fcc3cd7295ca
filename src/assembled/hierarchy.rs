//! The assembled levels, from the patch mesh to the finest.

use super::coupling::Coupling;
use super::discretization;
use super::operator::Operator;
use super::smoothers::{self, Smoother};
use super::space::Space;
use super::sparse::{Matrix, add_scaled, local_dot, multiply, transposed};
use crate::element::CrouzeixRaviart;
use crate::error::Result;
use crate::mortar::Mortars;
use crate::multigrid::{Guess, Hierarchy, Settings};
use crate::patch::{Coarsest, Lattice, Layout};
use crate::runtime::Runtime;
use crate::timing::Phase;

pub(super) struct Level<'a> {
    pub space: Space<'a>,
    pub operator: Operator,
    /// Absent on the coarsest level.
    descent: Option<Descent>,
    pub solution: Vec<f64>,
    pub right_side: Vec<f64>,
    pub scratch: Vec<f64>,
    /// This rank's share of the squared momentum residual that was last restricted.
    pub smoothed_momentum_square: f64,
}

struct Descent {
    smoother: Box<dyn Smoother>,
    prolongation: Matrix,
    restriction: Matrix,
}

impl Level<'_> {
    fn smooth(&mut self, runtime: &Runtime, steps: usize) {
        if let Some(Descent { smoother, .. }) = &mut self.descent {
            (0..steps).for_each(|_| {
                smoother.step(runtime, &self.operator, &self.right_side, &mut self.solution, &mut self.scratch)
            });
        }
    }

    /// Leaves the prolongation of `coarse` in the scratch vector.
    pub fn prolongate(&mut self, runtime: &Runtime, coarse: &[f64]) {
        let Some(Descent { prolongation, .. }) = &self.descent else { return };
        multiply(runtime, prolongation, coarse, &mut self.scratch, |value, product| *value = product);
        self.operator.coupling.fold(runtime, &mut self.scratch);
        self.operator.coupling.expand(runtime, &mut self.scratch);
    }

    /// Restricts the residual to the right-hand side of `coarser`.
    fn restrict(&mut self, runtime: &Runtime, coarser: &mut Self) {
        let Some(Descent { restriction, .. }) = &self.descent else { return };
        self.operator.residual(runtime, &self.right_side, &self.solution, &mut self.scratch);
        let momentum = &self.scratch[..self.operator.velocities()];
        self.smoothed_momentum_square = local_dot(momentum, momentum);
        self.operator.coupling.expand(runtime, &mut self.scratch);
        multiply(runtime, restriction, &self.scratch, &mut coarser.right_side, |value, product| *value = product);
        coarser.operator.coupling.fold(runtime, &mut coarser.right_side);
    }
}

pub(crate) struct Matrices<'a> {
    pub(super) runtime: &'a Runtime<'a>,
    pub(super) levels: Vec<Level<'a>>,
    coarsest: Coarsest,
}

impl<'a> Matrices<'a> {
    pub fn new(
        runtime: &'a Runtime<'a>,
        layout: &'a Layout<'a>,
        refinements: u32,
        settings: &Settings,
    ) -> Result<Self> {
        let mortars = Mortars::new(layout.domain, &layout.mesh, |patch| layout.is_own(patch));
        let mut levels: Vec<Level> = Vec::new();
        for level in 0..=refinements - layout.splits {
            let level = runtime.clock.time(Phase::Levels, Some(layout.splits + level), || -> Result<Level> {
                let space = Space::new(layout, Lattice { resolution: 1 << level });
                let coupling = runtime.world.agree(Coupling::new(&space, &mortars))?;
                let operator = discretization::operator::<CrouzeixRaviart>(&space, coupling);
                let descent = levels.last().map(|coarser| {
                    let (spaces, kind) = ([&coarser.space, &space], settings.prolongation);
                    let prolongation =
                        discretization::prolongation::<CrouzeixRaviart>(runtime, spaces, &operator.coupling, kind);
                    Descent {
                        restriction: transposed(&prolongation),
                        prolongation,
                        smoother: smoothers::build(runtime, &operator, settings),
                    }
                });
                let [solution, right_side, scratch] = [(); 3].map(|()| operator.zeros());
                Ok(Level { space, operator, descent, solution, right_side, scratch, smoothed_momentum_square: 0.0 })
            })?;
            levels.push(level);
        }
        let coarsest = runtime.time(Phase::Factorization, || Coarsest::new(layout, runtime.world))?;
        Ok(Self { runtime, levels, coarsest })
    }

    /// The Braess-Sarazin factor of the finest level.
    pub fn alpha(&self) -> Option<f64> {
        self.levels.last()?.descent.as_ref()?.smoother.alpha()
    }
}

impl Hierarchy for Matrices<'_> {
    fn descend(&mut self, level: usize, guess: Guess, steps: usize) {
        let (runtime, [.., coarse, fine]) = (self.runtime, &mut self.levels[..=level]) else { return };
        runtime.clock.time(Phase::Descent, fine.operator.coupling.refinements(), || {
            if guess == Guess::Zero {
                fine.solution.fill(0.0);
            }
            fine.smooth(runtime, steps);
            fine.restrict(runtime, coarse);
        });
    }

    fn ascend(&mut self, level: usize, steps: usize) {
        let (runtime, [.., coarse, fine]) = (self.runtime, &mut self.levels[..=level]) else { return };
        runtime.clock.time(Phase::Ascent, fine.operator.coupling.refinements(), || {
            fine.prolongate(runtime, &coarse.solution);
            add_scaled(&mut fine.solution, 1.0, &fine.scratch);
            fine.smooth(runtime, steps);
        });
    }

    fn solve_coarsest(&mut self) {
        let Level { space, operator, solution, right_side, scratch, .. } = &mut self.levels[0];
        let indices = |cell| {
            let (nodes, [pressure]) = (space.velocity_nodes(cell), space.pressure_nodes(cell));
            nodes.into_iter().flat_map(|node| [2 * node, 2 * node + 1]).chain([space.velocities() + pressure])
        };
        self.runtime.clock.time(Phase::RootSolve, operator.coupling.refinements(), || {
            // A node between two patches must enter once.
            scratch.copy_from_slice(right_side);
            for (values, cell) in self.coarsest.own.iter_mut().zip(space.cells()) {
                values
                    .iter_mut()
                    .zip(indices(cell))
                    .for_each(|(value, index)| *value = std::mem::take(&mut scratch[index]));
            }
            self.coarsest.solve(self.runtime.world);
            for (values, cell) in self.coarsest.own.iter().zip(space.cells()) {
                values.iter().zip(indices(cell)).for_each(|(value, index)| solution[index] = *value);
            }
        });
    }
}
