//! MSH 2: plain lists, in which each element carries its physical number.

use super::Reader;
use super::shapes::Shape;
use crate::mesh::formats::flaw::{Flaw, Step};

impl Reader<'_, '_> {
    fn read_list_length(&mut self, things: &str) -> Result<u64, Flaw> {
        let count = self.cursor.text(&format!("the number of {things}"))?;
        let count = self.cursor.plausible(count, things)?;
        self.cursor.rest_of_line();
        Ok(count)
    }

    /// A parametric node goes on with its entity, and with its coordinates on that if it is a curve or a surface.
    pub(super) fn read_node_list(&mut self, is_parametric: bool) -> Step {
        for _ in 0..self.read_list_length("nodes")? {
            let tag = self.cursor.natural("a node tag")?;
            let position = self.cursor.position()?;
            self.records.add_node(self.cursor.offset(), tag, position)?;
            if is_parametric {
                let dimension = self.cursor.natural("a dimension")?;
                self.cursor.integer("an entity tag")?;
                if dimension < 3 {
                    self.cursor.skip_reals(dimension)?;
                }
            }
            self.cursor.end_record()?;
        }
        Ok(())
    }

    pub(super) fn read_element_list(&mut self) -> Step {
        let mut left = self.read_list_length("elements")?;
        while left > 0 {
            if self.cursor.binary.is_some() {
                // Binary elements come in runs under one heading.
                let shape = self.read_shape()?;
                let run = self.cursor.natural("a count")?;
                let label_count = self.cursor.natural("a count")?;
                left = left
                    .checked_sub(run)
                    .ok_or_else(|| self.cursor.damaged("there are more elements than announced"))?;
                for _ in 0..run {
                    let tag = self.cursor.natural("an element tag")?;
                    self.read_labelled_element(tag, shape, label_count)?;
                }
            } else {
                let tag = self.cursor.natural("an element tag")?;
                let shape = self.read_shape()?;
                let label_count = self.cursor.natural("a count")?;
                self.read_labelled_element(tag, shape, label_count)?;
                left -= 1;
            }
        }
        Ok(())
    }

    /// The first label is the physical number, and zero stands for none.
    fn read_labelled_element(&mut self, tag: u64, shape: Shape, label_count: u64) -> Step {
        let mut group = None;
        for position in 0..label_count {
            let label = self.cursor.integer("an element's label")?;
            if position == 0 && label != 0 {
                group = Some(label.saturating_abs());
            }
        }
        let groups = self.records.group(group);
        self.read_element(tag, shape, groups)
    }
}
