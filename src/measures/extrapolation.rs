//! Richardson's extrapolation of a force, a flux or a mean velocity from the finest two or three levels, and the
//! error bar from the orders below that takes its place at high order.
//!
//! If the error shrinks by `ratio` with each refinement, the limit lies `step / (ratio - 1)` past the last value. The
//! error bar is the larger of two changes: from the limit that the levels before would have given, and to the limit
//! with the ratio that was observed. So it stays honest where a corner spoils the order. Levels may also agree by
//! chance, so the bar has a floor that comes from the error estimate.

use crate::geometry::Point;

/// A value whose steps shrink by less than this has no limit in sight.
const SLOWEST_RATIO: f64 = 1.15;

/// Either change may be the error itself, so the bar needs a margin.
const MARGIN: f64 = 1.25;

/// The floor of the bar, over the expected error of the finest level, with two levels and with three.
const FLOOR_OF_TWO_LEVELS: f64 = 2.0;
const FLOOR_OF_THREE_LEVELS: f64 = 0.03;

/// What is known of a result before its levels are compared.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Expectation {
    pub order: u32,
    /// Roughly, that of the finest level's discretisation.
    pub error: f64,
    /// What the solver's tolerance leaves open.
    pub noise: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    pub value: Point,
    /// An estimate of that value's distance from the true one.
    pub error: f64,
    /// The observed order of convergence; it needs three levels.
    pub order: Option<f64>,
}

/// `values` run from coarse to fine.
pub(crate) fn extrapolate(values: &[Point], expected: Expectation) -> Option<Limit> {
    let remainder = |ratio: f64| 1.0 / (ratio - 1.0);
    let usual_remainder = remainder(2_f64.powi(expected.order as i32));
    let limit = |coarse: Point, fine: Point| fine + (fine - coarse) * usual_remainder;
    let (earlier, &[coarse, fine]) = values.split_last_chunk()?;
    let value = limit(coarse, fine);
    let step = (fine - coarse).length();
    let Some(&coarsest) = earlier.last() else {
        let error = step.max(FLOOR_OF_TWO_LEVELS * expected.error) + expected.noise;
        return Some(Limit { value, error, order: None });
    };

    let floor = FLOOR_OF_THREE_LEVELS * expected.error;
    let mut error = floor.max(MARGIN * (value - limit(coarsest, coarse)).length());
    let ratio = (coarse - coarsest).length() / step;
    if step > floor + expected.noise {
        if ratio < SLOWEST_RATIO {
            return None;
        }
        error = error.max(MARGIN * step * (remainder(ratio) - usual_remainder).abs());
    }
    // The coarser levels are solved only as far as order two needs, so their algebraic error is a part of the step.
    if expected.order > 2 {
        error = error.max(step / 2.0);
    }
    let order = (step > expected.noise && ratio >= SLOWEST_RATIO).then(|| ratio.log2());
    Some(Limit { value, error: error + expected.noise, order })
}

/// The last of the values that some orders in a row have given, with an error bar. `degree` is the last order.
///
/// On a smooth flow the steps shrink geometrically, and the last step is a generous bar. At a corner they shrink only
/// like a power `degree^-b`, and those to come add up to `degree / (b - 1)` times the last. The ratio of the steps
/// shows `b`. Nothing is extrapolated, since the errors change their sign from order to order.
pub(crate) fn bound_by_orders(values: &[Point], degree: usize, expected: Expectation) -> Option<Limit> {
    /// That of the tip of a thin wall, the strongest singularity.
    const LEAST_POWER: f64 = 3.0;
    /// Two orders may agree by chance. This share of the step before them counts all the same.
    const SHARE_OF_EARLIER_STEP: f64 = 0.1;
    let (earlier, &[lower, value]) = values.split_last_chunk()?;
    let step = (value - lower).length();
    let earlier_step = earlier.last().map_or(0.0, |&lowest| (lower - lowest).length());
    let degree = degree as f64;
    let power = ((earlier_step / step).ln() / ((degree - 0.5) / (degree - 1.5)).ln()).max(LEAST_POWER);
    let remainder = step * (degree / (power - 1.0)).max(1.0);
    let error = (MARGIN * remainder).max(SHARE_OF_EARLIER_STEP * earlier_step).max(expected.error);
    Some(Limit { value, error: error + expected.noise, order: None })
}

#[cfg(test)]
mod tests {
    use super::*;

    const TRUE_VALUE: Point = Point::new(3.0, 4.0);

    fn with_error(error: impl Fn(f64) -> f64) -> Option<Limit> {
        extrapolate(
            &[0.1, 0.05, 0.025].map(|h| TRUE_VALUE * (1.0 + error(h))),
            Expectation { order: 2, error: 0.0, noise: 1e-12 },
        )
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
    fn levels_that_agree_by_chance_keep_a_bar() {
        let off = TRUE_VALUE * 1.01;
        let expected = Expectation { order: 2, error: (off - TRUE_VALUE).length(), noise: 0.0 };
        let found = extrapolate(&[off, off], expected).unwrap();
        assert!((found.value - TRUE_VALUE).length() < found.error);
    }

    #[test]
    fn a_force_that_grows_without_bound_has_no_limit() {
        assert!(with_error(|h| -h.ln()).is_none());
    }
}
