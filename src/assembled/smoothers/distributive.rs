//! The smoother for any fluid: a symmetric Gauss-Seidel sweep on the 2 by 2 blocks, and then steps on the pressure.
//!
//! A sweep takes the nodes inside each piece. Those on its *rim*, which a mortar or another piece has a part in, get
//! Jacobi steps instead.
//!
//! Uzawa's step with the pressure's mass fails where resistance or inertia outweigh the viscosity. So the pressure's
//! steps are distributive, as in Patankar and Spalding's SIMPLE. With `D` the pivots of the sweep,
//!
//! ```text
//! q = step * (B u - g) / diagonal of (B D^-1 B' + C),    u -= D^-1 B' q,    p += q
//! ```

use std::ops::Range;

use super::step::SmoothingStep;
use crate::assembled::fluid_operator::FluidOperator;
use crate::assembled::operator::Operator;
use crate::assembled::sparse::{Matrix, add_scaled, for_each_row, inverses, multiply, row, row_times, scale};
use crate::geometry::Point;
use crate::runtime::Runtime;
use crate::simd::prefetch_shifted;
use crate::spaces::Block;

const PRESSURE_STEPS: usize = 2;

/// With 0.8, Taylor-Hood diverges.
const DAMPING: f64 = 0.45;

/// A pivot on the rim is at least this share of its row's absolute sum there. Above one half, Jacobi's step damps.
const SHARE_OF_RIM_SUM: f64 = 0.6;

const LEAD_BYTES: isize = 4096;

pub(super) struct Distributive {
    /// Zero for what is no unknown of this rank.
    inverse_pivots: Vec<Block>,
    /// The nodes of each piece, and those of them that the sweep takes.
    pieces: Vec<(Range<usize>, Vec<u32>)>,
    rim: Vec<usize>,
    /// What multiplies `B u - g`.
    pressure_steps: Vec<f64>,
    change: Vec<Point>,
}

impl Distributive {
    /// Collective.
    pub fn new(runtime: &Runtime, operator: &Operator, fluid: &FluidOperator) -> Self {
        let matrix = fluid.matrix();
        let coupling = &operator.velocity;
        let mut is_on_rim = vec![false; operator.nodes()];
        coupling.link.sources().chain(coupling.dependent()).for_each(|node| is_on_rim[node] = true);
        for piece in &operator.pieces {
            for node in piece.clone() {
                is_on_rim[node] |= row(matrix, node).any(|(column, _)| !piece.contains(&column));
            }
        }
        let mut is_on_wall = vec![false; operator.nodes()];
        for &node in &coupling.walls {
            is_on_wall[node as usize] = true;
            is_on_rim[node as usize] = false;
        }
        let inner = |piece: &Range<usize>| {
            piece.clone().filter(|&node| !is_on_rim[node] && !is_on_wall[node]).map(|node| node as u32).collect()
        };

        let rim_pivots = rim_pivots(runtime, operator, matrix, &is_on_rim);
        let inverse_pivot = |node: usize| {
            let pivot = if is_on_rim[node] { Block::scalar(rim_pivots[node]) } else { diagonal(matrix, node) };
            match coupling.directions.of(node) {
                _ if is_on_wall[node] || pivot == Block::default() => Block::default(),
                Some(direction) => Block::outer(direction, direction) * (1.0 / direction.dot(pivot * direction)),
                None => pivot.inverse(),
            }
        };
        let mut smoother = Self {
            inverse_pivots: (0..operator.nodes()).map(inverse_pivot).collect(),
            pieces: operator.pieces.iter().map(|piece| (piece.clone(), inner(piece))).collect(),
            rim: (0..operator.nodes()).filter(|&node| is_on_rim[node]).collect(),
            pressure_steps: Vec::new(),
            change: vec![Point::default(); operator.nodes()],
        };
        let mut diagonal = smoother.schur_diagonal(runtime, operator, fluid);
        operator.pressure.fold(runtime, &mut diagonal);
        smoother.pressure_steps = inverses(&diagonal).into_iter().map(|inverse| DAMPING * inverse).collect();
        smoother
    }

    /// That of `B D^-1 B' + C` over this rank's cells. A nonmortar node has the pivots of those that it depends on.
    fn schur_diagonal(&self, runtime: &Runtime, operator: &Operator, fluid: &FluidOperator) -> Vec<f64> {
        let mut on_rim = vec![0.0; operator.nodes()];
        self.rim.iter().for_each(|&node| on_rim[node] = self.inverse_pivots[node].norm());
        operator.velocity.reweighted(f64::abs).expand(runtime, &mut on_rim);
        let continuity = &fluid.continuity;
        let term = |(node, entry): (usize, Point)| {
            if on_rim[node] > 0.0 {
                on_rim[node] * entry.dot(entry)
            } else {
                entry.dot(self.inverse_pivots[node] * entry)
            }
        };
        let of_row = |index: usize| {
            let stabilization = continuity.stabilization.as_ref().and_then(|matrix| matrix.get(index, index));
            row(&continuity.divergence, index).map(term).sum::<f64>() + stabilization.unwrap_or(&0.0)
        };
        (0..operator.pressures()).map(of_row).collect()
    }

