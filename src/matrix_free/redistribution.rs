//! Between two tiers. The patches of the upper one are the finest cells of the lower, so values only change their
//! place.

use super::cell_values::CellPlaces;
use super::layout::{Layout, Seat};
use super::storage::Values;
use crate::geometry::Triangle;
use crate::parallel::{Mailbox, Routes, World};
use crate::patches::Grid;
use crate::simd::{Real, clear};

/// This rank's cells in one of the tiers.
struct TierCells {
    places: CellPlaces,
    /// Each with the seat of its patch and its index there, in the order of the mail.
    cells: Vec<(Seat, usize)>,
}

impl TierCells {
    fn read<T: Real>(&self, from: &Values<T>, mail: &mut [T]) {
        for (&(seat, cell), values) in self.cells.iter().zip(mail.chunks_exact_mut(self.places.width)) {
            let stored = from.group(seat.group);
            for (value, place) in values.iter_mut().zip(self.places.of(cell)) {
                *value = stored[place.index as usize].0[seat.lane];
            }
        }
    }

    /// Combines each stored value of one of the cells with that in the mail.
    #[inline]
    fn write<T: Real>(&self, position: usize, mail: &[T], to: &mut Values<T>, combine: impl Fn(T, T) -> T) {
        let (seat, cell) = self.cells[position];
        let stored = to.group_mut(seat.group);
        for (&value, place) in mail[position * self.places.width..].iter().zip(self.places.of(cell)) {
            let target = &mut stored[place.index as usize].0[seat.lane];
            *target = combine(*target, value);
        }
    }
}

/// The index within its patch of the cell that refinement makes the descendant with this number.
fn descendant(grid: Grid, number: usize) -> usize {
    let digits = (0..grid.resolution.ilog2()).rev().map(|level| number >> (2 * level) & 3);
    let cell = digits.fold(Triangle::REFERENCE, |parent, child| parent.children()[child]);
    grid.index(grid.locate(cell.centroid().coordinates()).0)
}

pub(super) struct Redistribution<T> {
    upper: TierCells,
    lower: TierCells,
    /// The positions of the lower cells, in an order that does not depend on who sends them.
    order: Vec<usize>,
    downwards: Mailbox<T>,
    upwards: Mailbox<T>,
}

impl<T: Real> Redistribution<T> {
    /// The places are those of the level that the two tiers share.
    pub fn new([upper, lower]: [&Layout; 2], [upper_places, lower_places]: [CellPlaces; 2]) -> Self {
        let grid = Grid { corners: 3, resolution: 1 << (upper.splits - lower.splits) };
        let count = grid.cell_count();
        let given = upper.own.iter().map(|&patch| (lower.owners[patch / count], (upper.seat(patch), 0)));
        let given = Routes::new(given.collect());
        let taken = lower.own.iter().flat_map(|&patch| patch * count..(patch + 1) * count);
        let taken = Routes::new(taken.map(|cell| (upper.owners[cell], cell)).collect());
        let mut order: Vec<usize> = (0..taken.items.len()).collect();
        order.sort_unstable_by_key(|&position| taken.items[position]);
        let cells = taken.items.iter().map(|&cell| (lower.seat(cell / count), descendant(grid, cell % count)));
        let [sent, received] = [given.widened(upper_places.width), taken.widened(upper_places.width)];
        Self {
            upper: TierCells { places: upper_places, cells: given.items },
            lower: TierCells { places: lower_places, cells: cells.collect() },
            order,
            downwards: Mailbox::new(&sent, &received),
            upwards: Mailbox::new(&received, &sent),
        }
    }

    /// Moves a right-hand side down. A node inside a patch adds the parts of its cells.
    pub fn lower(&mut self, world: &World, from: &Values<T>, to: &mut Values<T>) {
        self.upper.read(from, &mut self.downwards.outgoing);
        self.downwards.exchange(world, || clear(to.all_mut()));
        let add = |sum: T, part: T| T::from_double(sum.to_double() + part.to_double());
        for &position in &self.order {
            self.lower.write(position, &self.downwards.incoming, to, add);
        }
    }

    /// Moves a solution up.
    pub fn raise(&mut self, world: &World, from: &Values<T>, to: &mut Values<T>) {
        self.lower.read(from, &mut self.upwards.outgoing);
        self.upwards.exchange(world, || ());
        for position in 0..self.upper.cells.len() {
            self.upper.write(position, &self.upwards.incoming, to, |_, value| value);
        }
    }
}
