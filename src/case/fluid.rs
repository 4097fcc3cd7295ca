//! The coefficients in `[flow]`, and those that `[[subdomain]]` entries put in their place.

use super::document::Node;
use super::keys;
use crate::error::Result;
use crate::fluid::{Fluid, Material};
use crate::formula::{Field, Parameters};
use crate::settings::Stress;

/// The mean of a parabola between two lids feels this drag, times the viscosity over the square of their distance.
const LID_DRAG: f64 = 12.0;

pub(super) fn read_fluid(document: &Node, parameters: &Parameters, has_curved_slip: bool) -> Result<Fluid> {
    let table = document.section("flow", keys::FLOW)?;
    let plain = Material { viscosity: Field::constant(1.0), resistance: Field::zero(), density: Field::zero() };
    let usual = read_material(&table, parameters, &plain)?;
    let mut materials = Vec::new();
    let mut material_of = Vec::new();
    for entry in document.list("subdomain")? {
        let material = read_material(entry, parameters, &usual)?;
        material_of.push(materials.iter().rposition(|known| *known == material).unwrap_or_else(|| {
            materials.push(material);
            materials.len() - 1
        }));
    }
    if materials.is_empty() {
        materials.push(usual);
    }

    let is_axisymmetric = table.optional("axisymmetric", Node::truth)?.unwrap_or(false);
    let depth = table.optional("depth", |node| match is_axisymmetric {
        true => Err(node.place.error("an axisymmetric flow has no depth", "remove `depth` or `axisymmetric`")),
        false => node.number_within(parameters, 1e-50..=1e50),
    })?;
    let lid_drag = depth.map_or(0.0, |depth| LID_DRAG / (depth * depth));
    let mut fluid = Fluid { stress: Stress::Gradient, is_axisymmetric, lid_drag, materials, material_of };
    let needs_true_stress = has_curved_slip || fluid.sole_viscosity().is_none();
    let usual_stress = if needs_true_stress { Stress::Symmetric } else { Stress::Gradient };
    fluid.stress = table.optional_choice("stress")?.unwrap_or(usual_stress);
    Ok(fluid)
}

/// Constants are checked here, and formulas wherever they are evaluated.
fn read_material(table: &Node, parameters: &Parameters, usual: &Material) -> Result<Material> {
    let viscosity = table.optional("viscosity", |node| {
        let field = node.field_with_shear_rate(parameters)?;
        if field.value().is_some() {
            node.number_within(parameters, 1e-50..=1e50)?;
        }
        Ok(field)
    })?;
    let not_negative = |node: &Node| {
        let field = node.field(parameters)?;
        if field.value().is_some() {
            node.number_within(parameters, 0.0..=1e50)?;
        }
        Ok(field)
    };
    Ok(Material {
        viscosity: viscosity.unwrap_or_else(|| usual.viscosity.clone()),
        resistance: table.optional("resistance", not_negative)?.unwrap_or_else(|| usual.resistance.clone()),
        density: table.optional("density", not_negative)?.unwrap_or_else(|| usual.density.clone()),
    })
}
