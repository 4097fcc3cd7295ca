//! A level's vectors cell by cell, as the direct solver and the tier above see them.

use super::layout::{Layout, Seat};
use super::rim::Rim;
use super::storage::Values;
use crate::coarse::{CellVectors, CoarseSolver};
use crate::runtime::{Phase, Runtime};
use crate::simd::{Lanes, Real};

/// Where a group keeps one of a cell's values.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub index: u32,
    /// Of the cells of a patch that share the value, exactly one carries it.
    pub is_carried: bool,
}

/// For each cell of a patch, the places of its values: two for each node of the velocity, and then the pressures.
pub(crate) struct CellPlaces {
    pub width: usize,
    pub places: Vec<Place>,
}

impl CellPlaces {
    #[inline]
    pub fn of(&self, cell: usize) -> &[Place] {
        &self.places[cell * self.width..][..self.width]
    }
}

/// The lowest level of the lowest tier.
pub(super) struct Coarsest {
    pub solver: CoarseSolver,
    pub places: CellPlaces,
}

impl Coarsest {
    /// Solves for a right-hand side, and adds a multiple of the result to `solution`. Collective.
    pub fn correct<T: Real, U: Real>(
        &mut self,
        runtime: &Runtime,
        rim: &Rim,
        right_side: &Values<T>,
        solution: &mut Values<U>,
        factor: f64,
    ) {
        let layout = &rim.addresses.layout;
        let cell_bits = 2 * rim.addresses.resolution.ilog2();
        let mut vectors = Correction { layout, places: &self.places, cell_bits, right_side, solution, factor };
        runtime.clock.time(Phase::RootSolve, rim.refinements(), || self.solver.solve(runtime, &mut vectors));
    }
}

struct Correction<'a, T, U> {
    layout: &'a Layout,
    places: &'a CellPlaces,
    /// The number of a patch's cells is two to this power.
    cell_bits: u32,
    right_side: &'a Values<T>,
    solution: &'a mut Values<U>,
    factor: f64,
}

impl<'a, T, U> Correction<'a, T, U> {
    #[inline]
    fn find(&self, handle: usize) -> (Seat, &'a [Place]) {
        (self.layout.seat_at(handle >> self.cell_bits), self.places.of(handle % (1 << self.cell_bits)))
    }
}

impl<T: Real, U: Real> CellVectors for Correction<'_, T, U> {
    #[inline]
    fn read(&mut self, handle: usize, values: &mut [f64]) {
        let (Seat { group, lane }, places) = self.find(handle);
        let stored = self.right_side.group(group);
        for (value, place) in values.iter_mut().zip(places) {
            *value = if place.is_carried { stored[place.index as usize].get(lane) } else { 0.0 };
        }
    }

    #[inline]
    fn write(&mut self, handle: usize, values: &[f64]) {
        let (Seat { group, lane }, places) = self.find(handle);
        let stored = self.solution.group_mut(group);
        for (value, place) in values.iter().zip(places).filter(|(_, place)| place.is_carried) {
            let lanes: &mut Lanes<U> = &mut stored[place.index as usize];
            lanes.set(lane, lanes.get(lane) + self.factor * value);
        }
    }
}
