//! A scalar basis on a cell: its unknowns, its shape functions, and how it passes to a finer mesh.

use super::coordinates::{Coordinates, Split};
use super::jet::Jet;
use super::quadrature::halved_edge_rule;
use crate::geometry::{Polygon, on_reference_side, reference_corners};

/// A kind of unknown. Those at vertices and edges stand for one at each, shared with the neighbours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unknown {
    VertexValues,
    /// At the midpoints.
    EdgeValues,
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
        let mut inside = 0..;
        for &kind in self.unknowns {
            let mut add_inside = |point| inside.next().map(|index| Node { kind, site: Entity::Inside(index), point });
            match kind {
                Unknown::VertexValues => nodes.extend((0..corners).map(|corner| Node {
                    kind,
                    site: Entity::Vertex(corner),
                    point: reference_corners(corners)[corner],
                })),
                Unknown::EdgeValues | Unknown::EdgeMeans | Unknown::NormalBubbles => {
                    nodes.extend((0..corners).map(|side| Node {
                        kind,
                        site: Entity::Edge(side),
                        point: on_reference_side(corners, side, 0.5),
                    }));
                }
                Unknown::Value(point) => nodes.extend(add_inside(point)),
                Unknown::Bubble => nodes.extend(add_inside(Split::Whole.piece(corners, 0).middle())),
            }
        }
        nodes
    }

    /// The number of nodes at a vertex, at an edge and inside a cell.
    pub fn counts(&self) -> [usize; 3] {
        let count = |is_at: fn(&Unknown) -> bool| self.unknowns.iter().filter(|kind| is_at(kind)).count();
        let vertex = count(|kind| *kind == Unknown::VertexValues);
        let inside = count(|kind| matches!(kind, Unknown::Value(_) | Unknown::Bubble));
        [vertex, self.unknowns.len() - vertex - inside, inside]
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
        self.counts()[2] == self.unknowns.len()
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

    /// The means of the shape functions over a stretch of a side, given as fractions of it.
    pub fn means(&self, cell: &Polygon, side: usize, [start, end]: [f64; 2]) -> Vec<f64> {
        let mut means = Vec::new();
        for (fraction, weight) in halved_edge_rule() {
            let shapes = self.at(cell, on_reference_side(cell.corner_count(), side, start + fraction * (end - start)));
            means.resize(shapes.len(), 0.0);
            means.iter_mut().zip(shapes).for_each(|(mean, shape)| *mean += weight * shape.value);
        }
        means
    }
}
