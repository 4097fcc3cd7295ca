//! The rim of a level: the names of its values, and their weights in sums and in relaxation.
//!
//! A step divides by the diagonal of `E' A E`. A mortar adds the stiffness of the nonmortar cells that a value feeds,
//! and with it entries of either sign. There the divisor is at least half the row's absolute sum, which keeps the
//! step from amplifying anything.

use std::sync::Arc;

use super::lattice::Lattice;
use super::strips::StripKinds;
use super::weights::OVER_RELAXATION;
use crate::domain::Freedom;
use crate::error::Result;
use crate::geometry::{next, previous};
use crate::matrix_free::kernels::LevelPlan;
use crate::matrix_free::layout::Layout;
use crate::matrix_free::rim::{Addresses, Directory, Links, Rim, Slot};
use crate::mortar::{Constraint, Mortars, RimEdge, Weight, collect_terms};
use crate::patches::{Across, Cell, Grid};
use crate::simd::{LANES, Lanes};

pub(super) fn plan_rim(layout: &Arc<Layout>, mortars: &Mortars, strips: &StripKinds, plan: LevelPlan) -> Result<Rim> {
    let resolution = plan.resolution;
    // A twin runs the other way.
    let mirror = (0..resolution).rev().collect();
    let addresses = Addresses::new(layout, resolution, mirror, |group| strips.of(&layout.groups[group]).entries.len());
    let edges = RimEdges { layout, lattice: Lattice { resolution }, addresses: &addresses, strips };
    let constraints = mortars.rim_constraints(resolution)?;
    let shares = weights(&edges, mortars, |edge| share(layout, edge));
    let mut slips = Vec::new();
    for side in layout.border_sides() {
        if let Freedom::Along(direction) = layout.domain.freedom(layout.mesh.border(side)) {
            slips.extend((0..resolution).map(|position| (addresses.first_on(side).after(position), direction)));
        }
    }
    Ok(Rim {
        links: Links::new(&edges, &constraints),
        steps: if plan.is_coarsest { Vec::new() } else { steps(&edges, mortars, &constraints) },
        // Two for a twin, and one for any other unknown.
        norms: shares.iter().map(|&share| Lanes::splat(3.0) - share - share).collect(),
        shares,
        slips,
        has_pressures: false,
        addresses,
    })
}

struct RimEdges<'a> {
    layout: &'a Layout,
    lattice: Lattice,
    addresses: &'a Addresses,
    strips: &'a StripKinds,
}

impl Directory for RimEdges<'_> {
    type Key = RimEdge;

    fn addresses(&self) -> &Addresses {
        self.addresses
    }

    fn patch(&self, edge: RimEdge) -> usize {
        edge.patch()
    }

    fn slot(&self, edge: RimEdge) -> Slot {
        let group = &self.layout.groups[self.layout.seat(edge.patch()).group];
        self.addresses.slot(edge.patch(), self.strips.of(group).index(edge))
    }

    fn twin(&self, edge: RimEdge) -> Option<RimEdge> {
        edge.twin(&self.layout.mesh, self.lattice.resolution)
    }
}

/// A row of the stiffness matrix.
#[derive(Clone, Copy, Default)]
struct Row {
    diagonal: f64,
    absolute_sum: f64,
}

impl Row {
    /// What the cell along a side gives to an edge, or with `across`, the inverted cell beyond that edge.
    fn of_cell(edges: &RimEdges, RimEdge { side, position, edge: e }: RimEdge, across: bool) -> Self {
        let mesh = &edges.layout.mesh;
        let Lattice { resolution } = edges.lattice;
        let shape = &if mesh.is_curved(side.cell) {
            let upright = edges.lattice.along(side.side, position);
            let at = if across { Lattice::inverted_across(upright, e) } else { upright };
            Grid { corners: 3, resolution }.shape(&mesh.outline(side.cell), Cell { at, inverted: across }).frame
        } else {
            mesh.patches[side.cell].shape
        };
        let sides = shape.sides();
        let inverse_area = 1.0 / shape.area();
        let entry = |f: usize| sides[e].dot(sides[f]) * inverse_area;
        Self { diagonal: entry(e), absolute_sum: entry(0).abs() + entry(1).abs() + entry(2).abs() }
    }

    fn plus(self, other: Self) -> Self {
        Self { diagonal: self.diagonal + other.diagonal, absolute_sum: self.absolute_sum + other.absolute_sum }
    }
}

