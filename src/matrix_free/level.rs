//! One level of the cycle, in single precision, as a sequence of passes over its groups.
//!
//! Each pass begins by adding the rim update that the last exchange left, and ends by handing its rim residual to the
//! next exchange. So a group is read from memory once for each inside sweep, and the transfers ride along.

use std::sync::Arc;

use super::lattice::Lattice;
use super::layout::Layout;
use super::rim::{Combine, Exchange, Rim, Strips};
use super::smoother::relax_row;
use super::stencil::{AnyStencil, with_stencil};
use super::storage::{Site, Values};
use super::transfer::{RimTransfer, prolongate_row, restrict_row};
use crate::error::Result;
use crate::mortar::Mortars;
use crate::multigrid::Guess;
use crate::parallel::Team;
use crate::runtime::Runtime;
use crate::simd::{Real, Vector, clear, vectorized};

/// What does not change after set-up.
pub(super) struct Operators<T> {
    pub lattice: Lattice,
    pub stencils: Vec<AnyStencil<T>>,
    pub rim: Rim,
    /// From the level below, for each kind of strips.
    rim_transfers: Vec<RimTransfer>,
}

impl<T: Real> Operators<T> {
    #[inline(always)]
    pub fn rim_transfer(&self, group: usize) -> &RimTransfer {
        &self.rim_transfers[self.rim.addresses.kind(group)]
    }
}

pub(super) struct Level<T> {
    pub operators: Operators<T>,
    pub exchange: Exchange<T>,
    pub solution: Values<T>,
    pub right_side: Values<T>,
}

impl<T: Real> Level<T> {
    /// The coarsest level is never smoothed, and gets nothing that only the smoother needs.
    pub fn new(
        team: &Team,
        layout: &Arc<Layout>,
        mortars: &Mortars,
        lattice: Lattice,
        is_coarsest: bool,
    ) -> Result<Self> {
        let stencils = if is_coarsest { Vec::new() } else { AnyStencil::of_groups(team, layout, lattice) };
        let rim = Rim::new(layout, mortars, lattice, !is_coarsest)?;
        let has_transfer = lattice.resolution > 1 && !is_coarsest;
        let kinds: &[Strips] = if has_transfer { rim.addresses.all_strips() } else { &[] };
        let rim_transfers = kinds.iter().map(|strips| RimTransfer::new(lattice, strips)).collect();
        Ok(Self {
            exchange: if is_coarsest { Exchange::without_buffers(&rim) } else { Exchange::new(&rim) },
            solution: Values::new(layout.groups.len(), lattice.sites())?,
            right_side: Values::new(layout.groups.len(), lattice.sites())?,
            operators: Operators { lattice, stencils, rim, rim_transfers },
        })
    }

    /// Smooths, and restricts the residual to the right-hand side of `coarser`.
    pub fn descend(&mut self, runtime: &Runtime, coarser: &mut Self, mut guess: Guess, steps: usize) {
        if steps > 0 {
            self.relax_rim(runtime, guess);
            for _ in 1..steps {
                self.sweep::<false>(runtime, std::mem::replace(&mut guess, Guess::Current));
                self.sweep::<true>(runtime, guess);
            }
            self.sweep::<false>(runtime, guess);
        } else if guess == Guess::Zero {
            self.solution.groups_mut().for_each(clear);
        }
        self.sweep_and_restrict(runtime, coarser, steps > 0);
    }

    /// Adds the prolongated solution of `coarser`, and smooths.
    pub fn ascend(&mut self, runtime: &Runtime, coarser: &Self, steps: usize) {
        self.prolongate(runtime, coarser);
        for step in 1..=steps {
            self.sweep::<false>(runtime, Guess::Current);
            if step < steps { self.sweep::<true>(runtime, Guess::Current) } else { self.last_sweep(runtime) }
        }
    }

    /// Prepares the first rim update.
    fn relax_rim(&mut self, runtime: &Runtime, guess: Guess) {
        let operators = &self.operators;
        let groups = self.solution.groups().zip(self.right_side.groups());
        let bytes = size_of_val(self.exchange.combined.as_slice()) * 2;
        self.exchange.pass(runtime, &operators.rim, bytes, groups, Combine::Relax, |group, (x, b), _, residual| {
            let strips = operators.rim.addresses.strips(group);
            match guess {
                Guess::Zero => vectorized!(T, strips.read(b, residual)),
                Guess::Current => operators.rim_residual(group, x, b, residual),
            }
        });
    }

    fn sweep<const PRESSURE: bool>(&mut self, runtime: &Runtime, guess: Guess) {
        let operators = &self.operators;
        let bytes = self.solution.bytes();
        let groups = self.solution.groups_mut().zip(self.right_side.groups());
        self.exchange.pass(
            runtime,
            &operators.rim,
            bytes,
            groups,
            Combine::Relax,
            |group, (x, b), update, residual| {
                if guess == Guess::Zero {
                    clear(x);
                }
                operators.relax::<PRESSURE>(group, update, x, b);
                operators.rim_residual(group, x, b, residual);
            },
        );
    }

