//! The matrix-free path as the solver sees it.

use std::ops::RangeInclusive;
use std::rc::Rc;
use std::sync::Arc;

use super::crouzeix_raviart::EdgeProblem;
use super::equations::LevelEquations;
use super::hierarchy::MatrixFreeHierarchy;
use super::kernels::Problem;
use super::layout::Layout;
use super::nodal::NodalProblem;
use super::vectors::Vectors;
use crate::coarse::{FactorSize, Precision};
use crate::error::Result;
use crate::patches::LocalMesh;
use crate::progress::Progress;
use crate::runtime::{Phase, Runtime};
use crate::simd::{Real, with_instruction_set};
use crate::stokes::{DiscreteFlow, Discretization, Equations, Flow, Means, Posed};

/// `lower_tiers` has the refinements of each patch mesh beneath that of `local_mesh`, in descending order.
/// `refinements` run from those of the coarsest level to those of the finest. Collective.
pub(crate) fn matrix_free(
    runtime: &Rc<Runtime>,
    local_mesh: Arc<LocalMesh>,
    lower_tiers: &[u32],
    refinements: RangeInclusive<u32>,
    precision: Precision,
    progress: &mut Progress,
) -> Result<Box<dyn Discretization>> {
    let layout = runtime.time(Phase::Domain, || Layout::new(local_mesh, lower_tiers));
    with_instruction_set!(runtime.simd, Single => {
        let build = match layout.domain.pair.is_crouzeix_raviart() {
            true => MatrixFree::<Single, EdgeProblem<Single>>::boxed,
            false => MatrixFree::<Single, NodalProblem<Single>>::boxed,
        };
        build(runtime, &layout, refinements, precision, progress)
    })
}

struct MatrixFree<T: Real, P: Problem<T>> {
    hierarchy: MatrixFreeHierarchy<T, P::Kernels>,
    posed: Posed<Vectors<T, P>>,
}

impl<T: Real, P: Problem<T> + 'static> MatrixFree<T, P> {
    fn boxed(
        runtime: &Rc<Runtime>,
        layout: &Arc<Layout>,
        refinements: RangeInclusive<u32>,
        precision: Precision,
        progress: &mut Progress,
    ) -> Result<Box<dyn Discretization>> {
        let hierarchy = MatrixFreeHierarchy::new(runtime, layout, refinements, precision, progress)?;
        Ok(Box::new(Self { hierarchy, posed: Posed::none() }))
    }
}

impl<T: Real, P: Problem<T>> Discretization for MatrixFree<T, P> {
    fn finest(&self) -> usize {
        self.hierarchy.levels.len() - 1
    }

    fn factor_size(&self) -> FactorSize {
        self.hierarchy.factor_size()
    }

    fn pose(&mut self, level: usize, flow: &Flow) -> Result<()> {
        self.posed.replace(level, || Vectors::new(&mut self.hierarchy, level, flow))
    }

    fn equations(&mut self, level: usize) -> Box<dyn Equations + '_> {
        Box::new(LevelEquations { vectors: self.posed.on(level), levels: &mut self.hierarchy })
    }

    fn start_from_below(&mut self, level: usize) {
        let coarser = self.posed.take(level - 1);
        self.posed.on(level).start_from(&mut self.hierarchy, coarser);
    }

    fn take_solution(&mut self, flow: &Flow, means: &Means) -> Box<dyn DiscreteFlow> {
        let Vectors { problem, solution, .. } = self.posed.take(self.finest());
        problem.into_flow(solution.retyped(), flow, means)
    }
}
