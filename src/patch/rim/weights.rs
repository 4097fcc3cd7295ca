//! The weights of rim values, in sums and in relaxation.
//!
//! A step divides by the diagonal of `E' A E`. A mortar adds the stiffness of the nonmortar cells that a value feeds,
//! and with it entries of either sign. There the divisor is at least half the row's absolute sum, which keeps the
//! step from amplifying anything.

use super::{Addresses, Slot};
use crate::domain::Across;
use crate::geometry::{next, previous};
use crate::mesh::CellSide;
use crate::mortar::{Constraint, Directory, Mortars, RimEdge, collect_terms};
use crate::patch::layout::Layout;
use crate::patch::smoother::OVER_RELAXATION;
use crate::patch::stencil::stiffness;
use crate::simd::{LANES, Lanes};

/// A row of the stiffness matrix.
#[derive(Clone, Copy, Default)]
struct Row {
    diagonal: f64,
    absolute_sum: f64,
}

impl Row {
    /// What one cell of a patch gives to its edge `e`.
    fn of_cell(layout: &Layout, patch: usize, e: usize) -> Self {
        let shape = &layout.mesh.patches[patch].shape;
        Self { diagonal: stiffness(shape, e, e), absolute_sum: (0..3).map(|f| stiffness(shape, e, f).abs()).sum() }
    }

    fn plus(self, other: Self) -> Self {
        Self { diagonal: self.diagonal + other.diagonal, absolute_sum: self.absolute_sum + other.absolute_sum }
    }
}

/// Edges on a side take a Jacobi step, and the others a Gauss-Seidel step like the inside.
fn relaxation(edge: RimEdge) -> f64 {
    if edge.edge == edge.side.side { 1.0 } else { OVER_RELAXATION }
}

/// The share of an edge, and its row without the mortars; `None` if it is no unknown.
fn share_and_row(layout: &Layout, edge: RimEdge) -> Option<(f32, Row)> {
    let own = Row::of_cell(layout, edge.patch(), edge.edge);
    match layout.mesh.across(edge.side) {
        _ if edge.edge != edge.side.side => Some((1.0, own.plus(own))),
        Across::Twin(twin) => Some((0.5, own.plus(Row::of_cell(layout, twin.cell, twin.side)))),
        Across::Border { border, .. } => layout.domain.is_free(border).then_some((1.0, own)),
    }
}

pub(super) fn shares_and_steps(
    addresses: &Addresses,
    mortars: &Mortars,
    constraints: &[Constraint],
) -> (Vec<Lanes<f32>>, Vec<Lanes<f32>>) {
    let (layout, resolution) = (addresses.layout, addresses.lattice.resolution);
    let mut shares = vec![Lanes([0.0; LANES]); addresses.entries()];
    let mut steps = shares.clone();

    for side in layout.own.iter().flat_map(|&cell| (0..3).map(move |side| CellSide { cell, side })) {
        let mut set = |edge: RimEdge, count: usize| {
            let (Some((share, row)), Slot { entry, lane }) = (share_and_row(layout, edge), addresses.slot(edge)) else {
                return;
            };
            for entry in entry as usize..entry as usize + count {
                shares[entry].0[lane as usize] = share;
                steps[entry].0[lane as usize] = (relaxation(edge) / row.diagonal) as f32;
            }
        };
        set(RimEdge::on_side(side, 0), resolution);
        if Mortars::is_mortar(layout.domain, &layout.mesh, side) {
            for (position, edge) in (0..resolution).flat_map(|k| [(k, next(side.side)), (k, previous(side.side))]) {
                set(mortars.edge_of(side, position, edge, resolution), 1);
            }
        }
    }

    let mut uses = Vec::new();
    for constraint in constraints {
        for &(edge, weight) in &constraint.terms {
            let copies = [Some(edge), edge.twin(&layout.mesh, resolution)].into_iter().flatten();
            uses.extend(copies.filter(|copy| layout.is_own(copy.patch())).map(|copy| (copy, weight, constraint)));
        }
    }
    uses.sort_by_key(|usage| usage.0);
    for uses in uses.chunk_by(|a, b| a.0 == b.0) {
        let (edge, Slot { entry, lane }) = (uses[0].0, addresses.slot(uses[0].0));
        let Some((_, row)) = share_and_row(layout, edge) else { continue };
        let row = row.plus(through_mortars(layout, uses));
        steps[entry as usize].set(lane as usize, relaxation(edge) / row.diagonal.max(row.absolute_sum / 2.0));
    }
    (shares, steps)
}

/// What the nonmortar cells give to the row of an edge, from its weights in their constraints.
fn through_mortars(layout: &Layout, uses: &[(RimEdge, f64, &Constraint)]) -> Row {
    let (mut row, mut entries) = (Row::default(), Vec::new());
    for &(_, weight, Constraint { target, terms }) in uses {
        let cell = Row::of_cell(layout, target.patch(), target.edge);
        row.diagonal += weight * weight * cell.diagonal;
        row.absolute_sum += weight.abs() * (cell.absolute_sum - cell.diagonal);
        entries.extend(terms.iter().map(|&(column, other)| (column, weight * cell.diagonal * other)));
    }
    collect_terms(&mut entries);
    row.absolute_sum += entries.iter().map(|entry| entry.1.abs()).sum::<f64>();
    row
}
