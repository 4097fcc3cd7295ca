//! Subdomains and what lies along their borders: [`interfaces`] found from the geometry, and outer [`boundaries`].
//!
//! Every rank builds the same domain from the input meshes, without communication; [`build`] has the steps. A domain
//! knows the kind of each boundary condition but not its values, so it serves for any loads.

mod axis;
mod border;
mod boundaries;
mod build;
mod chains;
mod checks;
mod constraints;
mod counts;
mod edge_roles;
mod gaps;
mod interfaces;
mod joints;
mod regions;
mod rules;
mod runs;
mod sampled_curves;
mod seams;
mod selection;
mod subdomain;
mod vertices;

use std::sync::Arc;

use crate::element::Pair;
use crate::geometry::{Outline, Point, Segment, bounds};
use border::Exposure;
pub(crate) use border::{Border, Facing, Role};
pub(crate) use boundaries::{Boundary, Freedom, SHARPEST_CURVE, STRAIGHT};
pub(crate) use chains::{Chain, OuterOrder};
use counts::Counts;
pub(crate) use counts::Size;
pub(crate) use gaps::narrow_gaps;
pub(crate) use interfaces::Interface;
pub(crate) use rules::{
    BoundaryRule, CircleRule, ConditionKind, JoinRule, PeriodicRule, RoleRule, Rules, Selector, WallRule, WallShape,
};
pub(crate) use sampled_curves::{SampledCurve, sampled_curves};
pub(crate) use seams::{Closure, Closures};
pub(crate) use subdomain::Subdomain;
use vertices::Vertices;

/// A connected part of the fluid. The manual and the messages call it a region.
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

#[derive(Clone)]
pub(crate) struct Domain {
    pub pair: &'static Pair,
    /// Then x runs along the axis, and y is the radius.
    pub is_axisymmetric: bool,
    pub subdomains: Vec<Subdomain>,
    /// In the order of subdomains, cells and sides.
    pub borders: Vec<Border>,
    /// One for each border edge.
    pub roles: Vec<Role>,
    exposures: Vec<Exposure>,
    /// Whether an entry with a `circle` selects it.
    is_shape_stated: Vec<bool>,
    pub interfaces: Vec<Interface>,
    pub boundaries: Vec<Boundary>,
    /// On the input meshes; see [`Self::parts_at`].
    pub parts: Vec<Part>,
    /// The part of each subdomain.
    pub part_of: Vec<usize>,
    pub closures: Closures,
    /// The vertices that were moved or added where an interface ended inside an edge.
    pub split_points: Vec<Point>,
    /// The number of nonmortar edges that were halved because each was a whole run.
    pub halved_edges: usize,
    /// The number of edges of curved walls that were cut, since their cells would have folded.
    pub cut_walls: usize,
    /// Whether the cells were cut to leave only quadrilaterals.
    pub is_cut: bool,
    counts: Counts,
    /// The same domain on unrelated, coarser meshes, from the coarsest on.
    pub coarser: Vec<Arc<Self>>,
}

impl Domain {
    /// The same for another order of Taylor-Hood, all of which join the meshes alike.
    pub fn with_pair(&self, pair: &'static Pair) -> Arc<Self> {
        let coarser = self.coarser.iter().map(|coarser| coarser.with_pair(pair)).collect();
        Self { pair, coarser, ..self.clone() }.into()
    }

    /// The boundary that a border edge belongs to, unless it is on an interface.
    pub fn boundary(&self, border: usize) -> Option<&Boundary> {
        if let Role::Outer(boundary) = self.roles[border] { Some(&self.boundaries[boundary]) } else { None }
    }

    pub fn kind(&self, border: usize) -> Option<ConditionKind> {
        self.boundary(border).map(|boundary| boundary.kind)
    }

    /// The pieces into which thin walls cut a subdomain count as one.
    pub fn subdomain_count(&self) -> usize {
        self.subdomains.chunk_by(|a, b| a.name == b.name).count()
    }

    /// On the input meshes.
    pub fn area(&self) -> f64 {
        self.parts.iter().map(|part| part.area).sum()
    }

