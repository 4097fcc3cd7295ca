//! Linear velocity that is continuous at the midpoints of edges, and constant pressure (Deng and Feng 2002, example 8).

use super::common::{CONSTANT, linear_by_midpoints};
use crate::element::basis::{Basis, Transfer, Unknown};
use crate::element::coordinates::Split;
use crate::element::pair::{Pair, Tuning};

pub(super) const PAIR: Pair = Pair {
    name: "crouzeix-raviart",
    corners: 3,
    velocity: Basis {
        unknowns: &[Unknown::EdgeMeans],
        split: Split::Whole,
        shapes: |at| linear_by_midpoints(at.barycentric()).into(),
        transfer: Transfer::Averaging,
    },
    pressure: CONSTANT,
    is_stabilized: false,
    degree: 1,
    order: 1,
    tuning: Tuning { uzawa_steps: 1, uzawa_steps_with_mortars: 1, pressure_step: 0.6, norm_scale: 0.25 },
    nodal_relaxation: None,
    assembled_bytes: 270.0,
};
