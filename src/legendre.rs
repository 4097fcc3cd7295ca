//! The points of Gauss and of Lobatto on `[0, 1]`: the roots of Legendre's polynomials, and of their derivatives.

use std::f64::consts::PI;
use std::sync::OnceLock;

/// Of a Gauss rule, and the highest degree of Lobatto points.
const MOST_POINTS: usize = 16;

/// From Chebyshev's points, Newton's method reaches rounding in five.
const NEWTON_STEPS: usize = 8;

/// `P_n(x)` and its first two derivatives, for `-1 < x < 1` and `n > 0`.
fn legendre(degree: usize, x: f64) -> [f64; 3] {
    let mut previous = 1.0;
    let mut value = x;
    for n in (1..degree).map(|n| n as f64) {
        (previous, value) = (value, ((2.0 * n + 1.0) * x * value - n * previous) / (n + 1.0));
    }
    let n = degree as f64;
    let slope = n * (previous - x * value) / (1.0 - x * x);
    [value, slope, (2.0 * x * slope - n * (n + 1.0) * value) / (1.0 - x * x)]
}

/// The root of a derivative of `P_n` that is near `start`.
fn root(degree: usize, derivative: usize, start: f64) -> f64 {
    (0..NEWTON_STEPS).fold(start, |x, _| {
        let values = legendre(degree, x);
        x - values[derivative] / values[derivative + 1]
    })
}

/// The ascending points, each with its weight. The rule has the degree `2 count - 1`.
pub(crate) fn gauss_rule(count: usize) -> &'static [(f64, f64)] {
    static RULES: [OnceLock<Vec<(f64, f64)>>; MOST_POINTS + 1] = [const { OnceLock::new() }; MOST_POINTS + 1];
    let point = |index: usize| {
        let x = root(count, 0, -(PI * (index as f64 + 0.75) / (count as f64 + 0.5)).cos());
        ((1.0 + x) / 2.0, 1.0 / ((1.0 - x * x) * legendre(count, x)[1].powi(2)))
    };
    RULES[count].get_or_init(|| (0..count).map(point).collect())
}

/// The `degree + 1` ascending points, with both ends. Their rule has the degree `2 degree - 1`.
pub(crate) fn lobatto_points(degree: usize) -> &'static [f64] {
    static POINTS: [OnceLock<Vec<f64>>; MOST_POINTS + 1] = [const { OnceLock::new() }; MOST_POINTS + 1];
    let inner = |index: usize| (1.0 + root(degree, 1, -(PI * index as f64 / degree as f64).cos())) / 2.0;
    POINTS[degree].get_or_init(|| [0.0].into_iter().chain((1..degree).map(inner)).chain([1.0]).collect())
}

/// The polynomial that is one at one of the points, and zero at the others.
pub(crate) fn lagrange_polynomial(points: &[f64], index: usize, at: f64) -> f64 {
    let others = points.iter().filter(|&&other| other != points[index]);
    others.map(|other| (at - other) / (points[index] - other)).product()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_rules_have_their_degree() {
        for count in 1..=MOST_POINTS {
            let gauss = gauss_rule(count);
            let points = lobatto_points(count);
            let weight = |index| gauss.iter().map(|&(at, own)| own * lagrange_polynomial(points, index, at)).sum();
            let lobatto: Vec<(f64, f64)> = (0..=count).map(|index| (points[index], weight(index))).collect();
            for (rule, power) in (0..2 * count as i32).flat_map(|power| [(gauss, power), (&lobatto[..], power)]) {
                let mean: f64 = rule.iter().map(|(at, weight)| weight * at.powi(power)).sum();
                assert!((mean - 1.0 / f64::from(power + 1)).abs() < 1e-14, "{count} {power}");
            }
        }
    }
}
