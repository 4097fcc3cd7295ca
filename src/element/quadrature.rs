//! Quadrature rules. As a rule the weights add up to one, and give a mean.

use crate::legendre::gauss_rule;

/// Three-point Gauss rule on [0, 1], of degree 5: position and weight.
pub(crate) const EDGE_RULE: [(f64, f64); 3] =
    [(0.112_701_665_379_258_3, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_334_620_741_7, 5.0 / 18.0)];

/// Dunavant's twelve-point rule on a triangle, of degree 6: the last two barycentric coordinates, and the weight.
pub(crate) const CELL_RULE: [([f64; 2], f64); 12] = {
    let a = 0.249_286_745_170_910_42;
    let weight_a = 0.116_786_275_726_379_37;
    let b = 0.063_089_014_491_502_23;
    let weight_b = 0.050_844_906_370_206_82;
    let c = 0.053_145_049_844_816_95;
    let d = 0.310_352_451_033_784_4;
    let weight_c = 0.082_851_075_618_373_58;
    let e = 1.0 - c - d;
    [
        ([a, a], weight_a),
        ([a, 1.0 - 2.0 * a], weight_a),
        ([1.0 - 2.0 * a, a], weight_a),
        ([b, b], weight_b),
        ([b, 1.0 - 2.0 * b], weight_b),
        ([1.0 - 2.0 * b, b], weight_b),
        ([c, d], weight_c),
        ([d, c], weight_c),
        ([c, e], weight_c),
        ([e, c], weight_c),
        ([d, e], weight_c),
        ([e, d], weight_c),
    ]
};

/// Dunavant's rules of degree 2 and of degree 4, in the same form.
pub(super) const THREE_POINT_RULE: [([f64; 2], f64); 3] =
    [([1.0 / 6.0, 1.0 / 6.0], 1.0 / 3.0), ([2.0 / 3.0, 1.0 / 6.0], 1.0 / 3.0), ([1.0 / 6.0, 2.0 / 3.0], 1.0 / 3.0)];
pub(super) const SIX_POINT_RULE: [([f64; 2], f64); 6] = {
    let a = 0.445_948_490_915_964_9;
    let weight_a = 0.223_381_589_678_011_47;
    let b = 0.091_576_213_509_770_74;
    let weight_b = 1.0 / 3.0 - weight_a;
    [
        ([a, a], weight_a),
        ([a, 1.0 - 2.0 * a], weight_a),
        ([1.0 - 2.0 * a, a], weight_a),
        ([b, b], weight_b),
        ([b, 1.0 - 2.0 * b], weight_b),
        ([1.0 - 2.0 * b, b], weight_b),
    ]
};

/// [`EDGE_RULE`] on each half of an edge, for functions with a kink in the middle.
pub(crate) fn halved_edge_rule() -> impl Iterator<Item = (f64, f64)> + Clone {
    [0.0, 0.5].into_iter().flat_map(|start| EDGE_RULE.map(|(position, weight)| (start + position / 2.0, weight / 2.0)))
}

/// Gauss's rule with four points each way on the unit square, of degree 7.
pub(crate) fn square_rule() -> impl Iterator<Item = ([f64; 2], f64)> {
    let outer = 0.069_431_844_202_973_71;
    let inner = 0.330_009_478_207_571_87;
    let weight = 0.173_927_422_568_726_93;
    let line = [(outer, weight), (inner, 0.5 - weight), (1.0 - inner, 0.5 - weight), (1.0 - outer, weight)];
    line.into_iter().flat_map(move |(t, across)| line.map(|(s, along)| ([s, t], along * across)))
}

/// Gauss's rule with `count` points each way, collapsed onto the reference triangle. It has the degree `2 count - 2`,
/// and its weights add up to the area.
pub(crate) fn collapsed_rule(count: usize) -> Vec<([f64; 2], f64)> {
    let line = gauss_rule(count);
    let row = |&(t, across): &(f64, f64)| {
        line.iter().map(move |&(s, along)| ([s * (1.0 - t), t], along * across * (1.0 - t)))
    };
    line.iter().flat_map(row).collect()
}

/// The midpoints of the sides of a triangle, as its last two barycentric coordinates. With equal weights they have
/// degree 2.
pub(crate) const MIDPOINTS: [[f64; 2]; 3] = [[0.5, 0.0], [0.5, 0.5], [0.0, 0.5]];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_have_their_degree() {
        for power in 0..=5 {
            let mean: f64 = EDGE_RULE.iter().map(|(t, weight)| weight * t.powi(power)).sum();
            assert!((mean - 1.0 / f64::from(power + 1)).abs() < 1e-15);
        }
        for (m, n) in (0..=7).flat_map(|m| (0..=7).map(move |n| (m, n))) {
            let mean: f64 = square_rule().map(|([s, t], weight)| weight * s.powi(m) * t.powi(n)).sum();
            assert!((mean - 1.0 / f64::from((m + 1) * (n + 1))).abs() < 1e-15);
        }
        let factorial = |n: i32| (1..=n).map(f64::from).product::<f64>();
        for (rule, degree) in [(&THREE_POINT_RULE[..], 2), (&SIX_POINT_RULE, 4), (&CELL_RULE, 6)] {
            for (m, n) in (0..=degree).flat_map(|m| (0..=degree - m).map(move |n| (m, n))) {
                let mean: f64 = rule.iter().map(|([s, t], weight)| weight * s.powi(m) * t.powi(n)).sum();
                assert!((mean - 2.0 * factorial(m) * factorial(n) / factorial(m + n + 2)).abs() < 1e-15);
            }
        }
    }
}
