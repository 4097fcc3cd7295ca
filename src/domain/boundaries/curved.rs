//! Walls that refinement moves onto a curve: a circle that the case gives, or the parabolas of a mesh of order 2.
//!
//! Interfaces stay straight, and so do the edges inside a mesh.

use std::collections::BTreeMap;

use crate::domain::border::{Border, Role};
use crate::domain::rules::Circle;
use crate::domain::subdomain::Subdomain;
use crate::error::Result;
use crate::geometry::Bend;
use crate::text::rounded;

/// A vertex may miss its circle by this fraction of the radius. The arc then runs through the vertex.
const LARGEST_MISS: f64 = 1e-3;

/// Shapes change by half as much with each refinement, so a fold shows within this many.
const WATCHED_REFINEMENTS: u32 = 5;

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
    borders: &[Border],
    roles: &[Role],
    circles: &[Option<&Circle>],
) -> Result<()> {
    let mut bends = vec![BTreeMap::new(); subdomains.len()];
    let walls = || {
        let outer = (0..borders.len()).filter(|&edge| matches!(roles[edge], Role::Outer(_)));
        outer.map(|edge| (&borders[edge], circles[edge]))
    };
    for (border, circle) in walls() {
        let mesh = &subdomains[border.subdomain].mesh;
        let bend = circle.map_or(Ok(mesh.bend(border.side)), |circle| circle.bend(border))?;
        if !bend.is_straight() {
            bends[border.subdomain].insert(mesh.ends(border.side), bend);
        }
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
