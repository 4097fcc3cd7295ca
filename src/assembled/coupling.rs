//! The map `E` from a rank's unknowns to all of its values, and its transpose.
//!
//! A copy of a neighbour's node is one more constraint, with a single term. So one exchange serves copies and mortars.

use std::collections::HashMap;

use super::link::{Link, Term};
use super::numbering::Numbering;
use super::sparse::{Matrix, NodeValue, from_triplets, row};
use crate::domain::{Boundary, ConditionKind, Freedom};
use crate::element::{Entity, Unknown};
use crate::error::Result;
use crate::geometry::Point;
use crate::mortar::{Terms, Weight};
use crate::runtime::{Phase, Runtime};
use crate::spaces::{Address, RimNode, nonmortar_nodes};

pub(super) struct Coupling<V> {
    pub link: Link<V>,
    pub walls: Vec<u32>,
    pub nonmortar: Vec<u32>,
    /// The nodes that are another rank's unknowns.
    copies: Vec<u32>,
    pub directions: Directions,
    /// The number of the level's refinements, under which its time is booked.
    pub level: Option<u32>,
}

/// The unit vector that each node's velocity is confined to, or zero. Empty if no node is confined.
#[derive(Clone, Default)]
pub(super) struct Directions(Vec<Point>);

impl Directions {
    fn new(numbering: &Numbering) -> Self {
        let local_mesh = &*numbering.local_mesh;
        let mut directions = Vec::new();
        let mut confine = |number: u32, direction: Point| {
            directions.resize(numbering.count, Point::default());
            directions[number as usize] = direction;
        };
        if numbering.basis.unknowns.contains(&Unknown::NormalBubbles) {
            for (patch, cell) in numbering.cells() {
                for (node, &number) in numbering.nodes.iter().zip(numbering.of_cell(patch, cell)) {
                    if let (Unknown::NormalBubbles, Entity::Edge(side)) = (node.kind, node.site) {
                        confine(number, numbering.polygon(patch, cell).side(side).normal().unit());
                    }
                }
            }
        }
        let confines = |boundary: &Boundary| boundary.kind == ConditionKind::Slip || boundary.holds_tangent;
        if !local_mesh.domain.boundaries.iter().any(confines) {
            return Self(directions);
        }
        for own in local_mesh.sides().flat_map(|side| numbering.on_side(side)) {
            if let Freedom::Along(direction) = numbering.freedom(own) {
                confine(numbering.number(own.address), direction);
            }
        }
        Self(directions)
    }

    #[inline(always)]
    pub fn of(&self, node: usize) -> Option<Point> {
        self.0.get(node).copied().filter(|&direction| direction != Point::default())
    }

    /// Unit vectors that span what a node's velocity can be.
    pub fn axes(&self, node: usize) -> impl Iterator<Item = Point> + use<> {
        self.of(node).map_or(Freedom::Free, Freedom::Along).axes()
    }

    #[inline(always)]
    pub fn confine<V: NodeValue>(&self, node: usize, value: V) -> V {
        self.of(node).map_or(value, |direction| value.along(direction))
    }

    fn confine_all<V: NodeValue>(&self, values: &mut [V]) {
        (0..self.0.len()).for_each(|node| values[node] = self.confine(node, values[node]));
    }
}

impl Coupling<Point> {
    pub fn of_velocity(runtime: &Runtime, numbering: &Numbering, level: Option<u32>) -> Result<Self> {
        let nonmortar = runtime.world.agree(nonmortar_nodes(numbering, |patch| numbering.local_mesh.is_own(patch)))?;
        let is_wall = |node: RimNode| numbering.freedom(node) == Freedom::Fixed;
        Ok(Self { directions: Directions::new(numbering), ..Self::new(runtime, numbering, &nonmortar, is_wall, level) })
    }

    /// `E` as a matrix from the unknowns of `rank` to the velocity at its nodes, without what other ranks give.
    pub fn own_expansion(&self, rank: usize, nodes: usize) -> Matrix<Point> {
        let indicator = self.indicator(nodes);
        let free = (0..nodes).filter(|&node| indicator[node] > 0.0);
        let axes = free.flat_map(|node| self.directions.axes(node).map(move |axis| (node, axis)));
        let mut triplets: Vec<_> = (0..).zip(axes).map(|(column, (node, axis))| (node as u32, column, axis)).collect();
        let free = from_triplets((nodes, triplets.len()), &triplets);
        for (target, source, weight) in self.link.own_entries(rank) {
            triplets.extend(row(&free, source as usize).map(|(column, axis)| (target, column as u32, weight * axis)));
        }
        from_triplets(free.shape(), &triplets)
    }
}

