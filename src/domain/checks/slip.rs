//! A slip wall must be straight, or have bent edges and the symmetric stress. And slip alone may leave a region free to
//! move.

use crate::domain::Domain;
use crate::domain::boundaries::{Freedom, SHARPEST_CURVE, STRAIGHT};
use crate::domain::rules::ConditionKind;
use crate::domain::vertices::Corner;
use crate::error::Result;
use crate::fluid::Fluid;
use crate::geometry::{Covariance, Point};
use crate::settings::Stress;

pub(crate) fn refuse_curved_slip(domain: &Domain, stress: Stress) -> Result<()> {
    if !domain.boundaries.iter().any(|boundary| boundary.kind == ConditionKind::Slip) {
        return Ok(());
    }
    // The angle by which the wall turns at each end of an edge, where slip goes on.
    let mut turns = vec![[0.0; 2]; domain.borders.len()];
    for Corner { ending, starting } in domain.vertices().corners {
        if domain.is_slip(ending) && domain.is_slip(starting) {
            let [first, second] = [ending, starting].map(|edge| domain.borders[edge].vector());
            let turn = first.angle_to(second);
            turns[ending][1] = turn;
            turns[starting][0] = turn;
        }
    }
    for (edge, (border, [start, end])) in domain.borders.iter().zip(turns).enumerate() {
        let Some(boundary) = domain.boundary(edge).filter(|boundary| boundary.kind == ConditionKind::Slip) else {
            continue;
        };
        let is_gentle = |turn: f64| (STRAIGHT..SHARPEST_CURVE).contains(&turn.abs());
        let (reason, cure) = match border.bend.is_straight() {
            // The flow along ever finer polygons tends to that without slip (Babuška's paradox).
            true if start * end > 0.0 && is_gentle(start) && is_gentle(end) => (
                "straight edges would hold the fluid at every vertex",
                "add `circle = true`, or mesh with `gmsh -order 2`; if it is a polygon, put two or more edges on each side",
            ),
            false if stress == Stress::Gradient => (
                "with the gradient for the stress, slip is stress-free only on straight walls",
                "set `flow.stress = \"symmetric\"`, or give the curved part a `velocity`",
            ),
            _ => continue,
        };
        return Err(boundary
            .place
            .error(format!("`{}` is curved at {}, and {reason}", boundary.name, border.at(0.5)), cure));
    }
    Ok(())
}

/// A region that could move as a whole has no unique velocity.
pub(crate) fn refuse_free_motion(domain: &Domain, fluid: &Fluid) -> Result<()> {
    let mut edges = vec![Vec::new(); domain.parts.len()];
    (0..domain.borders.len()).for_each(|edge| edges[domain.part_of[domain.borders[edge].subdomain]].push(edge));
    for (part, edges) in edges.into_iter().enumerate() {
        let subdomain = &domain.subdomains[domain.borders[edges[0]].subdomain];
        let outer = edges.iter().find_map(|&edge| domain.boundary(edge));
        let can_turn = fluid.stress == Stress::Symmetric && !domain.is_axisymmetric;
        let (walls, motion) = match (domain.freedom(edges.iter().copied()), outer) {
            (Freedom::Fixed, _) => match can_turn.then(|| free_pivot(domain, &edges)).flatten() {
                Some(pivot) => ("no wall but slip on circles", format!("round {pivot}")),
                None => continue,
            },
            // The hoop stress resists any radial motion.
            (Freedom::Along(direction), _) if domain.is_axisymmetric && direction.y.abs() > STRAIGHT => continue,
            (Freedom::Along(direction), _) if edges.iter().any(|&edge| domain.is_slip(edge)) => {
                ("only parallel slip walls", format!("along {direction}"))
            }
            (Freedom::Along(direction), _) => ("a traction or a pressure all round", format!("along {direction}")),
            (Freedom::Free, Some(_)) => ("a traction all round", "at any velocity".into()),
            (Freedom::Free, None) => ("no wall", "at any velocity".into()),
        };
        if is_resistant(domain, fluid, part) {
            continue;
        }
        let place = outer.filter(|boundary| !boundary.is_default).map_or(&subdomain.place, |boundary| &boundary.place);
        return Err(place.error(
            format!("the region with subdomain `{}` has {walls}, so it could move {motion}", subdomain.name),
            "give a `velocity` on some part of its boundary",
        ));
    }
    Ok(())
}

/// Whether the resistance is positive in the middle of one of its cells.
fn is_resistant(domain: &Domain, fluid: &Fluid, part: usize) -> bool {
    let mut subdomains = domain.subdomains.iter().zip(&domain.part_of).filter(|&(_, &own)| own == part);
    fluid.lid_drag > 0.0
        || subdomains.any(|(subdomain, _)| {
            let material = fluid.material(subdomain.entry);
            let mut middles = (0..subdomain.mesh.cells.len()).map(|cell| subdomain.mesh.triangle(cell).centroid());
            !material.resistance.is_zero() && middles.any(|middle| material.rough_coefficients(middle)[1] > 0.0)
        })
}

/// The point, if there is one, round which a rigid rotation meets the conditions of all these edges.
fn free_pivot(domain: &Domain, edges: &[usize]) -> Option<Point> {
    // At each of these points the velocity runs along a direction, so the pivot lies on the normal to that.
    let mut guides = Vec::new();
    for &edge in edges {
        if domain.is_wall(edge) || domain.is_periodic(edge) {
            return None;
        }
        let border = &domain.borders[edge];
        for fraction in [0.25, 0.75] {
            if let Freedom::Along(direction) = domain.freedom_on_curve([(edge, border.tangent(fraction))].into_iter()) {
                guides.push((border.on_curve(fraction), direction));
            }
        }
    }
    let origin = guides.first()?.0;
    let mut spread = Covariance::default();
    let mut moment = Point::default();
    for &(point, direction) in &guides {
        spread += Covariance::of(direction);
        moment += (point - origin).along(direction);
    }
    let pivot = origin + spread.solve(moment);
    /// Edges of order 2 miss the tangents of a circle by less than this angle.
    const MISS: f64 = 0.01;
    guides.iter().all(|&(point, direction)| (point - pivot).unit().dot(direction).abs() < MISS).then_some(pivot)
}
