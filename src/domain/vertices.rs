//! The vertices of the input meshes as the discretisation sees them. A slit doubles those on it, and twin edges share
//! theirs.

use std::collections::HashMap;

use super::border::{Border, Role};
use super::subdomain::Subdomain;
use crate::disjoint_sets::DisjointSets;
use crate::geometry::next;
use crate::mesh::CellSide;

/// A vertex on a border, by the border edges that end and start there.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub ending: usize,
    pub starting: usize,
}

pub(super) struct Vertices {
    pub count: usize,
    pub corners: Vec<Corner>,
}

impl Vertices {
    pub fn new(subdomains: &[Subdomain], borders: &[Border], roles: &[Role]) -> Self {
        // A vertex is a set of corners of cells.
        let mut first_cells = vec![0];
        for (index, subdomain) in subdomains.iter().enumerate() {
            first_cells.push(first_cells[index] + subdomain.mesh.cells.len());
        }
        let ends = |subdomain: usize, CellSide { cell, side }: CellSide| {
            [side, next(side)].map(|corner| 3 * (first_cells[subdomain] + cell) + corner)
        };
        let border_ends = |edge: usize| ends(borders[edge].subdomain, borders[edge].side);

        let mut sets = DisjointSets::new(3 * first_cells[subdomains.len()]);
        let mut glue = |[start, end]: [usize; 2], [other_start, other_end]: [usize; 2]| {
            sets.join(start, other_end);
            sets.join(end, other_start);
        };
        for (index, subdomain) in subdomains.iter().enumerate() {
            subdomain.mesh.for_each_twin(|side, twin| glue(ends(index, side), ends(index, twin)));
        }
        let mut remaining = Vec::new();
        for (edge, role) in roles.iter().enumerate() {
            match role {
                Role::Twin(twin) => glue(border_ends(edge), border_ends(*twin)),
                _ => remaining.push(edge),
            }
        }

        let (count, vertex_of) = sets.numbered();
        let ending_at: HashMap<usize, usize> =
            remaining.iter().map(|&edge| (vertex_of[border_ends(edge)[1]], edge)).collect();
        let corner = |&starting: &usize| Corner { ending: ending_at[&vertex_of[border_ends(starting)[0]]], starting };
        Self { count, corners: remaining.iter().map(corner).collect() }
    }
}
