//! The outer iteration: GCR that keeps one direction (Eisenstat, Elman and Schultz 1983).
//!
//! With `z` the cycle's answer to the residual `r`, and `d` the previous step, the next step is the `a z + b d` that
//! minimises `|r - K (a z + b d)|`. The residual is then computed afresh from the solution, so the history holds
//! true residuals, and the rounding of a single-precision cycle cannot build up.

use super::cycle::{Smoothing, Visits};

/// Inner products of the residual `r`, the correction's image `K z` and the previous step's image `K d`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Products {
    pub correction_squared: f64,
    pub correction_step: f64,
    pub step_squared: f64,
    pub correction_residual: f64,
    pub step_residual: f64,
}

impl From<[f64; 5]> for Products {
    fn from([correction_squared, correction_step, step_squared, correction_residual, step_residual]: [f64; 5]) -> Self {
        Self { correction_squared, correction_step, step_squared, correction_residual, step_residual }
    }
}

/// Equations `K x = b` with a preconditioner, and the vectors of the iteration.
pub(crate) trait System {
    /// The norm of `b - K x`.
    fn residual_norm(&self) -> f64;

    /// Sets the correction `z` to one cycle's solution of `K z = r`.
    fn precondition(&mut self, visits: Visits, smoothing: Smoothing);

    /// Those with the step are zero until there has been one.
    fn products(&mut self) -> Products;

    /// Sets the step `d` to `a z + b d`, adds it to `x`, and computes the residual.
    fn advance(&mut self, weights: [f64; 2]);

    /// On the coarsest level, it may add the direct solver's correction to `x` at once. Returns whether it has.
    fn try_direct_step(&mut self) -> bool {
        false
    }
}

/// One iteration. It fails if the cycle's correction is zero or no number.
pub(crate) fn gcr_step(system: &mut dyn System, visits: Visits, smoothing: Smoothing) -> Result<(), Breakdown> {
    system.precondition(visits, smoothing);
    let weights = least_squares(system.products()).ok_or(Breakdown)?;
    system.advance(weights);
    Ok(())
}

/// One cycle without acceleration.
pub(crate) fn plain_step(system: &mut dyn System, visits: Visits, smoothing: Smoothing) {
    system.precondition(visits, smoothing);
    system.advance([1.0, 0.0]);
}

pub(crate) struct Breakdown;

/// The weights of the correction and of the previous step; `None` if the correction is zero or no number.
fn least_squares(products: Products) -> Option<[f64; 2]> {
    let Products {
        correction_squared: zz,
        correction_step: zd,
        step_squared: dd,
        correction_residual: zr,
        step_residual: dr,
    } = products;
    let determinant = zz * dd - zd * zd;
    // Single-precision products cannot tell nearly parallel directions apart.
    let weights = if determinant > 1e-4 * zz * dd {
        [(zr * dd - dr * zd) / determinant, (dr * zz - zr * zd) / determinant]
    } else {
        [zr / zz, 0.0]
    };
    weights.iter().all(|weight| weight.is_finite()).then_some(weights)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Point;

    fn products(correction: Point, step: Point, residual: Point) -> Products {
        let pairs =
            [(correction, correction), (correction, step), (step, step), (correction, residual), (step, residual)];
        Products::from(pairs.map(|(a, b)| a.dot(b)))
    }

    #[test]
    fn two_directions_in_a_plane_remove_the_residual() {
        let [correction, step, residual] = [[1.0, 0.5], [-0.3, 2.0], [0.7, -0.2]].map(Point::from);
        let [a, b] = least_squares(products(correction, step, residual)).unwrap();
        assert!((residual - correction * a - step * b).length() < 1e-15);
    }

    #[test]
    fn a_parallel_step_is_left_out_and_a_zero_correction_breaks_down() {
        let [correction, residual] = [[2.0, 0.0], [1.0, 1.0]].map(Point::from);
        assert_eq!(least_squares(products(correction, correction * 3.0, residual)), Some([0.5, 0.0]));
        assert_eq!(least_squares(products(Point::default(), Point::default(), residual)), None);
    }
}
