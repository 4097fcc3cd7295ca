//! The distance between two sets of edges.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};

use super::point::Point;

#[derive(Clone, Copy)]
pub(crate) struct Approach {
    pub distance: f64,
    /// The nearest edge of each set.
    pub edges: [usize; 2],
}

/// Where two sets of edges come nearest. They must not cross, so that this is at an end of some edge.
pub(crate) fn closest_approach(first: &[[Point; 2]], second: &[[Point; 2]]) -> Option<Approach> {
    let forth = from_ends(first, second)?;
    let back = from_ends(second, first)?;
    Some(if forth.distance <= back.distance {
        forth
    } else {
        Approach { edges: [back.edges[1], back.edges[0]], ..back }
    })
}

fn from_ends(starts: &[[Point; 2]], targets: &[[Point; 2]]) -> Option<Approach> {
    let line = |(edge, [start, end]): (usize, &[Point; 2])| {
        GeomWithData::new(Line::new(start.coordinates(), end.coordinates()), edge)
    };
    let tree = RTree::bulk_load(targets.iter().enumerate().map(line).collect());
    let approach = |(edge, end): (usize, Point)| {
        let target = tree.nearest_neighbor(end.coordinates())?;
        let foot = Point::from(target.geom().nearest_point(&end.coordinates()));
        Some(Approach { distance: (foot - end).length(), edges: [edge, target.data] })
    };
    let ends = starts.iter().enumerate().flat_map(|(edge, ends)| ends.map(|end| (edge, end)));
    ends.filter_map(approach).min_by(|a, b| a.distance.total_cmp(&b.distance))
}
