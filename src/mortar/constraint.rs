//! A nonmortar value in terms of other values.

use super::rim_edge::RimEdge;

/// A nonmortar value as a weighted sum of values that are free or on a wall.
#[derive(Clone, Debug)]
pub(crate) struct Constraint<Key = RimEdge> {
    pub target: Key,
    /// Sorted, and so grouped by patch.
    pub terms: Vec<(Key, f64)>,
}

/// Sorts terms, adds those on one edge, and drops what is only rounding.
pub(crate) fn collect_terms<Key: Copy + Ord>(terms: &mut Vec<(Key, f64)>) {
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|later, earlier| {
        let same = later.0 == earlier.0;
        earlier.1 += if same { later.1 } else { 0.0 };
        same
    });
    terms.retain(|term| term.1.abs() > 1e-17);
}
