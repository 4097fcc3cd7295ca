//! Finds the circles that whole curves lie on. A curve is a row of seams that are not straight, without a corner.

use std::collections::BTreeMap;

use super::reach::is_gentle;
use super::seam::Seam;
use super::sides::Sides;
use crate::disjoint_sets::DisjointSets;
use crate::domain::rules::gap_advice;
use crate::error::{ErrorKind, Result};
use crate::geometry::{Circle, Point};
use crate::text::rounded;

/// Any three points lie on a circle, and four often do by symmetry.
const FEWEST_POINTS: usize = 5;

pub(super) fn fit_circles(sides: &Sides, seams: &[Seam]) -> Result<Vec<Circle>> {
    let mut circles = Vec::new();
    for curve in curves(sides, seams) {
        let has_entry = curve.iter().flat_map(|seam| &seam.links).any(|link| link.is_demanded);
        match (fit(sides, &curve, &[0, 1]), [0, 1].map(|bank| fit(sides, &curve, &[bank]))) {
            (Some(common), _) => circles.push(common),
            (None, own) if has_entry => circles.extend(own[0].or(own[1])),
            (None, [Some(first), Some(second)]) => refuse_two_circles(sides, curve[0], [first, second])?,
            (None, _) => {}
        }
    }
    Ok(circles)
}

fn curves<'a>(sides: &Sides, seams: &'a [Seam]) -> Vec<Vec<&'a Seam>> {
    let curved: Vec<&Seam> = seams.iter().filter(|seam| !seam.is_straight(sides)).collect();
    let seam_of: BTreeMap<usize, usize> =
        curved.iter().enumerate().flat_map(|(index, seam)| seam.edges().map(move |edge| (edge, index))).collect();
    let mut sets = DisjointSets::new(curved.len());
    for (&edge, &seam) in &seam_of {
        let following = sides.borders[edge].beside[1];
        if let Some(&other) = seam_of.get(&following)
            && is_gentle(&sides.borders[edge], &sides.borders[following])
        {
            sets.join(seam, other);
        }
    }
    let (count, curve_of) = sets.numbered();
    let mut curves = vec![Vec::new(); count];
    curved.into_iter().zip(curve_of).for_each(|(seam, curve)| curves[curve].push(seam));
    curves
}

/// The circle that these banks lie on, if any.
fn fit(sides: &Sides, curve: &[&Seam], banks: &[usize]) -> Option<Circle> {
    let parts = || curve.iter().flat_map(|seam| banks.iter().map(move |&bank| (seam, bank)));
    let mut points: Vec<Point> = parts().flat_map(|(seam, bank)| seam.points(sides, bank)).collect();
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    points.dedup();
    let circle = Circle::fitted(&points)?;
    let fits = parts().all(|(seam, bank)| seam.bank_lies_on(sides, bank, |point| circle.distance(point)));
    (fits && points.len() >= FEWEST_POINTS).then_some(circle)
}

/// The polygons of two circles may cross although a thin wall lies between the circles.
fn refuse_two_circles(sides: &Sides, seam: &Seam, circles: [Circle; 2]) -> Result<()> {
    let [first, second] = seam.banks.each_ref().map(|bank| &sides.subdomains[sides.borders[bank[0]].subdomain]);
    let distance = (circles[0].radius - circles[1].radius).abs() + (circles[0].center - circles[1].center).length();
    let problem = format!(
        "the borders of `{}` and `{}` cross near {}, but lie on two circles that are up to {} apart",
        first.name,
        second.name,
        sides.edge(seam.banks[0][0]).ends[0],
        rounded(distance, 3)
    );
    let cure = format!(
        "to join them, {}; if a wall is meant, add `wall = true` too, or put more edges on the circles",
        gap_advice([first, second], distance)
    );
    Err(second.place.error(problem, cure).of_kind(ErrorKind::InvalidMesh))
}
