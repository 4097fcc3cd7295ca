//! A scalar basis on a cell: its unknowns, its shape functions, and how it passes to a finer mesh.

use super::coordinates::{Coordinates, Split};
use super::jet::Jet;
use super::lagrange;
use super::quadrature::halved_edge_rule;
use crate::geometry::{Point, Polygon, on_reference_side, reference_corners};
use crate::legendre::{gauss_rule, lagrange_polynomial, lobatto_points};

/// A kind of unknown. Those at vertices and edges stand for one at each, shared with the neighbours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unknown {
    VertexValues,
    /// At the midpoints.
    EdgeValues,
    /// The values on the edges and inside that the [nodal basis](lagrange) of this degree has.
    Lagrange(usize),
    EdgeMeans,
    /// The size of a bubble on each edge, in the direction of the edge's normal only.
    NormalBubbles,
    /// The cell's own value at a reference point.
    Value([f64; 2]),
    /// The size of the cell's own bubble.
    Bubble,
}

/// How a function passes to a finer mesh. The sections are those of Deng and Feng 2002.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transfer {
    /// For a continuous basis. Where the spaces are nested, this is the injection (5.1).
    Interpolation,
    /// Interpolation of what is left without the bubbles (5.2).
    DroppedBubbles,
    /// Each cell interpolates its parent, and `solver.prolongation` settles where cells disagree (5.3). A cell
    /// inherits the size of its parent's bubble, and interpolates the rest.
    Averaging,
    /// For a discontinuous basis. A fine piece within one coarse piece takes its function, and any other the mean over
    /// its intersections (equations 5.41 and 5.56).
    Intersections,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Basis {
    /// In the order of the shape functions.
    pub unknowns: &'static [Unknown],
    pub split: Split,
    pub shapes: fn(&Coordinates) -> Vec<Jet>,
    pub transfer: Transfer,
}

/// What a node is attached to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Entity {
    Vertex(usize),
    Edge(usize),
    /// Counted among the cell's own.
    Inside(usize),
}

/// One unknown of a cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub kind: Unknown,
    pub site: Entity,
    /// For one on an edge: its place among the [`Basis::steps`] from the start of the side.
    pub step: usize,
    /// In the reference cell.
    pub point: [f64; 2],
}

impl Node {
    pub fn is_bubble(&self) -> bool {
        matches!(self.kind, Unknown::Bubble | Unknown::NormalBubbles)
    }
}

impl Basis {
    /// The nodes of a cell with this many corners.
    pub fn nodes(&self, corners: usize) -> Vec<Node> {
        let mut nodes = Vec::new();
        let mut inner = 0..;
        let mut inside =
            |kind, point| inner.next().map(|index| Node { kind, site: Entity::Inside(index), step: 0, point });
        let on_edges = |kind| {
            let places = (0..corners).flat_map(|side| (1..self.steps()).map(move |step| (side, step)));
            places.map(move |(side, step)| {
                let point = on_reference_side(corners, side, lobatto_points(self.steps())[step]);
                Node { kind, site: Entity::Edge(side), step, point }
            })
        };
        for &kind in self.unknowns {
            match kind {
                Unknown::VertexValues => nodes.extend((0..corners).map(|corner| Node {
                    kind,
                    site: Entity::Vertex(corner),
                    step: 0,
                    point: reference_corners(corners)[corner],
                })),
                Unknown::EdgeValues | Unknown::EdgeMeans | Unknown::NormalBubbles => nodes.extend(on_edges(kind)),
                Unknown::Lagrange(degree) => {
                    nodes.extend(on_edges(kind));
                    nodes.extend(lagrange::inner_nodes(degree).filter_map(|point| inside(kind, point)));
                }
                Unknown::Value(point) => nodes.extend(inside(kind, point)),
                Unknown::Bubble => nodes.extend(inside(kind, Polygon::reference(corners).middle())),
            }
        }
        nodes
    }

    /// The number of nodes at a vertex, at an edge and inside a cell.
    pub fn counts(&self) -> [usize; 3] {
        let add = |[vertex, edge, cell]: [usize; 3], kind: &Unknown| match kind {
            Unknown::VertexValues => [vertex + 1, edge, cell],
            Unknown::EdgeValues | Unknown::EdgeMeans | Unknown::NormalBubbles => [vertex, edge + 1, cell],
            Unknown::Lagrange(degree) => [vertex, edge + degree - 1, cell + (degree - 1) * (degree - 2) / 2],
            Unknown::Value(_) | Unknown::Bubble => [vertex, edge, cell + 1],
        };
        self.unknowns.iter().fold([0; 3], add)
    }

