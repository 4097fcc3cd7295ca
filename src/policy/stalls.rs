//! What the solver does when the iteration stalls. It doubles the smoothing up to a limit. Then it starts again with a
//! stronger method: with the direct solver, or where that is no choice, with lines and then with fewer levels. Each
//! step is taken only if the case leaves that setting to the solver.

use super::levels::Plan;
use super::strategy::{Strategy, may_smooth_along_lines, may_solve_directly};
use super::stretch::LEAST_STRETCH_OF_A_LINE;
use crate::case::Case;
use crate::domain::Domain;
use crate::settings::Smoother;
use crate::text::{counted, grouped};

/// The iteration stalls if this many iterations gain less than this factor each.
const WATCHED_ITERATIONS: usize = 3;
const SLOWEST_RATE: f64 = 0.55;
/// A stall below this relative residual is put down to rounding, against which no other method helps.
const NEAR_ROUNDING: f64 = 1e-10;

/// The smoothing is raised to at most so many times the usual steps. Where lines stall, more of them help little.
const MOST_SMOOTHING: usize = 32;
const MOST_SMOOTHING_ALONG_LINES: usize = 8;

/// Nor do they help where a coefficient jumps inside the cells of the coarser levels.
const MOST_SMOOTHING_OF_A_FLUID: usize = 4;

/// The most unknowns that a stalled solve puts on the coarsest of several levels.
const MOST_COARSEST_UNKNOWNS: f64 = 4e6;

/// The residuals of the last few iterations, which are too slow.
#[derive(Clone, Copy)]
pub(crate) struct Stall {
    first: f64,
    last: f64,
}

impl Stall {
    /// `residuals` are those since the last change of the strategy.
    pub fn find(residuals: &[f64]) -> Option<Self> {
        let &[first, .., last] = residuals.last_chunk::<{ WATCHED_ITERATIONS + 1 }>()?;
        (last > SLOWEST_RATE.powi(WATCHED_ITERATIONS as i32) * first).then_some(Self { first, last })
    }

    pub fn is_rounding(self) -> bool {
        self.last <= NEAR_ROUNDING
    }

    /// Whether so many more iterations at this rate would reach a residual.
    pub fn would_reach(self, goal: f64, iterations: usize) -> bool {
        self.last * (self.last / self.first).powf(iterations as f64 / WATCHED_ITERATIONS as f64) <= goal
    }
}

impl Strategy {
    /// Doubles the smoothing on so many levels if it may, and then returns that change in words.
    pub fn raise_smoothing(&mut self, case: &Case, levels: u32) -> Option<&str> {
        let factor = match self.smoother {
            Smoother::Lines => MOST_SMOOTHING_ALONG_LINES,
            _ if !self.is_plain => MOST_SMOOTHING_OF_A_FLUID,
            _ => MOST_SMOOTHING,
        };
        let most_steps = factor * self.usual_steps();
        if levels == 1 || case.settings.smoothing.is_some() || self.smoothing[0] >= most_steps {
            return None;
        }
        self.smoothing = [most_steps.min(2 * self.smoothing[0]); 2];
        self.second_visits = None;
        self.changes.push(format!("slow convergence: smoothing raised to {:?}", self.smoothing));
        self.changes.last().map(String::as_str)
    }

    /// The strategy to start again with, after this one has failed on so many levels.
    pub fn stronger(&self, case: &Case, domain: &Domain, levels: u32) -> Option<Self> {
        let settings = &case.settings;
        if levels == 1 || settings.smoothing.is_some() {
            return None;
        }
        let coarsest_unknowns = |levels: u32| {
            Plan::new(&Self { levels: Some(levels), ..self.clone() }, domain, case.refinements).coarsest_size.unknowns()
        };
        let all_levels = case.refinements + self.orders_of_a_cycle(domain.pair).len() as u32;
        let fewer_levels =
            (2..levels.min(all_levels + 1)).find(|&levels| coarsest_unknowns(levels) <= MOST_COARSEST_UNKNOWNS);

        let mut stronger = self.clone();
        let change = if may_solve_directly(case, domain) {
            stronger.solve_directly(case);
            "the direct solver".into()
        } else if may_smooth_along_lines(case)
            && self.smoother == Smoother::Uzawa
            && self.stretch.largest > LEAST_STRETCH_OF_A_LINE
        {
            stronger.smooth_along_lines();
            "smoothing along lines".into()
        } else if settings.levels.is_none()
            && let Some(levels) = fewer_levels
        {
            stronger.levels = Some(levels);
            let unknowns = grouped(coarsest_unknowns(levels) as u64);
            format!("only {}, with {unknowns} unknowns on the coarsest", counted(levels as usize, "level"))
        } else {
            return None;
        };
        stronger.changes.push(format!("no convergence: starting again with {change}"));
        Some(stronger)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parallel::World;
    use crate::settings::Method;

    /// The smoother, the method and the levels of each strategy in turn, for cells stretched 4:1.
    fn escalation(solver: &str) -> Vec<(Smoother, Method, u32)> {
        let mesh = "mesh.refinements = 5\n[[subdomain]]\nrectangle = { x = [0, 4], y = [0, 1], cells = [2, 2] }";
        let case = Case::parse(&World::serial(), &format!("{mesh}\n[solver]\n{solver}")).unwrap();
        let domain = case.domain().unwrap();
        let levels = |strategy: &Strategy| Plan::new(strategy, &domain, case.refinements).levels;
        let strategies = std::iter::successors(Some(Strategy::new(&case, &domain)), |failed| {
            failed.stronger(&case, &domain, levels(failed))
        });
        strategies.map(|strategy| (strategy.smoother, strategy.method, levels(&strategy))).collect()
    }

    #[test]
    fn the_methods_grow_stronger_as_far_as_the_case_allows() {
        let multigrid = |smoother, levels| (smoother, Method::Multigrid, levels);
        assert_eq!(escalation(""), [multigrid(Smoother::Uzawa, 4), (Smoother::Uzawa, Method::Direct, 1)]);
        assert_eq!(
            escalation("method = 'multigrid'"),
            [multigrid(Smoother::Uzawa, 4), multigrid(Smoother::Lines, 3), multigrid(Smoother::Lines, 2)]
        );
        assert_eq!(escalation("smoother = 'uzawa'"), [multigrid(Smoother::Uzawa, 4), multigrid(Smoother::Uzawa, 2)]);
        assert_eq!(escalation("levels = 5"), [multigrid(Smoother::Uzawa, 5), multigrid(Smoother::Lines, 5)]);
        assert_eq!(escalation("smoothing = [1, 1]"), [multigrid(Smoother::Uzawa, 4)]);
    }

    #[test]
    fn a_stall_is_judged_by_its_rate() {
        let at_rate = |rate: f64| [0, 1, 2, 3].map(|count| rate.powi(count));
        assert!(Stall::find(&at_rate(0.5)).is_none() && Stall::find(&at_rate(0.9)[1..]).is_none());
        // 0.8^83 is just below 1e-8.
        let stall = Stall::find(&at_rate(0.8)).unwrap();
        assert!(stall.would_reach(1e-8, 80) && !stall.would_reach(1e-8, 79));
    }
}
