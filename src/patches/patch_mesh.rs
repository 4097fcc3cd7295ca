//! The patch mesh: a refinement of the input meshes whose cells, the patches, are the units of work.
//!
//! Further refinement happens inside patches and is never stored.

use crate::domain::{Domain, Role};
use crate::geometry::{Bend, Outline, Point, Polygon, Segment, Triangle, reference_corners};
use crate::mesh::CellSide;

/// What lies beyond a side of a patch.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Across {
    /// A side of another patch, which runs the opposite way. Only a pair without mortars has twins across an interface.
    Twin(CellSide),
    /// The side is piece `position` of this border edge.
    Border { border: usize, position: usize },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Patch {
    /// The triangle, or the frame of the quadrilateral.
    pub shape: Triangle,
    twist: Option<Point>,
    pub subdomain: usize,
    sides: [Across; 4],
}

impl Patch {
    /// With its sides straight; see [`PatchMesh::outline`].
    pub fn polygon(&self) -> Polygon {
        Polygon { frame: self.shape, twist: self.twist }
    }

    /// `bends` has that of the pieces of each border edge.
    fn outline(&self, bends: &[Bend]) -> Outline {
        let mut outline = Outline::from(self.polygon());
        for (side, across) in self.sides[..outline.polygon.corner_count()].iter().enumerate() {
            if let Across::Border { border, .. } = across {
                outline.bends[side] = bends[*border];
            }
        }
        outline
    }
}

pub(crate) struct PatchMesh {
    pub patches: Vec<Patch>,
    /// Of a patch: 3 or 4.
    pub corners: usize,
    /// The number of patch sides on each border edge.
    pub pieces: usize,
    /// Those sides, border edge by border edge.
    border_sides: Vec<CellSide>,
    /// For each border edge, the bend of those sides.
    bends: Vec<Bend>,
}

impl PatchMesh {
    pub fn new(domain: &Domain, splits: u32) -> Self {
        let mut patches = input_cells(domain);
        let mut bends: Vec<Bend> = domain.borders.iter().map(|border| border.bend).collect();
        for _ in 0..splits {
            patches = patches.iter().enumerate().flat_map(|(index, patch)| children(index, patch, &bends)).collect();
            bends.iter_mut().for_each(|bend| *bend = bend.halved());
        }
        let pieces = 1 << splits;
        let mut border_sides = vec![CellSide { cell: 0, side: 0 }; domain.borders.len() * pieces];
        for (cell, patch) in patches.iter().enumerate() {
            for (side, across) in patch.sides[..domain.pair.corners].iter().enumerate() {
                if let Across::Border { border, position } = across {
                    border_sides[border * pieces + position] = CellSide { cell, side };
                }
            }
        }
        Self { patches, corners: domain.pair.corners, pieces, border_sides, bends }
    }

    pub fn outline(&self, patch: usize) -> Outline {
        self.patches[patch].outline(&self.bends)
    }

    /// Whether a side of the patch lies on a curved wall, so that its cells are not all alike.
    pub fn is_curved(&self, patch: usize) -> bool {
        self.sides_of(patch).filter_map(|side| self.border(side)).any(|border| !self.bends[border].is_straight())
    }

    /// One of the `resolution` edges on a side.
    pub fn edge(&self, side: CellSide, position: usize, resolution: usize) -> Segment {
        let polygon = self.patches[side.cell].polygon();
        let bend = self.border(side).map(|border| self.bends[border]);
        let piece = bend.unwrap_or_default().piece(polygon.side(side.side), position, resolution);
        Segment { start: polygon.at(reference_corners(self.corners)[side.side]) + piece.start, ..piece }
    }

    /// All of them, in order.
    pub fn edges(&self, side: CellSide, resolution: usize) -> impl Iterator<Item = Segment> {
        (0..resolution).map(move |position| self.edge(side, position, resolution))
    }

    pub fn sides_of(&self, cell: usize) -> impl Iterator<Item = CellSide> + use<> {
        (0..self.corners).map(move |side| CellSide { cell, side })
    }

    /// Round the vertex at the start of a side, in one sense or the other: each patch's corner there, with its side
    /// that is crossed next. It ends at a border or after a full turn.
    fn turn(&self, start: CellSide, is_clockwise: bool) -> impl Iterator<Item = (CellSide, CellSide)> {
        let shifted =
            |corner: CellSide, steps: usize| CellSide { side: (corner.side + steps) % self.corners, ..corner };
        let exit = move |corner| if is_clockwise { corner } else { shifted(corner, self.corners - 1) };
        let corners = std::iter::successors(Some(start), move |&corner| match self.across(exit(corner)) {
            Across::Twin(twin) => Some(shifted(twin, is_clockwise.into())).filter(|&next| next != start),
            Across::Border { .. } => None,
        });
        corners.map(move |corner| (corner, exit(corner)))
    }

