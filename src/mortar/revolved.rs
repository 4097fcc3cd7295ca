//! The mortar condition about an axis, where the jump is orthogonal to the multipliers with the weight `y`.
//!
//! In the plane, an edge's nodes are the points of a Lobatto rule. So a vertex can change its value, and no moment but
//! that of its own multiplier changes. With the weight, the inner nodes must follow it. These are the functions for
//! that, each by its values at the nodes.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::edge_space::EdgeSpace;
use crate::geometry::Segment;

pub(super) struct RevolvedEdge {
    segment: Segment,
    inverse_mass: Mat<f64>,
    /// These three are for the start and for the end. As the space's [end mode](EdgeSpace).
    pub end_modes: [Vec<f64>; 2],
    /// One at that vertex and zero at the other, and orthogonal to the multipliers that vanish at that vertex.
    pub vertex_modes: [Vec<f64>; 2],
    /// The integral of that mode.
    pub vertex_shares: [f64; 2],
}

impl RevolvedEdge {
    pub fn new(space: &EdgeSpace, segment: Segment) -> Self {
        let count = space.sites.len();
        // On each half, since a trace may have a kink in the middle.
        let rule =
            space.rule.iter().flat_map(|&(at, weight)| [at / 2.0, (1.0 + at) / 2.0].map(|at| (at, weight / 2.0)));
        let points = Vec::from_iter(rule.map(|(at, weight)| (at, weight * segment.at(at).y, space.shapes(at))));
        let moment = |test: &dyn Fn(f64) -> f64, node: usize| -> f64 {
            points.iter().map(|(at, weight, shapes)| weight * test(*at) * shapes[node]).sum()
        };
        let mass = Mat::from_fn(count, count, |i, j| {
            points.iter().map(|(_, weight, shapes)| weight * shapes[i] * shapes[j]).sum::<f64>()
        });
        let multiplier = |degree: usize, at: f64| (2.0 * at - 1.0).powi(degree as i32);

        // The function that is one at an end, and for which these further conditions give zero.
        let mode = |end: usize, condition: &dyn Fn(usize, usize) -> f64| {
            let entry = |row: usize, node: usize| {
                if row == 0 { f64::from(node == end * (count - 1)) } else { condition(row - 1, node) }
            };
            Vec::from_iter(Mat::from_fn(count, count, entry).partial_piv_lu().inverse().col(0).iter().copied())
        };
        let end_modes = [0, 1].map(|end| mode(end, &|degree, node| moment(&|at| multiplier(degree, at), node)));
        let vertex_modes = [0, 1].map(|end| {
            mode(end, &|row, node| match row {
                0 => f64::from(node == (1 - end) * (count - 1)),
                _ => moment(&|at| (at - end as f64) * multiplier(row - 1, at), node),
            })
        });
        let vertex_shares = vertex_modes.each_ref().map(|mode| {
            mode.iter().enumerate().map(|(node, value)| value * moment(&|at| segment.tangent(at).length(), node)).sum()
        });
        Self { segment, inverse_mass: mass.partial_piv_lu().inverse(), end_modes, vertex_modes, vertex_shares }
    }

    /// As [`EdgeSpace::duals`], with the weight in them.
    pub fn duals(&self, space: &EdgeSpace, fraction: f64) -> Vec<f64> {
        let shapes = space.shapes(fraction);
        let radius = self.segment.at(fraction).y;
        let dual =
            |row: faer::RowRef<f64>| radius * row.iter().zip(&shapes).map(|(entry, shape)| entry * shape).sum::<f64>();
        self.inverse_mass.row_iter().map(dual).collect()
    }
}
