//! The numbers of the points in a rank's piece. Its patches share those on their common sides, within each subdomain.

use super::drawing::Drawing;
use crate::disjoint_sets::DisjointSets;
use crate::geometry::reference_corners;
use crate::mesh::CellSide;
use crate::patches::{Across, LocalMesh};

/// Patches are counted by their places in the file. Each brings the points that no earlier one has, in its own order.
pub(super) struct PointNumbers {
    /// The first of those for each patch, and the end of the last.
    starts: Vec<usize>,
    /// The numbers of the points on the rims, patch by patch.
    rims: Vec<usize>,
    rim_length: usize,
    /// Of a patch.
    inner_points: usize,
}

/// The side that a side shares its points with: one of this rank's, in the same subdomain, and not across a period.
fn joined_side(local_mesh: &LocalMesh, side: CellSide) -> Option<CellSide> {
    /// As a fraction of the side.
    const SAME_POINT: f64 = 1e-6;
    let mesh = &local_mesh.mesh;
    let Across::Twin(twin) = mesh.across(side) else { return None };
    let [own, other] = [side, twin].map(|side| &mesh.patches[side.cell]);
    let corners = reference_corners(mesh.corners);
    let start = own.polygon().at(corners[side.side]);
    let miss = other.polygon().at(corners[(twin.side + 1) % mesh.corners]) - start;
    let is_in_place = miss.length() <= SAME_POINT * own.polygon().side(side.side).length() + start.rounding();
    (local_mesh.is_own(twin.cell) && own.subdomain == other.subdomain && is_in_place).then_some(twin)
}

impl PointNumbers {
    pub fn new(local_mesh: &LocalMesh, drawing: &Drawing, patches: &[usize]) -> Self {
        let corners = drawing.rim.corners;
        let steps = drawing.rim.resolution;
        let rim_length = drawing.rim_length();
        let mut places = vec![0; patches.len()];
        patches.iter().enumerate().for_each(|(place, &patch)| places[local_mesh.position(patch)] = place);
        // Sides, and the corners at their starts, are counted through the patches.
        let number = |side: CellSide| places[local_mesh.position(side.cell)] * corners + side.side % corners;
        let sides = || patches.iter().flat_map(|&patch| local_mesh.mesh.sides_of(patch));
        let twins: Vec<Option<CellSide>> = sides().map(|side| joined_side(local_mesh, side)).collect();

        let mut vertices = DisjointSets::new(twins.len());
        for (side, twin) in twins.iter().enumerate().filter_map(|(side, twin)| Some((side, (*twin)?))) {
            vertices.join(side, number(CellSide { side: twin.side + 1, ..twin }));
        }
        let mut of_vertices = vec![None; twins.len()];

        let inner_points = drawing.points.len() - rim_length;
        let mut numbers = Self { starts: vec![0], rims: Vec::new(), rim_length, inner_points };
        for place in 0..patches.len() {
            let mut fresh = numbers.starts[place]..;
            let mut fresh = || fresh.next().unwrap_or_default();
            for side in place * corners..(place + 1) * corners {
                let earlier = twins[side].map(number).filter(|&twin| twin < side);
                for step in 0..steps {
                    let point = match earlier {
                        _ if step == 0 => *of_vertices[vertices.find(side)].get_or_insert_with(&mut fresh),
                        Some(twin) => numbers.rims[twin * steps + steps - step],
                        None => fresh(),
                    };
                    numbers.rims.push(point);
                }
            }
            numbers.starts.push(fresh() + inner_points);
        }
        numbers
    }

    pub fn count(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// The number of a point of the patch at this place.
    #[inline]
    pub fn number(&self, place: usize, point: usize) -> usize {
        match point.checked_sub(self.rim_length) {
            Some(inner) => self.starts[place + 1] - self.inner_points + inner,
            None => self.rims[place * self.rim_length + point],
        }
    }

    /// Of the values at all points of that patch, those at the points that it brings.
    pub fn brought<T>(&self, place: usize, values: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        let is_brought =
            move |point: usize| point >= self.rim_length || self.number(place, point) >= self.starts[place];
        values.into_iter().enumerate().filter(move |&(point, _)| is_brought(point)).map(|(_, value)| value)
    }
}
