//! The `$Periodic` section: links between entities, each with its pairs of nodes.

use super::{Reader, Version};
use crate::mesh::formats::flaw::Step;

impl Reader<'_, '_> {
    pub(super) fn read_periodic_links(&mut self) -> Step {
        // Before 4.1 the section is text even in a binary file, and only the keyword `Affine` announces a matrix.
        let is_old = self.version != Version::FourOne;
        let is_text = self.version.is_two();
        let layout = self.cursor.binary.take_if(|_| is_text);
        let outcome = self.read_links(is_old);
        self.cursor.binary = self.cursor.binary.or(layout);
        outcome
    }

    fn read_links(&mut self, is_old: bool) -> Step {
        let cursor = &mut *self.cursor;
        let links = if is_old { cursor.natural("the number of links")? } else { cursor.count("links")? };
        for _ in 0..links {
            let dimension = cursor.natural("a dimension")?;
            (0..2).try_for_each(|_| cursor.integer("an entity tag").map(drop))?;
            let entries = match (is_old, cursor.binary) {
                (false, _) => cursor.count("entries")?,
                (true, None) => 16 * u64::from(cursor.skips(|cursor| cursor.word() == b"Affine")),
                // Binary 4.0 announces it by a negative count.
                (true, Some(_)) => {
                    16 * u64::from(cursor.skips(|cursor| cursor.size("").is_ok_and(|word| word >> 63 == 1)))
                }
            };
            cursor.skip_reals(entries)?;
            let mut pairs = Vec::new();
            for _ in 0..cursor.count("nodes")? {
                pairs.push([self.version.read_tag(cursor)?, self.version.read_tag(cursor)?]);
            }
            if dimension == 1 {
                self.records.periodic_links.push(pairs);
            }
        }
        Ok(())
    }
}
