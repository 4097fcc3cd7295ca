//! The indicators of the error estimate at high order, where a fit round a vertex would be worse than the solution.
//!
//! On each cell, the residual of the momentum equation is tested with the bubbles `v` of two more degrees:
//!
//! ```text
//! (grad e, grad v) = (force / viscosity, v) - (grad u, grad v) + (p / viscosity, div v)
//! ```
//!
//! The squared indicator is a multiple of `|grad e|^2 + |div u - divergence|^2` (compare Verfürth 1989). Both terms
//! vanish for an exact solution, and neither has a length in it that would go wrong on stretched cells.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};

use super::integration::{OwnCells, Sampled};
use crate::element::{Jet, Tabulation, bubbles_above};
use crate::error::Result;
use crate::geometry::Point;
use crate::runtime::Runtime;
use crate::stokes::{DiscreteFlow, Flow, Indicators, WallJumps};

/// The bubbles miss the error on the edges. This makes up for that, as measured on smooth flows.
const SCALE: f64 = 1.15;

/// Some patches in a row, with the coefficients of the one that is being visited.
#[derive(Default)]
struct Run {
    patches: Vec<Indicators>,
    velocities: Vec<Point>,
    pressures: Vec<f64>,
}

pub(super) struct LocalProblems<'a> {
    pub solution: &'a dyn DiscreteFlow,
    pub flow: &'a Flow,
}

impl LocalProblems<'_> {
    /// Collective.
    pub fn indicators(&self, runtime: &Runtime, jumps: &WallJumps) -> Result<Vec<Indicators>> {
        let Self { solution, flow } = *self;
        let local_mesh = &**solution.local_mesh();
        let pair = local_mesh.domain.pair;
        let grid = solution.grid();
        let tabulation = Tabulation::new(pair, pair.error_rule());
        let bubbles: Vec<Vec<Jet>> =
            tabulation.rule.iter().map(|&(point, _)| bubbles_above(pair.degree, point)).collect();
        let add = |run: &mut Run, at: &Sampled| {
            let index = grid.index(at.cell);
            if index == 0 {
                run.patches.push(Indicators::default());
                run.velocities = solution.velocities(at.patch);
                run.pressures = solution.pressures(at.patch);
            }
            let outline = grid.outline(&local_mesh.mesh.outline(at.patch), at.cell);
            let is_left_out = jumps.near(&outline).iter().any(|jump| jump.covers(outline.polygon.frame.centroid()));
            let [velocities, pressures] =
                [run.velocities.len(), run.pressures.len()].map(|all| all / grid.cell_count());
            let velocity = &run.velocities[index * velocities..][..velocities];
            let pressure = &run.pressures[index * pressures..][..pressures];
            let [error, gradient] = if is_left_out { [0.0; 2] } else { self.squares(at, velocity, pressure, &bubbles) };
            if let Some(patch) = run.patches.last_mut() {
                patch.cells.push(error);
                patch.error += error;
                patch.gradient += gradient;
            }
            if index + 1 == grid.cell_count() {
                run.velocities = Vec::new();
                run.pressures = Vec::new();
            }
        };
        let fields = [&flow.force[0], &flow.force[1], &flow.divergence];
        let runs = OwnCells { local_mesh, grid }.integrate(runtime, &tabulation, fields, Run::default, add)?;
        Ok(runs.into_iter().flat_map(|run| run.patches).collect())
    }

    /// Those of a cell's indicator and of its gradient. `bubbles` has their values at each point.
    fn squares(&self, at: &Sampled, velocity: &[Point], pressure: &[f64], bubbles: &[Vec<Jet>]) -> [f64; 2] {
        let weight = self.solution.hydrostatic(at.patch).weight;
        let mut slopes = Mat::<f64>::zeros(bubbles[0].len(), 2 * bubbles.len());
        let mut weighted_slopes = slopes.clone();
        let mut residuals = vec![Point::default(); bubbles[0].len()];
        let mut of_divergence = 0.0;
        let mut of_gradient = 0.0;
        for (index, point) in at.table.points.iter().enumerate() {
            let [x, y] = at.table.gradients(index, velocity);
            let pressure = at.table.pressure(index, pressure) / self.flow.viscosity;
            let force = (at.vector(0, index) - weight) * (1.0 / self.flow.viscosity);
            for (row, bubble) in bubbles[index].iter().enumerate() {
                let gradient = point.stretching.gradient(bubble.gradient.coordinates());
                let viscous = Point::new(x.dot(gradient), y.dot(gradient));
                residuals[row] += (force * bubble.value - viscous + gradient * pressure) * point.weight;
                for (column, slope) in (2 * index..).zip(gradient.coordinates()) {
                    slopes[(row, column)] = slope;
                    weighted_slopes[(row, column)] = slope * point.weight;
                }
            }
            of_divergence += (x.x + y.y - at.number(2, index)).powi(2) * point.weight;
            of_gradient += (x.dot(x) + y.dot(y)) * point.weight;
        }
        let residuals = Mat::from_fn(residuals.len(), 2, |row, axis| residuals[row].coordinates()[axis]);
        // It fails only where rounding has spoilt the cell, and the solver with it.
        let energy = (slopes * weighted_slopes.transpose()).llt(Side::Lower).map_or(0.0, |stiffness| {
            (residuals.transpose() * stiffness.solve(&residuals)).diagonal().column_vector().sum()
        });
        [SCALE.powi(2) * (energy + of_divergence), of_gradient]
    }
}
