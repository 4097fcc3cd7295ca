//! Vanka's smoother: block Gauss-Seidel on the whole system (Vanka 1986).
//!
//! A block is a cell's pressure, or one node of a continuous pressure, with all the velocity nodes that it touches. Its
//! small saddle-point system is solved exactly, and the result is damped. Equal blocks share one inverse, so the inside
//! of an affine patch stores next to nothing.
//!
//! Each rank sweeps by itself, for a correction. It treats copies and nonmortar nodes as unknowns with their whole
//! diagonal and no load, and what they receive is folded back afterwards. No rank has the whole row of a pressure that
//! ranks share. So its block holds velocities only, and it takes an Uzawa step after the sweep.

use std::collections::HashMap;
use std::ops::Range;

use bytemuck::cast_slice_mut;
use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::step::SmoothingStep;
use crate::assembled::continuity::Continuity;
use crate::assembled::operator::{Matrices, Operator};
use crate::assembled::sparse::{add_scaled, row, row_times, scale};
use crate::geometry::Point;
use crate::random::scrambled;
use crate::runtime::Runtime;

/// Every pair converges about fastest with this, and some diverge from 0.9 on.
const DAMPING: f64 = 0.75;

/// This much of the pressure's mass keeps a block regular that walls enclose.
const REGULARIZATION: f64 = 1e-6;

/// A sweep in the order of the mesh passes a disturbance from block to block, and with `mini` it grows on the way,
/// which ruins meshes from 500 cells across. So runs of this many pressures are dealt out to several passes at random.
const RUN: u32 = 24;
const PASSES: u64 = 8;

struct Block {
    /// Into `Vanka::nodes`.
    nodes: Range<u32>,
    pressures: Range<u32>,
    /// Where its inverse starts in `Vanka::inverses`.
    inverse: usize,
}

/// What the set-up of one block after another needs.
struct BlockScratch {
    /// The inverse of each fingerprint of a block.
    known: HashMap<u64, usize>,
    entries: Vec<(usize, usize, f64)>,
    /// Each node's position in the block at hand.
    places: Vec<usize>,
}

pub(super) struct Vanka {
    blocks: Vec<Block>,
    nodes: Vec<u32>,
    /// Damped, and column by column.
    inverses: Vec<f64>,
    /// What other cells add to the diagonal of each velocity node.
    foreign_diagonal: Vec<f64>,
    /// The Uzawa step of each shared pressure, if there can be any.
    shared_steps: Option<Vec<f64>>,
    correction: Vec<f64>,
    /// A block's residual and its solution.
    local: [Vec<f64>; 2],
}

impl Vanka {
    pub fn new(runtime: &Runtime, operator: &Operator) -> Self {
        let mut diagonal = operator.diagonal(runtime);
        operator.velocity.reweighted(f64::abs).expand(runtime, &mut diagonal);
        let own = operator.local_diagonal();
        let is_shared = shared_pressures(runtime, operator);
        let step = |(&weight, &is_shared)| if is_shared { operator.pair.tuning.pressure_step * weight } else { 0.0 };
        let mut vanka = Self {
            blocks: Vec::new(),
            nodes: Vec::new(),
            inverses: Vec::new(),
            foreign_diagonal: diagonal.iter().zip(own).map(|(whole, own)| (whole - own).max(0.0)).collect(),
            shared_steps: (runtime.world.size() > 1 && !operator.pair.pressure.is_broken())
                .then(|| operator.inverse_pressure_mass.iter().zip(&is_shared).map(step).collect()),
            correction: operator.zeros(),
            local: Default::default(),
        };

        let size = if operator.pair.pressure.is_broken() { operator.pair.pressure.unknowns.len() } else { 1 };

        let mut scratch =
            BlockScratch { known: HashMap::new(), entries: Vec::new(), places: vec![usize::MAX; operator.nodes()] };
        for first in (0..operator.pressures()).step_by(size) {
            // A pressure that several ranks share takes an Uzawa step, and its block has only velocities.
            let pressures = if is_shared[first] { first..first } else { first..first + size };
            let touched = row(&operator.matrices().continuity.divergence, first).map(|(node, _)| node);
            let start = vanka.nodes.len();
            vanka.nodes.extend(touched.filter(|&node| diagonal[node] > 0.0).map(|node| node as u32));
            vanka.add_block(operator, start, pressures, &mut scratch);
        }
        vanka.blocks.sort_by_cached_key(|block| scrambled(u64::from(block.pressures.start / RUN)) % PASSES);
        vanka
    }

