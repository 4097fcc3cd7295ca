//! A point of a cell, in each of the coordinate systems that shape functions are written in.

use super::jet::Jet;
use crate::geometry::{Point, Polygon, Triangle, next, reference_corners};

/// The pieces of a cell on which a basis is smooth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Split {
    Whole,
    /// The four children of a triangle.
    Quartered,
    /// Piece `k` has the corners `k` and `k + 1` of a triangle, and its barycentre.
    Barycentric,
}

impl Split {
    pub fn count(self) -> usize {
        match self {
            Self::Whole => 1,
            Self::Quartered => 4,
            Self::Barycentric => 3,
        }
    }

    /// A piece of the reference cell with this many corners.
    pub fn piece(self, corners: usize, piece: usize) -> Polygon {
        let corner = |index: usize| Point::from(reference_corners(corners)[index]);
        let whole = Polygon::reference(corners);
        match self {
            Self::Whole => whole,
            Self::Quartered => whole.children()[piece],
            Self::Barycentric => Polygon::new(&[corner(piece), corner(next(piece)), whole.middle().into()]),
        }
    }

    /// The piece that holds a reference point, or is nearest to it.
    pub fn locate(self, [s, t]: [f64; 2]) -> usize {
        let barycentric = [1.0 - s - t, s, t];
        match self {
            Self::Whole => 0,
            Self::Quartered => barycentric.iter().position(|&coordinate| coordinate > 0.5).unwrap_or(3),
            Self::Barycentric => next((0..3).min_by(|&a, &b| barycentric[a].total_cmp(&barycentric[b])).unwrap_or(0)),
        }
    }
}

pub(crate) struct Coordinates<'a> {
    pub cell: &'a Polygon,
    /// In the reference cell.
    pub point: [f64; 2],
    pub split: Split,
    pub piece: usize,
}

/// The two coordinates along these axes of a point, with their gradients.
fn along(axes: [Point; 2], values: [f64; 2]) -> [Jet; 2] {
    let gradients = Triangle { origin: Point::default(), axes }.gradients();
    [0, 1].map(|axis| Jet { value: values[axis], gradient: gradients[axis] })
}

impl Coordinates<'_> {
    /// Those of the reference cell, from 0 to 1.
    pub fn reference(&self) -> [Jet; 2] {
        along(self.cell.tangents(self.point), self.point)
    }

    /// Of a triangle; coordinate `k` is 1 at corner `k`.
    pub fn barycentric(&self) -> [Jet; 3] {
        let [s, t] = self.reference();
        [1.0 - s - t, s, t]
    }

    /// The barycentric coordinates in the piece of a split triangle.
    pub fn within_piece(&self) -> [Jet; 3] {
        let piece = self.split.piece(3, self.piece).frame;
        let axes = piece.axes.map(|axis| self.cell.at_origin().at(axis.coordinates()));
        let [s, t] = along(axes, piece.locate(self.point.into()));
        [1.0 - s - t, s, t]
    }

    /// Affine coordinates of a quadrilateral, in which the midpoints of its edges are (0, -1), (1, 0), (0, 1), (-1, 0).
    pub fn axes(&self) -> [Jet; 2] {
        self.axes_at(self.point)
    }

    /// The same at another reference point.
    pub fn axes_at(&self, point: [f64; 2]) -> [Jet; 2] {
        let cell = self.cell.at_origin();
        let frame = cell.part(cell.middle(), 0.5).frame;
        along(frame.axes, frame.locate(cell.at(point)))
    }

    /// A cell's `count` shape functions, of which only those at `nodes` live on this piece.
    pub fn spread<const N: usize>(count: usize, nodes: [usize; N], shapes: [Jet; N]) -> Vec<Jet> {
        let mut all = vec![Jet::default(); count];
        nodes.into_iter().zip(shapes).for_each(|(node, shape)| all[node] = shape);
        all
    }
}
