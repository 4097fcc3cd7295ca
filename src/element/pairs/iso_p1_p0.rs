//! Velocity that is linear on each child of a cell, and constant pressure (Deng and Feng 2002, examples 2 and 10).

use super::common::CONSTANT;
use crate::element::basis::{Basis, Transfer, Unknown};
use crate::element::coordinates::{Coordinates, Split};
use crate::element::pair::{Pair, Relaxation, Tuning};

pub(super) const PAIR: Pair = Pair {
    name: "iso-p1-p0",
    corners: 3,
    velocity: Basis {
        unknowns: &[Unknown::VertexValues, Unknown::EdgeValues],
        split: Split::Quartered,
        shapes: |at| Coordinates::spread(6, CORNERS_OF_CHILDREN[at.piece], at.within_piece()),
        transfer: Transfer::Interpolation,
    },
    pressure: CONSTANT,
    is_stabilized: false,
    degree: 1,
    order: 1,
    tuning: Tuning { uzawa_steps: 2, uzawa_steps_with_mortars: 2, pressure_step: 1.0, norm_scale: 0.03 },
    nodal_relaxation: Some(Relaxation { steps: 2, over_relaxation: 1.1, pressure_step: 1.1 }),
    assembled_bytes: 305.0,
};

const CORNERS_OF_CHILDREN: [[usize; 3]; 4] = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [4, 5, 3]];
