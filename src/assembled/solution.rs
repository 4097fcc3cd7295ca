//! The computed flow of any pair, and its distance from an exact one.

use std::sync::Arc;

use super::space::{Space, split};
use crate::domain::Part;
use crate::element::Tabulation;
use crate::error::Result;
use crate::formula::Field;
use crate::geometry::Point;
use crate::parallel::ExactSum;
use crate::patches::{Cell, Grid, LocalMesh};
use crate::runtime::Runtime;
use crate::spaces::{Sampled, indicators};
use crate::stokes::{Accuracy, DiscreteFlow, Exact, Flow, Indicators, Means, Norms, StaticPressure, WallJumps};

pub(super) struct AssembledSolution {
    space: Arc<Space>,
    velocity: Vec<Point>,
    /// Without the static pressure.
    pressure: Vec<f64>,
    static_pressure: StaticPressure,
    /// For each velocity node: 1 if it is an unknown of this rank, else 0.
    indicator: Vec<f64>,
}

/// The flow at a point.
struct State {
    velocity: Point,
    /// Of each component.
    gradients: [Point; 2],
    pressure: f64,
}

impl State {
    /// Of the velocity, its gradient and the pressure.
    fn squares(&self) -> [f64; 3] {
        let [x, y] = self.gradients;
        [self.velocity.dot(self.velocity), x.dot(x) + y.dot(y), self.pressure * self.pressure]
    }
}

impl AssembledSolution {
    pub fn new(space: Arc<Space>, vector: &[f64], indicator: Vec<f64>, flow: &Flow, means: &Means) -> Self {
        let (velocity, pressure) = split(vector, space.velocity.count);
        let unit = flow.viscosity() / space.local_mesh.unit_length;
        let mut pressure = pressure.to_vec();
        for (part, nodes) in &space.pressure.pieces {
            for value in &mut pressure[nodes.clone()] {
                *value = (*value - means.pressures[*part]) * unit;
            }
        }
        Self { velocity: velocity.to_vec(), pressure, static_pressure: flow.static_pressure.clone(), space, indicator }
    }

    /// At each point of a cell's rule.
    fn states(&self, at: &Sampled) -> impl Iterator<Item = State> {
        let mut velocity = Vec::new();
        let mut pressure = Vec::new();
        self.space.velocity.gather(&self.velocity, at.patch, at.cell, &mut velocity);
        self.space.pressure.gather(&self.pressure, at.patch, at.cell, &mut pressure);
        (0..at.table.points.len()).map(move |point| State {
            velocity: at.table.velocity(point, &velocity),
            gradients: at.table.gradients(point, &velocity),
            pressure: at.table.pressure(point, &pressure),
        })
    }

    /// The integrals over each part of `N` numbers, given as functions of a cell, a point's index and the flow there.
    fn integrals<'f, const N: usize>(
        &self,
        runtime: &Runtime,
        fields: impl IntoIterator<Item = &'f Field>,
        integrand: impl Fn(&Sampled, usize, State) -> [f64; N] + Sync,
    ) -> Result<Vec<[f64; N]>> {
        let local_mesh = &*self.space.local_mesh;
        let runs = self.space.own_cells().integrate(
            runtime,
            &Tabulation::new(self.space.pair, self.space.pair.error_rule()),
            fields,
            Vec::new,
            |sums: &mut Vec<(usize, [f64; N])>, at| {
                let part = local_mesh.part(at.patch);
                let mut sum = sums.pop_if(|last| last.0 == part).map_or([0.0; N], |last| last.1);
                for (point, state) in self.states(at).enumerate() {
                    sum.iter_mut()
                        .zip(integrand(at, point, state))
                        .for_each(|(sum, term)| *sum += at.weight(point) * term);
                }
                sums.push((part, sum));
            },
        )?;
        let mut totals = vec![[ExactSum::ZERO; N]; local_mesh.domain.parts.len()];
        for (part, sums) in runs.concat() {
            totals[part].iter_mut().zip(sums).for_each(|(total, sum)| total.add(sum));
        }
        runtime.world.add_up(totals.as_flattened_mut());
        Ok(totals.iter().map(|totals| totals.map(|total| total.value())).collect())
    }

    fn parts(&self) -> Vec<Part> {
        self.space.local_mesh.parts(self.space.grid.resolution)
    }
}

impl DiscreteFlow for AssembledSolution {
    fn local_mesh(&self) -> &Arc<LocalMesh> {
        &self.space.local_mesh
    }

