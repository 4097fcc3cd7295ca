//! MSH 4.1: blocks by geometric entity, where the entities carry the physical numbers.

use std::collections::HashMap;

use super::{Reader, Step};
use crate::mesh::records::Flaw;

/// The physical numbers of each geometric curve.
pub(super) type CurveGroups = HashMap<i64, Vec<u64>>;

/// Each line is stored once for each group, so a limit keeps a small file from filling the memory.
const MOST_GROUPS_OF_A_CURVE: usize = 100;

impl Reader<'_> {
    fn read_count(&mut self, things: &str) -> Result<u64, Flaw> {
        let count = self.cursor.size(&format!("the number of {things}"))?;
        self.cursor.plausible(count, things)
    }

    /// A counted list of tags, whose signs only give orientations.
    fn read_tags(&mut self) -> Result<Vec<u64>, Flaw> {
        (0..self.read_count("tags")?).map(|_| self.cursor.integer("a tag").map(i64::unsigned_abs)).collect()
    }

    pub(super) fn read_entities(&mut self) -> Result<CurveGroups, Flaw> {
        let counts = (0..4).map(|_| self.read_count("entities")).collect::<Result<Vec<_>, _>>()?;
        let mut curve_groups = CurveGroups::new();
        for (dimension, count) in counts.into_iter().enumerate() {
            for _ in 0..count {
                let tag = self.cursor.integer("an entity tag")?;
                // A point has a position; the others have a box, and end with their boundary.
                for _ in 0..=dimension.min(1) {
                    self.cursor.position()?;
                }
                let groups = self.read_tags()?;
                if dimension > 0 {
                    self.read_tags()?;
                }
                if dimension == 1 && groups.len() > MOST_GROUPS_OF_A_CURVE {
                    let problem = format!("curve {tag} passes the limit of {MOST_GROUPS_OF_A_CURVE} physical groups");
                    return Err(Flaw::new(
                        self.cursor.offset(),
                        problem,
                        "remove the groups that the case does not use",
                    ));
                }
                curve_groups.extend((dimension == 1).then_some((tag, groups)));
                self.cursor.end_record()?;
            }
        }
        Ok(curve_groups)
    }

    /// Reads a section's heading, then its blocks. `read_block` takes the entity's dimension and tag, and returns
    /// how many things it read.
    fn read_blocks(
        &mut self,
        things: &str,
        mut read_block: impl FnMut(&mut Self, u64, i64) -> Result<u64, Flaw>,
    ) -> Step {
        let (blocks, announced) = (self.read_count("blocks")?, self.read_count(things)?);
        let _tag_range = (self.cursor.size("a tag")?, self.cursor.size("a tag")?);
        let mut found = 0;
        for _ in 0..blocks {
            let (dimension, entity) = (self.cursor.natural("a dimension")?, self.cursor.integer("an entity tag")?);
            found += read_block(self, dimension, entity)?;
        }
        if found != announced {
            return Err(self.cursor.damaged(format!("the section announces {announced} {things}, but has {found}")));
        }
        Ok(())
    }

    pub(super) fn read_node_blocks(&mut self) -> Step {
        self.read_blocks("nodes", |reader, dimension, _| {
            let parameters = if reader.cursor.integer("0 or 1")? == 0 { 0 } else { dimension };
            let count = reader.read_count("nodes")?;
            let tags = (0..count).map(|_| reader.cursor.size("a node tag")).collect::<Result<Vec<_>, _>>()?;
            for tag in tags {
                let position = reader.cursor.position()?;
                reader.records.add_node(reader.cursor.offset(), tag, position)?;
                (0..parameters).try_for_each(|_| reader.cursor.real().map(drop))?;
                reader.cursor.end_record()?;
            }
            Ok(count)
        })
    }

    pub(super) fn read_element_blocks(&mut self, curve_groups: &CurveGroups) -> Step {
        self.read_blocks("elements", |reader, dimension, entity| {
            let (shape, count) = (reader.read_shape()?, reader.read_count("elements")?);
            let groups = curve_groups.get(&entity).filter(|_| dimension == 1).map_or(&[][..], Vec::as_slice);
            for _ in 0..count {
                let tag = reader.cursor.size("an element tag")?;
                reader.read_element(tag, shape, groups, |cursor| cursor.size("a node tag"))?;
            }
            Ok(count)
        })
    }
}
