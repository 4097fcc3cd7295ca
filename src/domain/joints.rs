//! What the interfaces of a domain amount to.

use std::collections::BTreeMap;

use super::Domain;
use super::border::Role;
use super::boundaries::Freedom;
use super::runs;
use super::seams::LEAST_COSINE;
use crate::disjoint_sets::DisjointSets;

impl Domain {
    pub fn is_nonmortar(&self, border: usize) -> bool {
        matches!(self.roles[border], Role::Nonmortar(_))
    }

    pub fn has_mortars(&self) -> bool {
        self.counts.nonmortars > 0.0
    }

    /// For each nonmortar edge, how many mortar edges it faces, with parts counted as such.
    pub fn edge_ratios(&self) -> impl Iterator<Item = f64> {
        self.roles.iter().filter_map(|role| {
            let Role::Nonmortar(facings) = role else { return None };
            Some(facings.iter().map(|facing| facing.across[0] - facing.across[1]).sum())
        })
    }

    /// The edge that goes on with the [run](runs) of a nonmortar edge, at its start (end 0) or its finish (end 1).
    pub fn run_beside(&self, border: usize, end: usize) -> Option<usize> {
        runs::run_beside(&self.borders, &self.roles, border, end)
    }

    /// For each set of subdomains that twins make one mesh: its first subdomain, and what its own walls leave of a
    /// constant velocity.
    pub fn freedom_of_meshes(&self) -> Vec<(usize, Freedom)> {
        let mut sets = DisjointSets::new(self.subdomains.len());
        for (border, role) in self.borders.iter().zip(&self.roles) {
            if let &Role::Twin(twin) = role {
                sets.join(border.subdomain, self.borders[twin].subdomain);
            }
        }
        let mut borders = BTreeMap::<usize, Vec<usize>>::new();
        for (index, border) in self.borders.iter().enumerate() {
            borders.entry(sets.find(border.subdomain)).or_default().push(index);
        }
        borders.into_iter().map(|(first, borders)| (first, self.freedom(borders))).collect()
    }

    /// The length of the default walls that go on from the interfaces between two subdomains, in about their direction.
    pub fn length_left_over(&self, [a, b]: [usize; 2]) -> f64 {
        let joins_them = |pair: [usize; 2]| {
            let subdomains = pair.map(|edge| self.borders[edge].subdomain);
            subdomains == [a, b] || subdomains == [b, a]
        };
        let pairs = self.roles.iter().enumerate().flat_map(|(edge, role)| match role {
            Role::Nonmortar(facings) => facings.iter().map(|facing| [edge, facing.mortar]).collect(),
            Role::Twin(twin) => vec![[edge, *twin]],
            Role::Outer(_) | Role::Mortar => Vec::new(),
        });
        let mut pending: Vec<usize> = pairs.filter(|&pair| joins_them(pair)).flatten().collect();
        let mut is_left = vec![false; self.borders.len()];
        while let Some(edge) = pending.pop() {
            for other in self.borders[edge].beside {
                if !is_left[other]
                    && self.boundary(other).is_some_and(|boundary| boundary.is_default)
                    && self.borders[edge].turn_to(&self.borders[other]).cos() > LEAST_COSINE
                {
                    is_left[other] = true;
                    pending.push(other);
                }
            }
        }
        self.borders.iter().zip(is_left).filter(|(_, is_left)| *is_left).map(|(border, _)| border.length()).sum()
    }
}