    fn grid(&self) -> Grid {
        self.space.grid
    }

    fn velocities(&self, patch: usize) -> Vec<Point> {
        self.space.velocity.of_patch(patch).iter().map(|&node| self.velocity[node as usize]).collect()
    }

    fn pressures(&self, patch: usize) -> Vec<f64> {
        self.space.pressure.of_patch(patch).iter().map(|&node| self.pressure[node as usize]).collect()
    }

    fn velocity_in(&self, patch: usize, cell: Cell, point: [f64; 2]) -> Point {
        self.space.velocity.value(&self.velocity, patch, cell, point)
    }

    fn velocities_at(&self, patch: usize, points: &[(Cell, [f64; 2])]) -> Vec<Point> {
        let mut velocities = Vec::with_capacity(points.len());
        let mut coefficients = Vec::new();
        for run in points.chunk_by(|a, b| a.0 == b.0) {
            self.space.velocity.gather(&self.velocity, patch, run[0].0, &mut coefficients);
            let polygon = self.space.velocity.polygon(patch, run[0].0);
            let velocity = self.space.pair.velocity.function(&polygon, &coefficients);
            velocities.extend(run.iter().map(|&(_, point)| velocity(point)));
        }
        velocities
    }

    fn dynamic_pressure_in(&self, patch: usize, cell: Cell, point: [f64; 2]) -> f64 {
        self.space.pressure.value(&self.pressure, patch, cell, point)
    }

    fn static_pressure(&self) -> &StaticPressure {
        &self.static_pressure
    }

    fn indicators(&self, runtime: &Runtime, flow: &Flow, jumps: &WallJumps) -> Result<Vec<Indicators>> {
        indicators(runtime, self, flow, jumps)
    }

    fn errors(&self, runtime: &Runtime, exact: &Exact) -> Result<Accuracy> {
        let integrals = self.integrals(runtime, [&exact.pressure], |at, point, _| [at.number(0, point)])?;
        let offsets: Vec<f64> =
            self.parts().iter().zip(integrals).map(|(part, [integral])| part.offset(integral)).collect();
        let fields = exact.velocity.iter().chain(exact.gradient.as_flattened()).chain([&exact.pressure]);
        let squares = self.integrals(runtime, fields, |at, point, computed| {
            let exact = State {
                velocity: at.vector(0, point),
                gradients: [at.vector(2, point), at.vector(4, point)],
                pressure: at.number(6, point) - offsets[self.space.local_mesh.part(at.patch)],
            };
            let error = State {
                velocity: exact.velocity - computed.velocity,
                gradients: [0, 1].map(|component| exact.gradients[component] - computed.gradients[component]),
                pressure: exact.pressure - self.hydrostatic(at.patch).at(at.position(point)) - computed.pressure,
            };
            bytemuck::must_cast::<_, [f64; 6]>([error.squares(), exact.squares()])
        })?;
        let norm = |index: usize| squares.iter().map(|squares| squares[index]).sum::<f64>().sqrt();
        let norms =
            |first| Norms { velocity_l2: norm(first), velocity_h1: norm(first + 1), pressure_l2: norm(first + 2) };
        Ok(Accuracy { errors: norms(0), exact: norms(3) })
    }

    fn nodal_error(&self, runtime: &Runtime, exact: &[Field; 2]) -> Result<f64> {
        self.space.nodal_distance(runtime, &self.velocity, exact, &self.indicator)
    }

    /// At the points of the rule, which determine the discrete divergence.
    fn divergence_error(&self, runtime: &Runtime, prescribed: &Field) -> Result<Option<f64>> {
        if self.space.pair.is_crouzeix_raviart() {
            return Ok(None);
        }
        let is_axisymmetric = self.space.local_mesh.domain.is_axisymmetric;
        let largest = self.space.own_cells().integrate(
            runtime,
            &self.space.tabulation,
            [prescribed],
            || 0.0,
            |largest: &mut f64, at| {
                for (point, State { gradients: [x, y], velocity, .. }) in self.states(at).enumerate() {
                    let hoop = if is_axisymmetric { velocity.y / at.position(point).y } else { 0.0 };
                    *largest = largest.max((x.x + y.y + hoop - at.number(0, point)).abs());
                }
            },
        )?;
        Ok(Some(runtime.world.maximum(largest.into_iter().fold(0.0, f64::max))))
    }
}
