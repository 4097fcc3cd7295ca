//! Richardson's extrapolation of a force, a flux or a mean velocity from the finest two or three levels.
//!
//! If the error shrinks by `ratio` with each refinement, the limit lies `step / (ratio - 1)` past the last value. The
//! error bar is the larger of two changes: from the limit that the levels before would have given, and to the limit
//! with the ratio that was observed. So it stays honest where a corner spoils the order.

use crate::geometry::Point;

/// A value whose steps shrink by less than this has no limit in sight.
const SLOWEST_RATIO: f64 = 1.15;

/// If the observed ratio holds on, the second change is the error itself, so it needs a margin.
const MARGIN: f64 = 1.25;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    pub value: Point,
    /// An estimate of that value's distance from the true one.
    pub error: f64,
    /// The observed order of convergence; it needs three levels.
    pub order: Option<f64>,
}

/// `values` run from coarse to fine, and should converge with `order`. A step below `noise` says nothing of the order.
pub(crate) fn extrapolate(values: &[Point], order: u32, noise: f64) -> Option<Limit> {
    let remainder = |ratio: f64| 1.0 / (ratio - 1.0);
    let expected = remainder(2_f64.powi(order as i32));
    let limit = |coarse: Point, fine: Point| fine + (fine - coarse) * expected;
    let (earlier, &[coarse, fine]) = values.split_last_chunk()?;
    let value = limit(coarse, fine);
    let step = (fine - coarse).length();
    let Some(&coarsest) = earlier.last() else {
        return Some(Limit { value, error: step, order: None });
    };
    let ratio = (step > noise).then(|| (coarse - coarsest).length() / step);
    if ratio.is_some_and(|ratio| ratio < SLOWEST_RATIO) {
        return None;
    }
    let of_order = ratio.map_or(0.0, |ratio| MARGIN * step * (remainder(ratio) - expected).abs());
    let error = (value - limit(coarsest, coarse)).length().max(of_order);
    Some(Limit { value, error, order: ratio.map(f64::log2) })
}

#[cfg(test)]
mod tests {
    use super::*;

    const TRUE_VALUE: Point = Point::new(3.0, 4.0);

    fn with_error(error: impl Fn(f64) -> f64) -> Option<Limit> {
        extrapolate(&[0.1, 0.05, 0.025].map(|h| TRUE_VALUE * (1.0 + error(h))), 2, 1e-12)
    }

    #[test]
    fn the_expected_order_is_removed() {
        let found = with_error(|h| h * h).unwrap();
        assert!((found.value - TRUE_VALUE).length() < 1e-14);
        assert!(found.error < 1e-11);
        assert!((found.order.unwrap() - 2.0).abs() < 1e-9);
    }

    #[test]
    fn the_error_bar_covers_any_other_order() {
        for order in [0.3, 0.5, 1.0, 1.5, 3.0, 4.0] {
            let found = with_error(|h| h.powf(order)).unwrap();
            assert!((found.value - TRUE_VALUE).length() < found.error, "{order}");
        }
    }

    #[test]
    fn a_force_that_grows_without_bound_has_no_limit() {
        assert!(with_error(|h| -h.ln()).is_none());
    }
}
