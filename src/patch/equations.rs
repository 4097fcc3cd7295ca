//! The equations of one level in double precision, as the outer iteration sees them.
//!
//! Only the solution, the load and the true residual's arithmetic need double precision. The residual is rounded, and
//! scaled to about one, as it becomes the right-hand side of the cycle.

use bytemuck::Zeroable;

use super::hierarchy::Levels;
use super::lanes::{Lanes, Real, Site, Vector};
use super::lattice::{INVERTED, Lattice, UPRIGHT};
use super::level::Level;
use super::load::{FluxCorrection, Load};
use super::rim::{Combine, Exchange};
use super::solution::Solution;
use super::stencil::{Stencil, for_each_edge};
use super::storage::Values;
use crate::error::Result;
use crate::flow::Flow;
use crate::multigrid::{Guess, Products, Smoothing, System, w_cycle};
use crate::simd::vectorized;
use crate::timing::Phase;

/// The vectors of one level's iteration. The cycle's level holds the residual `r` and the correction `z`.
pub(crate) struct Equations {
    level: usize,
    viscosity: f64,
    stencils: Vec<Stencil<f64>>,
    load: Load,
    solution: Values<f64>,
    exchange: Exchange<f64>,
    /// The previous step `d`, and the rim of its image.
    step: Values<f32>,
    step_image: Vec<Vector<f32>>,
    has_step: bool,
    residual_rim: Vec<Vector<f32>>,
    residual_norm: f64,
    /// The factor between the true residual and the stored one.
    scale: f64,
    /// Each group's share of a norm or of the products.
    squares: Vec<[Lanes<f64>; 1]>,
    products: Vec<[Lanes<f32>; 5]>,
}

/// Equations together with the levels that precondition them.
pub(crate) struct Preconditioned<'a, 'b> {
    pub equations: &'b mut Equations,
    pub levels: &'b mut Levels<'a>,
}

impl Equations {
    /// The equations on a level, with the start value zero inside the walls.
    pub fn new(levels: &mut Levels, level: usize, flow: &Flow) -> Result<Self> {
        let (runtime, layout, operators) = (levels.runtime, levels.layout, &levels.levels[level].operators);
        let (lattice, groups, rim) = (operators.lattice, layout.groups.len(), &operators.rim);
        let mut equations = runtime.clock.time(Phase::Load, rim.refinements(), || -> Result<Self> {
            let load = Load::new(runtime, layout, lattice, flow)?;
            let mut solution = runtime.world.agree(Values::new(groups, lattice.sites()))?;
            load.impose_walls(layout, lattice, &mut solution);
            Ok(Self {
                level,
                viscosity: flow.viscosity,
                stencils: Stencil::of_groups(layout, lattice),
                load,
                solution,
                exchange: Exchange::new(rim),
                step: runtime.world.agree(Values::new(groups, lattice.sites()))?,
                step_image: vec![Vector::zero(); rim.addresses.entries()],
                has_step: false,
                residual_rim: vec![Vector::zero(); rim.addresses.entries()],
                residual_norm: 0.0,
                scale: 1.0,
                squares: vec![Zeroable::zeroed(); groups],
                products: vec![Zeroable::zeroed(); groups],
            })
        })?;
        equations.update(levels, None);
        Ok(equations)
    }

    /// The norm of `b - K x`: the root of `sum(r_u^2) / viscosity + viscosity * sum(r_p^2 / area)`, over the root of
    /// the viscosity.
    pub fn residual_norm(&self) -> f64 {
        self.residual_norm
    }

    /// Starts from the solution on the level below. Call it before any iteration.
    pub fn start_from(&mut self, levels: &mut Levels, coarser: Self) {
        let (runtime, simd, operators) = (levels.runtime, levels.runtime.simd, &levels.levels[self.level].operators);
        runtime.clock.time(Phase::Interpolation, operators.rim.refinements(), || {
            operators.prolongate_rim(runtime, &coarser.solution, &mut self.exchange);
            let rims = &self.exchange.combined;
            runtime.team.for_each(
                self.solution.groups_mut().zip(coarser.solution.groups()).enumerate(),
                |(group, (x, coarse))| {
                    vectorized!(
                        simd,
                        operators.prolongate(group, coarse, &rims[operators.rim.addresses.range(group)], x)
                    );
                },
            );
            drop(coarser);
        });
        self.update(levels, None);
    }

