//! One level of the cycle, in single precision, as a sequence of passes over its groups.
//!
//! Each pass begins by adding the rim update that the last exchange left, and ends by handing its rim residual to the
//! next exchange. So a group is read from memory once for each inside sweep, and the transfers ride along.

use super::kernels::{Kernels, LevelPlan, Sweep};
use super::rim::{Combine, Exchange};
use super::storage::Values;
use crate::error::Result;
use crate::multigrid::Guess;
use crate::runtime::{Phase, Runtime};
use crate::simd::{Real, Vector, clear};

pub(super) struct Level<T, K> {
    pub kernels: K,
    pub exchange: Exchange<T>,
    pub solution: Values<T>,
    pub right_side: Values<T>,
}

/// The sweeps of some smoothing steps. A pressure step on the rim has to wait for one more exchange.
fn sweeps(steps: usize, has_rim_pressures: bool) -> impl DoubleEndedIterator<Item = Sweep> {
    let closing = (has_rim_pressures && steps > 0).then_some(Sweep::RimOnly);
    (0..steps).flat_map(|_| [Sweep::Velocity, Sweep::Both]).chain(closing)
}

impl<T: Real, K: Kernels<T>> Level<T, K> {
    pub fn new(kernels: K, plan: LevelPlan) -> Result<Self> {
        let rim = kernels.rim();
        let groups = rim.addresses.layout.groups.len();
        Ok(Self {
            exchange: if plan.is_coarsest { Exchange::without_buffers(rim) } else { Exchange::new(rim) },
            solution: Values::new(groups, kernels.length())?,
            right_side: Values::new(groups, kernels.length())?,
            kernels,
        })
    }

    /// Smooths, and restricts the residual to the right-hand side of `coarser`.
    pub fn descend(&mut self, runtime: &Runtime, coarser: &mut Self, mut guess: Guess, steps: usize) {
        let mut sweeps = sweeps(steps, self.kernels.rim().has_pressures);
        let last = sweeps.next_back();
        if last.is_some() {
            self.relax_rim(runtime, guess);
        }
        for sweep in sweeps {
            self.sweep(runtime, sweep, guess);
            guess = Guess::Current;
        }
        if guess == Guess::Zero {
            self.solution.groups_mut().for_each(clear);
        }
        self.sweep_and_restrict(runtime, coarser, last);
    }

    /// Adds the prolongated solution of `coarser`, and smooths.
    pub fn ascend(&mut self, runtime: &Runtime, coarser: &Self, steps: usize) {
        self.prolongate(runtime, coarser);
        let mut sweeps = sweeps(steps, self.kernels.rim().has_pressures);
        let Some(last) = sweeps.next_back() else { return };
        for sweep in sweeps {
            self.sweep(runtime, sweep, Guess::Current);
        }
        self.last_sweep(runtime, last);
    }

    /// Prepares the first rim update.
    fn relax_rim(&mut self, runtime: &Runtime, guess: Guess) {
        let kernels = &self.kernels;
        let groups = self.solution.groups().zip(self.right_side.groups());
        let bytes = size_of_val(self.exchange.combined.as_slice()) * 2;
        relaxing_pass(runtime, kernels, &mut self.exchange, bytes, groups, |group, (x, b), _, parts| match guess {
            Guess::Zero => kernels.read_rim(group, b, parts),
            Guess::Current => kernels.rim_residual(group, Sweep::Velocity, x, b, parts),
        });
    }

    fn sweep(&mut self, runtime: &Runtime, sweep: Sweep, guess: Guess) {
        let kernels = &self.kernels;
        let bytes = self.solution.bytes();
        let groups = self.solution.groups_mut().zip(self.right_side.groups());
        relaxing_pass(runtime, kernels, &mut self.exchange, bytes, groups, |group, (x, b), update, parts| {
            if guess == Guess::Zero {
                clear(x);
            }
            kernels.relax(group, sweep, update, x, b);
            kernels.rim_residual(group, sweep, x, b, parts);
        });
    }

    fn last_sweep(&mut self, runtime: &Runtime, sweep: Sweep) {
        let kernels = &self.kernels;
        let updates = &self.exchange.combined;
        let team = runtime.team_for(self.solution.bytes());
        team.for_each(self.solution.groups_mut().zip(self.right_side.groups()).enumerate(), |(group, (x, b))| {
            kernels.relax(group, sweep, &updates[kernels.rim().addresses.range(group)], x, b);
        });
    }

    fn sweep_and_restrict(&mut self, runtime: &Runtime, coarser: &mut Self, sweep: Option<Sweep>) {
        let kernels = &self.kernels;
        let rim = kernels.rim();
        let bytes = self.solution.bytes();
        if sweep.is_none() {
            clear(&mut self.exchange.combined);
        }
        let sweep = sweep.unwrap_or(Sweep::RimOnly);
        let groups = self.solution.groups_mut().zip(self.right_side.groups()).zip(coarser.right_side.groups_mut());
        self.exchange.pass(
            runtime,
            rim,
            bytes,
            groups,
            Combine::Assemble,
            |group, (vectors, coarse), update, parts| {
                kernels.relax_and_restrict(group, sweep, update, vectors, coarse, parts);
            },
        );
        let residuals = &self.exchange.combined;
        let team = runtime.team_for(coarser.right_side.bytes());
        team.for_each(coarser.right_side.groups_mut().enumerate(), |(group, coarse)| {
            kernels.restrict_rim(group, &residuals[rim.addresses.range(group)], coarse);
        });
    }

    /// Also prepares the first rim update.
    fn prolongate(&mut self, runtime: &Runtime, coarser: &Self) {
        let kernels = &self.kernels;
        prolongate_rim(runtime, kernels, &coarser.solution, &mut self.exchange);
        let bytes = self.solution.bytes();
        let groups = self.solution.groups_mut().zip(self.right_side.groups()).zip(coarser.solution.groups());
        relaxing_pass(runtime, kernels, &mut self.exchange, bytes, groups, |group, ((x, b), coarse), rim, parts| {
            kernels.prolongate(group, coarse, rim, x);
            kernels.rim_residual(group, Sweep::Velocity, x, b, parts);
        });
    }
}

/// An [`Exchange::pass`] whose work leaves the rim's residual. It ends with the next update, in the range of `E`.
fn relaxing_pass<T: Real, Items: Iterator + Send>(
    runtime: &Runtime,
    kernels: &impl Kernels<T>,
    exchange: &mut Exchange<T>,
    bytes: usize,
    items: Items,
    work: impl Fn(usize, Items::Item, &[Vector<T>], &mut [Vector<T>]) + Sync,
) {
    let rim = kernels.rim();
    exchange.pass(runtime, rim, bytes, items, Combine::Relax, work);
    runtime.clock.resume(runtime.clock.account(Phase::Rim, rim.refinements()), || {
        kernels.improve_update(&mut exchange.combined);
        exchange.project(runtime, rim);
    });
}

/// Leaves the rim of the prolongation of `coarse` in `exchange`.
pub(super) fn prolongate_rim<T: Real, U: Real>(
    runtime: &Runtime,
    kernels: &impl Kernels<T>,
    coarse: &Values<U>,
    exchange: &mut Exchange<U>,
) {
    let work = |group, coarse, _: &[Vector<U>], parts: &mut [Vector<U>]| kernels.prolongate_rim(group, coarse, parts);
    exchange.pass(runtime, kernels.rim(), coarse.bytes(), coarse.groups(), Combine::Average, work);
}
