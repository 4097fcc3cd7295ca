//! MSH 4: blocks by geometric entity, where the entities carry the physical numbers.
//!
//! Version 4.0 gives points a box, has no range of tags in a heading, names an entity before its dimension, and puts
//! each node's tag beside its position.

use super::{EntityGroups, Reader, Version};
use crate::mesh::formats::flaw::{Flaw, Step};

/// Each line is stored once for each group, so a limit keeps a small file from filling the memory.
const MOST_GROUPS_OF_AN_ENTITY: usize = 100;

impl Reader<'_, '_> {
    /// A counted list of tags, whose signs only give orientations.
    fn read_tags(&mut self) -> Result<Vec<i64>, Flaw> {
        (0..self.cursor.count("tags")?).map(|_| self.cursor.integer("a tag").map(i64::saturating_abs)).collect()
    }

    pub(super) fn read_entities(&mut self) -> Result<EntityGroups, Flaw> {
        let counts = (0..4).map(|_| self.cursor.count("entities")).collect::<Result<Vec<_>, _>>()?;
        let mut entities = EntityGroups::new();
        for (dimension, count) in (0..).zip(counts) {
            for _ in 0..count {
                let tag = self.cursor.integer("an entity tag")?;
                // A point has a position; the others have a box, and end with their boundary.
                for _ in 0..=u8::from(dimension > 0 || self.version == Version::FourZero) {
                    self.cursor.position()?;
                }
                let groups = self.read_tags()?;
                if dimension > 0 {
                    self.read_tags()?;
                }
                if groups.len() > MOST_GROUPS_OF_AN_ENTITY {
                    let problem =
                        format!("entity {tag} passes the limit of {MOST_GROUPS_OF_AN_ENTITY} physical groups");
                    return Err(Flaw::new(
                        self.cursor.offset(),
                        problem,
                        "remove the groups that the case does not use",
                    ));
                }
                entities.insert((dimension, tag), self.records.groups(groups));
                self.cursor.end_record()?;
            }
        }
        Ok(entities)
    }

    /// Reads a section's heading, then its blocks. `read_block` takes the entity's dimension and tag, and returns
    /// how many things it read.
    fn read_blocks(
        &mut self,
        things: &str,
        mut read_block: impl FnMut(&mut Self, (u64, i64)) -> Result<u64, Flaw>,
    ) -> Step {
        let blocks = self.cursor.count("blocks")?;
        let announced = self.cursor.count(things)?;
        if self.version == Version::FourOne {
            let _tag_range = (self.cursor.size("a tag")?, self.cursor.size("a tag")?);
        }
        let mut found = 0;
        for _ in 0..blocks {
            let mut entity = [self.cursor.integer("an entity")?, self.cursor.integer("an entity")?];
            entity.rotate_left(usize::from(self.version == Version::FourZero));
            found += read_block(self, (entity[0].unsigned_abs(), entity[1]))?;
        }
        if found != announced {
            return Err(self.cursor.damaged(format!("the section announces {announced} {things}, but has {found}")));
        }
        Ok(())
    }

    pub(super) fn read_node_blocks(&mut self) -> Step {
        self.read_blocks("nodes", |Reader { cursor, records, version }, (dimension, _)| {
            let parameters = if cursor.integer("0 or 1")? == 0 { 0 } else { dimension };
            let count = cursor.count("nodes")?;
            let listed = (0..count).take_while(|_| *version == Version::FourOne).map(|_| version.read_tag(cursor));
            let mut tags = listed.collect::<Result<Vec<_>, _>>()?.into_iter();
            for _ in 0..count {
                let tag = tags.next().map_or_else(|| version.read_tag(cursor), Ok)?;
                let position = cursor.position()?;
                records.add_node(cursor.offset(), tag, position)?;
                (0..parameters).try_for_each(|_| cursor.real().map(drop))?;
                cursor.end_record()?;
            }
            Ok(count)
        })
    }

    pub(super) fn read_element_blocks(&mut self, entities: &EntityGroups) -> Step {
        self.read_blocks("elements", |reader, entity| {
            let shape = reader.read_shape()?;
            let count = reader.cursor.count("elements")?;
            let groups = entities.get(&entity).copied().unwrap_or_default();
            for _ in 0..count {
                let tag = reader.version.read_tag(reader.cursor)?;
                reader.read_element(tag, shape, groups)?;
            }
            Ok(count)
        })
    }
}
