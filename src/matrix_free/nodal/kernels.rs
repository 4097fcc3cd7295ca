//! The passes of the cycle over one group.

use std::sync::Arc;

use super::fields::{Fields, FieldsMut};
use super::pattern::Patterns;
use super::rim::{RimEntries, RimPlan};
use super::smoother::relax;
use super::space::PatchSpace;
use super::stencil::{Stencil, Weights};
use super::transfer::Prolongation;
use crate::coarse::{CoarseSolver, Precision};
use crate::error::Result;
use crate::matrix_free::cell_values::CellPlaces;
use crate::matrix_free::kernels::{Kernels, LevelPlan, Sweep};
use crate::matrix_free::krylov::ProductSums;
use crate::matrix_free::layout::Layout;
use crate::matrix_free::rim::Rim;
use crate::matrix_free::storage::prefetch_past;
use crate::mortar::Mortars;
use crate::runtime::Runtime;
use crate::simd::{Lanes, Real, Vector, clear, vectorized};
use crate::spaces::LevelCells;

pub(crate) struct NodalKernels<T> {
    pub(super) space: Arc<PatchSpace>,
    pub(super) patterns: Patterns,
    weights: Vec<Weights<T>>,
    pub(super) entries: RimEntries,
    rim: Rim,
    /// The level below, with the prolongations of its velocity and its pressure.
    coarse: Arc<PatchSpace>,
    prolongations: [Prolongation; 2],
}

impl<T: Real> NodalKernels<T> {
    #[inline(always)]
    fn stencil(&self, group: usize) -> Stencil<'_, T> {
        Stencil { pattern: self.patterns.of(&self.space, group), weights: &self.weights[group] }
    }

    #[inline(always)]
    fn add_rim<U: Real>(&self, rim: &[Vector<U>], x: &mut FieldsMut<U>) {
        for (value, &entry) in x.velocity.iter_mut().zip(&self.entries.velocity) {
            *value += rim[entry];
        }
        for (value, &entry) in x.pressure.iter_mut().zip(&self.entries.pressure) {
            *value += rim[entry].x;
        }
    }

    /// Sets the entries of the rim to a row of the momentum equation, or of the continuity equation.
    #[inline(always)]
    fn fill_rim<U: Real>(
        &self,
        rim: &mut [Vector<U>],
        momentum: impl Fn(usize) -> Vector<U>,
        continuity: impl Fn(usize) -> Lanes<U>,
    ) {
        for (node, &entry) in self.entries.velocity.iter().enumerate() {
            rim[entry] = momentum(node);
        }
        for (node, &entry) in self.entries.pressure.iter().enumerate() {
            rim[entry] = Vector { x: continuity(node), y: Lanes::splat(0.0) };
        }
    }

    /// The rim's rows of `b - K x`, in either precision.
    #[inline(always)]
    pub(super) fn subtract_on_rim<U: Real>(
        &self,
        stencil: Stencil<U>,
        [x, b]: [Fields<U>; 2],
        with_continuity: bool,
        parts: &mut [Vector<U>],
    ) {
        self.fill_rim(
            parts,
            #[inline(always)]
            |node| {
                self.space.lead.fetch_operand(x, node);
                self.space.lead.fetch(b, node);
                b.velocity[node] - stencil.momentum(node, x)
            },
            #[inline(always)]
            |node| if with_continuity { b.pressure[node] - stencil.continuity(node, x) } else { Lanes::splat(0.0) },
        );
    }
}