    /// Makes a block of these pressures and of the nodes from `start` on.
    fn add_block(&mut self, operator: &Operator, start: usize, pressures: Range<usize>, scratch: &mut BlockScratch) {
        let BlockScratch { known, entries, places } = scratch;
        let nodes = &self.nodes[start..];
        for (place, &node) in nodes.iter().enumerate() {
            places[node as usize] = place;
        }
        entries.clear();
        self.list_entries(operator, nodes, places, pressures.clone(), entries);
        for &node in nodes {
            places[node as usize] = usize::MAX;
        }

        // Blocks with the same matrix, and their nodes confined to the same directions, share one inverse.
        let directions = &operator.velocity.directions;
        let confinements = nodes.iter().enumerate().filter_map(|(place, &node)| {
            let axis = directions.of(node as usize)?;
            Some((place, 0, axis.x * (axis.x + 2.0 * axis.y)))
        });
        let key = fingerprint(entries.iter().copied().chain(confinements));
        let inverse = *known.entry(key).or_insert_with(|| {
            let axes_of = |(place, &node): (usize, &u32)| directions.axes(node as usize).map(move |axis| (place, axis));
            let axes: Vec<_> = nodes.iter().enumerate().flat_map(axes_of).collect();
            let inverse = invert(entries, &axes, nodes.len(), pressures.len());
            let start = self.inverses.len();
            self.inverses.extend(inverse.col_iter().flat_map(|column| column.iter()).map(|entry| entry * DAMPING));
            start
        });

        for local in &mut self.local {
            local.resize(local.len().max(2 * nodes.len() + pressures.len()), 0.0);
        }
        let pressures = pressures.start as u32..pressures.end as u32;
        self.blocks.push(Block { nodes: start as u32..self.nodes.len() as u32, pressures, inverse });
    }

    /// The entries of a block's matrix, as row, column and value. `places` has each node's position among `nodes`.
    fn list_entries(
        &self,
        operator: &Operator,
        nodes: &[u32],
        places: &[usize],
        pressures: Range<usize>,
        entries: &mut Vec<(usize, usize, f64)>,
    ) {
        let is_inside = |&(node, _): &(usize, _)| places[node] != usize::MAX;
        for (place, &node) in nodes.iter().enumerate() {
            let foreign = (node as usize, self.foreign_diagonal[node as usize]);
            for (other, entry) in row(&operator.matrices().stiffness, node as usize).filter(is_inside).chain([foreign])
            {
                entries.extend([0, 1].map(|axis| (2 * place + axis, 2 * places[other] + axis, entry)));
            }
        }
        for (index, pressure) in (2 * nodes.len()..).zip(pressures) {
            for (node, entry) in row(&operator.matrices().continuity.divergence, pressure)
                .filter(|&(node, _)| places[node] != usize::MAX)
            {
                for (column, entry) in (2 * places[node]..).zip(entry.coordinates()) {
                    entries.extend([(index, column, entry), (column, index, entry)]);
                }
            }
            let stabilization =
                operator.matrices().continuity.stabilization.as_ref().and_then(|matrix| matrix.get(pressure, pressure));
            entries.push((
                index,
                index,
                -stabilization.unwrap_or(&0.0) - REGULARIZATION * operator.pressure_mass[pressure],
            ));
        }
    }
}

/// For each pressure node, whether cells of several ranks touch it.
fn shared_pressures(runtime: &Runtime, operator: &Operator) -> Vec<bool> {
    let mut ranks = vec![1.0; operator.pressures()];
    operator.pressure.fold(runtime, &mut ranks);
    ranks.into_iter().map(|count| count != 1.0).collect()
}

