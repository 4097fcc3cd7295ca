//! With the traction `viscosity * du/dn - p * n`, a slip wall is free of shear stress only where it is straight. And
//! slip alone may leave a region free to move.

use crate::domain::Domain;
use crate::domain::boundaries::{Freedom, SHARPEST_CURVE, STRAIGHT};
use crate::domain::rules::ConditionKind;
use crate::domain::vertices::Corner;
use crate::error::Result;

pub(crate) fn refuse_curved_slip(domain: &Domain) -> Result<()> {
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
        if !border.bend.is_straight() || (start * end > 0.0 && is_gentle(start) && is_gentle(end)) {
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
