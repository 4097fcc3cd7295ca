//! Quadratic velocity and constant pressure, both nested (Deng and Feng 2002, example 1).

use super::common::{CONSTANT, QUADRATIC};
use crate::element::pair::{Pair, Relaxation, Tuning};

pub(super) const PAIR: Pair = Pair {
    name: "p2-p0",
    corners: 3,
    velocity: QUADRATIC,
    pressure: CONSTANT,
    is_stabilized: false,
    degree: 2,
    order: 1,
    tuning: Tuning { uzawa_steps: 2, uzawa_steps_with_mortars: 3, pressure_step: 1.0, norm_scale: 0.035 },
    nodal_relaxation: Some(Relaxation { steps: 2, over_relaxation: 1.3, pressure_step: 1.1 }),
    assembled_bytes: 340.0,
};
