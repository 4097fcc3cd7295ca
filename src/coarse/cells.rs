//! What the direct solver needs to know of a level: its matrix, as a sum over cells.
//!
//! A cell has a fixed number of *values*, those of the velocity first. Each value is a combination of *unknowns*: of
//! none on a wall, of one as a rule, and of many on a nonmortar edge. With `E_c` that map, the matrix is the sum of
//! `E_c' K_c E_c`.

use std::ops::Range;

use crate::patches::{Grid, LocalMesh};

/// The share of an unknown in one of a cell's values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub value: u32,
    pub unknown: u32,
    pub weight: f64,
}

/// Every rank can describe every cell. Cells are numbered patch by patch.
pub(crate) trait Cells: Sync {
    fn local_mesh(&self) -> &LocalMesh;

    fn grid(&self) -> Grid;

    fn values_of_a_cell(&self) -> usize {
        self.local_mesh().domain.pair.values_of_a_cell()
    }

    /// The numbers of the pressure's unknowns. Those of the velocity lie below them. Not all numbers need be used.
    fn pressures(&self) -> Range<u32>;

    /// Appends a cell's terms, in the order of their values.
    fn terms(&self, cell: usize, terms: &mut Vec<Term>);

    fn is_symmetric(&self) -> bool {
        true
    }

    /// The largest viscosity over the least. A regular matrix may have pivots that are smaller by as much.
    fn contrast(&self) -> f64 {
        1.0
    }

    /// Writes `K_c = [A B'; B -C]` of a cell, column by column. `matrix` is zero, or holds that of another cell.
    fn matrix(&self, cell: usize, matrix: &mut [f64]);
}
