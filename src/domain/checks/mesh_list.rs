//! Unrelated meshes of one domain (Deng and Feng 2002, example 10): finding one's cells from another's.

use crate::domain::Domain;
use crate::domain::interfaces::BoxIndex;
use crate::error::Result;
use crate::geometry::{Point, Polygon, bounds};
use crate::patches::PatchMesh;
use crate::text::rounded;

/// Polygons that stand for one curved wall differ, so a fine cell may lie outside by this fraction of a coarse one.
const REACH: f64 = 0.5;

/// The patches of a mesh, searchable by position.
pub(crate) struct CellFinder<'a> {
    mesh: &'a PatchMesh,
    index: BoxIndex,
}

impl<'a> CellFinder<'a> {
    pub fn new(mesh: &'a PatchMesh) -> Self {
        let surroundings = |[low, high]: [Point; 2]| {
            let margin = Point::new(1.0, 1.0) * (REACH * (high - low).length());
            [low - margin, high + margin]
        };
        let boxes = mesh.patches.iter().map(|patch| surroundings(bounds(patch.polygon().corners())));
        Self { mesh, index: BoxIndex::new(boxes.enumerate()) }
    }

    /// The patches that overlap a cell, or failing that the nearest ones.
    pub fn near(&self, cell: &Polygon) -> Vec<usize> {
        let [low, high] = bounds(cell.corners());
        let near = self.index.meeting([low, high]);
        let meets = |&patch: &usize| {
            let [start, end] = bounds(self.mesh.patches[patch].polygon().corners());
            start.x <= high.x && start.y <= high.y && low.x <= end.x && low.y <= end.y
        };
        Some(near.iter().copied().filter(meets).collect::<Vec<_>>()).filter(|met| !met.is_empty()).unwrap_or(near)
    }
}

/// Each mesh of the list must have more cells than the one before, and cover the same ground.
pub(crate) fn refuse_unrelated_meshes(domain: &Domain) -> Result<()> {
    let finer = domain.coarser.iter().skip(1).chain([domain]);
    for (number, (coarse, fine)) in (1..).zip(domain.coarser.iter().zip(finer)) {
        let (cells, meshes) =
            ([coarse, fine].map(|own| own.cells(0)), [coarse, fine].map(|own| PatchMesh::new(own, 0)));
        let listed = fine.subdomains.iter().find(|own| own.is_listed).unwrap_or(&fine.subdomains[0]);
        let refuse = |problem: String| {
            let problem = format!("meshes {number} and {} of the list {problem}", number + 1);
            Err(listed.place.error(problem, "list meshes of one domain, from the coarsest to the finest"))
        };
        if cells[0] >= cells[1] {
            return refuse(format!("have {} and {} cells", cells[0], cells[1]));
        }
        if (coarse.area() / fine.area() - 1.0).abs() > 0.25 {
            return refuse(format!("have the areas {} and {}", rounded(coarse.area(), 6), rounded(fine.area(), 6)));
        }
        let finder = CellFinder::new(&meshes[0]);
        if let Some(stray) = meshes[1].patches.iter().find(|patch| finder.near(&patch.polygon()).is_empty()) {
            return refuse(format!("differ: only the second covers {}", stray.shape.centroid()));
        }
    }
    Ok(())
}
