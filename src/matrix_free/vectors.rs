//! The vectors of one level's iteration, and its true residual.
//!
//! Only the solution, the load and the true residual's arithmetic need double precision. The residual is rounded, and
//! scaled to about one, as it becomes the right-hand side of the cycle.

use std::ops::Range;

use bytemuck::zeroed_vec;

use super::hierarchy::MatrixFreeHierarchy;
use super::kernels::{Kernels, Problem, ResidualPass, ResidualStart};
use super::krylov::{Advance, ProductSums};
use super::layout::Layout;
use super::level::{Level, prolongate_rim};
use super::rim::{Combine, Exchange};
use super::storage::Values;
use crate::error::Result;
use crate::runtime::{Phase, Runtime};
use crate::simd::{Lanes, Real, Vector, vectorized};
use crate::stokes::Flow;

/// The scaled residual's norm must lie in this range.
const SAFE_NORMS: Range<f64> = 1e-9..1e9;

#[derive(Clone, Copy)]
struct StepWeights {
    /// Of the correction and of the previous step.
    weights: [f64; 2],
    /// The inverse of the scale that the correction is in.
    unscale: f64,
}

impl StepWeights {
    #[inline(always)]
    fn on<'a, T: Real>(self, correction: &'a [Lanes<T>], step: &'a mut [Lanes<T>]) -> Advance<'a, T> {
        Advance { weights: self.weights.map(Lanes::splat), unscale: Lanes::splat(self.unscale), correction, step }
    }
}

/// The vectors of one level's iteration. The cycle's level holds the residual `r` and the correction `z`.
pub(super) struct Vectors<T: Real, P> {
    pub level: usize,
    pub problem: P,
    load: Values<T::Double>,
    pub solution: Values<T::Double>,
    pub exchange: Exchange<T::Double>,
    /// The previous step `d`, and the rim of its image.
    pub step: Values<T>,
    pub step_image: Vec<Vector<T>>,
    pub has_step: bool,
    pub residual_rim: Vec<Vector<T>>,
    pub residual_norm: f64,
    /// The factor between the true residual and the stored one.
    pub scale: f64,
    /// Each group's share of a norm or of the products.
    squares: Vec<[Lanes<T::Double>; 1]>,
    pub products: Vec<ProductSums<T>>,
}

impl<T: Real, P: Problem<T>> Vectors<T, P> {
    pub fn new(levels: &mut MatrixFreeHierarchy<T, P::Kernels>, level: usize, flow: &Flow) -> Result<Self> {
        let runtime = &*levels.runtime;
        let layout = &*levels.layout;
        let kernels = &levels.levels[level].kernels;
        let groups = layout.groups.len();
        let rim = kernels.rim();
        // The direct solver keeps no steps.
        let is_direct = levels.depth + level == 0;
        let mut vectors = runtime.clock.time(Phase::Load, rim.refinements(), || -> Result<Self> {
            let mut load = runtime.world.agree(Values::new(groups, kernels.length()))?;
            let mut solution = runtime.world.agree(Values::new(groups, kernels.length()))?;
            let mut exchange = Exchange::new(rim);
            Ok(Self {
                level,
                problem: P::new(runtime, kernels, flow, &mut exchange, &mut load, &mut solution)?,
                load,
                solution,
                exchange,
                step: runtime.world.agree(Values::new(groups, kernels.length()))?,
                step_image: zeroed_vec(if is_direct { 0 } else { rim.addresses.entries() }),
                has_step: false,
                residual_rim: zeroed_vec(rim.addresses.entries()),
                residual_norm: 0.0,
                scale: 1.0,
                squares: vec![[Lanes::splat(0.0)]; groups],
                products: vec![ProductSums::zero(); if is_direct { 0 } else { groups }],
            })
        })?;
        vectors.update(levels, None);
        Ok(vectors)
    }

    pub fn start_from(&mut self, levels: &mut MatrixFreeHierarchy<T, P::Kernels>, coarser: Self) {
        let runtime = &*levels.runtime;
        let kernels = &levels.levels[self.level].kernels;
        runtime.clock.time(Phase::Interpolation, kernels.rim().refinements(), || {
            prolongate_rim(runtime, kernels, &coarser.solution, &mut self.exchange);
            let rims = &self.exchange.combined;
            runtime.team.for_each(
                self.solution.groups_mut().zip(coarser.solution.groups()).enumerate(),
                |(group, (x, coarse))| {
                    kernels.prolongate(group, coarse, &rims[kernels.rim().addresses.range(group)], x);
                },
            );
            drop(coarser);
        });
        self.update(levels, None);
    }

