//! What is built once and serves for any loads: the levels of one path, and the factors of the coarsest.

use std::num::NonZeroUsize;
use std::rc::Rc;
use std::sync::Arc;

use super::separate_levels::SeparateLevels;
use crate::assembled::{Assembled, AssembledHierarchy, Components};
use crate::case::Case;
use crate::domain::Domain;
use crate::error::Result;
use crate::matrix_free::matrix_free;
use crate::patches::LocalMesh;
use crate::policy::{Path, Plan, Strategy, orders_of_levels, separate_levels};
use crate::progress::Progress;
use crate::runtime::{Phase, Runtime};
use crate::settings::Smoother;
use crate::stokes::{Discretization, Flow};
use crate::text::counted;

pub(crate) struct SetUp {
    pub levels: Box<dyn Discretization>,
    /// The number of all levels in the cycle. The matrix-free path poses equations only on those of its first tier.
    pub level_count: u32,
    /// The Braess-Sarazin factor of the finest level.
    pub alpha: Option<f64>,
    /// The pressure modes that a sole level leaves open, besides the constants.
    undetermined_modes: Option<NonZeroUsize>,
}

impl SetUp {
    /// Collective.
    pub fn new(
        runtime: &Rc<Runtime>,
        case: &Case,
        flow: &Flow,
        domain: &Arc<Domain>,
        strategy: &Strategy,
        progress: &mut Progress,
    ) -> Result<Self> {
        let finest =
            Self::of_plan(runtime, case, flow, domain, &Plan::new(strategy, domain, case.refinements), progress)?;
        if let Some(modes) = finest.undetermined_modes {
            let modes = counted(modes.get(), "pressure mode");
            let problem = format!("on so coarse a mesh, \"{}\" leaves {modes} undetermined", domain.pair.name);
            return Err(case.refinements_place.error(problem, "raise `mesh.refinements`"));
        }
        let mut levels = vec![finest.levels];
        for below in 1..=separate_levels(case, domain, strategy) {
            let plan = Plan::new(strategy, domain, case.refinements - below as u32);
            let coarser = Self::of_plan(runtime, case, flow, domain, &plan, &mut Progress::silent(&runtime.world))?;
            if coarser.undetermined_modes.is_some() {
                break;
            }
            levels.insert(0, coarser.levels);
        }
        let levels = if levels.len() == 1 { levels.remove(0) } else { Box::new(SeparateLevels(levels)) };
        Ok(Self { levels, ..finest })
    }

    fn of_plan(
        runtime: &Rc<Runtime>,
        case: &Case,
        flow: &Flow,
        domain: &Arc<Domain>,
        plan: &Plan,
        progress: &mut Progress,
    ) -> Result<Self> {
        let strategy = plan.strategy;
        let local_mesh =
            runtime.time(Phase::Domain, || LocalMesh::new(domain, plan.splits, &runtime.world, plan.sharing()));
        match strategy.path {
            Path::MatrixFree => {
                let refinements = plan.coarsest_splits..=plan.refinements;
                let levels =
                    matrix_free(runtime, local_mesh, &plan.lower_tiers(), refinements, plan.precision(), progress)?;
                Ok(Self { levels, level_count: plan.levels, alpha: None, undetermined_modes: None })
            }
            Path::Assembled => {
                let components = Components {
                    laws: flow.laws().map(Arc::new),
                    orders: orders_of_levels(case, domain, strategy),
                    smoother: (!strategy.climbs_directly()).then_some(strategy.smoother),
                    prolongation: strategy.prolongation,
                    levels: if strategy.climbs_directly() { u32::MAX } else { plan.levels },
                    precision: plan.precision(),
                };
                let hierarchy = AssembledHierarchy::new(runtime, &local_mesh, plan.refinements, components, progress)?;
                Ok(Self {
                    alpha: hierarchy.alpha(),
                    undetermined_modes: NonZeroUsize::new(hierarchy.undetermined_modes()),
                    level_count: plan.levels,
                    levels: Box::new(Assembled::new(hierarchy)),
                })
            }
        }
    }

    /// Fills in what a strategy left to the set-up, for the report.
    pub fn complete(&self, strategy: &mut Strategy) {
        strategy.levels = Some(self.level_count);
        if let Smoother::BraessSarazin(settings) = &mut strategy.smoother {
            settings.alpha = self.alpha.or(settings.alpha);
        }
    }
}
