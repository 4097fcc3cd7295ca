//! The nodal basis of any degree on a triangle.
//!
//! The nodes of an edge are Lobatto's points, and those inside follow them (Blyth and Pozrikidis 2006). The shape
//! functions are combinations of Dubiner's orthogonal polynomials, whose values at the nodes are well conditioned.

use std::ops::{Add, Mul, Sub};
use std::sync::OnceLock;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::jet::Jet;
use crate::geometry::{Point, on_reference_side, reference_corners};
use crate::legendre::lobatto_points;

/// The limit of `discretization.order`.
pub const HIGHEST_ORDER: usize = 8;

/// Row by row.
pub(super) fn inner_nodes(degree: usize) -> impl Iterator<Item = [f64; 2]> {
    let points = lobatto_points(degree);
    let steps = (1..degree).flat_map(move |j| (1..degree - j).map(move |i| [i, j, degree - i - j]));
    steps.map(|steps| {
        let [a, b, c] = steps.map(|step| points[step]);
        [(1.0 + 2.0 * a - b - c) / 3.0, (1.0 + 2.0 * b - a - c) / 3.0]
    })
}

/// Dubiner's polynomials up to a degree, at a point of the reference triangle.
pub(super) fn orthogonal_polynomials<T>(degree: usize, [s, t]: [T; 2]) -> Vec<T>
where
    T: Copy + From<f64> + Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Mul<f64, Output = T>,
{
    let one = T::from(1.0);
    let along = s * 2.0 + t - one;
    let width = one - t;
    let height = t * 2.0 - one;
    let mut all = Vec::with_capacity((degree + 1) * (degree + 2) / 2);
    // Legendre's polynomial along a row of the triangle, times a power of the row's width, and the one before it.
    let mut legendre = [T::from(0.0), one];
    for i in 0..=degree {
        // The same times Jacobi's polynomial for the weight (1 - t)^a.
        let a = (2 * i + 1) as f64;
        let mut jacobi = [T::from(0.0), legendre[1]];
        all.push(jacobi[1]);
        for n in (1..=degree - i).map(|n| n as f64) {
            let c = 2.0 * n + a;
            let factor = (height * (c * (c - 2.0)) + T::from(a * a)) * (c - 1.0);
            let next = factor * jacobi[1] - jacobi[0] * (2.0 * (n + a - 1.0) * (n - 1.0) * c);
            jacobi = [jacobi[1], next * (1.0 / (2.0 * n * (n + a) * (c - 2.0)))];
            all.push(jacobi[1]);
        }
        let next = along * legendre[1] * a - width * width * legendre[0] * i as f64;
        legendre = [legendre[1], next * (1.0 / (i + 1) as f64)];
    }
    all
}

/// Column `m` has the coefficient of the `m`-th orthogonal polynomial in each shape function.
fn coefficients(degree: usize) -> &'static Mat<f64> {
    static ALL: [OnceLock<Mat<f64>>; HIGHEST_ORDER + 1] = [const { OnceLock::new() }; HIGHEST_ORDER + 1];
    ALL[degree].get_or_init(|| {
        let on_side = |side| lobatto_points(degree)[1..degree].iter().map(move |&at| on_reference_side(3, side, at));
        let nodes = reference_corners(3).iter().copied().chain((0..3).flat_map(on_side)).chain(inner_nodes(degree));
        let values: Vec<Vec<f64>> = nodes.map(|node| orthogonal_polynomials(degree, node)).collect();
        let vandermonde = Mat::from_fn(values.len(), values.len(), |polynomial, node| values[node][polynomial]);
        vandermonde.partial_piv_lu().inverse()
    })
}

/// For the corners, for the sides in turn, and for the inner nodes.
pub(super) fn shapes(degree: usize, reference: [Jet; 2]) -> Vec<Jet> {
    let coefficients = coefficients(degree);
    let [mut values, mut along_x, mut along_y] = [(); 3].map(|()| vec![0.0; coefficients.nrows()]);
    for (index, Jet { value, gradient }) in orthogonal_polynomials(degree, reference).into_iter().enumerate() {
        let column = coefficients.col_as_slice(index);
        for (sums, factor) in [(&mut values, value), (&mut along_x, gradient.x), (&mut along_y, gradient.y)] {
            sums.iter_mut().zip(column).for_each(|(sum, coefficient)| *sum += factor * coefficient);
        }
    }
    (0..values.len())
        .map(|node| Jet { value: values[node], gradient: Point::new(along_x[node], along_y[node]) })
        .collect()
}

/// The function with these values at the nodes. At many points, it is much faster than the shape functions.
pub(super) fn interpolant(degree: usize, values: &[Point]) -> impl Fn([f64; 2]) -> Point + use<> {
    let modes: Vec<Point> =
        (0..values.len()).map(|mode| Point::combination(values, coefficients(degree).col_as_slice(mode))).collect();
    move |point| Point::combination(&modes, &orthogonal_polynomials(degree, point))
}
