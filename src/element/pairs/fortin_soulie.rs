//! Quadratic velocity that is continuous at the Gauss points of edges, and discontinuous linear pressure (Deng and
//! Feng 2002, example 9).
//!
//! A cell's six Gauss-point values are dependent, so the basis is the continuous quadratic one and a bubble that
//! vanishes at those points. Smooth fields of bubbles have little energy, so prolongation must not drop them.

use super::common::{BROKEN_LINEAR, quadratic};
use crate::element::basis::{Basis, Transfer, Unknown};
use crate::element::coordinates::Split;
use crate::element::jet::Jet;
use crate::element::pair::{Pair, Tuning};

pub(super) const PAIR: Pair = Pair {
    name: "fortin-soulie",
    corners: 3,
    velocity: Basis {
        unknowns: &[Unknown::VertexValues, Unknown::EdgeValues, Unknown::Bubble],
        split: Split::Whole,
        shapes: |at| [&quadratic(at.barycentric())[..], &[bubble(at.barycentric())]].concat(),
        transfer: Transfer::Averaging,
    },
    pressure: BROKEN_LINEAR,
    is_stabilized: false,
    degree: 2,
    order: 2,
    tuning: Tuning { uzawa_steps: 3, uzawa_steps_with_mortars: 9, pressure_step: 1.0, norm_scale: 0.04 },
    nodal_relaxation: None,
    assembled_bytes: 425.0,
};

fn bubble([a, b, c]: [Jet; 3]) -> Jet {
    2.0 - 3.0 * (a * a + b * b + c * c)
}