    fn sweep(
        &self,
        runtime: &Runtime,
        matrix: &Matrix<Block>,
        load: &[Point],
        mut velocity: &mut [Point],
        is_backward: bool,
    ) {
        let team = runtime.team_for(if self.pieces.len() > 1 { size_of_val(velocity) } else { 0 });
        let pieces = self
            .pieces
            .iter()
            .filter_map(move |(piece, inner)| Some((piece.start, inner, velocity.split_off_mut(..piece.len())?)));
        team.for_each(pieces, |(first, inner, values)| {
            let relax = |&node: &u32| {
                let node = node as usize;
                // Each row is read upwards while the rows go down, which defeats the processor's own prefetcher.
                if is_backward {
                    prefetch_shifted(&matrix.data()[matrix.indptr().outer_inds_sz(node)], -LEAD_BYTES);
                }
                let image = row(matrix, node)
                    .fold(Point::default(), |sum, (column, block)| sum + block * values[column - first]);
                values[node - first] += self.inverse_pivots[node] * (load[node] - image);
            };
            if is_backward { inner.iter().rev().for_each(relax) } else { inner.iter().for_each(relax) }
        });
    }

    fn relax_rim(
        &mut self,
        runtime: &Runtime,
        operator: &Operator,
        matrix: &Matrix<Block>,
        load: &[Point],
        velocity: &mut [Point],
    ) {
        let Self { rim, change, inverse_pivots, .. } = self;
        rim.iter().for_each(|&node| change[node] = load[node] - row_times(matrix, node, velocity));
        operator.velocity.fold(runtime, change);
        rim.iter().for_each(|&node| change[node] = inverse_pivots[node] * change[node]);
        operator.velocity.expand(runtime, change);
        rim.iter().for_each(|&node| velocity[node] += change[node]);
    }

    /// `u += D^-1 B' q`.
    fn distribute(
        &mut self,
        runtime: &Runtime,
        operator: &Operator,
        gradient: &Matrix<Point>,
        q: &[f64],
        velocity: &mut [Point],
    ) {
        let Self { change, inverse_pivots, .. } = self;
        multiply(runtime, gradient, q, change);
        operator.velocity.fold(runtime, change);
        for_each_row(runtime, change, |node, change| *change = inverse_pivots[node] * *change);
        operator.velocity.expand(runtime, change);
        add_scaled(velocity, 1.0, change);
    }
}

fn diagonal(matrix: &Matrix<Block>, node: usize) -> Block {
    matrix.get(node, node).copied().unwrap_or_default()
}

/// Estimates of the diagonal of `E' A E`, raised so that a Jacobi step on the rim alone amplifies nothing. Collective.
fn rim_pivots(runtime: &Runtime, operator: &Operator, matrix: &Matrix<Block>, is_on_rim: &[bool]) -> Vec<f64> {
    let absolute = operator.velocity.reweighted(f64::abs);
    let mut weights = Vec::from_iter(is_on_rim.iter().map(|&is_on_rim| f64::from(is_on_rim)));
    absolute.expand(runtime, &mut weights);
    let mut diagonals = vec![0.0; weights.len()];
    let mut sums = diagonals.clone();
    for node in (0..weights.len()).filter(|&node| is_on_rim[node]) {
        diagonals[node] = diagonal(matrix, node).norm();
        sums[node] = row(matrix, node).map(|(column, block)| block.norm() * weights[column]).sum();
    }
    operator.velocity.reweighted(|weight| weight * weight).fold(runtime, &mut diagonals);
    absolute.fold(runtime, &mut sums);
    diagonals.into_iter().zip(sums).map(|(diagonal, sum)| diagonal.max(SHARE_OF_RIM_SUM * sum)).collect()
}

impl SmoothingStep for Distributive {
    fn step(&mut self, runtime: &Runtime, operator: &Operator, b: &[f64], x: &mut [f64], scratch: &mut [f64]) {
        let Some(fluid) = operator.fluid() else { return };
        let matrix = fluid.matrix();
        let gradient = &fluid.continuity.gradient;
        let (load, pressure_change) = operator.split_mut(scratch);
        let (velocity, pressure) = operator.split_mut(x);
        let force = operator.split(b).0;
        for_each_row(runtime, load, |node, load| *load = force[node] - row_times(gradient, node, pressure));
        for is_backward in [false, true] {
            self.sweep(runtime, matrix, load, velocity, is_backward);
            self.relax_rim(runtime, operator, matrix, load, velocity);
        }

        for _ in 0..PRESSURE_STEPS {
            // The residual is `g - B u`, so this is `-q`.
            operator.continuity_residual(runtime, b, x, pressure_change);
            scale(pressure_change, &self.pressure_steps);
            operator.pressure.expand(runtime, pressure_change);
            let (velocity, pressure) = operator.split_mut(x);
            add_scaled(pressure, -1.0, pressure_change);
            self.distribute(runtime, operator, gradient, pressure_change, velocity);
        }
    }
}