    /// The sides that start where this one does, each once.
    pub fn corners_at(&self, corner: CellSide) -> impl Iterator<Item = CellSide> {
        let is_on_border = self.turn(corner, true).last().is_some_and(|(_, exit)| self.border(exit).is_some());
        let other_way = is_on_border.then(|| self.turn(corner, false).skip(1));
        self.turn(corner, true).chain(other_way.into_iter().flatten()).map(|(corner, _)| corner)
    }

    /// The lowest of those, which serves as the vertex's name.
    pub fn first_at(&self, corner: CellSide) -> CellSide {
        self.corners_at(corner).fold(corner, Ord::min)
    }

    /// If the start of a side is on a border: the border's side that starts there and the one that ends there, each
    /// with its border edge.
    pub fn borders_at(&self, corner: CellSide) -> impl Iterator<Item = (CellSide, usize)> {
        let end = move |is_clockwise| self.turn(corner, is_clockwise).last().map(|step| step.1);
        [true, false].into_iter().filter_map(end).filter_map(|side| Some((side, self.border(side)?)))
    }

    /// The patch sides along a border edge, in order.
    pub fn along(&self, border: usize) -> &[CellSide] {
        &self.border_sides[border * self.pieces..][..self.pieces]
    }

    pub fn across(&self, side: CellSide) -> Across {
        self.patches[side.cell].sides[side.side]
    }

    /// The border edge that a side lies on, if any.
    pub fn border(&self, side: CellSide) -> Option<usize> {
        match self.across(side) {
            Across::Border { border, .. } => Some(border),
            Across::Twin(_) => None,
        }
    }
}

fn input_cells(domain: &Domain) -> Vec<Patch> {
    let unknown = Across::Border { border: 0, position: 0 };
    let mut patches = Vec::new();
    let mut border_sides = Vec::new();
    for (subdomain, mesh) in domain.subdomains.iter().map(|subdomain| &subdomain.mesh).enumerate() {
        // The side of a patch that each side of a triangle is; a quadrilateral's diagonal is none.
        let mut names = vec![[None; 3]; mesh.cells.len()];
        for sides in mesh.polygons(domain.pair.corners == 4) {
            let Polygon { frame: shape, twist } = mesh.polygon(&sides);
            let cell = patches.len();
            sides.iter().enumerate().for_each(|(side, own)| names[own.cell][own.side] = Some(CellSide { cell, side }));
            patches.push(Patch { shape, twist, subdomain, sides: [unknown; 4] });
        }
        let neighbours = mesh.neighbours();
        for (own, neighbour) in names.as_flattened().iter().zip(mesh.sides().map(|side| neighbours.of(side))) {
            let Some(own) = *own else { continue };
            let twin = neighbour.and_then(|other| names[other.cell][other.side]);
            patches[own.cell].sides[own.side] =
                twin.map_or(Across::Border { border: border_sides.len(), position: 0 }, Across::Twin);
            if twin.is_none() {
                border_sides.push(own);
            }
        }
    }
    if domain.pair.takes_mortars() {
        return patches;
    }
    for (&own, role) in border_sides.iter().zip(&domain.roles) {
        if let Role::Nonmortar(facings) = role {
            let other = border_sides[facings[0].mortar];
            patches[own.cell].sides[own.side] = Across::Twin(other);
            patches[other.cell].sides[other.side] = Across::Twin(own);
        }
    }
    patches
}

/// Child `s` has the first half of side `s`, and child `s + 1` the second half.
fn children(index: usize, parent: &Patch, bends: &[Bend]) -> [Patch; 4] {
    const MIDDLE: usize = 3;
    let corners = parent.polygon().corner_count();
    let after = |side: usize, steps: usize| (side + steps) % corners;
    let polygons = parent.outline(bends).children().map(|child| child.polygon);
    let mut children = polygons.map(|child| Patch { shape: child.frame, twist: child.twist, ..*parent });
    for side in 0..corners {
        for half in 0..2 {
            children[after(side, half)].sides[side] = match parent.sides[side] {
                Across::Twin(CellSide { cell, side }) => {
                    Across::Twin(CellSide { cell: 4 * cell + after(side, 1 - half), side })
                }
                Across::Border { border, position } => Across::Border { border, position: 2 * position + half },
            };
        }
        let [own, other] = if corners == 3 {
            [(after(side, 2), side), (MIDDLE, side)]
        } else {
            [(side, after(side, 1)), (after(side, 1), after(side, 3))]
        };
        for ((child, side), twin) in [(own, other), (other, own)] {
            children[child].sides[side] = Across::Twin(CellSide { cell: 4 * index + twin.0, side: twin.1 });
        }
    }
    children
}
