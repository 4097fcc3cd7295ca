//! The assembled levels: any coarser meshes that the case lists, the patch mesh, and its refinements. A pair of
//! high order has those at order 2, and above them the finest mesh again with rising orders.

use std::rc::Rc;
use std::sync::Arc;

use bytemuck::cast_slice;

use super::assembly::{Form, assemble};
use super::coarsest::Coarsest;
use super::fluid_operator::{About, borrowed};
use super::injection::inject;
use super::operator::{Operator, Storage};
use super::prolongation::Prolongator;
use super::smoothers;
use super::smoothers::SmoothingStep;
use super::space::Space;
use super::sparse::{add_scaled, local_dot};
use crate::coarse::Precision;
use crate::element::Pair;
use crate::error::Result;
use crate::fluid::{Laws, Linearization};
use crate::geometry::Point;
use crate::multigrid::{Guess, Hierarchy};
use crate::patches::LocalMesh;
use crate::progress::{Progress, Stage};
use crate::runtime::{Phase, Runtime};
use crate::settings::{Prolongation, Smoother};

pub(super) struct Level {
    pub space: Arc<Space>,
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
    /// Absent if the level below only gives a start value.
    smoother: Option<Box<dyn SmoothingStep>>,
    velocity: Prolongator<Point>,
    pressure: Prolongator<f64>,
}

impl Level {
    /// Collective. `level` is the number of refinements to book its time under.
    pub fn new(runtime: &Runtime, space: Space, form: Form, level: Option<u32>) -> Result<Self> {
        let space = Arc::new(space);
        let operator = assemble(runtime, &space, form, level)?;
        let [solution, right_side, scratch] = [(); 3].map(|()| operator.zeros());
        Ok(Self { space, operator, descent: None, solution, right_side, scratch, smoothed_momentum_square: 0.0 })
    }

    fn set_above(&mut self, runtime: &Runtime, coarser: &Space, components: &Components) -> Result<()> {
        let Self { space, operator, .. } = &*self;
        let kind = components.prolongation;
        self.descent = Some(Descent {
            velocity: Prolongator::new(runtime, [&coarser.velocity, &space.velocity], &operator.velocity, kind),
            pressure: Prolongator::new(runtime, [&coarser.pressure, &space.pressure], &operator.pressure, kind),
            smoother: None,
        });
        if let Some(smoother) = components.smoother {
            self.build_smoother(runtime, smoother, None)?;
        }
        // Only now, since the incomplete factors and Vanka's blocks go by the whole pattern.
        self.operator.drop_zeros();
        Ok(())
    }

    fn build_smoother(&mut self, runtime: &Runtime, smoother: Smoother, about: About) -> Result<()> {
        if let Storage::Fluid(fluid) = &mut self.operator.storage {
            fluid.assemble(runtime, about)?;
        }
        if let Some(descent) = &mut self.descent {
            descent.smoother = Some(smoothers::build(runtime, &self.operator, smoother)?);
        }
        Ok(())
    }

    fn smooth(&mut self, runtime: &Runtime, steps: usize) {
        if let Some(Descent { smoother: Some(smoother), .. }) = &mut self.descent {
            for _ in 0..steps {
                smoother.step(runtime, &self.operator, &self.right_side, &mut self.solution, &mut self.scratch);
            }
        }
    }

    /// Leaves the prolongation of a vector of the level below in the scratch vector.
    pub fn prolongate(&mut self, runtime: &Runtime, coarse: (&[Point], &[f64])) {
        let Some(Descent { velocity, pressure, .. }) = &mut self.descent else { return };
        let fine = self.operator.split_mut(&mut self.scratch);
        velocity.apply(runtime, coarse.0, fine.0);
        pressure.apply(runtime, coarse.1, fine.1);
        self.operator.fold(runtime, &mut self.scratch);
        self.operator.expand(runtime, &mut self.scratch);
    }

    /// Restricts the residual to the right-hand side of `coarser`.
    fn restrict(&mut self, runtime: &Runtime, coarser: &mut Self) {
        let Some(Descent { velocity, pressure, .. }) = &mut self.descent else { return };
        self.operator.residual(runtime, &self.right_side, &self.solution, &mut self.scratch);
        let momentum = cast_slice(self.operator.split(&self.scratch).0);
        self.smoothed_momentum_square = local_dot(momentum, momentum);
        self.operator.expand(runtime, &mut self.scratch);
        let fine = self.operator.split(&self.scratch);
        let coarse = coarser.operator.split_mut(&mut coarser.right_side);
        velocity.apply_transpose(runtime, fine.0, coarse.0);
        pressure.apply_transpose(runtime, fine.1, coarse.1);
        coarser.operator.fold(runtime, &mut coarser.right_side);
    }
}

/// What the levels are built with.
pub(crate) struct Components {
    /// Unless the equations are the plain ones.
    pub laws: Option<Arc<Laws>>,
    /// The pairs on the finest mesh, from the lowest order on.
    pub orders: Vec<&'static Pair>,
    /// Without one, each level is factorised when its turn comes.
    pub smoother: Option<Smoother>,
    pub prolongation: Prolongation,
    /// How many of the finest levels take part.
    pub levels: u32,
    /// Of the coarsest level's factor.
    pub precision: Precision,
}

pub(crate) struct AssembledHierarchy {
    pub(super) runtime: Rc<Runtime>,
    pub(super) levels: Vec<Level>,
    pub(super) coarse: Coarsest,
    /// The level that has that factor: the coarsest, unless there is no smoother.
    pub(super) factorized: usize,
    smoother: Option<Smoother>,
    /// A further load on the finest level's continuity rows; mostly empty.
    pub(super) source: Vec<f64>,
}

