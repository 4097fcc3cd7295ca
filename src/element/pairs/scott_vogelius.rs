//! Quadratic velocity and discontinuous linear pressure, both on the barycentric split (Deng and Feng 2002, example
//! 11).
//!
//! The pressures span the velocity's divergence, which is therefore met at every point.

use super::common::{linear_by_midpoints, quadratic};
use crate::element::basis::{Basis, Transfer, Unknown};
use crate::element::coordinates::{Coordinates, Split};
use crate::element::jet::Jet;
use crate::element::pair::{Pair, Relaxation, Tuning};
use crate::geometry::next;

pub(super) const PAIR: Pair = Pair {
    name: "scott-vogelius",
    corners: 3,
    velocity: Basis {
        unknowns: &[Unknown::VertexValues, Unknown::EdgeValues, CENTRE, SPOKES[0], SPOKES[1], SPOKES[2]],
        split: Split::Barycentric,
        shapes: velocity,
        transfer: Transfer::Interpolation,
    },
    pressure: Basis {
        unknowns: &[EDGES[0], SPOKES[1], SPOKES[0], EDGES[1], SPOKES[2], SPOKES[1], EDGES[2], SPOKES[0], SPOKES[2]],
        split: Split::Barycentric,
        shapes: pressure,
        transfer: Transfer::Intersections,
    },
    is_stabilized: false,
    degree: 2,
    order: 2,
    tuning: Tuning { uzawa_steps: 3, uzawa_steps_with_mortars: 4, pressure_step: 1.2, norm_scale: 0.012 },
    nodal_relaxation: Some(Relaxation { steps: 3, over_relaxation: 1.3, pressure_step: 1.3 }),
    assembled_bytes: 505.0,
};

const CENTRE: Unknown = Unknown::Value([1.0 / 3.0; 2]);
/// The midpoints of the cell's edges, and of the lines from its corners to its centre.
const EDGES: [Unknown; 3] = [Unknown::Value([0.5, 0.0]), Unknown::Value([0.5, 0.5]), Unknown::Value([0.0, 0.5])];
const SPOKES: [Unknown; 3] =
    [Unknown::Value([1.0 / 6.0; 2]), Unknown::Value([2.0 / 3.0, 1.0 / 6.0]), Unknown::Value([1.0 / 6.0, 2.0 / 3.0])];

fn velocity(at: &Coordinates) -> Vec<Jet> {
    let start = at.piece;
    let end = next(at.piece);
    Coordinates::spread(10, [start, end, 6, 3 + start, 7 + end, 7 + start], quadratic(at.within_piece()))
}

fn pressure(at: &Coordinates) -> Vec<Jet> {
    Coordinates::spread(9, [0, 1, 2].map(|node| 3 * at.piece + node), linear_by_midpoints(at.within_piece()))
}
