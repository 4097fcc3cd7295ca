//! Series of solves, tabulated and plotted. This serves the `mortarflow study` command, and is no stable interface.

mod changes;
mod convergence;
mod cycles;
mod event;
mod results;
mod scaling;
mod series;
mod sweep;
mod table;

use std::ops::RangeInclusive;
use std::path::Path;

use crate::case::{Case, warnings_before_solve};
use crate::error::Result;
use crate::memory::Capacity;
use crate::output::write_whole;
use crate::parallel::{World, memory};
use crate::runtime::Runtime;
use crate::simulation::Options;
use crate::text::printable;
use series::Series;

pub use crate::case::MOST_REFINEMENTS;
pub use crate::element::HIGHEST_ORDER;
pub use cycles::Cycles;
pub use event::StudyEvent;
pub use scaling::Scaling;
pub use sweep::Sweep;
pub use table::Table;

/// What to study.
pub enum Kind {
    /// Errors and observed orders, or without an exact solution the results.
    Convergence,
    /// The same for each of these orders of Taylor-Hood.
    Orders(RangeInclusive<u32>),
    /// Iterations and contraction rates.
    Cycles(Cycles),
}

/// Runs a study over some refinements, and writes it as JSON, CSV and SVG. By default those go up to the case's own,
/// and a study of orders takes that alone.
pub fn run(
    world: &World,
    case: &Case,
    kind: &Kind,
    refinements: Option<RangeInclusive<u32>>,
    options: &Options,
    mut progress: impl FnMut(StudyEvent),
) -> Result<Table> {
    let (coarsest, case) = match kind {
        Kind::Convergence => (0, case.clone()),
        Kind::Orders(orders) => (case.refinements, case.of_order(*orders.end())?),
        Kind::Cycles(cycles) => (1, if cycles.start.is_some() { case.homogeneous() } else { case.clone() }),
    };
    let refinements = refinements.unwrap_or(coarsest..=case.refinements.max(coarsest));
    let runtime = Runtime::new(world, options.threads.map(usize::from))?;
    let domain = case.domain()?;
    let capacity = Capacity::here(world, memory::resident_bytes() as f64);
    let strategy = capacity.strategy(&case.refined(*refinements.end()), &domain)?;
    let write = |files: &[(String, String)]| {
        options.output.as_deref().map_or(Ok(Vec::new()), |folder: &Path| write_whole(world, folder, files))
    };
    // An unusable folder shows now, not after the solves.
    write(&[])?;
    for warning in warnings_before_solve(&case, &domain) {
        progress(StudyEvent::Warning(&printable(&warning)));
    }

    let series = Series { runtime: &runtime, case: &case, domain: &domain, strategy: &strategy, refinements };
    let (table, plot) = match kind {
        Kind::Convergence => convergence::over_refinements(&series, &mut progress)?,
        Kind::Orders(orders) => convergence::over_orders(&series, orders.clone(), &mut progress)?,
        Kind::Cycles(cycles) => cycles::run(&series, cycles, &mut progress)?,
    };
    for warning in write(&table.files(&[("", plot)]))? {
        progress(StudyEvent::Warning(&warning));
    }
    Ok(table)
}
