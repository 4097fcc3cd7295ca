//! The `[parameters]`, `[flow]`, `[exact]`, `[[boundary]]` and `[[periodic]]` tables.

use super::document::{Content, Node};
use super::fluid::read_fluid;
use super::keys;
use crate::domain::{BoundaryRule, CircleRule, ConditionKind, PeriodicRule, Selector, WallShape};
use crate::error::Result;
use crate::fluid::{Fluid, Material, Scales};
use crate::formula::{Field, Formula, Parameters, is_free_name};
use crate::geometry::Circle;
use crate::settings::Stress;
use crate::stokes::{BoundaryData, Exact, Flow, StaticPressure};

const MOST_PARAMETERS: usize = 200;

/// A parameter may take this name, and then hides the variable.
const SHEAR_RATE: &str = "shear_rate";

/// Parameters may use each other, in any order.
pub(super) fn read_parameters(document: &Node) -> Result<Parameters> {
    let mut parameters = Parameters::from([(SHEAR_RATE.into(), Formula::shear_rate())]);
    let Some(table) = document.get("parameters") else { return Ok(parameters) };
    if table.get(SHEAR_RATE).is_some() {
        parameters.clear();
    }
    let mut pending: Vec<&(String, Node)> = table.entries()?.iter().collect();
    if pending.len() > MOST_PARAMETERS {
        let problem = format!("there are {} parameters, and the limit is {MOST_PARAMETERS}", pending.len());
        return Err(table.place.error(problem, "remove some"));
    }
    if let Some((name, node)) = pending.iter().find(|(name, _)| !is_free_name(name)) {
        let cure = "use letters, digits and `_`, and avoid x, y, pi and the names of functions";
        return Err(node.place.error(format!("a formula could not refer to a parameter called `{name}`"), cure));
    }
    while !pending.is_empty() {
        let is_ready = |(_, node): &&(String, Node)| !pending.iter().any(|(name, _)| node.mentions(name));
        // In a circle none is ready, and reading the first one reports the name that it lacks.
        let (name, node) = pending.remove(pending.iter().position(is_ready).unwrap_or(0));
        let formula = node.field_with_shear_rate(&parameters)?.formula()?.clone();
        parameters.insert(name.clone(), formula);
    }
    Ok(parameters)
}

fn vector(node: &Node, parameters: &Parameters) -> Result<[Field; 2]> {
    node.pair(|component| component.field(parameters))
}

/// That of `[flow]` or of the exact solution, but on the subdomains that have their own.
fn read_force(document: &Node, parameters: &Parameters, fluid: &Fluid, exact: Option<&Exact>) -> Result<[Field; 2]> {
    let given = document.section("flow", keys::FLOW)?.optional("force", |node| vector(node, parameters))?;
    let of_material = |material: &Material| match (&given, exact) {
        (Some(force), _) => Ok(force.clone()),
        (None, Some(exact)) => exact.force(fluid, material),
        (None, None) => Ok([Field::zero(), Field::zero()]),
    };
    let usual = fluid.materials.iter().map(of_material).collect::<Result<Vec<_>>>()?;
    let mut exceptions = [Vec::new(), Vec::new()];
    for (index, entry) in document.list("subdomain")?.iter().enumerate() {
        let own = entry.optional("force", |node| vector(node, parameters))?;
        let [x, y] = own.unwrap_or_else(|| usual[fluid.material_of[index]].clone());
        exceptions[0].push((index, x));
        exceptions[1].push((index, y));
    }
    let [x, y] = usual[0].clone();
    let [of_x, of_y] = exceptions;
    Ok([x.except_on(of_x)?, y.except_on(of_y)?])
}

pub(super) fn read_flow(document: &Node, parameters: &Parameters, has_curved_slip: bool) -> Result<Flow> {
    let exact = document.optional("exact", |table| {
        table.table(keys::EXACT)?;
        let velocity = vector(table.require("velocity", "[\"y^2\", \"x^2\"]")?, parameters)?;
        Exact::new(velocity, table.require("pressure", "\"x + y\"")?.field(parameters)?)
    })?;
    let table = document.section("flow", keys::FLOW)?;
    let fluid = read_fluid(document, parameters, has_curved_slip)?;
    let divergence = match (table.get("divergence"), &exact) {
        (Some(node), _) => node.field(parameters)?,
        (None, Some(exact)) => exact.divergence(fluid.is_axisymmetric)?,
        (None, None) => Field::zero(),
    };
    Ok(Flow {
        scales: Scales::of_viscosity(fluid.sole_viscosity().unwrap_or(1.0)),
        force: read_force(document, parameters, &fluid, exact.as_ref())?,
        fluid: fluid.into(),
        force_is_derived: table.get("force").is_none() && exact.is_some(),
        divergence,
        divergence_is_derived: table.get("divergence").is_none() && exact.is_some(),
        on_entries: document
            .list("boundary")?
            .iter()
            .map(|entry| Ok(condition(entry, parameters)?.data))
            .collect::<Result<_>>()?,
        on_default_walls: exact
            .as_ref()
            .map_or(BoundaryData::zero(), |exact| BoundaryData::Vector(exact.velocity.clone())),
        exact,
        static_pressure: StaticPressure::default(),
    })
}