    /// For each boundary, the number of bodies that it goes all round.
    pub fn body_counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.boundaries.len()];
        let mut is_seen = vec![false; self.borders.len()];
        for (first, role) in self.roles.iter().enumerate() {
            let &Role::Outer(boundary) = role else { continue };
            let mut edge = first;
            while matches!(self.roles[edge], Role::Outer(own) if own == boundary) && !is_seen[edge] {
                is_seen[edge] = true;
                edge = self.borders[edge].beside[1];
                counts[boundary] += usize::from(edge == first);
            }
        }
        counts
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
        !self.is_wall(border) && !self.is_nonmortar(border)
    }

    pub fn is_slip(&self, border: usize) -> bool {
        self.kind(border) == Some(ConditionKind::Slip)
    }

    /// Whether a border edge is one of those that draw each interface once, and a periodic one on both its sides.
    pub fn stands_for_interface(&self, border: usize) -> bool {
        match self.roles[border] {
            Role::Outer(_) => false,
            Role::Mortar => true,
            Role::Twin(twin) => border < twin || self.is_periodic(border),
            Role::Nonmortar(_) => self.is_periodic(border),
        }
    }

    pub fn is_periodic(&self, border: usize) -> bool {
        self.exposures[border] == Exposure::Periodic
    }

    /// The direction of a period, if there is one.
    pub fn period(&self) -> Option<Point> {
        (0..self.borders.len()).find_map(|border| self.period_at(border))
    }

    /// That of a periodic edge that is no mortar; towards the right or the top.
    pub fn period_at(&self, border: usize) -> Option<Point> {
        let shift = match &self.roles[border] {
            Role::Nonmortar(facings) => {
                let Facing { mortar, own, across } = facings[0];
                self.borders[mortar].on_curve(across[0]) - self.borders[border].on_curve(own[0])
            }
            Role::Twin(twin) => self.borders[*twin].ends[1] - self.borders[border].ends[0],
            Role::Outer(_) | Role::Mortar => return None,
        };
        self.is_periodic(border).then(|| shift.unit() * (shift.x + shift.y).signum())
    }

    /// Four times the area over the length of the outer boundary, or the root of the area if that is less: a typical
    /// width of the fluid.
    pub fn hydraulic_diameter(&self) -> f64 {
        let perimeter: f64 = self.boundaries.iter().map(|boundary| boundary.length).sum();
        (4.0 * self.area() / perimeter).min(self.area().sqrt())
    }

    /// The diagonal of the domain over its hydraulic diameter.
    pub fn slenderness(&self) -> f64 {
        let [low, high] = bounds(self.borders.iter().map(|border| border.ends[0]));
        (high - low).length() / self.hydraulic_diameter()
    }

    /// The `resolution` edges that refinement makes of a border edge, measured from its start. A straight one stays
    /// whole.
    pub fn pieces(&self, border: usize, resolution: usize) -> impl Iterator<Item = Segment> + use<> {
        let border = &self.borders[border];
        border.bend.pieces(border.vector(), resolution, self.pair.cell_degree())
    }

    /// With each input edge cut into `resolution` pieces.
    pub fn parts_at(&self, resolution: usize) -> Vec<Part> {
        let mut parts = self.parts.clone();
        for border in self.borders.iter().filter(|border| !border.bend.is_straight()) {
            parts[self.part_of[border.subdomain]].area +=
                border.bend.added_area(border.vector(), resolution, self.pair.cell_degree());
        }
        parts
    }

    /// Those of the boundaries, likewise.
    pub fn lengths_at(&self, resolution: usize) -> Vec<f64> {
        let mut lengths = vec![0.0; self.boundaries.len()];
        for (border, role) in self.roles.iter().enumerate() {
            if let &Role::Outer(boundary) = role {
                lengths[boundary] += self.pieces(border, resolution).map(|piece| piece.length()).sum::<f64>();
            }
        }
        lengths
    }

    /// With each input edge cut into `resolution` pieces.
    pub fn size_at(&self, resolution: f64) -> Size {
        self.size_with(self.pair, resolution)
    }

    /// The same for another order of Taylor-Hood.
    pub fn size_with(&self, pair: &Pair, resolution: f64) -> Size {
        self.counts.size_at(pair, resolution)
    }

    pub fn size(&self, refinements: u32) -> Size {
        self.size_at(2_f64.powi(refinements as i32))
    }

    pub fn cells(&self, refinements: u32) -> f64 {
        self.size(refinements).cells
    }

    pub fn nonmortar_edges(&self, refinements: u32) -> f64 {
        self.counts.nonmortars * 2_f64.powi(refinements as i32)
    }

    /// Every `step`-th input cell, refined until all would make `count`, each with its subdomain.
    pub fn cells_cut_into(&self, count: f64, step: usize) -> impl Iterator<Item = (usize, Outline)> {
        let depth = (0..).find(|&depth| self.cells(depth) >= count).unwrap_or(0);
        self.subdomains.iter().enumerate().flat_map(move |(index, Subdomain { mesh, .. })| {
            (0..mesh.cells.len()).step_by(step).flat_map(move |cell| {
                let family = (0..depth)
                    .fold(vec![mesh.outline(cell)], |cells, _| cells.iter().flat_map(Outline::children).collect());
                family.into_iter().map(move |cell| (index, cell))
            })
        })
    }

    fn vertices(&self) -> Vertices {
        Vertices::new(&self.subdomains, &self.borders, &self.roles)
    }
}
