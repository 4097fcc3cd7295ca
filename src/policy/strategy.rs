//! The case's settings, with the solver's choices wherever the case makes none.

use serde::Serialize;

use super::path::{FINE_INPUT, Path};
use super::stretch::{LEAST_STRETCH_OF_A_LINE, Stretch};
use crate::case::Case;
use crate::domain::Domain;
use crate::element::{Pair, Relaxation};
use crate::multigrid::{Smoothing, Visits};
use crate::settings::{Approximation, Choice, Cycle, Krylov, Method, Prolongation, Smoother, Start};
use crate::text::rounded;

/// Point relaxation needs `stretch^2 / 4` steps. From this stretch on, the direct solver is faster, and so are lines.
const MOST_STRETCH_FOR_POINTS: f64 = 9.0;
/// The nodal kernels start from more steps, and dearer ones.
const MOST_STRETCH_FOR_NODAL_KERNELS: f64 = 5.0;

/// The most unknowns that the solver factorises of its own accord. Beyond them, the top of the tree keeps many ranks
/// waiting.
const MOST_DIRECT_UNKNOWNS: f64 = 20e6;

/// At high order it is the faster method up to some hundred thousand unknowns, and little slower up to this size.
const MOST_DIRECT_UNKNOWNS_AT_HIGH_ORDER: f64 = 1e6;
/// The nodal kernels overtake it sooner.
const MOST_DIRECT_UNKNOWNS_AGAINST_NODAL_KERNELS: f64 = 100e3;

/// One factor serves several of Newton's steps, and minds no convection.
const MOST_DIRECT_NONLINEAR_UNKNOWNS: f64 = 2e6;

/// With a fine input mesh and so few refinements, a second smoothing step costs less than the coarsest solves that it
/// saves.
const FEW_REFINEMENTS: u32 = 2;

/// A coarser level's mortar condition misses the waves along a fine mortar side that are as short as the nonmortar
/// edges, and so overcorrects them. Each of these ratios of the two sides' edges calls for a further smoothing step.
const UNEVEN_RATIOS: [f64; 2] = [7.0, 14.0];

/// With this many nested second visits, Crouzeix-Raviart takes as few iterations as with the whole W-cycle.
const ENOUGH_SECOND_VISITS: Visits = 2;
/// But beyond this ratio of edges, that overcorrection would build up over the levels that are visited only once.
const MOST_RATIO_OF_A_SHORT_CYCLE: f64 = 3.2;

/// It is the `solver` of the report.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Strategy {
    pub method: Method,
    pub tolerance: f64,
    pub max_iterations: usize,
    pub start: Start,
    pub krylov: Krylov,
    pub cycle: Cycle,
    /// A limit on the W-cycle's nested second visits, which the solver sets itself and lifts if it stalls.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub second_visits: Option<Visits>,
    pub smoothing: Smoothing,
    #[serde(flatten)]
    pub smoother: Smoother,
    pub prolongation: Prolongation,
    /// How many of the finest levels take part, the coarsest included. `None` leaves that to the plan.
    pub levels: Option<u32>,
    #[serde(skip)]
    pub path: Path,
    /// The usual number of the Uzawa smoother's steps, for this pair on this domain.
    #[serde(skip)]
    pub uzawa_steps: usize,
    /// That of the pair.
    #[serde(skip)]
    pub nodal_relaxation: Option<Relaxation>,
    /// Of the finest input meshes.
    #[serde(skip)]
    pub stretch: Stretch,
    /// Whether the equations are those of plain Stokes flow.
    #[serde(skip)]
    pub is_plain: bool,
    /// Whether Newton's method surrounds the solver.
    #[serde(skip)]
    pub is_nonlinear: bool,
    /// Where the solver has left its usual choices, and why.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<String>,
}

impl Strategy {
    pub fn new(case: &Case, domain: &Domain) -> Self {
        Self::choose(case, domain, may_solve_directly(case, domain))
    }

    /// If the solver has chosen the direct method by itself: multigrid, whose memory is shared out more evenly.
    pub fn without_direct_method(&self, case: &Case, domain: &Domain) -> Option<Self> {
        (self.method == Method::Direct && case.settings.method.is_none()).then(|| {
            let mut strategy = Self::choose(case, domain, false);
            strategy.changes.insert(0, "no room for the direct solver".into());
            strategy
        })
    }

