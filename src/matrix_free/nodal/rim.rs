//! The rim of a level: the nodes on the sides of patches.
//!
//! A node between the corners of a side has at most one twin. A corner may have many copies. Its original is the
//! unknown, and each other copy is a constraint with a single term, so the mortars' exchange serves it too. A pressure
//! travels as the first component of an entry.
//!
//! A velocity's step divides by the diagonal of `E' A E`. All of the rim steps at once, and a mortar brings in entries
//! of either sign. So the divisor is at least a share of the row's absolute sum over the rim, which keeps the step
//! from amplifying anything.

use std::collections::HashMap;

use bytemuck::zeroed_vec;

use super::patch_nodes::PatchNodes;
use super::space::PatchSpace;
use super::stencil::Stencil;
use crate::domain::Freedom;
use crate::error::Result;
use crate::geometry::Point;
use crate::matrix_free::rim::{Addresses, Combine, Directory, Exchange, Links, Rim, Slot};
use crate::mesh::CellSide;
use crate::mortar::{Constraint, Mortars, Terms, Weight};
use crate::patches::Across;
use crate::runtime::Runtime;
use crate::simd::{Lanes, Real, Vector};
use crate::spaces::{Address, nodal_constraints};

/// Of a velocity's step.
const OVER_RELAXATION: f64 = 1.25;
/// Of the absolute sum. A half would only just keep the step stable.
const LEAST_SHARE: f64 = 0.55;

/// Which entry of a group's rim each node on the rim has.
pub(super) struct RimEntries {
    pub velocity: Vec<usize>,
    pub pressure: Vec<usize>,
}

impl RimEntries {
    /// Each side has its velocities and then its pressures. The corners follow the sides.
    pub fn new(PatchSpace { velocity, pressure, .. }: &PatchSpace) -> Self {
        let width = velocity.on_side + pressure.on_side;
        let entries = |nodes: &PatchNodes, on_side: usize, at_corners: usize| {
            let between = (0..3).flat_map(|side| (0..nodes.on_side).map(move |node| side * width + on_side + node));
            between.chain(3 * width + at_corners..).take(nodes.on_rim).collect()
        };
        Self { velocity: entries(velocity, 0, 0), pressure: entries(pressure, velocity.on_side, 3) }
    }

    fn count(&self) -> usize {
        self.velocity.len() + self.pressure.len()
    }
}

/// An entry of a patch's rim.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct RimValue {
    patch: u32,
    entry: u32,
}

impl RimValue {
    fn new(patch: usize, entry: usize) -> Self {
        Self { patch: patch as u32, entry: entry as u32 }
    }
}

struct RimValues<'a>(&'a Addresses);

impl Directory for RimValues<'_> {
    type Key = RimValue;

    fn addresses(&self) -> &Addresses {
        self.0
    }

    fn patch(&self, value: RimValue) -> usize {
        value.patch as usize
    }

    fn slot(&self, value: RimValue) -> Slot {
        self.0.slot(value.patch as usize, value.entry as usize)
    }

    /// A source lies on a border or at a corner.
    fn twin(&self, _: RimValue) -> Option<RimValue> {
        None
    }
}

/// A rim that still lacks its steps and norms, which take an exchange.
pub(super) struct RimPlan {
    rim: Rim,
    /// The links that add up the rows of `E' A E`; see [`row_weights`].
    row_links: Links,
}

impl RimPlan {
    pub fn new(space: &PatchSpace, entries: &RimEntries, mortars: &Mortars) -> Result<Self> {
        let [velocities, pressures] = [space.velocity.on_side, space.pressure.on_side];
        // A twin runs the other way.
        let mirror = (0..velocities).rev().chain((velocities..velocities + pressures).rev()).collect();
        let addresses = Addresses::new(&space.layout, space.grid.resolution, mirror, |_| entries.count());
        let directory = RimValues(&addresses);
        let mut constraints = constraints(space, entries, mortars)?;
        let links = Links::new(&directory, &constraints);
        constraints.iter_mut().for_each(|constraint| row_weights(&mut constraint.terms));
        let row_links = Links::new(&directory, &constraints);

        let (mut shares, slips) = shares_and_slips(space, entries, &addresses);
        for constraint in constraints.iter().filter(|constraint| directory.is_own(constraint.target)) {
            let Slot { entry, lane } = directory.slot(constraint.target);
            shares[entry as usize].set(lane as usize, 0.0);
        }
        let has_pressures = !entries.pressure.is_empty();
        let rim = Rim { addresses, links, shares, steps: Vec::new(), norms: Vec::new(), slips, has_pressures };
        Ok(Self { rim, row_links })
    }

