//! When a result is too poor to pass without a warning, and what would cure it.
//!
//! An estimate is relative to the velocity's gradient; `measures/estimate.rs` defines it.

use super::stretch::LEAST_STRETCH_OF_A_LINE;
use crate::domain::{Domain, narrow_gaps};
use crate::element::{HIGHEST_ORDER, Pair, TAYLOR_HOOD, Unknown};
use crate::text::{percent, rounded};

/// Above this estimate a solve warns. Fluxes and forces are then about 2% off.
pub(crate) const LARGEST_QUIET_ESTIMATE: f64 = 0.15;

/// The same for the cells along one boundary, among which a corner weighs more.
pub(crate) const LARGEST_QUIET_LOCAL_ESTIMATE: f64 = 0.2;

/// The same for the relative error that the levels show in one flux or force.
pub(crate) const LARGEST_QUIET_ERROR: f64 = 0.04;

/// Above this estimate, the coarser of so many levels are too far from their asymptotic rate to give an error bar.
pub(crate) fn largest_estimate_with_bars(is_stretched: bool, levels: usize) -> f64 {
    // Two levels cannot show their rate, and on stretched cells it may set in late.
    if levels == 2 && is_stretched { LARGEST_QUIET_ESTIMATE } else { 0.4 }
}

/// The advised refinements bring the relative error of the gradient down to this.
const GOOD_ERROR: f64 = 0.1;

/// Above this relative error, nothing is known of a flux or a force but that it is wrong.
pub(crate) const HOPELESS_ERROR: f64 = 4.0;

/// The relative error of a flux or a force that goes with an estimate: the square of the gradient's relative error.
/// An estimate is relative to the computed gradient, which includes the error, so it stays near one however wrong the
/// flow is.
pub(crate) fn error_of_totals(estimate: f64) -> f64 {
    let square = estimate.min(0.99).powi(2);
    square / (1.0 - square)
}

/// How to mend fluxes and forces with this relative error.
pub(crate) fn cure(domain: &Domain, error: f64) -> String {
    let refinements = ((error.sqrt() / GOOD_ERROR).log2() / f64::from(domain.pair.order)).ceil().max(1.0);
    let or_more = if error > HOPELESS_ERROR { " or more" } else { "" };
    let refine = format!("raise `mesh.refinements` by {refinements}{or_more}");
    let Pair { name, order, .. } = *domain.pair;
    if order < TAYLOR_HOOD.order {
        format!("set `discretization.element = \"{}\"`, or {refine}", TAYLOR_HOOD.name)
    } else if name == TAYLOR_HOOD.name && order < HIGHEST_ORDER as u32 {
        format!("{refine}, or set `discretization.order = {}`", (order + 2).min(HIGHEST_ORDER as u32))
    } else {
        refine
    }
}

/// A Crouzeix-Raviart velocity cannot follow the pressure along a narrow gap unless its cells are short against the
/// gap's width.
pub(crate) struct Misfit {
    /// A cell's length over that width.
    slenderness: f64,
    pair: &'static Pair,
}

impl Misfit {
    /// In Poiseuille flow, the relative error of the gradient is the slenderness times the root of 3 / 2.
    const ERROR_OVER_SLENDERNESS: f64 = 1.22;

    /// The share of the walls that must lie along such cells.
    const LEAST_SHARE: f64 = 0.1;

    /// It goes by the shapes alone, and so knows nothing of the flow.
    pub fn find(domain: &Domain, refinements: u32) -> Option<Self> {
        if domain.pair.corners != 3 || domain.pair.velocity.unknowns != [Unknown::EdgeMeans] {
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
                return Some(Self { slenderness: gap.slenderness() / pieces, pair: domain.pair });
            }
        }
        None
    }

    /// Why the pair is unfit.
    pub fn reason(&self) -> String {
        let miss = if self.error() < 1.0 { format!("by about {}", percent(self.error())) } else { "entirely".into() };
        format!(
            "the cells are stretched, and {} times as long as the gap between the walls is wide, so \
             \"{}\" would miss the velocity's gradient {miss}",
            rounded(self.slenderness, 2),
            self.pair.name
        )
    }

    pub fn warning(&self, domain: &Domain) -> String {
        format!("{}; {}", self.reason(), cure(domain, self.error().powi(2)))
    }

    /// The factor by which the pair underrates the pressure that a flux through the gap needs.
    pub fn softening(&self) -> f64 {
        1.0 + self.error().powi(2)
    }

    fn error(&self) -> f64 {
        Self::ERROR_OVER_SLENDERNESS * self.slenderness
    }
}
