//! The sparse matrix of a patch, without its numbers.
//!
//! An entry names its column and a *weight*, which is a sum of entries of cell matrices. Entries with the same sum
//! share their weight. In a straight patch all upright cells are alike, and so are all inverted ones, so the number of
//! weights does not grow with the resolution. In a curved patch only the transposed entries share.

use std::collections::HashMap;

use foldhash::fast::FixedState;

use super::patch_nodes::PatchNodes;
use super::space::PatchSpace;
use crate::geometry::{Outline, Point, Polygon};
use crate::patches::{Cell, Grid};

/// A triangle with no special angle. A weight that vanishes in a patch of this shape does in every straight one.
const SCALENE: [Point; 3] = [Point::new(0.0, 0.0), Point::new(1.0, 0.113), Point::new(0.371, 0.829)];
/// Smaller weights are only rounding there.
const SMALLEST_WEIGHT: f64 = 1e-12;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub column: u32,
    pub weight: u32,
}

/// Compressed rows.
pub(super) struct Rows {
    starts: Vec<u32>,
    entries: Vec<Entry>,
}

impl Rows {
    /// Each entry comes with its row.
    fn new(count: usize, mut entries: Vec<(u32, Entry)>) -> Self {
        entries.sort_unstable_by_key(|&(row, entry)| (row, entry.column));
        let starts = (0..=count as u32).map(|row| entries.partition_point(|entry| entry.0 < row) as u32).collect();
        Self { starts, entries: entries.into_iter().map(|(_, entry)| entry).collect() }
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[Entry] {
        &self.entries[self.starts[row] as usize..self.starts[row + 1] as usize]
    }

    fn transposed(&self, count: usize) -> Self {
        let rows = 0..self.starts.len() as u32 - 1;
        let entries = rows.flat_map(|row| {
            self.row(row as usize).iter().map(move |entry| (entry.column, Entry { column: row, ..*entry }))
        });
        Self::new(count, entries.collect())
    }
}

/// An entry of the matrix of one of the pattern's [shapes](Pattern::shapes).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Source {
    shape: u32,
    entry: u32,
}

/// One block of the matrix.
pub(super) struct Block {
    pub rows: Rows,
    pub weight_count: usize,
    /// For each shape: which entry of its matrix goes into which weight.
    pub terms: Vec<Vec<(u32, u32)>>,
}

pub(super) struct Pattern {
    /// The cells whose matrices make up the weights.
    pub shapes: Vec<Cell>,
    /// `A` without its diagonal, and that diagonal.
    pub stiffness: Block,
    pub diagonal: Block,
    /// `B`, and `B'` with the same weights.
    pub divergence: Block,
    pub gradient: Rows,
    /// `C`, and the diagonal of the pressure's mass matrix.
    pub stabilization: Block,
    pub masses: Block,
}

impl Pattern {
    pub fn new(space: &PatchSpace, is_curved: bool) -> Self {
        let PatchSpace { grid, velocity, pressure, tabulation, .. } = space;
        let shapes: Vec<Cell> = grid.cells().take(if is_curved { usize::MAX } else { 2 }).collect();
        let builder = Builder { grid: *grid, is_curved, shape_count: shapes.len() };
        let scalene = Outline::from(Polygon::new(&SCALENE));
        let samples = [false, true].map(|inverted| {
            let cell = Grid { resolution: 2, ..*grid }.outline(&scalene, Cell { at: [0, 0], inverted });
            tabulation.matrices(&cell, 1.0)
        });
        let is_needed = |sources: &[Source], sample: &dyn Fn(usize, usize) -> Point| {
            let terms = sources.iter().map(|source| sample(source.shape as usize, source.entry as usize));
            is_curved || terms.fold(Point::default(), |sum, term| sum + term).length() > SMALLEST_WEIGHT
        };

        let velocities = velocity.names.nodes.len();
        let pressures = pressure.names.nodes.len();
        let in_lower_triangle = |width: usize, a: usize, b: usize| a.max(b) * width + a.min(b);
        let divergence = builder.block(
            [pressure, velocity],
            |a, b| Some(a * velocities + b),
            |sources| is_needed(sources, &|shape, entry| samples[shape].divergence[entry]),
        );
        Self {
            stiffness: builder.block(
                [velocity; 2],
                |a, b| (a != b).then(|| in_lower_triangle(velocities, a, b)),
                |sources| is_needed(sources, &|shape, entry| Point::new(samples[shape].stiffness[entry], 0.0)),
            ),
            diagonal: builder.block([velocity; 2], |a, b| (a == b).then_some(a * velocities + a), |_| true),
            gradient: divergence.rows.transposed(velocity.count()),
            divergence,
            stabilization: builder.block(
                [pressure; 2],
                |a, b| space.pair.is_stabilized.then(|| in_lower_triangle(pressures, a, b)),
                |_| true,
            ),
            masses: builder.block([pressure; 2], |a, b| (a == b).then_some(a), |_| true),
            shapes,
        }
    }
}

struct Builder {
    grid: Grid,
    is_curved: bool,
    shape_count: usize,
}

impl Builder {
    /// `entry` says where a cell's matrix has the entry between two of its nodes, if that belongs to the block.
    fn block(
        &self,
        [rows, columns]: [&PatchNodes; 2],
        entry: impl Fn(usize, usize) -> Option<usize>,
        is_needed: impl Fn(&[Source]) -> bool,
    ) -> Block {
        let mut all = Vec::new();
        for (index, cell) in self.grid.cells().enumerate() {
            let shape = if self.is_curved { index as u32 } else { cell.inverted.into() };
            for (a, &row) in rows.of_cell(cell).iter().enumerate() {
                for (b, &column) in columns.of_cell(cell).iter().enumerate() {
                    all.extend(entry(a, b).map(|entry| ((row, column), Source { shape, entry: entry as u32 })));
                }
            }
        }
        all.sort_unstable();
        let sources: Vec<Source> = all.iter().map(|term| term.1).collect();
        let mut rest = &sources[..];
        let mut weights = HashMap::<&[Source], Option<u32>, FixedState>::default();
        let mut weight_count = 0;
        let mut terms = vec![Vec::new(); self.shape_count];
        let mut entries = Vec::new();
        for run in all.chunk_by(|a, b| a.0 == b.0) {
            let (sum, later) = rest.split_at(run.len());
            rest = later;
            let weight = weights.entry(sum).or_insert_with(|| {
                let weight = is_needed(sum).then_some(weight_count as u32)?;
                sum.iter().for_each(|source| terms[source.shape as usize].push((source.entry, weight)));
                weight_count += 1;
                Some(weight)
            });
            let (row, column) = run[0].0;
            entries.extend(weight.map(|weight| (row, Entry { column, weight })));
        }
        Block { rows: Rows::new(rows.count(), entries), weight_count, terms }
    }
}

/// Those of a level.
pub(super) struct Patterns {
    straight: Pattern,
    /// Only if this rank has a curved patch.
    curved: Option<Pattern>,
}

impl Patterns {
    pub fn new(space: &PatchSpace) -> Self {
        let has_curves = space.layout.groups.iter().any(|group| group.is_curved);
        Self { straight: Pattern::new(space, false), curved: has_curves.then(|| Pattern::new(space, true)) }
    }

    #[inline(always)]
    pub fn of(&self, space: &PatchSpace, group: usize) -> &Pattern {
        self.curved.as_ref().filter(|_| space.layout.groups[group].is_curved).unwrap_or(&self.straight)
    }
}
