//! Choosing border edges by the name of their curve, or by a formula.

use std::collections::{BTreeSet, HashSet};

use super::border::{Border, Exposure};
use super::rules::Selector;
use super::subdomain::Subdomain;
use crate::error::{Place, Result, choose_from};
use crate::formula::{BATCH, Field, Sampler};
use crate::geometry::{Point, bounds};
use crate::mesh::{AbsentCurve, Curve, Label};
use crate::text::composed;

const NO_CURVES: &str = "the meshes name no boundary; add physical curves (MSH 2 loses them with `-save_all`), \
                         or select edges with `where`";

/// What a label may mean in a subdomain: itself, and what follows the name of that subdomain and a dot.
fn readings(subdomain: &Subdomain, label: &Label) -> Vec<Label> {
    let text = composed(&label.text);
    let unqualified = |prefix: &String| Some(Label::text(text.strip_prefix(&composed(prefix))?.strip_prefix('.')?));
    let mut readings: Vec<Label> = [&subdomain.name, &subdomain.family].into_iter().filter_map(unqualified).collect();
    readings.push(Label { text, ..*label });
    readings
}

/// The curves that a label means, each with its subdomain.
pub(super) fn curves_called(subdomains: &[Subdomain], label: &Label) -> HashSet<(usize, usize)> {
    let mut meant = HashSet::new();
    for (number, subdomain) in subdomains.iter().enumerate() {
        let readings = readings(subdomain, label);
        let is_meant = |curve: &Curve| curve.labels.iter().any(|own| readings.contains(own));
        let curves = subdomain.mesh.curves.iter().enumerate().filter(|(_, curve)| is_meant(curve));
        meant.extend(curves.map(|(curve, _)| (number, curve)));
    }
    meant
}

fn absent_curve_called<'a>(subdomains: &'a [Subdomain], label: &Label) -> Option<&'a AbsentCurve> {
    subdomains.iter().find_map(|subdomain| {
        let readings = readings(subdomain, label);
        subdomain.mesh.absent_curves.iter().find(|curve| curve.labels.iter().any(|own| readings.contains(own)))
    })
}

pub(super) struct Edges<'a> {
    pub subdomains: &'a [Subdomain],
    pub borders: &'a [Border],
    pub exposures: Vec<Exposure>,
}

impl Edges<'_> {
    pub fn select(&self, selector: &Selector) -> Result<Vec<usize>> {
        let mut edges = match selector {
            Selector::On(labels, place) => {
                labels.iter().map(|label| self.named(label, place)).collect::<Result<Vec<_>>>()?.concat()
            }
            Selector::Where(test) => self.passing(test)?,
        };
        edges.sort_unstable();
        edges.dedup();
        Ok(edges)
    }

    fn outer(&self) -> impl Iterator<Item = usize> {
        (0..self.borders.len()).filter(|&edge| self.exposures[edge] == Exposure::Outer)
    }

    /// Each with its subdomain.
    fn curves_of(&self, edge: usize) -> impl Iterator<Item = (usize, usize)> {
        let Border { subdomain, side, .. } = self.borders[edge];
        self.subdomains[subdomain].mesh.curves_of(side).iter().map(move |&curve| (subdomain, curve))
    }

    /// The names on the outer boundary, and those of all curves that could be thin walls.
    fn advice(&self, name: &str) -> String {
        let outer = self.outer().flat_map(|edge| self.curves_of(edge));
        let outer = outer.map(|(subdomain, curve)| &self.subdomains[subdomain].mesh.curves[curve]);
        let drawn =
            self.subdomains.iter().flat_map(|subdomain| &subdomain.mesh.curves).filter(|curve| !curve.outer_only);
        let known: BTreeSet<&String> = outer.chain(drawn).flat_map(|curve| &curve.names).collect();
        if known.is_empty() {
            return NO_CURVES.into();
        }
        choose_from(name, &Vec::from_iter(known))
    }

    fn named(&self, label: &Label, place: &Place) -> Result<Vec<usize>> {
        let meant = curves_called(self.subdomains, label);
        let mut edges = Vec::new();
        let mut is_periodic = false;
        for (edge, &exposure) in self.exposures.iter().enumerate() {
            let mut curves = self.curves_of(edge).filter(|curve| meant.contains(curve)).peekable();
            is_periodic |= exposure == Exposure::Periodic && curves.peek().is_some();
            let is_covered = |(subdomain, curve): (usize, usize)| match exposure {
                Exposure::Outer => true,
                Exposure::ThinWall => !self.subdomains[subdomain].mesh.curves[curve].outer_only,
                Exposure::Interface | Exposure::Periodic => false,
            };
            if curves.any(is_covered) {
                edges.push(edge);
            }
        }
        if !edges.is_empty() {
            return Ok(edges);
        }
        let name = &label.text;
        if is_periodic {
            return Err(place.error(format!("`{name}` is periodic already"), "remove it from one of the entries"));
        }
        let problem = format!("no edge of the outer boundary is called `{name}`");
        Err(match absent_curve_called(self.subdomains, label) {
            Some(curve) if meant.is_empty() => place.error(format!("{problem}: {}", curve.cause), curve.cure),
            _ => place.error(problem, self.advice(name)),
        })
    }

    fn passing(&self, test: &Field) -> Result<Vec<usize>> {
        let mut sampler = Sampler::new([test]);
        let mut passing = Vec::new();
        let outer = Vec::from_iter(self.outer());
        let midpoints: Vec<Point> = outer.iter().map(|&edge| self.borders[edge].at(0.5)).collect();
        for (edges, midpoints) in outer.chunks(BATCH).zip(midpoints.chunks(BATCH)) {
            let values = sampler.sample(midpoints)?.output(0);
            passing.extend(edges.iter().zip(values).filter(|(_, value)| **value != 0.0).map(|(edge, _)| edge));
        }
        if passing.is_empty() {
            let [low, high] = bounds(midpoints);
            let extent = if outer.is_empty() { String::new() } else { format!("; they lie from {low} to {high}") };
            return Err(test.place.error(
                format!("{} holds at the midpoint of no outer edge{extent}", test.description),
                format!("widen the test, or use `on`; {}", self.advice("")),
            ));
        }
        Ok(passing)
    }
}
