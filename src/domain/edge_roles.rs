//! What becomes of each border edge: a mortar, a nonmortar, or a part of a boundary.

use super::border::{Border, Exposure};
use super::boundaries::{Assignment, assign_boundaries};
use super::interfaces::{Contact, Interface, Survey, choose_roles, is_walled, join_periodic_sides, refuse_idle_rules};
use super::rules::Rules;
use super::selection::Edges;
use super::subdomain::Subdomain;
use crate::error::Result;

pub(super) struct EdgeRoles<'a> {
    pub borders: Vec<Border>,
    pub exposures: Vec<Exposure>,
    pub interfaces: Vec<Interface>,
    pub assignment: Assignment<'a>,
}

impl<'a> EdgeRoles<'a> {
    /// Every interface and thin wall must end at a vertex already.
    pub fn new(subdomains: &[Subdomain], Survey { borders, contacts }: Survey, rules: &'a Rules) -> Result<Self> {
        let is_walled = |contact: &Contact| is_walled(subdomains, &borders, rules, contact.borders);
        let (walled, mut contacts): (Vec<_>, Vec<_>) = contacts.into_iter().partition(is_walled);
        refuse_idle_rules(subdomains, &borders, rules, &walled)?;

        let mut edges = Edges { subdomains, borders: &borders, exposures: vec![Exposure::Outer; borders.len()] };
        for (contacts, exposure) in [(&walled, Exposure::ThinWall), (&contacts, Exposure::Interface)] {
            contacts.iter().flat_map(|contact| contact.borders).for_each(|edge| edges.exposures[edge] = exposure);
        }
        for rule in &rules.periods {
            contacts.extend(join_periodic_sides(&mut edges, rule)?);
        }
        let (joined, interfaces) = choose_roles(subdomains, &borders, &contacts, rules)?;
        let assignment = assign_boundaries(&edges, joined, &walled, rules)?;
        Ok(Self { exposures: edges.exposures, borders, interfaces, assignment })
    }
}
