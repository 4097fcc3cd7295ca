//! What an element pair declares.

use super::basis::{Basis, Transfer, Unknown};

#[derive(Debug)]
pub(crate) struct Pair {
    pub name: &'static str,
    /// Of a cell: 3 or 4.
    pub corners: usize,
    pub velocity: Basis,
    /// Its shape functions must add up to one.
    pub pressure: Basis,
    /// Whether the continuity equation has the term `(p - mean p, q - mean q) / viscosity`, cell by cell.
    pub is_stabilized: bool,
    /// That of the velocity along an edge.
    pub degree: usize,
    /// Of the errors in the pressure and in the velocity's gradient. The velocity's is one more.
    pub order: u32,
    pub tuning: Tuning,
    /// If it runs on the nodal kernels of the matrix-free path. Those need triangles, and a velocity that is continuous
    /// and has no bubbles.
    pub nodal_relaxation: Option<Relaxation>,
    /// The measured peak memory of an unknown, with multigrid on matrices and the Uzawa smoother.
    pub assembled_bytes: f64,
}

/// The settings with which a pair was measured to converge fastest on matrices.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// Steps on each side of the coarse correction.
    pub uzawa_steps: usize,
    pub uzawa_steps_with_mortars: usize,
    /// The Uzawa smoother's step, over the diagonal of the pressure's mass matrix.
    pub pressure_step: f64,
    /// The `h^2` of Verfürth's norm, over the mean cell area.
    pub norm_scale: f64,
}

/// The same for the Uzawa smoother of the nodal kernels.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Relaxation {
    /// On each side of the coarse correction.
    pub steps: usize,
    /// Of the Gauss-Seidel sweeps.
    pub over_relaxation: f64,
    pub pressure_step: f64,
}

impl Pair {
    /// Whether the velocity's space has all quadratic polynomials.
    pub fn holds_quadratics(&self) -> bool {
        self.degree > 1 && !self.velocity.unknowns.contains(&Unknown::NormalBubbles)
    }

    /// Whether the velocity is continuous from cell to cell.
    pub fn is_conforming(&self) -> bool {
        self.velocity.transfer != Transfer::Averaging
    }

    /// That of the cells on a curve: the velocity's, or else they are polygons.
    pub fn cell_degree(&self) -> usize {
        if self.holds_quadratics() { self.degree } else { 1 }
    }

    /// Only Taylor-Hood has orders above two.
    pub fn is_high_order(&self) -> bool {
        self.order > 2
    }

    /// Its name, with its order if that is not the usual one.
    pub fn title(&self) -> String {
        if self.is_high_order() { format!("{} of order {}", self.name, self.order) } else { self.name.into() }
    }

    /// The velocity's unknowns at a vertex, on an edge, and inside a cell.
    pub fn velocity_unknowns(&self) -> [usize; 3] {
        let [vertex, edge, cell] = self.velocity.counts().map(|count| 2 * count);
        [vertex, edge - usize::from(self.velocity.unknowns.contains(&Unknown::NormalBubbles)), cell]
    }

    /// Two for each node of the velocity, and one for each of the pressure.
    pub fn values_of_a_cell(&self) -> usize {
        let nodes = |[vertex, edge, cell]: [usize; 3]| self.corners * (vertex + edge) + cell;
        2 * nodes(self.velocity.counts()) + nodes(self.pressure.counts())
    }

    /// Whether cells share more than the velocity's edge means, which is all that a mortar between matching edges
    /// fixes.
    pub fn has_vertex_nodes(&self) -> bool {
        self.velocity.has_vertex_nodes() || self.pressure.has_vertex_nodes()
    }
}
