//! The equations of one level, as the outer iteration sees them.

use super::hierarchy::MatrixFreeHierarchy;
use super::lattice::Lattice;
use super::layout::{Layout, Seat};
use super::level::{Level, Operators};
use super::nodes::Nodes;
use super::points::GroupPoints;
use super::residual::{ProductSums, copies};
use super::rim::Combine;
use super::stencil::with_stencil;
use super::storage::Site;
use super::vectors::Vectors;
use crate::domain::ConditionKind;
use crate::error::Result;
use crate::formula::Field;
use crate::geometry::Point;
use crate::mesh::CellSide;
use crate::multigrid::{Guess, Products, Smoothing, System, Visits, cycle};
use crate::runtime::{Phase, Runtime};
use crate::simd::{Lanes, Real, vectorized};
use crate::stokes::{Equations, FluxCorrection, Means, Reactions};

pub(super) struct LevelEquations<'a, T: Real> {
    pub vectors: &'a mut Vectors<T>,
    pub levels: &'a mut MatrixFreeHierarchy<T>,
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
        }
    }

    fn means(&self) -> Means {
        means(&self.levels.runtime, &self.levels.layout, self.operators().lattice, self.sites())
    }

    fn edge_flux(&self, side: CellSide, position: usize) -> f64 {
        let lattice = self.operators().lattice;
        let Seat { group, lane } = self.levels.layout.seat(side.cell);
        let [i, j] = lattice.along(side.side, position);
        let mean = self.sites()[group * lattice.sites() + lattice.site(i, j)].velocity[side.side].get(lane);
        mean.dot(self.levels.layout.mesh.edge(side, position, lattice.resolution).vector.normal())
    }

    fn flux_correction(&self) -> FluxCorrection {
        self.vectors.load.flux_correction
    }
}

fn means(runtime: &Runtime, layout: &Layout, lattice: Lattice, sites: &[Site<f64>]) -> Means {
    let integrals = runtime.team.map(layout.groups.len(), |group| {
        let x = &sites[group * lattice.sites()..];
        let points = GroupPoints::new(layout, group, lattice);
        lattice.cells().fold([Lanes::splat(0.0); 3], |sums, (at, kind)| {
            let [a, b, c] = lattice.holders(at, kind);
            let area = points.area(at, kind);
            let velocity = (x[a].velocity[0] + x[b].velocity[1] + x[c].velocity[2]) * area;
            [sums[0] + velocity.x, sums[1] + velocity.y, sums[2] + x[b].pressure[kind] * area]
        })
    });
    let parts = layout.parts(lattice.resolution);
    let pressures = layout.total_by_part(&runtime.world, integrals.iter().map(|sums| sums[2]));
    let [x, y] = layout.total(&runtime.world, integrals.iter().map(|sums| [sums[0], sums[1]]));
    let area: f64 = parts.iter().map(|part| part.area).sum();
    Means {
        pressures: parts.iter().zip(pressures).map(|(part, integral)| part.offset(integral)).collect(),
        velocity: Point::new(x, y) * (1.0 / (3.0 * area)),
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
        let runtime = &*self.levels.runtime;
        let layout = &*self.levels.layout;
        let Level { operators, exchange, solution: correction, right_side: residual } = &mut self.levels.levels[*level];
        let lattice = operators.lattice;
        let rim = &operators.rim;
        runtime.clock.time(Phase::Krylov, rim.refinements(), || {
            let groups = correction.groups().zip(residual.groups()).zip(products.iter_mut());
            exchange.pass(
                runtime,
                rim,
                correction.bytes(),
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
        let vectors = &mut *self.vectors;
        let [a, b] = weights.map(Lanes::splat);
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

    /// The direct solver's correction would lose most of its worth if it were rounded to single precision.
    fn try_direct_step(&mut self) -> bool {
        let is_coarsest = self.levels.depth + self.vectors.level == 0;
        if is_coarsest {
            self.levels.correct_coarsest(self.vectors.solution.sites_mut(), 1.0 / self.vectors.scale);
            self.vectors.update(self.levels, None);
        }
        is_coarsest
    }
}

#[cfg(test)]
impl<T: Real> MatrixFreeHierarchy<T> {
    /// Leaves the residual of the solution that `write` gives in a level's right-hand side, and returns its norm.
    pub fn residual_of(
        &mut self,
        level: usize,
        flow: &crate::stokes::Flow,
        write: impl FnOnce(&mut [Site<f64>]),
    ) -> f64 {
        let mut vectors = Vectors::new(self, level, flow).unwrap();
        LevelEquations { vectors: &mut vectors, levels: self }.edit(write);
        vectors.residual_norm
    }
}
