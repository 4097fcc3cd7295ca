//! Between two tiers. The patches of the upper one are the finest cells of the lower, so values only change their
//! place.

use super::lattice::{INVERTED, Lattice, UPRIGHT};
use super::layout::{Layout, Seat};
use super::storage::Values;
use crate::geometry::Triangle;
use crate::parallel::{Mailbox, Routes, World};
use crate::simd::{Real, clear};

/// A cell's three velocities, then its pressure.
type CellValues<T> = [T; VALUES_OF_A_CELL];
pub(super) const VALUES_OF_A_CELL: usize = 7;
pub(super) const PRESSURE: usize = 6;

/// Where the values of a cell are stored.
#[derive(Clone, Copy)]
struct CellPlace {
    seat: Seat,
    /// The site of each edge; the second has the pressure too.
    sites: [usize; 3],
    orientation: usize,
}

impl CellPlace {
    /// Of a patch on its coarsest level, where it is one cell.
    fn of_patch(layout: &Layout, patch: usize) -> Self {
        Self { seat: layout.seat(patch), sites: [0; 3], orientation: UPRIGHT }
    }

    /// Of the cell that refinement makes a patch's descendant with this number.
    fn of_descendant(layout: &Layout, lattice: Lattice, patch: usize, number: usize) -> Self {
        let digits = (0..lattice.resolution.ilog2()).rev().map(|level| number >> (2 * level) & 3);
        let cell = digits.fold(Triangle::REFERENCE, |parent, child| parent.children()[child]);
        let [x, y] = (cell.centroid() * lattice.resolution as f64).coordinates();
        let seat = layout.seat(patch);
        let i = x as usize;
        let j = y as usize;
        if x.fract() + y.fract() < 1.0 {
            Self { seat, sites: [lattice.site(i, j); 3], orientation: UPRIGHT }
        } else {
            Self { seat, sites: lattice.inverted(i, j).sites, orientation: INVERTED }
        }
    }

    fn read<T: Real>(self, values: &Values<T>) -> CellValues<T> {
        let sites = values.group(self.seat.group);
        let lane = self.seat.lane;
        let [a, b, c] = [0, 1, 2].map(|e| sites[self.sites[e]].velocity[e].lane(lane));
        [a[0], a[1], b[0], b[1], c[0], c[1], sites[self.sites[1]].pressure[self.orientation].0[lane]]
    }

    fn write<T: Real>(self, cell: &CellValues<T>, values: &mut Values<T>) {
        let sites = values.group_mut(self.seat.group);
        let lane = self.seat.lane;
        (0..3).for_each(|e| sites[self.sites[e]].velocity[e].set_lane(lane, [cell[2 * e], cell[2 * e + 1]]));
        sites[self.sites[1]].pressure[self.orientation].0[lane] = cell[PRESSURE];
    }
}

pub(super) struct Redistribution<T> {
    /// The cells on this rank, in the upper tier and in the lower.
    places: [Vec<CellPlace>; 2],
    downwards: Mailbox<CellValues<T>>,
    upwards: Mailbox<CellValues<T>>,
}

impl<T: Real> Redistribution<T> {
    pub fn new(upper: &Layout, lower: &Layout) -> Self {
        let lattice = Lattice { resolution: 1 << (upper.splits - lower.splits) };
        let cells = lattice.resolution.pow(2);
        let given = upper.own.iter().map(|&cell| (lower.owners[cell / cells], CellPlace::of_patch(upper, cell)));
        let taken = lower
            .own
            .iter()
            .flat_map(|&patch| patch * cells..(patch + 1) * cells)
            .map(|cell| (upper.owners[cell], CellPlace::of_descendant(lower, lattice, cell / cells, cell % cells)));
        let given = Routes::new(given.collect());
        let taken = Routes::new(taken.collect());
        Self {
            downwards: Mailbox::new(&given, &taken),
            upwards: Mailbox::new(&taken, &given),
            places: [given.items, taken.items],
        }
    }

    /// Moves a right-hand side down. An inner edge adds the parts of its two cells, to the same bits in either order.
    pub fn lower(&mut self, world: &World, from: &Values<T>, to: &mut Values<T>) {
        let Self { places: [upper, lower], downwards, .. } = self;
        downwards.outgoing.iter_mut().zip(upper).for_each(|(cell, place)| *cell = place.read(from));
        downwards.exchange(world, || clear(to.sites_mut()));
        for (cell, place) in downwards.incoming.iter().zip(lower) {
            let so_far = place.read(to);
            place.write(
                &std::array::from_fn(|index| T::from_double(so_far[index].to_double() + cell[index].to_double())),
                to,
            );
        }
    }

    /// Moves a solution up.
    pub fn raise(&mut self, world: &World, from: &Values<T>, to: &mut Values<T>) {
        let Self { places: [upper, lower], upwards, .. } = self;
        upwards.outgoing.iter_mut().zip(lower).for_each(|(cell, place)| *cell = place.read(from));
        upwards.exchange(world, || ());
        upwards.incoming.iter().zip(upper).for_each(|(cell, place)| place.write(cell, to));
    }
}
