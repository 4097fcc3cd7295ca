//! The refinements and the element pair of a new case.

use crate::domain::Domain;
use crate::element::TAYLOR_HOOD;
use crate::policy::Misfit;
use crate::text::{counted, grouped};

/// The refinements stay within this many cells, which take about a second without matrices.
const QUICK_CELLS: f64 = 500e3;
/// The same for another pair on stretched cells.
const QUICK_CELLS_WITH_MATRICES: f64 = 30e3;
const MOST_REFINEMENTS: u32 = 5;

/// The `[mesh]` table, and a `[discretization]` table if the default pair is unfit for the cells.
pub(super) fn discretization_sections(domain: &Domain) -> String {
    let refinements = refinements_within(domain, QUICK_CELLS);
    let Some(misfit) = Misfit::find(domain, refinements) else { return mesh_section(domain, refinements) };
    let reason = format!("# Even with {}, {}.", counted(refinements as usize, "refinement"), misfit.reason());
    let mesh = mesh_section(domain, refinements_within(domain, QUICK_CELLS_WITH_MATRICES));
    format!("{mesh}[discretization]\n{reason}\nelement = \"{}\"\n\n", TAYLOR_HOOD.name)
}

fn refinements_within(domain: &Domain, cells: f64) -> u32 {
    (1..=MOST_REFINEMENTS).take_while(|&count| domain.cells(count) <= cells).count() as u32
}

fn mesh_section(domain: &Domain, refinements: u32) -> String {
    let cells = grouped(domain.cells(refinements) as u64);
    format!("\n[mesh]\nrefinements = {refinements}    # each cuts every cell in four; this makes {cells} cells\n\n")
}
