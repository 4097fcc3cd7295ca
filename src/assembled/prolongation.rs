//! The prolongation of one field from a level to the next, and its transpose.
//!
//! Every fine cell gives its nodes what the basis's [`Transfer`] makes of the coarse function. Where the cells at a
//! node disagree, it takes
//!
//! - their mean (Jiang and Chen 2012, equation 4.2; John and Tobiska 2000, equation 17),
//! - their mean weighted by area, which for Crouzeix-Raviart is the L2 projection, or
//! - one of them at random (Deng and Feng 2002, equation 5.26).
//!
//! Walls get zero, and nonmortar edges the projection of the result.

use std::collections::HashMap;
use std::sync::Arc;

use super::coupling::Coupling;
use super::link::{Link, Term};
use super::numbering::Numbering;
use super::sparse::{Matrix, NodeValue, from_triplets, multiply, transposed};
use crate::element::{Node, Transfer, Weights};
use crate::geometry::{CellFinder, Point, Polygon};
use crate::mortar::Weight;
use crate::patches::Cell;
use crate::random::scrambled;
use crate::runtime::Runtime;
use crate::settings::Prolongation;

/// Smaller weights are only rounding.
const SMALLEST_WEIGHT: f64 = 1e-12;

pub(super) struct Prolongator<V> {
    /// This rank's share; folding and expanding its product completes it.
    matrix: Matrix,
    transpose: Matrix,
    /// From an unrelated mesh, the coarse values are fetched from their ranks first.
    fetched: Option<(Link<V>, Vec<V>)>,
}

impl<V: NodeValue> Prolongator<V> {
    /// Collective. The fine level has a higher order, or is a refinement of the coarse one if both have the same
    /// patches.
    pub fn new(runtime: &Runtime, [coarse, fine]: [&Numbering; 2], coupling: &Coupling<V>, kind: Prolongation) -> Self {
        let averaging = AveragingWeights::new(runtime, fine, coupling, kind);
        let mut triplets = Vec::new();
        let mut add = |patch: usize, cell: Cell, columns: &[u32], weights: &Weights| {
            for (node, (&row, weights)) in fine.of_cell(patch, cell).iter().zip(weights).enumerate() {
                let share = averaging.share(patch, cell, node, row);
                if share == 0.0 {
                    continue;
                }
                let terms = columns.iter().zip(weights).map(|(&column, weight)| (row, column, share * weight));
                triplets.extend(terms.filter(|term| term.2.abs() > SMALLEST_WEIGHT));
            }
        };
        let (column_count, fetched) = if coarse.nodes.len() != fine.nodes.len() {
            from_lower_order([coarse, fine], &mut add);
            (coarse.count, None)
        } else if Arc::ptr_eq(&coarse.local_mesh, &fine.local_mesh) {
            from_parents([coarse, fine], &mut add);
            (coarse.count, None)
        } else {
            let terms = from_unrelated_mesh([coarse, fine], &mut add);
            let values = vec![V::default(); terms.len()];
            (terms.len(), Some((Link::new(&runtime.world, coarse, terms), values)))
        };
        let matrix = from_triplets((fine.count, column_count), &triplets);
        drop(triplets);
        Self { transpose: transposed(&matrix), matrix, fetched }
    }

    pub fn apply(&mut self, runtime: &Runtime, coarse: &[V], fine: &mut [V]) {
        let Some((link, values)) = &mut self.fetched else { return multiply(runtime, &self.matrix, coarse, fine) };
        link.forward(&runtime.world, coarse).for_each(|(column, value)| values[column] = value);
        multiply(runtime, &self.matrix, values, fine);
    }

    pub fn apply_transpose(&mut self, runtime: &Runtime, fine: &[V], coarse: &mut [V]) {
        let Some((link, values)) = &mut self.fetched else { return multiply(runtime, &self.transpose, fine, coarse) };
        multiply(runtime, &self.transpose, fine, values);
        coarse.fill(V::default());
        link.backward(&runtime.world, values).for_each(|(node, share)| coarse[node] += share);
    }
}

/// Takes a fine cell with its patch, the columns of a coarse cell's nodes, and the weights between the two cells.
type Sink<'b> = &'b mut dyn FnMut(usize, Cell, &[u32], &Weights);

/// On the same cells, by interpolation.
fn from_lower_order([coarse, fine]: [&Numbering; 2], add: Sink) {
    let reference = Polygon::reference(fine.grid.corners);
    let at_node = |node: &Node| coarse.basis.at(&reference, node.point).iter().map(|shape| shape.value).collect();
    let weights: Weights = fine.nodes.iter().map(at_node).collect();
    fine.cells().for_each(|(patch, cell)| add(patch, cell, coarse.of_cell(patch, cell), &weights));
}

fn from_parents([coarse, fine]: [&Numbering; 2], add: Sink) {
    let reference = Polygon::reference(fine.grid.corners);
    // In affine patches the weights depend only on which child of which kind of parent a cell is. A curved patch
    // takes those of its polygon, in which the cells are nested.
    let mut known: [Option<Weights>; 8] = Default::default();
    for (patch, cell) in fine.cells() {
        let outline = fine.local_mesh.mesh.patches[patch].polygon();
        let parent = coarse.grid.locate(fine.grid.in_patch(cell, reference.middle())).0;
        let weights = |outline: &Polygon| {
            fine.basis.transfer(
                [&coarse.grid.shape(&(*outline).into(), parent), &fine.grid.shape(&(*outline).into(), cell)],
                |_| 1.0,
            )
        };
        if outline.is_affine() {
            let kind = cell.at[0] % 2 + 2 * (cell.at[1] % 2) + 4 * usize::from(cell.inverted);
            add(patch, cell, coarse.of_cell(patch, parent), known[kind].get_or_insert_with(|| weights(&reference)));
        } else {
            add(patch, cell, coarse.of_cell(patch, parent), &weights(&outline.at_origin()));
        }
    }
}

