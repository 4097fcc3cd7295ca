//! An assembled level, described cell by cell for the direct solver.
//!
//! An unknown's number follows from its node's place in its patch, so that no rank needs to number the whole level.

use std::collections::HashMap;
use std::ops::Range;

use super::numbering::{Address, Numbering};
use super::space::Space;
use super::trace::nonmortar_nodes;
use crate::coarse::{Cells, Term};
use crate::domain::Freedom;
use crate::element::{Entity, Tabulation, Unknown};
use crate::error::Result;
use crate::mortar::{Terms, Weight};
use crate::patches::{Grid, LocalMesh};

pub(super) struct LevelCells<'a> {
    space: &'a Space,
    is_stabilized: bool,
    tabulation: Tabulation,
    /// The nodes that each nonmortar value is made of.
    nonmortar: HashMap<Address, Terms<Address>>,
    /// What is left of the bubbles that are pinned.
    pinned: HashMap<Address, Freedom>,
}

impl<'a> LevelCells<'a> {
    pub fn new(space: &'a Space, is_stabilized: bool) -> Result<Self> {
        Ok(Self {
            space,
            is_stabilized,
            tabulation: Tabulation::new(space.pair, &space.pair.rule()),
            nonmortar: nonmortar_nodes(&space.velocity, |_| true)?,
            pinned: pinned_bubbles(&space.velocity),
        })
    }

    /// What the walls and the pair leave of the velocity at a node, which is given by its owner's name.
    fn freedom(&self, Address { patch, cell, node }: Address) -> Freedom {
        let numbering = &self.space.velocity;
        let cell = numbering.grid.cell(cell as usize);
        let freedom =
            numbering.on_rim(patch as usize, cell, node as usize).map_or(Freedom::Free, |own| numbering.freedom(own));
        let node = numbering.nodes[node as usize];
        match (freedom, node.kind, node.site) {
            (Freedom::Free, Unknown::NormalBubbles, Entity::Edge(side)) => {
                Freedom::Along(numbering.shape(patch as usize, cell).side(side).normal().unit())
            }
            _ => freedom,
        }
    }

    /// Appends what the velocity at `source` gives to the two values of a cell's node.
    fn add_terms(&self, node: usize, source: Address, weight: Weight, terms: &mut Vec<Term>) {
        let freedom = self.pinned.get(&source).copied().unwrap_or_else(|| self.freedom(source));
        let first_unknown = 2 * self.space.velocity.global_number(source);
        for (axis, unknown) in freedom.axes().zip(first_unknown..) {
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
fn pinned_bubbles(velocity: &Numbering) -> HashMap<Address, Freedom> {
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
        &self.space.local_mesh
    }

    fn grid(&self) -> Grid {
        self.space.grid
    }

    fn pressures(&self) -> Range<u32> {
        let first = 2 * self.space.velocity.global_numbers();
        first..first + self.space.pressure.global_numbers()
    }

    fn handle(&self, cell: usize) -> u32 {
        cell as u32
    }

    fn terms(&self, cell: usize, terms: &mut Vec<Term>) {
        let Space { velocity, pressure, .. } = self.space;
        let (patch, cell) = self.space.grid.patch_and_cell(cell);
        let first = terms.len();
        for node in 0..velocity.nodes.len() {
            let name = velocity.owners_name(patch, cell, node);
            match self.nonmortar.get(&name) {
                Some(sources) => {
                    sources.iter().for_each(|&(source, weight)| self.add_terms(node, source, weight, terms))
                }
                None => self.add_terms(node, name, Weight::ONE, terms),
            }
        }
        terms[first..].sort_by_key(|term| term.value);
        for (node, value) in (0..pressure.nodes.len()).zip(2 * velocity.nodes.len() as u32..) {
            let unknown = self.pressures().start + pressure.global_number(pressure.owners_name(patch, cell, node));
            terms.push(Term { value, unknown, weight: 1.0 });
        }
    }

    fn matrix(&self, cell: usize, matrix: &mut [f64]) {
        let Space { local_mesh, velocity, pressure, .. } = self.space;
        let (patch, cell) = self.space.grid.patch_and_cell(cell);
        let local = self.tabulation.matrices(&self.space.shape(patch, cell).at_origin(), local_mesh.unit_length);
        let width = self.values_of_a_cell();
        let first_pressure = 2 * velocity.nodes.len();
        for (i, row) in local.stiffness.chunks(velocity.nodes.len()).enumerate() {
            for (j, &entry) in row.iter().enumerate() {
                matrix[2 * i * width + 2 * j] = entry;
                matrix[(2 * i + 1) * width + 2 * j + 1] = entry;
            }
        }
        for (row, entries) in (first_pressure..).zip(local.divergence.chunks(velocity.nodes.len())) {
            for (column, entry) in entries.iter().flat_map(|entry| entry.coordinates()).enumerate() {
                matrix[row * width + column] = entry;
                matrix[column * width + row] = entry;
            }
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
