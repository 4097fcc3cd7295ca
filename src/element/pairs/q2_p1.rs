//! Biquadratic velocity and discontinuous linear pressure on quadrilaterals (Deng and Feng 2002, example 3).
//!
//! The pressure is linear in x and y, not in the reference coordinates, which keeps its order on distorted cells.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::element::basis::{Basis, Transfer, Unknown};
use crate::element::coordinates::{Coordinates, Split};
use crate::element::jet::Jet;
use crate::element::pair::{Pair, Tuning};

pub(super) const PAIR: Pair = Pair {
    name: "q2-p1",
    corners: 4,
    velocity: Basis {
        unknowns: &[Unknown::VertexValues, Unknown::EdgeValues, Unknown::Value([0.5; 2])],
        split: Split::Whole,
        shapes: biquadratic,
        transfer: Transfer::Interpolation,
    },
    pressure: Basis {
        unknowns: &[Unknown::Value(NODES[0]), Unknown::Value(NODES[1]), Unknown::Value(NODES[2])],
        split: Split::Whole,
        shapes: linear,
        transfer: Transfer::Intersections,
    },
    is_stabilized: false,
    degree: 2,
    order: 2,
    tuning: Tuning { uzawa_steps: 2, uzawa_steps_with_mortars: 2, pressure_step: 1.0, norm_scale: 0.015 },
    nodal_relaxation: None,
    assembled_bytes: 555.0,
};

fn biquadratic(at: &Coordinates) -> Vec<Jet> {
    const PLACES: [[usize; 2]; 9] = [[0, 0], [2, 0], [2, 2], [0, 2], [1, 0], [2, 1], [1, 2], [0, 1], [1, 1]];
    let [s, t] = at.reference().map(|x| [(1.0 - x) * (1.0 - 2.0 * x), 4.0 * x * (1.0 - x), x * (2.0 * x - 1.0)]);
    PLACES.map(|[i, j]| s[i] * t[j]).into()
}

/// The corners of a regular triangle of radius `1 / sqrt(6)`. With these a parallelogram's mass matrix is diagonal.
const NODES: [[f64; 2]; 3] = {
    let radius = 0.408_248_290_463_863;
    let back = 0.5 - radius / 2.0;
    let aside = FRAC_1_SQRT_2 / 2.0;
    [[0.5 + radius, 0.5], [back, 0.5 + aside], [back, 0.5 - aside]]
};

/// The barycentric coordinates of the nodes' triangle.
fn linear(at: &Coordinates) -> Vec<Jet> {
    let [a, b, c] = NODES.map(|node| at.axes_at(node).map(|coordinate| coordinate.value));
    let area = |[x, y]: [Jet; 2], from: [f64; 2], to: [f64; 2]| {
        (to[0] - from[0]) * (y - from[1]) - (to[1] - from[1]) * (x - from[0])
    };
    let scale = 1.0 / area(a.map(Jet::from), b, c).value;
    [(b, c), (c, a), (a, b)].map(|(from, to)| scale * area(at.axes(), from, to)).into()
}