/// From coarse to fine. Each has its patch mesh, its resolution, and its refinements unless it is
/// listed.
fn finest_levels(
    local_mesh: &Arc<LocalMesh>,
    refinements: u32,
    &Components { orders: ref pairs, levels: count, .. }: &Components,
) -> Vec<(Arc<LocalMesh>, usize, Option<u32>)> {
    let orders = pairs[pairs.len().saturating_sub(count as usize)..].iter().map(|pair| local_mesh.with_pair(pair));
    let orders: Vec<Arc<LocalMesh>> = orders.collect();
    let refined = |mesh: &Arc<LocalMesh>, level: u32| (mesh.clone(), 1 << (level - mesh.splits), Some(level));
    let mut levels: Vec<_> = orders[0].coarser.iter().map(|listed| (listed.clone(), 1, None)).collect();
    levels.extend((local_mesh.splits..refinements).map(|level| refined(&orders[0], level)));
    levels.extend(orders.iter().map(|order| refined(order, refinements)));
    levels.split_off(levels.len().saturating_sub(count as usize))
}

impl AssembledHierarchy {
    /// Collective.
    pub fn new(
        runtime: &Rc<Runtime>,
        local_mesh: &Arc<LocalMesh>,
        refinements: u32,
        components: Components,
        progress: &mut Progress,
    ) -> Result<Self> {
        let meshes = finest_levels(local_mesh, refinements, &components);
        let mut levels: Vec<Level> = Vec::new();
        for &(ref local_mesh, resolution, refinements) in &meshes {
            let level = runtime.clock.time(Phase::Levels, refinements, || -> Result<Level> {
                let reads_entries = !levels.is_empty() && components.smoother != Some(Smoother::Uzawa);
                let form = match &components.laws {
                    Some(laws) => Form::Fluid(laws),
                    None if local_mesh.domain.pair.is_high_order() && !reads_entries => Form::Cells,
                    None => Form::Matrices,
                };
                let mut level = Level::new(runtime, Space::new(local_mesh, resolution), form, refinements)?;
                if let Some(coarser) = levels.last() {
                    level.set_above(runtime, &coarser.space, &components)?;
                }
                Ok(level)
            })?;
            levels.push(level);
        }
        Ok(Self { smoother: components.smoother, ..Self::of_levels(runtime, levels, components.precision, progress)? })
    }

    pub(super) fn of_levels(
        runtime: &Rc<Runtime>,
        levels: Vec<Level>,
        precision: Precision,
        progress: &mut Progress,
    ) -> Result<Self> {
        progress.begin(Stage::Factorization)?;
        let Level { space, operator, .. } = &levels[0];
        let coarse = runtime.time(Phase::Factorization, || Coarsest::new(runtime, space, operator, None, precision))?;
        Ok(Self { runtime: runtime.clone(), levels, coarse, factorized: 0, smoother: None, source: Vec::new() })
    }

    /// Makes the cycle of a level, or its factor, that of the equations about a velocity. Collective.
    pub(super) fn linearize(&mut self, level: usize, about: About) -> Result<()> {
        let runtime = &*self.runtime;
        let mut about = about.map(|(velocity, how)| (velocity.to_vec(), how));
        self.factorized = level;
        while let (Some(smoother), [.., coarse, fine]) = (self.smoother, &mut self.levels[..=self.factorized]) {
            about = about.map(|(velocity, how)| (velocity, Linearization { is_for_cycle: true, ..how }));
            runtime.clock.time(Phase::Levels, fine.operator.level(), || {
                fine.build_smoother(runtime, smoother, borrowed(&about))
            })?;
            about =
                about.map(|(velocity, how)| (inject([&coarse.space.velocity, &fine.space.velocity], &velocity), how));
            self.factorized -= 1;
        }
        let Level { space, operator, .. } = &self.levels[self.factorized];
        self.coarse.solver.release();
        self.coarse = runtime.time(Phase::Factorization, || {
            Coarsest::new(runtime, space, operator, borrowed(&about), Precision::Double)
        })?;
        Ok(())
    }

    /// The Braess-Sarazin factor of the finest level.
    pub fn alpha(&self) -> Option<f64> {
        self.levels.last()?.descent.as_ref()?.smoother.as_ref()?.alpha()
    }

    /// The pressure modes besides the constants that the finest level leaves open, if it is solved directly.
    pub fn undetermined_modes(&self) -> usize {
        if self.levels.len() == 1 { self.coarse.undetermined_modes } else { 0 }
    }
}

impl Hierarchy for AssembledHierarchy {
    fn descend(&mut self, level: usize, guess: Guess, steps: usize) {
        let runtime = &*self.runtime;
        let [.., coarse, fine] = &mut self.levels[..=level] else { return };
        runtime.clock.time(Phase::Descent, fine.operator.level(), || {
            if guess == Guess::Zero {
                fine.solution.fill(0.0);
            }
            fine.smooth(runtime, steps);
            fine.restrict(runtime, coarse);
        });
    }

    fn ascend(&mut self, level: usize, steps: usize) {
        let runtime = &*self.runtime;
        let [.., coarse, fine] = &mut self.levels[..=level] else { return };
        runtime.clock.time(Phase::Ascent, fine.operator.level(), || {
            fine.prolongate(runtime, coarse.operator.split(&coarse.solution));
            add_scaled(&mut fine.solution, 1.0, &fine.scratch);
            fine.smooth(runtime, steps);
        });
    }

    fn solve_coarsest(&mut self) {
        let runtime = &*self.runtime;
        let Level { space, operator, solution, right_side, .. } = &mut self.levels[self.factorized];
        runtime.clock.time(Phase::RootSolve, operator.level(), || {
            self.coarse.solve(runtime, space, operator, right_side, solution)
        });
    }
}
