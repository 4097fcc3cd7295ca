//! `mortarflow check`: a case is validated and described, but not solved.

mod description;
mod load_balance;

use std::num::NonZeroUsize;

use crate::case::{Case, describe_briefly, warnings_before_solve};
use crate::error::Result;
use crate::memory::{Capacity, Footprint, Sizing};
use crate::parallel::{World, memory};
use crate::policy::{Misfit, Plan};
use crate::text::printable;
use description::{describe_interfaces, describe_levels, describe_subdomains};
use load_balance::LoadBalance;

/// What a rank holds for MPI, measured with Open MPI on one machine.
const MPI_BYTES: f64 = 8e6;

/// Validates a case without solving it, and describes it in lines of text.
///
/// # Errors
///
/// If the geometry, the boundary conditions or the size of the case are wrong.
pub fn check(world: &World, case: &Case) -> Result<String> {
    check_for(world, case, None)
}

/// Like [`check`], but describes the balance and the memory on this many ranks, wherever those will run.
#[doc(hidden)]
pub fn check_for(world: &World, case: &Case, ranks: Option<NonZeroUsize>) -> Result<String> {
    let domain = world.agree(case.domain())?;
    let mut strategy = Capacity::anywhere(world).strategy(case, &domain)?;
    let mut held = memory::resident_bytes() as f64;
    let mut shortage = None;
    if ranks.is_none() {
        match Capacity::here(world, held).strategy(case, &domain) {
            Ok(fitting) => strategy = fitting,
            Err(refusal) => shortage = Some(refusal),
        }
    }
    let ranks = ranks.map_or(world.size(), usize::from);
    held = world.maximum(held);
    if world.size() == 1 && ranks > 1 {
        held += MPI_BYTES;
    }

    let plan = Plan::new(&strategy, &domain, case.refinements);
    let balance = LoadBalance::new(&plan, ranks);
    let mut lines = describe_briefly(case, &domain);
    let footprint = Footprint::new(case, &plan, ranks, held, Sizing::Counted(None));
    lines.extend(describe_levels(&plan, footprint.factor_size(), ranks));
    lines.extend(describe_subdomains(&domain));
    lines.extend(describe_interfaces(&domain));
    lines.extend(balance.describe(&footprint, case.size(&domain).cells));

    let mut warnings = warnings_before_solve(case, &domain);
    warnings.extend(Misfit::find(&domain, case.refinements).map(|misfit| misfit.warning(&domain)));
    warnings.extend(balance.warning());
    warnings.extend(shortage.map(|error| format!("it cannot be solved here: {error}")));
    lines.extend(warnings.iter().map(|warning| format!("warning: {}", printable(warning))));
    Ok(lines.join("\n"))
}
