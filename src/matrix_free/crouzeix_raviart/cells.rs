//! A level, described cell by cell for the direct solver.
//!
//! Every edge belongs to one upright cell, so the upright cells alone carry the velocity to that solver and back.

use std::collections::HashMap;
use std::ops::Range;

use super::lattice::{Lattice, UPRIGHT};
use super::site::FIELDS;
use crate::coarse::{Cells, CoarseSolver, Precision, Term};
use crate::domain::Freedom;
use crate::error::Result;
use crate::matrix_free::cell_values::{CellPlaces, Place};
use crate::matrix_free::layout::Layout;
use crate::mesh::CellSide;
use crate::mortar::{Mortars, RimEdge, Terms, Weight};
use crate::patches::{Grid, LocalMesh};
use crate::runtime::Runtime;

/// A cell's values are its three velocities, and then its pressure.
const VALUES_OF_A_CELL: usize = 7;
const PRESSURE: usize = 6;

pub(super) fn cell_places(lattice: Lattice) -> CellPlaces {
    let mut places = Vec::new();
    for (at, kind) in lattice.cells() {
        let sites = lattice.holders(at, kind);
        let place = |site: usize, field: usize, is_carried| Place { index: (FIELDS * site + field) as u32, is_carried };
        places.extend((0..PRESSURE).map(|field| place(sites[field / 2], field, kind == UPRIGHT)));
        places.push(place(sites[1], PRESSURE + kind, true));
    }
    CellPlaces { width: VALUES_OF_A_CELL, places }
}

/// Collective.
pub(super) fn factorize(
    runtime: &Runtime,
    layout: &Layout,
    lattice: Lattice,
    precision: Precision,
) -> Result<CoarseSolver> {
    let constraints = Mortars::new(&layout.domain, &layout.mesh, |_| true).rim_constraints(lattice.resolution)?;
    let nonmortar = constraints.into_iter().map(|constraint| (constraint.target, constraint.terms)).collect();
    CoarseSolver::new(runtime, &LevelCells { layout, lattice, nonmortar }, precision)
}

struct LevelCells<'a> {
    layout: &'a Layout,
    lattice: Lattice,
    /// The edges that each nonmortar edge's value is made of.
    nonmortar: HashMap<RimEdge, Terms<RimEdge>>,
}

impl LevelCells<'_> {
    /// That of the first component on an edge of a site.
    fn unknown(&self, patch: usize, site: usize, edge: usize) -> u32 {
        (2 * (3 * (patch * self.lattice.sites() + site) + edge)) as u32
    }

    fn unknown_on_rim(&self, RimEdge { side, position, edge }: RimEdge) -> u32 {
        let [i, j] = self.lattice.along(side.side, position);
        self.unknown(side.cell, self.lattice.site(i, j), edge)
    }

    /// Appends what an edge of the rim gives to one of a cell's values.
    fn add_terms(&self, value: u32, source: RimEdge, weight: Weight, terms: &mut Vec<Term>) {
        let LocalMesh { domain, mesh, .. } = &**self.layout;
        let freedom = match mesh.border(source.side).filter(|_| source.edge == source.side.side) {
            Some(border) if domain.is_free(border) => domain.freedom([border]),
            Some(_) => Freedom::Fixed,
            None => Freedom::Free,
        };
        let original = source.twin(mesh, self.lattice.resolution).map_or(source, |twin| twin.min(source));
        for (axis, unknown) in freedom.axes().zip(self.unknown_on_rim(original)..) {
            let weight = (weight * axis).coordinates()[value as usize % 2];
            if weight != 0.0 {
                terms.push(Term { value, unknown, weight });
            }
        }
    }
}

impl Cells for LevelCells<'_> {
    fn local_mesh(&self) -> &LocalMesh {
        self.layout
    }

    fn grid(&self) -> Grid {
        Grid { corners: 3, resolution: self.lattice.resolution }
    }

    fn pressures(&self) -> Range<u32> {
        let patches = self.layout.mesh.patches.len();
        let first = self.unknown(patches, 0, 0);
        first..first + (patches * self.grid().cell_count()) as u32
    }

    fn terms(&self, number: usize, terms: &mut Vec<Term>) {
        let mesh = &self.layout.mesh;
        let (patch, cell) = self.grid().patch_and_cell(number);
        let sites = self.lattice.holders(cell.at, cell.inverted.into());
        for (edge, site) in sites.into_iter().enumerate() {
            let first_value = 2 * edge as u32;
            let mut add_both = |unknown: u32| {
                terms.extend([0, 1].map(|axis| Term {
                    value: first_value + axis,
                    unknown: unknown + axis,
                    weight: 1.0,
                }));
            };
            let Err(position) = self.grid().across(cell, edge) else {
                add_both(self.unknown(patch, site, edge));
                continue;
            };
            let own = RimEdge::on_side(CellSide { cell: patch, side: edge }, position);
            if let Some(twin) = own.twin(mesh, self.lattice.resolution) {
                add_both(self.unknown_on_rim(own.min(twin)));
                continue;
            }
            let alone = [(own, Weight::ONE)];
            let sources = self.nonmortar.get(&own).map_or(&alone[..], Vec::as_slice);
            for value in first_value..first_value + 2 {
                sources.iter().for_each(|&(source, weight)| self.add_terms(value, source, weight, terms));
            }
        }
        terms.push(Term { value: PRESSURE as u32, unknown: self.pressures().start + number as u32, weight: 1.0 });
    }

    fn matrix(&self, number: usize, matrix: &mut [f64]) {
        let LocalMesh { mesh, unit_length, .. } = &**self.layout;
        let (patch, cell) = self.grid().patch_and_cell(number);
        let (shape, scale) = if mesh.is_curved(patch) {
            (self.grid().shape(&mesh.outline(patch), cell).frame, 1.0)
        } else {
            (mesh.patches[patch].shape, if cell.inverted { -1.0 } else { 1.0 } / self.lattice.resolution as f64)
        };
        let sides = shape.sides();
        let inverse_area = 1.0 / shape.area();
        let mut set = |a: usize, b: usize, entry: f64| {
            matrix[a * VALUES_OF_A_CELL + b] = entry;
            matrix[b * VALUES_OF_A_CELL + a] = entry;
        };
        for e in 0..3 {
            let divergence = sides[e].normal() * (-scale / unit_length);
            set(PRESSURE, 2 * e, divergence.x);
            set(PRESSURE, 2 * e + 1, divergence.y);
            for f in 0..=e {
                let entry = sides[e].dot(sides[f]) * inverse_area;
                set(2 * e, 2 * f, entry);
                set(2 * e + 1, 2 * f + 1, entry);
            }
        }
    }
}
