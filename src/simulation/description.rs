//! A problem in words: briefly before a solve, and in full for `check`.

use super::capacity;
use crate::case::Case;
use crate::domain::{Boundary, Domain};
use crate::error::printable;
use crate::geometry::{Triangle, next};
use crate::text::{byte_size, counted, grouped, rounded};

/// Longer lists are cut short.
const LONGEST_LIST: usize = 40;

/// The root factorises the patch mesh alone. Above this size that takes longer than users expect of multigrid.
const LARGE_PATCH_MESH: f64 = 100_000.0;

/// What a user should know about a case before it is solved.
pub(crate) fn warnings(case: &Case, domain: &Domain) -> Vec<String> {
    let mut warnings = case.warnings.clone();
    if let Some(first) = domain.imprinted.first() {
        let places = counted(domain.imprinted.len(), "place");
        warnings
            .push(format!("an interface ended inside an edge in {places}, first at {first}; a vertex was put there"));
    }
    let overridden = domain.boundaries.iter().filter(|boundary| boundary.length == 0.0);
    warnings.extend(overridden.map(|boundary| format!("later entries override all of boundary `{}`", boundary.name)));
    if domain.cells(0) > LARGE_PATCH_MESH {
        warnings.push(format!(
            "the input meshes have {} cells, which one rank must factorise; coarser meshes with more refinements are much faster",
            grouped(domain.cells(0) as u64)
        ));
    }
    warnings
}

fn condition(case: &Case, boundary: &Boundary) -> String {
    let [x, y] = boundary.condition.fields().each_ref().map(|field| field.description.trim_matches('`'));
    match (boundary.is_default, case.flow.exact.is_some(), boundary.condition.is_traction()) {
        (true, false, _) => "no-slip wall".into(),
        (true, true, _) => "the exact velocity".into(),
        (false, _, true) => format!("traction ({x}, {y})"),
        (false, _, false) => format!("velocity ({x}, {y})"),
    }
}

fn list(heading: &str, items: impl ExactSizeIterator<Item = String>) -> Vec<String> {
    let left_out = items.len().saturating_sub(LONGEST_LIST);
    let items = items.take(LONGEST_LIST).chain((left_out > 0).then(|| format!("... and {left_out} more")));
    items
        .enumerate()
        .map(|(index, item)| format!("{:<12}{}", if index == 0 { heading } else { "" }, printable(&item)))
        .collect()
}

pub(super) fn briefly(case: &Case, domain: &Domain) -> Vec<String> {
    let (subdomains, interfaces) =
        (counted(domain.subdomains.len(), "subdomain"), counted(domain.interfaces.len(), "interface"));
    let boundary = |boundary: &Boundary| {
        format!("{}: {}, length {}", boundary.name, condition(case, boundary), rounded(boundary.length, 6))
    };
    let [cells, unknowns] =
        [domain.cells(case.refinements), domain.unknowns(case.refinements)].map(|count| grouped(count as u64));
    let mut lines = vec![format!("Domain      {subdomains}, {interfaces}, area {}", rounded(domain.area(), 6))];
    lines.extend(list("Boundaries", domain.boundaries.iter().map(boundary)));
    lines.push(format!(
        "Size        {cells} cells after {}, {unknowns} unknowns",
        counted(case.refinements as usize, "refinement")
    ));
    lines
}

fn smallest_angle(triangle: &Triangle) -> f64 {
    let sides = triangle.sides();
    let angle = |side: usize| sides[side].cross(sides[next(side)]).atan2(-sides[side].dot(sides[next(side)]));
    (0..3).map(angle).fold(f64::MAX, f64::min).to_degrees()
}

pub(super) fn in_full(case: &Case, domain: &Domain, ranks: usize) -> Vec<String> {
    let mut lines = briefly(case, domain);
    let splits = capacity::coarsest_refinements(&case.settings, domain, case.refinements);
    let path = if case.settings.is_assembled() { "assembled" } else { "matrix-free" };
    let levels = counted((case.refinements - splits + 1) as usize, "level");
    lines
        .push(format!("Multigrid   {path}, {levels}; the coarsest has {} cells", grouped(domain.cells(splits) as u64)));
    let memory = byte_size(capacity::estimate(&case.settings, domain, case.refinements, [ranks; 2]));
    lines.push(format!("Memory      about {memory} on {}", counted(ranks, "rank")));
    lines.extend(list(
        "Subdomains",
        domain.subdomains.iter().enumerate().map(|(index, subdomain)| {
            let (mesh, cells) = (&subdomain.mesh, subdomain.mesh.cells.len());
            let angle = (0..cells).map(|cell| smallest_angle(&mesh.triangle(cell))).fold(f64::MAX, f64::min);
            let curves: Vec<String> = mesh.curves.iter().map(|curve| curve.names.join(" = ")).collect();
            let curves = if curves.is_empty() { "none".into() } else { curves.join(", ") };
            format!(
                "{index} {}: {}, smallest angle {angle:.1} degrees; curves: {curves}",
                subdomain.name,
                counted(cells, "input cell")
            )
        }),
    ));
    lines.extend(list(
        "Interfaces",
        domain.interfaces.iter().map(|interface| {
            let [mortar, nonmortar] =
                [interface.mortar, interface.nonmortar].map(|index| &domain.subdomains[index].name);
            format!("mortar {mortar}, nonmortar {nonmortar}, length {}", rounded(interface.length, 6))
        }),
    ));
    lines
}