    fn choose(case: &Case, domain: &Domain, may_solve_directly: bool) -> Self {
        let settings = &case.settings;
        let method = settings.method.unwrap_or(Method::DEFAULT);
        // No other smoother is measurably faster for any pair; see docs/performance.md.
        let smoother = settings.smoother.unwrap_or(Smoother::Uzawa);
        let path = Path::choose(case, domain, method, smoother);
        let tuning = domain.pair.tuning;
        let mut strategy = Self {
            method,
            tolerance: settings.tolerance,
            max_iterations: settings.max_iterations,
            start: settings.start,
            krylov: settings.krylov,
            cycle: settings.cycle.unwrap_or(Cycle::DEFAULT),
            second_visits: None,
            smoothing: [0; 2],
            smoother,
            prolongation: settings.prolongation.unwrap_or(Prolongation::DEFAULT),
            levels: settings.levels,
            path,
            uzawa_steps: if domain.has_mortars() { tuning.uzawa_steps_with_mortars } else { tuning.uzawa_steps },
            nodal_relaxation: domain.pair.nodal_relaxation,
            stretch: Stretch::of(&domain.subdomains),
            is_plain: case.flow.fluid.is_plain(),
            is_nonlinear: case.flow.fluid.is_nonlinear(),
            changes: Vec::new(),
        };
        strategy.smoothing = settings.smoothing.unwrap_or([strategy.usual_steps(); 2]);
        // A case that sets the smoothing gets no other change either.
        if settings.smoothing.is_some() || method == Method::Direct {
            return strategy;
        }
        let most_direct_unknowns = match (domain.pair.is_high_order(), path) {
            (true, _) if !case.flow.fluid.is_plain() => MOST_DIRECT_UNKNOWNS,
            (true, Path::MatrixFree) => MOST_DIRECT_UNKNOWNS_AGAINST_NODAL_KERNELS,
            (true, Path::Assembled) => MOST_DIRECT_UNKNOWNS_AT_HIGH_ORDER,
            (false, _) if strategy.is_nonlinear => MOST_DIRECT_NONLINEAR_UNKNOWNS,
            (false, _) => 0.0,
        };
        if may_solve_directly && domain.size(case.refinements).unknowns() <= most_direct_unknowns {
            strategy.solve_directly(case);
            return strategy;
        }
        match path {
            Path::MatrixFree if domain.pair.is_crouzeix_raviart() => strategy.tune_for_crouzeix_raviart(case, domain),
            Path::MatrixFree => strategy.tune_for_nested_spaces(case, domain),
            Path::Assembled if !strategy.is_plain && domain.pair.nodal_relaxation.is_some() => {
                strategy.tune_for_nested_spaces(case, domain);
            }
            Path::Assembled => {}
        }
        let has_levels = case.refinements > 0 || case.meshings.len() > 1 || domain.pair.is_high_order();
        if smoother == Smoother::Uzawa && has_levels {
            strategy.adapt_to_stretch(case, may_solve_directly);
        }
        strategy
    }

    fn tune_for_crouzeix_raviart(&mut self, case: &Case, domain: &Domain) {
        let ratio = domain.edge_ratios().fold(0.0, f64::max);
        if case.settings.cycle.is_none() && ratio <= MOST_RATIO_OF_A_SHORT_CYCLE {
            self.second_visits = Some(ENOUGH_SECOND_VISITS);
        }
        let has_dear_coarsest = (1..=FEW_REFINEMENTS).contains(&case.refinements) && domain.cells(0) > FINE_INPUT;
        let further_steps = UNEVEN_RATIOS.iter().filter(|&&limit| ratio > limit).count().max(has_dear_coarsest.into());
        self.smoothing = [1 + further_steps; 2];
    }

    /// Nested spaces need a second visit only once, unless a nonmortar side is much the finer. Where a mortar side is,
    /// that visit would square the overcorrection, so there is none.
    fn tune_for_nested_spaces(&mut self, case: &Case, domain: &Domain) {
        let has_fine_mortar = domain.edge_ratios().any(|ratio| ratio > MOST_RATIO_OF_A_SHORT_CYCLE);
        let has_fine_nonmortar = domain.edge_ratios().any(|ratio| ratio * MOST_RATIO_OF_A_SHORT_CYCLE < 1.0);
        if has_fine_mortar {
            self.smoothing = self.smoothing.map(|steps| steps + 1);
        }
        if case.settings.cycle.is_some() {
            return;
        }
        if has_fine_mortar {
            self.second_visits = Some(0);
        } else if !has_fine_nonmortar {
            self.second_visits = Some(1);
        }
    }