    /// Takes a step with the given weights, if any, and computes the residual.
    pub fn update(&mut self, levels: &mut MatrixFreeHierarchy<T, P::Kernels>, weights: Option<[f64; 2]>) {
        let runtime = levels.runtime.clone();
        let refinements = levels.levels[self.level].kernels.rim().refinements();
        runtime.clock.time(Phase::Residual, refinements, || {
            let step = weights.map(|weights| StepWeights { weights, unscale: 1.0 / self.scale });
            if self.residual_norm.is_normal() {
                self.scale = 1.0 / self.residual_norm;
            }
            self.advance_and_measure(levels, step);
            // The scale was a guess, and a poor one could push the cycle out of the range of single precision.
            if self.residual_norm.is_normal() && !SAFE_NORMS.contains(&(self.scale * self.residual_norm)) {
                self.scale = 1.0 / self.residual_norm;
                self.advance_and_measure(levels, None);
            }
        });
    }

    fn advance_and_measure(&mut self, levels: &mut MatrixFreeHierarchy<T, P::Kernels>, step: Option<StepWeights>) {
        let MatrixFreeHierarchy { runtime, layout, levels, .. } = levels;
        let level = &mut levels[self.level];
        self.advance_constrained_groups(runtime, layout, level, step);
        self.advance_others_and_subtract(runtime, layout, level, step);
        self.store_rim_residual(runtime, level);
        self.residual_norm = layout.total(&runtime.world, self.squares.iter().copied())[0].sqrt();
    }

    /// A single-precision step meets the constraints only roughly. So the groups that have any
    /// step first, and their rims are projected afresh.
    fn advance_constrained_groups(
        &mut self,
        runtime: &Runtime,
        layout: &Layout,
        level: &Level<T, P::Kernels>,
        step: Option<StepWeights>,
    ) {
        let correction = &level.solution;
        let rim = level.kernels.rim();
        let team = runtime.team_for(self.solution.bytes());
        let groups = self
            .solution
            .groups_mut()
            .zip(self.step.groups_mut())
            .zip(rim.addresses.split(&mut self.exchange.combined));
        let constrained = groups.enumerate().filter(|(group, _)| layout.groups[*group].is_constrained);
        team.for_each(constrained, |(group, ((x, d), values))| {
            if let Some(step) = step {
                vectorized!(T, step.on(correction.group(group), d).apply(0, x));
            }
            level.kernels.read_rim(group, x, values);
        });
        runtime.clock.time(Phase::Rim, rim.refinements(), || self.exchange.project(runtime, rim));
    }

    /// The other groups step in the pass that computes `b - K x`. The residual's rim is left in the exchange.
    fn advance_others_and_subtract(
        &mut self,
        runtime: &Runtime,
        layout: &Layout,
        level: &mut Level<T, P::Kernels>,
        step: Option<StepWeights>,
    ) {
        let Level { kernels, solution: correction, right_side: residual, .. } = level;
        let bytes = self.solution.bytes();
        let groups =
            self.solution.groups_mut().zip(self.step.groups_mut()).zip(residual.groups_mut()).zip(&mut self.squares);
        self.exchange.pass(
            runtime,
            kernels.rim(),
            bytes,
            groups,
            Combine::Assemble,
            |group, (((x, d), r), [square]), projected, parts| {
                let start = match step {
                    _ if layout.groups[group].is_constrained => ResidualStart::Rim(projected),
                    Some(step) => ResidualStart::Step(step.on(correction.group(group), d)),
                    None => ResidualStart::Nothing,
                };
                let pass = ResidualPass { start, x, b: self.load.group(group), scale: self.scale, r, parts };
                *square = self.problem.residual(kernels, group, pass);
            },
        );
    }

    /// Rounds the residual's rim into the level's right-hand side, and adds it to the squares.
    fn store_rim_residual(&mut self, runtime: &Runtime, level: &mut Level<T, P::Kernels>) {
        let rim = level.kernels.rim();
        let combined = &self.exchange.combined;
        let scale = self.scale;
        let team = runtime.team_for(self.solution.bytes());
        let groups =
            level.right_side.groups_mut().zip(rim.addresses.split(&mut self.residual_rim)).zip(&mut self.squares);
        team.for_each(groups.enumerate(), |(group, ((r, rounded), [square]))| {
            let range = rim.addresses.range(group);
            let entries = combined[range.clone()].iter().zip(&rim.norms[range]);
            vectorized!(T, {
                for (rounded, (value, norm)) in rounded.iter_mut().zip(entries) {
                    *rounded = (*value * Lanes::splat(scale)).cast();
                    *square += value.dot(*value) * norm.cast();
                }
            });
            level.kernels.write_rim(group, rounded, r);
        });
    }
}