    pub fn flux_correction(&self) -> FluxCorrection {
        self.load.flux_correction
    }

    pub fn into_solution<'a>(self, levels: Levels<'a>) -> Solution<'a> {
        Solution::new(levels.layout, levels.levels[self.level].operators.lattice, self.solution, self.viscosity)
    }

    /// Takes a step with the given weights, if any, and computes the residual.
    fn update(&mut self, levels: &mut Levels, weights: Option<[f64; 2]>) {
        let (runtime, refinements) = (levels.runtime, levels.levels[self.level].operators.rim.refinements());
        runtime.clock.time(Phase::Residual, refinements, || {
            let advance = weights.map(|weights| Advance::new(weights, self.scale));
            if self.residual_norm.is_normal() {
                self.scale = 1.0 / self.residual_norm;
            }
            self.advance_and_measure(levels, advance);
            // The scale was a guess, and a poor one could push the cycle out of the range of single precision.
            if self.residual_norm.is_normal() && !(1e-9..1e9).contains(&(self.scale * self.residual_norm)) {
                self.scale = 1.0 / self.residual_norm;
                self.advance_and_measure(levels, None);
            }
        });
    }

    fn advance_and_measure(&mut self, levels: &mut Levels, advance: Option<Advance>) {
        let (runtime, layout, simd) = (levels.runtime, levels.layout, levels.runtime.simd);
        let Level { operators, solution: correction, right_side: residual, .. } = &mut levels.levels[self.level];
        let (lattice, rim, scale) = (operators.lattice, &operators.rim, Lanes::splat(self.scale));
        let (bytes, addresses) = (self.solution.bytes(), &rim.addresses);
        let team = runtime.team_for(bytes);

        // A single-precision step meets the mortar condition only roughly. So groups at interfaces step first, and
        // their nonmortar values are projected afresh. The others step in the pass that computes the residual.
        let groups =
            self.solution.groups_mut().zip(self.step.groups_mut()).zip(addresses.split(&mut self.exchange.combined));
        team.for_each(
            groups.enumerate().filter(|(group, _)| layout.groups[*group].at_interface),
            |(group, ((x, d), values))| {
                vectorized!(simd, {
                    if let Some(advance) = advance {
                        advance.apply(correction.group(group), d, x);
                    }
                    addresses.strips(group).read(x, values);
                });
            },
        );
        runtime.clock.time(Phase::Rim, rim.refinements(), || self.exchange.project(runtime, rim));

        let (stencils, load) = (&self.stencils, &self.load.right_side);
        let groups =
            self.solution.groups_mut().zip(self.step.groups_mut()).zip(residual.groups_mut()).zip(&mut self.squares);
        self.exchange.pass(
            (runtime, rim, bytes),
            groups,
            Combine::Assemble,
            |group, (((x, d), r), [square]), values, parts| {
                let (stencil, strips, b, z) =
                    (&stencils[group], addresses.strips(group), load.group(group), correction.group(group));
                let at_interface = layout.groups[group].at_interface;
                vectorized!(simd, {
                    if at_interface {
                        strips.write_sides(values, x);
                    }
                    *square = Lanes::splat(0.0);
                    for j in 0..=lattice.resolution {
                        if let Some(advance) = advance.filter(|_| !at_interface && j < lattice.resolution) {
                            advance.apply(&z[lattice.row(j)], &mut d[lattice.row(j)], &mut x[lattice.row(j)]);
                        }
                        if j > 0 {
                            *square += residual_row(stencil, (lattice, j - 1), (x, b), scale, r);
                        }
                    }
                    strips.residual(stencil, x, b, parts);
                });
            },
        );

        let combined = &self.exchange.combined;
        let groups = residual.groups_mut().zip(addresses.split(&mut self.residual_rim)).zip(&mut self.squares);
        team.for_each(groups.enumerate(), |(group, ((r, rounded), [square]))| {
            let (strips, range) = (addresses.strips(group), addresses.range(group));
            vectorized!(simd, {
                for ((rounded, value), share) in
                    rounded.iter_mut().zip(&combined[range.clone()]).zip(&rim.shares[range])
                {
                    *rounded = (*value * scale).cast();
                    *square += value.dot(*value) * copies(*share);
                }
                strips.write(rounded, r);
            });
        });
        self.residual_norm = layout.total(runtime.world, self.squares.iter().copied())[0].sqrt();
    }
}

