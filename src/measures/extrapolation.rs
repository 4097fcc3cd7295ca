//! Richardson's extrapolation of a force from the finest two or three levels.
//!
//! If the error shrinks by `ratio` with each refinement, the limit lies `step / (ratio - 1)` past the last value. The
//! estimate of its error is the larger of two changes: from the limit that the levels before would have given, and to
//! the limit with the ratio that was observed. So it stays honest where a corner spoils the order.

use serde::Serialize;

use crate::geometry::Point;

/// A force whose steps shrink by less than this has no limit in sight, as on the lid of a cavity.
const SLOWEST_RATIO: f64 = 1.15;

/// A force, extrapolated from the finest two or three levels.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Extrapolation {
    /// Its x and y components.
    pub force: [f64; 2],
    /// An estimate of that force's distance from the true one.
    pub error: f64,
    /// The observed order of convergence; it needs three levels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<f64>,
}

/// `forces` run from coarse to fine, and should converge with `order`. A step below `noise` says nothing of the order.
pub(crate) fn extrapolate(forces: &[Point], order: u32, noise: f64) -> Option<Extrapolation> {
    let remainder = |ratio: f64| 1.0 / (ratio - 1.0);
    let expected = remainder(2_f64.powi(order as i32));
    let limit = |coarse: Point, fine: Point| fine + (fine - coarse) * expected;
    let (earlier, &[coarse, fine]) = forces.split_last_chunk()?;
    let force = limit(coarse, fine);
    let step = (fine - coarse).length();
    let Some(&coarsest) = earlier.last() else {
        return Some(Extrapolation { force: force.coordinates(), error: step, order: None });
    };
    let ratio = (step > noise).then(|| (coarse - coarsest).length() / step);
    if ratio.is_some_and(|ratio| ratio < SLOWEST_RATIO) {
        return None;
    }
    let of_order = ratio.map_or(0.0, |ratio| step * (remainder(ratio) - expected).abs());
    let error = (force - limit(coarsest, coarse)).length().max(of_order);
    Some(Extrapolation { force: force.coordinates(), error, order: ratio.map(f64::log2) })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_error(error: impl Fn(f64) -> f64) -> Option<Extrapolation> {
        extrapolate(&[0.1, 0.05, 0.025].map(|h| Point::new(3.0, 4.0) * (1.0 + error(h))), 2, 1e-12)
    }

    #[test]
    fn the_expected_order_is_removed() {
        let found = with_error(|h| h * h).unwrap();
        assert!(
            (found.force[0] - 3.0).abs() < 1e-14 && found.error < 1e-13 && (found.order.unwrap() - 2.0).abs() < 1e-9
        );
    }

    #[test]
    fn the_estimate_covers_any_other_order() {
        for order in [0.3, 0.5, 1.0, 1.5, 3.0, 4.0] {
            let found = with_error(|h| h.powf(order)).unwrap();
            assert!(
                (Point::from(found.force) - Point::new(3.0, 4.0)).length() <= found.error * (1.0 + 1e-9),
                "{order}"
            );
        }
    }

    #[test]
    fn a_force_that_grows_without_bound_has_no_limit() {
        assert!(with_error(|h| -h.ln()).is_none());
    }
}
