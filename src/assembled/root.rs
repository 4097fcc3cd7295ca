//! The coarsest level: gathered on the root, solved directly, and scattered.
//!
//! The root assembles that level once more, as if it were the only rank. So no matrix travels.

use bytemuck::Zeroable;

use super::assembly::assemble;
use super::numbering::{Address, Numbering};
use super::operator::Operator;
use super::space::{Space, split, split_mut};
use super::sparse::{Matrix, row, row_times};
use crate::coarse::{DirectSolver, SaddlePoint};
use crate::error::Result;
use crate::geometry::Point;
use crate::parallel::{Shares, World};
use crate::runtime::Runtime;

pub(super) struct Root {
    shares: Shares,
    /// What the root alone holds.
    whole: Option<Whole>,
    /// The pressure modes besides the constants that the equations leave open.
    pub undetermined_modes: usize,
}

struct Whole {
    solver: DirectSolver,
    /// The map `E` from the solver's unknowns to the velocity of each node.
    expansion: Matrix<Point>,
    /// For each rank, the root's numbers of its velocity nodes and of its pressure nodes.
    numbers: Vec<[Vec<u32>; 2]>,
    gathered: Vec<f64>,
    /// The free velocities, then the pressures.
    unknowns: Vec<f64>,
}

/// The names of every rank's nodes; only the root gets any.
fn gather_addresses(world: &World, numbering: &Numbering) -> Vec<Vec<Address>> {
    let shares = world.shares::<Address>(numbering.count);
    let mut all = vec![Address::zeroed(); if world.is_root() { shares.total() } else { 0 }];
    world.gather(&numbering.addresses(), &shares, &mut all);
    (0..world.size()).filter(|_| world.is_root()).map(|rank| all[shares.of(rank)].to_vec()).collect()
}

impl Root {
    pub fn new(world: &World, space: &Space, operator: &Operator) -> Result<Self> {
        let addresses = [&space.velocity, &space.pressure].map(|numbering| gather_addresses(world, numbering));
        let whole = world.is_root().then(|| {
            if world.size() == 1 {
                return Whole::new(space, operator, &addresses);
            }
            let (alone, local_mesh) = (World::serial(), space.local_mesh.whole());
            let space = Space::new(&local_mesh, space.grid.resolution);
            let operator = assemble(&Runtime::new(&alone, Some(1))?, &space, operator.stabilization.is_some(), None)?;
            Whole::new(&space, &operator, &addresses)
        });
        let whole = world.agree(whole.transpose())?;
        let modes = whole.as_ref().map_or(0, |whole| whole.solver.undetermined_modes());
        let shares = world.shares::<f64>(2 * operator.nodes() + operator.pressures());
        Ok(Self { shares, whole, undetermined_modes: world.maximum(modes as f64) as usize })
    }

    pub fn solve(&mut self, world: &World, right_side: &[f64], solution: &mut [f64]) {
        self.visit(world, right_side, solution, |solver, unknowns, _| solver.solve(unknowns));
    }

    /// Sets the pressure of `result` to the continuity rows of a residual, less what no velocity can meet.
    pub fn make_solvable(&mut self, world: &World, residual: &[f64], result: &mut [f64]) {
        self.visit(world, residual, result, |solver, unknowns, velocities| {
            solver.make_solvable(&mut unknowns[velocities..])
        });
    }

    /// Folds `input` on the root, lets `work` change it, and expands it to `output`.
    fn visit(
        &mut self,
        world: &World,
        input: &[f64],
        output: &mut [f64],
        work: fn(&mut DirectSolver, &mut [f64], usize),
    ) {
        world.gather(input, &self.shares, self.whole.as_mut().map_or(&mut [], |whole| &mut whole.gathered));
        if let Some(Whole { solver, expansion, numbers, gathered, unknowns }) = &mut self.whole {
            let velocities = expansion.cols();
            unknowns.fill(0.0);
            for (rank, [nodes, pressures]) in numbers.iter().enumerate() {
                let (momentum, continuity) = split(&gathered[self.shares.of(rank)], nodes.len());
                for (&node, &load) in nodes.iter().zip(momentum) {
                    row(expansion, node as usize).for_each(|(column, weight)| unknowns[column] += weight.dot(load));
                }
                pressures.iter().zip(continuity).for_each(|(&node, load)| unknowns[velocities + node as usize] += load);
            }
            work(solver, unknowns, velocities);
            for (rank, [nodes, pressures]) in numbers.iter().enumerate() {
                let (velocity, pressure) = split_mut(&mut gathered[self.shares.of(rank)], nodes.len());
                velocity
                    .iter_mut()
                    .zip(nodes)
                    .for_each(|(value, &node)| *value = row_times(expansion, node as usize, &unknowns[..]));
                pressure
                    .iter_mut()
                    .zip(pressures)
                    .for_each(|(value, &node)| *value = unknowns[velocities + node as usize]);
            }
        }
        world.scatter(self.whole.as_ref().map_or(&[], |whole| &whole.gathered), &self.shares, output);
    }
}

impl Whole {
    fn new(space: &Space, operator: &Operator, [nodes, pressures]: &[Vec<Vec<Address>>; 2]) -> Result<Self> {
        let renumber =
            |numbering: &Numbering, addresses: &[Address]| addresses.iter().map(|&own| numbering.number(own)).collect();
        let ranks = nodes.iter().zip(pressures);
        let numbers: Vec<[Vec<u32>; 2]> = ranks
            .map(|(nodes, pressures)| [renumber(&space.velocity, nodes), renumber(&space.pressure, pressures)])
            .collect();
        let expansion = operator.velocity.own_expansion(0, operator.nodes());
        Ok(Self {
            solver: DirectSolver::new(saddle_point(operator, &expansion))?,
            gathered: vec![0.0; numbers.iter().map(|[nodes, pressures]| 2 * nodes.len() + pressures.len()).sum()],
            unknowns: vec![0.0; expansion.cols() + operator.pressures()],
            expansion,
            numbers,
        })
    }
}

fn saddle_point(operator: &Operator, expansion: &Matrix<Point>) -> SaddlePoint {
    let mut system = SaddlePoint {
        velocities: expansion.cols(),
        is_pressure_continuous: !operator.pair.pressure.is_broken(),
        mass: operator.pressure_mass.clone(),
        closed_parts: vec![Vec::new(); operator.part_count],
        ..SaddlePoint::default()
    };
    operator.closed_runs.iter().for_each(|(part, run)| system.closed_parts[*part].extend(run.clone()));
    system.closed_parts.retain(|nodes| !nodes.is_empty());
    for (&entry, (node, other)) in &operator.stiffness {
        for (index, left) in row(expansion, node as usize) {
            let terms = row(expansion, other as usize).map(|(column, right)| (index, column, entry * left.dot(right)));
            system.stiffness.extend(terms.filter(|&(index, column, value)| column <= index && value != 0.0));
        }
    }
    for (entry, (pressure, node)) in &operator.divergence {
        let terms = row(expansion, node as usize).map(|(column, axis)| (pressure as usize, column, entry.dot(axis)));
        system.divergence.extend(terms.filter(|term| term.2 != 0.0));
    }
    let stabilization =
        operator.stabilization.iter().flatten().map(|(&entry, (own, other))| (own as usize, other as usize, entry));
    system.stabilization.extend(stabilization.filter(|term| term.1 <= term.0));
    system
}
