//! Crouzeix-Raviart velocity with continuous linear pressure, stabilised (Su, Huang and Feng 2013, equation 3.11).

use super::common::LINEAR;
use super::{Fastest, Pair, Tuning, crouzeix_raviart};

pub(super) const PAIR: Pair = Pair {
    name: "stabilized-nc-p1",
    corners: 3,
    velocity: crouzeix_raviart::PAIR.velocity,
    pressure: LINEAR,
    is_stabilized: true,
    is_quadratic: false,
    order: 1,
    tuning: Tuning { fastest: Fastest::Vanka, uzawa_steps: 1, pressure_step: 0.6, vanka_steps: 1, vanka_damping: 0.8 },
};
