//! Subdomains and what lies along their borders: interfaces found from the geometry, and outer boundaries.
//!
//! Every rank builds the same domain from the input meshes, without communication.

mod boundaries;
mod checks;
mod counts;
mod edge_roles;
mod interfaces;
mod selection;

use crate::disjoint_sets::DisjointSets;
use crate::element::Pair;
use crate::error::{Place, Result};
use crate::geometry::{Bend, Point};
use crate::mesh::{CellSide, Mesh};
use crate::stokes::{ConditionKind, Flow, refuse_imbalance, refuse_undefined_formulas};
use boundaries::{Assignment, bend_walls};
pub(crate) use boundaries::{Boundary, BoundaryRule, Circle};
pub(crate) use checks::{CellFinder, Freedom};
use checks::{refuse_curves, refuse_free_motion, refuse_gaps, refuse_overlaps, refuse_unrelated_meshes};
use counts::Counts;
pub(crate) use counts::Size;
use edge_roles::EdgeRoles;
pub(crate) use interfaces::{BoxIndex, PeriodicRule, RoleRule, WallRule};
use interfaces::{Facing, Interface, refuse_mismatch, slit, split_at_interface_ends, tolerance};
use selection::Exposure;
pub(crate) use selection::Selector;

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
    pub fn answers_to(&self, name: &str) -> bool {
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
    /// The methods below are those of its chord.
    pub bend: Bend,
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

    /// The vertices that refinement gives it, with `resolution` edges in its place. A straight one has only its ends.
    pub fn polyline(&self, resolution: usize) -> impl Iterator<Item = Point> {
        self.bend.pieces(self.vector(), resolution).map(|piece| self.ends[0] + piece.start).chain([self.ends[1]])
    }

    /// Whether `other` runs the same way, as far as a mesh generator can make it.
    pub fn is_parallel_to(&self, other: &Self) -> bool {
        let (own, other_vector) = (self.vector(), other.vector());
        let slack = tolerance(self, other) * (self.length() + other.length());
        own.dot(other_vector) > 0.0 && own.cross(other_vector).abs() <= slack
    }
}

/// What a border edge is for.
#[derive(Clone, Debug)]
pub(crate) enum Role {
    /// Part of this boundary: an outer one, or one side of a thin wall.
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

impl Part {
    /// What is subtracted from a pressure with this integral.
    pub fn offset(self, integral: f64) -> f64 {
        if self.closed { integral / self.area } else { 0.0 }
    }
}

pub(crate) struct Domain {
    pub pair: &'static Pair,
    pub subdomains: Vec<Subdomain>,
    /// In the order of subdomains, cells and sides.
    pub borders: Vec<Border>,
    /// One for each border edge.
    pub roles: Vec<Role>,
    pub exposures: Vec<Exposure>,
    pub interfaces: Vec<Interface>,
    pub boundaries: Vec<Boundary>,
    /// On the input meshes; see [`Self::parts_at`].
    pub parts: Vec<Part>,
    /// The part of each subdomain.
    pub part_of: Vec<usize>,
    /// The vertices that were moved or added where an interface ended inside an edge.
    pub split_points: Vec<Point>,
    /// Whether the cells were cut to leave only quadrilaterals.
    pub is_cut: bool,
    counts: Counts,
    /// The same domain on unrelated, coarser meshes, from the coarsest on.
    pub coarser: Vec<Self>,
}

/// What a case asks of its domain, whatever the meshes.
#[derive(Clone, Debug)]
pub(crate) struct Rules {
    pub roles: Vec<RoleRule>,
    pub walls: Vec<WallRule>,
    pub periods: Vec<PeriodicRule>,
    pub boundaries: Vec<BoundaryRule>,
    pub pair: &'static Pair,
    pub pair_place: Place,
}

impl Domain {
    /// `meshings` has the subdomains once for each of their meshes, from the coarsest to the finest.
    pub fn new(mut meshings: Vec<Vec<Subdomain>>, rules: &Rules, flow: &Flow) -> Result<Self> {
        let mut domain = Self::of_meshes(meshings.pop().unwrap_or_default(), rules, flow)?;
        refuse_undefined_formulas(&domain, flow)?;
        refuse_imbalance(&domain, flow)?;
        for (index, subdomains) in meshings.into_iter().enumerate() {
            let coarser = Self::of_meshes(subdomains, rules, flow);
            domain.coarser.push(coarser.map_err(|error| error.within(&format!("on mesh {} of the list", index + 1)))?);
        }
        refuse_unrelated_meshes(&domain)?;
        Ok(domain)
    }

