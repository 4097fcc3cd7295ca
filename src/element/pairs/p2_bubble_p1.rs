//! Quadratic velocity with a cubic bubble, and discontinuous linear pressure (Deng and Feng 2002, example 6).

use super::common::{BROKEN_LINEAR, cubic_bubble, quadratic};
use crate::element::basis::{Basis, Transfer, Unknown};
use crate::element::coordinates::Split;
use crate::element::pair::{Pair, Tuning};

pub(super) const PAIR: Pair = Pair {
    name: "p2-bubble-p1",
    corners: 3,
    velocity: Basis {
        unknowns: &[Unknown::VertexValues, Unknown::EdgeValues, Unknown::Bubble],
        split: Split::Whole,
        shapes: |at| [&quadratic(at.barycentric())[..], &[cubic_bubble(at.barycentric())]].concat(),
        transfer: Transfer::DroppedBubbles,
    },
    pressure: BROKEN_LINEAR,
    is_stabilized: false,
    degree: 2,
    order: 2,
    tuning: Tuning { uzawa_steps: 3, uzawa_steps_with_mortars: 3, pressure_step: 1.0, norm_scale: 0.025 },
    nodal_relaxation: None,
    assembled_bytes: 405.0,
};
