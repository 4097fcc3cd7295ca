//! The pressure and the shear stress along named boundaries, in order, and the points where the shear changes sign.

use std::collections::HashMap;

use bytemuck::{Pod, Zeroable};

use super::wall_loads::Load;
use super::wall_nodes::WallNodes;
use crate::domain::{Chain, OuterOrder};
use crate::geometry::Point;
use crate::mesh::CellSide;
use crate::parallel::World;
use crate::patches::Across;
use crate::stokes::{DiscreteFlow, Flow, SideNode};

/// The stress at a node.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WallSample {
    /// The arc length from the start of the profile.
    pub distance: f64,
    pub point: Point,
    pub pressure: f64,
    /// Of the fluid on the wall, in the direction in which the distance grows.
    pub shear_stress: f64,
}

/// A connected part of a boundary. It has the fluid on its left.
#[derive(Clone, Debug)]
pub(crate) struct Stretch {
    pub samples: Vec<WallSample>,
    is_closed: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct WallProfile {
    pub name: String,
    pub stretches: Vec<Stretch>,
    pub reversals: Vec<Point>,
}

/// A term of a load, as it travels between ranks.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Term {
    /// The patch, its side, and the steps along that.
    node: [u64; 3],
    load: Load,
}

/// A node's stress, before it has a place in a chain.
struct Reading {
    /// Along its border edge: in steps, and as a fraction.
    steps: usize,
    fraction: f64,
    /// The length of wall that it stands for.
    weight: f64,
    sample: WallSample,
}

/// Collective. `loads` has this rank's terms on those boundaries, and a shear stress below `noise` has no sign.
pub(super) fn profiles(
    world: &World,
    solution: &dyn DiscreteFlow,
    loads: &[(SideNode, Load)],
    names: &[String],
    flow: &Flow,
    noise: f64,
) -> Vec<WallProfile> {
    if names.is_empty() {
        return Vec::new();
    }
    let nodes = WallNodes::new(solution.local_mesh(), solution.grid().resolution);
    let domain = &*nodes.local_mesh.domain;
    let readings = readings(&nodes, solution, !flow.fluid.is_plain(), &gather(world, loads));
    let order = OuterOrder::new(domain);
    let profile = |name: &String| {
        let chains = order.chains(|edge| domain.boundary(edge).is_some_and(|own| own.name == *name), |_, _| true);
        let mut distance = 0.0;
        let stretches: Vec<Stretch> =
            chains.iter().map(|chain| along(&nodes, chain, &readings, &mut distance)).collect();
        let reversals = stretches.iter().flat_map(|stretch| stretch.reversals(noise)).collect();
        WallProfile { name: name.clone(), stretches, reversals }
    };
    names.iter().map(profile).collect()
}

/// The whole load of each node, on every rank.
fn gather(world: &World, loads: &[(SideNode, Load)]) -> HashMap<SideNode, Load> {
    let term = |&(SideNode { side, steps }, load): &(SideNode, Load)| Term {
        node: [side.cell, side.side, steps].map(|index| index as u64),
        load,
    };
    let mut terms = world.all_gather(&Vec::from_iter(loads.iter().map(term))).concat();
    // By their bits, so that the sums do not depend on who found which term.
    terms.sort_unstable_by(|a, b| bytemuck::bytes_of(a).cmp(bytemuck::bytes_of(b)));
    let mut sums = HashMap::new();
    for Term { node, load } in terms {
        let [cell, side, steps] = node.map(|index| index as usize);
        let sum: &mut Load = sums.entry(SideNode { side: CellSide { cell, side }, steps }).or_default();
        *sum = *sum + load;
    }
    sums
}

