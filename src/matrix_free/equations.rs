//! The equations of one level in double precision, as the outer iteration sees them.
//!
//! Only the solution, the load and the true residual's arithmetic need double precision. The residual is rounded, and
//! scaled to about one, as it becomes the right-hand side of the cycle.

use super::hierarchy::MatrixFreeHierarchy;
use super::level::{Level, Operators};
use super::load::Load;
use super::nodes::Nodes;
use super::residual::{Advance, ProductSums, advance_and_subtract, copies};
use super::rim::{Combine, Exchange};
use super::solution::means;
use super::stencil::{AnyStencil, with_stencil};
use super::storage::{Site, Values};
use crate::domain::ConditionKind;
use crate::error::Result;
use crate::formula::Field;
use crate::mesh::CellSide;
use crate::multigrid::{Guess, Products, Smoothing, System, Visits, cycle};
use crate::runtime::Phase;
use crate::simd::{Lanes, Real, Vector, vectorized};
use crate::stokes::{Equations, Flow, FluxCorrection, Reactions};

/// The vectors of one level's iteration. The cycle's level holds the residual `r` and the correction `z`.
pub(super) struct Vectors<T: Real> {
    pub level: usize,
    stencils: Vec<AnyStencil<T::Double>>,
    pub load: Load<T::Double>,
    pub solution: Values<T::Double>,
    exchange: Exchange<T::Double>,
    /// The previous step `d`, and the rim of its image.
    step: Values<T>,
    step_image: Vec<Vector<T>>,
    has_step: bool,
    residual_rim: Vec<Vector<T>>,
    residual_norm: f64,
    /// The factor between the true residual and the stored one.
    scale: f64,
    /// Each group's share of a norm or of the products.
    squares: Vec<[Lanes<T::Double>; 1]>,
    products: Vec<ProductSums<T>>,
}

pub(super) struct LevelEquations<'a, T: Real> {
    pub vectors: &'a mut Vectors<T>,
    pub levels: &'a mut MatrixFreeHierarchy<T>,
}

impl<T: Real> Vectors<T> {
    pub fn new(levels: &mut MatrixFreeHierarchy<T>, level: usize, flow: &Flow) -> Result<Self> {
        let (runtime, layout, operators) = (&*levels.runtime, &*levels.layout, &levels.levels[level].operators);
        let (lattice, groups, rim) = (operators.lattice, layout.groups.len(), &operators.rim);
        let mut vectors = runtime.clock.time(Phase::Load, rim.refinements(), || -> Result<Self> {
            let load = Load::new(runtime, layout, lattice, flow)?;
            let mut solution = runtime.world.agree(Values::new(groups, lattice.sites()))?;
            load.impose_walls(layout, lattice, &mut solution);
            Ok(Self {
                level,
                stencils: AnyStencil::of_groups(layout, lattice),
                load,
                solution,
                exchange: Exchange::new(rim),
                step: runtime.world.agree(Values::new(groups, lattice.sites()))?,
                step_image: vec![Vector::zero(); rim.addresses.entries()],
                has_step: false,
                residual_rim: vec![Vector::zero(); rim.addresses.entries()],
                residual_norm: 0.0,
                scale: 1.0,
                squares: vec![[Lanes::splat(0.0)]; groups],
                products: vec![ProductSums::zero(); groups],
            })
        })?;
        vectors.update(levels, None);
        Ok(vectors)
    }

