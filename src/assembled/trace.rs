//! The velocity of an assembled level along the sides of patches, as the mortar condition sees it.

use std::collections::HashMap;

use super::numbering::{Address, Numbering};
use crate::error::Result;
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

    fn node(&self, SideEdge { side, position }: SideEdge, step: usize) -> Address {
        let node = self.numbering.node_on(side.side, step).expect("all sides of a cell have the same nodes");
        self.numbering.owners_name(side.cell, self.numbering.grid.along(side.side, position), node)
    }

    fn at(&self, SideEdge { side, position }: SideEdge, fraction: f64) -> impl IntoIterator<Item = (Address, f64)> {
        let numbering = self.numbering;
        let cell = numbering.grid.along(side.side, position);
        let shapes = numbering.basis.on_side(&numbering.polygon(side.cell, cell).at_origin(), side.side, fraction);
        let shapes = shapes.into_iter().enumerate().filter(|&(_, value)| value != 0.0);
        shapes.map(move |(node, value)| (numbering.owners_name(side.cell, cell, node), value))
    }
}