/// By border edge.
fn readings(
    nodes: &WallNodes,
    solution: &dyn DiscreteFlow,
    is_traced: bool,
    loads: &HashMap<SideNode, Load>,
) -> HashMap<usize, Vec<Reading>> {
    let local_mesh = nodes.local_mesh;
    let mut readings = HashMap::<usize, Vec<Reading>>::new();
    for (&node, load) in loads {
        let Across::Border { border, position } = local_mesh.mesh.across(node.side) else { continue };
        let at = nodes.support(node);
        // A given traction includes the static pressure.
        let is_held = local_mesh.domain.is_held(border);
        let pressure = load.pressure(&at, is_traced)
            + if is_held { solution.hydrostatic(node.side.cell).at(at.point) } else { 0.0 };
        readings.entry(border).or_default().push(Reading {
            steps: position * nodes.side_steps() + node.steps,
            fraction: (position as f64 + nodes.fraction(node)) / local_mesh.mesh.pieces as f64,
            weight: at.length,
            sample: WallSample {
                distance: 0.0,
                point: at.point,
                pressure,
                shear_stress: load.shear_stress(&at, &local_mesh.domain),
            },
        });
    }
    readings
}

/// Advances `distance` by the chain's length.
fn along(nodes: &WallNodes, chain: &Chain, readings: &HashMap<usize, Vec<Reading>>, distance: &mut f64) -> Stretch {
    let edge_steps = nodes.side_steps() * nodes.local_mesh.mesh.pieces;
    let mut placed = Vec::new();
    for (index, edge) in chain.edges.iter().enumerate() {
        let border = &nodes.local_mesh.domain.borders[*edge];
        for reading in readings.get(edge).into_iter().flatten() {
            let steps = index * edge_steps + reading.steps;
            let station = if chain.is_closed { steps % (chain.edges.len() * edge_steps) } else { steps };
            let distance = *distance + border.length_of([0.0, reading.fraction]);
            placed.push(([station, index], reading.weight, WallSample { distance, ..reading.sample }));
        }
        *distance += border.length_of([0.0, 1.0]);
    }
    placed.sort_by_key(|&(key, ..)| key);
    // A vertex at a corner or on an interface has a node on either side.
    let merge = |nodes: &[([usize; 2], f64, WallSample)]| match *nodes {
        [(_, own_weight, own), (_, weight, other)] => {
            let mean = |a: f64, b: f64| a + (b - a) * weight / (own_weight + weight);
            let shear_stress = mean(own.shear_stress, other.shear_stress);
            WallSample { pressure: mean(own.pressure, other.pressure), shear_stress, ..own }
        }
        _ => nodes[0].2,
    };
    Stretch { samples: placed.chunk_by(|a, b| a.0[0] == b.0[0]).map(merge).collect(), is_closed: chain.is_closed }
}

impl Stretch {
    /// A sign counts only if two samples in a row have it: a single one is the ripple of the discretisation.
    fn reversals(&self, noise: f64) -> Vec<Point> {
        let signed: Vec<&WallSample> = self.samples.iter().filter(|sample| sample.shear_stress.abs() > noise).collect();
        let is_alike = |a: &WallSample, b: &WallSample| (a.shear_stress > 0.0) == (b.shear_stress > 0.0);
        let neighbour = |index: usize| match index.checked_sub(1) {
            Some(index) if index < signed.len() => Some(signed[index]),
            None => signed.last().copied().filter(|_| self.is_closed),
            Some(_) => signed.first().copied().filter(|_| self.is_closed),
        };
        let counts = |&(index, sample): &(usize, &WallSample)| {
            [index, index + 2].into_iter().filter_map(neighbour).any(|other| is_alike(sample, other))
        };
        let mut kept: Vec<&WallSample> = signed.iter().copied().enumerate().filter(counts).map(|own| own.1).collect();
        if let Some(&first) = kept.first().filter(|_| self.is_closed) {
            kept.push(first);
        }
        let zero = |pair: &[&WallSample]| {
            pair[0].point.towards(pair[1].point, pair[0].shear_stress / (pair[0].shear_stress - pair[1].shear_stress))
        };
        kept.windows(2).filter(|pair| !is_alike(pair[0], pair[1])).map(zero).collect()
    }
}