    pub fn start_from(&mut self, levels: &mut MatrixFreeHierarchy<T>, coarser: Self) {
        let (runtime, operators) = (&*levels.runtime, &levels.levels[self.level].operators);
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
    fn update(&mut self, levels: &mut MatrixFreeHierarchy<T>, weights: Option<[f64; 2]>) {
        let runtime = levels.runtime.clone();
        let refinements = levels.levels[self.level].operators.rim.refinements();
        runtime.clock.time(Phase::Residual, refinements, || {
            let advance = weights.map(|weights| (weights, 1.0 / self.scale));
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

    /// `advance` has the weights of a step, and the inverse of the scale that the correction is in.
    fn advance_and_measure(&mut self, levels: &mut MatrixFreeHierarchy<T>, advance: Option<([f64; 2], f64)>) {
        let (runtime, layout) = (&*levels.runtime, &*levels.layout);
        let Level { operators, solution: correction, right_side: residual, .. } = &mut levels.levels[self.level];
        let (lattice, rim, scale) = (operators.lattice, &operators.rim, self.scale);
        let (bytes, addresses) = (self.solution.bytes(), &rim.addresses);
        let team = runtime.team_for(bytes);

        // A single-precision step meets the mortar and slip conditions only roughly. So the groups that have any step
        // first, and their rims are projected afresh. The others step in the pass that computes the residual.
        let groups =
            self.solution.groups_mut().zip(self.step.groups_mut()).zip(addresses.split(&mut self.exchange.combined));
        team.for_each(
            groups.enumerate().filter(|(group, _)| layout.groups[*group].is_constrained),
            |(group, ((x, d), values))| {
                vectorized!(T, {
                    if let Some((weights, unscale)) = advance {
                        Advance { weights, unscale, correction: correction.group(group), step: d }.apply(0..x.len(), x);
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
                let (strips, b, z) = (addresses.strips(group), load.group(group), correction.group(group));
                let is_constrained = layout.groups[group].is_constrained;
                with_stencil!(T, stencil = stencils[group] => {
                    if is_constrained {
                        strips.write_sides(values, x);
                    }
                    let advance = advance.filter(|_| !is_constrained).map(|(weights, unscale)| Advance {
                        weights,
                        unscale,
                        correction: z,
                        step: d,
                    });
                    *square = advance_and_subtract((stencil, lattice), advance, x, b, scale, r);
                    strips.residual(stencil, x, b, parts);
                });
            },
        );

        let combined = &self.exchange.combined;
        let groups = residual.groups_mut().zip(addresses.split(&mut self.residual_rim)).zip(&mut self.squares);
        team.for_each(groups.enumerate(), |(group, ((r, rounded), [square]))| {
            let (strips, range) = (addresses.strips(group), addresses.range(group));
            vectorized!(T, {
                for ((rounded, value), share) in
                    rounded.iter_mut().zip(&combined[range.clone()]).zip(&rim.shares[range])
                {
                    *rounded = (*value * Lanes::splat(scale)).cast();
                    *square += value.dot(*value) * copies(*share);
                }
                strips.write(rounded, r);
            });
        });
        self.residual_norm = layout.total(&runtime.world, self.squares.iter().copied())[0].sqrt();
    }
}

impl<T: Real> LevelEquations<'_, T> {
    fn operators(&self) -> &Operators<T> {
        &self.levels.levels[self.vectors.level].operators
    }

    fn sites(&self) -> &[Site<f64>] {
        bytemuck::cast_slice(self.vectors.solution.sites())
    }

    /// Lets `change` write the solution, and then restores the mortar condition.
    pub fn edit<R>(&mut self, change: impl FnOnce(&mut [Site<f64>]) -> R) -> R {
        let outcome = change(bytemuck::cast_slice_mut(self.vectors.solution.sites_mut()));
        self.vectors.update(self.levels, None);
        outcome
    }
}

impl<T: Real> Equations for LevelEquations<'_, T> {
    fn start_at(&mut self, velocity: &[Field; 2]) -> Result<()> {
        let runtime = self.levels.runtime.clone();
        let layout = self.levels.layout.clone();
        let nodes = Nodes { layout: &layout, lattice: self.operators().lattice };
        self.edit(|sites| nodes.interpolate(&runtime.world, velocity, sites))
    }

    fn velocity_norm(&self) -> Result<f64> {
        let nodes = Nodes { layout: &self.levels.layout, lattice: self.operators().lattice };
        nodes.distance(&self.levels.runtime.world, &[Field::zero(), Field::zero()], self.sites())
    }

    /// The last residual's parts are still in the exchange.
    fn reactions(&self) -> Reactions {
        let layout = &self.levels.layout;
        let Operators { lattice, rim, .. } = self.operators();
        let is_held =
            |&(_, boundary): &(CellSide, usize)| layout.domain.boundaries[boundary].kind != ConditionKind::Traction;
        let (sides, boundaries): (Vec<CellSide>, Vec<usize>) = layout.outer_sides().filter(is_held).unzip();
        Reactions {
            local_mesh: layout.local_mesh.clone(),
            resolution: lattice.resolution,
            terms: boundaries.into_iter().zip(self.vectors.exchange.sums_along(rim, &sides)).collect(),
            pressure_offsets: means(&self.levels.runtime, layout, *lattice, self.sites()).0,
        }
    }

    fn flux_correction(&self) -> FluxCorrection {
        self.vectors.load.flux_correction
    }
}

impl<T: Real> System for LevelEquations<'_, T> {
    fn residual_norm(&self) -> f64 {
        self.vectors.residual_norm
    }

    fn precondition(&mut self, visits: Visits, smoothing: Smoothing) {
        cycle(self.levels, visits, self.levels.depth + self.vectors.level, Guess::Zero, smoothing);
    }

    fn products(&mut self) -> Products {
        let Vectors { level, step, step_image, has_step, residual_rim, products, .. } = self.vectors;
        let (runtime, layout) = (&*self.levels.runtime, &*self.levels.layout);
        let Level { operators, exchange, solution: correction, right_side: residual } = &mut self.levels.levels[*level];
        let (lattice, rim) = (operators.lattice, &operators.rim);
        runtime.clock.time(Phase::Krylov, rim.refinements(), || {
            let groups = correction.groups().zip(residual.groups()).zip(products.iter_mut());
            exchange.pass(
                (runtime, rim, correction.bytes()),
                groups,
                Combine::Assemble,
                |group, ((z, r), sums), _, parts| {
                    let d = has_step.then(|| step.group(group));
                    with_stencil!(T, stencil = operators.stencils[group] => {
                        *sums = ProductSums::off_rim(stencil, lattice, z, d, r);
                        rim.addresses.strips(group).apply(stencil, z, parts);
                    });
                },
            );
            let image = &exchange.combined;
            runtime.team_for(size_of_val(image.as_slice())).for_each(
                products.iter_mut().enumerate(),
                |(group, sums)| {
                    vectorized!(
                        T,
                        for entry in rim.addresses.range(group) {
                            sums.add_vectors(
                                [image[entry], step_image[entry], residual_rim[entry]],
                                copies(rim.shares[entry]),
                            );
                        }
                    );
                },
            );
            Products::from(layout.total(&runtime.world, products.iter().map(|sums| sums.0)))
        })
    }

    fn advance(&mut self, weights: [f64; 2]) {
        let (vectors, [a, b]) = (&mut *self.vectors, weights.map(Lanes::splat));
        let image = &self.levels.levels[vectors.level].exchange.combined;
        vectorized!(
            T,
            for (step, correction) in vectors.step_image.iter_mut().zip(image) {
                *step = *correction * a + *step * b;
            }
        );
        vectors.has_step = true;
        vectors.update(self.levels, Some(weights));
    }
}

#[cfg(test)]
impl<T: Real> MatrixFreeHierarchy<T> {
    /// Leaves the residual of the solution that `write` gives in a level's right-hand side, and returns its norm.
    pub fn residual_of(&mut self, level: usize, flow: &Flow, write: impl FnOnce(&mut [Site<f64>])) -> f64 {
        let mut vectors = Vectors::new(self, level, flow).unwrap();
        LevelEquations { vectors: &mut vectors, levels: self }.edit(write);
        vectors.residual_norm
    }
}
