//! Physical groups: the labels that select each, and the choice of surfaces.
//!
//! A group's name may be the number of another group. So text means a name and a number means a number, and either
//! stands for the other only where the file has no such group.

use std::collections::{BTreeSet, HashSet};

use super::{CURVE, Element, Groups, Records, SURFACE};
use crate::error::choose_from;
use crate::mesh::curves::Label;
use crate::mesh::formats::flaw::Flaw;
use crate::text::composed;

pub(super) const NAMES_ARE_IDLE: &str =
    "has physical names, but no element in any physical group, as when Gmsh writes MSH 2 with `-save_all`";
pub(super) const SAVE_THE_GROUPS: &str = "save it without `-save_all` and `Mesh.SaveAll`, or with `-format msh41`";

pub(super) struct Group {
    pub number: i64,
    /// Its physical name, if it has one, and its number.
    pub names: Vec<String>,
    /// The plainest comes first.
    pub labels: Vec<Label>,
}

impl Records {
    /// The groups that have lines, or cells, in the order of their numbers.
    pub(super) fn used_groups(&self, dimension: u8) -> Vec<Group> {
        let elements = if dimension == CURVE { &self.lines } else { &self.cells };
        let runs = elements.chunk_by(|a, b| a.1.0 == b.1.0);
        let numbers: BTreeSet<i64> = runs.flat_map(|run| self.numbers(run[0].1)).copied().collect();
        let name_of = |number: i64| self.names.get(&(dimension, number)).filter(|name| !name.is_empty());
        let all_names: HashSet<&String> = numbers.iter().filter_map(|&number| name_of(number)).collect();
        let all_digits: HashSet<String> = numbers.iter().map(i64::to_string).collect();
        let group = |&number: &i64| {
            let name = name_of(number);
            let digits = number.to_string();
            let mut labels = Vec::from_iter(name.map(Label::text));
            if !all_names.contains(&digits) {
                labels.push(Label::text(&digits));
            }
            labels.push(Label::number(number));
            labels.extend(name.filter(|&name| !all_digits.contains(name)).map(Label::number));
            Group { number, names: name.cloned().into_iter().chain([digits]).collect(), labels }
        };
        numbers.iter().map(group).collect()
    }

    pub(super) fn has_only_idle_names(&self) -> bool {
        let has_names = self.names.keys().any(|&(dimension, _)| dimension == CURVE || dimension == SURFACE);
        has_names && self.lines.is_empty() && self.cells.iter().all(|cell| self.numbers(cell.1).is_empty())
    }

    pub(super) fn remark_on_idle_names(&self) -> Option<String> {
        self.has_only_idle_names().then(|| format!("{NAMES_ARE_IDLE}; {SAVE_THE_GROUPS}"))
    }

    /// Keeps the cells of the `wanted` ones among the `surfaces`, and returns the other cells.
    pub(super) fn pick_surfaces(
        &mut self,
        surfaces: &[Group],
        wanted: &[Label],
    ) -> Result<Vec<(Element, Groups)>, Flaw> {
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let mut kept = BTreeSet::new();
        for label in wanted {
            let label = Label { text: composed(&label.text), ..*label };
            let mut meant = surfaces.iter().filter(|surface| surface.labels.contains(&label)).peekable();
            if meant.peek().is_none() {
                return Err(self.missing_surface(surfaces, &label.text));
            }
            kept.extend(meant.map(|surface| surface.number));
        }
        let cells = std::mem::take(&mut self.cells);
        let (picked, left_out) =
            cells.into_iter().partition(|cell| self.numbers(cell.1).iter().any(|number| kept.contains(number)));
        self.cells = picked;
        Ok(left_out)
    }

    fn missing_surface(&self, surfaces: &[Group], name: &str) -> Flaw {
        let problem = format!("`surfaces` asks for `{name}`, which is not there");
        if self.has_only_idle_names() {
            return Flaw::new(None, format!("{problem}: the file {NAMES_ARE_IDLE}"), SAVE_THE_GROUPS);
        }
        let names: Vec<&String> = surfaces.iter().map(|surface| &surface.names[0]).collect();
        Flaw::new(None, problem, choose_from(name, &names))
    }
}
