//! A subdomain and its input mesh.

use crate::error::{Place, Result};
use crate::mesh::Mesh;

#[derive(Clone, Debug)]
pub(crate) struct Subdomain {
    pub name: String,
    /// The name of its `[[subdomain]]` entry, which its sibling tiles or parts share.
    pub family: String,
    /// The number of that entry.
    pub entry: usize,
    pub mesh: Mesh,
    /// How far a vertex may be from its place, for lack of digits in the file.
    pub uncertainty: f64,
    /// Those that its mesh gets before it becomes an input mesh like the others.
    pub extra_refinements: u32,
    /// Whether its entry lists several meshes.
    pub is_listed: bool,
    pub place: Place,
}

impl Subdomain {
    pub fn answers_to(&self, name: &str) -> bool {
        self.name == name || self.family == name
    }

    /// Bends the inner edges once more if a cell folds, and refuses one that still does. Cells have so many corners.
    pub fn unfold(&mut self, corners: usize) -> Result<()> {
        if self.mesh.folded_cells(corners == 4).is_empty() {
            return Ok(());
        }
        self.mesh.bend_layers();
        let Some(folded) = self.mesh.folded_cells(corners == 4).pop() else { return Ok(()) };
        let cell = self.mesh.polygon(&folded);
        let point = cell.at(cell.middle());
        Err(self.place.error(
            format!("following its curved border would fold a cell of subdomain `{}` near {point}", self.name),
            "put more edges on the curve there, or stack the cells above it along its normals",
        ))
    }

    /// Cuts each cell in four. Cells have so many corners.
    pub fn refine(&mut self, corners: usize) -> Result<()> {
        if corners == 4 {
            return self.cut_into_quadrilaterals();
        }
        self.mesh = self.mesh.refined();
        Ok(())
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

/// Whether two names mean these two subdomains, in either order.
pub(crate) fn are_named([a, b]: [&Subdomain; 2], [first, second]: &[String; 2]) -> bool {
    (a.answers_to(first) && b.answers_to(second)) || (a.answers_to(second) && b.answers_to(first))
}
