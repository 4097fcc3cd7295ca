//! The mortar condition (Jiang and Chen 2012, equation 2.12, for Crouzeix-Raviart).
//!
//! On the nonmortar side of an interface, the velocity is a [`projection`] of the mortar side's trace. The values at
//! the nonmortar [`nodes`] are therefore no unknowns, but fixed combinations of values in the cells along the mortar
//! side. A pair needs no code of its own for that: the recipe follows from its [`edge_space`]. Pressures are never
//! joined.

mod chains;
mod constraint;
mod edge_space;
mod nodes;
mod overlaps;
mod projection;
mod revolved;
mod rim_edge;
mod trace;
mod weight;

pub(crate) use constraint::{Constraint, Terms, collect_terms};
pub(crate) use edge_space::EdgeSpace;
pub(crate) use rim_edge::RimEdge;
pub(crate) use trace::{SideEdge, Trace};
pub(crate) use weight::Weight;

use crate::disjoint_sets::DisjointSets;
use crate::domain::{Domain, Role};
use crate::error::{Error, Result};
use crate::geometry::{next, previous};
use crate::mesh::CellSide;
use crate::patches::{Across, PatchMesh};
use overlaps::overlaps;
use projection::Projection;

/// Along edge `e` of a cell, at the fraction `t` of its length, a Crouzeix-Raviart function is
/// `u[e] + (2 t - 1) (u[e + 1] - u[e + 2])`.
struct RimTrace<'a> {
    mortars: &'a Mortars<'a>,
    resolution: usize,
    space: EdgeSpace,
}

impl Trace for RimTrace<'_> {
    type Key = RimEdge;

    fn resolution(&self) -> usize {
        self.resolution
    }

    fn patch(key: RimEdge) -> usize {
        key.patch()
    }

    fn space(&self) -> &EdgeSpace {
        &self.space
    }

    fn node(&self, SideEdge { side, position }: SideEdge, _: usize) -> RimEdge {
        RimEdge::on_side(side, position)
    }

    fn at(&self, SideEdge { side, position }: SideEdge, fraction: f64) -> impl IntoIterator<Item = (RimEdge, f64)> {
        let slope = 2.0 * fraction - 1.0;
        let weights = [(side.side, 1.0), (next(side.side), slope), (previous(side.side), -slope)];
        weights.map(|(edge, weight)| (self.mortars.edge_of(side, position, edge, self.resolution), weight))
    }
}

/// The nonmortar sides that concern some of the patches, on any level.
pub(crate) struct Mortars<'a> {
    domain: &'a Domain,
    mesh: &'a PatchMesh,
    sides: Vec<CellSide>,
}

impl<'a> Mortars<'a> {
    /// Selects the sides whose constraints touch a patch that `is_own`, and all that are chained to those.
    pub fn new(domain: &'a Domain, mesh: &'a PatchMesh, is_own: impl Fn(usize) -> bool) -> Self {
        let borders = (0..domain.borders.len()).filter(|&border| domain.is_nonmortar(border));
        let mut sides: Vec<CellSide> = borders.flat_map(|border| mesh.along(border)).copied().collect();
        sides.sort_unstable();
        let all = Self { domain, mesh, sides };
        let mut chains = DisjointSets::new(all.sides.len());
        let mut concerned = Vec::new();
        for (index, &side) in all.sides.iter().enumerate() {
            let mut touches_own = is_own(side.cell);
            if domain.pair.velocity.has_vertex_nodes() {
                touches_own |= all.patches_at_vertices(side).any(&is_own);
            }
            for cell in all.patches_near(side) {
                touches_own |= is_own(cell);
                for side in mesh.sides_of(cell) {
                    touches_own |= matches!(mesh.across(side), Across::Twin(twin) if is_own(twin.cell));
                    if let Ok(other) = all.sides.binary_search(&side) {
                        chains.join(index, other);
                    }
                }
            }
            if touches_own {
                concerned.push(index);
            }
        }
        let mut wanted = vec![false; all.sides.len()];
        concerned.into_iter().for_each(|index| wanted[chains.find(index)] = true);
        let sides =
            (0..wanted.len()).filter(|&index| wanted[chains.find(index)]).map(|index| all.sides[index]).collect();
        Self { sides, ..all }
    }

