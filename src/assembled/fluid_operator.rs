//! The operator of any fluid on one level. Its block `A` couples the two components, and may depend on a velocity.
//!
//! Quadrature applies `A`. Only a level that the cycle smooths on has it as a matrix too.

use std::sync::Arc;

use super::continuity::Continuity;
use super::coupling::Coupling;
use super::space::{Masses, Space};
use super::sparse::Matrix;
use crate::error::Result;
use crate::fluid::{Laws, Linearization, Motion};
use crate::geometry::Point;
use crate::runtime::Runtime;
use crate::spaces::{Block, Sampled, WeakForm, motions};

/// The velocity that the equations are linearised about, and how. `None` stands for the Stokes equations.
pub(super) type About<'a> = Option<(&'a [Point], Linearization)>;

pub(super) fn borrowed(about: &Option<(Vec<Point>, Linearization)>) -> About<'_> {
    about.as_ref().map(|(velocity, how)| (&velocity[..], *how))
}

pub(super) struct FluidOperator {
    space: Arc<Space>,
    pub laws: Arc<Laws>,
    pub continuity: Continuity,
    /// For each node, the weight of its momentum rows in the norm of a residual: one over the stiffness there.
    pub norm_weights: Vec<f64>,
    pub smoothed: Option<Smoothed>,
}

/// What the smoother needs, over this rank's cells.
pub(super) struct Smoothed {
    pub matrix: Matrix<Block>,
    /// As [`WeakForm::pressure_masses`].
    pub pressure_masses: Vec<f64>,
}

fn add_to(sums: &mut [f64], nodes: &[u32], values: Vec<f64>) {
    nodes.iter().zip(values).for_each(|(&node, value)| sums[node as usize] += value);
}

impl FluidOperator {
    /// The masses are weighted as the norm needs them. Collective.
    pub fn new(
        runtime: &Runtime,
        space: &Arc<Space>,
        laws: &Arc<Laws>,
        coupling: &Coupling<Point>,
    ) -> Result<(Self, Masses)> {
        let Space { local_mesh, pair, velocity, pressure, tabulation, .. } = &**space;
        let mut divergence = pressure.builder(velocity);
        let mut stabilization = pair.is_stabilized.then(|| pressure.builder(pressure));
        let mut masses = Masses::zeros(space);
        let mut areas = vec![0.0; velocity.count];
        space.own_cells().for_each(runtime, tabulation, |at| {
            let form = WeakForm::new(laws, local_mesh, at.patch, (at.table, at.origin), None)?;
            let velocities = velocity.of_cell(at.patch, at.cell);
            let pressures = pressure.of_cell(at.patch, at.cell);
            divergence.add_block(pressures, velocities, &form.divergence());
            if let Some(matrix) = &mut stabilization {
                matrix.add_block(pressures, pressures, &form.stabilization());
            }
            add_to(&mut masses.pressure, pressures, form.pressure_masses());
            add_to(&mut masses.pressure_areas, pressures, form.pressure_integrals(|shape, _| shape));
            let stiffness = form.integral(|_, law| form.stiffness(law));
            let area = at.table.integral(|_| 1.0);
            for &node in velocities {
                masses.velocity[node as usize] += stiffness;
                areas[node as usize] += area;
            }
            Ok(())
        })?;

        let squared = coupling.reweighted(|weight| weight * weight);
        let mut stiffnesses = masses.velocity.clone();
        squared.fold(runtime, &mut stiffnesses);
        squared.fold(runtime, &mut areas);
        let weights =
            areas.into_iter().zip(stiffnesses).map(|(area, stiffness)| if area > 0.0 { area / stiffness } else { 0.0 });
        let continuity = Continuity::new(space, divergence, stabilization);
        Ok((
            Self {
                space: space.clone(),
                laws: laws.clone(),
                continuity,
                norm_weights: weights.collect(),
                smoothed: None,
            },
            masses,
        ))
    }

    fn motions(&self, at: &Sampled, velocity: &[Point]) -> Vec<Motion> {
        let nodes = self.space.velocity.of_cell(at.patch, at.cell);
        motions(at.table, &Vec::from_iter(nodes.iter().map(|&node| velocity[node as usize])))
    }

    fn form<'a>(&'a self, at: &'a Sampled, about: Option<(&[Motion], Linearization)>) -> Result<WeakForm<'a>> {
        WeakForm::new(&self.laws, &self.space.local_mesh, at.patch, (at.table, at.origin), about)
    }

    /// `rows = A u`, over this rank's cells. Collective.
    pub fn apply(&self, runtime: &Runtime, about: About, velocity: &[Point], rows: &mut [Point]) -> Result<()> {
        let space = &*self.space;
        let nodes = space.velocity.nodes.len();
        let runs = space.own_cells().try_integrate(runtime, &space.tabulation, [], Vec::new, |rows, at| {
            let motions = self.motions(at, velocity);
            let form = match about {
                Some((about, how)) if std::ptr::eq(about, velocity) => self.form(at, Some((&motions, how)))?,
                Some((about, how)) => self.form(at, Some((&self.motions(at, about), how)))?,
                None => self.form(at, None)?,
            };
            let first = rows.len();
            rows.resize(first + nodes, Point::default());
            form.add_rows(&motions, &mut rows[first..]);
            Ok(())
        })?;
        rows.fill(Point::default());
        space.velocity.numbers.iter().zip(runs.iter().flatten()).for_each(|(&node, &row)| rows[node as usize] += row);
        Ok(())
    }

    /// Builds `A` for the smoother. Collective.
    pub fn assemble(&mut self, runtime: &Runtime, about: About) -> Result<()> {
        let Space { velocity, pressure, tabulation, .. } = &*self.space;
        let mut matrix = self.smoothed.take().map_or_else(|| pattern(&self.space), |smoothed| smoothed.matrix);
        let starts = matrix.indptr().raw_storage().to_vec();
        let columns = matrix.indices().to_vec();
        let entries = matrix.data_mut();
        entries.fill(Block::default());
        let mut pressure_masses = vec![0.0; pressure.count];
        self.space.own_cells().for_each(runtime, tabulation, |at| {
            let about = about.map(|(about, how)| (self.motions(at, about), how));
            let form = self.form(at, about.as_ref().map(|(motions, how)| (&motions[..], *how)))?;
            let nodes = velocity.of_cell(at.patch, at.cell);
            for (&row, blocks) in nodes.iter().zip(form.momentum().chunks(nodes.len())) {
                let start = starts[row as usize] as usize;
                let columns = &columns[start..starts[row as usize + 1] as usize];
                for (&column, &block) in nodes.iter().zip(blocks) {
                    let entry = &mut entries[start + columns.partition_point(|&other| other < column)];
                    *entry = *entry + block;
                }
            }
            add_to(&mut pressure_masses, pressure.of_cell(at.patch, at.cell), form.pressure_masses());
            Ok(())
        })?;
        self.smoothed = Some(Smoothed { matrix, pressure_masses });
        Ok(())
    }

    /// For the levels that have it.
    pub fn smoothed(&self) -> &Smoothed {
        self.smoothed.as_ref().expect("a level is assembled before it is smoothed")
    }
}

/// With a zero for each two nodes of a cell.
fn pattern(space: &Space) -> Matrix<Block> {
    let velocity = &space.velocity;
    let mut pattern = velocity.builder::<f64>(velocity);
    let zeros = vec![0.0; velocity.nodes.len().pow(2)];
    velocity.numbers.chunks(velocity.nodes.len()).for_each(|nodes| pattern.add_block(nodes, nodes, &zeros));
    pattern.finish(velocity.count).map(|_| Block::default())
}
