//! A nonmortar value in terms of other values.

use super::rim_edge::RimEdge;
use super::weight::Weight;

/// A weighted sum of velocity values.
pub(crate) type Terms<Key> = Vec<(Key, Weight)>;

/// A nonmortar value as a weighted sum of values that are free or on a wall.
#[derive(Clone, Debug)]
pub(crate) struct Constraint<Key = RimEdge> {
    pub target: Key,
    /// Sorted, and so grouped by patch.
    pub terms: Terms<Key>,
}

/// Sorts terms, adds those of one value, and drops what is only rounding.
pub(crate) fn collect_terms<Key: Copy + Ord>(terms: &mut Terms<Key>) {
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|later, earlier| {
        let is_same = later.0 == earlier.0;
        if is_same {
            earlier.1 = earlier.1 + later.1;
        }
        is_same
    });
    terms.retain(|term| term.1.norm() > 1e-17);
}

/// The terms of `factor` times a sum.
pub(super) fn scaled<Key: Copy>(factor: Weight, terms: &[(Key, Weight)]) -> impl Iterator<Item = (Key, Weight)> {
    terms.iter().map(move |&(key, weight)| (key, factor * weight))
}
