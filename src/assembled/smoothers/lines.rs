//! Line relaxation, for stretched cells.
//!
//! Across a stack of flat cells the velocity is coupled so strongly that point relaxation moves nothing. A *line* is a
//! set of nodes that such couplings connect, through mortars too, and all lines are solved at once by one sparse
//! factorisation, which has next to no fill. Half of what a row has outside its line is added to its diagonal, which
//! damps the Jacobi step between lines.

use faer::sparse::Triplet;

use super::cholesky::Cholesky;
use crate::assembled::operator::Operator;
use crate::assembled::sparse::{Matrix, row, row_times};
use crate::disjoint_sets::DisjointSets;
use crate::element::{Pair, Tabulation};
use crate::error::Result;
use crate::geometry::{Point, Polygon};
use crate::runtime::Runtime;

/// The stiffness does not depend on a cell's size, and grows with its stretch. A coupling is strong from this many
/// times the largest of the reference cell.
const STRONG: f64 = 1.9;

pub(super) struct Lines {
    /// From this rank's unknowns to its nodes, as far as no other rank takes part.
    expansion: Matrix<Point>,
    factors: Cholesky,
    unknowns: Vec<f64>,
}

fn least_strong_coupling(pair: &'static Pair) -> f64 {
    let matrices = Tabulation::new(pair, pair.rule()).matrices(&Polygon::reference(pair.corners).into(), 1.0);
    let rows = matrices.stiffness.chunks(matrices.stiffness.len().isqrt()).enumerate();
    STRONG * rows.flat_map(|(node, row)| &row[..node]).fold(0.0, |most, entry| entry.abs().max(most))
}

impl Lines {
    /// Collective.
    pub fn new(runtime: &Runtime, operator: &Operator) -> Result<Self> {
        let nodes = operator.nodes();
        let coupling = &operator.velocity;
        let stiffness = &operator.matrices().stiffness;
        let expansion = coupling.own_expansion(runtime.world.rank(), nodes);
        let threshold = least_strong_coupling(operator.pair);
        let mut sets = DisjointSets::new(nodes);
        for (_, (node, other)) in stiffness.iter().filter(|(entry, _)| entry.abs() > threshold) {
            sets.join(node as usize, other as usize);
        }
        let line_of = sets.numbered().1;

        // What the cells of other ranks add to the diagonal, directly or through a mortar.
        let local = operator.local_diagonal();
        let mut foreign = local.clone();
        coupling.reweighted(f64::abs).fold(runtime, &mut foreign);
        for (target, source, weight) in coupling.link.own_entries(runtime.world.rank()) {
            foreign[source as usize] -= weight.norm() * local[target as usize];
        }

        let mut entries = Vec::new();
        for node in 0..nodes {
            let inside = |other: usize| line_of[other] == line_of[node];
            let mut outside = (foreign[node] - local[node]).max(0.0);
            let added = outside;
            outside += row(stiffness, node).filter(|entry| !inside(entry.0)).map(|entry| entry.1.abs()).sum::<f64>();
            for (other, entry) in
                row(stiffness, node).filter(|entry| inside(entry.0)).chain([(node, added + outside / 2.0)])
            {
                for (index, left) in row(&expansion, node) {
                    let terms = row(&expansion, other)
                        .map(|(column, right)| Triplet::new(index, column, entry * left.dot(right)));
                    entries.extend(terms.filter(|term| term.col <= index && term.val != 0.0));
                }
            }
        }
        let factors = runtime.world.agree(Cholesky::new(expansion.cols(), entries))?;
        Ok(Self { unknowns: vec![0.0; expansion.cols()], expansion, factors })
    }

    /// Turns a folded residual into a correction, which has yet to be expanded.
    pub fn solve(&mut self, vector: &mut [Point]) {
        self.unknowns.fill(0.0);
        for (node, residual) in vector.iter().enumerate() {
            row(&self.expansion, node).for_each(|(column, axis)| self.unknowns[column] += axis.dot(*residual));
        }
        self.factors.solve(&mut self.unknowns);
        vector
            .iter_mut()
            .enumerate()
            .for_each(|(node, value)| *value = row_times(&self.expansion, node, &self.unknowns[..]));
    }
}
