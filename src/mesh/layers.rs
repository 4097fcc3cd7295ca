//! Passes the bend of a border on to the edges above it, where the cells are too thin to take it up.
//!
//! A corner's *opening* is the cross product of its two tangents over that of its two chords, and so the density of the
//! cell's map there. A corner that a bend closes or opens too far is relieved by bending its other side alike. That
//! side then acts on the next cell. Each cell takes up a part of the bend, so it fades within a few bulges of the
//! border.

use std::collections::{BTreeMap, VecDeque};
use std::ops::RangeInclusive;

use super::{CellSide, Mesh};
use crate::geometry::{Bend, Point, next, previous};

/// A corner is left alone with such an opening, and is otherwise brought to the second range.
const TOLERATED: RangeInclusive<f64> = 0.25..=4.0;
const AIMED_AT: [f64; 2] = [0.5, 2.0];

/// Between two walls, bends may pass to and fro. An edge that has given way so often is stuck.
const MOST_CHANGES: usize = 12;

/// A side, as it leaves a corner.
struct Ray {
    ends: [usize; 2],
    chord: Point,
    bend: Bend,
}

impl Ray {
    fn tangent(&self) -> Point {
        self.bend.at(self.chord, 0.0)[1]
    }

    /// The shape of its bend, turned and scaled onto another chord.
    fn bend_along(&self, chord: Point) -> Bend {
        let [along, across] = [self.chord.dot(chord), self.chord.normal().dot(chord)];
        self.bend.transformed(|offset| (offset * along + offset.normal() * across) * (1.0 / self.chord.dot(self.chord)))
    }
}

impl Mesh {
    pub fn bend_layers(&mut self) {
        if self.bends.is_empty() {
            return;
        }
        let neighbours = self.neighbours().into_owned();
        let mut pending = VecDeque::from(self.bent_sides());
        let mut changes = BTreeMap::<CellSide, usize>::new();
        while let Some(source) = pending.pop_front() {
            for other in [previous(source.side), next(source.side)].map(|side| CellSide { side, ..source }) {
                // The border stays as it is, and so pushes back.
                let [fixed, yielding] = if neighbours.of(other).is_some() { [source, other] } else { [other, source] };
                if let Some(twin) = neighbours.of(yielding)
                    && changes.get(&twin.min(yielding)) != Some(&MOST_CHANGES)
                    && self.relieve_corner(fixed, yielding)
                {
                    *changes.entry(twin.min(yielding)).or_default() += 1;
                    pending.extend([yielding, twin]);
                }
            }
        }
    }

    /// The start (end 0) or the finish (end 1) of a side.
    fn ray(&self, side: CellSide, end: usize) -> Ray {
        let ends = [end, 1 - end].map(|end| self.ends(side)[end]);
        let bend = if end == 0 { self.bend(side) } else { self.bend(side).reversed() };
        Ray { ends, chord: self.vertices[ends[1]] - self.vertices[ends[0]], bend }
    }

    /// That between two sides of a cell. Returns whether the second has been bent.
    fn relieve_corner(&mut self, fixed: CellSide, yielding: CellSide) -> bool {
        let end = usize::from(yielding.side == next(fixed.side));
        let fixed = self.ray(fixed, end);
        let yielding = self.ray(yielding, 1 - end);
        let opening = |tangent: Point| fixed.tangent().cross(tangent) / fixed.chord.cross(yielding.chord);
        let present = opening(yielding.tangent());
        if TOLERATED.contains(&present) {
            return false;
        }
        let chord = yielding.chord;
        let slope = |bend: &Bend| bend.at(chord, 0.0)[1] - chord;
        let shapes = [fixed.bend_along(chord), yielding.bend];
        let [first, second] = shapes.each_ref().map(|shape| opening(slope(shape)).abs());
        let shape = shapes[usize::from(second > first)];
        let factor = (present.clamp(AIMED_AT[0], AIMED_AT[1]) - present) / opening(slope(&shape));
        if !factor.is_finite() {
            return false;
        }
        let offset = |fraction| yielding.bend.offset(chord, fraction) + shape.offset(chord, fraction) * factor;
        self.bend_edge(yielding.ends, Bend::interpolating(shape.degree().max(yielding.bend.degree()), offset));
        true
    }
}
