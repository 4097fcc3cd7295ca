//! A level of any pair, described cell by cell for the direct solver.
//!
//! An unknown's number follows from its node's place in its patch, so that no rank needs to number the whole level.

use std::collections::HashMap;
use std::ops::Range;

use super::names::{Address, NodeNames, RimNode};
use super::trace::nonmortar_nodes;
use super::weak_form::{WeakForm, motions};
use crate::coarse::{Cells, Term};
use crate::domain::Freedom;
use crate::element::{Entity, Tabulation, Unknown};
use crate::error::Result;
use crate::fluid::{Laws, Linearization};
use crate::geometry::Point;
use crate::mortar::{Terms, Weight};
use crate::patches::{Grid, LocalMesh};

/// The equations of a fluid that is not plain.
pub(crate) struct CellLaws<'a> {
    pub laws: &'a Laws,
    /// What they are linearised about: the velocity's coefficients in all cells of the level.
    pub about: Option<(Vec<Point>, Linearization)>,
}

pub(crate) struct LevelCells<'a> {
    velocity: &'a NodeNames,
    pressure: &'a NodeNames,
    tabulation: &'a Tabulation,
    is_stabilized: bool,
    pub fluid: Option<CellLaws<'a>>,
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
            fluid: None,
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
                let cell = names.grid.cell(name.cell as usize);
                let normal = names.polygon(name.patch as usize, cell).side(side).normal().unit();
                // The two cells at an edge inside a patch share the unknown, and so must share its direction.
                Freedom::Along(if cell.inverted { normal * -1.0 } else { normal })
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

    fn is_symmetric(&self) -> bool {
        let about = self.fluid.as_ref().and_then(|fluid| fluid.about.as_ref());
        about.is_none_or(|(_, how)| !how.is_newton && how.inertia == 0.0)
    }

    fn contrast(&self) -> f64 {
        self.fluid.as_ref().map_or(1.0, |fluid| fluid.laws.scales.contrast_with_resistance)
    }

    fn matrix(&self, cell: usize, matrix: &mut [f64]) {
        let Some(fluid) = &self.fluid else { return self.plain_matrix(cell, matrix) };
        // The residual has passed the same laws. Only a coarser level of a diverging iteration can fail here.
        if self.fluid_matrix(fluid, cell, matrix).is_err() {
            matrix.fill(f64::NAN);
        }
    }
}

impl LevelCells<'_> {
    fn plain_matrix(&self, cell: usize, matrix: &mut [f64]) {
        let NodeNames { local_mesh, grid, nodes, .. } = self.velocity;
        let (patch, cell) = grid.patch_and_cell(cell);
        let outline = grid.outline(&local_mesh.mesh.outline(patch), cell);
        let local = self.tabulation.matrices(&outline, local_mesh.unit_length);
        // Column by column, since a matrix of a high order does not fit in the first cache.
        for (index, column) in matrix.chunks_mut(self.values_of_a_cell()).take(2 * nodes.len()).enumerate() {
            let [node, axis] = [index / 2, index % 2];
            let stiffness = &local.stiffness[node * nodes.len()..][..nodes.len()];
            column.as_chunks_mut::<2>().0.iter_mut().zip(stiffness).for_each(|(entries, &entry)| entries[axis] = entry);
        }
        self.write_continuity(&local.divergence, if self.is_stabilized { &local.stabilization } else { &[] }, matrix);
    }

    fn fluid_matrix(&self, fluid: &CellLaws, number: usize, matrix: &mut [f64]) -> Result<()> {
        let NodeNames { local_mesh, grid, nodes, .. } = self.velocity;
        let (patch, cell) = grid.patch_and_cell(number);
        let outline = grid.outline(&local_mesh.mesh.outline(patch), cell);
        let table = self.tabulation.table(&outline);
        let form = |about| WeakForm::new(fluid.laws, local_mesh, patch, (&table, outline.polygon.frame.origin), about);
        let about =
            fluid.about.as_ref().map(|(all, how)| (motions(&table, &all[number * nodes.len()..][..nodes.len()]), *how));
        let linearized = form(about.as_ref().map(|(motions, how)| (&motions[..], *how)))?;
        let blocks = linearized.momentum();
        for (index, column) in matrix.chunks_mut(self.values_of_a_cell()).take(2 * nodes.len()).enumerate() {
            let entries = blocks[index / 2..].iter().step_by(nodes.len()).map(|block| block.columns()[index % 2]);
            column.as_chunks_mut().0.iter_mut().zip(entries).for_each(|(target, entry)| *target = entry.coordinates());
        }
        let stabilization = if self.is_stabilized { form(None)?.stabilization() } else { Vec::new() };
        self.write_continuity(&linearized.divergence(), &stabilization, matrix);
        Ok(())
    }

    /// Writes `B`, `B'` and `-C` into a cell's matrix.
    fn write_continuity(&self, divergence: &[Point], stabilization: &[f64], matrix: &mut [f64]) {
        let width = self.values_of_a_cell();
        let nodes = self.velocity.nodes.len();
        let first_pressure = 2 * nodes;
        let (of_velocities, of_pressures) = matrix.split_at_mut(first_pressure * width);
        for (index, column) in of_velocities.chunks_mut(width).enumerate() {
            let entries = divergence.chunks(nodes).map(|entries| entries[index / 2].coordinates()[index % 2]);
            column[first_pressure..].iter_mut().zip(entries).for_each(|(target, entry)| *target = entry);
        }
        for (column, entries) in of_pressures.chunks_mut(width).zip(divergence.chunks(nodes)) {
            column[..first_pressure].copy_from_slice(bytemuck::cast_slice(entries));
        }
        for (column, entries) in of_pressures.chunks_mut(width).zip(stabilization.chunks(self.pressure.nodes.len())) {
            column[first_pressure..].iter_mut().zip(entries).for_each(|(target, entry)| *target = -entry);
        }
    }
}
