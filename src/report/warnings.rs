//! The warnings of a solve that has ended.

use super::assessment::{Assessment, Doubt};
use crate::domain::{Domain, Subdomain};
use crate::geometry::Point;
use crate::measures::Estimate;
use crate::policy::{LARGEST_QUIET_ESTIMATE, SATURATED_ESTIMATE, cure};
use crate::solver::Solved;
use crate::text::{counted, percent, rounded};

/// What a user should know about a solve that has ended.
pub(crate) fn warnings_after_solve(solved: &Solved, estimate: &Estimate, assessment: &Assessment) -> Vec<String> {
    let mut warnings = Vec::new();
    if solved.flux_correction.is_notable {
        let flux = rounded(solved.flux_correction.flux, 3);
        warnings.push(format!("on this mesh the wall velocities miss the mass balance by {flux}; they were corrected"));
    }
    if let Some(report) = &solved.two_level
        && report.undetermined_modes > 0
    {
        let modes = counted(report.undetermined_modes, "pressure mode");
        warnings.push(format!(
            "the two-level method's fine step is singular: it leaves {modes} undetermined, which were set to zero"
        ));
    }
    // Without convergence, the mesh is not the first thing to mend.
    if solved.history.stop_reason.is_converged() {
        let domain = &solved.flow.local_mesh().domain;
        if estimate.relative > LARGEST_QUIET_ESTIMATE {
            warnings.push(poor_flow(domain, estimate));
        } else {
            warnings.extend(poor_boundaries(domain, assessment));
        }
    }
    warnings
}

fn poor_flow(domain: &Domain, estimate: &Estimate) -> String {
    let consequence = if estimate.relative > SATURATED_ESTIMATE {
        "may be wrong by any factor".into()
    } else {
        let square = estimate.relative * estimate.relative;
        format!("may be off by {}", percent(estimate.leak.max(square / (1.0 - square))))
    };
    format!(
        "the estimated error of the velocity's gradient is {}, so fluxes and forces {consequence}. {}. To mend it, {}",
        percent(estimate.relative),
        whereabouts(domain, estimate),
        cure(domain, estimate.relative)
    )
}

fn whereabouts(domain: &Domain, estimate: &Estimate) -> String {
    let shares = domain.subdomains.iter().zip(&estimate.shares);
    let Some((Subdomain { name, .. }, &share)) = shares.max_by(|a, b| a.1.total_cmp(b.1)) else { return String::new() };
    let density = match estimate.peak {
        Some(Point { x, y }) => format!("is densest near ({}, {})", rounded(x, 4), rounded(y, 4)),
        None => "is spread evenly".into(),
    };
    if domain.subdomains.len() == 1 {
        format!("The error {density} in subdomain `{name}`")
    } else {
        format!("The error {density}, and subdomain `{name}` has the largest share, {}", percent(share))
    }
}

/// One warning, for the most doubtful of the fluxes and forces.
fn poor_boundaries(domain: &Domain, assessment: &Assessment) -> Option<String> {
    let doubts = assessment.boundaries.iter().filter_map(|(name, boundary)| Some((name, boundary.doubt.as_ref()?)));
    let (name, Doubt { quantity, error }) = doubts.clone().max_by(|a, b| a.1.error.total_cmp(&b.1.error))?;
    let others = match doubts.count() - 1 {
        0 => String::new(),
        count => format!(", and the results on {count} more may be too"),
    };
    Some(format!(
        "the mesh is coarse along boundary `{name}`: the {quantity} it may be off by {}{others}. To mend it, use \
         smaller cells there, or {}",
        percent(*error),
        cure(domain, error.sqrt())
    ))
}