    /// The patches that a nonmortar side faces, and their neighbours along the mortar side, which a sliver may reach
    /// on a finer level.
    fn patches_near(&self, side: CellSide) -> impl Iterator<Item = usize> {
        let faced = overlaps(self.domain, self.mesh, side, 1, 0..1).into_iter();
        let near = faced.flat_map(|overlap| match self.mesh.across(overlap.mortar.side) {
            Across::Border { border, position } => {
                &self.mesh.along(border)[position.saturating_sub(1)..self.mesh.pieces.min(position + 2)]
            }
            Across::Twin(_) => &[],
        });
        near.map(|side| side.cell)
    }

    /// Those that share a vertex with a value in a nonmortar side's constraints. The constraint of the side's first
    /// vertex draws on the side before it too.
    fn patches_at_vertices(&self, side: CellSide) -> impl Iterator<Item = usize> {
        // About an axis, its inner nodes draw on the side after it as well.
        let end = CellSide { side: (side.side + 1) % self.mesh.corners, ..side };
        let vertices = [side].into_iter().chain(self.domain.is_axisymmetric.then_some(end));
        let sides = vertices
            .flat_map(|vertex| self.mesh.borders_at(vertex))
            .map(|(side, _)| side)
            .filter(|&side| self.has(side));
        let patches = sides.flat_map(|side| self.patches_near(side).chain([side.cell]));
        let corners = patches.flat_map(|patch| self.mesh.sides_of(patch));
        corners.flat_map(|corner| self.mesh.corners_at(corner)).map(|corner| corner.cell)
    }

    pub fn sides(&self) -> impl Iterator<Item = CellSide> {
        self.sides.iter().copied()
    }

    pub fn has(&self, side: CellSide) -> bool {
        self.sides.binary_search(&side).is_ok()
    }

    /// The constraints of Crouzeix-Raviart without matrices, with `resolution` cells along a patch side.
    pub fn rim_constraints(&self, resolution: usize) -> Result<Vec<Constraint>> {
        self.constraints(&RimTrace { mortars: self, resolution, space: EdgeSpace::of_linear_means() })
    }

    /// The constraints, sorted by target.
    ///
    /// A constraint has the same bits on every rank that computes it.
    pub fn constraints<T: Trace>(&self, trace: &T) -> Result<Vec<Constraint<T::Key>>> {
        let projection = Projection { domain: self.domain, mesh: self.mesh, trace };
        let mut constraints: Vec<_> = self.sides.iter().flat_map(|&side| projection.constraints(side)).collect();
        constraints.sort_by_key(|constraint| constraint.target);
        chains::resolve(&mut constraints).map_err(|target| {
            let patch = &self.mesh.patches[T::patch(target)];
            Error::input(
                format!(
                    "the mortar conditions of subdomain `{}` near {} depend on each other in a circle that has no solution",
                    self.domain.subdomains[patch.subdomain].name,
                    patch.shape.centroid()
                ),
                "swap the roles on one interface there with an [[interface]] entry",
            )
        })?;
        Ok(constraints)
    }

    pub fn is_mortar(domain: &Domain, mesh: &PatchMesh, side: CellSide) -> bool {
        mesh.border(side).is_some_and(|border| matches!(domain.roles[border], Role::Mortar))
    }

    /// The one name of an edge of a cell along a mortar side. A corner cell lies along two sides.
    pub fn edge_of(&self, side: CellSide, position: usize, edge: usize, resolution: usize) -> RimEdge {
        let last = resolution - 1;
        let at_corners = [(position == 0, previous(side.side), last), (position == last, next(side.side), 0)];
        let mut name = RimEdge { side, position, edge };
        for (_, other, position) in at_corners.into_iter().filter(|corner| corner.0 && edge != side.side) {
            let other = CellSide { side: other, ..side };
            if edge == other.side {
                return RimEdge::on_side(other, position);
            }
            if other < side && Self::is_mortar(self.domain, self.mesh, other) {
                name = RimEdge { side: other, position, edge };
            }
        }
        name
    }
}