/// Equal for matrices that agree to six digits, and otherwise all but certainly not.
fn fingerprint(entries: impl Iterator<Item = (usize, usize, f64)>) -> u64 {
    let word = |(row, column, value): (usize, usize, f64)| {
        ((row as u64) << 48) ^ ((column as u64) << 32) ^ ((value.to_bits() + (1 << 31)) >> 32)
    };
    entries.filter(|entry| entry.2 != 0.0).fold(0, |sum: u64, entry| sum.wrapping_add(scrambled(word(entry))))
}

/// The inverse of a block's matrix on the span of its pressures and of the given axes of its nodes.
fn invert(entries: &[(usize, usize, f64)], axes: &[(usize, Point)], nodes: usize, pressures: usize) -> Mat<f64> {
    let size = 2 * nodes + pressures;
    let mut matrix = Mat::<f64>::zeros(size, size);
    let mut span = Mat::<f64>::zeros(size, axes.len() + pressures);
    entries.iter().for_each(|&(row, column, value)| matrix[(row, column)] += value);
    for (column, &(place, axis)) in axes.iter().enumerate() {
        span[(2 * place, column)] = axis.x;
        span[(2 * place + 1, column)] = axis.y;
    }
    (0..pressures).for_each(|pressure| span[(2 * nodes + pressure, axes.len() + pressure)] = 1.0);
    &span * (span.transpose() * matrix * &span).partial_piv_lu().inverse() * span.transpose()
}

impl SmoothingStep for Vanka {
    fn step(&mut self, runtime: &Runtime, operator: &Operator, b: &[f64], x: &mut [f64], scratch: &mut [f64]) {
        operator.residual(runtime, b, x, scratch);
        let Matrices { stiffness, continuity: Continuity { divergence, gradient, stabilization } } =
            operator.matrices();
        self.correction.fill(0.0);
        let (momentum, continuity) = operator.split(scratch);
        let (velocity, pressure) = operator.split_mut(&mut self.correction);
        for block in self.blocks.iter().filter(|block| !(block.nodes.is_empty() && block.pressures.is_empty())) {
            let nodes = &self.nodes[block.nodes.start as usize..block.nodes.end as usize];
            let pressures = block.pressures.start as usize..block.pressures.end as usize;
            let size = 2 * nodes.len() + pressures.len();
            let [residual, change] = self.local.each_mut().map(|local| &mut local[..size]);
            let (forces, sources) = residual.split_at_mut(2 * nodes.len());
            for (force, node) in
                cast_slice_mut::<_, Point>(forces).iter_mut().zip(nodes.iter().map(|&node| node as usize))
            {
                let image = row_times(stiffness, node, velocity) + row_times(gradient, node, pressure);
                *force = momentum[node] - image - velocity[node] * self.foreign_diagonal[node];
            }
            for (source, index) in sources.iter_mut().zip(pressures.clone()) {
                let stabilization = stabilization.as_ref().map_or(0.0, |matrix| row_times(matrix, index, pressure));
                *source = continuity[index] - row_times(divergence, index, velocity) + stabilization;
            }
            change.fill(0.0);
            let columns = self.inverses[block.inverse..].chunks_exact(size);
            residual.iter().zip(columns).for_each(|(&factor, column)| add_scaled(change, factor, column));
            let (velocities, own_pressures) = change.split_at(2 * nodes.len());
            nodes
                .iter()
                .zip(velocities.as_chunks().0)
                .for_each(|(&node, &change)| velocity[node as usize] += Point::from(change));
            add_scaled(&mut pressure[pressures], 1.0, own_pressures);
        }
        operator.fold(runtime, &mut self.correction);
        operator.expand(runtime, &mut self.correction);
        add_scaled(x, 1.0, &self.correction);
        if let Some(steps) = &self.shared_steps {
            let continuity = operator.split_mut(scratch).1;
            operator.continuity_residual(runtime, b, x, continuity);
            scale(continuity, steps);
            operator.pressure.expand(runtime, continuity);
            add_scaled(operator.split_mut(x).1, -1.0, continuity);
        }
    }
}
