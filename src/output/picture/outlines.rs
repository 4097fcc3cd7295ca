//! The walls, the interfaces and the edges of the mesh, as polylines in pixels.

use super::view::View;
use crate::domain::{Border, Domain};
use crate::geometry::{Outline, Point, bounds, on_reference_side};
use crate::patches::PatchMesh;

/// A curve is drawn in pieces of about this many pixels, and in no more than so many.
const PIECE: f64 = 4.0;
const MOST_PIECES: usize = 4096;

/// The mesh is drawn no finer than leaves this many pixels to a cell on average.
const LEAST_CELL_AREA: f64 = 30.0;

/// The pieces for a curve in a box of pixels.
fn smooth_pieces([low, high]: [Point; 2]) -> usize {
    (((high - low).length() / PIECE) as usize).min(MOST_PIECES).next_power_of_two()
}

/// The wanted border edges in view. The finest mesh has `resolution` edges along each.
pub(super) fn borders(
    view: View,
    domain: &Domain,
    resolution: usize,
    is_wanted: impl Fn(usize) -> bool,
) -> Vec<Vec<Point>> {
    let polyline = |border: &Border| {
        let [low, high] = bounds(border.ends);
        let margin = Point::new(2.0, 2.0) * border.bulge();
        let smooth = smooth_pieces(view.find([low - margin, high + margin])?);
        // The cells of a linear velocity are polygons.
        let pieces = if domain.pair.cell_degree() > 1 { smooth } else { smooth.min(1 << resolution.trailing_zeros()) };
        Some(border.polyline(pieces).map(|point| view.to_pixels(point)).collect())
    };
    (0..domain.borders.len())
        .filter(|&edge| is_wanted(edge))
        .filter_map(|edge| polyline(&domain.borders[edge]))
        .collect()
}

/// The edges in view after as many of the refinements as can be seen, and the number of those.
pub(super) fn mesh(view: View, domain: &Domain, refinements: u32, fluid_pixels: usize) -> (Vec<Vec<Point>>, u32) {
    let is_in_view = |cell: &Outline| view.find(cell.bounds()).is_some();
    let input = PatchMesh::new(domain, 0);
    let mut cells: Vec<Outline> =
        (0..input.patches.len()).map(|patch| input.outline(patch)).filter(is_in_view).collect();
    let mut done = 0;
    while done < refinements && 4.0 * cells.len() as f64 * LEAST_CELL_AREA <= fluid_pixels as f64 {
        cells = cells.iter().flat_map(Outline::children).filter(is_in_view).collect();
        done += 1;
    }
    let rim = |cell: &Outline| {
        let is_curved = !cell.is_straight() && (domain.pair.cell_degree() > 1 || done < refinements);
        let pieces = view.find(cell.bounds()).filter(|_| is_curved).map_or(1, smooth_pieces);
        let corners = cell.polygon.corner_count();
        let along =
            |step: usize| on_reference_side(corners, step / pieces % corners, (step % pieces) as f64 / pieces as f64);
        let points = (0..=corners * pieces).map(along);
        let offsets = if is_curved { cell.offsets(points.clone()) } else { vec![Point::default(); corners + 1] };
        points.zip(offsets).map(|(point, offset)| view.to_pixels(cell.polygon.at(point) + offset)).collect()
    };
    (cells.iter().map(rim).collect(), done)
}
