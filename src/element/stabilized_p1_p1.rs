//! Continuous linear velocity and pressure, stabilised (Su, Huang and Feng 2013, example 2).

use super::common::LINEAR;
use super::{Fastest, Pair, Tuning};

pub(super) const PAIR: Pair = Pair {
    name: "stabilized-p1-p1",
    corners: 3,
    velocity: LINEAR,
    pressure: LINEAR,
    is_stabilized: true,
    is_quadratic: false,
    order: 1,
    tuning: Tuning { fastest: Fastest::Vanka, uzawa_steps: 1, pressure_step: 0.6, vanka_steps: 1, vanka_damping: 0.8 },
};
