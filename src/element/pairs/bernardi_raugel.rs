//! Linear velocity with a normal bubble on each edge, and constant pressure (Deng and Feng 2002, example 5).

use super::common::{CONSTANT, edge_bubbles};
use crate::element::basis::{Basis, Transfer, Unknown};
use crate::element::coordinates::Split;
use crate::element::pair::{Pair, Tuning};

pub(super) const PAIR: Pair = Pair {
    name: "bernardi-raugel",
    corners: 3,
    velocity: Basis {
        unknowns: &[Unknown::VertexValues, Unknown::NormalBubbles],
        split: Split::Whole,
        shapes: |at| [at.barycentric(), edge_bubbles(at.barycentric())].concat(),
        transfer: Transfer::DroppedBubbles,
    },
    pressure: CONSTANT,
    is_stabilized: false,
    degree: 2,
    order: 1,
    tuning: Tuning { uzawa_steps: 2, uzawa_steps_with_mortars: 3, pressure_step: 1.0, norm_scale: 0.12 },
    nodal_relaxation: None,
    assembled_bytes: 515.0,
};
