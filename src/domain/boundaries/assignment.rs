//! The outer boundary and the thin walls, shared out among the conditions of the case.

use super::curved::Circle;
use crate::domain::interfaces::Contact;
use crate::domain::selection::{Edges, Exposure, Selector};
use crate::domain::{Role, Rules};
use crate::error::{Place, Result};
use crate::stokes::{Condition, ConditionKind, Flow};

const DEFAULT_NAME: &str = "default-wall";

/// A `[[boundary]]` entry.
#[derive(Clone, Debug)]
pub(crate) struct BoundaryRule {
    pub name: String,
    pub selector: Selector,
    pub condition: Condition,
    pub circle: Option<Circle>,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub(crate) struct Boundary {
    pub name: String,
    pub condition: Condition,
    pub place: Place,
    /// Whether it has the condition that holds where the case gives none.
    pub is_default: bool,
    /// On the input meshes; zero if later entries took all of its edges.
    pub length: f64,
    /// The part of that with fluid on both sides, each of which counts.
    pub thin_length: f64,
}

pub(crate) struct Assignment<'a> {
    pub roles: Vec<Role>,
    pub boundaries: Vec<Boundary>,
    /// For each edge. An entry that only changes the condition leaves an earlier one's circle.
    pub circles: Vec<Option<&'a Circle>>,
}

/// Gives a role to the edges that are not `joined`. A later rule overrides an earlier one. The far side of a thin wall
/// gets the near side's condition, unless a rule names it too.
pub(crate) fn assign<'a>(
    edges: &Edges,
    (joined, walled): (Vec<Option<Role>>, &[Contact]),
    rules: &'a Rules,
    flow: &Flow,
) -> Result<Assignment<'a>> {
    let boundary = |name: &str, condition, place: &Place, is_default| Boundary {
        name: name.into(),
        condition,
        place: place.clone(),
        is_default,
        length: 0.0,
        thin_length: 0.0,
    };
    let (mut boundaries, mut chosen, mut circles) = (Vec::new(), vec![None; joined.len()], vec![None; joined.len()]);
    for BoundaryRule { name, selector, condition, circle, place } in &rules.boundaries {
        for edge in edges.select(selector)? {
            if condition.kind == ConditionKind::Traction && edges.exposures[edge] == Exposure::ThinWall {
                return Err(place.error(
                    format!(
                        "`{name}` has fluid on both sides at {}, so it takes no traction",
                        edges.borders[edge].at(0.5)
                    ),
                    "give it a `velocity` to make it a thin wall, or select only outer edges with `where`",
                ));
            }
            (chosen[edge], circles[edge]) = (Some(boundaries.len()), circle.as_ref().or(circles[edge]));
        }
        boundaries.push(boundary(name, condition.clone(), place, false));
    }
    let named = chosen.clone();
    for [own, other] in walled.iter().flat_map(|&Contact { borders: [a, b], .. }| [[a, b], [b, a]]) {
        (chosen[own], circles[own]) = (chosen[own].or(named[other]), circles[own].or(circles[other]));
    }
    for rule in &rules.walls {
        let Some(name) = &rule.name else { continue };
        for contact in walled.iter().filter(|contact| rule.separates(edges.subdomains, edges.borders, contact)) {
            contact.borders.iter().for_each(|&edge| chosen[edge] = chosen[edge].or(Some(boundaries.len())));
        }
        boundaries.push(boundary(name, flow.default_wall(), &rule.place, true));
    }

    let default = boundaries.len();
    boundaries.push(boundary(DEFAULT_NAME, flow.default_wall(), &Place::default(), true));
    let roles = joined.into_iter().zip(chosen).map(|(role, own)| role.unwrap_or(Role::Outer(own.unwrap_or(default))));
    let roles: Vec<Role> = roles.collect();
    for ((border, role), &exposure) in edges.borders.iter().zip(&roles).zip(&edges.exposures) {
        if let &Role::Outer(boundary) = role {
            boundaries[boundary].length += border.length();
            boundaries[boundary].thin_length += f64::from(exposure == Exposure::ThinWall) * border.length();
        }
    }
    boundaries.pop_if(|default| default.length == 0.0);
    Ok(Assignment { roles, boundaries, circles })
}
