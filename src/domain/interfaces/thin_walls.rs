//! Walls with fluid on both sides. Each side is a border edge of its own, and the two are not joined.

use super::contact::Contact;
use super::roles::refuse_unknown_pair;
use crate::domain::border::Border;
use crate::domain::rules::{Rules, Selector, WallRule};
use crate::domain::selection::curves_called;
use crate::domain::subdomain::Subdomain;
use crate::error::Result;

impl WallRule {
    pub fn separates(&self, subdomains: &[Subdomain], borders: &[Border], contact: &Contact) -> bool {
        let [a, b] = contact.borders.map(|edge| &subdomains[borders[edge].subdomain]);
        let [first, second] = &self.between;
        (a.answers_to(first) && b.answers_to(second)) || (a.answers_to(second) && b.answers_to(first))
    }
}

/// Slits the meshes along the curves that have a condition. The pieces of a subdomain that falls apart keep its name.
pub(crate) fn slit(mut subdomains: Vec<Subdomain>, rules: &Rules) -> Vec<Subdomain> {
    for rule in &rules.boundaries {
        let Selector::On(labels, _) = &rule.selector else { continue };
        for (subdomain, curve) in labels.iter().flat_map(|label| curves_called(&subdomains, label)).collect::<Vec<_>>()
        {
            let curve = &mut subdomains[subdomain].mesh.curves[curve];
            curve.is_wall = !curve.outer_only;
        }
    }
    let pieces = |mut subdomain: Subdomain| {
        if !subdomain.mesh.has_inner_walls() {
            return vec![subdomain];
        }
        let parts = std::mem::take(&mut subdomain.mesh).parts();
        parts.into_iter().map(|mesh| Subdomain { mesh, ..subdomain.clone() }).collect()
    };
    subdomains.into_iter().flat_map(pieces).collect()
}

/// Whether a wall stands between two edges that lie against each other.
pub(crate) fn is_walled(subdomains: &[Subdomain], borders: &[Border], rules: &Rules, contact: &Contact) -> bool {
    contact.borders.iter().any(|&edge| subdomains[borders[edge].subdomain].mesh.is_walled(borders[edge].side))
        || rules.walls.iter().any(|rule| rule.separates(subdomains, borders, contact))
}

/// Each `[[interface]]` entry must name a pair of its own, and a wall must stand somewhere.
pub(crate) fn refuse_idle_rules(
    subdomains: &[Subdomain],
    borders: &[Border],
    rules: &Rules,
    walled: &[Contact],
) -> Result<()> {
    let roles = rules.roles.iter().map(|rule| ([&rule.mortar, &rule.nonmortar], &rule.place));
    let entries: Vec<_> = roles.chain(rules.walls.iter().map(|rule| (rule.between.each_ref(), &rule.place))).collect();
    for (position, &([first, second], place)) in entries.iter().enumerate() {
        refuse_unknown_pair(subdomains, [first, second], place)?;
        if let Some(other) =
            entries[..position].iter().find(|other| other.0 == [first, second] || other.0 == [second, first])
        {
            let problem = format!("the interface between `{first}` and `{second}` is given twice");
            return Err(place.error(problem, format!("remove this entry or the one at {}", other.1.location)));
        }
    }
    match rules.walls.iter().find(|rule| !walled.iter().any(|contact| rule.separates(subdomains, borders, contact))) {
        Some(WallRule { between: [first, second], place, .. }) => Err(place.error(
            format!("subdomains `{first}` and `{second}` share no edge"),
            "remove this entry, or correct the geometry",
        )),
        None => Ok(()),
    }
}
