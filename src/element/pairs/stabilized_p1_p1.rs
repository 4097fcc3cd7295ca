//! Continuous linear velocity and pressure, stabilised (Su, Huang and Feng 2013, example 2).

use super::common::LINEAR;
use crate::element::pair::{Pair, Relaxation, Tuning};

pub(super) const PAIR: Pair = Pair {
    name: "stabilized-p1-p1",
    corners: 3,
    velocity: LINEAR,
    pressure: LINEAR,
    is_stabilized: true,
    degree: 1,
    order: 1,
    tuning: Tuning { uzawa_steps: 2, uzawa_steps_with_mortars: 2, pressure_step: 0.7, norm_scale: 0.12 },
    nodal_relaxation: Some(Relaxation { steps: 2, over_relaxation: 1.2, pressure_step: 0.8 }),
    assembled_bytes: 400.0,
};
