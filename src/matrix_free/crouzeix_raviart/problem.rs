//! A flow's equations on one level.

use std::sync::Arc;

use super::kernels::EdgeKernels;
use super::lattice::Lattice;
use super::load::Load;
use super::nodes::Nodes;
use super::points::GroupPoints;
use super::residual::advance_and_subtract;
use super::site::{sites, sites_mut};
use super::solution::EdgeSolution;
use super::stencil::{AnyStencil, with_stencil};
use crate::domain::ConditionKind;
use crate::error::Result;
use crate::formula::Field;
use crate::geometry::Point;
use crate::matrix_free::kernels::{Problem, ResidualPass, ResidualStart};
use crate::matrix_free::layout::{Layout, Seat};
use crate::matrix_free::rim::{Exchange, Rim};
use crate::matrix_free::storage::Values;
use crate::mesh::CellSide;
use crate::parallel::World;
use crate::runtime::Runtime;
use crate::simd::{Lanes, Real};
use crate::stokes::{DiscreteFlow, Flow, FluxCorrection, Means, Reactions, SideNode};

pub(crate) struct EdgeProblem<T: Real> {
    layout: Arc<Layout>,
    lattice: Lattice,
    stencils: Vec<AnyStencil<T::Double>>,
    flux_correction: FluxCorrection,
}

impl<T: Real> EdgeProblem<T> {
    fn nodes(&self) -> Nodes<'_> {
        Nodes { layout: &self.layout, lattice: self.lattice }
    }
}

impl<T: Real> Problem<T> for EdgeProblem<T> {
    type Kernels = EdgeKernels<T>;

    fn new(
        runtime: &Runtime,
        kernels: &EdgeKernels<T>,
        flow: &Flow,
        _: &mut Exchange<T::Double>,
        load: &mut Values<T::Double>,
        solution: &mut Values<T::Double>,
    ) -> Result<Self> {
        let layout = kernels.layout.clone();
        let lattice = kernels.lattice;
        let load = Load::new(runtime, &layout, lattice, flow, load)?;
        load.impose_walls(&layout, lattice, solution);
        let stencils = AnyStencil::of_groups(&runtime.team, &layout, lattice);
        Ok(Self { layout, lattice, stencils, flux_correction: load.flux_correction })
    }

    fn flux_correction(&self) -> FluxCorrection {
        self.flux_correction
    }

    fn residual(&self, kernels: &EdgeKernels<T>, group: usize, pass: ResidualPass<T>) -> Lanes<T::Double> {
        let ResidualPass { start, x, b, scale, r, parts } = pass;
        let strips = kernels.strips(group);
        let x = sites_mut(x);
        with_stencil!(T, stencil = self.stencils[group] => {
            let mut advance = None;
            match start {
                ResidualStart::Nothing => {}
                ResidualStart::Rim(projected) => strips.write_sides(projected, x),
                ResidualStart::Step(step) => advance = Some(step),
            }
            let square = advance_and_subtract(stencil, self.lattice, advance, x, sites(b), scale, sites_mut(r));
            strips.residual(stencil, x, sites(b), parts);
            square
        })
    }

    fn reactions(&self, rim: &Rim, exchange: &Exchange<T::Double>, _: &[Lanes<f64>]) -> Reactions {
        let layout = &self.layout;
        let resolution = self.lattice.resolution;
        let is_held =
            |&(_, boundary): &(CellSide, usize)| layout.domain.boundaries[boundary].kind != ConditionKind::Traction;
        let edges = || {
            let sides = layout.outer_sides().filter(is_held);
            sides.flat_map(|(side, _)| (0..resolution).map(move |position| (side, position)))
        };
        let rows = exchange.sums(rim, edges().map(|(side, position)| rim.addresses.first_on(side).after(position)));
        let midpoints = edges().map(|(side, position)| SideNode { side, steps: 2 * position + 1 });
        Reactions { local_mesh: layout.local_mesh.clone(), resolution, terms: midpoints.zip(rows).collect() }
    }

    fn means(&self, runtime: &Runtime, solution: &[Lanes<f64>]) -> Means {
        let layout = &*self.layout;
        let lattice = self.lattice;
        let integrals = runtime.team.map(layout.groups.len(), |group| {
            let x = &sites(solution)[group * lattice.sites()..];
            let points = GroupPoints::new(layout, group, lattice);
            lattice.cells().fold([Lanes::splat(0.0); 3], |sums, (at, kind)| {
                let [a, b, c] = lattice.holders(at, kind);
                let area = points.area(at, kind);
                let velocity = (x[a].velocity[0] + x[b].velocity[1] + x[c].velocity[2]) * area;
                [sums[0] + velocity.x, sums[1] + velocity.y, sums[2] + x[b].pressure[kind] * area]
            })
        });
        // An edge's shape function has a third of its cell's area.
        layout.means(&runtime.world, lattice.resolution, &integrals, 3.0)
    }

    fn edge_flux(&self, side: CellSide, position: usize, solution: &[Lanes<f64>]) -> f64 {
        let mean = self.velocity_beside(side, position, solution)[side.side];
        mean.dot(self.layout.mesh.edge(side, position, self.lattice.resolution).vector.normal())
    }

    fn velocity_beside(&self, side: CellSide, position: usize, solution: &[Lanes<f64>]) -> Vec<Point> {
        let lattice = self.lattice;
        let Seat { group, lane } = self.layout.seat(side.cell);
        let [i, j] = lattice.along(side.side, position);
        let site = &sites(solution)[group * lattice.sites() + lattice.site(i, j)];
        site.velocity.iter().map(|mean| mean.get(lane)).collect()
    }

    fn interpolate(&self, world: &World, field: &[Field; 2], solution: &mut [Lanes<f64>]) -> Result<()> {
        self.nodes().interpolate(world, field, sites_mut(solution))
    }

    fn velocity_norm(&self, world: &World, solution: &[Lanes<f64>]) -> Result<f64> {
        self.nodes().distance(world, &[Field::zero(), Field::zero()], sites(solution))
    }

    fn into_flow(self, solution: Values<f64>, flow: &Flow, means: &Means) -> Box<dyn DiscreteFlow> {
        Box::new(EdgeSolution::new(&self.layout, self.lattice, solution, flow, means))
    }
}
