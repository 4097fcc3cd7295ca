//! The functions on one nonmortar edge that the mortar condition fixes, taken from the trace of a velocity's basis.
//!
//! For edge means they are the constants. Otherwise they are the traces `f_i` of the nodes on the edge, without
//! bubbles. Their dual basis `d_i` has `mean(d_i f_j) = 1` for `i = j`, and 0 otherwise. So the L2 projection of a
//! function `t` onto them has the values `mean(d_i t)`.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use crate::element::{Basis, EDGE_RULE, Entity, Node, Split};
use crate::geometry::Polygon;
use crate::legendre::gauss_rule;

pub(crate) struct EdgeSpace {
    /// The nodes of a side from its start to its end, each by its [step](Basis::steps).
    pub(super) sites: Vec<usize>,
    /// A bubble on that side, which is set to zero: multigrid would need twice the iterations with it.
    pub(super) bubble: Option<usize>,
    /// Whether the cell has a bubble of any kind, which may not vanish on the side.
    pub(super) has_bubbles: bool,
    /// It is exact for the product of a dual function and a trace, where neither has a kink.
    pub(super) rule: &'static [(f64, f64)],
    /// Whether traces have a kink in the middle of an edge.
    pub(super) has_kink: bool,
    /// The function that is one at the start, and orthogonal to the multipliers that an end edge keeps: Legendre's
    /// polynomial, by its values at the nodes. Empty for edge means.
    pub(super) end_mode: Vec<f64>,
    nodal: Option<Nodal>,
}

struct Nodal {
    basis: &'static Basis,
    reference: Polygon,
    /// The edge's nodes among those of the cell.
    nodes: Vec<usize>,
    inverse_mass: Mat<f64>,
}

impl Nodal {
    fn shapes(&self, fraction: f64) -> Vec<f64> {
        let all = self.basis.on_side(&self.reference, 0, fraction);
        self.nodes.iter().map(|&node| all[node]).collect()
    }
}

impl EdgeSpace {
    /// For the means of linear functions.
    pub fn of_linear_means() -> Self {
        Self {
            sites: vec![1],
            has_bubbles: false,
            bubble: None,
            rule: &[(0.5, 1.0)],
            has_kink: false,
            end_mode: Vec::new(),
            nodal: None,
        }
    }

    pub fn new(basis: &'static Basis, corners: usize) -> Self {
        let all = basis.nodes(corners);
        if !basis.has_vertex_nodes() {
            let is_linear = all.len() == 3;
            return if is_linear {
                Self::of_linear_means()
            } else {
                Self { rule: &EDGE_RULE, ..Self::of_linear_means() }
            };
        }
        let step = |node: &Node| match node.site {
            Entity::Vertex(0) | Entity::Edge(0) => Some(node.step),
            Entity::Vertex(1) => Some(basis.steps()),
            _ => None,
        };
        let node_at = |own| all.iter().position(|node| step(node) == Some(own) && !node.is_bubble());
        let nodes: Vec<usize> = (0..=basis.steps()).filter_map(node_at).collect();
        let count = nodes.len();
        let mut nodal = Nodal { basis, reference: Polygon::reference(corners), nodes, inverse_mass: Mat::new() };
        let mut mass = Mat::<f64>::zeros(count, count);
        for (fraction, weight) in basis.side_rule() {
            let shapes = nodal.shapes(fraction);
            mass += Mat::from_fn(count, count, |i, j| weight * shapes[i] * shapes[j]);
        }
        nodal.inverse_mass = mass.partial_piv_lu().inverse();

        // The nodes make a quadrature rule, and a divided difference over all of them annihilates lower degrees.
        let position = |i: usize| all[nodal.nodes[i]].point[0];
        let difference =
            |i: usize| (0..count).filter(|&j| j != i).map(|j| 1.0 / (position(i) - position(j))).product::<f64>();
        let mode = |i: usize| difference(i) / mass.row(i).sum();
        Self {
            sites: nodal.nodes.iter().filter_map(|&node| step(&all[node])).collect(),
            bubble: all.iter().filter(|node| node.is_bubble()).find_map(step),
            has_bubbles: all.iter().any(Node::is_bubble),
            rule: gauss_rule(basis.steps() + 1),
            has_kink: basis.split == Split::Quartered,
            end_mode: (0..count).map(|i| mode(i) / mode(0)).collect(),
            nodal: Some(nodal),
        }
    }

    pub fn has_vertices(&self) -> bool {
        self.nodal.is_some()
    }

    /// The traces of the nodes at a fraction of the edge.
    pub(super) fn shapes(&self, fraction: f64) -> Vec<f64> {
        self.nodal.as_ref().map_or(vec![1.0], |nodal| nodal.shapes(fraction))
    }

    /// The dual functions at a fraction of the edge.
    pub(super) fn duals(&self, fraction: f64) -> Vec<f64> {
        let Some(nodal) = &self.nodal else { return vec![1.0] };
        let shapes = nodal.shapes(fraction);
        nodal
            .inverse_mass
            .row_iter()
            .map(|row| row.iter().zip(&shapes).map(|(entry, shape)| entry * shape).sum())
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::element::{PAIRS, TAYLOR_HOOD, halved_edge_rule};

    #[test]
    fn the_end_mode_is_legendres_polynomial() {
        let end_mode = EdgeSpace::new(&TAYLOR_HOOD.velocity, 3).end_mode;
        assert!(end_mode.iter().zip([1.0, -0.5, 1.0]).all(|(own, known)| (own - known).abs() < 1e-14));
    }

    #[test]
    fn every_projection_keeps_a_linear_function() {
        for pair in PAIRS {
            let space = EdgeSpace::new(&pair.velocity, pair.corners);
            for (node, site) in space.sites.iter().enumerate() {
                let value: f64 =
                    halved_edge_rule().map(|(at, weight)| weight * space.duals(at)[node] * (1.0 + at)).sum();
                let position = *site as f64 / 2.0;
                assert!((value - 1.0 - position).abs() < 1e-14, "{}", pair.name);
            }
        }
    }
}
