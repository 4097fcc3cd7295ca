//! The search for links.
//!
//! Two edges are linked if they lie back to back, and rounding or a `gap` of the case explains their distance. They are
//! also linked if they sample one smooth curve: then their distance is within their sag, and the two polygons cross.

use std::collections::HashSet;

use super::links::Link;
use super::reach::{LEAST_COSINE, WIDEST, goes_on, rounding, sag, slack};
use super::sides::End;
use crate::disjoint_sets::DisjointSets;
use crate::domain::border::{Border, Exposure, tolerance};
use crate::domain::interfaces::{Survey, clearances, opposed_pairs, period_between, shadow};
use crate::domain::rules::{JoinRule, Rules};
use crate::domain::selection::Edges;
use crate::domain::subdomain::{Subdomain, are_named};
use crate::geometry::Point;

struct Search<'a> {
    subdomains: &'a [Subdomain],
    borders: &'a [Border],
    rules: &'a Rules,
    shifts: Vec<Point>,
    links: Vec<Link>,
}

/// All links, and the shift of each edge.
pub(super) fn find_links(subdomains: &[Subdomain], survey: &Survey, rules: &Rules) -> (Vec<Link>, Vec<Point>) {
    let search = Search::among(subdomains, survey, rules, &Vec::from_iter(0..survey.borders.len()));
    (search.links, search.shifts)
}

/// Whether any link is inexact, or two corners miss each other. It looks only at the edges that contacts do not cover.
pub(super) fn has_open_seams(subdomains: &[Subdomain], survey: &Survey, rules: &Rules) -> bool {
    let Survey { borders, contacts } = survey;
    let is_open = survey.open_edges();
    let partners = contacts.iter().map(|contact| contact.borders).filter(|pair| pair.iter().any(|&edge| is_open[edge]));
    let mut edges: Vec<usize> = (0..borders.len()).filter(|&edge| is_open[edge]).chain(partners.flatten()).collect();
    edges.sort_unstable();
    edges.dedup();

    let search = Search::among(subdomains, survey, rules, &edges);
    let corners_miss = |ends: [End; 2]| {
        let [a, b] = ends.map(|end| search.edge(end.edge));
        (a.ends[ends[0].end] - b.ends[ends[1].end]).length() > tolerance(&a, &b)
            && !ends.iter().any(|end| goes_on(subdomains, borders, end.edge, end.end))
    };
    search.links.iter().any(|link| !link.is_exact || link.common_ends(|edge| search.edge(edge)).any(corners_miss))
}

impl<'a> Search<'a> {
    /// A selection that fails is passed over here, and reported when the roles are given out.
    fn among(subdomains: &'a [Subdomain], survey: &'a Survey, rules: &'a Rules, edges: &[usize]) -> Self {
        let borders = &survey.borders;
        let mut search =
            Self { subdomains, borders, rules, shifts: vec![Point::default(); borders.len()], links: Vec::new() };
        let mut selection = Edges { subdomains, borders, exposures: vec![Exposure::Outer; borders.len()] };
        for edge in survey.contacts.iter().flat_map(|contact| contact.borders) {
            selection.exposures[edge] = Exposure::Interface;
        }
        search.add_links(edges, false);
        search.drop_links_through_films(survey);
        search.spare_walls(&selection);
        search.drop_curves_that_do_not_cross();
        for edge in search.links.iter().flat_map(|link| link.edges) {
            selection.exposures[edge] = Exposure::Interface;
        }
        for rule in &rules.periods {
            let [Ok(first), Ok(second)] = rule.sides.each_ref().map(|side| selection.select(side)) else { continue };
            let sides = [first, second];
            let shift = period_between(borders, &sides) * -1.0;
            sides[1].iter().for_each(|&edge| search.shifts[edge] = shift);
            search.add_links(&sides.concat(), true);
        }
        search
    }

    fn edge(&self, edge: usize) -> Border {
        self.borders[edge].shifted(self.shifts[edge])
    }

    fn add_links(&mut self, edges: &[usize], is_periodic: bool) {
        let borders: Vec<Border> = edges.iter().map(|&edge| self.edge(edge)).collect();
        let reach = |border: &Border| {
            let subdomain = &self.subdomains[border.subdomain];
            let rules =
                self.rules.joins.iter().filter(|rule| rule.between.iter().any(|name| subdomain.answers_to(name)));
            let of_rule =
                |rule: &JoinRule| rule.gap.unwrap_or(0.0) + rule.circle.as_ref().map_or(0.0, |_| border.length());
            WIDEST * border.length() + rules.map(of_rule).fold(0.0, f64::max)
        };
        let pairs = opposed_pairs(&borders, reach).into_iter().map(|pair| pair.map(|index| edges[index]));
        let links: Vec<Link> = pairs.filter_map(|pair| self.link(pair, is_periodic)).collect();
        self.links.extend(links);
    }

