//! When a result is too poor to pass without a warning, and what would cure it.
//!
//! An estimate is relative to the velocity's gradient; see [`crate::measures::Estimate`].

use super::stretch::LEAST_STRETCH_OF_A_LINE;
use crate::domain::{Domain, narrow_gaps};
use crate::element::{Pair, RANNACHER_TUREK, TAYLOR_HOOD};
use crate::text::{percent, rounded};

/// Above this estimate a solve warns. Fluxes and forces are then about 2% off.
pub(crate) const LARGEST_QUIET_ESTIMATE: f64 = 0.15;

/// The same for the cells along one boundary, among which a corner weighs more.
pub(crate) const LARGEST_QUIET_LOCAL_ESTIMATE: f64 = 0.2;

/// The same for the relative error that the levels show in one flux or force.
pub(crate) const LARGEST_QUIET_ERROR: f64 = 0.04;

/// Above this estimate, the coarser levels are too far from their asymptotic rate to give an error bar.
pub(crate) const LARGEST_ESTIMATE_WITH_BARS: f64 = 0.4;

/// The advised refinements bring the estimate down to this.
const GOOD_ESTIMATE: f64 = 0.1;

/// An estimate is relative to the computed gradient, which includes the error. So it stays near one however wrong the
/// flow is, and above this it only gives a lower bound.
pub(crate) const SATURATED_ESTIMATE: f64 = 0.9;

/// The error over the true gradient, if the error is orthogonal to that gradient.
fn unsaturated(estimate: f64) -> f64 {
    let estimate = estimate.min(0.99);
    estimate / (1.0 - estimate * estimate).sqrt()
}

/// How to bring an estimate down, as a sentence without its full stop.
pub(crate) fn cure(domain: &Domain, estimate: f64) -> String {
    cure_of_error(domain, unsaturated(estimate), if estimate > SATURATED_ESTIMATE { " or more" } else { "" })
}

fn cure_of_error(domain: &Domain, error: f64, qualifier: &str) -> String {
    let refinements = ((error / GOOD_ESTIMATE).log2() / f64::from(domain.pair.order)).ceil().max(1.0);
    let refine = format!("raise `mesh.refinements` by {refinements}{qualifier}");
    match better_pair(domain) {
        Some(pair) => format!("set `discretization.element = \"{}\"`, or {refine}", pair.name),
        None => refine,
    }
}

/// A pair that is more accurate on the same meshes.
pub(crate) fn better_pair(domain: &Domain) -> Option<&'static Pair> {
    if domain.has_matching_meshes() {
        (domain.pair.order < TAYLOR_HOOD.order).then_some(TAYLOR_HOOD)
    } else {
        domain.pair.is_crouzeix_raviart().then_some(RANNACHER_TUREK)
    }
}

/// Crouzeix-Raviart cannot follow the pressure along a narrow gap unless its cells are short against the gap's width.
pub(crate) struct Misfit {
    /// A cell's length over that width.
    pub slenderness: f64,
}

impl Misfit {
    /// In Poiseuille flow, the relative error of the gradient is the slenderness times the root of 3 / 2.
    const ERROR_OVER_SLENDERNESS: f64 = 1.22;

    /// The share of the walls that must lie along such cells.
    const LEAST_SHARE: f64 = 0.1;

    /// It goes by the shapes alone, and so knows nothing of the flow.
    pub fn find(domain: &Domain, refinements: u32) -> Option<Self> {
        if !domain.pair.is_crouzeix_raviart() {
            return None;
        }
        let pieces = 2_f64.powi(refinements as i32);
        let least = LARGEST_QUIET_ESTIMATE / Self::ERROR_OVER_SLENDERNESS;
        let mut gaps = narrow_gaps(domain, LEAST_STRETCH_OF_A_LINE, least * pieces);
        gaps.sort_by(|a, b| b.slenderness().total_cmp(&a.slenderness()));
        let walls = (0..domain.borders.len()).filter(|&border| domain.is_wall(border));
        let mut remaining = Self::LEAST_SHARE * walls.map(|border| domain.borders[border].length()).sum::<f64>();
        for gap in gaps {
            remaining -= gap.length;
            if remaining <= 0.0 {
                return Some(Self { slenderness: gap.slenderness() / pieces });
            }
        }
        None
    }

    /// Why the pair is unfit.
    pub fn reason(&self) -> String {
        format!(
            "the cells are stretched, and {} times as long as the gap between the walls is wide, so \
             \"crouzeix-raviart\" would miss the velocity's gradient by about {}",
            rounded(self.slenderness, 2),
            percent(self.error())
        )
    }

    pub fn warning(&self, domain: &Domain) -> String {
        format!("{}; {}", self.reason(), cure_of_error(domain, self.error(), ""))
    }

    fn error(&self) -> f64 {
        Self::ERROR_OVER_SLENDERNESS * self.slenderness
    }
}
