//! The named curves of a domain.

use std::collections::{BTreeMap, HashSet};

use super::guesses::{Kind, opening_called};
use super::shapes::{Edge, are_circles, circle_through, straight_ends};
use crate::domain::Domain;
use crate::geometry::{Circle, Point, bounds};
use crate::mesh::Label;

pub(super) struct NamedCurve {
    /// As an entry selects it.
    pub label: Label,
    /// What its name says that it is.
    pub opening: Option<Kind>,
    pub edges: usize,
    pub length: f64,
    pub bounds: [Point; 2],
    /// Why its entry is only offered, as the end of a sentence.
    pub objection: Option<&'static str>,
    /// Its ends, if it is one straight piece.
    pub straight: Option<Edge>,
    pub circle: Option<Circle>,
    /// Whether each of its pieces has a circle of its own.
    pub has_circles: bool,
}

/// The sides of cells on one curve.
#[derive(Default)]
struct Sides {
    opening: Option<Kind>,
    edges: Vec<Edge>,
    /// The border edges of those on the outer boundary.
    outer: Vec<usize>,
    is_bent: bool,
    /// Whether its label would select the curves of other meshes too.
    is_ambiguous: bool,
}

/// `qualified` joins the names of a mesh and of a curve. Periodic sides are left out.
pub(super) fn named_curves(domain: &Domain, qualified: impl Fn(&str, &str) -> String) -> Vec<NamedCurve> {
    let mut curves = Vec::from_iter(sides_by_label(domain, qualified));
    // An inlet or an outlet keeps its edges from a group such as `all`.
    curves.sort_by_key(|(_, sides)| sides.opening.is_none());
    let mut taken = HashSet::new();
    let describe = |(label, sides): (Label, Sides)| {
        let objection = sides.objection(&taken);
        if objection.is_none() {
            taken.extend(sides.outer);
        }
        NamedCurve {
            label,
            opening: sides.opening,
            edges: sides.edges.len(),
            length: sides.edges.iter().map(|&[start, end]| (end - start).length()).sum(),
            bounds: bounds(sides.edges.iter().flatten().copied()),
            objection,
            straight: straight_ends(&sides.edges).filter(|_| !sides.is_bent),
            circle: circle_through(&sides.edges).filter(|_| !sides.is_bent),
            has_circles: !sides.is_bent && are_circles(&sides.edges),
        }
    };
    let mut curves: Vec<NamedCurve> = curves.into_iter().map(describe).collect();
    curves.sort_by(|a, b| a.label.cmp(&b.label));
    curves
}

fn sides_by_label(domain: &Domain, qualified: impl Fn(&str, &str) -> String) -> BTreeMap<Label, Sides> {
    let mut curves = BTreeMap::<Label, Sides>::new();
    for (index, subdomain) in domain.subdomains.iter().enumerate() {
        let mesh = &subdomain.mesh;
        for (side, curve) in
            mesh.sides().flat_map(|side| mesh.curves_of(side).iter().map(move |&curve| (side, &mesh.curves[curve])))
        {
            let border =
                domain.borders.binary_search_by_key(&(index, side), |border| (border.subdomain, border.side)).ok();
            if curve.outer_only || border.is_some_and(|border| domain.is_periodic(border)) {
                continue;
            }
            let own = &curve.labels[0];
            let text = qualified(&subdomain.family, &own.text);
            // A number cannot be qualified.
            let is_ambiguous = own.is_number && text != own.text;
            let label = if own.is_number { own.clone() } else { Label::text(text) };
            let new = || Sides { opening: opening_called(&own.text), is_ambiguous, ..Sides::default() };
            let sides = curves.entry(label).or_insert_with(new);
            sides.edges.push(mesh.ends(side).map(|end| mesh.vertices[end]));
            sides.outer.extend(border.filter(|&border| domain.boundary(border).is_some()));
            sides.is_bent |= !mesh.bend(side).is_straight();
        }
    }
    curves
}

impl Sides {
    fn objection(&self, taken: &HashSet<usize>) -> Option<&'static str> {
        if self.outer.is_empty() {
            Some("it has fluid on both sides, so a velocity makes it a thin wall")
        } else if self.outer.len() < self.edges.len() {
            Some("a part has fluid on both sides, and a velocity makes that a thin wall")
        } else if self.outer.iter().any(|edge| taken.contains(edge)) {
            Some("it shares edges with another entry")
        } else if self.is_ambiguous {
            Some("its number is the name of another curve, and without quotes selects in every mesh")
        } else {
            None
        }
    }
}
