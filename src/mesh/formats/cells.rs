//! From the corners that a file lists to the triangles that a mesh stores.

use crate::geometry::{Point, Triangle, next};
use crate::mesh::is_degenerate;

/// Counter-clockwise triangles of a cell's `vertices`. A quadrilateral is cut along the shorter of the diagonals that
/// lie inside it.
pub(super) fn cut_into_triangles(vertices: &[Point]) -> Option<impl Iterator<Item = [usize; 3]> + use<>> {
    let shape = |triangle: &[usize; 3]| Triangle::new(triangle.map(|vertex| vertices[vertex]));
    let length = |a: usize, b: usize| (vertices[a] - vertices[b]).length();
    let [a, b, c, d] = [0, 1, 2, 3];
    let diagonals = [[[b, c, a], [d, a, c]], [[a, b, d], [c, d, b]]];
    let ways: &[[[usize; 3]; 2]] = match vertices.len() {
        3 => &[[[a, b, c]; 2]],
        // The margin keeps rounding from deciding for a rectangle.
        4 if length(b, d) < 0.999_999 * length(a, c) => &[diagonals[1], diagonals[0]],
        4 => &diagonals,
        _ => return None,
    };
    let count = vertices.len() - 2;
    ways.iter().copied().find_map(|mut triangles| {
        let clockwise = shape(&triangles[0]).area() < 0.0;
        if clockwise {
            triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        let is_sound = triangles[..count].iter().map(shape).all(|shape| shape.area() > 0.0 && !is_degenerate(&shape));
        is_sound.then(|| triangles.into_iter().take(count))
    })
}

/// The smoother relaxes side 1 last, and on right triangles it is fastest if that is the hypotenuse.
pub(super) fn longest_side_second(vertices: &[Point], mut corners: [usize; 3]) -> [usize; 3] {
    let lengths = Triangle::new(corners.map(|vertex| vertices[vertex])).sides().map(Point::length);
    corners.rotate_left((0..3).max_by(|&a, &b| lengths[next(a)].total_cmp(&lengths[next(b)])).unwrap_or(0));
    corners
}
