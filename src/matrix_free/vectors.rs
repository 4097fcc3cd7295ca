//! The vectors of one level's iteration, and its true residual.
//!
//! Only the solution, the load and the true residual's arithmetic need double precision. The residual is rounded, and
//! scaled to about one, as it becomes the right-hand side of the cycle.

use std::ops::Range;

use bytemuck::zeroed_vec;

use super::hierarchy::MatrixFreeHierarchy;
use super::layout::Layout;
use super::level::{Level, Operators};
use super::load::Load;
use super::residual::{Advance, ProductSums, advance_and_subtract, copies};
use super::rim::{Combine, Exchange};
use super::stencil::{AnyStencil, with_stencil};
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

/// The vectors of one level's iteration. The cycle's level holds the residual `r` and the correction `z`.
pub(super) struct Vectors<T: Real> {
    pub level: usize,
    stencils: Vec<AnyStencil<T::Double>>,
    pub load: Load<T::Double>,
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

impl<T: Real> Vectors<T> {
    pub fn new(levels: &mut MatrixFreeHierarchy<T>, level: usize, flow: &Flow) -> Result<Self> {
        let runtime = &*levels.runtime;
        let layout = &*levels.layout;
        let operators = &levels.levels[level].operators;
        let lattice = operators.lattice;
        let groups = layout.groups.len();
        let rim = &operators.rim;
        // The direct solver keeps no steps.
        let is_direct = levels.depth + level == 0;
        let mut vectors = runtime.clock.time(Phase::Load, rim.refinements(), || -> Result<Self> {
            let load = Load::new(runtime, layout, lattice, flow)?;
            let mut solution = runtime.world.agree(Values::new(groups, lattice.sites()))?;
            load.impose_walls(layout, lattice, &mut solution);
            Ok(Self {
                level,
                stencils: AnyStencil::of_groups(&runtime.team, layout, lattice),
                load,
                solution,
                exchange: Exchange::new(rim),
                step: runtime.world.agree(Values::new(groups, lattice.sites()))?,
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

    pub fn start_from(&mut self, levels: &mut MatrixFreeHierarchy<T>, coarser: Self) {
        let runtime = &*levels.runtime;
        let operators = &levels.levels[self.level].operators;
        runtime.clock.time(Phase::Interpolation, operators.rim.refinements(), || {
            operators.prolongate_rim(runtime, &coarser.solution, &mut self.exchange);
            let rims = &self.exchange.combined;
            runtime.team.for_each(
                self.solution.groups_mut().zip(coarser.solution.groups()).enumerate(),
                |(group, (x, coarse))| {
                    vectorized!(T, operators.prolongate(group, coarse, &rims[operators.rim.addresses.range(group)], x));
                },
            );
            drop(coarser);
        });
        self.update(levels, None);
    }

    /// Takes a step with the given weights, if any, and computes the residual.
    pub fn update(&mut self, levels: &mut MatrixFreeHierarchy<T>, weights: Option<[f64; 2]>) {
        let runtime = levels.runtime.clone();
        let refinements = levels.levels[self.level].operators.rim.refinements();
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

    fn advance_and_measure(&mut self, levels: &mut MatrixFreeHierarchy<T>, step: Option<StepWeights>) {
        let MatrixFreeHierarchy { runtime, layout, levels, .. } = levels;
        let level = &mut levels[self.level];
        self.advance_constrained_groups(runtime, layout, level, step);
        self.advance_others_and_subtract(runtime, layout, level, step);
        self.store_rim_residual(runtime, level);
        self.residual_norm = layout.total(&runtime.world, self.squares.iter().copied())[0].sqrt();
    }

    /// A single-precision step meets the mortar and slip conditions only roughly. So the groups that have such a
    /// condition step first, and their rims are projected afresh.
    fn advance_constrained_groups(
        &mut self,
        runtime: &Runtime,
        layout: &Layout,
        level: &Level<T>,
        step: Option<StepWeights>,
    ) {
        let correction = &level.solution;
        let rim = &level.operators.rim;
        let team = runtime.team_for(self.solution.bytes());
        let groups = self
            .solution
            .groups_mut()
            .zip(self.step.groups_mut())
            .zip(rim.addresses.split(&mut self.exchange.combined));
        let constrained = groups.enumerate().filter(|(group, _)| layout.groups[*group].is_constrained);
        team.for_each(constrained, |(group, ((x, d), values))| {
            vectorized!(T, {
                if let Some(StepWeights { weights, unscale }) = step {
                    Advance { weights, unscale, correction: correction.group(group), step: d }.apply(0..x.len(), x);
                }
                rim.addresses.strips(group).read(x, values);
            });
        });
        runtime.clock.time(Phase::Rim, rim.refinements(), || self.exchange.project(runtime, rim));
    }

    /// The other groups step in the pass that computes `b - K x`. The residual's rim is left in the exchange.
    fn advance_others_and_subtract(
        &mut self,
        runtime: &Runtime,
        layout: &Layout,
        level: &mut Level<T>,
        step: Option<StepWeights>,
    ) {
        let Level { operators: Operators { lattice, rim, .. }, solution: correction, right_side: residual, .. } = level;
        let bytes = self.solution.bytes();
        let groups =
            self.solution.groups_mut().zip(self.step.groups_mut()).zip(residual.groups_mut()).zip(&mut self.squares);
        self.exchange.pass(
            runtime,
            rim,
            bytes,
            groups,
            Combine::Assemble,
            |group, (((x, d), r), [square]), values, parts| {
                let strips = rim.addresses.strips(group);
                let b = self.load.right_side.group(group);
                with_stencil!(T, stencil = self.stencils[group] => {
                    let mut advance = None;
                    if layout.groups[group].is_constrained {
                        strips.write_sides(values, x);
                    } else if let Some(StepWeights { weights, unscale }) = step {
                        advance = Some(Advance { weights, unscale, correction: correction.group(group), step: d });
                    }
                    *square = advance_and_subtract(stencil, *lattice, advance, x, b, self.scale, r);
                    strips.residual(stencil, x, b, parts);
                });
            },
        );
    }

    /// Rounds the residual's rim into the level's right-hand side, and adds it to the squares.
    fn store_rim_residual(&mut self, runtime: &Runtime, level: &mut Level<T>) {
        let rim = &level.operators.rim;
        let combined = &self.exchange.combined;
        let scale = self.scale;
        let team = runtime.team_for(self.solution.bytes());
        let groups =
            level.right_side.groups_mut().zip(rim.addresses.split(&mut self.residual_rim)).zip(&mut self.squares);
        team.for_each(groups.enumerate(), |(group, ((r, rounded), [square]))| {
            let range = rim.addresses.range(group);
            let entries = combined[range.clone()].iter().zip(&rim.shares[range]);
            vectorized!(T, {
                for (rounded, (value, share)) in rounded.iter_mut().zip(entries) {
                    *rounded = (*value * Lanes::splat(scale)).cast();
                    *square += value.dot(*value) * copies(*share);
                }
                rim.addresses.strips(group).write(rounded, r);
            });
        });
    }
}
