//! The velocity of an assembled level along the sides of patches, as the mortar condition sees it.

use std::collections::HashMap;

use super::numbering::{Address, Numbering};
use crate::element::Entity;
use crate::error::Result;
use crate::geometry::on_reference_side;
use crate::mortar::{EdgeSpace, Mortars, SideEdge, Terms, Trace};

struct NodalTrace<'a> {
    numbering: &'a Numbering,
    space: EdgeSpace,
}

/// The terms of each nonmortar node that one of the `wanted` patches has, and maybe of others. Nodes have their
/// owners' names.
pub(super) fn nonmortar_nodes(
    numbering: &Numbering,
    wanted: impl Fn(usize) -> bool,
) -> Result<HashMap<Address, Terms<Address>>> {
    let local_mesh = &numbering.local_mesh;
    let trace = NodalTrace { numbering, space: EdgeSpace::new(numbering.basis, numbering.grid.corners) };
    let constraints = Mortars::new(&local_mesh.domain, &local_mesh.mesh, wanted).constraints(&trace)?;
    Ok(constraints.into_iter().map(|constraint| (constraint.target, constraint.terms)).collect())
}

impl Trace for NodalTrace<'_> {
    type Key = Address;

    fn resolution(&self) -> usize {
        self.numbering.grid.resolution
    }

    fn patch(key: Address) -> usize {
        key.patch as usize
    }

    fn space(&self) -> &EdgeSpace {
        &self.space
    }

    fn node(&self, SideEdge { side, position }: SideEdge, site: Entity) -> Address {
        let grid = self.numbering.grid;
        let site = match site {
            Entity::Vertex(corner) => Entity::Vertex((side.side + corner) % grid.corners),
            _ => Entity::Edge(side.side),
        };
        let node = self.numbering.node_at(site).expect("all sides of a cell have the same nodes");
        self.numbering.owners_name(side.cell, grid.along(side.side, position), node)
    }

    fn at(&self, SideEdge { side, position }: SideEdge, fraction: f64) -> impl IntoIterator<Item = (Address, f64)> {
        /// Smaller values of a shape function are only rounding.
        const SMALLEST: f64 = 1e-14;
        let numbering = self.numbering;
        let cell = numbering.grid.along(side.side, position);
        let point = on_reference_side(numbering.grid.corners, side.side, fraction);
        let shapes = numbering.basis.at(&numbering.shape(side.cell, cell).at_origin(), point).into_iter().enumerate();
        shapes
            .filter(|(_, shape)| shape.value.abs() > SMALLEST)
            .map(move |(node, shape)| (numbering.owners_name(side.cell, cell, node), shape.value))
    }
}
