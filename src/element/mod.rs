//! Finite elements: bases, quadrature, cell matrices and the [`pairs`]. Both components of the velocity have the same
//! scalar basis.

mod basis;
mod bubbles;
mod coordinates;
mod jet;
mod lagrange;
mod matrices;
mod pair;
mod pairs;
mod quadrature;
mod rules;
mod shape;
mod tables;
mod tabulation;
#[cfg(test)]
mod tests;
mod transfer;

pub(crate) use basis::{Basis, Entity, Node, Transfer, Unknown};
pub(crate) use bubbles::bubbles_above;
pub(crate) use coordinates::Split;
pub(crate) use jet::Jet;
pub use lagrange::HIGHEST_ORDER;
pub(crate) use pair::{Pair, Relaxation};
pub(crate) use pairs::{CROUZEIX_RAVIART, PAIRS, TAYLOR_HOOD};
pub(crate) use quadrature::{CELL_RULE, EDGE_RULE, MIDPOINTS, halved_edge_rule};
pub(crate) use shape::Shape;
pub(crate) use tables::{BaseTable, Table};
pub(crate) use tabulation::Tabulation;
pub(crate) use transfer::Weights;
