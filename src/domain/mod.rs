//! Subdomains and what lies along their borders: interfaces found from the geometry, and outer boundaries.
//!
//! Every rank builds the same domain from the input meshes, without communication.

mod adjacency;
mod balance;
mod boundary;
mod census;
mod clearance;
mod contact;
mod grid;
mod imprint;
mod interface;
pub(crate) mod partition;
mod patch_mesh;
mod portion;
mod sequence;
mod spot_check;

pub(crate) use adjacency::Adjacency;
pub(crate) use boundary::{Boundary, BoundaryRule, Selector};
use census::Census;
pub(crate) use census::Size;
pub(crate) use grid::{Cell, Grid};
pub(crate) use interface::{Facing, Interface, RoleRule};
pub(crate) use patch_mesh::{Across, PatchMesh};
pub(crate) use portion::Portion;
pub(crate) use sequence::CellFinder;

use crate::disjoint_sets::DisjointSets;
use crate::element::Pair;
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
    /// Whether its entry lists several meshes.
    pub is_listed: bool,
    pub place: Place,
}

impl Subdomain {
    fn answers_to(&self, name: &str) -> bool {
        self.name == name || self.family == name
    }

    fn cut_into_quadrilaterals(&mut self) -> Result<()> {
        self.mesh = self.mesh.cut_into_quadrilaterals();
        if self.mesh.has_triangles() {
            let problem = format!("subdomain `{}` has cells that are too flat to cut into quadrilaterals", self.name);
            return Err(self.place.error(problem, "mesh it with quadrilaterals, or choose a triangular pair"));
        }
        Ok(())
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
    pub pair: &'static Pair,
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
    /// Whether the cells were cut to leave only quadrilaterals.
    pub is_cut: bool,
    census: Census,
    /// The same domain on unrelated, coarser meshes, from the coarsest on.
    pub coarser: Vec<Self>,
}

/// What a case asks of its domain, whatever the meshes.
#[derive(Clone, Debug)]
pub(crate) struct Rules {
    pub roles: Vec<RoleRule>,
    pub boundaries: Vec<BoundaryRule>,
    pub pair: &'static Pair,
    pub pair_place: Place,
}

impl Domain {
    /// `meshings` has the subdomains once for each of their meshes, from the coarsest to the finest.
    pub fn new(mut meshings: Vec<Vec<Subdomain>>, rules: &Rules, flow: &Flow) -> Result<Self> {
        let mut domain = Self::of_meshes(meshings.pop().unwrap_or_default(), rules, flow)?;
        spot_check::refuse_undefined_formulas(&domain, flow)?;
        balance::refuse_imbalance(&domain, flow)?;
        for (index, subdomains) in meshings.into_iter().enumerate() {
            let coarser = Self::of_meshes(subdomains, rules, flow);
            domain.coarser.push(coarser.map_err(|error| error.within(&format!("on mesh {} of the list", index + 1)))?);
        }
        sequence::refuse_strangers(&domain)?;
        Ok(domain)
    }

    fn of_meshes(mut subdomains: Vec<Subdomain>, rules: &Rules, flow: &Flow) -> Result<Self> {
        clearance::refuse_overlaps(&subdomains)?;
        let (mut borders, mut contacts, imprinted) = imprint::imprint_interface_ends(&mut subdomains)?;
        // All meshes are cut or none, so that those that matched still do.
        let is_cut = rules.pair.corners == 4 && subdomains.iter().any(|subdomain| subdomain.mesh.has_triangles());
        if is_cut {
            subdomains.iter_mut().try_for_each(Subdomain::cut_into_quadrilaterals)?;
            borders = list_borders(&subdomains);
            contacts = contact::find_contacts(&borders);
        }
        let (joined, interfaces) = interface::choose_roles(&subdomains, &borders, &contacts, &rules.roles)?;
        let (roles, boundaries) = boundary::assign(&subdomains, &borders, joined, &rules.boundaries, flow)?;

        let mut sets = DisjointSets::new(subdomains.len());
        interfaces.iter().for_each(|interface| sets.join(interface.mortar, interface.nonmortar));
        let (count, part_of) = sets.numbered();
        let mut domain = Self {
            pair: rules.pair,
            subdomains,
            borders,
            roles,
            interfaces,
            boundaries,
            parts: vec![Part { closed: true, area: 0.0 }; count],
            part_of,
            imprinted,
            is_cut,
            census: Census::default(),
            coarser: Vec::new(),
        };
        clearance::refuse_gaps(&domain)?;
        interface::refuse_mismatch(&domain, &rules.pair_place)?;
        domain.describe_parts()?;
        domain.census = Census::new(&domain);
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

    /// The coarsest of the meshes that the case gives.
    pub fn coarsest(&self) -> &Self {
        self.coarser.first().unwrap_or(self)
    }

    /// Whether the velocity on a border edge is given.
    pub fn is_wall(&self, border: usize) -> bool {
        matches!(self.roles[border], Role::Outer(_)) && !self.is_free(border)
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
