//! The equations that are posed at a time: on the finest level, and on two more during the coarse start.

use std::collections::BTreeMap;

use crate::error::Result;

pub(crate) struct Posed<Vectors>(BTreeMap<usize, Vectors>);

const UNPOSED: &str = "a level is posed before it is solved";

impl<Vectors> Posed<Vectors> {
    pub fn none() -> Self {
        Self(BTreeMap::new())
    }

    /// Drops what an earlier solve left on the level before `make` allocates.
    pub fn replace(&mut self, level: usize, make: impl FnOnce() -> Result<Vectors>) -> Result<()> {
        self.0.remove(&level);
        self.0.insert(level, make()?);
        Ok(())
    }

    pub fn on(&mut self, level: usize) -> &mut Vectors {
        self.0.get_mut(&level).expect(UNPOSED)
    }

    pub fn take(&mut self, level: usize) -> Vectors {
        self.0.remove(&level).expect(UNPOSED)
    }
}
