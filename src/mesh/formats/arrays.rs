//! A mesh that a program gives from memory. It passes the same checks as a file; nodes and elements count from 0.

use std::collections::HashSet;
use std::hash::{Hash, Hasher};

use super::flaw::{Flaw, Step};
use super::records::{Element, Groups, MeshFile, Records};
use crate::error::{ErrorKind, Place, Result};
use crate::mesh::curves::Curve;
use crate::mesh::edge_key;
use crate::text::composed;

const GIVE_SIDES: &str = "give each edge by two neighbouring corners of a cell";

#[derive(Clone, Debug)]
pub(crate) struct MeshArrays {
    pub vertices: Vec<[f64; 2]>,
    /// The corners of all cells, and where each cell's end.
    pub corners: Vec<usize>,
    pub cell_ends: Vec<usize>,
    /// Each with its name and its edges.
    pub curves: Vec<(String, Vec<[usize; 2]>)>,
}

impl Hash for MeshArrays {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.vertices.iter().for_each(|vertex| vertex.map(f64::to_bits).hash(hasher));
        (&self.corners, &self.cell_ends, &self.curves).hash(hasher);
    }
}

impl MeshArrays {
    pub fn read(&self, place: &Place) -> Result<MeshFile> {
        // The program wrote no key.
        let place = Place { key: String::new(), ..place.clone() };
        let outcome = self.records().and_then(|records| records.into_file(&[], GIVE_SIDES));
        let mut file = outcome.map_err(|flaw| place.error(flaw.problem, flaw.cure).of_kind(ErrorKind::InvalidMesh))?;
        // The curves' numbers are ours, and must not pass for names.
        for curve in file.parts.iter_mut().flat_map(|part| &mut part.curves) {
            *curve = Curve::named(&curve.names[0]);
        }
        Ok(file)
    }

    fn cells(&self) -> impl Iterator<Item = &[usize]> {
        let starts = [0].into_iter().chain(self.cell_ends.iter().copied());
        starts.zip(&self.cell_ends).map(|(start, &end)| &self.corners[start..end])
    }

    fn records(&self) -> Result<Records, Flaw> {
        if self.cell_ends.is_empty() {
            return Err(Flaw::new(None, "the mesh has no cells", "give triangles or quadrilaterals"));
        }
        let mut records = Records::default();
        for (tag, &[x, y]) in (0..).zip(&self.vertices) {
            records.add_node(0, tag, [x, y, 0.0])?;
        }
        for (tag, corners) in (0..).zip(self.cells()) {
            if !(3..=4).contains(&corners.len()) {
                return Err(Flaw::new(
                    None,
                    format!("element {tag} has {} corners", corners.len()),
                    "give three or four",
                ));
            }
            if let Some(vertex) = corners.iter().find(|&&vertex| vertex >= self.vertices.len()) {
                let problem = format!("element {tag} uses vertex {vertex}, but there are only {}", self.vertices.len());
                return Err(Flaw::new(None, problem, "count the vertices from 0"));
            }
            records.add_element(Element::new(tag, corners), Groups::default())?;
        }
        self.check_curves()?;
        for (number, (name, edges)) in (1..).zip(&self.curves) {
            records.names.insert((1, number), composed(name));
            let groups = records.group(Some(number));
            for (tag, ends) in (0..).zip(edges) {
                records.add_element(Element::new(tag, ends), groups)?;
            }
        }
        Ok(records)
    }

    /// A mistyped edge would otherwise leave a silent wall in the middle of an inlet.
    fn check_curves(&self) -> Step {
        let mut unmatched: HashSet<[usize; 2]> =
            self.curves.iter().flat_map(|(_, edges)| edges).map(|&ends| edge_key(ends)).collect();
        for corners in self.cells() {
            for (side, &start) in corners.iter().enumerate() {
                unmatched.remove(&edge_key([start, corners[(side + 1) % corners.len()]]));
            }
        }
        for (name, edges) in &self.curves {
            if name.is_empty() || edges.is_empty() {
                return Err(Flaw::new(None, format!("the curve `{name}` lacks a name or edges"), "give it both"));
            }
            if let Some(ends) = edges.iter().find(|&&ends| unmatched.contains(&edge_key(ends))) {
                let problem = format!("the edge {ends:?} of the curve `{name}` is no side of a cell");
                return Err(Flaw::new(None, problem, GIVE_SIDES));
            }
        }
        Ok(())
    }
}
