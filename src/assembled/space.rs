//! A pair's nodes on this rank's cells of one level.

use std::ops::Add;
use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};

use super::numbering::Numbering;
use crate::element::{Pair, Shape, Tabulation};
use crate::error::Result;
use crate::formula::{Field, Sampler};
use crate::geometry::{Outline, Point};
use crate::patches::{Cell, Grid, LocalMesh};
use crate::runtime::Runtime;
use crate::spaces::{OwnCells, Sampled};

pub(super) struct Space {
    pub local_mesh: Arc<LocalMesh>,
    pub pair: &'static Pair,
    pub grid: Grid,
    pub velocity: Numbering,
    pub pressure: Numbering,
    /// For the pair's usual rule.
    pub tabulation: Tabulation,
}

/// Sums over this rank's cells, node by node.
pub(super) struct Masses {
    /// The diagonals of the two mass matrices.
    pub velocity: Vec<f64>,
    pub pressure: Vec<f64>,
    /// The integral of each pressure's shape function.
    pub pressure_areas: Vec<f64>,
}

impl Masses {
    pub fn zeros(space: &Space) -> Self {
        let pressure = vec![0.0; space.pressure.count];
        Self { velocity: vec![0.0; space.velocity.count], pressure_areas: pressure.clone(), pressure }
    }
}

/// The velocity and the pressure of a vector with so many velocity nodes.
pub(super) fn split(vector: &[f64], nodes: usize) -> (&[Point], &[f64]) {
    let (velocity, pressure) = vector.split_at(2 * nodes);
    (cast_slice(velocity), pressure)
}

pub(super) fn split_mut(vector: &mut [f64], nodes: usize) -> (&mut [Point], &mut [f64]) {
    let (velocity, pressure) = vector.split_at_mut(2 * nodes);
    (cast_slice_mut(velocity), pressure)
}

impl Space {
    pub fn new(local_mesh: &Arc<LocalMesh>, resolution: usize) -> Self {
        let pair = local_mesh.domain.pair;
        let grid = Grid { corners: pair.corners, resolution };
        let [velocity, pressure] =
            [&pair.velocity, &pair.pressure].map(|basis| Numbering::new(local_mesh, grid, basis));
        Self {
            local_mesh: local_mesh.clone(),
            pair,
            grid,
            velocity,
            pressure,
            tabulation: Tabulation::new(pair, pair.rule()),
        }
    }

    pub fn outline(&self, patch: usize, cell: Cell) -> Outline {
        self.grid.outline(&self.local_mesh.mesh.outline(patch), cell)
    }

    pub fn own_cells(&self) -> OwnCells<'_> {
        OwnCells { local_mesh: &self.local_mesh, grid: self.grid }
    }

    pub fn own_cell_count(&self) -> usize {
        self.local_mesh.own.len() * self.grid.cell_count()
    }

    /// Of a cell that is counted through this rank's patches.
    pub fn outline_of_own(&self, cell: usize) -> Outline {
        let (position, cell) = self.grid.patch_and_cell(cell);
        self.outline(self.local_mesh.own[position], cell)
    }

    pub fn shape(&self, patch: usize, cell: Cell) -> Shape {
        Shape::new(self.pair, &self.outline(patch, cell))
    }

    /// The integral of a velocity over the domain. Collective.
    pub fn integral(&self, runtime: &Runtime, velocity: &[Point]) -> Point {
        if self.local_mesh.domain.is_axisymmetric {
            return Point::new(self.axial_integral(runtime, velocity), 0.0);
        }
        let of_shapes = |outline: &Outline| self.tabulation.masses(outline).velocity_areas;
        let own = &self.local_mesh.own;
        let of_patches = runtime.team.map(own.len(), |position| {
            let patch = own[position];
            let mut sum = Point::default();
            self.grid.for_each_cell(&self.local_mesh.mesh.outline(patch), of_shapes, |cell, integrals| {
                for (&node, &integral) in self.velocity.of_cell(patch, cell).iter().zip(integrals) {
                    sum += velocity[node as usize] * integral;
                }
            });
            sum
        });
        runtime.world.total(of_patches.into_iter().fold(Point::default(), Add::add).coordinates()).into()
    }

    /// Over a whole turn, in which the radial parts cancel. Collective.
    fn axial_integral(&self, runtime: &Runtime, velocity: &[Point]) -> f64 {
        let add = |sum: &mut f64, at: &Sampled| {
            let mut coefficients = Vec::new();
            self.velocity.gather(velocity, at.patch, at.cell, &mut coefficients);
            *sum += (0..at.table.points.len())
                .map(|point| at.table.velocity(point, &coefficients).x * at.weight(point))
                .sum::<f64>();
        };
        // Only fields can fail.
        let sums = self.own_cells().integrate(runtime, &self.tabulation, [], || 0.0, add).unwrap_or_default();
        runtime.world.total([sums.iter().sum()])[0]
    }

    /// A velocity's values at the nodes that are no bubbles and for which `indicator` is not zero. Collective.
    pub fn sample_nodes(
        &self,
        runtime: &Runtime,
        field: &[Field; 2],
        indicator: &[f64],
    ) -> Result<Vec<(usize, Point)>> {
        let mut places = vec![None; self.velocity.count];
        for (patch, cell) in self.velocity.cells() {
            let shape = self.shape(patch, cell);
            let numbers = self.velocity.of_cell(patch, cell);
            for (index, node) in self.velocity.nodes.iter().enumerate().filter(|(_, node)| !node.is_bubble()) {
                places[numbers[index] as usize] = Some(shape.place_of(index, node));
            }
        }
        let wanted = places.into_iter().enumerate().filter(|&(node, _)| indicator[node] != 0.0);
        let (nodes, places): (Vec<usize>, Vec<Point>) = wanted.filter_map(|(node, place)| Some((node, place?))).unzip();
        Ok(nodes.into_iter().zip(runtime.world.agree(Sampler::new(field).vectors(&places))?).collect())
    }

    /// The Euclidean distance of a velocity from a field at those nodes.
    pub fn nodal_distance(
        &self,
        runtime: &Runtime,
        velocity: &[Point],
        field: &[Field; 2],
        indicator: &[f64],
    ) -> Result<f64> {
        let errors =
            self.sample_nodes(runtime, field, indicator)?.into_iter().map(|(node, value)| velocity[node] - value);
        Ok(runtime.world.total([errors.map(|error| error.dot(error)).sum()])[0].sqrt())
    }
}
