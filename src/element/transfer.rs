//! What the shape functions of one coarse cell give the nodes of one fine cell. The cells need not be nested.

use super::basis::{Basis, Entity, Node, Transfer, Unknown};
use crate::geometry::{Point, Polygon, area_and_centroid, intersection, on_reference_side};

/// For each node of the fine cell, the weight of each node of the coarse one.
pub(crate) type Weights = Vec<Vec<f64>>;

/// Pieces that share less than this fraction of their area only touch.
const SLIVER: f64 = 1e-9;

impl Basis {
    /// `share` says how much the coarse cell counts at a point, where other coarse cells count too.
    pub fn transfer(&self, [coarse, fine]: [&Polygon; 2], share: impl Fn(Point) -> f64) -> Weights {
        let nodes = self.nodes(fine.corner_count());
        let mut weights = vec![vec![0.0; nodes.len()]; nodes.len()];
        if self.transfer == Transfer::Intersections {
            self.intersect([coarse, fine], &nodes, &mut weights);
            return weights;
        }
        let bubbles: Vec<usize> = (0..nodes.len()).filter(|&node| nodes[node].is_bubble()).collect();
        let inherited = if self.transfer == Transfer::Averaging { share(fine.at(fine.middle())) } else { 0.0 };
        bubbles.iter().for_each(|&bubble| weights[bubble][bubble] = inherited);
        for (node, row) in nodes.iter().zip(&mut weights).filter(|(node, _)| !node.is_bubble()) {
            for (point, weight) in samples(node, fine.corner_count()) {
                let place = fine.at(point);
                let own_shapes = self.at(fine, point);
                if share(place) > 0.0 {
                    let shapes = self.at(coarse, coarse.locate(place));
                    row.iter_mut().zip(shapes).for_each(|(entry, shape)| *entry += weight * share(place) * shape.value);
                }
                bubbles.iter().for_each(|&bubble| row[bubble] -= weight * inherited * own_shapes[bubble].value);
            }
            if self.transfer == Transfer::DroppedBubbles {
                bubbles.iter().for_each(|&bubble| row[bubble] = 0.0);
            }
        }
        weights
    }

    fn intersect(&self, [coarse, fine]: [&Polygon; 2], nodes: &[Node], weights: &mut Weights) {
        let outline = |cell: &Polygon, piece: usize| -> Vec<Point> {
            let corners = self.split.piece(cell.corner_count(), piece).corners();
            corners.into_iter().map(|corner| cell.at(corner.coordinates())).collect()
        };
        let per_piece = nodes.len() / self.split.count();
        for (own, (nodes, rows)) in nodes.chunks(per_piece).zip(weights.chunks_mut(per_piece)).enumerate() {
            let own = outline(fine, own);
            let own_area = area_and_centroid(&own).map_or(f64::INFINITY, |whole| whole.0);
            for piece in 0..self.split.count() {
                let common = area_and_centroid(&intersection(&own, &outline(coarse, piece)));
                let Some((area, centroid)) = common.filter(|common| common.0 > SLIVER * own_area) else { continue };
                for (node, row) in nodes.iter().zip(&mut *rows) {
                    let is_within = area > (1.0 - SLIVER) * own_area;
                    // The mean of a linear function is its value at the centroid.
                    let (place, weight) =
                        if is_within { (fine.at(node.point), 1.0) } else { (centroid, area / own_area) };
                    let shapes = self.on_piece(coarse, coarse.locate(place), piece);
                    row.iter_mut().zip(shapes).for_each(|(entry, shape)| *entry += weight * shape.value);
                }
            }
        }
    }
}

/// The reference points and weights that give a node's unknown from a function.
fn samples(node: &Node, corners: usize) -> Vec<([f64; 2], f64)> {
    match (node.kind, node.site) {
        // Gauss's rule, which is exact for quadratics.
        (Unknown::EdgeMeans, Entity::Edge(side)) => {
            [-1.0, 1.0].map(|sign| (on_reference_side(corners, side, 0.5 + sign / 12_f64.sqrt()), 0.5)).into()
        }
        _ => vec![(node.point, 1.0)],
    }
}
