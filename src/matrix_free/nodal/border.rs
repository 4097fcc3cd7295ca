//! The velocities on the rims of the patches that touch a border, as one plain vector. Boundary data and forces are
//! worked out in that form.

use super::rim::RimEntries;
use super::space::PatchSpace;
use crate::geometry::Point;
use crate::matrix_free::layout::Seat;
use crate::matrix_free::rim::{Exchange, Rim};
use crate::matrix_free::storage::Values;
use crate::mesh::CellSide;
use crate::simd::Real;
use crate::spaces::{Address, NodeNames, RimNumbers};

pub(super) struct BorderNodes<'a> {
    space: &'a PatchSpace,
    /// Those of this rank, in ascending order.
    patches: Vec<usize>,
}

impl RimNumbers for BorderNodes<'_> {
    fn names(&self) -> &NodeNames {
        &self.space.velocity.names
    }

    fn index(&self, node: Address) -> usize {
        let position = self.patches.partition_point(|&patch| patch < node.patch as usize);
        position * self.space.velocity.on_rim + self.space.velocity.number(node)
    }
}

impl<'a> BorderNodes<'a> {
    pub fn new(space: &'a PatchSpace) -> Self {
        let mesh = &space.layout.mesh;
        let touches_border = |&patch: &usize| mesh.sides_of(patch).any(|corner| mesh.is_on_border(corner));
        Self { space, patches: space.layout.own.iter().copied().filter(touches_border).collect() }
    }

    pub fn zeros(&self) -> Vec<Point> {
        vec![Point::default(); self.patches.len() * self.space.velocity.on_rim]
    }

    pub fn add<T: Real>(&self, vector: &[Point], values: &mut Values<T>) {
        for (&patch, rim) in self.patches.iter().zip(vector.chunks(self.space.velocity.on_rim)) {
            let Seat { group, lane } = self.space.layout.seat(patch);
            let velocity = self.space.fields_mut(values.group_mut(group)).velocity;
            // Pages that get only zeros are left untouched.
            for (target, &value) in velocity.iter_mut().zip(rim).filter(|(_, value)| **value != Point::default()) {
                target.set(lane, target.get(lane) + value);
            }
        }
    }

    /// After a pass that assembled: the momentum rows, with those of copies and nonmortar nodes passed on to their
    /// sources.
    pub fn rows<T: Real>(&self, rim: &Rim, entries: &RimEntries, exchange: &Exchange<T>) -> Vec<Point> {
        let PatchSpace { layout, velocity, .. } = self.space;
        let of_patch = |&patch: &usize| entries.velocity.iter().map(move |&entry| rim.addresses.slot(patch, entry));
        let mut rows = exchange.sums(rim, self.patches.iter().flat_map(of_patch));
        for (&patch, rows) in self.patches.iter().zip(rows.chunks_mut(velocity.on_rim)) {
            let is_copy = |&corner: &CellSide| layout.mesh.first_at(corner) != corner;
            for corner in layout.mesh.sides_of(patch).filter(is_copy) {
                rows[velocity.at_corner(corner.side)] = Point::default();
            }
        }
        rows
    }
}
