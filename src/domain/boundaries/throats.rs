//! Throats: where a curved wall comes so near to another that no bending of the edges between them will do. A mesh
//! generator leaves them between grains. The wall's edges there are cut, which leaves a quarter of their bulge,
//! and the edges that run along the throat are flipped to cross it.

use std::collections::BTreeSet;

use crate::geometry::Triangle;
use crate::mesh::{CellSide, Mesh};

/// After so many cuts, a bulge is a thousandth of what it was.
const MOST_ROUNDS: usize = 5;

/// The least share of a cell that a piece may have. A flip removes so thin a piece.
const THINNEST: f64 = 1e-3;

/// Bends the layers of a mesh, and cuts edges of its walls where that leaves a fold. Returns the number of cuts. The
/// walls are given by their vertices, in the order of their cells.
pub(crate) fn open_throats(mesh: &mut Mesh, mut walls: BTreeSet<[usize; 2]>) -> usize {
    let mut cuts = 0;
    for round in 0.. {
        let mut bent = mesh.clone();
        bent.bend_layers();
        let folded = bent.folded_cells(false);
        let mut near: BTreeSet<usize> = folded.iter().flat_map(|sides| mesh.cells[sides[0].cell]).collect();
        let mut sides = if folded.is_empty() || round == MOST_ROUNDS { Vec::new() } else { mesh.bent_sides() };
        sides.retain(|&side| walls.contains(&mesh.ends(side)) && mesh.ends(side).iter().any(|end| near.contains(end)));
        // A cut renumbers the sides of its cell.
        sides.dedup_by_key(|side| side.cell);
        let earlier_cuts = cuts;
        for side in sides {
            let Some(fraction) = place_to_cut(mesh, side) else { continue };
            let [start, end] = mesh.ends(side);
            let middle = mesh.split(side, fraction);
            walls.extend([[start, middle], [middle, end]]);
            near.insert(middle);
            cuts += 1;
        }
        if cuts == earlier_cuts {
            *mesh = bent;
            break;
        }
        mesh.flip_edges_at(&near);
    }
    cuts
}

/// As near to the middle as leaves two triangles that are not flat.
fn place_to_cut(mesh: &Mesh, side: CellSide) -> Option<f64> {
    let [start, end] = mesh.ends(side).map(|vertex| mesh.vertices[vertex]);
    let apex = mesh.vertices[mesh.apex(side)];
    let bend = mesh.bend(side);
    [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8].into_iter().find(|&fraction| {
        let cut = start + bend.at(end - start, fraction)[0];
        let least_area = THINNEST * mesh.triangle(side.cell).area();
        [[start, cut, apex], [cut, end, apex]].into_iter().all(|corners| Triangle::new(corners).area() > least_area)
    })
}
