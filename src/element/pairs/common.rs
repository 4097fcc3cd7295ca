//! The bases and formulas that several pairs share.

use crate::element::basis::{Basis, Transfer, Unknown};
use crate::element::coordinates::Split;
use crate::element::jet::Jet;

pub(super) const CONSTANT: Basis = Basis {
    unknowns: &[Unknown::Value([1.0 / 3.0; 2])],
    split: Split::Whole,
    shapes: |_| vec![1.0.into()],
    transfer: Transfer::Intersections,
};

pub(super) const LINEAR: Basis = Basis {
    unknowns: &[Unknown::VertexValues],
    split: Split::Whole,
    shapes: |at| at.barycentric().into(),
    transfer: Transfer::Interpolation,
};

/// Its nodes are the midpoints of the edges, which makes its mass matrix diagonal.
pub(super) const BROKEN_LINEAR: Basis = Basis {
    unknowns: &[Unknown::Value([0.5, 0.0]), Unknown::Value([0.5, 0.5]), Unknown::Value([0.0, 0.5])],
    split: Split::Whole,
    shapes: |at| linear_by_midpoints(at.barycentric()).into(),
    transfer: Transfer::Intersections,
};

pub(super) const QUADRATIC: Basis = Basis {
    unknowns: &[Unknown::VertexValues, Unknown::EdgeValues],
    split: Split::Whole,
    shapes: |at| quadratic(at.barycentric()).into(),
    transfer: Transfer::Interpolation,
};

pub(super) fn linear_by_midpoints([a, b, c]: [Jet; 3]) -> [Jet; 3] {
    [c, a, b].map(|opposite| 1.0 - 2.0 * opposite)
}

pub(super) fn edge_bubbles([a, b, c]: [Jet; 3]) -> [Jet; 3] {
    [a * b, b * c, c * a].map(|product| 4.0 * product)
}

/// For the corners, then for the edges.
pub(super) fn quadratic(barycentric: [Jet; 3]) -> [Jet; 6] {
    let [a, b, c] = barycentric.map(|lambda| lambda * (2.0 * lambda - 1.0));
    let [ab, bc, ca] = edge_bubbles(barycentric);
    [a, b, c, ab, bc, ca]
}

pub(super) fn cubic_bubble([a, b, c]: [Jet; 3]) -> Jet {
    27.0 * a * b * c
}
