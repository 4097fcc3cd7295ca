//! Quadratic velocity and constant pressure, both nested (Deng and Feng 2002, example 1).

use super::common::{CONSTANT, QUADRATIC};
use super::{Fastest, Pair, Tuning};

pub(super) const PAIR: Pair = Pair {
    name: "p2-p0",
    corners: 3,
    velocity: QUADRATIC,
    pressure: CONSTANT,
    is_stabilized: false,
    is_quadratic: true,
    order: 1,
    tuning: Tuning { fastest: Fastest::Vanka, uzawa_steps: 1, pressure_step: 0.6, vanka_steps: 1, vanka_damping: 0.8 },
};
