//! Quadratic velocity and continuous linear pressure, both nested.

use super::common::{LINEAR, QUADRATIC};
use crate::element::pair::{Pair, Tuning};

pub(super) const PAIR: Pair = Pair {
    name: "taylor-hood",
    corners: 3,
    velocity: QUADRATIC,
    pressure: LINEAR,
    is_stabilized: false,
    is_quadratic: true,
    order: 2,
    tuning: Tuning { uzawa_steps: 3, uzawa_steps_with_mortars: 3, pressure_step: 1.0, norm_scale: 0.025 },
    assembled_bytes: 395.0,
};
