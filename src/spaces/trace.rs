//! The velocity of any pair along the sides of patches, as the mortar condition sees it.

use std::collections::HashMap;

use super::names::{Address, NodeNames};
use crate::error::Result;
use crate::mortar::{Constraint, EdgeSpace, Mortars, SideEdge, Terms, Trace};

struct NodalTrace<'a> {
    names: &'a NodeNames,
    space: EdgeSpace,
}

/// Those of the sides that `mortars` has selected. Nodes have their owners' names.
pub(crate) fn nodal_constraints(names: &NodeNames, mortars: &Mortars) -> Result<Vec<Constraint<Address>>> {
    mortars.constraints(&NodalTrace { names, space: EdgeSpace::new(names.basis, names.grid.corners) })
}

/// The terms of each nonmortar node that one of the `wanted` patches has, and maybe of others.
pub(crate) fn nonmortar_nodes(
    names: &NodeNames,
    wanted: impl Fn(usize) -> bool,
) -> Result<HashMap<Address, Terms<Address>>> {
    let local_mesh = &names.local_mesh;
    let constraints = nodal_constraints(names, &Mortars::new(&local_mesh.domain, &local_mesh.mesh, wanted))?;
    Ok(constraints.into_iter().map(|constraint| (constraint.target, constraint.terms)).collect())
}

impl Trace for NodalTrace<'_> {
    type Key = Address;

    fn resolution(&self) -> usize {
        self.names.grid.resolution
    }

    fn patch(key: Address) -> usize {
        key.patch as usize
    }

    fn space(&self) -> &EdgeSpace {
        &self.space
    }

    fn node(&self, SideEdge { side, position }: SideEdge, step: usize) -> Address {
        let node = self.names.node_on(side.side, step).expect("all sides of a cell have the same nodes");
        self.names.owners_name(side.cell, self.names.grid.along(side.side, position), node)
    }

    fn at(&self, SideEdge { side, position }: SideEdge, fraction: f64) -> impl IntoIterator<Item = (Address, f64)> {
        let names = self.names;
        let cell = names.grid.along(side.side, position);
        let shapes = names.basis.on_side(&names.polygon(side.cell, cell).at_origin(), side.side, fraction);
        let shapes = shapes.into_iter().enumerate().filter(|&(_, value)| value != 0.0);
        shapes.map(move |(node, value)| (names.owners_name(side.cell, cell, node), value))
    }
}