/// Edges on a side take a Jacobi step, and the others a Gauss-Seidel step like the inside.
fn relaxation(edge: RimEdge) -> f64 {
    if edge.edge == edge.side.side { 1.0 } else { OVER_RELAXATION }
}

/// One over the number of an edge's copies; `None` if it is no unknown.
fn share(layout: &Layout, edge: RimEdge) -> Option<f32> {
    match layout.mesh.across(edge.side) {
        _ if edge.edge != edge.side.side => Some(1.0),
        Across::Twin(_) => Some(0.5),
        Across::Border { border, .. } => layout.domain.is_free(border).then_some(1.0),
    }
}

/// The row of an edge without the mortars; `None` if it is no unknown.
fn row(edges: &RimEdges, edge: RimEdge) -> Option<Row> {
    share(edges.layout, edge)?;
    let own = Row::of_cell(edges, edge, false);
    Some(match edges.twin(edge) {
        _ if edge.edge != edge.side.side => own.plus(Row::of_cell(edges, edge, true)),
        Some(twin) => own.plus(Row::of_cell(edges, twin, false)),
        None => own,
    })
}

/// A weight for each value of the rim, or zero. Along a side between straight patches, one edge stands for all.
fn weights(edges: &RimEdges, mortars: &Mortars, weight: impl Fn(RimEdge) -> Option<f32>) -> Vec<Lanes<f32>> {
    let layout = edges.layout;
    let resolution = edges.lattice.resolution;
    let mut weights = vec![Lanes([0.0; LANES]); edges.addresses.entries()];
    for side in layout.sides() {
        let mut set = |edge: RimEdge, count: usize| {
            let Some(weight) = weight(edge) else { return };
            let Slot { entry, lane } = edges.slot(edge);
            weights[entry as usize..][..count].iter_mut().for_each(|lanes| lanes.0[lane as usize] = weight);
        };
        let has_curved_twin =
            || matches!(layout.mesh.across(side), Across::Twin(twin) if layout.mesh.is_curved(twin.cell));
        let alike = if has_curved_twin() || layout.mesh.is_curved(side.cell) { 1 } else { resolution };
        (0..resolution).step_by(alike).for_each(|position| set(RimEdge::on_side(side, position), alike));
        if Mortars::is_mortar(&layout.domain, &layout.mesh, side) {
            for (position, edge) in (0..resolution).flat_map(|k| [(k, next(side.side)), (k, previous(side.side))]) {
                set(mortars.edge_of(side, position, edge, resolution), 1);
            }
        }
    }
    weights
}

fn steps(edges: &RimEdges, mortars: &Mortars, constraints: &[Constraint]) -> Vec<Lanes<f32>> {
    let layout = edges.layout;
    let resolution = edges.lattice.resolution;
    let mut steps = weights(edges, mortars, |edge| Some((relaxation(edge) / row(edges, edge)?.diagonal) as f32));

    let mut uses = Vec::new();
    for constraint in constraints {
        for &(edge, weight) in &constraint.terms {
            let copies = [Some(edge), edge.twin(&layout.mesh, resolution)].into_iter().flatten();
            uses.extend(copies.filter(|copy| layout.is_own(copy.patch())).map(|copy| (copy, weight, constraint)));
        }
    }
    uses.sort_by_key(|usage| usage.0);
    for uses in uses.chunk_by(|a, b| a.0 == b.0) {
        let edge = uses[0].0;
        let Slot { entry, lane } = edges.slot(uses[0].0);
        let Some(row) = row(edges, edge) else { continue };
        let row = row.plus(through_mortars(edges, uses));
        steps[entry as usize].set(lane as usize, relaxation(edge) / row.diagonal.max(row.absolute_sum / 2.0));
    }
    steps
}

/// What the nonmortar cells give to the row of an edge, from its weights in their constraints.
fn through_mortars(edges: &RimEdges, uses: &[(RimEdge, Weight, &Constraint)]) -> Row {
    let mut row = Row::default();
    let mut entries = Vec::new();
    for &(_, weight, Constraint { target, terms }) in uses {
        let cell = Row::of_cell(edges, *target, false);
        row.diagonal += weight.norm().powi(2) * cell.diagonal;
        row.absolute_sum += weight.norm() * (cell.absolute_sum - cell.diagonal);
        entries.extend(terms.iter().map(|&(column, other)| (column, weight.transposed() * cell.diagonal * other)));
    }
    collect_terms(&mut entries);
    row.absolute_sum += entries.iter().map(|entry| entry.1.norm()).sum::<f64>();
    row
}
