//! The `[[interface]]` entries.

use super::document::Node;
use super::keys;
use super::physics::read_circle;
use crate::domain::{JoinRule, RoleRule, WallRule};
use crate::error::Result;
use crate::formula::Parameters;
use crate::mesh::LARGEST_LENGTH;

#[derive(Default)]
pub(super) struct InterfaceRules {
    pub roles: Vec<RoleRule>,
    pub walls: Vec<WallRule>,
    pub joins: Vec<JoinRule>,
}

pub(super) fn read_interface_rules(document: &Node, parameters: &Parameters) -> Result<InterfaceRules> {
    let mut rules = InterfaceRules::default();
    for entry in document.list("interface")? {
        rules.add(entry.table(keys::INTERFACE)?, parameters)?;
    }
    Ok(rules)
}

impl InterfaceRules {
    fn add(&mut self, entry: &Node, parameters: &Parameters) -> Result<()> {
        let text = |node: &Node| node.text().map(String::from);
        let place = &entry.place;
        let gap = entry.optional("gap", |node| node.number_within(parameters, 0.0..=LARGEST_LENGTH))?;
        let circle = entry.optional("circle", |table| read_circle(table, parameters))?;
        let is_join = gap.is_some() || circle.is_some();
        let between = if entry.get("between").or(entry.get("wall")).is_none() {
            entry.table(&["mortar", "nonmortar", "gap", "circle"])?;
            if is_join && entry.get("mortar").or(entry.get("nonmortar")).is_none() {
                entry.require("between", "[\"one\", \"other\"]")?;
            }
            let mortar = text(entry.require("mortar", "\"a subdomain\"")?)?;
            let nonmortar = text(entry.require("nonmortar", "\"a subdomain\"")?)?;
            self.roles.push(RoleRule { mortar: mortar.clone(), nonmortar: nonmortar.clone(), place: place.clone() });
            [mortar, nonmortar]
        } else {
            entry.table(&["between", "wall", "name", "gap", "circle"])?;
            let between = entry.require("between", "[\"one\", \"other\"]")?.pair(text)?;
            let name = entry.optional("name", text)?;
            match entry.optional("wall", Node::truth)? {
                Some(true) => self.walls.push(WallRule { between: between.clone(), name, place: place.clone() }),
                None if !is_join => {
                    let cure =
                        "add `wall = true`, a `gap` or a `circle`; subdomains that touch are joined without an entry";
                    return Err(place.error("the entry says nothing of this interface", cure));
                }
                _ => {}
            }
            between
        };
        if is_join {
            self.joins.push(JoinRule { between, gap, circle, place: place.clone() });
        }
        Ok(())
    }
}