/// Between two input meshes (Deng and Feng 2002, example 10). Returns the coarse node of each column.
fn from_unrelated_mesh([coarse, fine]: [&Numbering; 2], add: Sink) -> Vec<Term> {
    let finder = CellFinder::new(coarse.local_mesh.mesh.patches.iter().map(|patch| patch.polygon()));
    let mut terms = Vec::new();
    let mut columns = HashMap::new();
    for (patch, cell) in fine.cells() {
        let shape = fine.local_mesh.mesh.patches[patch].polygon();
        let near = finder.near(&shape);
        let shapes: Vec<Polygon> = near.iter().map(|&other| coarse.local_mesh.mesh.patches[other].polygon()).collect();
        for (&other, weights) in near.iter().zip(overlap_weights(fine, &shapes, &shape)) {
            if weights.iter().flatten().any(|weight| weight.abs() > SMALLEST_WEIGHT) {
                let mut column = |source| {
                    *columns.entry(source).or_insert_with(|| {
                        terms.push(Term { weight: Weight::ONE, target: terms.len() as u32, source });
                        terms.len() as u32 - 1
                    })
                };
                let columns: Vec<u32> =
                    (0..weights.len()).map(|node| column(coarse.owners_name(other, cell, node))).collect();
                add(patch, cell, &columns, &weights);
            }
        }
    }
    terms
}

/// The weights of each of the coarse cells near a fine one. What lies outside them all goes by the nearest.
fn overlap_weights(fine: &Numbering, near: &[Polygon], shape: &Polygon) -> Vec<Weights> {
    let share = |coarse: &Polygon, point: Point| {
        let excess = |cell: &Polygon| cell.excess(cell.locate(point));
        let limit = near.iter().map(excess).fold(f64::INFINITY, f64::min).max(0.0) + 1e-9;
        if excess(coarse) <= limit {
            1.0 / near.iter().filter(|cell| excess(cell) <= limit).count() as f64
        } else {
            0.0
        }
    };
    let mut weights: Vec<Weights> =
        near.iter().map(|coarse| fine.basis.transfer([coarse, shape], |point| share(coarse, point))).collect();
    if fine.basis.transfer != Transfer::Intersections {
        return weights;
    }
    for node in 0..fine.nodes.len() {
        let covered: f64 = weights.iter().flat_map(|weights| &weights[node]).sum();
        for (coarse, weights) in near.iter().zip(&mut weights) {
            let uncovered =
                if covered > 0.0 { 0.0 } else { share(coarse, shape.at(shape.middle())) / fine.nodes.len() as f64 };
            weights[node]
                .iter_mut()
                .for_each(|weight| *weight = if covered > 0.0 { *weight / covered } else { uncovered });
        }
    }
    weights
}

/// How much each of the cells at a node counts.
struct AveragingWeights<'b> {
    fine: &'b Numbering,
    kind: Prolongation,
    /// For each node, the sum of the weights; or for a random choice, the highest. Zero if the node is fixed.
    totals: Vec<f64>,
}

impl<'b> AveragingWeights<'b> {
    fn new<V: NodeValue>(runtime: &Runtime, fine: &'b Numbering, coupling: &Coupling<V>, kind: Prolongation) -> Self {
        // Where all cells agree, any one will do.
        let kind = if fine.basis.transfer == Transfer::Averaging { kind } else { Prolongation::RandomChoice };
        let weights = Self { fine, kind, totals: Vec::new() };
        let mut totals = vec![0.0_f64; fine.count];
        for (patch, cell) in fine.cells() {
            for (node, &number) in fine.of_cell(patch, cell).iter().enumerate() {
                let total = &mut totals[number as usize];
                let weight = weights.weight(patch, cell, node);
                *total = if kind == Prolongation::RandomChoice { total.max(weight) } else { *total + weight };
            }
        }
        let numbers = coupling.reweighted(|weight| weight);
        coupling.fixed().for_each(|node| totals[node] = 0.0);
        if kind == Prolongation::RandomChoice {
            numbers.spread_largest(runtime, &mut totals);
        } else {
            numbers.fold(runtime, &mut totals);
            numbers.expand(runtime, &mut totals);
        }
        coupling.fixed().for_each(|node| totals[node] = 0.0);
        Self { totals, ..weights }
    }

    fn weight(&self, patch: usize, cell: Cell, node: usize) -> f64 {
        let grid = self.fine.grid;
        match self.kind {
            Prolongation::Average => 1.0,
            Prolongation::L2 => {
                let shape = self.fine.polygon(patch, cell);
                let [first, second] = shape.tangents(shape.middle());
                first.cross(second)
            }
            // A whole number that looks random, and differs between the cells at a node. Runs repeat, on any ranks.
            Prolongation::RandomChoice => {
                let number = (patch * grid.cell_count() + grid.index(cell)) as u64;
                let seed = self.fine.nodes.len() as u64 * number + node as u64;
                // 19 random bits above the 32 of the cell's number fit in a float exactly.
                let random_bits = scrambled(seed) >> 45;
                let cell_bits = number & 0xffff_ffff;
                (1 + (random_bits << 32) + cell_bits) as f64
            }
        }
    }

    fn share(&self, patch: usize, cell: Cell, node: usize, number: u32) -> f64 {
        let weight = self.weight(patch, cell, node);
        let total = self.totals[number as usize];
        match self.kind {
            _ if total == 0.0 => 0.0,
            Prolongation::RandomChoice => f64::from(weight == total),
            _ => weight / total,
        }
    }
}
