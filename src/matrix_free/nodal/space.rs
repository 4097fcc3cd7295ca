//! A pair's nodes on one level, and how a group stores their values.

use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};

use super::bands::{Band, Lead, bands};
use super::fields::{Fields, FieldsMut};
use super::patch_nodes::PatchNodes;
use crate::element::{Pair, Relaxation, Tabulation};
use crate::geometry::Point;
use crate::matrix_free::cell_values::{CellPlaces, Place};
use crate::matrix_free::layout::{Layout, Seat};
use crate::matrix_free::vertices::PatchVertices;
use crate::parallel::Team;
use crate::patches::{Cell, Grid};
use crate::simd::{Lanes, Real, Vector};
use crate::spaces::{CellCoefficients, NodeNames};

pub(super) struct PatchSpace {
    pub layout: Arc<Layout>,
    pub pair: &'static Pair,
    pub relaxation: Relaxation,
    pub grid: Grid,
    pub velocity: PatchNodes,
    pub pressure: PatchNodes,
    pub bands: Vec<Band>,
    pub lead: Lead,
    /// For the pair's usual rule.
    pub tabulation: Tabulation,
    /// For each group: the places of the velocity's nodes from the patch's corner 0, or none if it is straight.
    pub curved_places: Vec<Vec<Vector<f64>>>,
}

impl PatchSpace {
    pub fn new(team: &Team, layout: &Arc<Layout>, resolution: usize) -> Self {
        let pair = layout.domain.pair;
        let relaxation = pair.nodal_relaxation.expect("only such a pair is given to these kernels");
        let grid = Grid { corners: 3, resolution };
        let [velocity, pressure] = [&pair.velocity, &pair.pressure]
            .map(|basis| PatchNodes::new(NodeNames::new(&layout.local_mesh, grid, basis)));
        let tabulation = Tabulation::new(pair, pair.rule());
        let space = Self {
            layout: layout.clone(),
            pair,
            relaxation,
            grid,
            bands: bands(&velocity, &pressure),
            lead: Lead::new(&velocity, &pressure),
            velocity,
            pressure,
            tabulation,
            curved_places: Vec::new(),
        };
        let places =
            |group: usize| if layout.groups[group].is_curved { space.places_in_group(group) } else { Vec::new() };
        Self { curved_places: team.map(layout.groups.len(), places), ..space }
    }

    fn places_in_group(&self, group: usize) -> Vec<Vector<f64>> {
        let mut places = vec![Vector::zero(); self.velocity.count()];
        for (lane, patch) in self.layout.lane_patches(group).enumerate() {
            places.iter_mut().zip(self.places(patch)).for_each(|(lanes, place)| lanes.set(lane, place));
        }
        places
    }

    /// Those of the velocity's nodes in a patch, from its corner 0.
    pub fn places(&self, patch: usize) -> Vec<Point> {
        let outline = self.layout.mesh.outline(patch).at_origin();
        let nodes = self.velocity.holders.iter().map(|&(cell, node)| (cell, self.velocity.names.nodes[node].point));
        if self.pair.cell_degree() == 1 {
            let vertices = PatchVertices::new(&outline, self.grid.resolution);
            return nodes.map(|(cell, [s, t])| vertices.cell(cell.at, cell.inverted).at(s, t)).collect();
        }
        let points = nodes.map(|(cell, point)| self.grid.in_patch(cell, point));
        points.clone().zip(outline.offsets(points)).map(|(point, offset)| outline.polygon.at(point) + offset).collect()
    }

    /// The number of a patch's values.
    #[inline(always)]
    pub fn length(&self) -> usize {
        2 * self.velocity.count() + self.pressure.count()
    }

    #[inline(always)]
    pub fn fields<'v, T: Real>(&self, values: &'v [Lanes<T>]) -> Fields<'v, T> {
        let (velocity, pressure) = values.split_at(2 * self.velocity.count());
        Fields { velocity: cast_slice(velocity), pressure }
    }

    #[inline(always)]
    pub fn fields_mut<'v, T: Real>(&self, values: &'v mut [Lanes<T>]) -> FieldsMut<'v, T> {
        let (velocity, pressure) = values.split_at_mut(2 * self.velocity.count());
        FieldsMut { velocity: cast_slice_mut(velocity), pressure }
    }

    /// Of one group, among the values of all.
    #[inline(always)]
    pub fn of_group<'v, T: Real>(&self, all: &'v [Lanes<f64>], group: usize) -> Fields<'v, T> {
        self.fields(cast_slice(&all[group * self.length()..][..self.length()]))
    }

    /// Those of one of this rank's cells, among the values of all groups.
    pub fn coefficients(&self, all: &[Lanes<f64>], patch: usize, cell: Cell) -> CellCoefficients {
        let Seat { group, lane } = self.layout.seat(patch);
        let x = self.of_group::<f64>(all, group);
        CellCoefficients {
            velocity: self.velocity.of_cell(cell).iter().map(|&node| x.velocity[node as usize].get(lane)).collect(),
            pressure: self.pressure.of_cell(cell).iter().map(|&node| x.pressure[node as usize].get(lane)).collect(),
        }
    }

    /// The first of a node's cells carries it.
    pub fn cell_places(&self) -> CellPlaces {
        let first_pressure = 2 * self.velocity.count() as u32;
        let mut is_new = vec![true; self.length()];
        let mut places = Vec::new();
        for cell in self.grid.cells() {
            let velocities = self.velocity.of_cell(cell).iter().flat_map(|&node| [2 * node, 2 * node + 1]);
            let pressures = self.pressure.of_cell(cell).iter().map(|&node| first_pressure + node);
            for index in velocities.chain(pressures) {
                places.push(Place { index, is_carried: std::mem::take(&mut is_new[index as usize]) });
            }
        }
        CellPlaces { width: self.pair.values_of_a_cell(), places }
    }
}
