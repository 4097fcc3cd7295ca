//! Gmsh's element types, by their numbers in `GmshDefines.h`.
//!
//! An element lists its corners, then the inner nodes of its sides, and then, if it is complete, those of its interior.

/// The types of each order from 1 to 10. Without interior nodes, one type is both complete and incomplete.
const LINES: [i64; 10] = [1, 8, 26, 27, 28, 62, 63, 64, 65, 66];
const TRIANGLES: [i64; 10] = [2, 9, 21, 23, 25, 42, 43, 44, 45, 46];
const INCOMPLETE_TRIANGLES: [i64; 10] = [2, 9, 20, 22, 24, 52, 53, 54, 55, 56];
const QUADRANGLES: [i64; 10] = [3, 10, 36, 37, 38, 47, 48, 49, 50, 51];
const INCOMPLETE_QUADRANGLES: [i64; 10] = [3, 16, 39, 40, 41, 57, 58, 59, 60, 61];
const POINT: i64 = 15;

#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub corners: usize,
    pub order: usize,
    pub nodes: usize,
}

impl Shape {
    /// That of a point, a line, a triangle or a quadrangle.
    pub fn of_type(kind: i64) -> Option<Self> {
        let among = |types: [i64; 10], corners: usize, nodes: fn(usize) -> usize| {
            let order = 1 + types.iter().position(|&own| own == kind)?;
            Some(Self { corners, order, nodes: nodes(order) })
        };
        if kind == POINT {
            return Some(Self { corners: 1, order: 1, nodes: 1 });
        }
        among(TRIANGLES, 3, |order| (order + 1) * (order + 2) / 2)
            .or_else(|| among(QUADRANGLES, 4, |order| (order + 1) * (order + 1)))
            .or_else(|| among(LINES, 2, |order| order + 1))
            .or_else(|| among(INCOMPLETE_TRIANGLES, 3, |order| 3 * order))
            .or_else(|| among(INCOMPLETE_QUADRANGLES, 4, |order| 4 * order))
    }
}

/// Whether a type is that of a tetrahedron, a hexahedron, a prism, a pyramid or a polyhedron.
pub(super) fn is_volume(kind: i64) -> bool {
    matches!(kind, 4..=7 | 11..=14 | 17..=19 | 29..=33 | 35 | 71..=75 | 79..=83 | 87..=132 | 136 | 137)
}