impl Coupling<f64> {
    pub fn of_pressure(runtime: &Runtime, numbering: &Numbering, level: Option<u32>) -> Self {
        Self::new(runtime, numbering, &HashMap::new(), |_| false, level)
    }

    /// Gives each node the largest of its copies' values. None may be negative, and nonmortar ones must be zero.
    pub fn spread_largest(&self, runtime: &Runtime, values: &mut [f64]) {
        self.link.backward(&runtime.world, values).for_each(|(node, copy)| values[node] = values[node].max(copy));
        self.expand(runtime, values);
    }
}

impl<V: NodeValue> Coupling<V> {
    fn new(
        runtime: &Runtime,
        numbering: &Numbering,
        constraints: &HashMap<Address, Terms<Address>>,
        is_wall: impl Fn(RimNode) -> bool,
        level: Option<u32>,
    ) -> Self {
        let mut terms = Vec::new();
        let mut walls = Vec::new();
        let mut nonmortar = Vec::new();
        let mut copies = Vec::new();
        let mut is_seen = vec![false; numbering.count];
        for own in numbering.local_mesh.sides().flat_map(|side| numbering.on_side(side)) {
            let target = numbering.number(own.address);
            if std::mem::replace(&mut is_seen[target as usize], true) {
                continue;
            }
            let source = numbering.original(own).address;
            if is_wall(own) {
                walls.push(target);
            } else if let Some(sources) = constraints.get(&source) {
                // Every rank that has the node projects onto it, so that no copy depends on a constraint.
                nonmortar.push(target);
                terms.extend(sources.iter().map(|&(source, weight)| Term { weight, target, source }));
            } else if !numbering.local_mesh.is_own(source.patch as usize) {
                copies.push(target);
                terms.push(Term { weight: Weight::ONE, target, source });
            }
        }
        let link = Link::new(&runtime.world, numbering, terms);
        Self { link, walls, nonmortar, copies, directions: Directions::default(), level }
    }

    /// The coupling of plain numbers with a function of each weight's norm, for estimating entries of `E' A E`.
    pub fn reweighted(&self, change: fn(f64) -> f64) -> Coupling<f64> {
        let [walls, nonmortar, copies] = [&self.walls, &self.nonmortar, &self.copies].map(Vec::clone);
        Coupling {
            link: self.link.reweighted(change),
            walls,
            nonmortar,
            copies,
            directions: Directions::default(),
            level: self.level,
        }
    }

    /// Fills in copies and nonmortar values. Wall values stay, and enter the mortars' traces.
    pub fn expand(&self, runtime: &Runtime, values: &mut [V]) {
        runtime.clock.time(Phase::Rim, self.level, || {
            self.directions.confine_all(values);
            let sums = self.link.forward(&runtime.world, values);
            self.nonmortar.iter().chain(&self.copies).for_each(|&node| values[node as usize] = V::default());
            sums.for_each(|(node, sum)| values[node] += sum);
        });
    }

    /// Moves what copies and nonmortar nodes hold to the nodes that they depend on, walls included.
    pub fn pass_to_sources(&self, runtime: &Runtime, values: &mut [V]) {
        self.link.backward(&runtime.world, values).for_each(|(node, share)| values[node] += share);
        self.nonmortar.iter().chain(&self.copies).for_each(|&node| values[node as usize] = V::default());
    }

    /// Applies `E'`, and clears all values that are not this rank's unknowns.
    pub fn fold(&self, runtime: &Runtime, values: &mut [V]) {
        runtime.clock.time(Phase::Rim, self.level, || {
            self.pass_to_sources(runtime, values);
            self.walls.iter().for_each(|&node| values[node as usize] = V::default());
            self.directions.confine_all(values);
        });
    }

    /// The nodes on walls and on nonmortar edges, which are no unknowns on any rank.
    pub fn fixed(&self) -> impl Iterator<Item = usize> {
        self.walls.iter().chain(&self.nonmortar).map(|&node| node as usize)
    }

    pub fn dependent(&self) -> impl Iterator<Item = usize> {
        self.fixed().chain(self.copies.iter().map(|&node| node as usize))
    }

    /// For each of `count` nodes: 1 if it is an unknown of this rank, else 0.
    pub fn indicator(&self, count: usize) -> Vec<f64> {
        let mut indicator = vec![1.0; count];
        self.dependent().for_each(|node| indicator[node] = 0.0);
        indicator
    }
}
