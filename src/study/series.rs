//! One case on a range of refinements.

use std::ops::RangeInclusive;

use crate::case::Case;
use crate::domain::Domain;
use crate::runtime::Runtime;

/// The common ground of a study's solves.
pub(super) struct Series<'a> {
    pub runtime: &'a Runtime<'a>,
    pub case: &'a Case,
    pub domain: &'a Domain,
    pub refinements: RangeInclusive<u32>,
}

impl Series<'_> {
    /// The case on each level.
    pub fn levels(&self) -> impl Iterator<Item = Case> {
        self.refinements.clone().map(|refinements| self.case.refined(refinements))
    }
}
