//! Which of the two paths solves a case.

use crate::case::Case;
use crate::domain::Domain;
use crate::settings::{Choice, Method, Prolongation, Smoother};

/// With more input cells than these, the coarsest level weighs on a case with few refinements.
pub(super) const FINE_INPUT: f64 = 10e3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Path {
    MatrixFree,
    Assembled,
}

impl Path {
    /// The matrix-free path has one smoother and one prolongation, and only nested meshes.
    pub(super) fn choose(case: &Case, domain: &Domain, method: Method, smoother: Smoother) -> Self {
        let has_kernels = case.flow.fluid.is_plain()
            && smoother == Smoother::Uzawa
            && case.settings.prolongation.unwrap_or(Prolongation::DEFAULT) == Prolongation::Average
            && case.meshings.len() == 1
            && (domain.pair.is_crouzeix_raviart() || suits_nodal_kernels(case, domain, method));
        match method {
            Method::Direct => Self::of_direct_method(case),
            _ if has_kernels => Self::MatrixFree,
            _ => Self::Assembled,
        }
    }

    pub(super) fn of_direct_method(case: &Case) -> Self {
        if case.rules.pair.is_crouzeix_raviart() { Self::MatrixFree } else { Self::Assembled }
    }
}

/// Those kernels need several levels, and all have the same order. On matrices, a high order has the lower ones as
/// its levels. That is what `solver.levels` counts there, and what full multigrid's rule for stopping assumes.
fn suits_nodal_kernels(case: &Case, domain: &Domain, method: Method) -> bool {
    let pair = domain.pair;
    let levels = case.settings.levels;
    let has_levels = match pair.is_high_order() {
        true => levels.is_none() && method == Method::Multigrid,
        false => levels != Some(1),
    };
    // With one refinement a patch is nearly all rim, and the coarsest level has a quarter of the unknowns.
    let fewest_refinements = if pair.is_high_order() || domain.cells(0) > FINE_INPUT { 2 } else { 1 };
    pair.nodal_relaxation.is_some() && has_levels && case.refinements >= fewest_refinements
}
