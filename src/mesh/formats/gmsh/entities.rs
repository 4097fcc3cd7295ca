//! The geometric entities of MSH 4, which carry the physical numbers of their elements.
//!
//! A partitioned file cuts each entity into pieces, and adds entities where partitions meet. A piece takes the groups
//! of its parent. The added entities take none, although Gmsh 4.8 gives them those of the surface around them.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::mesh::formats::records::Groups;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Entity {
    pub dimension: u64,
    pub tag: i64,
}

#[derive(Default)]
pub(super) struct Entities {
    pub groups: HashMap<Entity, Groups>,
    /// The surfaces that hold copies of the cells of other partitions.
    pub ghosts: HashSet<Entity>,
    pub partition_count: u64,
    /// The partition of each piece of a surface.
    pub partitions: HashMap<Entity, i64>,
}

impl Entities {
    /// A remark if the entities that have elements all lie in one of several partitions.
    pub fn remark_on_lone_partition(&self, filled: &[Entity]) -> Option<String> {
        let present: BTreeSet<&i64> = filled.iter().filter_map(|entity| self.partitions.get(entity)).collect();
        (present.len() == 1 && self.partition_count > 1).then(|| {
            format!(
                "holds only one of {} partitions; for the whole mesh in one file, save it without `-part_split`",
                self.partition_count
            )
        })
    }
}