    fn adapt_to_stretch(&mut self, case: &Case, may_solve_directly: bool) {
        let Stretch { usual, largest } = self.stretch;
        let stretch = usual.max(largest / 2.0);
        let is_nodal = self.nodal_steps().is_some();
        let is_too_stretched = match self.path {
            Path::MatrixFree if is_nodal => stretch > MOST_STRETCH_FOR_NODAL_KERNELS,
            Path::MatrixFree => stretch > MOST_STRETCH_FOR_POINTS,
            Path::Assembled => stretch > LEAST_STRETCH_OF_A_LINE,
        };
        let factor = stretch.min(MOST_STRETCH_FOR_POINTS).powi(2) / 4.0;
        // A continuous pressure makes the cycle unstable, and not just slow, where the steps fall short.
        let steps = match is_nodal {
            true => (factor * self.usual_steps() as f64).round() as usize,
            false => factor.round() as usize * self.usual_steps(),
        };
        let change = if is_too_stretched && may_solve_directly {
            self.solve_directly(case);
            "solving directly".into()
        } else if is_too_stretched && may_smooth_along_lines(case) {
            self.smooth_along_lines();
            "smoothing along lines".into()
        } else if steps > self.usual_steps() {
            self.smoothing = [self.smoothing[0].max(steps); 2];
            format!("smoothing {:?}", self.smoothing)
        } else {
            return;
        };
        self.changes.push(format!("cells are stretched up to {}:1: {change}", rounded(largest, 3)));
    }

    pub(super) fn solve_directly(&mut self, case: &Case) {
        self.method = Method::Direct;
        self.levels = None;
        self.second_visits = None;
        self.path = Path::of_direct_method(case);
    }

    pub(super) fn smooth_along_lines(&mut self) {
        self.smoother = Smoother::Lines;
        self.path = Path::Assembled;
        self.smoothing = [self.usual_steps(); 2];
        self.second_visits = None;
    }

    pub(super) fn usual_steps(&self) -> usize {
        usual_steps(self.nodal_steps().unwrap_or(self.uzawa_steps), self.smoother)
    }

    /// The usual steps of the nodal kernels, if the solve runs on those.
    fn nodal_steps(&self) -> Option<usize> {
        self.nodal_relaxation.filter(|_| self.path == Path::MatrixFree).map(|relaxation| relaxation.steps)
    }

    /// The pairs that the cycle passes through on the finest mesh. Without matrices, all levels have one order.
    pub(super) fn orders_of_a_cycle(&self, pair: &'static Pair) -> Vec<&'static Pair> {
        match self.path {
            Path::MatrixFree => vec![pair],
            Path::Assembled => pair.orders_of_a_cycle(),
        }
    }

    /// Whether each level is factorised in turn, to give Newton's method on the next its start.
    pub fn climbs_directly(&self) -> bool {
        self.is_nonlinear && self.method == Method::Direct
    }

    pub fn visits(&self) -> Visits {
        match self.cycle {
            Cycle::V => 0,
            Cycle::F => 1,
            Cycle::W => self.second_visits.unwrap_or(Visits::MAX),
        }
    }
}

pub(super) fn may_smooth_along_lines(case: &Case) -> bool {
    case.settings.smoother.is_none() && case.flow.fluid.is_plain()
}

/// Whether the case is small enough, and sets nothing that the direct solver would set aside.
pub(super) fn may_solve_directly(case: &Case, domain: &Domain) -> bool {
    let settings = &case.settings;
    settings.levels.is_none()
        && settings.method.is_none()
        && settings.cycle.is_none()
        && settings.smoother.is_none()
        && settings.prolongation.is_none()
        && domain.size(case.refinements).unknowns() <= MOST_DIRECT_UNKNOWNS
}

/// The steps before and after the coarse correction with which a smoother converges on good meshes.
fn usual_steps(uzawa_steps: usize, smoother: Smoother) -> usize {
    /// The Braess-Sarazin smoother needs fewer with a triangular approximation than with a diagonal one.
    const TRIANGULAR_STEPS: usize = 2;
    const DIAGONAL_STEPS: usize = 4;
    /// Verfürth's smoother works on the square of the operator.
    const VERFURTH_STEPS: usize = 64;
    match smoother {
        Smoother::Uzawa | Smoother::Lines => uzawa_steps,
        Smoother::Vanka => 1,
        Smoother::BraessSarazin(settings) => match settings.approximation {
            Approximation::Ssor | Approximation::Ilu => TRIANGULAR_STEPS,
            Approximation::Identity | Approximation::Diagonal => DIAGONAL_STEPS,
        },
        Smoother::Verfurth => VERFURTH_STEPS,
    }
}
