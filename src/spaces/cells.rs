//! A level of any pair, described cell by cell for the direct solver.
//!
//! An unknown's number follows from its node's place in its patch, so that no rank needs to number the whole level.

use std::collections::HashMap;
use std::ops::Range;

use super::names::{Address, NodeNames, RimNode};
use super::trace::nonmortar_nodes;
use crate::coarse::{Cells, Term};
use crate::domain::Freedom;
use crate::element::{Entity, Tabulation, Unknown};
use crate::error::Result;
use crate::mortar::{Terms, Weight};
use crate::patches::{Grid, LocalMesh};

pub(crate) struct LevelCells<'a> {
    velocity: &'a NodeNames,
    pressure: &'a NodeNames,
    tabulation: &'a Tabulation,
    is_stabilized: bool,
    /// The nodes that each nonmortar value is made of.
    nonmortar: HashMap<Address, Terms<Address>>,
    /// What is left of the bubbles that are pinned.
    pinned: HashMap<Address, Freedom>,
}

impl<'a> LevelCells<'a> {
    pub fn new(
        [velocity, pressure]: [&'a NodeNames; 2],
        tabulation: &'a Tabulation,
        is_stabilized: bool,
    ) -> Result<Self> {
        Ok(Self {
            velocity,
            pressure,
            tabulation,
            is_stabilized,
            nonmortar: nonmortar_nodes(velocity, |_| true)?,
            pinned: pinned_bubbles(velocity),
        })
    }

    /// What the walls and the pair leave of the velocity at a node. `rim` is that node, if it is on a side of its
    /// patch.
    fn freedom(&self, name: Address, rim: Option<RimNode>) -> Freedom {
        let names = self.velocity;
        if let Some(&left) = self.pinned.get(&name) {
            return left;
        }
        let freedom = rim.map_or(Freedom::Free, |own| names.freedom(own));
        let node = names.nodes[name.node as usize];
        match (freedom, node.kind, node.site) {
            (Freedom::Free, Unknown::NormalBubbles, Entity::Edge(side)) => {
                let cell = names.polygon(name.patch as usize, names.grid.cell(name.cell as usize));
                Freedom::Along(cell.side(side).normal().unit())
            }
            _ => freedom,
        }
    }

    /// Appends what the velocity at `source`, an owner's name, gives to the two values of a cell's node.
    fn add_terms(&self, node: usize, source: Address, rim: Option<RimNode>, weight: Weight, terms: &mut Vec<Term>) {
        let first_unknown = 2 * self.velocity.global_number(source, rim);
        for (axis, unknown) in self.freedom(source, rim).axes().zip(first_unknown..) {
            for (weight, value) in (weight * axis).coordinates().into_iter().zip(2 * node as u32..) {
                if weight != 0.0 {
                    terms.push(Term { value, unknown, weight });
                }
            }
        }
    }
}

/// Where the bubbles of a basis depend on its other shape functions, only walls make its values unique. So a mesh that
/// no wall holds along some direction gives up that part of its first bubble.
fn pinned_bubbles(velocity: &NodeNames) -> HashMap<Address, Freedom> {
    let LocalMesh { domain, mesh, .. } = &*velocity.local_mesh;
    let bubble = velocity.node_at(Entity::Inside(0)).filter(|_| velocity.basis.has_dependent_bubbles());
    let Some(bubble) = bubble else { return HashMap::new() };
    let pin = |(subdomain, motion): (usize, Freedom)| {
        let patch = mesh.patches.partition_point(|patch| patch.subdomain < subdomain);
        let left = match motion {
            Freedom::Free => Freedom::Fixed,
            Freedom::Along(direction) => Freedom::Along(direction.normal()),
            Freedom::Fixed => Freedom::Free,
        };
        (Address { patch: patch as u32, cell: 0, node: bubble as u32 }, left)
    };
    domain.freedom_of_meshes().into_iter().map(pin).collect()
}

impl Cells for LevelCells<'_> {
    fn local_mesh(&self) -> &LocalMesh {
        &self.velocity.local_mesh
    }

    fn grid(&self) -> Grid {
        self.velocity.grid
    }

    fn pressures(&self) -> Range<u32> {
        let first = 2 * self.velocity.global_numbers();
        first..first + self.pressure.global_numbers()
    }

    fn terms(&self, cell: usize, terms: &mut Vec<Term>) {
        let Self { velocity, pressure, .. } = *self;
        let (patch, cell) = self.velocity.grid.patch_and_cell(cell);
        let first = terms.len();
        let first_pressure = self.pressures().start;
        for node in 0..velocity.nodes.len() {
            let (name, rim) = velocity.at_owner(patch, cell, node);
            let Some(sources) = self.nonmortar.get(&name) else {
                self.add_terms(node, name, rim, Weight::ONE, terms);
                continue;
            };
            for &(source, weight) in sources {
                let cell = velocity.grid.cell(source.cell as usize);
                self.add_terms(
                    node,
                    source,
                    velocity.on_rim(source.patch as usize, cell, source.node as usize),
                    weight,
                    terms,
                );
            }
        }
        terms[first..].sort_by_key(|term| term.value);
        for (node, value) in (0..pressure.nodes.len()).zip(2 * velocity.nodes.len() as u32..) {
            let (name, rim) = pressure.at_owner(patch, cell, node);
            terms.push(Term { value, unknown: first_pressure + pressure.global_number(name, rim), weight: 1.0 });
        }
    }

    fn matrix(&self, cell: usize, matrix: &mut [f64]) {
        let Self { velocity, pressure, .. } = *self;
        let NodeNames { local_mesh, grid, .. } = velocity;
        let (patch, cell) = grid.patch_and_cell(cell);
        let local =
            self.tabulation.matrices(&grid.outline(&local_mesh.mesh.outline(patch), cell), local_mesh.unit_length);
        let width = self.values_of_a_cell();
        let first_pressure = 2 * velocity.nodes.len();
        let nodes = velocity.nodes.len();
        // Row by row, since a matrix of a high order does not fit in the first cache.
        let (momentum, continuity) = matrix.split_at_mut(first_pressure * width);
        for (index, row) in momentum.chunks_mut(width).enumerate() {
            let [node, axis] = [index / 2, index % 2];
            let stiffness = &local.stiffness[node * nodes..][..nodes];
            row.as_chunks_mut::<2>().0.iter_mut().zip(stiffness).for_each(|(entries, &entry)| entries[axis] = entry);
            let gradient = local.divergence.chunks(nodes).map(|entries| entries[node].coordinates()[axis]);
            row[first_pressure..].iter_mut().zip(gradient).for_each(|(target, entry)| *target = entry);
        }
        for (row, entries) in continuity.chunks_mut(width).zip(local.divergence.chunks(nodes)) {
            row[..first_pressure].copy_from_slice(bytemuck::cast_slice(entries));
        }
        for (row, entries) in
            (first_pressure..).zip(local.stabilization.chunks(pressure.nodes.len())).filter(|_| self.is_stabilized)
        {
            for (column, entry) in (first_pressure..).zip(entries) {
                matrix[row * width + column] = -entry;
            }
        }
    }
}
