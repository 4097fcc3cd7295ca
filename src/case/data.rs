//! Changes to the data of a case: its loads and wall values, which no set-up depends on.

use super::Case;
use super::document::{Content, Node, key_parts};
use super::keys::BOUNDARY_DATA;
use super::physics::{read_boundary_rules, read_flow, read_parameters};
use super::value::Value;
use super::variation::{OPTION, Setting};
use crate::domain::BoundaryRule;
use crate::error::{Place, Result, choose_from};
use crate::parallel::World;

/// The sections that hold only data.
const DATA_SECTIONS: [&str; 2] = ["flow", "exact"];

/// Text under these keys is no formula, so it uses no parameter.
const NAMES: [&str; 7] = ["name", "file", "surfaces", "on", "between", "mortar", "nonmortar"];

const LOCATION: &str = "Solver::set";
const CURE: &str = "build a new case and a new solver for it";

impl Case {
    /// The case with one key of its data changed. Collective.
    pub(crate) fn with_data(&self, world: &World, key: &str, value: Value) -> Result<Self> {
        world.refuse_differing(&(key, &value.0), "keys or values")?;
        let mut document = Node::clone(&self.document);
        document.set(key, value.0, LOCATION)?;
        self.refuse_set_up(key)?;
        let case = self.with_data_of(document)?;
        if !case.flow.fluid.is_set_up_like(&self.flow.fluid) {
            let place = Place { location: LOCATION.into(), key: key.into(), ..Place::default() };
            return Err(
                place.error("this changes the kind of the equations or their materials, and so the set-up", CURE)
            );
        }
        Ok(case)
    }

    /// The case with some keys changed, if it then still has the same set-up.
    pub(crate) fn with_varied_data(&self, changes: &[(&str, &Setting)]) -> Result<Option<Self>> {
        if !changes.iter().all(|(key, _)| self.is_data(key)) {
            return Ok(None);
        }
        let mut document = Node::clone(&self.document);
        changes.iter().try_for_each(|(_, setting)| document.assign(OPTION, &setting.assignment))?;
        let case = self.with_data_of(document)?;
        // Whether two faces across a gap are joined depends on whether they are walls at rest.
        let resting = |rules: &[BoundaryRule]| Vec::from_iter(rules.iter().map(|rule| rule.is_at_rest));
        let rules = read_boundary_rules(&case.document, &case.parameters, case.flow.fluid.stress)?;
        let is_alike = case.flow.fluid.is_set_up_like(&self.flow.fluid);
        Ok((is_alike && resting(&rules) == resting(&self.rules.boundaries)).then_some(case))
    }

    /// Whether the set-up does not depend on a key.
    pub(crate) fn is_data(&self, key: &str) -> bool {
        self.refuse_set_up(key).is_ok()
    }

    fn with_data_of(&self, document: Node) -> Result<Self> {
        let parameters = read_parameters(&document)?;
        let flow = read_flow(&document, &parameters, self.has_curved_slip)?;
        Ok(Self { flow, parameters, document: document.into(), ..self.clone() })
    }

    fn refuse_set_up(&self, key: &str) -> Result<()> {
        let place = Place { location: LOCATION.into(), key: key.into(), ..Place::default() };
        match key_parts(key).unwrap_or_default()[..] {
            [section, ..] if DATA_SECTIONS.contains(&section) => Ok(()),
            ["boundary", _, .., last] if BOUNDARY_DATA.contains(&last) => {
                // A key that is missing is made as a table.
                match Node::clone(&self.document).at_key(key, &place)?.content {
                    Content::Table(_) => {
                        Err(place.error("the entry has another kind of condition, which belongs to the set-up", CURE))
                    }
                    _ => Ok(()),
                }
            }
            ["parameters", name] => self.check_data_parameter(name, &place),
            _ => Err(place.error("this key belongs to the set-up", CURE)),
        }
    }

    fn check_data_parameter(&self, name: &str, place: &Place) -> Result<()> {
        let definitions = self.document.get("parameters").map_or(Ok(&[][..]), Node::entries)?;
        let known: Vec<&str> = definitions.iter().map(|(name, _)| name.as_str()).collect();
        if !known.contains(&name) {
            return Err(place.error("the case has no such parameter", choose_from(name, &known)));
        }
        let mut affected = vec![name];
        let mut visited = 0;
        while let Some(&name) = affected.get(visited) {
            if let Some(user) = use_in_set_up(&self.document, name) {
                return Err(place.error(format!("`{}` depends on it, and belongs to the set-up", user.key), CURE));
            }
            for (other, definition) in definitions {
                if definition.mentions(name) && !affected.contains(&other.as_str()) {
                    affected.push(other);
                }
            }
            visited += 1;
        }
        Ok(())
    }
}

/// A formula outside the data that uses a parameter.
fn use_in_set_up<'a>(node: &'a Node, parameter: &str) -> Option<&'a Place> {
    let is_of_set_up = |key: &str| {
        key != "parameters" && !DATA_SECTIONS.contains(&key) && !BOUNDARY_DATA.contains(&key) && !NAMES.contains(&key)
    };
    match &node.content {
        Content::Table(entries) => {
            entries.iter().filter(|(key, _)| is_of_set_up(key)).find_map(|(_, entry)| use_in_set_up(entry, parameter))
        }
        Content::List(items) => items.iter().find_map(|item| use_in_set_up(item, parameter)),
        _ => node.mentions(parameter).then_some(&node.place),
    }
}
