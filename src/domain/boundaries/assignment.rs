//! The outer boundary and the thin walls, shared out among the conditions of the case.

use crate::domain::border::{Exposure, Role};
use crate::domain::interfaces::Contact;
use crate::domain::rules::{BoundaryRule, ConditionKind, Rules, WallShape};
use crate::domain::selection::Edges;
use crate::error::{Place, Result};

const DEFAULT_NAME: &str = "default-wall";
const AXIS_NAME: &str = "axis";

#[derive(Clone, Debug)]
pub(crate) struct Boundary {
    pub name: String,
    pub kind: ConditionKind,
    /// As in its [`BoundaryRule`].
    pub holds_tangent: bool,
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
    /// Those of the `[[boundary]]` entries come first, in their order.
    pub boundaries: Vec<Boundary>,
    /// For each edge. An entry that only changes the condition leaves an earlier one's shape.
    pub shapes: Vec<Option<&'a WallShape>>,
}

/// Gives a role to the edges that are not `joined`. A later rule overrides an earlier one. The far side of a thin wall
/// gets the near side's condition, unless a rule names it too.
pub(crate) fn assign_boundaries<'a>(
    edges: &Edges,
    joined: Vec<Option<Role>>,
    walled: &[Contact],
    rules: &'a Rules,
) -> Result<Assignment<'a>> {
    let boundary = |name: &str, kind, place: &Place, is_default| Boundary {
        name: name.into(),
        kind,
        holds_tangent: false,
        place: place.clone(),
        is_default,
        length: 0.0,
        thin_length: 0.0,
    };
    let mut boundaries = Vec::new();
    let mut chosen = vec![None; joined.len()];
    let mut shapes = vec![None; joined.len()];
    for BoundaryRule { name, selector, kind, holds_tangent, shape, place, .. } in &rules.boundaries {
        for edge in edges.select(selector)? {
            if *kind == ConditionKind::Traction && edges.exposures[edge] == Exposure::ThinWall {
                return Err(place.error(
                    format!(
                        "`{name}` has fluid on both sides at {}, so it takes no traction or pressure",
                        edges.borders[edge].at(0.5)
                    ),
                    "give it a `velocity` to make it a thin wall, or select only outer edges with `where`",
                ));
            }
            chosen[edge] = Some(boundaries.len());
            shapes[edge] = shape.as_ref().or(shapes[edge]);
        }
        boundaries.push(Boundary { holds_tangent: *holds_tangent, ..boundary(name, *kind, place, false) });
    }
    let named = chosen.clone();
    for [own, other] in walled.iter().flat_map(|&Contact { borders: [a, b], .. }| [[a, b], [b, a]]) {
        chosen[own] = chosen[own].or(named[other]);
        shapes[own] = shapes[own].or(shapes[other]);
    }
    for rule in &rules.walls {
        let Some(name) = &rule.name else { continue };
        for contact in walled.iter().filter(|contact| rule.separates(edges.subdomains, edges.borders, contact.borders))
        {
            contact.borders.iter().for_each(|&edge| chosen[edge] = chosen[edge].or(Some(boundaries.len())));
        }
        boundaries.push(boundary(name, ConditionKind::Velocity, &rule.place, true));
    }

    if rules.fluid.is_axisymmetric {
        let lacks_slip = |edge: usize| chosen[edge].is_none_or(|own| boundaries[own].kind != ConditionKind::Slip);
        let is_on_axis = |edge: usize| joined[edge].is_none() && edges.borders[edge].is_on_axis();
        let axis = Vec::from_iter((0..joined.len()).filter(|&edge| is_on_axis(edge) && lacks_slip(edge)));
        for &edge in &axis {
            chosen[edge] = Some(boundaries.len());
            shapes[edge] = None;
        }
        if !axis.is_empty() {
            boundaries.push(boundary(AXIS_NAME, ConditionKind::Slip, &Place::default(), true));
        }
    }
    let default = boundaries.len();
    boundaries.push(boundary(DEFAULT_NAME, ConditionKind::Velocity, &Place::default(), true));
    let roles =
        joined.into_iter().zip(chosen).map(|(role, chosen)| role.unwrap_or(Role::Outer(chosen.unwrap_or(default))));
    let roles: Vec<Role> = roles.collect();
    for ((border, role), &exposure) in edges.borders.iter().zip(&roles).zip(&edges.exposures) {
        if let &Role::Outer(boundary) = role {
            boundaries[boundary].length += border.length();
            if exposure == Exposure::ThinWall {
                boundaries[boundary].thin_length += border.length();
            }
        }
    }
    boundaries.pop_if(|default| default.length == 0.0);
    Ok(Assignment { roles, boundaries, shapes })
}
