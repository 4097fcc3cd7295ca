//! At a cross point, a mortar cell can have a nonmortar edge of another interface. Constraints then refer to each
//! other, even in a circle. Gaussian elimination removes those references once, at set-up.

use super::constraint::{Constraint, collect_terms, scaled};
use super::weight::Weight;

/// A pivot below this means that a circle of constraints leaves a value undetermined.
const SMALLEST_PIVOT: f64 = 1e-6;

/// Rewrites constraints, which are sorted by target, so that no term is a target. Fails with the target of a
/// singular circle.
pub(super) fn resolve<Key: Copy + Ord>(constraints: &mut [Constraint<Key>]) -> Result<(), Key> {
    for row in 0..constraints.len() {
        substitute(constraints, row, |other| other < row);
        let Constraint { target, terms } = &mut constraints[row];
        if let Some(own) = terms.iter().position(|term| term.0 == *target) {
            let pivot = Weight::ONE - terms.remove(own).1;
            if pivot.determinant().abs() < SMALLEST_PIVOT.powi(2) {
                return Err(*target);
            }
            terms.iter_mut().for_each(|term| term.1 = pivot.inverse() * term.1);
        }
    }
    for row in (0..constraints.len()).rev() {
        substitute(constraints, row, |other| other > row);
    }
    Ok(())
}

/// Replaces the references of one row to the `chosen` rows, lowest first, until none is left.
fn substitute<Key: Copy + Ord>(constraints: &mut [Constraint<Key>], row: usize, chosen: impl Fn(usize) -> bool) {
    let mut terms = std::mem::take(&mut constraints[row].terms);
    let row_of =
        |edge: Key| constraints.binary_search_by_key(&edge, |other| other.target).ok().filter(|&other| chosen(other));
    while let Some((position, other)) =
        (0..terms.len()).find_map(|position| Some((position, row_of(terms[position].0)?)))
    {
        let (_, factor) = terms.remove(position);
        terms.extend(scaled(factor, &constraints[other].terms));
        collect_terms(&mut terms);
    }
    constraints[row].terms = terms;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::CellSide;
    use crate::mortar::RimEdge;

    fn edge(cell: usize) -> RimEdge {
        RimEdge::on_side(CellSide { cell, side: 0 }, 0)
    }

    /// Value `k` is free value `10 + k` plus `weight` times the next value, round a circle of three.
    fn circle(weight: f64) -> Vec<Constraint> {
        let row = |k: usize| Constraint {
            target: edge(k),
            terms: vec![(edge((k + 1) % 3), Weight::scalar(weight)), (edge(10 + k), Weight::ONE)],
        };
        (0..3).map(row).collect()
    }

    #[test]
    fn a_circle_sums_its_geometric_series() {
        let mut constraints = circle(0.5);
        resolve(&mut constraints).unwrap();
        for (k, constraint) in constraints.iter().enumerate() {
            assert_eq!(constraint.terms.len(), 3);
            for (free, (term, weight)) in constraint.terms.iter().enumerate() {
                assert_eq!(*term, edge(10 + free));
                assert!(
                    (weight.as_scalar().unwrap() - 0.5_f64.powi((free as i32 - k as i32).rem_euclid(3)) / 0.875).abs()
                        < 1e-15
                );
            }
        }
    }

    #[test]
    fn a_singular_circle_is_refused() {
        assert_eq!(resolve(&mut circle(1.0)), Err(edge(2)));
    }
}
