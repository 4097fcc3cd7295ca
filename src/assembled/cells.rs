//! An assembled level, described cell by cell for the direct solver.
//!
//! An unknown's number follows from its node's place in its patch, so that no rank needs to number the whole level.

use std::collections::HashMap;
use std::ops::Range;

use super::numbering::Address;
use super::space::Space;
use crate::coarse::{Cells, Term};
use crate::domain::Freedom;
use crate::element::{Entity, Tabulation, Unknown};
use crate::error::Result;
use crate::mortar::Mortars;
use crate::patches::{Grid, LocalMesh};

pub(super) struct LevelCells<'a> {
    space: &'a Space,
    is_stabilized: bool,
    tabulation: Tabulation,
    /// The nodes that each nonmortar value is made of.
    nonmortar: HashMap<Address, Vec<(Address, f64)>>,
}

impl<'a> LevelCells<'a> {
    pub fn new(space: &'a Space, is_stabilized: bool) -> Result<Self> {
        let LocalMesh { domain, mesh, .. } = &*space.local_mesh;
        let mut nonmortar = HashMap::new();
        if domain.pair.takes_mortars() {
            let constraints = Mortars::new(domain, mesh, |_| true).constraints(&space.velocity)?;
            nonmortar.extend(constraints.into_iter().map(|constraint| (constraint.target, constraint.terms)));
        }
        Ok(Self { space, is_stabilized, tabulation: Tabulation::new(space.pair, &space.pair.rule()), nonmortar })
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
    fn add_terms(&self, node: usize, source: Address, weight: f64, terms: &mut Vec<Term>) {
        let first_unknown = 2 * self.space.velocity.global_number(source);
        for (axis, unknown) in self.freedom(source).axes().zip(first_unknown..) {
            for (share, value) in axis.coordinates().into_iter().zip(2 * node as u32..) {
                if share != 0.0 {
                    terms.push(Term { value, unknown, weight: weight * share });
                }
            }
        }
    }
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
                None => self.add_terms(node, name, 1.0, terms),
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
