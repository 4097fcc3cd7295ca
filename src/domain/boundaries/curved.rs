//! Walls that refinement moves onto a curve: a circle that the case gives, or the parabolas of a mesh of order 2.
//!
//! The edges inside a mesh stay straight.

use std::collections::BTreeMap;

use crate::domain::border::{Border, Role};
use crate::domain::interfaces::Survey;
use crate::domain::rules::CircleRule;
use crate::domain::subdomain::Subdomain;
use crate::error::{Place, Result};
use crate::geometry::Bend;
use crate::text::rounded;

/// Shapes change by half as much with each refinement, so a fold shows within this many.
const WATCHED_REFINEMENTS: u32 = 5;

impl CircleRule {
    /// The arc runs through the vertices, even if they miss the circle a little.
    fn bend(&self, border: &Border) -> Result<Bend> {
        match border.ends.into_iter().find(|&end| self.circle.distance(end) > self.largest_miss()) {
            Some(end) => {
                let distance = rounded((end - self.circle.center).length(), 6);
                Err(self.place.error(
                    format!("the vertex {end} is not on the circle: it lies {distance} from the centre"),
                    "correct the centre or the radius, or give each circle an entry of its own",
                ))
            }
            None => Ok(self.circle.arc(border.ends)),
        }
    }
}

/// Leaves bends in the meshes on their borders alone. A wall's circle overrides its parabola.
pub(crate) fn bend_walls(
    subdomains: &mut [Subdomain],
    borders: &[Border],
    roles: &[Role],
    circles: &[Option<&CircleRule>],
) -> Result<()> {
    subdomains.iter_mut().for_each(|subdomain| subdomain.mesh.bends = BTreeMap::new());
    for (border, circle) in borders.iter().zip(circles) {
        let mesh = &mut subdomains[border.subdomain].mesh;
        mesh.set_bend(mesh.ends(border.side), circle.map_or(Ok(border.bend), |circle| circle.bend(border))?);
    }
    for ((border, circle), _) in
        borders.iter().zip(circles).zip(roles).filter(|(_, role)| matches!(role, Role::Outer(_)))
    {
        refuse_fold(&subdomains[border.subdomain], border, "wall", circle.map(|circle| &circle.place))?;
    }
    Ok(())
}

/// Ahead of the check for overlaps, which such cells would fail with a less helpful message.
pub(crate) fn refuse_folds_at_interfaces(subdomains: &[Subdomain], survey: &Survey) -> Result<()> {
    let borders = survey.contacts.iter().flat_map(|contact| contact.borders).map(|edge| &survey.borders[edge]);
    let mut bent = borders.filter(|border| !border.bend.is_straight());
    bent.try_for_each(|border| refuse_fold(&subdomains[border.subdomain], border, "interface", None))
}

fn refuse_fold(
    Subdomain { name, mesh, place, .. }: &Subdomain,
    border: &Border,
    curve: &str,
    circle: Option<&Place>,
) -> Result<()> {
    let Some(point) = mesh.outline(border.side.cell).fold(WATCHED_REFINEMENTS) else { return Ok(()) };
    Err(circle.unwrap_or(place).error(
        format!("following the curved {curve} would fold a cell of subdomain `{name}` near {point}"),
        "put more edges on the curve there, or make the cells beside it thicker",
    ))
}
