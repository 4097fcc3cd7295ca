//! From the corners that a file lists to the triangles that a mesh stores.

use crate::geometry::{Point, Triangle, next};
use crate::mesh::is_degenerate;

/// Counter-clockwise triangles of a cell's `vertices`. A quadrilateral is cut along the shorter of the diagonals that
/// lie inside it.
pub(super) fn cut_into_triangles(vertices: &[Point]) -> Option<Vec<[usize; 3]>> {
    let shape = |triangle: &[usize; 3]| Triangle::new(triangle.map(|vertex| vertices[vertex]));
    let length = |a: usize, b: usize| (vertices[a] - vertices[b]).length();
    let [a, b, c, d] = [0, 1, 2, 3];
    let ways = match vertices.len() {
        3 => vec![vec![[a, b, c]]],
        4 => {
            let mut ways = vec![vec![[b, c, a], [d, a, c]], vec![[a, b, d], [c, d, b]]];
            // The margin keeps rounding from deciding for a rectangle.
            if length(b, d) < 0.999_999 * length(a, c) {
                ways.reverse();
            }
            ways
        }
        _ => return None,
    };
    ways.into_iter().find_map(|mut triangles| {
        let clockwise = shape(&triangles[0]).area() < 0.0;
        if clockwise {
            triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        triangles.iter().map(shape).all(|shape| shape.area() > 0.0 && !is_degenerate(&shape)).then_some(triangles)
    })
}

/// The smoother relaxes side 1 last, and on right triangles it is fastest if that is the hypotenuse.
pub(super) fn longest_side_second(vertices: &[Point], mut corners: [usize; 3]) -> [usize; 3] {
    let lengths = Triangle::new(corners.map(|vertex| vertices[vertex])).sides().map(Point::length);
    corners.rotate_left((0..3).max_by(|&a, &b| lengths[next(a)].total_cmp(&lengths[next(b)])).unwrap_or(0));
    corners
}
