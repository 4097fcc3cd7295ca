//! The element pairs. Each is one file that declares its unknowns, shape functions and prolongation, and one line in
//! [`PAIRS`].

mod barycentric_p1_p1;
mod bernardi_raugel;
mod common;
mod crouzeix_raviart;
mod fortin_soulie;
mod iso_p1_p0;
mod mini;
mod p2_bubble_p1;
mod p2_p0;
mod q2_p1;
mod rannacher_turek;
mod scott_vogelius;
mod stabilized_nc_p1;
mod stabilized_p1_p1;
mod taylor_hood;

use super::pair::Pair;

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

/// The default pair, which has matrix-free kernels of its own.
pub(crate) const CROUZEIX_RAVIART: &Pair = &crouzeix_raviart::PAIR;

/// The pair that a warning advises.
pub(crate) const TAYLOR_HOOD: &Pair = &taylor_hood::PAIR;

impl Pair {
    /// The names of the pairs with some ability, for a message.
    pub fn names(is_able: fn(&Self) -> bool) -> String {
        let able = PAIRS.into_iter().filter(|pair| is_able(pair));
        able.map(|pair| format!("\"{}\"", pair.name)).collect::<Vec<_>>().join(" or ")
    }

    /// From 2 to [`super::HIGHEST_ORDER`].
    pub fn taylor_hood(order: u32) -> &'static Self {
        &taylor_hood::ORDERS[order as usize - 2]
    }

    /// The pairs that multigrid passes through on the finest mesh, from the lowest order to this one.
    pub fn orders_of_a_cycle(&'static self) -> Vec<&'static Self> {
        let lower = |pair: &&Self| pair.is_high_order().then(|| Self::taylor_hood(pair.order.div_ceil(2)));
        let mut pairs: Vec<&Self> = std::iter::successors(Some(self), lower).collect();
        pairs.reverse();
        pairs
    }

    pub fn is_crouzeix_raviart(&self) -> bool {
        self.name == CROUZEIX_RAVIART.name
    }
}
