//! One case on a range of refinements.

use std::ops::RangeInclusive;
use std::rc::Rc;
use std::sync::Arc;

use crate::case::Case;
use crate::domain::Domain;
use crate::policy::Strategy;
use crate::runtime::Runtime;

/// The common ground of a study's solves.
#[derive(Clone)]
pub(super) struct Series<'a> {
    pub runtime: &'a Rc<Runtime>,
    pub case: &'a Case,
    pub domain: &'a Arc<Domain>,
    /// Chosen once, so that the rows can be compared.
    pub strategy: &'a Strategy,
    pub refinements: RangeInclusive<u32>,
}

impl Series<'_> {
    /// The case on each level.
    pub fn levels(&self) -> impl Iterator<Item = Case> {
        self.refinements.clone().map(|refinements| self.case.refined(refinements))
    }
}