    fn last_sweep(&mut self, runtime: &Runtime) {
        let operators = &self.operators;
        let updates = &self.exchange.combined;
        let team = runtime.team_for(self.solution.bytes());
        team.for_each(self.solution.groups_mut().zip(self.right_side.groups()).enumerate(), |(group, (x, b))| {
            operators.relax::<true>(group, &updates[operators.rim.addresses.range(group)], x, b);
        });
    }

    /// The restriction trails the sweep by two rows, which are still in the cache.
    fn sweep_and_restrict(&mut self, runtime: &Runtime, coarser: &mut Self, sweeps: bool) {
        let operators = &self.operators;
        let lattice = operators.lattice;
        let bytes = self.solution.bytes();
        let groups = self.solution.groups_mut().zip(self.right_side.groups()).zip(coarser.right_side.groups_mut());
        self.exchange.pass(
            runtime,
            &operators.rim,
            bytes,
            groups,
            Combine::Assemble,
            |group, ((x, b), coarse), update, residual| {
                let strips = operators.rim.addresses.strips(group);
                with_stencil!(T, stencil = operators.stencils[group] => {
                    strips.add(if sweeps { update } else { &[] }, x);
                    clear(coarse);
                    for j in 0..=lattice.resolution {
                        if sweeps && j < lattice.resolution {
                            relax_row(stencil, lattice, j, x, b, true);
                        }
                        if j > 0 && j % 2 == 0 {
                            restrict_row(stencil, lattice.coarser(), j / 2 - 1, x, b, coarse);
                        }
                    }
                });
                operators.rim_residual(group, x, b, residual);
                // The rows have restricted the inner entries already; only what the mortars add to them is missing.
                clear(&mut residual[strips.on_sides()..]);
            },
        );
        let residuals = &self.exchange.combined;
        let team = runtime.team_for(coarser.right_side.bytes());
        team.for_each(coarser.right_side.groups_mut().enumerate(), |(group, coarse)| {
            vectorized!(
                T,
                operators.rim_transfer(group).restrict(&residuals[operators.rim.addresses.range(group)], coarse)
            );
        });
    }

    /// Also prepares the first rim update.
    fn prolongate(&mut self, runtime: &Runtime, coarser: &Self) {
        let operators = &self.operators;
        operators.prolongate_rim(runtime, &coarser.solution, &mut self.exchange);
        let bytes = self.solution.bytes();
        let groups = self.solution.groups_mut().zip(self.right_side.groups()).zip(coarser.solution.groups());
        self.exchange.pass(
            runtime,
            &operators.rim,
            bytes,
            groups,
            Combine::Relax,
            |group, ((x, b), coarse), rim, residual| {
                vectorized!(T, operators.prolongate(group, coarse, rim, x));
                operators.rim_residual(group, x, b, residual);
            },
        );
    }
}

impl<T: Real> Operators<T> {
    fn relax<const PRESSURE: bool>(&self, group: usize, update: &[Vector<T>], x: &mut [Site<T>], b: &[Site<T>]) {
        with_stencil!(T, stencil = self.stencils[group] => {
            self.rim.addresses.strips(group).add(update, x);
            for j in 0..self.lattice.resolution {
                relax_row(stencil, self.lattice, j, x, b, PRESSURE);
            }
        });
    }

    fn rim_residual(&self, group: usize, x: &[Site<T>], b: &[Site<T>], residual: &mut [Vector<T>]) {
        let strips = self.rim.addresses.strips(group);
        with_stencil!(T, stencil = self.stencils[group] => strips.residual(stencil, x, b, residual));
    }

    /// Leaves the rim of the prolongation of `coarse` in `exchange`.
    pub fn prolongate_rim<U: Real>(&self, runtime: &Runtime, coarse: &Values<U>, exchange: &mut Exchange<U>) {
        exchange.pass(
            runtime,
            &self.rim,
            coarse.bytes(),
            coarse.groups(),
            Combine::Average,
            |group, coarse, _, rim| {
                vectorized!(T, self.rim_transfer(group).prolongate(coarse, rim));
            },
        );
    }

    /// Adds the prolongation of one group, given its rim.
    #[inline(always)]
    pub fn prolongate<U: Real>(&self, group: usize, coarse: &[Site<U>], rim: &[Vector<U>], x: &mut [Site<U>]) {
        let lattice = self.lattice.coarser();
        let strips = self.rim.addresses.strips(group);
        for j in 0..lattice.resolution {
            prolongate_row(lattice, j, coarse, x);
        }
        strips.add(&rim[..strips.on_sides()], x);
    }
}