    fn link(&self, edges: [usize; 2], is_periodic: bool) -> Option<Link> {
        let [mut a, mut b] = edges.map(|edge| self.edge(edge));
        let subdomains = [a, b].map(|edge| &self.subdomains[edge.subdomain]);
        let rules = || self.rules.joins.iter().filter(|rule| are_named(subdomains, &rule.between));
        let gap = rules().filter_map(|rule| rule.gap).fold(0.0, f64::max);
        let rounding = rounding(self.subdomains, &a, &b);
        let mut reach = rounding.max(gap);
        let given = rules().filter_map(|rule| rule.circle.as_ref()).find(|rule| {
            let is_on = |end: &Point| rule.circle.distance(*end) <= rule.largest_miss().max(gap);
            [a, b].iter().all(|edge| edge.ends.iter().all(is_on) && edge.length() < 1.5 * rule.circle.radius)
        });
        if let Some(rule) = given {
            a.bend = rule.circle.arc(a.ends);
            b.bend = rule.circle.arc(b.ends);
            reach = reach.max(2.0 * rule.largest_miss());
        }

        let intervals = [shadow(&a, &b), shadow(&b, &a)];
        let [own, other] = intervals.map(|[start, end]| (start + end) / 2.0);
        let are_opposed = a.tangent(own).unit().dot(b.tangent(other).unit()) < -LEAST_COSINE;
        if !are_opposed || intervals.iter().any(|[start, end]| start >= end) {
            return None;
        }
        let clearances = clearances(&a, intervals[0], &b);
        let least = clearances.into_iter().fold(f64::INFINITY, f64::min);
        let largest = clearances.into_iter().fold(f64::NEG_INFINITY, f64::max);
        let distance = largest.max(-least);
        // Within one mesh, they are rather the two faces of a thin body near its tip.
        let may_be_curve = is_periodic || a.subdomain != b.subdomain;
        let sag = if may_be_curve { sag(self.borders, &a, &b) } else { 0.0 };
        (distance <= reach + sag).then(|| Link {
            edges,
            intervals,
            clearance: [least, largest],
            rounding,
            reach,
            slack: slack(&a, &b, rounding.max(gap)),
            is_exact: distance <= tolerance(&a, &b),
            is_periodic,
            is_demanded: rules().next().is_some(),
            circle: given.map(|rule| rule.circle),
        })
    }

    /// An edge that lies against others all along its length can touch no more, however thin their subdomain is.
    fn drop_links_through_films(&mut self, survey: &Survey) {
        if self.links.iter().all(|link| link.is_exact) {
            return;
        }
        let is_open = survey.open_edges();
        let contacts: HashSet<[usize; 2]> = survey.contacts.iter().map(|contact| contact.borders).collect();
        self.links.retain(|link| link.edges.iter().all(|&edge| is_open[edge]) || contacts.contains(&link.edges));
    }

    /// Two faces stay apart if the case makes a wall of each. A rectangle's `left` as an inlet does not.
    fn spare_walls(&mut self, selection: &Edges) {
        let mut is_near = vec![false; self.borders.len()];
        for edge in self.links.iter().filter(|link| !link.is_exact).flat_map(|link| link.edges) {
            is_near[edge] = true;
        }
        if !is_near.contains(&true) {
            return;
        }
        let mut is_meant = vec![false; self.borders.len()];
        for rule in &self.rules.boundaries {
            let edges = selection.select(&rule.selector).unwrap_or_default();
            let means_them = rule.is_at_rest || edges.iter().all(|&edge| is_near[edge]);
            edges.into_iter().for_each(|edge| is_meant[edge] = means_them);
        }
        let Self { subdomains, borders, .. } = *self;
        let is_named = |&edge: &usize| subdomains[borders[edge].subdomain].mesh.is_walled(borders[edge].side);
        self.links.retain(|&Link { edges, is_exact, is_demanded, .. }| {
            let is_one_mesh = borders[edges[0]].subdomain == borders[edges[1]].subdomain;
            let are_walls = edges.iter().all(|edge| is_meant[*edge] || is_named(edge))
                || (is_one_mesh && edges.iter().any(is_named));
            is_exact || is_demanded || !are_walls
        });
    }

    fn drop_curves_that_do_not_cross(&mut self) {
        let mut seams = DisjointSets::new(self.borders.len());
        self.links.iter().for_each(|link| seams.join(link.edges[0], link.edges[1]));
        // Whether a seam is closed somewhere, and whether it is open somewhere, as far as its reach can tell.
        let mut signs = vec![[false; 2]; self.borders.len()];
        for &Link { edges, clearance: [least, largest], reach, .. } in &self.links {
            let [is_closed, is_open] = &mut signs[seams.find(edges[0])];
            *is_closed |= least <= reach;
            *is_open |= largest >= -reach;
        }
        self.links.retain(|link| signs[seams.find(link.edges[0])] == [true; 2]);
    }
}
