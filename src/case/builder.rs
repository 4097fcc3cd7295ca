//! A case from a program. It fills the same document as a case file does, so it has the same keys and checks.

use std::path::Path;
use std::time::Instant;

use super::Case;
use super::document::{Content, Node};
use super::value::Value;
use crate::error::{Place, Result};
use crate::mesh::MeshArrays;
use crate::parallel::World;

/// The mesh of a subdomain. It is read and checked by [`CaseBuilder::build`].
#[derive(Clone, Debug)]
pub struct Mesh {
    /// The key of a `[[subdomain]]` entry that gives it.
    key: &'static str,
    value: Value,
}

impl Mesh {
    /// A mesh from memory.
    ///
    /// A cell lists three or four corners, as indices into `vertices`, in either sense of rotation. A curve has a
    /// name, which boundary conditions refer to, and edges, each given by its two vertices.
    pub fn new<Corners: AsRef<[usize]>>(
        vertices: &[[f64; 2]],
        cells: &[Corners],
        curves: &[(&str, &[[usize; 2]])],
    ) -> Self {
        let mut arrays = MeshArrays {
            vertices: vertices.into(),
            corners: Vec::new(),
            cell_ends: Vec::new(),
            curves: curves.iter().map(|&(name, edges)| (name.into(), edges.into())).collect(),
        };
        for cell in cells {
            arrays.corners.extend(cell.as_ref());
            arrays.cell_ends.push(arrays.corners.len());
        }
        Self { key: "file", value: Value(Content::Mesh(arrays.into())) }
    }

    /// A file of Gmsh, FreeFEM, Medit or Triangle. Only rank 0 reads it.
    pub fn file(path: impl AsRef<Path>) -> Self {
        Self { key: "file", value: path.as_ref().display().to_string().into() }
    }

    /// A rectangle of `cells[0]` by `cells[1]` smaller ones. Its curves are `left`, `right`, `bottom` and `top`.
    pub fn rectangle(x: [f64; 2], y: [f64; 2], cells: [usize; 2]) -> Self {
        Self { key: "rectangle", value: Value::table([("x", x.into()), ("y", y.into()), ("cells", cells.into())]) }
    }
}

/// Collects the parts of a case; see [`Case::builder`]. Mistakes show in [`CaseBuilder::build`].
#[derive(Clone, Debug)]
#[must_use]
pub struct CaseBuilder {
    /// Or the first mistake.
    document: Result<Node>,
}

const LOCATION: &str = "Case::builder";

impl Case {
    /// Starts a case without a case file.
    pub fn builder() -> CaseBuilder {
        let place = Place { location: LOCATION.into(), ..Place::default() };
        CaseBuilder { document: Ok(Node { content: Content::Table(Vec::new()), place }) }
    }
}

impl CaseBuilder {
    /// Adds a subdomain. Its interfaces with the others are found from the geometry.
    pub fn subdomain(self, name: &str, mesh: Mesh) -> Self {
        self.entry("subdomain", [("name", name.into()), (mesh.key, mesh.value)])
    }

    /// Gives the velocity on a curve. A boundary without a condition is a wall at rest.
    pub fn velocity(self, curve: &str, velocity: impl Into<Value>) -> Self {
        self.entry("boundary", [("on", curve.into()), ("velocity", velocity.into())])
    }

    /// Gives the traction `viscosity * du/dn - p * n` on a curve. Zero makes it an open outlet.
    pub fn traction(self, curve: &str, traction: impl Into<Value>) -> Self {
        self.entry("boundary", [("on", curve.into()), ("traction", traction.into())])
    }

    /// Adds an entry to any list of tables of the case file, such as `"boundary"` or `"periodic"`.
    pub fn entry<'a>(mut self, list: &str, keys: impl IntoIterator<Item = (&'a str, Value)>) -> Self {
        self.document = self.document.and_then(|mut document| {
            document.push_entry(list, Value::table(keys).0)?;
            Ok(document)
        });
        self
    }

    /// Sets any key of the case file, as `--set` does: `"mesh.refinements"`, `"flow.force"`, or
    /// `"boundary.cylinder.circle.radius"` for an entry that was added under that name.
    pub fn set(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.document = self.document.and_then(|mut document| {
            document.set(key, value.into().0, LOCATION)?;
            Ok(document)
        });
        self
    }

    /// Reads the meshes and checks every value. Collective: each rank gives the whole case.
    ///
    /// # Errors
    ///
    /// If a mesh cannot be read, anything in the case is wrong, or the ranks give different cases.
    pub fn build(self, world: &World) -> Result<Case> {
        let start = Instant::now();
        let document = world.agree(self.document)?;
        let case = Case::from_document(world, &document, Path::new(""))?;
        Ok(Case { reading_seconds: start.elapsed().as_secs_f64(), ..case })
    }
}
