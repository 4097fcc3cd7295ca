//! What a case says of its boundaries and interfaces.

use std::sync::Arc;

use super::subdomain::{Subdomain, are_named};
use crate::element::Pair;
use crate::error::Place;
use crate::fluid::Fluid;
use crate::formula::Field;
use crate::geometry::Circle;
use crate::mesh::Label;
use crate::text::rounded;

/// What a case asks of its domain, whatever the meshes.
#[derive(Clone, Debug)]
pub(crate) struct Rules {
    pub roles: Vec<RoleRule>,
    pub walls: Vec<WallRule>,
    pub joins: Vec<JoinRule>,
    pub periods: Vec<PeriodicRule>,
    pub boundaries: Vec<BoundaryRule>,
    pub pair: &'static Pair,
    pub fluid: Arc<Fluid>,
}

impl Rules {
    /// Whether an entry gives a `gap` between two subdomains.
    pub fn has_gap(&self, subdomains: [&Subdomain; 2]) -> bool {
        self.joins.iter().any(|rule| rule.gap.is_some() && are_named(subdomains, &rule.between))
    }
}

/// How to join two subdomains that are up to this far apart, or overlap by this much.
pub(super) fn gap_advice([a, b]: [&Subdomain; 2], distance: f64) -> String {
    let gap = rounded(2.0 * distance, 1);
    format!("add an [[interface]] with `between = [{:?}, {:?}]` and a `gap` such as {gap}", a.name, b.name)
}

/// An `[[interface]]` entry.
#[derive(Clone, Debug)]
pub(crate) struct RoleRule {
    pub mortar: String,
    pub nonmortar: String,
    pub place: Place,
}

/// An `[[interface]]` entry with `wall = true`.
#[derive(Clone, Debug)]
pub(crate) struct WallRule {
    pub between: [String; 2],
    /// Its key in the report.
    pub name: Option<String>,
    pub place: Place,
}

/// An `[[interface]]` entry with a `gap` or a `circle`.
#[derive(Clone, Debug)]
pub(crate) struct JoinRule {
    pub between: [String; 2],
    pub gap: Option<f64>,
    pub circle: Option<CircleRule>,
    pub place: Place,
}

/// A `[[periodic]]` entry.
#[derive(Clone, Debug)]
pub(crate) struct PeriodicRule {
    pub sides: [Selector; 2],
    pub place: Place,
}

/// A `[[boundary]]` entry.
#[derive(Clone, Debug)]
pub(crate) struct BoundaryRule {
    pub name: String,
    pub selector: Selector,
    pub kind: ConditionKind,
    /// Whether it is a `pressure` with the symmetric stress, which lets the fluid pass only along the normal.
    pub holds_tangent: bool,
    /// Whether it has slip, or the velocity zero.
    pub is_at_rest: bool,
    pub shape: Option<WallShape>,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ConditionKind {
    Velocity,
    /// The stress times the outward normal.
    Traction,
    /// No flow through the wall, and no traction along it.
    Slip,
}

/// The `circle` of a `[[boundary]]` entry.
#[derive(Clone, Debug)]
pub(crate) enum WallShape {
    Circle(CircleRule),
    /// Each connected piece lies on one of its own.
    Circles(Place),
    AsMeshed,
}

/// A `circle` of either kind of entry.
#[derive(Clone, Debug)]
pub(crate) struct CircleRule {
    pub circle: Circle,
    pub place: Place,
}

impl CircleRule {
    /// A vertex may miss the circle by this much.
    pub fn largest_miss(&self) -> f64 {
        1e-3 * self.circle.radius
    }
}

/// Which edges an entry means.
#[derive(Clone, Debug)]
pub(crate) enum Selector {
    /// Those on these curves, each given as `curve` or `subdomain.curve`.
    On(Vec<Label>, Place),
    /// Those at whose midpoint the formula is not zero.
    Where(Field),
}
