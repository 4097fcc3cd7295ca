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
    /// `A` as the smoother has it, over this rank's cells.
    matrix: Option<Matrix<Block>>,
}

/// What a cell adds to the parts of the operator that no linearisation changes.
struct FixedParts {
    divergence: Vec<Point>,
    stabilization: Vec<f64>,
    pressure_masses: Vec<f64>,
    pressure_areas: Vec<f64>,
    stiffness: f64,
    area: f64,
}

impl FixedParts {
    fn new(form: &WeakForm, is_stabilized: bool) -> Self {
        Self {
            divergence: form.divergence(),
            stabilization: if is_stabilized { form.stabilization() } else { Vec::new() },
            pressure_masses: form.pressure_masses(),
            pressure_areas: form.pressure_integrals(|shape, _| shape),
            stiffness: form.integral(|_, law| form.stiffness(law)),
            area: form.area,
        }
    }
}

fn cell_motions(space: &Space, at: &Sampled, velocity: &[Point]) -> Vec<Motion> {
    let nodes = space.velocity.of_cell(at.patch, at.cell);
    motions(at.table, &Vec::from_iter(nodes.iter().map(|&node| velocity[node as usize])))
}

/// Calls `visit` for each cell in order, with what `prepare` made of its form. Collective.
fn for_each_form<T>(
    runtime: &Runtime,
    (space, laws): (&Space, &Laws),
    about: About,
    prepare: impl Fn(&WeakForm) -> T,
    mut visit: impl FnMut(&Sampled, &T),
) -> Result<()> {
    // For upright and inverted cells. With constant coefficients, the two serve a whole affine patch.
    let mut prepared = [None, None];
    space.own_cells().for_each(runtime, &space.tabulation, |at| {
        let is_like_earlier =
            at.has_earlier_shape && about.is_none() && laws.is_constant(space.local_mesh.entry(at.patch));
        let known = &mut prepared[usize::from(at.cell.inverted)];
        if !is_like_earlier {
            let about = about.map(|(about, how)| (cell_motions(space, at, about), how));
            *known = Some(prepare(&at.weak_form(laws, about.as_ref().map(|(motions, how)| (&motions[..], *how)))?));
        }
        known.iter().for_each(|known| visit(at, known));
        Ok(())
    })
}

fn add_to(sums: &mut [f64], nodes: &[u32], values: &[f64]) {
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
        let Space { pair, velocity, pressure, .. } = &**space;
        let mut divergence = pressure.builder(velocity);
        let mut stabilization = pair.is_stabilized.then(|| pressure.builder(pressure));
        let mut masses = Masses::zeros(space);
        let mut areas = vec![0.0; velocity.count];
        let prepare = |form: &WeakForm| FixedParts::new(form, pair.is_stabilized);
        for_each_form(runtime, (space, laws), None, prepare, |at, parts| {
            let velocities = velocity.of_cell(at.patch, at.cell);
            let pressures = pressure.of_cell(at.patch, at.cell);
            divergence.add_block(pressures, velocities, &parts.divergence);
            if let Some(matrix) = &mut stabilization {
                matrix.add_block(pressures, pressures, &parts.stabilization);
            }
            add_to(&mut masses.pressure, pressures, &parts.pressure_masses);
            add_to(&mut masses.pressure_areas, pressures, &parts.pressure_areas);
            for &node in velocities {
                masses.velocity[node as usize] += parts.stiffness;
                areas[node as usize] += parts.area;
            }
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
                matrix: None,
            },
            masses,
        ))
    }

    /// `rows = A u`, over this rank's cells. Collective.
    pub fn apply(&self, runtime: &Runtime, about: About, velocity: &[Point], rows: &mut [Point]) -> Result<()> {
        let space = &*self.space;
        let nodes = space.velocity.nodes.len();
        let runs = space.own_cells().try_integrate(runtime, &space.tabulation, [], Vec::new, |rows, at| {
            let motions = cell_motions(space, at, velocity);
            let form = match about {
                Some((about, how)) if std::ptr::eq(about, velocity) => {
                    at.weak_form(&self.laws, Some((&motions, how)))?
                }
                Some((about, how)) => at.weak_form(&self.laws, Some((&cell_motions(space, at, about), how)))?,
                None => at.weak_form(&self.laws, None)?,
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
        let space = &*self.space;
        let matrix = self.matrix.take().unwrap_or_else(|| pattern(space));
        let shape = matrix.shape();
        let (starts, columns, mut entries) = matrix.into_raw_storage();
        entries.fill(Block::default());
        for_each_form(
            runtime,
            (space, &self.laws),
            about,
            |form| form.momentum(),
            |at, blocks| {
                let nodes = space.velocity.of_cell(at.patch, at.cell);
                for (&row, blocks) in nodes.iter().zip(blocks.chunks(nodes.len())) {
                    let start = starts[row as usize] as usize;
                    let columns = &columns[start..starts[row as usize + 1] as usize];
                    for (&column, &block) in nodes.iter().zip(blocks) {
                        let entry = &mut entries[start + columns.partition_point(|&other| other < column)];
                        *entry = *entry + block;
                    }
                }
            },
        )?;
        self.matrix = Some(Matrix::new(shape, starts, columns, entries));
        Ok(())
    }

    pub fn has_matrix(&self) -> bool {
        self.matrix.is_some()
    }

    pub fn matrix(&self) -> &Matrix<Block> {
        self.matrix.as_ref().expect("a level is assembled before it is smoothed")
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
