//! Subdomains and what lies along their borders: interfaces found from the geometry, and outer boundaries.
//!
//! Every rank builds the same domain from the input meshes, without communication.

mod balance;
mod boundary;
mod clearance;
mod contact;
mod imprint;
mod interface;
mod partition;
mod patch_mesh;
mod spot_check;

pub(crate) use boundary::{Boundary, BoundaryRule, Selector};
pub(crate) use interface::{Facing, Interface, RoleRule};
pub(crate) use partition::partition;
pub(crate) use patch_mesh::{Across, PatchMesh};

use crate::disjoint_sets::DisjointSets;
use crate::error::{Place, Result};
use crate::flow::Flow;
use crate::geometry::Point;
use crate::mesh::{CellSide, Mesh};

#[derive(Clone, Debug)]
pub(crate) struct Subdomain {
    pub name: String,
    /// The name of its `[[subdomain]]` entry, which its sibling tiles or parts share.
    pub family: String,
    pub mesh: Mesh,
    pub place: Place,
}

impl Subdomain {
    fn answers_to(&self, name: &str) -> bool {
        self.name == name || self.family == name
    }
}

/// An edge on the border of a subdomain's input mesh, which lies to its left.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Border {
    pub subdomain: usize,
    pub side: CellSide,
    pub ends: [Point; 2],
}

impl Border {
    pub fn vector(&self) -> Point {
        self.ends[1] - self.ends[0]
    }

    pub fn length(&self) -> f64 {
        self.vector().length()
    }

    pub fn at(&self, fraction: f64) -> Point {
        self.ends[0].towards(self.ends[1], fraction)
    }

    /// Whether `other` runs the same way, as far as a mesh generator can make it.
    fn is_parallel_to(&self, other: &Self) -> bool {
        let (own, other_vector) = (self.vector(), other.vector());
        let slack = contact::tolerance(self, other) * (self.length() + other.length());
        own.dot(other_vector) > 0.0 && own.cross(other_vector).abs() <= slack
    }
}

/// What a border edge is for.
#[derive(Clone, Debug)]
pub(crate) enum Role {
    /// Part of this outer boundary.
    Outer(usize),
    Mortar,
    /// Its values follow from the mortar edges that it faces.
    Nonmortar(Vec<Facing>),
}

/// A connected region of the fluid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    /// Without a traction boundary, the pressure is fixed by its zero mean.
    pub closed: bool,
    pub area: f64,
}

pub(crate) struct Domain {
    pub subdomains: Vec<Subdomain>,
    /// In the order of subdomains, cells and sides.
    pub borders: Vec<Border>,
    /// One for each border edge.
    pub roles: Vec<Role>,
    pub interfaces: Vec<Interface>,
    pub boundaries: Vec<Boundary>,
    pub parts: Vec<Part>,
    /// The part of each subdomain.
    pub part_of: Vec<usize>,
    /// The vertices that were moved or added where an interface ended inside an edge.
    pub imprinted: Vec<Point>,
}

impl Domain {
    pub fn new(
        mut subdomains: Vec<Subdomain>,
        role_rules: &[RoleRule],
        boundary_rules: &[BoundaryRule],
        flow: &Flow,
    ) -> Result<Self> {
        clearance::refuse_overlaps(&subdomains)?;
        let (borders, contacts, imprinted) = imprint::imprint_interface_ends(&mut subdomains)?;
        let (joined, interfaces) = interface::choose_roles(&subdomains, &borders, &contacts, role_rules)?;
        let (roles, boundaries) = boundary::assign(&subdomains, &borders, joined, boundary_rules, flow)?;

        let mut sets = DisjointSets::new(subdomains.len());
        interfaces.iter().for_each(|interface| sets.join(interface.mortar, interface.nonmortar));
        let (count, part_of) = sets.numbered();
        let parts = vec![Part { closed: true, area: 0.0 }; count];
        let mut domain = Self { subdomains, borders, roles, interfaces, boundaries, parts, part_of, imprinted };

        clearance::refuse_gaps(&domain)?;
        domain.describe_parts()?;
        spot_check::refuse_undefined_formulas(&domain, flow)?;
        balance::refuse_imbalance(&domain, flow)?;
        Ok(domain)
    }

    /// The border edges that are no interface, each with its boundary.
    pub fn outer_borders(&self) -> impl Iterator<Item = (&Border, &Boundary)> {
        self.borders.iter().zip(&self.roles).filter_map(|(border, role)| match role {
            Role::Outer(boundary) => Some((border, &self.boundaries[*boundary])),
            _ => None,
        })
    }

    fn describe_parts(&mut self) -> Result<()> {
        let mut parts = self.parts.clone();
        let mut held = vec![false; parts.len()];
        for (Subdomain { mesh, .. }, &part) in self.subdomains.iter().zip(&self.part_of) {
            parts[part].area += (0..mesh.cells.len()).map(|cell| mesh.triangle(cell).area()).sum::<f64>();
        }
        for (border, boundary) in self.outer_borders() {
            let part = self.part_of[border.subdomain];
            parts[part].closed &= !boundary.condition.is_traction();
            held[part] |= !boundary.condition.is_traction();
        }
        if let Some((border, boundary)) = self.outer_borders().find(|(border, _)| !held[self.part_of[border.subdomain]])
        {
            let name = &self.subdomains[border.subdomain].name;
            return Err(boundary.place.error(
                format!(
                    "the region with subdomain `{name}` has a traction all round, so it could move at any velocity"
                ),
                "give a `velocity` on some part of its boundary",
            ));
        }
        self.parts = parts;
        Ok(())
    }

    pub fn area(&self) -> f64 {
        self.parts.iter().map(|part| part.area).sum()
    }

    /// The number of cells after some refinements. Counts are floats, so that absurd ones can be reported.
    pub fn cells(&self, refinements: u32) -> f64 {
        let input: usize = self.subdomains.iter().map(|subdomain| subdomain.mesh.cells.len()).sum();
        input as f64 * 4_f64.powi(refinements as i32)
    }

    /// Velocity values that neither a wall nor a mortar fixes, and all pressure values.
    pub fn unknowns(&self, refinements: u32) -> f64 {
        let free_borders = (0..self.borders.len()).filter(|&border| self.is_free(border)).count();
        let pieces = 2_f64.powi(refinements as i32);
        let inner_edges = (3.0 * self.cells(refinements) - self.borders.len() as f64 * pieces) / 2.0;
        2.0 * (inner_edges + free_borders as f64 * pieces) + self.cells(refinements)
    }

    /// Whether the velocity on a border edge is an unknown.
    pub fn is_free(&self, border: usize) -> bool {
        match &self.roles[border] {
            Role::Outer(boundary) => self.boundaries[*boundary].condition.is_traction(),
            Role::Mortar => true,
            Role::Nonmortar(_) => false,
        }
    }
}

fn list_borders(subdomains: &[Subdomain]) -> Vec<Border> {
    let mut borders = Vec::new();
    for (subdomain, Subdomain { mesh, .. }) in subdomains.iter().enumerate() {
        let neighbours = mesh.neighbours();
        let sides = mesh.sides().filter(|side| neighbours[side.cell][side.side].is_none());
        borders.extend(sides.map(|side| Border {
            subdomain,
            side,
            ends: mesh.ends(side).map(|end| mesh.vertices[end]),
        }));
    }
    borders
}
