//! The quadrature rules of a pair.

use super::basis::Unknown;
use super::coordinates::Split;
use super::pair::Pair;
use super::quadrature::{CELL_RULE, EDGE_RULE, SIX_POINT_RULE, THREE_POINT_RULE, collapsed_rule, square_rule};
use crate::legendre::gauss_rule;

/// Reference points, and weights that add up to the area of the reference cell.
pub(crate) type CellRule = Vec<([f64; 2], f64)>;

impl Pair {
    /// On each piece of the reference cell it has twice the velocity's degree, and 6 at least.
    pub fn rule(&self) -> CellRule {
        if self.corners == 4 {
            return square_rule().collect();
        }
        if self.degree > 3 {
            return collapsed_rule(self.degree + 1);
        }
        let pieces = (0..self.velocity.split.count()).map(|piece| self.velocity.split.piece(3, piece).frame);
        let rule =
            pieces.map(|piece| CELL_RULE.map(|([s, t], weight)| (piece.at(s, t).coordinates(), weight * piece.area())));
        rule.flatten().collect()
    }

    /// The same without the floor of 6, where the velocity is a linear or quadratic polynomial on the whole triangle.
    pub fn lean_rule(&self) -> CellRule {
        let is_polynomial = self.corners == 3
            && self.velocity.split == Split::Whole
            && !self.velocity.unknowns.contains(&Unknown::Bubble);
        let rule: &[([f64; 2], f64)] = match self.degree {
            1 if is_polynomial => &THREE_POINT_RULE,
            2 if is_polynomial => &SIX_POINT_RULE,
            _ => return self.rule(),
        };
        rule.iter().map(|&(point, weight)| (point, weight / 2.0)).collect()
    }

    /// The rule for the load on a level of so many cells. The lean rule keeps the pair's order, and on a fine level
    /// formulas would otherwise take as long as the solve. On a coarse one, the data may be poorly resolved.
    pub fn load_rule(&self, cells: usize) -> CellRule {
        const MOST_CELLS_OF_A_COARSE_LEVEL: usize = 100_000;
        if cells > MOST_CELLS_OF_A_COARSE_LEVEL { self.lean_rule() } else { self.rule() }
    }

    /// The rule for the square of an error, whose leading term has one degree more than the velocity.
    pub fn error_rule(&self) -> CellRule {
        if self.is_high_order() { collapsed_rule(self.degree + 2) } else { self.rule() }
    }

    /// The rule for a traction on an edge. Crouzeix-Raviart takes that of the matrix-free kernels, so that the choice
    /// of a solver does not change the solution.
    pub fn traction_rule(&self) -> Vec<(f64, f64)> {
        if self.is_crouzeix_raviart() { EDGE_RULE.into() } else { self.velocity.side_rule() }
    }

    /// The rule for the mean of the case's data over an edge.
    pub fn edge_rule(&self) -> &'static [(f64, f64)] {
        if self.is_high_order() { gauss_rule(self.degree + 1) } else { &EDGE_RULE }
    }
}
