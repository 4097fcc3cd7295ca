//! The patch mesh: a refinement of the input meshes whose cells, the patches, are the units of work.
//!
//! Further refinement happens inside patches and is never stored.

use std::sync::OnceLock;

use crate::domain::{Domain, Role};
use crate::geometry::{Bend, Outline, Point, Polygon, Segment, Triangle, reference_corners};
use crate::mesh::CellSide;

/// What lies beyond a side of a patch.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Across {
    /// A side of another patch, which runs the opposite way. It may lie across an interface that needs no mortar.
    Twin(CellSide),
    /// The side is piece `position` of this border edge.
    Border { border: usize, position: usize },
}

/// An [`Across`] in 32 bits, since every rank holds all patches: the number of a side, or of a piece of the border.
#[derive(Clone, Copy, Debug)]
struct Packed(u32);

impl Packed {
    const BORDER: u32 = 1 << 31;

    /// `pieces` is the number on each border edge.
    fn new(across: Across, pieces: usize) -> Self {
        match across {
            Across::Twin(CellSide { cell, side }) => Self((4 * cell + side) as u32),
            Across::Border { border, position } => Self(Self::BORDER | (border * pieces + position) as u32),
        }
    }

    #[inline]
    fn unpacked(self, pieces: usize) -> Across {
        let number = (self.0 & !Self::BORDER) as usize;
        if self.0 < Self::BORDER {
            Across::Twin(CellSide { cell: number / 4, side: number % 4 })
        } else {
            Across::Border { border: number / pieces, position: number % pieces }
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Patch {
    /// The triangle, or the frame of the quadrilateral.
    pub shape: Triangle,
    twist: Option<Point>,
    pub subdomain: usize,
    sides: [Packed; 4],
    /// The place of its outline among those of the curved patches.
    curved: Option<u32>,
}

impl Patch {
    /// With its sides straight; see [`PatchMesh::outline`].
    pub fn polygon(&self) -> Polygon {
        Polygon { frame: self.shape, twist: self.twist }
    }

    fn outline(&self, curved: &[Outline]) -> Outline {
        self.curved.map_or_else(|| self.polygon().into(), |index| curved[index as usize].clone())
    }

    /// Gives it this outline, which joins `curved` unless it is straight.
    fn shaped(self, outline: Outline, curved: &mut Vec<Outline>) -> Self {
        let Polygon { frame: shape, twist } = outline.polygon;
        let index = (!outline.is_straight()).then_some(curved.len() as u32);
        curved.extend(index.map(|_| outline));
        Self { shape, twist, curved: index, ..self }
    }
}

#[derive(Clone, Copy, Default)]
struct Vertex {
    /// The number of the lowest corner there.
    name: u32,
    is_on_border: bool,
}

#[derive(Clone)]
pub(crate) struct PatchMesh {
    pub patches: Vec<Patch>,
    /// Of a patch: 3 or 4.
    pub corners: usize,
    /// The number of patch sides on each border edge.
    pub pieces: usize,
    /// Those sides, border edge by border edge.
    border_sides: Vec<CellSide>,
    /// For each border edge, its bend.
    bends: Vec<Bend>,
    /// The outlines of the patches that are not straight.
    curved: Vec<Outline>,
    /// That of the edges on a curve.
    pub degree: usize,
    /// For each corner of each patch. Only pairs with nodes at vertices need them.
    vertices: OnceLock<Vec<Vertex>>,
}

impl PatchMesh {
    pub fn new(domain: &Domain, splits: u32) -> Self {
        let mut curved = Vec::new();
        let mut patches = input_cells(domain, &mut curved);
        for split in 0..splits {
            let curved_parents = std::mem::take(&mut curved);
            let family = |(index, parent): (usize, &Patch)| {
                let outline = parent.outline(&curved_parents);
                let children = children(index, parent, 1 << split);
                [0, 1, 2, 3].map(|child| children[child].shaped(outline.child(child), &mut curved))
            };
            patches = patches.iter().enumerate().flat_map(family).collect();
        }
        let pieces = 1 << splits;
        let mut border_sides = vec![CellSide { cell: 0, side: 0 }; domain.borders.len() * pieces];
        for (cell, patch) in patches.iter().enumerate() {
            for (side, across) in patch.sides[..domain.pair.corners].iter().enumerate() {
                if let Across::Border { border, position } = across.unpacked(pieces) {
                    border_sides[border * pieces + position] = CellSide { cell, side };
                }
            }
        }
        let bends = domain.borders.iter().map(|border| border.bend).collect();
        let degree = domain.pair.cell_degree();
        Self {
            patches,
            corners: domain.pair.corners,
            pieces,
            border_sides,
            bends,
            curved,
            degree,
            vertices: OnceLock::new(),
        }
    }

    pub fn outline(&self, patch: usize) -> Outline {
        self.patches[patch].outline(&self.curved)
    }

    /// Whether the patch has bent sides, so that its cells are not all alike.
    pub fn is_curved(&self, patch: usize) -> bool {
        self.patches[patch].curved.is_some()
    }

    /// That of a side on the border of a subdomain.
    pub fn bend(&self, side: CellSide) -> Bend {
        let Across::Border { border, position } = self.across(side) else { return Bend::Straight };
        self.bends[border].nth_part(position, self.pieces)
    }

    /// One of the `resolution` edges on such a side.
    pub fn edge(&self, side: CellSide, position: usize, resolution: usize) -> Segment {
        let polygon = self.patches[side.cell].polygon();
        let piece = self.bend(side).piece(polygon.side(side.side), position, resolution, self.degree);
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
    #[inline]
    pub fn corners_at(&self, start: CellSide) -> impl Iterator<Item = CellSide> {
        let before =
            |corner: CellSide| CellSide { side: corner.side.checked_sub(1).unwrap_or(self.corners - 1), ..corner };
        let after =
            |side: CellSide| CellSide { side: if side.side + 1 == self.corners { 0 } else { side.side + 1 }, ..side };
        let anticlockwise = move |corner| match self.across(before(corner)) {
            Across::Twin(twin) => Some((twin, false)),
            Across::Border { .. } => None,
        };
        // Clockwise, and if that ends at a border, the other way from the start.
        let steps =
            std::iter::successors(Some((start, true)), move |&(corner, is_clockwise)| match self.across(corner) {
                _ if !is_clockwise => anticlockwise(corner),
                Across::Twin(twin) => (after(twin) != start).then(|| (after(twin), true)),
                Across::Border { .. } => anticlockwise(start),
            });
        steps.map(|(corner, _)| corner)
    }

    /// The lowest of those, which serves as the vertex's name.
    pub fn first_at(&self, corner: CellSide) -> CellSide {
        let name = self.vertex(corner).name as usize;
        CellSide { cell: name / 4, side: name % 4 }
    }

    /// The same name as a number, below [`Self::vertex_numbers`].
    pub fn vertex_number(&self, corner: CellSide) -> usize {
        self.vertex(corner).name as usize
    }

    pub fn vertex_numbers(&self) -> usize {
        4 * self.patches.len()
    }

    pub fn is_on_border(&self, corner: CellSide) -> bool {
        self.vertex(corner).is_on_border
    }

    fn vertex(&self, corner: CellSide) -> Vertex {
        let number = |corner: CellSide| 4 * corner.cell + corner.side;
        let find_all = || {
            let mut vertices = vec![None; 4 * self.patches.len()];
            for first in (0..self.patches.len()).flat_map(|patch| self.sides_of(patch)) {
                if vertices[number(first)].is_none() {
                    let is_on_border = self.corners_at(first).any(|corner| self.border(corner).is_some());
                    let vertex = Some(Vertex { name: number(first) as u32, is_on_border });
                    self.corners_at(first).for_each(|corner| vertices[number(corner)] = vertex);
                }
            }
            vertices.into_iter().map(Option::unwrap_or_default).collect()
        };
        self.vertices.get_or_init(find_all)[number(corner)]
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

    #[inline]
    pub fn across(&self, side: CellSide) -> Across {
        self.patches[side.cell].sides[side.side].unpacked(self.pieces)
    }

    /// The border edge that a side lies on, if any.
    #[inline]
    pub fn border(&self, side: CellSide) -> Option<usize> {
        match self.across(side) {
            Across::Border { border, .. } => Some(border),
            Across::Twin(_) => None,
        }
    }
}

fn input_cells(domain: &Domain, curved: &mut Vec<Outline>) -> Vec<Patch> {
    const DIAGONAL: Packed = Packed(u32::MAX);
    let packed = |across| Packed::new(across, 1);
    let mut patches = Vec::with_capacity(domain.cells(0) as usize);
    let mut border_sides = Vec::new();
    for (subdomain, mesh) in domain.subdomains.iter().map(|subdomain| &subdomain.mesh).enumerate() {
        // The side of a patch that each side of a triangle is; a quadrilateral's diagonal is none.
        let mut names = vec![[DIAGONAL; 3]; mesh.cells.len()];
        let neighbours = mesh.neighbours();
        let mut is_curved = vec![false; mesh.cells.len()];
        mesh.bent_sides().into_iter().for_each(|side| is_curved[side.cell] = true);
        for sides in mesh.polygons(domain.pair.corners == 4) {
            let Polygon { frame: shape, twist } = mesh.polygon(&sides);
            for (side, own) in sides.iter().enumerate() {
                names[own.cell][own.side] = packed(Across::Twin(CellSide { cell: patches.len(), side }));
            }
            let mut patch = Patch { shape, twist, subdomain, sides: [DIAGONAL; 4], curved: None };
            if sides.iter().any(|side| is_curved[side.cell]) {
                let is_mapped = domain.pair.cell_degree() > 1 || mesh.is_in_layer(&sides, &neighbours);
                let outline = if is_mapped { Outline::mapped } else { Outline::with_rim };
                patch = patch.shaped(outline(patch.polygon(), mesh.bends_of(&sides)), curved);
            }
            patches.push(patch);
        }
        for (name, side) in names.as_flattened().iter().zip(mesh.sides()) {
            let Across::Twin(own) = name.unpacked(1) else { continue };
            patches[own.cell].sides[own.side] = match neighbours.of(side) {
                Some(other) => names[other.cell][other.side],
                None => {
                    border_sides.push(own);
                    packed(Across::Border { border: border_sides.len() - 1, position: 0 })
                }
            };
        }
    }
    for (&own, role) in border_sides.iter().zip(&domain.roles) {
        if let &Role::Twin(twin) = role {
            patches[own.cell].sides[own.side] = packed(Across::Twin(border_sides[twin]));
        }
    }
    patches
}

/// With their neighbours, and yet without their shapes. Child `s` has the first half of side `s`, and child `s + 1` the
/// second half.
fn children(index: usize, parent: &Patch, pieces: usize) -> [Patch; 4] {
    const MIDDLE: usize = 3;
    let corners = parent.polygon().corner_count();
    let after = |side: usize, steps: usize| (side + steps) % corners;
    let mut children = [*parent; 4];
    for side in 0..corners {
        for half in 0..2 {
            let across = match parent.sides[side].unpacked(pieces) {
                Across::Twin(CellSide { cell, side }) => {
                    Across::Twin(CellSide { cell: 4 * cell + after(side, 1 - half), side })
                }
                Across::Border { border, position } => Across::Border { border, position: 2 * position + half },
            };
            children[after(side, half)].sides[side] = Packed::new(across, 2 * pieces);
        }
        let [own, other] = if corners == 3 {
            [(after(side, 2), side), (MIDDLE, side)]
        } else {
            [(side, after(side, 1)), (after(side, 1), after(side, 3))]
        };
        for ((child, side), twin) in [(own, other), (other, own)] {
            let across = Across::Twin(CellSide { cell: 4 * index + twin.0, side: twin.1 });
            children[child].sides[side] = Packed::new(across, 2 * pieces);
        }
    }
    children
}
