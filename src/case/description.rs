//! A case in words, and what a user should know about it before it is solved.

use super::Case;
use super::separation::Separation;
use crate::domain::{Border, Boundary, Closure, ConditionKind, Domain, SampledCurve, sampled_curves};
use crate::geometry::{Circle, Point};
use crate::settings::Choice;
use crate::stokes::BoundaryData;
use crate::text::{counted, list, rounded};

pub(crate) fn warnings_before_solve(case: &Case, domain: &Domain) -> Vec<String> {
    let mut warnings = case.notes.warnings.clone();
    warnings.extend(Separation::new(domain, &case.flow).and_then(|separation| separation.warning()));
    let periodic_borders = || (0..domain.borders.len()).filter(|&edge| domain.is_periodic(edge));
    let is_on_curve = |edge: usize, name: &str| {
        let Border { subdomain, side, .. } = domain.borders[edge];
        let mesh = &domain.subdomains[subdomain].mesh;
        mesh.curves_of(side).iter().any(|&curve| mesh.curves[curve].names[0] == name)
    };
    for (family, file) in &case.notes.files {
        for [first, second] in &file.periods {
            if !periodic_borders().any(|edge| is_on_curve(edge, first)) {
                warnings.push(format!(
                    "the mesh of `{family}` has a $Periodic section, but no [[periodic]] entry joins `{first}` and \
                     `{second}`, so they are ordinary boundaries"
                ));
            }
        }
    }
    for boundary in &domain.boundaries {
        if !boundary.is_default && 0.0 < boundary.thin_length && boundary.thin_length < boundary.length {
            warnings
                .push(format!("a part of boundary `{}` has fluid on both sides, and is a thin wall", boundary.name));
        }
    }
    if let Some(first) = domain.split_points.first() {
        let places = counted(domain.split_points.len(), "place");
        warnings
            .push(format!("an interface ended inside an edge in {places}, first at {first}; a vertex was put there"));
    }
    if domain.halved_edges > 0 {
        warnings.push(format!(
            "\"{}\" needs two edges along each nonmortar side, so single edges were halved in {}, by refining a small subdomain or cutting a cell",
            domain.pair.name,
            counted(domain.halved_edges, "place")
        ));
    }
    warnings.extend(
        sampled_curves(domain).into_iter().map(|(boundary, curve)| sampled_curve_warning(domain, boundary, &curve)),
    );
    let overridden = domain.boundaries.iter().filter(|boundary| boundary.length == 0.0);
    let overriders = if domain.is_axisymmetric { "later entries or the axis" } else { "later entries" };
    warnings.extend(overridden.map(|boundary| format!("{overriders} override all of boundary `{}`", boundary.name)));
    if domain.is_cut {
        let name = domain.pair.name;
        warnings.push(format!(
            "\"{name}\" needs quadrilaterals, so each triangle was cut into three and each quadrilateral into four"
        ));
    }
    warnings
}

fn sampled_curve_warning(domain: &Domain, boundary: &Boundary, curve: &SampledCurve) -> String {
    let SampledCurve { point, turn, degree } = *curve;
    let name = &boundary.name;
    let cure = if boundary.is_default { "give it an entry with `circle = true`" } else { "add `circle = true`" };
    let order = domain.pair.cell_degree().max(2);
    if degree == 1 {
        let edges = (std::f64::consts::TAU / turn).round();
        return format!(
            "boundary `{name}` looks like a sampled curve, with {edges} edges to a full turn near {point}. It is solved \
             as a polygon, whose error neither refinement nor the error bars reach. For circles, {cure}; for other \
             curves, mesh with `gmsh -order {order}`; if the polygon is meant, say `circle = false`"
        );
    }
    let or_order = if degree < order { format!(", or with `gmsh -order {order}`") } else { String::new() };
    format!(
        "the edges of order {degree} on boundary `{name}` seem to miss their curve: they meet at kinks of {} degrees near \
         {point}. Neither refinement nor the error bars reach that error. For circles, {cure}; for other curves, mesh with \
         more edges there{or_order}; if the kinks are meant, say `circle = false`",
        rounded(turn.to_degrees(), 2)
    )
}

fn condition(case: &Case, index: usize, boundary: &Boundary) -> String {
    let data = case.flow.on_boundary(index);
    let values = Vec::from_iter(data.fields().iter().map(|field| field.description.trim_matches('`'))).join(", ");
    match (boundary.kind, data) {
        (ConditionKind::Slip, _) => "slip".into(),
        _ if boundary.is_default && case.flow.exact.is_some() => "the exact velocity".into(),
        _ if boundary.is_default => "no-slip wall".into(),
        (_, BoundaryData::Pressure(_)) => format!("pressure {values}"),
        (_, BoundaryData::FlowRate(_)) => format!("flow rate {values}"),
        (ConditionKind::Traction, _) => format!("traction ({values})"),
        (ConditionKind::Velocity, _) => format!("velocity ({values})"),
    }
}

