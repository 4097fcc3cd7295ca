//! The levels, the subdomains and the interfaces in words.

use crate::coarse::{FactorSize, working_ranks};
use crate::domain::{Domain, Interface, Subdomain};
use crate::policy::{Path, Plan};
use crate::settings::Method;
use crate::text::{counted, grouped, list, rounded};

pub(super) fn describe_levels(plan: &Plan, factor: FactorSize, ranks: usize) -> Vec<String> {
    let path = match plan.strategy.path {
        Path::MatrixFree => "matrix-free",
        Path::Assembled => "assembled",
    };
    let patches = grouped(plan.patches() as u64);
    let mut lines = vec![if plan.strategy.method == Method::Direct {
        format!("Direct      {path}; the finest level is factorised; ranks share {patches} patches")
    } else {
        format!(
            "Multigrid   {path}, {}; the coarsest has {}; ranks share {patches} patches",
            counted(plan.levels as usize, "level"),
            counted(plan.coarsest_size.cells as usize, "cell"),
        )
    }];
    lines.extend(list("", plan.strategy.changes.iter().cloned()));
    let workers = working_ranks(plan.coarsest_size.cells as usize, ranks);
    let sharing = if workers > 1 {
        format!(" on {workers} ranks, with {} on the longest path", grouped(factor.entries_on_longest_path))
    } else {
        String::new()
    };
    lines.push(format!("Factor      about {} entries{sharing}", grouped(factor.entries)));
    lines
}

pub(super) fn describe_subdomains(domain: &Domain) -> Vec<String> {
    let describe = |(index, Subdomain { name, mesh, .. }): (usize, &Subdomain)| {
        let stretch = (0..mesh.cells.len()).map(|cell| mesh.triangle(cell).stretch()).fold(0.0, f64::max);
        let angle = stretch.recip().atan().to_degrees();
        let cells = counted(mesh.cells.len() / (domain.pair.corners - 2), "input cell");
        let curves: Vec<String> = mesh.curves.iter().map(|curve| curve.names.join(" = ")).collect();
        let curves = if curves.is_empty() { "none".into() } else { curves.join(", ") };
        format!("{index} {name}: {cells}, smallest angle {angle:.1} degrees; curves: {curves}")
    };
    list("Subdomains", domain.subdomains.iter().enumerate().map(describe))
}

pub(super) fn describe_interfaces(domain: &Domain) -> Vec<String> {
    let describe = |interface: &Interface| {
        let [mortar, nonmortar] = [interface.mortar, interface.nonmortar].map(|index| &domain.subdomains[index].name);
        let kind = if interface.is_periodic { ", periodic" } else { "" };
        format!("mortar {mortar}, nonmortar {nonmortar}, length {}{kind}", rounded(interface.length, 6))
    };
    list("Interfaces", domain.interfaces.iter().map(describe))
}