    /// Collective.
    pub fn finish<'s, T: Real>(
        self,
        runtime: &Runtime,
        space: &PatchSpace,
        entries: &RimEntries,
        stencil: impl Fn(usize) -> Stencil<'s, T> + Sync,
    ) -> Rim {
        let Self { rim: Rim { links, slips, .. }, .. } = self;
        let mut rim = Rim { links: self.row_links, slips: Vec::new(), ..self.rim };
        let mut exchange = Exchange::<T>::new(&rim);
        let bytes = size_of_val(exchange.combined.as_slice());
        exchange.pass(runtime, &rim, bytes, 0..space.layout.groups.len(), Combine::Assemble, |group, _, _, parts| {
            let stencil = stencil(group);
            for (node, &entry) in entries.velocity.iter().enumerate() {
                let diagonal = stencil.inverse_diagonal(node).inverse();
                parts[entry] = Vector { x: diagonal, y: diagonal + stencil.absolute_sum(node, space.velocity.on_rim) };
            }
            for (node, &entry) in entries.pressure.iter().enumerate() {
                parts[entry].x = stencil.inverse_mass(node).inverse();
            }
        });

        let mut is_pressure = vec![false; entries.count()];
        entries.pressure.iter().for_each(|&entry| is_pressure[entry] = true);
        let pressure_step = space.relaxation.pressure_step;
        rim.steps = zeroed_vec(rim.shares.len());
        rim.norms = zeroed_vec(rim.shares.len());
        for (entry, (row, &is_pressure)) in exchange.combined.iter().zip(is_pressure.iter().cycle()).enumerate() {
            for (lane, &share) in rim.shares[entry].0.iter().enumerate().filter(|(_, share)| **share > 0.0) {
                let copies = 1.0 / f64::from(share);
                let Point { x: diagonal, y: absolute_sum } = row.get(lane) * copies;
                let [step, norm] = match is_pressure {
                    true => [-pressure_step / diagonal, copies / diagonal],
                    false => [1.0 / (diagonal / OVER_RELAXATION).max(LEAST_SHARE * absolute_sum), copies],
                };
                rim.steps[entry].set(lane, step);
                rim.norms[entry].set(lane, norm);
            }
        }
        Rim { links, slips, ..rim }
    }
}

/// Changes a constraint so that it passes on a row's diagonal in the first component, and a bound on the row's absolute
/// sum in the second.
fn row_weights(terms: &mut Terms<RimValue>) {
    let reach: f64 = terms.iter().map(|(_, weight)| weight.norm()).sum();
    for (_, weight) in terms {
        *weight = Weight::diagonal(weight.norm().powi(2), weight.norm() * reach);
    }
}

/// Those of the mortars and of the corners that concern this rank, sorted by target.
fn constraints(space: &PatchSpace, entries: &RimEntries, mortars: &Mortars) -> Result<Vec<Constraint<RimValue>>> {
    let PatchSpace { layout, velocity, pressure, .. } = space;
    let value = |node: Address| RimValue::new(node.patch as usize, entries.velocity[velocity.number(node)]);
    let mut nonmortar: HashMap<RimValue, Terms<RimValue>> = HashMap::new();
    for Constraint { target, terms } in nodal_constraints(&velocity.names, mortars)? {
        nonmortar.insert(value(target), terms.into_iter().map(|(source, weight)| (value(source), weight)).collect());
    }

    let mesh = &layout.mesh;
    let mut vertices: Vec<CellSide> =
        layout.sides().chain(mortars.sides()).map(|corner| mesh.first_at(corner)).collect();
    vertices.sort_unstable();
    vertices.dedup();
    let mut constraints = Vec::new();
    for (nodes, entries) in [(velocity, &entries.velocity), (pressure, &entries.pressure)] {
        let at = |corner: CellSide| RimValue::new(corner.cell, entries[nodes.at_corner(corner.side)]);
        for &original in vertices.iter().filter(|_| nodes.names.basis.has_vertex_nodes()) {
            // A nonmortar vertex is projected onto each of its copies, so that no constraint depends on another.
            let terms = nonmortar.get(&at(original)).cloned().unwrap_or_else(|| vec![(at(original), Weight::ONE)]);
            let copies = mesh.corners_at(original).filter(|&corner| corner != original);
            constraints.extend(copies.map(|copy| Constraint { target: at(copy), terms: terms.clone() }));
        }
    }
    constraints.extend(nonmortar.into_iter().map(|(target, terms)| Constraint { target, terms }));
    constraints.sort_unstable_by_key(|constraint| constraint.target);
    Ok(constraints)
}

/// As the walls and the twins decide them.
fn shares_and_slips(
    space: &PatchSpace,
    entries: &RimEntries,
    addresses: &Addresses,
) -> (Vec<Lanes<f32>>, Vec<(Slot, Point)>) {
    let PatchSpace { layout, velocity, .. } = space;
    let mut shares: Vec<Lanes<f32>> = zeroed_vec(addresses.entries());
    let mut slips = Vec::new();
    let mut set = |Slot { entry, lane }: Slot, share: f64| shares[entry as usize].set(lane as usize, share);
    for &patch in &layout.own {
        for entry in 3 * addresses.width()..entries.count() {
            set(addresses.slot(patch, entry), 1.0);
        }
    }
    for side in layout.sides() {
        let share = if matches!(layout.mesh.across(side), Across::Twin(_)) { 0.5 } else { 1.0 };
        (0..addresses.width()).for_each(|position| set(addresses.first_on(side).after(position), share));
        if !layout.mesh.is_on_border(side) {
            continue;
        }
        for node in velocity.names.on_side(side) {
            let slot = addresses.slot(side.cell, entries.velocity[velocity.number(node.address)]);
            match velocity.names.freedom(node) {
                Freedom::Fixed => set(slot, 0.0),
                Freedom::Along(direction) => slips.push((slot, direction)),
                Freedom::Free => {}
            }
        }
    }
    (shares, slips)
}