impl<T: Real> Kernels<T> for NodalKernels<T> {
    fn of_levels(runtime: &Runtime, layout: &Arc<Layout>, levels: &[LevelPlan]) -> Result<Vec<Self>> {
        let team = &runtime.team;
        let mortars = Mortars::new(&layout.domain, &layout.mesh, |patch| layout.is_own(patch));
        let spaces: Vec<_> =
            levels.iter().map(|level| Arc::new(PatchSpace::new(team, layout, level.resolution))).collect();
        let plans = team.map(levels.len(), |level| {
            let space = &spaces[level];
            let entries = RimEntries::new(space);
            Ok((Patterns::new(space), RimPlan::new(space, &entries, &mortars)?, entries))
        });
        let plans: Vec<_> = runtime.world.agree(plans.into_iter().collect())?;

        let mut kernels = Vec::new();
        for (level, (patterns, rim, entries)) in plans.into_iter().enumerate() {
            let space = spaces[level].clone();
            let coarse = spaces[level.saturating_sub(1)].clone();
            let mut weights: Vec<Weights<T>> = team.map(layout.groups.len(), |group| {
                Weights::<T::Double>::new(&space, patterns.of(&space, group), group).cast()
            });
            let stencil = |group: usize| Stencil { pattern: patterns.of(&space, group), weights: &weights[group] };
            let rim = rim.finish(runtime, &space, &entries, stencil);
            if levels[level].is_coarsest {
                weights = Vec::new();
            }
            let prolongations = match levels[level].has_transfer() {
                true => [
                    Prolongation::new(&coarse.velocity, &space.velocity),
                    Prolongation::new(&coarse.pressure, &space.pressure),
                ],
                false => Default::default(),
            };
            kernels.push(Self { space, patterns, weights, entries, rim, coarse, prolongations });
        }
        Ok(kernels)
    }

    fn rim(&self) -> &Rim {
        &self.rim
    }

    fn length(&self) -> usize {
        self.space.length()
    }

    fn cell_places(&self) -> CellPlaces {
        self.space.cell_places()
    }

    fn factorize(&self, runtime: &Runtime, precision: Precision) -> Result<CoarseSolver> {
        let PatchSpace { pair, velocity, pressure, tabulation, .. } = &*self.space;
        let cells = LevelCells::new([&velocity.names, &pressure.names], tabulation, pair.is_stabilized)?;
        CoarseSolver::new(runtime, &cells, precision)
    }

    fn read_rim<U: Real>(&self, _: usize, x: &[Lanes<U>], rim: &mut [Vector<U>]) {
        let x = self.space.fields(x);
        vectorized!(T, self.fill_rim(rim, |node| x.velocity[node], |_| Lanes::splat(0.0)));
    }

    fn write_rim(&self, _: usize, rim: &[Vector<T>], residual: &mut [Lanes<T>]) {
        let mut residual = self.space.fields_mut(residual);
        clear(&mut residual.velocity[..self.space.velocity.on_rim]);
        clear(&mut residual.pressure[..self.space.pressure.on_rim]);
        vectorized!(T, self.add_rim(rim, &mut residual));
    }

    fn relax(&self, group: usize, sweep: Sweep, update: &[Vector<T>], x: &mut [Lanes<T>], b: &[Lanes<T>]) {
        let space = &*self.space;
        vectorized!(T, {
            let x = &mut space.fields_mut(x);
            self.add_rim(update, x);
            if sweep != Sweep::RimOnly {
                relax(space, self.stencil(group), x, space.fields(b), sweep == Sweep::Both);
            }
        });
    }

    fn rim_residual(&self, group: usize, after: Sweep, x: &[Lanes<T>], b: &[Lanes<T>], parts: &mut [Vector<T>]) {
        let vectors = [self.space.fields(x), self.space.fields(b)];
        vectorized!(T, self.subtract_on_rim(self.stencil(group), vectors, after == Sweep::Both, parts));
    }

