//! A subdomain and its input mesh.

use crate::error::{Place, Result};
use crate::mesh::Mesh;

#[derive(Clone, Debug)]
pub(crate) struct Subdomain {
    pub name: String,
    /// The name of its `[[subdomain]]` entry, which its sibling tiles or parts share.
    pub family: String,
    pub mesh: Mesh,
    /// Whether its entry lists several meshes.
    pub is_listed: bool,
    pub place: Place,
}

impl Subdomain {
    pub fn answers_to(&self, name: &str) -> bool {
        self.name == name || self.family == name
    }

    pub fn cut_into_quadrilaterals(&mut self) -> Result<()> {
        self.mesh = self.mesh.cut_into_quadrilaterals();
        if self.mesh.has_triangles() {
            let problem = format!("subdomain `{}` has cells that are too flat to cut into quadrilaterals", self.name);
            return Err(self.place.error(problem, "mesh it with quadrilaterals, or choose a triangular pair"));
        }
        Ok(())
    }
}
