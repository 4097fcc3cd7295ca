//! Slip walls: the velocity runs along them, and the traction has no part along them.
//!
//! With the traction `viscosity * du/dn - p * n`, that is free of shear stress only where the wall is straight.

use crate::domain::{Domain, Role};
use crate::error::Result;
use crate::geometry::Point;
use crate::patches::PatchMesh;
use crate::stokes::ConditionKind;

/// A wall that turns by less than this angle is straight, as far as coordinates with few digits can make it.
const STRAIGHT: f64 = 1e-3;

/// An edge that turns by less than this at both ends is part of a curve. A hexagon passes, and a heptagon does not.
const SHARPEST_CURVE: f64 = 0.96;

/// What the walls leave of the velocity at a place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Freedom {
    Free,
    /// Only its part along this unit vector.
    Along(Point),
    Fixed,
}

impl Freedom {
    /// Unit vectors that span what the velocity can be.
    pub fn axes(self) -> impl Iterator<Item = Point> {
        let axes = match self {
            Self::Free => [Some(Point::new(1.0, 0.0)), Some(Point::new(0.0, 1.0))],
            Self::Along(direction) => [Some(direction), None],
            Self::Fixed => [None; 2],
        };
        axes.into_iter().flatten()
    }
}

impl Domain {
    /// At a place that all of these border edges touch.
    pub fn freedom(&self, borders: impl IntoIterator<Item = usize>) -> Freedom {
        let mut along: Option<Point> = None;
        for border in borders {
            let vector = self.borders[border].vector();
            along = match (self.kind(border), along) {
                (Some(ConditionKind::Velocity), _) => return Freedom::Fixed,
                (Some(ConditionKind::Slip), None) => Some(vector),
                (Some(ConditionKind::Slip), Some(sum)) if sum.unit().cross(vector.unit()).abs() > STRAIGHT => {
                    return Freedom::Fixed;
                }
                // Along the sum of two edges, no flux passes the pair.
                (Some(ConditionKind::Slip), Some(sum)) => Some(sum + vector * sum.dot(vector).signum()),
                _ => along,
            };
        }
        along.map_or(Freedom::Free, |sum| Freedom::Along(sum.unit()))
    }

    pub fn is_slip(&self, border: usize) -> bool {
        self.kind(border) == Some(ConditionKind::Slip)
    }
}

pub(crate) fn refuse_curves(domain: &Domain) -> Result<()> {
    if !domain.boundaries.iter().any(|boundary| boundary.condition.kind == ConditionKind::Slip) {
        return Ok(());
    }
    // The angle by which the wall turns at each end of an edge, where slip goes on.
    let (mesh, mut turns) = (PatchMesh::new(domain, 0), vec![[0.0; 2]; domain.borders.len()]);
    for edge in (0..domain.borders.len()).filter(|&edge| domain.is_slip(edge)) {
        let before = mesh.borders_at(mesh.along(edge)[0]).nth(1).filter(|before| domain.is_slip(before.1));
        if let Some((_, before)) = before {
            let [first, second] = [before, edge].map(|own| domain.borders[own].vector());
            let turn = first.cross(second).atan2(first.dot(second));
            (turns[before][1], turns[edge][0]) = (turn, turn);
        }
    }
    for (edge, (border, [start, end])) in domain.borders.iter().zip(turns).enumerate() {
        let (&Role::Outer(boundary), true) = (&domain.roles[edge], domain.is_slip(edge)) else { continue };
        let is_gentle = |turn: f64| (STRAIGHT..SHARPEST_CURVE).contains(&turn.abs());
        if !border.bend.is_straight() || (start * end > 0.0 && is_gentle(start) && is_gentle(end)) {
            let boundary = &domain.boundaries[boundary];
            return Err(boundary.place.error(
                format!(
                    "`{}` is curved at {}, and slip is stress-free only on straight walls",
                    boundary.name,
                    border.at(0.5)
                ),
                "give the curved part a `velocity`; if it is a polygon, put two or more edges on each side",
            ));
        }
    }
    Ok(())
}

/// A region that could move as a whole has no unique velocity.
pub(crate) fn refuse_free_motion(domain: &Domain) -> Result<()> {
    let mut edges = vec![Vec::new(); domain.parts.len()];
    (0..domain.borders.len()).for_each(|edge| edges[domain.part_of[domain.borders[edge].subdomain]].push(edge));
    for edges in edges {
        let subdomain = &domain.subdomains[domain.borders[edges[0]].subdomain];
        let outer = edges.iter().find_map(|&edge| domain.boundary(edge));
        let (walls, motion) = match (domain.freedom(edges.iter().copied()), outer) {
            (Freedom::Fixed, _) => continue,
            (Freedom::Along(direction), _) => ("only parallel slip walls", format!("along {direction}")),
            (Freedom::Free, Some(_)) => ("a traction all round", "at any velocity".into()),
            (Freedom::Free, None) => ("no wall", "at any velocity".into()),
        };
        return Err(outer.map_or(&subdomain.place, |boundary| &boundary.place).error(
            format!("the region with subdomain `{}` has {walls}, so it could move {motion}", subdomain.name),
            "give a `velocity` on some part of its boundary",
        ));
    }
    Ok(())
}
