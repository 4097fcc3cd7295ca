//! A solve that stalls starts again with stronger settings, as long as the case leaves any open.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::stages::{Event, Solved, solve_once};
use crate::case::Case;
use crate::domain::Domain;
use crate::error::Result;
use crate::matrix_free::Layout;
use crate::memory::refuse_excess;
use crate::multigrid::{Iteration, StopReason};
use crate::policy::Plan;
use crate::runtime::{Phase, Runtime};

/// The case's own settings, and then lines, fewer levels and the direct solver.
const MOST_ATTEMPTS: usize = 4;

/// Keeps the layout of each attempt, for its solution to refer to.
pub(crate) struct Attempts<'d> {
    domain: &'d Domain,
    layouts: [OnceCell<Layout<'d>>; MOST_ATTEMPTS],
}

impl<'d> Attempts<'d> {
    pub fn new(domain: &'d Domain) -> Self {
        Self { domain, layouts: Default::default() }
    }

    /// The history has the iterations of all attempts.
    pub fn solve<'a>(
        &'a self,
        runtime: &'a Runtime<'a>,
        case: &Case,
        tell: &mut dyn FnMut(Event),
    ) -> Result<Solved<'a>> {
        let (mut case, mut earlier, mut attempt) = (Cow::Borrowed(case), Vec::new(), 0);
        loop {
            let plan = Plan::new(&case, self.domain, case.refinements);
            let layout =
                self.layouts[attempt].get_or_init(|| runtime.time(Phase::Domain, || plan.layout(runtime.world)));
            let spent = earlier.len().saturating_sub(1);
            let mut solved = solve_once(runtime, layout, &case, spent, &mut |event| match event {
                Event::Iteration(Iteration::Reached { count: 0, .. }) if attempt > 0 => {}
                Event::Iteration(Iteration::Reached { count, residual }) => {
                    tell(Event::Iteration(Iteration::Reached { count: spent + count, residual }));
                }
                _ => tell(event),
            })?;
            let history = &mut solved.history;
            // A new start is no iteration, unless it is all that the attempt needed.
            let start = usize::from(attempt > 0 && history.residuals.len() > 1);
            earlier.extend(&history.residuals[start..]);
            history.residuals.clone_from(&earlier);

            let has_failed = matches!(
                history.stop_reason,
                StopReason::IterationLimit | StopReason::Diverged | StopReason::Breakdown
            );
            let has_room = earlier.len() <= case.settings.max_iterations && attempt + 1 < MOST_ATTEMPTS;
            let stronger = (has_failed && has_room).then(|| case.stronger(self.domain, &solved.settings)).flatten();
            let Some(stronger) = stronger.map(|settings| case.with_settings(settings)) else { return Ok(solved) };
            if let Err(shortage) = refuse_excess(runtime.world, &stronger, self.domain, true) {
                let change = format!("no convergence, and no room for a stronger method: {shortage}");
                tell(Event::Iteration(Iteration::Changed(&change)));
                solved.settings.changes.push(change);
                return Ok(solved);
            }
            stronger
                .settings
                .changes
                .last()
                .iter()
                .for_each(|change| tell(Event::Iteration(Iteration::Changed(change))));
            (case, attempt) = (Cow::Owned(stronger), attempt + 1);
        }
    }
}
