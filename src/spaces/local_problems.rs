//! The indicators of the error estimate at high order, where a fit round a vertex would be worse than the solution.
//!
//! On each cell, the residual of the momentum equation is tested with the bubbles `v` of two more degrees:
//!
//! ```text
//! (viscosity grad e, grad v) + (resistance e, v) = (force, v) - (flux of u, v) + (p, div v)
//! ```
//!
//! The squared indicator is a multiple of `|grad e|^2 + |div u - divergence|^2` (compare Verfürth 1989). Both terms
//! vanish for an exact solution, and neither has a length in it that would go wrong on stretched cells.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};

use super::integration::{OwnCells, Sampled};
use super::weak_form::motions;
use crate::element::{Jet, Tabulation, bubbles_above};
use crate::error::Result;
use crate::fluid::{Laws, Linearization};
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
    solution: &'a dyn DiscreteFlow,
    flow: &'a Flow,
    laws: Laws,
}

impl<'a> LocalProblems<'a> {
    pub fn new(solution: &'a dyn DiscreteFlow, flow: &'a Flow) -> Self {
        Self { solution, flow, laws: Laws::new(&flow.fluid, flow.scales) }
    }

    /// Collective.
    pub fn indicators(&self, runtime: &Runtime, jumps: &WallJumps) -> Result<Vec<Indicators>> {
        let Self { solution, flow, .. } = *self;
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
            let [error, gradient] =
                if is_left_out { [0.0; 2] } else { self.squares(at, velocity, pressure, &bubbles)? };
            if let Some(patch) = run.patches.last_mut() {
                patch.cells.push(error);
                patch.error += error;
                patch.gradient += gradient;
            }
            if index + 1 == grid.cell_count() {
                run.velocities = Vec::new();
                run.pressures = Vec::new();
            }
            Ok(())
        };
        let fields = [&flow.force[0], &flow.force[1], &flow.divergence];
        let runs = OwnCells { local_mesh, grid }.try_integrate(runtime, &tabulation, fields, Run::default, add)?;
        Ok(runs.into_iter().flat_map(|run| run.patches).collect())
    }

    /// Those of a cell's indicator and of its gradient. `bubbles` has their values at each point.
    fn squares(&self, at: &Sampled, velocity: &[Point], pressure: &[f64], bubbles: &[Vec<Jet>]) -> Result<[f64; 2]> {
        let motions = motions(at.table, velocity);
        let about = Some((&motions[..], Linearization::PICARD));
        let form = at.weak_form(&self.laws, about)?;
        let gravity = self.solution.hydrostatic(at.patch).weight;
        let scale = 1.0 / self.flow.viscosity();
        // With a row for each bubble. The columns are each point's slopes, or its value.
        let mut slopes = Mat::<f64>::zeros(bubbles[0].len(), 2 * bubbles.len());
        let mut residuals = vec![Point::default(); bubbles[0].len()];
        let mut of_divergence = 0.0;
        let mut of_gradient = 0.0;
        for (index, (law, &weight)) in form.laws.iter().zip(&form.weights).enumerate() {
            let motion = motions[index];
            let flux = law.flux(motion);
            let pressure = at.table.pressure(index, pressure) * scale;
            let load = (at.vector(0, index) - gravity) * scale + Point::new(0.0, pressure * law.curvature) - flux.value;
            for (row, bubble) in bubbles[index].iter().enumerate() {
                let gradient = at.table.points[index].stretching.gradient(bubble.gradient.coordinates());
                residuals[row] += (load * bubble.value - flux.slope_along(gradient) + gradient * pressure) * weight;
                slopes[(row, 2 * index)] = gradient.x;
                slopes[(row, 2 * index + 1)] = gradient.y;
            }
            of_divergence += (motion.divergence(law.curvature) - at.number(2, index)).powi(2) * weight;
            of_gradient += motion.slopes.iter().map(|slope| slope.dot(*slope)).sum::<f64>() * weight;
        }

        let stiffness = weighted_products(&slopes, |column| form.weights[column / 2]);
        let volume = form.integral(|_, _| 1.0);
        let mut operator = &stiffness * (form.integral(|_, law| law.viscosity) / volume);
        if self.flow.fluid.has_resistance() {
            let values = Mat::from_fn(residuals.len(), bubbles.len(), |row, point| bubbles[point][row].value);
            operator += weighted_products(&values, |point| form.laws[point].resistance * form.weights[point]);
        }
        let residuals = Mat::from_fn(residuals.len(), 2, |row, axis| residuals[row].coordinates()[axis]);
        // It fails only where rounding has spoilt the cell, and the solver with it.
        let energy = operator.llt(Side::Lower).map_or(0.0, |operator| {
            let error = operator.solve(&residuals);
            (error.transpose() * stiffness * &error).diagonal().column_vector().sum()
        });
        Ok([SCALE.powi(2) * (energy + of_divergence), of_gradient])
    }
}

/// The products of all pairs of rows, with a weight for each column.
fn weighted_products(rows: &Mat<f64>, weight: impl Fn(usize) -> f64) -> Mat<f64> {
    rows * Mat::from_fn(rows.nrows(), rows.ncols(), |row, column| rows[(row, column)] * weight(column)).transpose()
}
