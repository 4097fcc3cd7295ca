//! The coarsest level, gathered on rank 0, solved directly and scattered.

use super::direct::DirectSolver;
use super::expansion::Expansion;
use super::system::CoarseSystem;
use crate::error::Result;
use crate::geometry::Point;
use crate::parallel::{Shares, World};
use crate::simd::Real;

/// Where one copy of a node's value stands among the values of all ranks.
#[derive(Clone, Copy)]
pub(crate) struct NodeCopy {
    pub node: u32,
    pub position: u32,
}

/// The coarsest level as rank 0 sees it. Copies add up in the order in which they are listed.
pub(crate) struct CoarseLevel {
    pub system: CoarseSystem,
    /// Each takes two positions in a row.
    pub velocities: Vec<NodeCopy>,
    pub pressures: Vec<NodeCopy>,
}

/// Values travel in the precision `T`. The factors are in double precision.
pub(crate) struct CoarseSolver<T> {
    shares: Shares,
    /// On rank 0: the values of all ranks, and the factors.
    gathered: Vec<T>,
    factored: Option<Factored>,
    /// The pressure modes besides the constants that the equations leave undetermined.
    pub undetermined_modes: usize,
}

struct Factored {
    direct: DirectSolver,
    expansion: Expansion,
    velocities: Vec<NodeCopy>,
    pressures: Vec<NodeCopy>,
    /// The velocity's unknowns, then the pressures.
    unknowns: Vec<f64>,
}

impl<T: Real> CoarseSolver<T> {
    /// For vectors of which this rank has `length` values. Only rank 0 calls `describe`. Collective.
    pub fn new(world: &World, length: usize, describe: impl FnOnce(&Shares) -> Result<CoarseLevel>) -> Result<Self> {
        let shares = world.shares::<T>(length);
        let factored = world.agree(world.is_root().then(|| Factored::new(describe(&shares)?)).transpose())?;
        let modes = factored.as_ref().map_or(0, |factored| factored.direct.undetermined_modes());
        Ok(Self {
            gathered: vec![T::zeroed(); if world.is_root() { shares.total() } else { 0 }],
            shares,
            factored,
            undetermined_modes: world.maximum(modes as f64) as usize,
        })
    }

    /// Collective.
    pub fn solve(&mut self, world: &World, right_side: &[T], solution: &mut [T]) {
        self.apply(world, right_side, solution, |factored| factored.direct.solve(&mut factored.unknowns));
    }

    /// Sets the pressure of `result` to the continuity rows of a residual, less what no velocity can meet. Collective.
    pub fn make_solvable(&mut self, world: &World, residual: &[T], result: &mut [T]) {
        self.apply(world, residual, result, |factored| {
            factored.direct.make_solvable(&mut factored.unknowns[factored.expansion.unknowns..]);
        });
    }

    fn apply(&mut self, world: &World, input: &[T], output: &mut [T], change_unknowns: fn(&mut Factored)) {
        world.gather(input, &self.shares, &mut self.gathered);
        if let Some(factored) = &mut self.factored {
            factored.fold(&self.gathered);
            change_unknowns(factored);
            factored.expand(&mut self.gathered);
        }
        world.scatter(&self.gathered, &self.shares, output);
    }
}

impl Factored {
    fn new(CoarseLevel { system, velocities, pressures }: CoarseLevel) -> Result<Self> {
        let size = system.expansion.unknowns + system.matrix.mass.len();
        let direct = DirectSolver::new(system.matrix)?;
        Ok(Self { direct, expansion: system.expansion, velocities, pressures, unknowns: vec![0.0; size] })
    }

    fn fold<T: Real>(&mut self, gathered: &[T]) {
        self.unknowns.fill(0.0);
        let (velocity, pressure) = self.unknowns.split_at_mut(self.expansion.unknowns);
        for &NodeCopy { node, position } in &self.velocities {
            let load = &gathered[position as usize..];
            let load = Point::new(load[0].to_double(), load[1].to_double());
            for (unknown, weight) in self.expansion.of(node as usize) {
                velocity[unknown] += weight.dot(load);
            }
        }
        for &NodeCopy { node, position } in &self.pressures {
            pressure[node as usize] += gathered[position as usize].to_double();
        }
    }

    fn expand<T: Real>(&self, gathered: &mut [T]) {
        let (velocity, pressure) = self.unknowns.split_at(self.expansion.unknowns);
        for &NodeCopy { node, position } in &self.velocities {
            let terms = self.expansion.of(node as usize);
            let value = terms.fold(Point::default(), |sum, (unknown, weight)| sum + weight * velocity[unknown]);
            gathered[position as usize..][..2].copy_from_slice(&value.coordinates().map(T::from_double));
        }
        for &NodeCopy { node, position } in &self.pressures {
            gathered[position as usize] = T::from_double(pressure[node as usize]);
        }
    }
}
