//! Narrow gaps: where a long wall edge faces another wall at a short distance.

use super::Domain;
use crate::geometry::{BoxIndex, bounds};

/// A wall edge of the input meshes, and the fluid in front of it.
pub(crate) struct Gap {
    pub length: f64,
    /// From the edge's midpoint along its normal.
    pub width: f64,
}

impl Gap {
    pub fn slenderness(&self) -> f64 {
        self.length / self.width
    }
}

/// The gaps that are at least so slender, of the edges whose cells are at least so stretched.
pub(crate) fn narrow_gaps(domain: &Domain, least_stretch: f64, least_slenderness: f64) -> Vec<Gap> {
    let held = (0..domain.borders.len()).filter(|&border| domain.is_held(border));
    let index = BoxIndex::new(held.map(|border| (border, bounds(domain.borders[border].ends))));
    let mut gaps = Vec::new();
    for (number, border) in domain.borders.iter().enumerate() {
        let cell = domain.subdomains[border.subdomain].mesh.triangle(border.side.cell);
        if !domain.is_wall(number) || cell.stretch() < least_stretch {
            continue;
        }
        let start = border.at(0.5);
        let ray = border.vector().normal() * (-1.0 / least_slenderness);
        let hit = |other: usize| {
            let other = &domain.borders[other];
            let crossing = ray.cross(other.vector());
            let along_ray = (other.ends[0] - start).cross(other.vector()) / crossing;
            let along_other = (other.ends[0] - start).cross(ray) / crossing;
            let is_hit = crossing > 0.0 && 0.0 < along_ray && along_ray <= 1.0 && (0.0..=1.0).contains(&along_other);
            is_hit.then(|| along_ray * ray.length())
        };
        let widths = index.meeting(bounds([start, start + ray])).into_iter().filter_map(hit);
        gaps.extend(widths.min_by(f64::total_cmp).map(|width| Gap { length: border.length(), width }));
    }
    gaps
}
