//! Walls that refinement moves onto a curve: a circle that the case gives, or the parabolas of a mesh of order 2.
//!
//! Interfaces stay straight, and so do the edges inside a mesh.

use std::collections::BTreeMap;

use crate::domain::{Border, Domain, Part, Role, Subdomain};
use crate::error::{Place, Result};
use crate::geometry::{Bend, Point};
use crate::text::rounded;

/// A vertex may miss its circle by this fraction of the radius. The arc then runs through the vertex.
const LARGEST_MISS: f64 = 1e-3;

/// Shapes change by half as much with each refinement, so a fold shows within this many.
const WATCHED_REFINEMENTS: u32 = 5;

#[derive(Clone, Debug)]
pub(crate) struct Circle {
    pub center: Point,
    pub radius: f64,
    pub place: Place,
}

impl Circle {
    fn bend(&self, border: &Border) -> Result<Bend> {
        for end in border.ends {
            let distance = (end - self.center).length();
            if (distance - self.radius).abs() > LARGEST_MISS * self.radius {
                return Err(self.place.error(
                    format!("the vertex {end} is not on the circle: it lies {} from the centre", rounded(distance, 6)),
                    "correct the centre or the radius, or give each circle an entry of its own",
                ));
            }
        }
        let angle = (border.length() / (2.0 * self.radius)).min(1.0).asin();
        Ok(Bend::Circle(angle.copysign(border.vector().cross(self.center - border.ends[0]))))
    }
}

/// Leaves bends in the meshes on walls alone. A circle overrides a parabola.
pub(crate) fn bend_walls(
    subdomains: &mut [Subdomain],
    (borders, roles): (&[Border], &[Role]),
    circles: &[Option<&Circle>],
) -> Result<()> {
    let mut bends = vec![BTreeMap::new(); subdomains.len()];
    let walls =
        || borders.iter().zip(circles).zip(roles).filter(|own| matches!(own.1, Role::Outer(_))).map(|own| own.0);
    for (border, circle) in walls() {
        let mesh = &subdomains[border.subdomain].mesh;
        let bend = circle.map_or(Ok(mesh.bend(border.side)), |circle| circle.bend(border))?;
        bends[border.subdomain].extend((!bend.is_straight()).then(|| (mesh.ends(border.side), bend)));
    }
    subdomains.iter_mut().zip(bends).for_each(|(subdomain, bends)| subdomain.mesh.bends = bends);
    for (border, circle) in walls() {
        let Subdomain { name, mesh, place, .. } = &subdomains[border.subdomain];
        if let Some(point) = mesh.outline(border.side.cell).fold(WATCHED_REFINEMENTS) {
            return Err(circle.map_or(place, |circle| &circle.place).error(
                format!("following the curved wall would fold a cell of subdomain `{name}` near {point}"),
                "put more edges on the curve there, or make the cells beside it thicker",
            ));
        }
    }
    Ok(())
}

impl Domain {
    pub fn is_curved(&self) -> bool {
        self.borders.iter().any(|border| !border.bend.is_straight())
    }

    /// With each input edge cut into `resolution` pieces.
    pub fn parts_at(&self, resolution: usize) -> Vec<Part> {
        let mut parts = self.parts.clone();
        for border in self.borders.iter().filter(|border| !border.bend.is_straight()) {
            parts[self.part_of[border.subdomain]].area += border.bend.added_area(border.vector(), resolution);
        }
        parts
    }

    /// Those of the boundaries, likewise.
    pub fn lengths_at(&self, resolution: usize) -> Vec<f64> {
        let mut lengths = vec![0.0; self.boundaries.len()];
        for (border, role) in self.borders.iter().zip(&self.roles) {
            if let &Role::Outer(boundary) = role {
                let pieces = border.bend.pieces(border.vector(), resolution);
                lengths[boundary] += pieces.map(|piece| piece.vector.length()).sum::<f64>();
            }
        }
        lengths
    }
}
