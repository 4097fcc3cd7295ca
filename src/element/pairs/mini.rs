//! Linear velocity with a cubic bubble, and continuous linear pressure (Deng and Feng 2002, example 4).

use super::common::{LINEAR, cubic_bubble};
use crate::element::basis::{Basis, Transfer, Unknown};
use crate::element::coordinates::Split;
use crate::element::pair::{Pair, Tuning};

pub(super) const PAIR: Pair = Pair {
    name: "mini",
    corners: 3,
    velocity: Basis {
        unknowns: &[Unknown::VertexValues, Unknown::Bubble],
        split: Split::Whole,
        shapes: |at| [&at.barycentric()[..], &[cubic_bubble(at.barycentric())]].concat(),
        transfer: Transfer::DroppedBubbles,
    },
    pressure: LINEAR,
    is_stabilized: false,
    degree: 1,
    order: 1,
    tuning: Tuning { uzawa_steps: 3, uzawa_steps_with_mortars: 3, pressure_step: 1.0, norm_scale: 0.02 },
    nodal_relaxation: None,
    assembled_bytes: 270.0,
};
