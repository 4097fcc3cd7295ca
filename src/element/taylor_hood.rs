//! Quadratic velocity and continuous linear pressure, both nested.

use super::common::{LINEAR, QUADRATIC};
use super::{Fastest, Pair, Tuning};

pub(super) const PAIR: Pair = Pair {
    name: "taylor-hood",
    corners: 3,
    velocity: QUADRATIC,
    pressure: LINEAR,
    is_stabilized: false,
    is_quadratic: true,
    order: 2,
    tuning: Tuning { fastest: Fastest::Vanka, uzawa_steps: 1, pressure_step: 0.6, vanka_steps: 1, vanka_damping: 0.8 },
};
