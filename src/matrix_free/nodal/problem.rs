//! A flow's equations on one level.

use std::sync::Arc;

use super::border::BorderNodes;
use super::kernels::NodalKernels;
use super::load::pose;
use super::rim::RimEntries;
use super::shapes::GroupShapes;
use super::solution::NodalSolution;
use super::space::PatchSpace;
use super::stencil::{Stencil, Weights};
use super::unknowns::{distance, interpolate};
use crate::error::Result;
use crate::formula::Field;
use crate::geometry::Point;
use crate::matrix_free::kernels::{Kernels, Problem, ResidualPass, ResidualStart};
use crate::matrix_free::layout::Seat;
use crate::matrix_free::rim::{Combine, Exchange, Rim};
use crate::matrix_free::storage::Values;
use crate::mesh::CellSide;
use crate::parallel::World;
use crate::runtime::Runtime;
use crate::simd::{Lanes, Real, Vector, vectorized};
use crate::spaces::{correct_corners, edge_flux, share_out};
use crate::stokes::{DiscreteFlow, Flow, FluxCorrection, Means, Reactions};

pub(crate) struct NodalProblem<T: Real> {
    space: Arc<PatchSpace>,
    weights: Vec<Weights<T::Double>>,
    flux_correction: FluxCorrection,
}

/// What the shape function of each node on the border sends out of the domain. The pressure's shape functions add up to
/// one, so that is the gradient of a uniform pressure. Collective.
fn node_fluxes<T: Real>(
    runtime: &Runtime,
    kernels: &NodalKernels<T>,
    weights: &[Weights<T::Double>],
    exchange: &mut Exchange<T::Double>,
    border: &BorderNodes,
) -> Vec<Point> {
    let NodalKernels { space, patterns, entries, .. } = kernels;
    let rim = kernels.rim();
    let uniform = vec![Lanes::splat(-space.layout.unit_length); space.pressure.count()];
    let bytes = size_of_val(exchange.combined.as_slice());
    exchange.pass(runtime, rim, bytes, weights.iter(), Combine::Assemble, |group, weights, _, parts| {
        let stencil = Stencil { pattern: patterns.of(space, group), weights };
        vectorized!(T, {
            for (node, &entry) in entries.velocity.iter().enumerate() {
                parts[entry] = stencil.gradient(node, &uniform);
            }
        });
    });
    border.rows(rim, entries, exchange)
}

impl<T: Real> Problem<T> for NodalProblem<T> {
    type Kernels = NodalKernels<T>;

    fn new(
        runtime: &Runtime,
        kernels: &NodalKernels<T>,
        flow: &Flow,
        exchange: &mut Exchange<T::Double>,
        load: &mut Values<T::Double>,
        solution: &mut Values<T::Double>,
    ) -> Result<Self> {
        let NodalKernels { space, patterns, .. } = kernels;
        let groups = space.layout.groups.len();
        let weights = runtime.team.map(groups, |group| Weights::new(space, patterns.of(space, group), group));
        let fluxes = |border: &BorderNodes| node_fluxes(runtime, kernels, &weights, exchange, border);
        let flux_correction = pose(runtime, space, flow, fluxes, load, solution)?;
        Ok(Self { space: space.clone(), weights, flux_correction })
    }

    fn flux_correction(&self) -> FluxCorrection {
        self.flux_correction
    }

