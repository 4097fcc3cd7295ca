//! The refinements and the element pair of a new case.

use crate::domain::Domain;
use crate::policy::{Misfit, better_pair};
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
    match better_pair(domain) {
        Some(pair) => format!(
            "{}[discretization]\n{reason}\nelement = \"{}\"\n\n",
            mesh_section(domain, refinements_within(domain, QUICK_CELLS_WITH_MATRICES)),
            pair.name
        ),
        None => format!(
            "{}{reason}\n# No fitter pair joins these meshes. Refine further, or mesh with shorter cells.\n\n",
            mesh_section(domain, refinements)
        ),
    }
}

fn refinements_within(domain: &Domain, cells: f64) -> u32 {
    (1..=MOST_REFINEMENTS).take_while(|&count| domain.cells(count) <= cells).count() as u32
}

fn mesh_section(domain: &Domain, refinements: u32) -> String {
    let cells = grouped(domain.cells(refinements) as u64);
    format!("\n[mesh]\nrefinements = {refinements}    # each cuts every cell in four; this makes {cells} cells\n\n")
}