    /// An edge is so many steps long, and has its nodes between them. It has room for one at least.
    pub fn steps(&self) -> usize {
        self.lagrange_degree().unwrap_or(2)
    }

    fn lagrange_degree(&self) -> Option<usize> {
        if let [.., Unknown::Lagrange(degree)] = self.unknowns { Some(*degree) } else { None }
    }

    pub fn has_vertex_nodes(&self) -> bool {
        self.unknowns.contains(&Unknown::VertexValues)
    }

    /// Whether the sum of all bubbles is continuous, and so lies in the span of the other shape functions.
    pub fn has_dependent_bubbles(&self) -> bool {
        self.unknowns.contains(&Unknown::Bubble) && self.transfer == Transfer::Averaging
    }

    /// Whether cells share no node.
    pub fn is_broken(&self) -> bool {
        self.counts()[..2] == [0, 0]
    }

    pub fn is_constant(&self) -> bool {
        self.counts() == [0, 0, 1]
    }

    /// The shape functions at a reference point.
    pub fn at(&self, cell: &Polygon, point: [f64; 2]) -> Vec<Jet> {
        self.on_piece(cell, point, self.split.locate(point))
    }

    /// The shape functions as one piece has them, even on its border.
    pub fn on_piece(&self, cell: &Polygon, point: [f64; 2], piece: usize) -> Vec<Jet> {
        (self.shapes)(&Coordinates { cell, point, split: self.split, piece })
    }

    /// A scalar function with these coefficients, at a reference point.
    pub fn value(&self, cell: &Polygon, coefficients: &[f64], point: [f64; 2]) -> f64 {
        coefficients
            .iter()
            .zip(self.at(cell, point))
            .fold(0.0, |sum, (coefficient, shape)| sum + coefficient * shape.value)
    }

    /// The vector function with these coefficients, of a reference point.
    pub fn function<'a>(&'a self, cell: &'a Polygon, coefficients: &'a [Point]) -> impl Fn([f64; 2]) -> Point {
        let interpolant = self.lagrange_degree().map(|degree| lagrange::interpolant(degree, coefficients));
        move |point| match &interpolant {
            Some(interpolant) => interpolant(point),
            None => {
                let terms = coefficients.iter().zip(self.at(cell, point));
                terms.fold(Point::default(), |sum, (&coefficient, shape)| sum + coefficient * shape.value)
            }
        }
    }

    /// The values of the shape functions at a fraction of a side. Those that vanish there are exactly zero.
    pub fn on_side(&self, cell: &Polygon, side: usize, fraction: f64) -> Vec<f64> {
        /// Smaller values are only rounding.
        const SMALLEST: f64 = 1e-14;
        let Some(degree) = self.lagrange_degree() else {
            let shapes = self.at(cell, on_reference_side(cell.corner_count(), side, fraction)).into_iter();
            return shapes.map(|shape| if shape.value.abs() > SMALLEST { shape.value } else { 0.0 }).collect();
        };
        let mut values = vec![0.0; (degree + 1) * (degree + 2) / 2];
        let nodes = [side].into_iter().chain((3 + side * (degree - 1)..).take(degree - 1)).chain([(side + 1) % 3]);
        for (step, node) in nodes.enumerate() {
            values[node] = lagrange_polynomial(lobatto_points(degree), step, fraction);
        }
        values
    }

    /// A rule that is exact for products of two of those.
    pub fn side_rule(&self) -> Vec<(f64, f64)> {
        self.lagrange_degree().map_or_else(|| halved_edge_rule().collect(), |degree| gauss_rule(degree + 1).into())
    }

    /// The means of the shape functions over a side.
    pub fn means(&self, cell: &Polygon, side: usize) -> Vec<f64> {
        let mut means = Vec::new();
        for (fraction, weight) in self.side_rule() {
            let shapes = self.on_side(cell, side, fraction);
            means.resize(shapes.len(), 0.0);
            means.iter_mut().zip(shapes).for_each(|(mean, shape)| *mean += weight * shape);
        }
        means
    }
}
