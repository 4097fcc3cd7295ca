//! The tables and matrices of many cells of one pair.
//!
//! A triangle's shape functions depend on its reference coordinates alone. So they are evaluated and integrated once,
//! and a straight triangle only supplies the gradients of those coordinates.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::basis::Node;
use super::matrices::{CellMasses, CellMatrices, Integrals};
use super::pair::Pair;
use super::rules::CellRule;
use super::shape::{is_curved, offsets};
use super::tables::{BaseTable, Stretching, Table};
use crate::geometry::{Outline, Polygon, Triangle};

pub(crate) struct Tabulation {
    pair: &'static Pair,
    pub rule: CellRule,
    /// The velocity's.
    nodes: Vec<Node>,
    /// That of the reference cell.
    pub reference: BaseTable,
    integrals: OnceLock<Integrals>,
}

impl Tabulation {
    pub fn new(pair: &'static Pair, rule: CellRule) -> Self {
        let reference = BaseTable::new(pair, &rule, &Polygon::reference(pair.corners));
        Self { pair, rule, nodes: pair.velocity.nodes(pair.corners), reference, integrals: OnceLock::new() }
    }

    pub fn table(&self, cell: &Outline) -> Table<'_> {
        let offsets = offsets(self.pair, &self.nodes, cell);
        if self.pair.corners == 3 {
            return Table::new(Cow::Borrowed(&self.reference), cell.polygon.frame.axes, &offsets);
        }
        let base = BaseTable::new(self.pair, &self.rule, &cell.polygon.at_origin());
        Table::new(Cow::Owned(base), Triangle::REFERENCE.axes, &offsets)
    }

    /// The derivative of the map onto a straight triangle.
    pub fn stretching(&self, cell: &Outline) -> Option<Stretching> {
        (self.pair.corners == 3 && !is_curved(self.pair, cell)).then(|| Stretching::onto(cell.polygon.frame.axes))
    }

    fn integrals(&self) -> &Integrals {
        self.integrals.get_or_init(|| Integrals::new(self.pair, &self.table(&Polygon::reference(3).into())))
    }

    /// Lengths are measured in units of `unit`.
    pub fn matrices(&self, cell: &Outline, unit: f64) -> CellMatrices {
        match self.stretching(cell) {
            Some(map) => self.integrals().matrices(map, unit),
            None => CellMatrices::new(self.pair, &self.table(cell), unit),
        }
    }

    pub fn masses(&self, cell: &Outline) -> CellMasses {
        match self.stretching(cell) {
            Some(map) => self.integrals().masses.scaled(map.area),
            None => CellMasses::new(&self.table(cell)),
        }
    }
}