    fn of_meshes(subdomains: Vec<Subdomain>, rules: &Rules, flow: &Flow) -> Result<Self> {
        refuse_overlaps(&subdomains)?;
        let mut subdomains = slit(subdomains, rules);
        let split_points = split_at_interface_ends(&mut subdomains, rules)?;
        let mut joints = EdgeRoles::new(&subdomains, rules, flow)?;
        bend_walls(&mut subdomains, (&joints.borders, &joints.assignment.roles), &joints.assignment.circles)?;
        // All meshes are cut or none, so that those that matched still do.
        let is_cut = rules.pair.corners == 4 && subdomains.iter().any(|subdomain| subdomain.mesh.has_triangles());
        if is_cut {
            subdomains.iter_mut().try_for_each(Subdomain::cut_into_quadrilaterals)?;
            joints = EdgeRoles::new(&subdomains, rules, flow)?;
        }
        let EdgeRoles { mut borders, exposures, interfaces, assignment: Assignment { roles, boundaries, .. } } = joints;
        borders.iter_mut().for_each(|border| border.bend = subdomains[border.subdomain].mesh.bend(border.side));

        let mut sets = DisjointSets::new(subdomains.len());
        interfaces.iter().for_each(|interface| sets.join(interface.mortar, interface.nonmortar));
        let (count, part_of) = sets.numbered();
        let mut domain = Self {
            pair: rules.pair,
            subdomains,
            borders,
            roles,
            exposures,
            interfaces,
            boundaries,
            parts: vec![Part { closed: true, area: 0.0 }; count],
            part_of,
            split_points,
            is_cut,
            counts: Counts::default(),
            coarser: Vec::new(),
        };
        refuse_gaps(&domain)?;
        refuse_mismatch(&domain, &rules.pair_place)?;
        refuse_curves(&domain)?;
        refuse_free_motion(&domain)?;
        domain.describe_parts();
        domain.counts = Counts::new(&domain);
        Ok(domain)
    }

    /// The boundary that a border edge belongs to, unless it is on an interface.
    pub fn boundary(&self, border: usize) -> Option<&Boundary> {
        if let Role::Outer(boundary) = self.roles[border] { Some(&self.boundaries[boundary]) } else { None }
    }

    pub fn kind(&self, border: usize) -> Option<ConditionKind> {
        self.boundary(border).map(|boundary| boundary.condition.kind)
    }

    fn describe_parts(&mut self) {
        for (Subdomain { mesh, .. }, &part) in self.subdomains.iter().zip(&self.part_of) {
            self.parts[part].area += (0..mesh.cells.len()).map(|cell| mesh.triangle(cell).area()).sum::<f64>();
        }
        for border in 0..self.borders.len() {
            let is_open = self.kind(border) == Some(ConditionKind::Traction);
            self.parts[self.part_of[self.borders[border].subdomain]].closed &= !is_open;
        }
    }

    /// The pieces into which thin walls cut a subdomain count as one.
    pub fn subdomain_count(&self) -> usize {
        self.subdomains.chunk_by(|a, b| a.name == b.name).count()
    }

    /// On the input meshes.
    pub fn area(&self) -> f64 {
        self.parts.iter().map(|part| part.area).sum()
    }

    /// The coarsest of the meshes that the case gives.
    pub fn coarsest(&self) -> &Self {
        self.coarser.first().unwrap_or(self)
    }

    /// Whether the velocity on a border edge is given.
    pub fn is_wall(&self, border: usize) -> bool {
        self.kind(border) == Some(ConditionKind::Velocity)
    }

    /// Whether a border edge has a given velocity or slip, and so takes up a force.
    pub fn is_held(&self, border: usize) -> bool {
        self.is_wall(border) || self.is_slip(border)
    }

    /// Whether the velocity on a border edge is an unknown, if only along the edge.
    pub fn is_free(&self, border: usize) -> bool {
        !self.is_wall(border) && !matches!(self.roles[border], Role::Nonmortar(_))
    }
}

fn list_borders(subdomains: &[Subdomain]) -> Vec<Border> {
    let mut borders = Vec::new();
    for (subdomain, Subdomain { mesh, .. }) in subdomains.iter().enumerate() {
        borders.extend(mesh.border_sides().map(|side| Border {
            subdomain,
            side,
            ends: mesh.ends(side).map(|end| mesh.vertices[end]),
            bend: mesh.bend(side),
        }));
    }
    borders
}
