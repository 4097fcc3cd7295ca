//! The verdict on one result, from its values on the finest levels and from the error estimate.

use crate::domain::Domain;
use crate::geometry::Point;
use crate::measures::{Estimate, Expectation, Limit, bound_by_orders, extrapolate};
use crate::policy::{LARGEST_QUIET_ERROR, LARGEST_QUIET_LOCAL_ESTIMATE, error_of_totals, largest_estimate_with_bars};

/// A result may vanish by symmetry, and has no relative error then. It counts if the levels tell it from zero, or if it
/// is above this fraction of what the typical shear rate would give. A flux counts sooner, since weak outlets matter.
pub(super) const SIZEABLE: f64 = 0.05;
pub(super) const SIZEABLE_FLUX: f64 = 1e-3;

/// One result, on the finest level and beyond.
#[derive(Clone, Copy)]
pub(super) struct Assessed {
    /// A scalar is its first coordinate.
    pub value: Point,
    pub limit: Option<Limit>,
    /// Whether there were coarser levels, and yet they give no limit to trust.
    pub is_too_coarse: bool,
    /// The relative error that it may have, if that deserves a warning.
    pub doubt: Option<f64>,
}

/// A result on each level, from coarse to fine, and what it is measured against.
pub(super) struct Sequence {
    pub values: Vec<Point>,
    /// The size that the typical shear rate would give it. Zero if the case gives the result.
    pub typical: f64,
    /// Whether it is large enough to count, whatever the levels say.
    pub is_large: bool,
    /// The error estimate of the cells that it depends on most.
    pub local_estimate: f64,
    pub noise: f64,
}

impl Sequence {
    /// On stretched cells, terms of other orders fade late, and may cancel in the observed ratio.
    fn least_bar(&self, is_stretched: bool) -> f64 {
        match self.values[..] {
            [.., coarse, fine] if is_stretched => (fine - coarse).length() / 5.0,
            _ => 0.0,
        }
    }

    pub fn assess(&self, domain: &Domain, whole: &Estimate, is_stretched: bool) -> Assessed {
        let value = finest(&self.values);
        // Where a result is faint, as in a dead end, the local estimate means nothing.
        let local_estimate = if self.is_large { self.local_estimate } else { 0.0 };
        let estimate = whole.decisive.max(local_estimate);
        let expected =
            Expectation { order: 2 * domain.pair.order, error: estimate * estimate * self.typical, noise: self.noise };
        let is_high_order = domain.pair.is_high_order();
        let limit = if is_high_order {
            bound_by_orders(&self.values, domain.pair.degree, expected)
        } else {
            extrapolate(&self.values, expected)
        };
        let trusted = limit
            .filter(|_| estimate <= largest_estimate_with_bars(is_stretched, self.values.len()))
            .map(|limit| Limit { error: limit.error.max(self.least_bar(is_stretched)), ..limit });

        let relative_error = match (limit, &self.values[..]) {
            (Some(limit), _) if self.is_large || limit.value.length() > 2.0 * limit.error => {
                let beyond = if self.values.len() > 2 || is_high_order { limit.error } else { 0.0 };
                ((limit.value - value).length() + beyond) / value.length().min(limit.value.length())
            }
            (None, &[.., coarser, _]) if self.is_large => (value - coarser).length() / value.length(),
            // With no levels to compare, a result may still be a small difference of large terms.
            (None, &[_]) if value.length() > SIZEABLE * self.typical => expected.error / value.length(),
            _ => 0.0,
        };
        let is_poor = local_estimate > LARGEST_QUIET_LOCAL_ESTIMATE || relative_error > LARGEST_QUIET_ERROR;
        let is_result = self.typical > 0.0 && whole.has_shear;
        Assessed {
            value,
            limit: trusted,
            is_too_coarse: trusted.is_none() && self.values.len() > 1,
            doubt: (is_result && is_poor).then(|| relative_error.max(error_of_totals(local_estimate))),
        }
    }
}

pub(super) fn finest(values: &[Point]) -> Point {
    values[values.len() - 1]
}
