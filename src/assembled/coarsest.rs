//! The lowest assembled level as the coarsest. Rank 0 assembles it once more, as if it were the only rank, so that no
//! matrix travels.

use bytemuck::Zeroable;

use super::assembly::assemble;
use super::numbering::{Address, Numbering};
use super::operator::Operator;
use super::space::Space;
use crate::coarse::{CoarseLevel, CoarseSolver, CoarseSystem, Expansion, ExpansionTerm, NodeCopy};
use crate::error::Result;
use crate::parallel::World;
use crate::runtime::Runtime;

/// The names of every rank's nodes, by rank. Only rank 0 gets any.
struct GatheredAddresses {
    velocity: Vec<Vec<Address>>,
    pressure: Vec<Vec<Address>>,
}

/// Collective.
pub(super) fn coarse_solver(world: &World, space: &Space, operator: &Operator) -> Result<CoarseSolver<f64>> {
    let addresses = GatheredAddresses {
        velocity: gather_addresses(world, &space.velocity),
        pressure: gather_addresses(world, &space.pressure),
    };
    CoarseSolver::new(world, 2 * operator.nodes() + operator.pressures(), |_| {
        if world.size() == 1 {
            return Ok(describe(space, operator, &addresses));
        }
        let local_mesh = space.local_mesh.whole();
        let whole = Space::new(&local_mesh, space.grid.resolution);
        let alone = Runtime::new(&World::serial(), Some(1))?;
        let operator = assemble(&alone, &whole, operator.stabilization.is_some(), None)?;
        Ok(describe(&whole, &operator, &addresses))
    })
}

fn gather_addresses(world: &World, numbering: &Numbering) -> Vec<Vec<Address>> {
    let shares = world.shares::<Address>(numbering.count);
    let mut all = vec![Address::zeroed(); if world.is_root() { shares.total() } else { 0 }];
    world.gather(&numbering.addresses(), &shares, &mut all);
    if !world.is_root() {
        return Vec::new();
    }
    (0..world.size()).map(|rank| all[shares.of(rank)].to_vec()).collect()
}

/// `space` and `operator` are those of the whole level.
fn describe(space: &Space, operator: &Operator, addresses: &GatheredAddresses) -> CoarseLevel {
    let mut velocities = Vec::new();
    let mut pressures = Vec::new();
    let mut position = 0;
    for (velocity, pressure) in addresses.velocity.iter().zip(&addresses.pressure) {
        for &address in velocity {
            velocities.push(NodeCopy { node: space.velocity.number(address), position });
            position += 2;
        }
        for &address in pressure {
            pressures.push(NodeCopy { node: space.pressure.number(address), position });
            position += 1;
        }
    }
    CoarseLevel { system: system(operator), velocities, pressures }
}

fn system(operator: &Operator) -> CoarseSystem {
    let map = operator.velocity.own_expansion(0, operator.nodes());
    let terms = map.iter().map(|(&weight, (node, unknown))| ExpansionTerm { node, unknown, weight });
    let expansion = Expansion::new(map.rows(), map.cols(), terms.collect());
    let mut system = CoarseSystem::new(expansion, operator.pressure_mass.clone(), !operator.pair.pressure.is_broken());
    for (&entry, (node, other)) in &operator.stiffness {
        if entry != 0.0 {
            system.add_stiffness(node as usize, &[(other as usize, entry)]);
        }
    }
    for (&entry, (pressure, node)) in &operator.divergence {
        system.add_divergence(pressure as usize, node as usize, entry);
    }
    for (&entry, (row, column)) in operator.stabilization.iter().flatten() {
        system.add_stabilization(row as usize, column as usize, entry);
    }
    for (part, pressures) in &operator.closed_runs {
        system.close(*part, pressures.clone());
    }
    system
}