fn describe_closure(case: &Case, domain: &Domain, (pair, is_periodic): ([usize; 2], bool), closure: Closure) -> String {
    let subdomains = pair.map(|subdomain| &domain.subdomains[subdomain]);
    let period = if is_periodic { " across a period" } else { "" };
    let mut text =
        format!("{} and {}{period}: gap {}", subdomains[0].name, subdomains[1].name, rounded(closure.gap, 3));
    if let Some(Circle { center, radius }) = closure.circle {
        // A fitted centre is known only as well as the vertices.
        let step = 10_f64.powf(radius.log10().floor() - 6.0);
        let center = Point::from(center.coordinates().map(|coordinate| (coordinate / step).round() * step + 0.0));
        text += &format!(", along the circle of radius {} about {center}", rounded(radius, 6));
    }
    if closure.is_imprinted {
        text += ", after one side was given the vertices of the other";
    }
    let left_over = if case.rules.has_gap(subdomains) { domain.length_left_over(pair) } else { 0.0 };
    if left_over > 0.0 {
        text += &format!("; a length of {} is left over as a wall", rounded(left_over, 6));
    }
    text
}

/// Nothing for the plain Stokes equations.
fn describe_fluid(case: &Case) -> Vec<String> {
    let fluid = &case.flow.fluid;
    let Some(peculiarity) = fluid.peculiarity() else { return Vec::new() };
    let stress = format!("{} stress", fluid.stress.name());
    let features = [
        (true, if fluid.has_inertia() { "steady Navier-Stokes" } else { "Stokes" }),
        (fluid.is_axisymmetric, "axisymmetric about y = 0"),
        (true, &stress),
        (fluid.uses_shear_rate(), "viscosity by shear rate"),
        (!fluid.uses_shear_rate() && fluid.sole_viscosity().is_none(), "viscosity by place"),
        (fluid.has_resistance(), "with resistance"),
    ];
    let features = Vec::from_iter(features.into_iter().filter_map(|(is_there, words)| is_there.then_some(words)));
    let mut lines = vec![format!("Equations   {}", features.join(", "))];
    if case.has_default_pair() && !case.rules.pair.is_high_order() {
        lines.push(format!("Element     {}, since {peculiarity} needs a continuous velocity", case.rules.pair.name));
    }
    lines
}

pub(crate) fn describe_briefly(case: &Case, domain: &Domain) -> Vec<String> {
    let subdomains = counted(domain.subdomain_count(), "subdomain");
    let interfaces = counted(domain.interfaces.len(), "interface");
    // Further halvings of a curved edge would not show in six digits.
    let resolution = 1 << case.refinements.min(10);
    let lengths = domain.lengths_at(resolution);
    let area = domain.parts_at(resolution).iter().map(|part| part.area).sum();
    let boundary = |(index, boundary): (usize, &Boundary)| {
        let thin = if boundary.thin_length > 0.0 { ", with both sides of a thin wall" } else { "" };
        format!("{}: {}, length {}{thin}", boundary.name, condition(case, index, boundary), rounded(lengths[index], 6))
    };
    let size = case.size(domain);
    let mut extent = format!("area {}", rounded(area, 6));
    if domain.parts.len() > 1 {
        extent += &format!(" in {}", counted(domain.parts.len(), "separate region"));
    }
    let mut lines = vec![format!("Domain      {subdomains}, {interfaces}, {extent}")];
    lines.extend(list(
        "Joined",
        domain.closures.iter().map(|(sides, closure)| describe_closure(case, domain, sides, closure)),
    ));
    if domain.cut_walls > 0 {
        lines.push(format!("Curves      {} of walls cut in two, in narrow gaps", counted(domain.cut_walls, "edge")));
    }
    lines.extend(describe_fluid(case));
    lines.extend(list("Boundaries", domain.boundaries.iter().enumerate().map(boundary)));
    lines.push(format!(
        "Size        {} after {}{}, {} of {}",
        counted(size.cells as usize, "cell"),
        counted(case.refinements as usize, "refinement"),
        if case.two_level.is_some() { " and a trisection" } else { "" },
        counted(size.unknowns() as usize, "unknown"),
        domain.pair.title()
    ));
    lines
}
