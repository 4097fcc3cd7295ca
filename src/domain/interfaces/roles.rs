//! The choice of the mortar and the nonmortar side.
//!
//! One decision covers each straight stretch that two subdomains share, together with all stretches that share an
//! edge with it. Unless the case says otherwise, the side with the longer edges is the nonmortar: it has the fewer
//! constraints, and multigrid converges faster.

use std::collections::{BTreeMap, HashMap};

use super::contact::Contact;
use crate::disjoint_sets::DisjointSets;
use crate::domain::border::{Border, Facing, Role};
use crate::domain::rules::RoleRule;
use crate::domain::subdomain::Subdomain;
use crate::error::{Place, Result, choose_from};

/// Mean edge lengths that differ by less than this fraction are a tie.
const TIE: f64 = 1e-6;

/// All that joins one subdomain, as the mortar, to another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interface {
    pub mortar: usize,
    pub nonmortar: usize,
    pub is_periodic: bool,
    pub length: f64,
}

/// A straight run of interface edges. Its bank 0 is the side of its first edge, and so of the first-listed subdomain.
#[derive(Clone, Copy, Default)]
struct Stretch<'a> {
    lengths: [f64; 2],
    edges: [usize; 2],
    demanded_nonmortar: Option<(usize, &'a RoleRule)>,
}

impl Stretch<'_> {
    fn nonmortar_bank(&self) -> usize {
        let mean = |bank: usize| self.lengths[bank] / self.edges[bank] as f64;
        self.demanded_nonmortar.map_or(usize::from(mean(1) > (1.0 + TIE) * mean(0)), |(bank, _)| bank)
    }
}

/// The role of each border edge that lies on an interface, and the list of interfaces.
pub(crate) fn choose_roles(
    subdomains: &[Subdomain],
    borders: &[Border],
    contacts: &[Contact],
    rules: &[RoleRule],
) -> Result<(Vec<Option<Role>>, Vec<Interface>)> {
    let mut faced = vec![Vec::new(); borders.len()];
    for &Contact { borders: [a, b], .. } in contacts {
        faced[a].push(borders[b].subdomain);
        faced[b].push(borders[a].subdomain);
    }
    let first_edges = group_into_stretches(subdomains, borders, contacts, &faced);
    let bank = |edge: usize| usize::from(borders[edge].vector().dot(borders[first_edges[edge]].vector()) < 0.0);
    let mut stretches = vec![Stretch::default(); borders.len()];
    for edge in (0..borders.len()).filter(|&edge| !faced[edge].is_empty()) {
        stretches[first_edges[edge]].lengths[bank(edge)] += borders[edge].length();
        stretches[first_edges[edge]].edges[bank(edge)] += 1;
    }
    for rule in rules {
        for edge in demanded_nonmortar_edges(subdomains, borders, contacts, rule)? {
            let demand = &mut stretches[first_edges[edge]].demanded_nonmortar;
            if let Some((_, other)) = demand.replace((bank(edge), rule)).filter(|other| other.0 != bank(edge)) {
                return Err(rule.place.error(
                    format!(
                        "this entry and the one at {} would make an edge near {} both mortar and nonmortar",
                        other.place.location,
                        borders[edge].at(0.5)
                    ),
                    "an edge that faces two subdomains takes one role: swap the roles in one entry, or remove it",
                ));
            }
        }
    }

    let mut roles = vec![None; borders.len()];
    let mut lengths = BTreeMap::<(usize, usize, bool), f64>::new();
    for contact in contacts {
        let edge = contact.borders[0];
        let which = usize::from(bank(edge) != stretches[first_edges[edge]].nonmortar_bank());
        let nonmortar = contact.borders[which];
        let own = contact.intervals[which];
        let mortar = contact.borders[1 - which];
        let [low, high] = contact.intervals[1 - which];
        roles[mortar] = Some(Role::Mortar);
        if let Role::Nonmortar(facings) = roles[nonmortar].get_or_insert(Role::Nonmortar(Vec::new())) {
            facings.push(Facing { mortar, own, across: [high, low] });
        }
        let pair = (borders[mortar].subdomain, borders[nonmortar].subdomain, contact.is_periodic);
        *lengths.entry(pair).or_default() += (own[1] - own[0]) * borders[nonmortar].length();
    }
    Ok((
        roles,
        lengths
            .into_iter()
            .map(|((mortar, nonmortar, is_periodic), length)| Interface { mortar, nonmortar, is_periodic, length })
            .collect(),
    ))
}

/// For each edge, the first edge of its stretch.
fn group_into_stretches(
    subdomains: &[Subdomain],
    borders: &[Border],
    contacts: &[Contact],
    faced: &[Vec<usize>],
) -> Vec<usize> {
    let mut sets = DisjointSets::new(borders.len());
    contacts.iter().for_each(|contact| sets.join(contact.borders[0], contact.borders[1]));
    let vertex =
        |border: &Border, end: usize| (border.subdomain, subdomains[border.subdomain].mesh.ends(border.side)[end]);
    let starting_at: HashMap<_, _> =
        borders.iter().enumerate().map(|(edge, border)| (vertex(border, 0), edge)).collect();
    for (edge, border) in borders.iter().enumerate() {
        let following = starting_at[&vertex(border, 1)];
        if border.is_parallel_to(&borders[following])
            && faced[edge].iter().any(|other| faced[following].contains(other))
        {
            sets.join(edge, following);
        }
    }
    (0..borders.len()).map(|edge| sets.find(edge)).collect()
}

pub(super) fn refuse_unknown_pair(subdomains: &[Subdomain], names: [&String; 2], place: &Place) -> Result<()> {
    for name in names {
        if !subdomains.iter().any(|subdomain| subdomain.answers_to(name)) {
            let known: Vec<&str> = subdomains.iter().map(|subdomain| subdomain.name.as_str()).collect();
            return Err(place.error(format!("there is no subdomain `{name}`"), choose_from(name, &known)));
        }
    }
    if names[0] == names[1] {
        return Err(place.error(format!("`{}` is named as both sides", names[0]), "name two different subdomains"));
    }
    Ok(())
}

fn demanded_nonmortar_edges(
    subdomains: &[Subdomain],
    borders: &[Border],
    contacts: &[Contact],
    RoleRule { mortar, nonmortar, place }: &RoleRule,
) -> Result<Vec<usize>> {
    let belongs = |edge: usize, name: &str| subdomains[borders[edge].subdomain].answers_to(name);
    let pairs = contacts.iter().flat_map(|&Contact { borders: [a, b], .. }| [(a, b), (b, a)]);
    let edges: Vec<usize> =
        pairs.filter(|&(a, b)| belongs(a, nonmortar) && belongs(b, mortar)).map(|pair| pair.0).collect();
    if edges.is_empty() {
        let problem = format!("subdomains `{mortar}` and `{nonmortar}` share no edge that is not a wall");
        return Err(place.error(problem, "remove this entry, or correct the geometry"));
    }
    Ok(edges)
}
