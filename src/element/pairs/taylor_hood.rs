//! Continuous velocity of degree `k` and continuous pressure of degree `k - 1`, both nested.

use super::common::{LINEAR, QUADRATIC};
use crate::element::basis::{Basis, Transfer, Unknown};
use crate::element::coordinates::Split;
use crate::element::lagrange::{self, HIGHEST_ORDER};
use crate::element::pair::{Pair, Relaxation, Tuning};

pub(super) const PAIR: Pair = Pair {
    name: "taylor-hood",
    corners: 3,
    velocity: QUADRATIC,
    pressure: LINEAR,
    is_stabilized: false,
    degree: 2,
    order: 2,
    tuning: Tuning { uzawa_steps: 3, uzawa_steps_with_mortars: 3, pressure_step: 1.0, norm_scale: 0.025 },
    nodal_relaxation: Some(Relaxation { steps: 3, over_relaxation: 1.35, pressure_step: 1.0 }),
    assembled_bytes: 395.0,
};

/// Above it, a sweep and a step with the diagonal of the mass matrix smooth too poorly.
const HIGHEST_NODAL_ORDER: usize = 5;

/// From order 2 on.
pub(super) static ORDERS: [Pair; HIGHEST_ORDER - 1] = [
    PAIR,
    of_order::<3>(QUADRATIC),
    of_order::<4>(nodal::<3>()),
    of_order::<5>(nodal::<4>()),
    of_order::<6>(nodal::<5>()),
    of_order::<7>(nodal::<6>()),
    of_order::<8>(nodal::<7>()),
];

const fn nodal<const DEGREE: usize>() -> Basis {
    Basis {
        unknowns: &[Unknown::VertexValues, Unknown::Lagrange(DEGREE)],
        split: Split::Whole,
        shapes: |at| lagrange::shapes(DEGREE, at.reference()),
        transfer: Transfer::Interpolation,
    }
}

const fn of_order<const ORDER: usize>(pressure: Basis) -> Pair {
    let pressure_step = if ORDER <= 6 { 0.7 } else { 0.6 };
    let steps = ORDER / 2 + 2;
    let norm_scale = 0.4 / ORDER.pow(4) as f64;
    let relaxation = Relaxation { steps: ORDER + 1, over_relaxation: 1.2, pressure_step: 0.85 };
    Pair {
        velocity: nodal::<ORDER>(),
        pressure,
        degree: ORDER,
        order: ORDER as u32,
        tuning: Tuning { uzawa_steps: steps, uzawa_steps_with_mortars: steps, pressure_step, norm_scale },
        nodal_relaxation: if ORDER <= HIGHEST_NODAL_ORDER { Some(relaxation) } else { None },
        assembled_bytes: 140.0 * ORDER as f64,
        ..PAIR
    }
}
