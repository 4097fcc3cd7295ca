//! Patches are shared out among ranks by recursive coordinate bisection.
//!
//! A cut runs between subdomains where that balances the load, and otherwise through one of them.

use std::collections::HashMap;

use super::PatchMesh;
use crate::geometry::{Point, bounds};

/// How much more than its share a rank may get, for the sake of whole subdomains.
const TOLERATED_EXCESS: f64 = 0.05;

/// The rank of each patch.
pub(super) fn partition(mesh: &PatchMesh, ranks: usize) -> Vec<usize> {
    let mut owners = vec![0; mesh.patches.len()];
    let largest_load = (1.0 + TOLERATED_EXCESS) * owners.len() as f64 / ranks as f64;
    let mut patches: Vec<usize> = (0..owners.len()).collect();
    let mut pending = vec![(patches.as_mut_slice(), 0..ranks)];
    while let Some((patches, ranks)) = pending.pop() {
        if ranks.len() == 1 || patches.is_empty() {
            patches.iter().for_each(|&patch| owners[patch] = ranks.start);
            continue;
        }
        sort_along_longer_axis(mesh, patches);
        let halves = [ranks.len().div_ceil(2), ranks.len() / 2];
        let even_cut = (patches.len() * halves[0]).div_ceil(ranks.len());
        let subdomain = |position: usize| mesh.patches[patches[position]].subdomain;
        let fits = |count: usize, ranks: usize| count as f64 <= largest_load * ranks as f64;
        let cut = (1..patches.len())
            .filter(|&cut| {
                subdomain(cut - 1) != subdomain(cut) && fits(cut, halves[0]) && fits(patches.len() - cut, halves[1])
            })
            .min_by_key(|cut| cut.abs_diff(even_cut))
            .unwrap_or(even_cut);
        let ((low, high), middle) = (patches.split_at_mut(cut), ranks.start + halves[0]);
        pending.extend([(low, ranks.start..middle), (high, middle..ranks.end)]);
    }
    owners
}

/// Orders subdomains by their centres, and patches within each subdomain by theirs.
fn sort_along_longer_axis(mesh: &PatchMesh, patches: &mut [usize]) {
    let centre = |patch: usize| mesh.patches[patch].shape.centroid();
    let [low, high] = bounds(patches.iter().map(|&patch| centre(patch)));
    let axis = if high.x - low.x >= high.y - low.y { Point::new(1.0, 0.0) } else { Point::new(0.0, 1.0) };
    let position = |patch: usize| (centre(patch) - low).dot(axis);
    let mut sums = HashMap::<usize, (f64, f64)>::new();
    for &patch in patches.iter() {
        let (sum, count) = sums.entry(mesh.patches[patch].subdomain).or_default();
        (*sum, *count) = (*sum + position(patch), *count + 1.0);
    }
    // The bits of floats that are not negative have the floats' order.
    patches.sort_by_cached_key(|&patch| {
        let subdomain = mesh.patches[patch].subdomain;
        let (sum, count) = sums[&subdomain];
        (((sum / count) as f32).to_bits(), subdomain, position(patch).to_bits())
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Case, World};

    /// The patches of each rank and subdomain, for a row of equal subdomains.
    fn loads(subdomains: usize, ranks: usize) -> Vec<Vec<usize>> {
        let text = format!(
            "[[subdomain]]\nrectangle = {{ x = [0, 4], y = [0, 1], cells = [4, 4], tiles = [{subdomains}, 1] }}"
        );
        let mesh = PatchMesh::new(&Case::parse(&World::serial(), &text).unwrap().domain().unwrap(), 1);
        let mut loads = vec![vec![0; subdomains]; ranks];
        partition(&mesh, ranks)
            .into_iter()
            .zip(&mesh.patches)
            .for_each(|(rank, patch)| loads[rank][patch.subdomain] += 1);
        loads
    }

    #[test]
    fn subdomains_stay_whole_where_that_balances() {
        for (subdomains, ranks) in [(4, 2), (4, 4), (6, 3), (41, 2)] {
            assert!(loads(subdomains, ranks).concat().iter().all(|&load| load == 0 || load == 128));
        }
    }

    #[test]
    fn the_load_is_even_on_any_number_of_ranks() {
        for (subdomains, ranks) in (1..6).flat_map(|subdomains| (1..12).map(move |ranks| (subdomains, ranks))) {
            let largest: usize = loads(subdomains, ranks).iter().map(|load| load.iter().sum()).max().unwrap();
            assert!(largest as f64 <= 1.05 * (128 * subdomains) as f64 / ranks as f64 + 1.0, "{subdomains} on {ranks}");
        }
    }
}