    fn residual(&self, kernels: &NodalKernels<T>, group: usize, pass: ResidualPass<T>) -> Lanes<T::Double> {
        let ResidualPass { start, x, b, scale, r, parts } = pass;
        let space = &*self.space;
        let stencil = Stencil { pattern: kernels.patterns.of(space, group), weights: &self.weights[group] };
        vectorized!(T, {
            match start {
                ResidualStart::Nothing => {}
                ResidualStart::Step(mut step) => step.apply(0, x),
                ResidualStart::Rim(projected) => {
                    for (value, &entry) in space.fields_mut(x).velocity.iter_mut().zip(&kernels.entries.velocity) {
                        *value = projected[entry];
                    }
                }
            }
            let x = space.fields(x);
            let b = space.fields(b);
            let r = space.fields_mut(r);
            let scale = Lanes::splat(scale);
            let mut square = Lanes::splat(0.0);
            let lead = space.lead;
            for band in &space.bands {
                for node in band.velocities.clone() {
                    lead.fetch_operand(x, node);
                    lead.fetch(b, node);
                    lead.fetch(r.read(), node);
                    let residual = b.velocity[node] - stencil.momentum(node, x);
                    r.velocity[node] = (residual * scale).cast();
                    square += residual.dot(residual);
                }
                for node in band.pressures.clone() {
                    let residual = b.pressure[node] - stencil.continuity(node, x);
                    r.pressure[node] = (residual * scale).cast();
                    square += residual * residual * stencil.inverse_mass(node);
                }
            }
            kernels.subtract_on_rim(stencil, [x, b], true, parts);
            square
        })
    }

    fn reactions(&self, rim: &Rim, exchange: &Exchange<T::Double>, solution: &[Lanes<f64>]) -> Reactions {
        let space = &*self.space;
        let border = BorderNodes::new(space);
        let mut terms = share_out(&border, border.rows(rim, &RimEntries::new(space), exchange));
        correct_corners(
            &space.velocity.names,
            None,
            |patch, cell| space.coefficients(solution, patch, cell),
            &mut terms,
        );
        Reactions { local_mesh: space.layout.local_mesh.clone(), resolution: space.grid.resolution, terms }
    }

    fn means(&self, runtime: &Runtime, solution: &[Lanes<f64>]) -> Means {
        let space = &*self.space;
        let integrals = runtime.team.map(space.layout.groups.len(), |group| {
            let x = space.of_group::<T::Double>(solution, group);
            let mut velocity = Vector::zero();
            let mut pressure = Lanes::splat(0.0);
            GroupShapes::new(space, &space.tabulation.reference, group).for_each_area(
                #[inline(always)]
                |cell, areas| {
                    for (&node, &area) in space.velocity.of_cell(cell).iter().zip(areas.velocity) {
                        velocity += x.velocity[node as usize] * area;
                    }
                    for (&node, &area) in space.pressure.of_cell(cell).iter().zip(areas.pressure) {
                        pressure += x.pressure[node as usize] * area;
                    }
                },
            );
            [velocity.x, velocity.y, pressure].map(Lanes::cast)
        });
        space.layout.means(&runtime.world, space.grid.resolution, &integrals, 1.0)
    }

    fn edge_flux(&self, side: CellSide, position: usize, solution: &[Lanes<f64>]) -> f64 {
        let nodes = &self.space.velocity;
        let Seat { group, lane } = self.space.layout.seat(side.cell);
        let x = self.space.of_group::<f64>(solution, group);
        edge_flux(&nodes.names, side, position, |node| x.velocity[nodes.number(node)].get(lane))
    }

    fn velocity_beside(&self, side: CellSide, position: usize, solution: &[Lanes<f64>]) -> Vec<Point> {
        self.space.coefficients(solution, side.cell, self.space.grid.along(side.side, position)).velocity
    }

    fn interpolate(&self, world: &World, field: &[Field; 2], solution: &mut [Lanes<f64>]) -> Result<()> {
        interpolate(world, &self.space, field, solution)
    }

    fn velocity_norm(&self, world: &World, solution: &[Lanes<f64>]) -> Result<f64> {
        distance(world, &self.space, &[Field::zero(), Field::zero()], solution)
    }

    fn into_flow(self, solution: Values<f64>, flow: &Flow, means: &Means) -> Box<dyn DiscreteFlow> {
        Box::new(NodalSolution::new(self.space, solution, flow, means))
    }
}
