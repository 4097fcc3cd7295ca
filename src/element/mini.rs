//! Linear velocity with a cubic bubble, and continuous linear pressure (Deng and Feng 2002, example 4).

use super::common::{LINEAR, cubic_bubble};
use super::{Basis, Fastest, Pair, Split, Transfer, Tuning, Unknown};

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
    is_quadratic: false,
    order: 1,
    tuning: Tuning { fastest: Fastest::Vanka, uzawa_steps: 1, pressure_step: 0.6, vanka_steps: 1, vanka_damping: 0.8 },
};
