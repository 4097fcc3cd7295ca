//! MSH 4: blocks by geometric entity.
//!
//! Version 4.0 gives points a box, has no range of tags in a heading, names an entity before its dimension, and puts
//! each node's tag beside its position.

use super::entities::{Entities, Entity};
use super::{Reader, Version};
use crate::mesh::formats::flaw::{Flaw, Step};
use crate::mesh::formats::records::Groups;

/// Each line is stored once for each group, so a limit keeps a small file from filling the memory.
const MOST_GROUPS_OF_AN_ENTITY: usize = 100;

impl Reader<'_, '_> {
    pub(super) fn read_entities(&mut self, entities: &mut Entities) -> Step {
        self.for_each_entity(|reader, entity| {
            let groups = reader.read_description(entity)?;
            entities.groups.insert(entity, groups);
            Ok(())
        })
    }

    pub(super) fn read_partitioned_entities(&mut self, entities: &mut Entities) -> Step {
        entities.partition_count = self.cursor.size("the number of partitions")?;
        for _ in 0..self.cursor.count("ghost entities")? {
            entities.ghosts.insert(Entity { dimension: 2, tag: self.cursor.integer("an entity tag")? });
            self.cursor.integer("a partition")?;
        }
        self.for_each_entity(|reader, entity| {
            let dimension = reader.cursor.integer("a dimension")?.unsigned_abs();
            let parent = Entity { dimension, tag: reader.cursor.integer("an entity tag")? };
            if let (2, &[partition]) = (entity.dimension, &reader.read_tags()?[..]) {
                entities.partitions.insert(entity, partition);
            }
            let own = reader.read_description(entity)?;
            let groups = if parent.dimension > entity.dimension {
                Groups::default()
            } else {
                entities.groups.get(&parent).copied().unwrap_or(own)
            };
            entities.groups.insert(entity, groups);
            Ok(())
        })
    }

    /// Reads the counts of all dimensions and the tag of each entity, and leaves the rest of its record to `read`.
    fn for_each_entity(&mut self, mut read: impl FnMut(&mut Self, Entity) -> Step) -> Step {
        let counts = (0..4).map(|_| self.cursor.count("entities")).collect::<Result<Vec<_>, _>>()?;
        for (dimension, count) in (0..).zip(counts) {
            for _ in 0..count {
                let tag = self.cursor.integer("an entity tag")?;
                read(self, Entity { dimension, tag })?;
                self.cursor.end_record()?;
            }
        }
        Ok(())
    }

    /// A point has a position and its groups. The others have a box instead, and end with their boundary.
    fn read_description(&mut self, Entity { dimension, tag }: Entity) -> Result<Groups, Flaw> {
        self.cursor.position()?;
        if dimension > 0 || self.version == Version::FourZero {
            self.cursor.position()?;
        }
        let numbers = self.read_tags()?;
        if dimension > 0 {
            self.read_tags()?;
        }
        if numbers.len() > MOST_GROUPS_OF_AN_ENTITY {
            let problem = format!("entity {tag} passes the limit of {MOST_GROUPS_OF_AN_ENTITY} physical groups");
            return Err(Flaw::new(self.cursor.offset(), problem, "remove the groups that the case does not use"));
        }
        Ok(self.records.groups(numbers))
    }

    /// A counted list of tags, whose signs only give orientations.
    fn read_tags(&mut self) -> Result<Vec<i64>, Flaw> {
        (0..self.cursor.count("tags")?).map(|_| self.cursor.integer("a tag").map(i64::saturating_abs)).collect()
    }

    /// Reads a section's heading, then its blocks. `read_block` returns how many things it read.
    fn read_blocks(
        &mut self,
        things: &str,
        mut read_block: impl FnMut(&mut Self, Entity) -> Result<u64, Flaw>,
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
            found += read_block(self, Entity { dimension: entity[0].unsigned_abs(), tag: entity[1] })?;
        }
        if found != announced {
            return Err(self.cursor.damaged(format!("the section announces {announced} {things}, but has {found}")));
        }
        Ok(())
    }

    pub(super) fn read_node_blocks(&mut self) -> Step {
        self.read_blocks("nodes", |Reader { cursor, records, version }, Entity { dimension, .. }| {
            let parameters = if cursor.integer("0 or 1")? == 0 { 0 } else { dimension };
            let count = cursor.count("nodes")?;
            let listed = (0..count).take_while(|_| *version == Version::FourOne).map(|_| version.read_tag(cursor));
            let mut tags = listed.collect::<Result<Vec<_>, _>>()?.into_iter();
            for _ in 0..count {
                let tag = tags.next().map_or_else(|| version.read_tag(cursor), Ok)?;
                let position = cursor.position()?;
                records.add_node(cursor.offset(), tag, position)?;
                cursor.skip_reals(parameters)?;
                cursor.end_record()?;
            }
            Ok(count)
        })
    }

    pub(super) fn read_element_blocks(&mut self, entities: &Entities) -> Step {
        let mut filled = Vec::new();
        self.read_blocks("elements", |reader, entity| {
            let shape = reader.read_shape()?;
            let count = reader.cursor.count("elements")?;
            let groups = entities.groups.get(&entity).copied();
            if groups.is_none() && shape.corners == 2 && !entities.groups.is_empty() {
                reader.records.remark("has lines on curves that its $Entities leave out, so they are in no group");
            }
            let is_ghost = entities.ghosts.contains(&entity);
            for _ in 0..count {
                let tag = reader.version.read_tag(reader.cursor)?;
                if is_ghost {
                    (0..shape.nodes).try_for_each(|_| reader.version.read_tag(reader.cursor).map(drop))?;
                } else {
                    reader.read_element(tag, shape, groups.unwrap_or_default())?;
                }
            }
            filled.push(entity);
            Ok(count)
        })?;
        if let Some(remark) = entities.remark_on_lone_partition(&filled) {
            self.records.remark(remark);
        }
        Ok(())
    }
}