impl System for Preconditioned<'_, '_> {
    fn residual_norm(&self) -> f64 {
        self.equations.residual_norm
    }

    fn precondition(&mut self, smoothing: Smoothing) {
        w_cycle(self.levels, self.equations.level, Guess::Zero, smoothing);
    }

    /// The images are computed on the fly, which is cheaper than storing them.
    fn products(&mut self) -> Products {
        let Equations { level, step, step_image, has_step, residual_rim, products, .. } = self.equations;
        let (runtime, layout, simd) = (self.levels.runtime, self.levels.layout, self.levels.runtime.simd);
        let Level { operators, exchange, solution: correction, right_side: residual } = &mut self.levels.levels[*level];
        let (lattice, rim) = (operators.lattice, &operators.rim);
        runtime.clock.time(Phase::Krylov, rim.refinements(), || {
            let groups = correction.groups().zip(residual.groups()).zip(products.iter_mut());
            exchange.pass(
                (runtime, rim, correction.bytes()),
                groups,
                Combine::Assemble,
                |group, ((z, r), sums), _, parts| {
                    let (stencil, d) = (&operators.stencils[group], has_step.then(|| step.group(group)));
                    vectorized!(simd, {
                        *sums = inner_products(stencil, lattice, z, d, r);
                        rim.addresses.strips(group).apply(stencil, z, parts);
                    });
                },
            );
            let image = &exchange.combined;
            runtime.team_for(size_of_val(image.as_slice())).for_each(
                products.iter_mut().enumerate(),
                |(group, sums)| {
                    vectorized!(
                        simd,
                        for entry in rim.addresses.range(group) {
                            let vectors = [image[entry], step_image[entry], residual_rim[entry]];
                            add_products(sums, vectors.map(|vector| vector.x), copies(rim.shares[entry]));
                            add_products(sums, vectors.map(|vector| vector.y), copies(rim.shares[entry]));
                        }
                    );
                },
            );
            let [correction_squared, correction_step, step_squared, correction_residual, step_residual] =
                layout.total(runtime.world, products.iter().copied());
            Products { correction_squared, correction_step, step_squared, correction_residual, step_residual }
        })
    }

    fn advance(&mut self, weights: [f64; 2]) {
        let (equations, [a, b]) = (&mut *self.equations, weights.map(Lanes::splat));
        let image = &self.levels.levels[equations.level].exchange.combined;
        equations.step_image.iter_mut().zip(image).for_each(|(step, correction)| *step = *correction * a + *step * b);
        equations.has_step = true;
        equations.update(self.levels, Some(weights));
    }
}

/// `d = a z + b d`, and `x += d` in the true scale.
#[derive(Clone, Copy)]
struct Advance {
    weights: [f32; 2],
    unscale: f64,
}

impl Advance {
    fn new(weights: [f64; 2], scale: f64) -> Self {
        Self { weights: weights.map(|weight| weight as f32), unscale: 1.0 / scale }
    }

    #[inline(always)]
    fn apply(self, z: &[Site<f32>], d: &mut [Site<f32>], x: &mut [Site<f64>]) {
        let (z, d): (&[f32], &mut [f32]) = (bytemuck::cast_slice(z), bytemuck::cast_slice_mut(d));
        for ((z, d), x) in z.iter().zip(d).zip(bytemuck::cast_slice_mut::<_, f64>(x)) {
            *d = self.weights[0] * z + self.weights[1] * *d;
            *x += self.unscale * f64::from(*d);
        }
    }
}

