//! The warnings of a solve that has ended.

use super::assessment::Assessment;
use crate::domain::{Domain, Subdomain};
use crate::geometry::Point;
use crate::measures::Estimate;
use crate::policy::{HOPELESS_ERROR, LARGEST_QUIET_ESTIMATE, cure, error_of_totals};
use crate::solver::Solved;
use crate::stokes::Flow;
use crate::text::{counted, percent, rounded};

/// What a user should know about a solve that has ended.
pub(crate) fn warnings_after_solve(solved: &Solved, estimate: &Estimate, assessment: &Assessment) -> Vec<String> {
    let mut warnings = Vec::new();
    if solved.flux_correction.is_notable {
        let flux = rounded(solved.flux_correction.flux, 3);
        warnings.push(format!("on this mesh the wall velocities miss the mass balance by {flux}; they were corrected"));
    }
    warnings.extend(missed_flow_rates(solved));
    warnings.extend(shear_near_floor(&solved.data, estimate));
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
        warnings.extend(poor_accuracy(&solved.flow.local_mesh().domain, estimate, assessment));
    }
    warnings
}

/// The floor is a share of the shear rate that the data suggest, which may be far above the flow's.
fn shear_near_floor(flow: &Flow, estimate: &Estimate) -> Option<String> {
    const SAFE_DISTANCE: f64 = 1e3;
    let floor = flow.scales.least_shear_rate();
    let is_near =
        flow.fluid.uses_shear_rate() && 0.0 < estimate.shear_rate && estimate.shear_rate < SAFE_DISTANCE * floor;
    is_near.then(|| {
        let [usual, floor] = [estimate.shear_rate, floor].map(|rate| rounded(rate, 2));
        format!(
            "the flow's shear rate is about {usual}, and the viscosity was evaluated at no less than {floor}. If it \
             varies below that, drive the flow with a `flow_rate` or a `velocity`"
        )
    })
}

/// A velocity that is linear along an edge cannot pass an inlet of one edge.
fn missed_flow_rates(solved: &Solved) -> impl Iterator<Item = String> {
    /// Relative; more than balancing a closed region takes without a warning of its own.
    const MISS: f64 = 1e-5;
    let boundaries = solved.flow.local_mesh().domain.boundaries.iter().zip(&solved.finest_totals().fluxes);
    boundaries.enumerate().filter_map(|(index, (boundary, &flux))| {
        let rate = solved.data.on_boundary(index).flow_rate()?;
        (boundary.length > 0.0 && rate != 0.0 && (flux + rate).abs() > MISS * rate.abs()).then(|| {
            let [carried, rate] = [-flux, rate].map(|value| rounded(value, 4));
            format!(
                "on this mesh `{}` carries {carried} of its flow rate {rate}; raise `mesh.refinements`",
                boundary.name
            )
        })
    })
}

/// A flux or a force that may be far off.
struct Doubt {
    subject: String,
    /// Relative.
    error: f64,
}

/// The most doubtful first.
fn doubts(assessment: &Assessment) -> Vec<Doubt> {
    let mut doubts = Vec::new();
    for (name, boundary) in &assessment.boundaries {
        doubts.extend(boundary.flux.doubt.map(|error| Doubt { subject: format!("the flux through `{name}`"), error }));
        doubts.extend(boundary.force.doubt.map(|error| Doubt { subject: format!("the force on `{name}`"), error }));
    }
    doubts.sort_by(|a, b| b.error.total_cmp(&a.error));
    doubts
}

/// One warning, which says what is wrong, where the error sits, and the cure.
fn poor_accuracy(domain: &Domain, estimate: &Estimate, assessment: &Assessment) -> Option<String> {
    let doubts = doubts(assessment);
    let of_gradient = format!("the estimated error of the velocity's gradient is {}", percent(estimate.relative));
    let worst = doubts.first().map_or(0.0, |doubt| doubt.error);
    if estimate.decisive > LARGEST_QUIET_ESTIMATE {
        let error = error_of_totals(estimate.decisive).max(estimate.leak).max(worst);
        let place = whereabouts(domain, estimate);
        return Some(format!(
            "{of_gradient}, and fluxes and forces {}. {place}. To mend it, {}",
            may_be(error),
            cure(domain, error)
        ));
    }
    let subject = &doubts.first()?.subject;
    let others = match &doubts[1..] {
        [] => String::new(),
        [second] => format!(", and {} is in doubt too", second.subject),
        [second, rest @ ..] => {
            format!(", and {} and {} are in doubt too", second.subject, counted(rest.len(), "other result"))
        }
    };
    Some(format!("{of_gradient} overall, but {subject} {}{others}. To mend it, {}", may_be(worst), cure(domain, worst)))
}

fn may_be(error: f64) -> String {
    if error > HOPELESS_ERROR {
        "may be wrong by any factor".into()
    } else {
        format!("may be off by {} or more", percent(error))
    }
}

fn whereabouts(domain: &Domain, estimate: &Estimate) -> String {
    /// With more than this share of the squared error, one subdomain can take two refinements before the others matter.
    const DOMINANT_SHARE: f64 = 0.94;
    let shares = domain.subdomains.iter().zip(&estimate.shares);
    let Some((Subdomain { name, .. }, &share)) = shares.max_by(|a, b| a.1.total_cmp(b.1)) else { return String::new() };
    let density = match estimate.peak {
        Some(Point { x, y }) => format!("is densest near ({}, {})", rounded(x, 4), rounded(y, 4)),
        None => "is spread evenly".into(),
    };
    if domain.subdomains.len() == 1 {
        format!("The error {density} in subdomain `{name}`")
    } else {
        let hint = if share > DOMINANT_SHARE { "; its `extra_refinements` would refine it alone" } else { "" };
        format!("The error {density}, and subdomain `{name}` has the largest share, {}{hint}", percent(share))
    }
}
