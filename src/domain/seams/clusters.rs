//! Clusters: vertices that are one point, or a period apart, and so move together.

use std::collections::BTreeMap;

use super::links::Link;
use super::sides::{End, Sides, Vertex};
use crate::geometry::Point;

pub(super) struct Clusters {
    /// Each vertex with its offset from the first.
    members: Vec<Vec<(Vertex, Point)>>,
    /// The cluster of a vertex, and its offset.
    of_vertices: BTreeMap<Vertex, (usize, Point)>,
}

impl Clusters {
    /// Moves the vertices of each cluster to that of the first-listed subdomain.
    pub fn merge(sides: &mut Sides, links: &[Link]) -> Self {
        let mut partners = BTreeMap::<Vertex, Vec<(Vertex, Point)>>::new();
        for [a, b] in links.iter().flat_map(|link| link.common_ends(|edge| sides.edge(edge))) {
            for (from, to) in [(a, b), (b, a)] {
                partners
                    .entry(sides.vertex(from))
                    .or_default()
                    .push((sides.vertex(to), sides.shift(from) - sides.shift(to)));
            }
        }
        let mut clusters = Self { members: Vec::new(), of_vertices: BTreeMap::new() };
        for &first in partners.keys() {
            let mut members = Vec::new();
            let mut pending = vec![(first, Point::default())];
            while let Some((vertex, offset)) = pending.pop() {
                if !clusters.has(vertex) {
                    clusters.of_vertices.insert(vertex, (clusters.members.len(), offset));
                    members.push((vertex, offset));
                    pending.extend(partners[&vertex].iter().map(|&(other, step)| (other, offset + step)));
                }
            }
            if !members.is_empty() {
                clusters.members.push(members);
                clusters.put(sides, first, sides.place(first));
            }
        }
        clusters
    }

    pub fn has(&self, vertex: Vertex) -> bool {
        self.of_vertices.contains_key(&vertex)
    }

    /// Moves an end to a shifted position, and its cluster with it.
    pub fn move_end(&self, sides: &mut Sides, end: End, position: Point) {
        self.put(sides, sides.vertex(end), position - sides.shift(end));
    }

    fn put(&self, sides: &mut Sides, vertex: Vertex, place: Point) {
        let Some(&(cluster, own_offset)) = self.of_vertices.get(&vertex) else { return sides.put(vertex, place) };
        for &(member, offset) in &self.members[cluster] {
            sides.put(member, place + (offset - own_offset));
        }
    }
}
