//! Velocity that is linear on the barycentric split, and continuous linear pressure (Deng and Feng 2002, example 7).
//!
//! The hat function at the barycentre serves as the bubble.

use super::common::LINEAR;
use crate::element::basis::{Basis, Transfer, Unknown};
use crate::element::coordinates::Split;
use crate::element::pair::{Pair, Tuning};

pub(super) const PAIR: Pair = Pair {
    name: "barycentric-p1-p1",
    corners: 3,
    velocity: Basis {
        unknowns: &[Unknown::VertexValues, Unknown::Bubble],
        split: Split::Barycentric,
        shapes: |at| [&at.barycentric()[..], &[at.within_piece()[2]]].concat(),
        transfer: Transfer::DroppedBubbles,
    },
    pressure: LINEAR,
    is_stabilized: false,
    degree: 1,
    order: 1,
    tuning: Tuning { uzawa_steps: 3, uzawa_steps_with_mortars: 3, pressure_step: 1.0, norm_scale: 0.012 },
    nodal_relaxation: None,
    assembled_bytes: 270.0,
};
