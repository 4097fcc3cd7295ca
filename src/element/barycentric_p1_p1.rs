//! Velocity that is linear on the barycentric split, and continuous linear pressure (Deng and Feng 2002, example 7).
//!
//! The hat function at the barycentre serves as the bubble.

use super::common::LINEAR;
use super::{Basis, Fastest, Pair, Split, Transfer, Tuning, Unknown};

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
    is_quadratic: false,
    order: 1,
    tuning: Tuning { fastest: Fastest::Vanka, uzawa_steps: 1, pressure_step: 0.6, vanka_steps: 1, vanka_damping: 0.8 },
};
