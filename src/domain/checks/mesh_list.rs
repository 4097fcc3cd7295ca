//! Unrelated meshes of one domain (Deng and Feng 2002, example 10) must really be of one domain.

use std::sync::Arc;

use crate::domain::Domain;
use crate::domain::subdomain::Subdomain;
use crate::error::Result;
use crate::geometry::{CellFinder, Polygon};
use crate::text::rounded;

/// Coarse polygons for a curved wall may miss this fraction of the area.
const LARGEST_CHANGE_OF_AREA: f64 = 0.25;

/// Each mesh of the list must have more cells than the one before, and cover the same ground.
pub(crate) fn refuse_unrelated_meshes(domain: &Domain) -> Result<()> {
    let finer = domain.coarser.iter().skip(1).map(Arc::as_ref).chain([domain]);
    for (number, (coarse, fine)) in (1..).zip(domain.coarser.iter().zip(finer)) {
        let listed = fine.subdomains.iter().find(|subdomain| subdomain.is_listed).unwrap_or(&fine.subdomains[0]);
        let refuse = |problem: String| {
            let problem = format!("meshes {number} and {} of the list {problem}", number + 1);
            Err(listed.place.error(problem, "list meshes of one domain, from the coarsest to the finest"))
        };
        if coarse.cells(0) >= fine.cells(0) {
            return refuse(format!("have {} and {} cells", coarse.cells(0), fine.cells(0)));
        }
        if (coarse.area() / fine.area() - 1.0).abs() > LARGEST_CHANGE_OF_AREA {
            return refuse(format!("have the areas {} and {}", rounded(coarse.area(), 6), rounded(fine.area(), 6)));
        }
        let finder = CellFinder::new(input_cells(coarse));
        if let Some(outside) = input_cells(fine).find(|cell| finder.near(cell).is_empty()) {
            return refuse(format!("differ: only the second covers {}", outside.frame.centroid()));
        }
    }
    Ok(())
}

fn input_cells(domain: &Domain) -> impl Iterator<Item = Polygon> {
    domain
        .subdomains
        .iter()
        .flat_map(|Subdomain { mesh, .. }| mesh.polygons(domain.pair.corners == 4).map(|sides| mesh.polygon(&sides)))
}
