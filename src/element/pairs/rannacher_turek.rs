//! Rotated bilinear velocity with continuous edge means, and constant pressure (John and Tobiska 2000).
//!
//! The space is spanned by `1`, `x`, `y` and `x^2 - y^2` in the cell's own axes. The paper goes through the bilinear
//! map, which is the same on parallelograms but loses the linear functions on other cells.

use super::common::CONSTANT;
use crate::element::basis::{Basis, Transfer, Unknown};
use crate::element::coordinates::{Coordinates, Split};
use crate::element::jet::Jet;
use crate::element::pair::{Pair, Tuning};
use crate::geometry::on_reference_side;

pub(super) const PAIR: Pair = Pair {
    name: "rannacher-turek",
    corners: 4,
    velocity: Basis { unknowns: &[Unknown::EdgeMeans], split: Split::Whole, shapes, transfer: Transfer::Averaging },
    pressure: CONSTANT,
    is_stabilized: false,
    degree: 1,
    order: 1,
    tuning: Tuning { uzawa_steps: 3, uzawa_steps_with_mortars: 3, pressure_step: 0.7, norm_scale: 0.04 },
    nodal_relaxation: None,
    assembled_bytes: 320.0,
};

fn shapes(at: &Coordinates) -> Vec<Jet> {
    const SIGNS: [f64; 4] = [-1.0, 1.0, -1.0, 1.0];
    let saddle = |[x, y]: [Jet; 2]| x * x - y * y;
    let simpson = |side: usize| {
        let value = |fraction| saddle(at.axes_at(on_reference_side(4, side, fraction))).value;
        (value(0.0) + 4.0 * value(0.5) + value(1.0)) / 6.0
    };
    // Each of these misses its edge means by a quarter of the signs, which the saddle then makes up.
    let [x, y] = at.axes();
    let linear = [0.25 - 0.5 * y, 0.5 * x + 0.25, 0.5 * y + 0.25, 0.25 - 0.5 * x];
    let means = [0, 1, 2, 3].map(simpson);
    let rest = (0..4).fold(saddle([x, y]), |rest, side| rest - means[side] * linear[side]);
    let size: f64 = (0..4).map(|side| SIGNS[side] * means[side]).sum();
    (0..4).map(|side| linear[side] + SIGNS[side] / size * rest).collect()
}