fn selector(key: &str, node: &Node, parameters: &Parameters) -> Result<Selector> {
    Ok(if key == "where" {
        Selector::Where(node.field(parameters)?)
    } else {
        Selector::On(node.labels()?, node.place.clone())
    })
}

pub(super) fn read_circle(table: &Node, parameters: &Parameters) -> Result<CircleRule> {
    table.table(keys::CIRCLE)?;
    let circle = Circle {
        center: table.require("center", "[0, 0]")?.point(parameters)?,
        radius: table.require("radius", "1")?.number_within(parameters, 1e-50..=1e50)?,
    };
    Ok(CircleRule { circle, place: table.place.clone() })
}

fn read_wall_shape(node: &Node, parameters: &Parameters) -> Result<WallShape> {
    Ok(match node.content {
        Content::Truth(true) => WallShape::Circles(node.place.clone()),
        Content::Truth(false) => WallShape::AsMeshed,
        Content::Table(_) => WallShape::Circle(read_circle(node, parameters)?),
        _ => return Err(node.mismatch("true, false or a table", "circle = { center = [0, 0], radius = 1 }")),
    })
}

/// That of a `[[boundary]]` entry.
struct Condition<'a> {
    kind: ConditionKind,
    data: BoundaryData,
    /// The value that gives it.
    node: &'a Node,
}

fn condition<'a>(entry: &'a Node, parameters: &Parameters) -> Result<Condition<'a>> {
    entry.table(keys::BOUNDARY)?;
    let mut choices = keys::BOUNDARY_DATA.to_vec();
    if entry.optional("slip", Node::truth)? != Some(false) {
        choices.push("slip");
    }
    let (key, node) = entry.either(&choices)?;
    let (kind, data) = match key {
        "velocity" => (ConditionKind::Velocity, BoundaryData::Vector(vector(node, parameters)?)),
        "traction" => (ConditionKind::Traction, BoundaryData::Vector(vector(node, parameters)?)),
        "pressure" => (ConditionKind::Traction, BoundaryData::Pressure(node.field(parameters)?)),
        "flow_rate" => {
            node.number(parameters)?;
            (ConditionKind::Velocity, BoundaryData::FlowRate(node.field(parameters)?))
        }
        _ => (ConditionKind::Slip, BoundaryData::zero()),
    };
    Ok(Condition { kind, data, node })
}

pub(super) fn read_boundary_rules(
    document: &Node,
    parameters: &Parameters,
    stress: Stress,
) -> Result<Vec<BoundaryRule>> {
    let rule = |(index, entry): (usize, &Node)| {
        let Condition { kind, data, node } = condition(entry, parameters)?;
        entry.optional("name", |name| name.text().map(drop))?;
        let (key, edges) = entry.either(&["on", "where"])?;
        Ok(BoundaryRule {
            name: entry.entry_name(index),
            selector: selector(key, edges, parameters)?,
            kind,
            holds_tangent: stress == Stress::Symmetric && matches!(data, BoundaryData::Pressure(_)),
            is_at_rest: kind != ConditionKind::Traction && data.is_zero(),
            shape: entry.optional("circle", |node| read_wall_shape(node, parameters))?,
            place: node.place.clone(),
        })
    };
    document.list("boundary")?.iter().enumerate().map(rule).collect()
}

pub(super) fn read_periodic_rules(document: &Node, parameters: &Parameters) -> Result<Vec<PeriodicRule>> {
    let rule = |entry: &Node| {
        let (key, node) = entry.table(keys::PERIODIC)?.either(keys::PERIODIC)?;
        Ok(PeriodicRule { sides: node.pair(|side| selector(key, side, parameters))?, place: node.place.clone() })
    };
    document.list("periodic")?.iter().map(rule).collect()
}
