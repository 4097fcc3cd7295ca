//! The outer boundary, shared out among the conditions of the case.

use std::collections::{BTreeSet, HashSet};

use super::{Border, Role, Subdomain};
use crate::error::{Place, Result, choose_from};
use crate::flow::{Condition, Flow};
use crate::formula::{BATCH, Field, Sampler};
use crate::geometry::{Point, bounds};

const DEFAULT_NAME: &str = "default-wall";

/// Which edges a `[[boundary]]` entry means.
#[derive(Clone, Debug)]
pub(crate) enum Selector {
    /// Those on these curves, each given as `curve` or `subdomain.curve`.
    On(Vec<String>, Place),
    /// Those at whose midpoint the formula is not zero.
    Where(Field),
}

/// A `[[boundary]]` entry.
#[derive(Clone, Debug)]
pub(crate) struct BoundaryRule {
    pub name: String,
    pub selector: Selector,
    pub condition: Condition,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub(crate) struct Boundary {
    pub name: String,
    pub condition: Condition,
    pub place: Place,
    /// Whether this is what no entry selected.
    pub is_default: bool,
    /// Zero if later entries took all of its edges.
    pub length: f64,
}

/// Gives a role to the edges that are on no interface. A later rule overrides an earlier one.
pub(super) fn assign(
    subdomains: &[Subdomain],
    borders: &[Border],
    joined: Vec<Option<Role>>,
    rules: &[BoundaryRule],
    flow: &Flow,
) -> Result<(Vec<Role>, Vec<Boundary>)> {
    let outline =
        Outline { subdomains, borders, outer: (0..borders.len()).filter(|&edge| joined[edge].is_none()).collect() };
    let mut roles: Vec<Role> = joined.into_iter().map(|role| role.unwrap_or(Role::Outer(rules.len()))).collect();
    let mut boundaries = Vec::new();
    for (index, BoundaryRule { name, selector, condition, place }) in rules.iter().cloned().enumerate() {
        let edges = match &selector {
            Selector::On(names, place) => {
                names.iter().map(|name| outline.named(name, place)).collect::<Result<Vec<_>>>()?.concat()
            }
            Selector::Where(test) => outline.passing(test)?,
        };
        edges.into_iter().for_each(|edge| roles[edge] = Role::Outer(index));
        boundaries.push(Boundary { name, condition, place, is_default: false, length: 0.0 });
    }
    let (name, condition) = (DEFAULT_NAME.into(), flow.default_wall());
    boundaries.push(Boundary { name, condition, place: Place::default(), is_default: true, length: 0.0 });
    for (border, role) in borders.iter().zip(&roles) {
        if let Role::Outer(boundary) = role {
            boundaries[*boundary].length += border.length();
        }
    }
    boundaries.pop_if(|default| default.length == 0.0);
    Ok((roles, boundaries))
}

struct Outline<'a> {
    subdomains: &'a [Subdomain],
    borders: &'a [Border],
    /// The border edges that are on no interface.
    outer: Vec<usize>,
}

impl Outline<'_> {
    fn curves_of(&self, edge: usize) -> (usize, &[usize]) {
        let Border { subdomain, side, .. } = self.borders[edge];
        (subdomain, self.subdomains[subdomain].mesh.curves_of(side))
    }

    /// The names on the outer boundary.
    fn known_names(&self) -> Vec<&str> {
        let mut known = BTreeSet::new();
        for (subdomain, curves) in self.outer.iter().map(|&edge| self.curves_of(edge)) {
            known.extend(curves.iter().flat_map(|&curve| &self.subdomains[subdomain].mesh.curves[curve].names));
        }
        known.into_iter().map(String::as_str).collect()
    }

    fn advice(&self, name: &str) -> String {
        match self.known_names().as_slice() {
            [] => "the meshes name no boundary; add physical curves, or select edges with `where`".into(),
            known => choose_from(name, known),
        }
    }

    fn named(&self, name: &str, place: &Place) -> Result<Vec<usize>> {
        let mut meant = HashSet::new();
        for (number, subdomain) in self.subdomains.iter().enumerate() {
            let prefixes = [&subdomain.name, &subdomain.family];
            let unqualified = prefixes.map(|prefix| name.strip_prefix(prefix.as_str())?.strip_prefix('.'));
            let is_meant = |own: &String| own == name || unqualified.contains(&Some(own));
            let curves = subdomain.mesh.curves.iter().enumerate().filter(|(_, curve)| curve.names.iter().any(is_meant));
            meant.extend(curves.map(|(curve, _)| (number, curve)));
        }
        let is_meant =
            |subdomain: usize, curves: &[usize]| curves.iter().any(|&curve| meant.contains(&(subdomain, curve)));
        let on_curve = |&edge: &usize| {
            let (subdomain, curves) = self.curves_of(edge);
            is_meant(subdomain, curves)
        };
        let edges: Vec<usize> = self.outer.iter().copied().filter(on_curve).collect();

        let outer_sides: HashSet<_> =
            edges.iter().map(|&edge| (self.borders[edge].subdomain, self.borders[edge].side)).collect();
        let drawn =
            meant.iter().filter(|&&(subdomain, curve)| !self.subdomains[subdomain].mesh.curves[curve].outer_only);
        for number in drawn.map(|&(subdomain, _)| subdomain).collect::<BTreeSet<_>>() {
            let Subdomain { name: subdomain, mesh, .. } = &self.subdomains[number];
            let is_inside =
                |&side: &_| is_meant(number, mesh.curves_of(side)) && !outer_sides.contains(&(number, side));
            if let Some(side) = mesh.sides().find(is_inside) {
                let [start, end] = mesh.ends(side).map(|vertex| mesh.vertices[vertex]);
                let point = start.towards(end, 0.5);
                return Err(place.error(
                    format!(
                        "`{name}` of `{subdomain}` has fluid on both sides at {point}; thin walls are not supported"
                    ),
                    "name a curve on the outer boundary, or select the outer edges with `where`",
                ));
            }
        }
        if edges.is_empty() {
            return Err(place.error(format!("no edge of the outer boundary is called `{name}`"), self.advice(name)));
        }
        Ok(edges)
    }

    fn passing(&self, test: &Field) -> Result<Vec<usize>> {
        let (mut sampler, mut passing) = (Sampler::new([test]), Vec::new());
        let midpoints: Vec<Point> = self.outer.iter().map(|&edge| self.borders[edge].at(0.5)).collect();
        for (edges, midpoints) in self.outer.chunks(BATCH).zip(midpoints.chunks(BATCH)) {
            let values = sampler.sample(midpoints)?.output(0);
            passing.extend(edges.iter().zip(values).filter(|(_, value)| **value != 0.0).map(|(edge, _)| edge));
        }
        if passing.is_empty() {
            let [low, high] = bounds(midpoints);
            return Err(test.place.error(
                format!("{} holds at the midpoint of no outer edge; they lie from {low} to {high}", test.description),
                format!("widen the test, or use `on`; {}", self.advice("")),
            ));
        }
        Ok(passing)
    }
}
