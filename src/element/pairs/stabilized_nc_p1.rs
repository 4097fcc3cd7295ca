//! Crouzeix-Raviart velocity with continuous linear pressure, stabilised (Su, Huang and Feng 2013, equation 3.11).

use super::common::LINEAR;
use super::crouzeix_raviart;
use crate::element::pair::{Pair, Tuning};

pub(super) const PAIR: Pair = Pair {
    name: "stabilized-nc-p1",
    corners: 3,
    velocity: crouzeix_raviart::PAIR.velocity,
    pressure: LINEAR,
    is_stabilized: true,
    degree: 1,
    order: 1,
    tuning: Tuning { uzawa_steps: 2, uzawa_steps_with_mortars: 2, pressure_step: 0.6, norm_scale: 0.1 },
    nodal_relaxation: None,
    assembled_bytes: 310.0,
};
