//! Where the separate regions of a domain lie, in words.

use super::Domain;
use super::border::{Border, Exposure, tolerance};
use crate::geometry::{Point, bounds, closest_approach};
use crate::text::rounded;

impl Domain {
    /// Whether a border edge has fluid on both sides, and joins nothing.
    pub fn is_thin_wall(&self, border: usize) -> bool {
        self.exposures[border] == Exposure::ThinWall
    }

    /// A region by the name of its first subdomain, with its size and its distance from the nearest other region.
    pub fn locate_region(&self, region: usize) -> String {
        let (own, others): (Vec<&Border>, Vec<&Border>) =
            self.borders.iter().partition(|border| self.part_of[border.subdomain] == region);
        let ends = |borders: &[&Border]| borders.iter().map(|border| border.ends).collect::<Vec<[Point; 2]>>();
        let [low, high] = bounds(own.iter().flat_map(|border| border.ends));
        let [width, height] = (high - low).coordinates().map(|length| rounded(length, 6));
        let mut text = format!("`{}` ({width} by {height}, from {low}", self.region_name(region));
        if let Some(approach) = closest_approach(&ends(&own), &ends(&others)) {
            let other = others[approach.edges[1]];
            let name = self.region_name(self.part_of[other.subdomain]);
            text += &if approach.distance <= tolerance(own[approach.edges[0]], other) {
                format!(", touching `{name}`")
            } else {
                format!(", {} away from `{name}`", rounded(approach.distance, 3))
            };
        }
        text + ")"
    }

    fn region_name(&self, region: usize) -> &str {
        let first = self.part_of.iter().position(|&own| own == region).unwrap_or(0);
        &self.subdomains[first].name
    }
}