    fn relax_and_restrict(
        &self,
        group: usize,
        sweep: Sweep,
        update: &[Vector<T>],
        (x, b): (&mut [Lanes<T>], &[Lanes<T>]),
        coarse: &mut [Lanes<T>],
        parts: &mut [Vector<T>],
    ) {
        self.relax(group, sweep, update, x, b);
        clear(coarse);
        vectorized!(T, {
            let stencil = self.stencil(group);
            let [velocity, pressure] = &self.prolongations;
            let x = self.space.fields(x);
            let b = self.space.fields(b);
            let coarse = self.coarse.fields_mut(coarse);
            let lead = self.space.lead;
            for band in &self.space.bands {
                for node in band.velocities.clone() {
                    lead.fetch_operand(x, node);
                    lead.fetch(b, node);
                    velocity.restrict(node, b.velocity[node] - stencil.momentum(node, x), coarse.velocity);
                }
                for node in band.pressures.clone() {
                    pressure.restrict(node, b.pressure[node] - stencil.continuity(node, x), coarse.pressure);
                }
            }
        });
        self.rim_residual(group, Sweep::Both, x, b, parts);
    }

    fn restrict_rim(&self, _: usize, rim: &[Vector<T>], coarse: &mut [Lanes<T>]) {
        let [velocity, pressure] = &self.prolongations;
        let coarse = self.coarse.fields_mut(coarse);
        vectorized!(T, {
            for (node, &entry) in self.entries.velocity.iter().enumerate() {
                velocity.restrict(node, rim[entry], coarse.velocity);
            }
            for (node, &entry) in self.entries.pressure.iter().enumerate() {
                pressure.restrict(node, rim[entry].x, coarse.pressure);
            }
        });
    }

    fn prolongate_rim<U: Real>(&self, _: usize, coarse: &[Lanes<U>], parts: &mut [Vector<U>]) {
        let [velocity, pressure] = &self.prolongations;
        let coarse = self.coarse.fields(coarse);
        vectorized!(
            T,
            self.fill_rim(
                parts,
                #[inline(always)]
                |node| velocity.at(node, coarse.velocity),
                #[inline(always)]
                |node| pressure.at(node, coarse.pressure),
            )
        );
    }

    fn prolongate<U: Real>(&self, _: usize, coarse: &[Lanes<U>], rim: &[Vector<U>], x: &mut [Lanes<U>]) {
        let [velocity, pressure] = &self.prolongations;
        let coarse = self.coarse.fields(coarse);
        vectorized!(T, {
            let x = &mut self.space.fields_mut(x);
            self.add_rim(rim, x);
            for node in self.space.velocity.inner() {
                prefetch_past(x.velocity, node);
                x.velocity[node] += velocity.at(node, coarse.velocity);
            }
            for node in self.space.pressure.inner() {
                x.pressure[node] += pressure.at(node, coarse.pressure);
            }
        });
    }

    /// The images of `z` and `d` are computed on the fly, which spares a vector.
    fn products(
        &self,
        group: usize,
        z: &[Lanes<T>],
        d: Option<&[Lanes<T>]>,
        r: &[Lanes<T>],
        parts: &mut [Vector<T>],
    ) -> ProductSums<T> {
        let space = &*self.space;
        let [z, r] = [z, r].map(|values| space.fields(values));
        let d = d.map(|values| space.fields(values));
        vectorized!(T, {
            let stencil = self.stencil(group);
            let mut sums = ProductSums::zero();
            let lead = space.lead;
            for band in &space.bands {
                for node in band.velocities.clone() {
                    lead.fetch_operand(z, node);
                    lead.fetch(r, node);
                    let mut step = Vector::zero();
                    if let Some(d) = d {
                        lead.fetch_operand(d, node);
                        step = stencil.momentum(node, d);
                    }
                    sums.add_vectors([stencil.momentum(node, z), step, r.velocity[node]], Lanes::splat(1.0));
                }
                for node in band.pressures.clone() {
                    let step = if let Some(d) = d { stencil.continuity(node, d) } else { Lanes::splat(0.0) };
                    sums.add([stencil.continuity(node, z), step, r.pressure[node]], stencil.inverse_mass(node));
                }
            }
            self.fill_rim(
                parts,
                #[inline(always)]
                |node| stencil.momentum(node, z),
                #[inline(always)]
                |node| stencil.continuity(node, z),
            );
            sums
        })
    }
}
