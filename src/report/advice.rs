//! What to do about a solve that has not converged.

use super::Report;
use crate::policy::{NONLINEAR_ROUNDING, Stall, StopReason};
use crate::text::rounded;

impl Report {
    pub(super) fn advice(&self) -> Option<String> {
        self.nonlinear_advice().or_else(|| self.linear_advice().map(String::from))
    }

    fn nonlinear_advice(&self) -> Option<String> {
        let report = &self.contents;
        let nonlinear = report.nonlinear.as_ref().filter(|_| !report.converged)?;
        if report.relative_residual < NONLINEAR_ROUNDING && report.stop_reason == StopReason::Stalled {
            return Some("the residual is down to rounding errors; raise `solver.tolerance`".into());
        }
        let more_steps =
            if report.stop_reason == StopReason::IterationLimit { "raise `solver.max_iterations`, " } else { "" };
        let Some(wanted) = nonlinear.reynolds_number else {
            return Some(format!(
                "the viscosity varies too sharply with `shear_rate`; {more_steps}regularise the formula more, or approach it with `study sweep`"
            ));
        };
        let reached = match nonlinear.converged_reynolds_number {
            Some(number) => {
                format!("The largest that converged is {}, and the results below are of that flow", rounded(number, 3))
            }
            None => "No lower one converged either".into(),
        };
        Some(format!(
            "no steady flow was found at the Reynolds number {}, and there may be none. {reached}. To go further, {more_steps}refine the mesh, or lower the speed or the density",
            rounded(wanted, 3)
        ))
    }

    fn linear_advice(&self) -> Option<&'static str> {
        /// Nobody would wait for more iterations than this.
        const PATIENCE: usize = 10_000;
        let report = &self.contents;
        Some(match (report.stop_reason, Stall::find(&report.residuals)) {
            (StopReason::Tolerance | StopReason::Discretization, _) => return None,
            (StopReason::IterationLimit, Some(stall)) if stall.is_rounding() => {
                "the residual is down to rounding errors; raise `solver.tolerance`"
            }
            (StopReason::IterationLimit, _) if report.solver.levels == Some(1) && report.iterations > 2 => {
                "the direct solver has met the floor that rounding sets; raise `solver.tolerance`"
            }
            (StopReason::IterationLimit, Some(stall)) if !stall.would_reach(report.solver.tolerance, PATIENCE) => {
                "the residual has ceased to fall; mesh with less stretched cells, or try another pair or smoother"
            }
            (StopReason::IterationLimit, _) => {
                "raise `solver.max_iterations` or `solver.smoothing`, or mesh with less stretched cells"
            }
            (StopReason::Stalled, _) => {
                "a stronger method needs more memory; give it that, lower `mesh.refinements`, or mesh with less \
                 stretched cells"
            }
            (StopReason::Diverged, _) => "raise `solver.smoothing`, and keep `solver.krylov = \"gcr\"`",
            (StopReason::Breakdown, _) => "raise `solver.smoothing`, or mesh with less stretched cells",
        })
    }
}
