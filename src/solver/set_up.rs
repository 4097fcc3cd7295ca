//! What is built once and serves for any flow: the levels of one path, and the factors of the coarsest.

use std::rc::Rc;
use std::sync::Arc;

use crate::assembled::{Assembled, AssembledHierarchy, Components};
use crate::case::Case;
use crate::domain::Domain;
use crate::error::Result;
use crate::matrix_free::matrix_free;
use crate::patches::LocalMesh;
use crate::policy::{Path, Plan, Strategy};
use crate::progress::Progress;
use crate::runtime::{Phase, Runtime};
use crate::settings::Smoother;
use crate::stokes::Discretization;
use crate::text::counted;

pub(crate) struct SetUp {
    pub levels: Box<dyn Discretization>,
    /// The number of all levels in the cycle. The matrix-free path poses equations only on those of its first tier.
    pub level_count: u32,
    /// The Braess-Sarazin factor of the finest level.
    pub alpha: Option<f64>,
}

impl SetUp {
    /// Collective.
    pub fn new(
        runtime: &Rc<Runtime>,
        case: &Case,
        domain: &Arc<Domain>,
        strategy: &Strategy,
        progress: &mut Progress,
    ) -> Result<Self> {
        let plan = Plan::new(strategy, domain, case.refinements);
        let local_mesh =
            runtime.time(Phase::Domain, || LocalMesh::new(domain, plan.splits, &runtime.world, plan.sharing()));
        match strategy.path {
            Path::MatrixFree => {
                let levels = matrix_free(runtime, local_mesh, &plan.lower_tiers(), case.refinements, progress)?;
                Ok(Self { levels, level_count: plan.levels, alpha: None })
            }
            Path::Assembled => {
                let components = Components {
                    smoother: strategy.smoother,
                    prolongation: strategy.prolongation,
                    levels: plan.levels,
                };
                let hierarchy = AssembledHierarchy::new(runtime, &local_mesh, case.refinements, components, progress)?;
                if hierarchy.undetermined_modes() > 0 {
                    let modes = counted(hierarchy.undetermined_modes(), "pressure mode");
                    let problem = format!("on so coarse a mesh, \"{}\" leaves {modes} undetermined", domain.pair.name);
                    return Err(case.refinements_place.error(problem, "raise `mesh.refinements`"));
                }
                Ok(Self {
                    alpha: hierarchy.alpha(),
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
