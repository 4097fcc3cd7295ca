//! A problem in words: briefly before a solve, and in full for `check`.

use crate::case::Case;
use crate::domain::{Boundary, ConditionKind, Domain};
use crate::output::TwoLevelReport;
use crate::policy::Plan;
use crate::stokes::FluxCorrection;
use crate::text::{counted, grouped, list, rounded};

/// The root factorises the input meshes alone. Above this size that takes longer than users expect of multigrid.
const LARGE_INPUT: f64 = 100_000.0;

/// What a user should know about a case before it is solved.
pub(crate) fn warnings(case: &Case, domain: &Domain) -> Vec<String> {
    let mut warnings = case.notes.warnings.clone();
    let is_joined = |name: &str| {
        (0..domain.borders.len()).filter(|&edge| domain.is_periodic(edge)).map(|edge| &domain.borders[edge]).any(
            |border| {
                let mesh = &domain.subdomains[border.subdomain].mesh;
                mesh.curves_of(border.side).iter().any(|&curve| mesh.curves[curve].names[0] == name)
            },
        )
    };
    for (family, file) in &case.notes.files {
        warnings.extend(file.periods.iter().filter(|[first, _]| !is_joined(first)).map(|[first, second]| {
            format!(
                "the mesh of `{family}` has a $Periodic section, but no [[periodic]] entry joins `{first}` and `{second}`, \
                 so they are ordinary boundaries"
            )
        }));
    }
    for boundary in
        domain.boundaries.iter().filter(|own| !own.is_default && 0.0 < own.thin_length && own.thin_length < own.length)
    {
        warnings.push(format!("a part of boundary `{}` has fluid on both sides, and is a thin wall", boundary.name));
    }
    if let Some(first) = domain.split_points.first() {
        let places = counted(domain.split_points.len(), "place");
        warnings
            .push(format!("an interface ended inside an edge in {places}, first at {first}; a vertex was put there"));
    }
    let overridden = domain.boundaries.iter().filter(|boundary| boundary.length == 0.0);
    warnings.extend(overridden.map(|boundary| format!("later entries override all of boundary `{}`", boundary.name)));
    if domain.is_cut {
        let name = domain.pair.name;
        warnings.push(format!(
            "\"{name}\" needs quadrilaterals, so each triangle was cut into three and each quadrilateral into four"
        ));
    }
    if domain.coarsest().cells(0) > LARGE_INPUT {
        warnings.push(format!(
            "the input meshes have {} cells, and no coarser level, so one rank must factorise them all; coarser meshes with more refinements are much faster",
            grouped(domain.coarsest().cells(0) as u64)
        ));
    }
    warnings
}

/// What a user should know about a solve that has ended.
pub(super) fn afterthoughts(correction: FluxCorrection, two_level: Option<&TwoLevelReport>) -> Vec<String> {
    let mut warnings = Vec::new();
    if correction.is_notable {
        let flux = rounded(correction.flux, 3);
        warnings.push(format!("on this mesh the wall velocities miss the mass balance by {flux}; they were corrected"));
    }
    if let Some(modes @ 1..) = two_level.map(|report| report.undetermined_modes) {
        let modes = counted(modes, "pressure mode");
        warnings.push(format!(
            "the two-level method's fine step is singular: it leaves {modes} undetermined, which were set to zero"
        ));
    }
    warnings
}

fn condition(case: &Case, index: usize, boundary: &Boundary) -> String {
    let [x, y] = case.flow.on_boundary(index).each_ref().map(|field| field.description.trim_matches('`'));
    match (boundary.is_default, case.flow.exact.is_some(), boundary.kind) {
        (true, false, _) => "no-slip wall".into(),
        (true, true, _) => "the exact velocity".into(),
        (false, _, ConditionKind::Slip) => "slip".into(),
        (false, _, ConditionKind::Traction) => format!("traction ({x}, {y})"),
        (false, _, ConditionKind::Velocity) => format!("velocity ({x}, {y})"),
    }
}

pub(super) fn briefly(case: &Case, domain: &Domain) -> Vec<String> {
    let (subdomains, interfaces) =
        (counted(domain.subdomain_count(), "subdomain"), counted(domain.interfaces.len(), "interface"));
    let boundary = |(index, boundary): (usize, &Boundary)| {
        let thin = if boundary.thin_length > 0.0 { ", with both sides of a thin wall" } else { "" };
        format!("{}: {}, length {}{thin}", boundary.name, condition(case, index, boundary), rounded(boundary.length, 6))
    };
    let [cells, unknowns] = [case.size(domain).cells, case.size(domain).unknowns()].map(|count| grouped(count as u64));
    let mut lines = vec![format!("Domain      {subdomains}, {interfaces}, area {}", rounded(domain.area(), 6))];
    lines.extend(list("Boundaries", domain.boundaries.iter().enumerate().map(boundary)));
    lines.push(format!(
        "Size        {cells} cells after {}{}, {unknowns} unknowns of {}",
        counted(case.refinements as usize, "refinement"),
        if case.two_level.is_some() { " and a trisection" } else { "" },
        domain.pair.name
    ));
    lines
}

pub(super) fn in_full(case: &Case, plan: &Plan) -> Vec<String> {
    let (domain, coarsest) = (plan.domain, plan.root_size.cells);
    let mut lines = briefly(case, domain);
    let path = if case.settings.is_assembled { "assembled" } else { "matrix-free" };
    let levels = counted(plan.levels as usize, "level");
    let [coarsest, patches] = [coarsest, plan.patches()].map(|count| grouped(count as u64));
    lines.push(format!(
        "Multigrid   {path}, {levels}; the coarsest has {coarsest} cells; ranks share {patches} patches"
    ));
    lines.extend(list("", case.settings.changes.iter().cloned()));
    lines.extend(list(
        "Subdomains",
        domain.subdomains.iter().enumerate().map(|(index, subdomain)| {
            let (mesh, cells) = (&subdomain.mesh, subdomain.mesh.cells.len());
            let angle =
                (0..cells).map(|cell| mesh.triangle(cell).stretch()).fold(0.0, f64::max).recip().atan().to_degrees();
            let curves: Vec<String> = mesh.curves.iter().map(|curve| curve.names.join(" = ")).collect();
            let curves = if curves.is_empty() { "none".into() } else { curves.join(", ") };
            format!(
                "{index} {}: {}, smallest angle {angle:.1} degrees; curves: {curves}",
                subdomain.name,
                counted(cells / (domain.pair.corners - 2), "input cell")
            )
        }),
    ));
    lines.extend(list(
        "Interfaces",
        domain.interfaces.iter().map(|interface| {
            let [mortar, nonmortar] =
                [interface.mortar, interface.nonmortar].map(|index| &domain.subdomains[index].name);
            let kind = if interface.is_periodic { ", periodic" } else { "" };
            format!("mortar {mortar}, nonmortar {nonmortar}, length {}{kind}", rounded(interface.length, 6))
        }),
    ));
    lines
}
