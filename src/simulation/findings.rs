//! What the report says of boundaries and interfaces.

use std::collections::BTreeMap;

use crate::domain::Domain;
use crate::geometry::Point;
use crate::measures::extrapolate;
use crate::output::{BoundaryReport, InterfaceReport};

pub(super) fn interface_reports(domain: &Domain) -> Vec<InterfaceReport> {
    let name = |subdomain: usize| domain.subdomains[subdomain].name.clone();
    let interfaces = domain.interfaces.iter();
    interfaces
        .map(|own| InterfaceReport {
            mortar: name(own.mortar),
            nonmortar: name(own.nonmortar),
            length: own.length,
            periodic: own.is_periodic,
        })
        .collect()
}

/// Entries of one name are reported together. `forces` has those of some levels, the finest last.
pub(super) fn boundary_reports(
    domain: &Domain,
    [lengths, fluxes]: [&[f64]; 2],
    forces: &[Vec<Point>],
    tolerance: f64,
) -> BTreeMap<String, BoundaryReport> {
    let mut entries = BTreeMap::<&str, Vec<usize>>::new();
    domain.boundaries.iter().enumerate().for_each(|(index, own)| entries.entry(&own.name).or_default().push(index));
    // A polygon misses its curve by the square of the cell size, whatever the pair.
    let order = if domain.is_curved() { 2 } else { 2 * domain.pair.order };
    let noise = 100.0 * tolerance * forces.iter().flatten().map(|force| force.length()).fold(0.0, f64::max);
    let report = |entries: Vec<usize>| {
        let total = |forces: &Vec<Point>| entries.iter().fold(Point::default(), |sum, &entry| sum + forces[entry]);
        let forces: Vec<Point> = forces.iter().map(total).collect();
        let [length, flux] = [lengths, fluxes].map(|values| entries.iter().map(|&entry| values[entry]).sum());
        let force = forces.last().copied().unwrap_or_default().coordinates();
        BoundaryReport { length, flux, force, extrapolated: extrapolate(&forces, order, noise) }
    };
    entries.into_iter().map(|(name, entries)| (name.into(), report(entries))).collect()
}