/// A twin holds half of an assembled value, and so counts twice in a sum of squares.
#[inline(always)]
fn copies<T: Real>(share: Lanes<f32>) -> Lanes<T> {
    Lanes::splat(3.0) - (share + share).cast()
}

/// Stores `scale * (b - K x)` off the rim in row `j`, and returns its share of the squared norm.
#[inline(always)]
fn residual_row(
    stencil: &Stencil<f64>,
    (lattice, j): (Lattice, usize),
    (x, b): (&[Site<f64>], &[Site<f64>]),
    scale: Lanes<f64>,
    r: &mut [Site<f32>],
) -> Lanes<f64> {
    let (mut momentum, mut continuity) = (Lanes::splat(0.0), Lanes::splat(0.0));
    for (i, site) in lattice.row(j).enumerate() {
        let residual = b[site].pressure[UPRIGHT] - stencil.continuity(&x[site]);
        r[site].pressure[UPRIGHT] = (residual * scale).cast();
        continuity += residual * residual;
        if i == lattice.inverted_in_row(j) {
            break;
        }
        let cell = lattice.inverted(i, j);
        let residual = b[site].pressure[INVERTED] - stencil.inverted_continuity(x, cell);
        r[site].pressure[INVERTED] = (residual * scale).cast();
        continuity += residual * residual;
        for_each_edge!(e, {
            let residual = stencil.off_rim(b[cell.sites[e]].velocity[e] - stencil.momentum(x, cell, e), cell, e);
            r[cell.sites[e]].velocity[e] = (residual * scale).cast();
            momentum += residual.dot(residual);
        });
    }
    momentum + continuity * stencil.inverse_area
}

/// Adds one row's terms, given `[K z, K d, r]`, in the order of the fields of [`Products`].
#[inline(always)]
fn add_products(sums: &mut [Lanes<f32>; 5], [correction, step, residual]: [Lanes<f32>; 3], weight: Lanes<f32>) {
    let (weighted_correction, weighted_step) = (correction * weight, step * weight);
    sums[0] += weighted_correction * correction;
    sums[1] += weighted_correction * step;
    sums[2] += weighted_step * step;
    sums[3] += weighted_correction * residual;
    sums[4] += weighted_step * residual;
}

/// The products of one group off the rim.
#[inline(always)]
fn inner_products(
    stencil: &Stencil<f32>,
    lattice: Lattice,
    z: &[Site<f32>],
    d: Option<&[Site<f32>]>,
    r: &[Site<f32>],
) -> [Lanes<f32>; 5] {
    let (zero, one) = (Lanes::splat(0.0), Lanes::splat(1.0));
    let mut sums = [zero; 5];
    for j in 0..lattice.resolution {
        for (i, site) in lattice.row(j).enumerate() {
            let step = if let Some(d) = d { stencil.continuity(&d[site]) } else { zero };
            add_products(
                &mut sums,
                [stencil.continuity(&z[site]), step, r[site].pressure[UPRIGHT]],
                stencil.inverse_area,
            );
            if i == lattice.inverted_in_row(j) {
                break;
            }
            let cell = lattice.inverted(i, j);
            let step = if let Some(d) = d { stencil.inverted_continuity(d, cell) } else { zero };
            add_products(
                &mut sums,
                [stencil.inverted_continuity(z, cell), step, r[site].pressure[INVERTED]],
                stencil.inverse_area,
            );
            for_each_edge!(e, {
                let correction = stencil.off_rim(stencil.momentum(z, cell, e), cell, e);
                let step = if let Some(d) = d {
                    stencil.off_rim(stencil.momentum(d, cell, e), cell, e)
                } else {
                    Vector::zero()
                };
                let residual = r[cell.sites[e]].velocity[e];
                add_products(&mut sums, [correction.x, step.x, residual.x], one);
                add_products(&mut sums, [correction.y, step.y, residual.y], one);
            });
        }
    }
    sums
}
