//! The element pairs. Each is one file that declares its unknowns, shape functions and prolongation, and one line in
//! [`PAIRS`]. Both components of the velocity have the same scalar basis.

mod barycentric_p1_p1;
mod basis;
mod bernardi_raugel;
mod common;
mod coordinates;
mod crouzeix_raviart;
mod fortin_soulie;
mod iso_p1_p0;
mod jet;
mod mini;
mod p2_bubble_p1;
mod p2_p0;
mod q2_p1;
mod rannacher_turek;
mod scott_vogelius;
mod stabilized_nc_p1;
mod stabilized_p1_p1;
mod tables;
mod taylor_hood;
#[cfg(test)]
mod tests;
mod transfer;

pub(crate) use basis::{Basis, Node, Site, Transfer, Unknown};
pub(crate) use coordinates::{Coordinates, Split};
pub(crate) use jet::Jet;
pub(crate) use tables::{CellMatrices, Row, Table};
pub(crate) use transfer::Weights;

/// The first is the default.
pub(crate) const PAIRS: [&Pair; 14] = [
    &crouzeix_raviart::PAIR,
    &rannacher_turek::PAIR,
    &p2_p0::PAIR,
    &iso_p1_p0::PAIR,
    &q2_p1::PAIR,
    &mini::PAIR,
    &bernardi_raugel::PAIR,
    &p2_bubble_p1::PAIR,
    &barycentric_p1_p1::PAIR,
    &fortin_soulie::PAIR,
    &scott_vogelius::PAIR,
    &stabilized_nc_p1::PAIR,
    &stabilized_p1_p1::PAIR,
    &taylor_hood::PAIR,
];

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
    /// Whether the output needs quadratic cells to show the velocity.
    pub is_quadratic: bool,
    /// Of the errors in the pressure and in the velocity's gradient. The velocity's is one more.
    pub order: u32,
    pub tuning: Tuning,
    pub bytes: Bytes,
}

/// The measured peak memory of an unknown.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bytes {
    /// With multigrid on matrices, and the Uzawa smoother.
    pub assembled: f64,
    /// Of the factorisation of 100,000 unknowns.
    pub factorized: f64,
}

/// The settings with which a pair was measured to converge fastest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// Steps on each side of the coarse correction.
    pub uzawa_steps: usize,
    /// The Uzawa smoother's step, over the diagonal of the pressure's mass matrix.
    pub pressure_step: f64,
    /// The `h^2` of Verfürth's norm, over the mean cell area.
    pub norm_scale: f64,
}

impl Pair {
    /// The names of the pairs with some ability, for a message.
    pub fn names(is_able: fn(&Self) -> bool) -> String {
        let able = PAIRS.into_iter().filter(|pair| is_able(pair));
        able.map(|pair| format!("\"{}\"", pair.name)).collect::<Vec<_>>().join(" or ")
    }

    /// The pair of the matrix-free path.
    pub fn is_default(&self) -> bool {
        self.name == PAIRS[0].name
    }

    /// Whether cells share nothing but the velocity's edge means, which is what the mortar condition fixes.
    pub fn takes_mortars(&self) -> bool {
        self.velocity.unknowns == [Unknown::EdgeMeans] && self.pressure.is_broken()
    }
}
