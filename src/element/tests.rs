//! One battery for every pair, on distorted cells.

use proptest::prelude::*;

use super::*;
use crate::geometry::{Point, Polygon, reference_corners};
use crate::testing::seeded;

fn cell(pair: &Pair, shifts: [f64; 8]) -> Polygon {
    let moved = |(index, &corner): (usize, &[f64; 2])| {
        (Point::from(corner) + Point::new(shifts[2 * index], shifts[2 * index + 1])) * 3.0 + Point::new(1.0, -2.0)
    };
    Polygon::new(&reference_corners(pair.corners).iter().enumerate().map(moved).collect::<Vec<_>>())
}

fn bases() -> impl Iterator<Item = (&'static Pair, Basis)> {
    PAIRS
        .into_iter()
        .chain((3..=8).map(Pair::taylor_hood))
        .flat_map(|pair| [(pair, pair.velocity), (pair, pair.pressure)])
}

/// A linear function, or for a constant basis a constant one.
fn function(basis: &Basis, point: Point) -> f64 {
    if basis.is_constant() { 2.0 } else { 2.0 + 3.0 * point.x - point.y }
}

fn coefficients(basis: &Basis, cell: &Polygon) -> Vec<f64> {
    let value = |node: &Node| if node.is_bubble() { 0.0 } else { function(basis, cell.at(node.point)) };
    basis.nodes(cell.corner_count()).iter().map(value).collect()
}

fn dot(a: impl IntoIterator<Item = f64>, b: &[f64]) -> f64 {
    a.into_iter().zip(b).map(|(a, b)| a * b).sum()
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn shapes_are_dual_to_their_unknowns(shifts in prop::array::uniform8(-0.15..0.15)) {
        for (pair, basis) in bases() {
            let cell = cell(pair, shifts);
            let nodes = basis.nodes(pair.corners);
            for (index, node) in nodes.iter().enumerate().filter(|(_, node)| !node.is_bubble()) {
                let piece = if basis.is_broken() { index * basis.split.count() / nodes.len() } else { basis.split.locate(node.point) };
                let values = match (node.kind, node.site) {
                    (Unknown::EdgeMeans, Entity::Edge(side)) => basis.means(&cell, side),
                    _ => basis.on_piece(&cell, node.point, piece).iter().map(|shape| shape.value).collect(),
                };
                prop_assert_eq!(values.len(), nodes.len());
                for other in (0..nodes.len()).filter(|&other| !nodes[other].is_bubble()) {
                    prop_assert!((values[other] - f64::from(other == index)).abs() < 1e-12, "{}", pair.name);
                }
            }
        }
    }

    #[test]
    fn linear_functions_are_held_and_gradients_are_slopes(shifts in prop::array::uniform8(-0.15..0.15)) {
        for (pair, basis) in bases() {
            let cell = cell(pair, shifts);
            for (point, _) in pair.rule() {
                let shapes = basis.at(&cell, point);
                let place = cell.at(point);
                let value = dot(shapes.iter().map(|shape| shape.value), &coefficients(&basis, &cell));
                prop_assert!((value - function(&basis, place)).abs() < 1e-12, "{}", pair.name);
                let step = Point::new(3e-6, 1e-6);
                let [ahead, behind] = [place + step, place - step].map(|place| basis.at(&cell, cell.locate(place)));
                for (index, shape) in shapes.iter().enumerate() {
                    let change = (ahead[index].value - behind[index].value) / 2.0;
                    prop_assert!((change - shape.gradient.dot(step)).abs() < 1e-12, "{}", pair.name);
                }
            }
        }
    }

    #[test]
    fn a_transfer_keeps_linear_functions_or_their_means(shifts in prop::array::uniform8(-0.15..0.15)) {
        for (pair, basis) in bases() {
            let parent = cell(pair, shifts);
            for child in parent.children() {
                let weights = basis.transfer([&parent, &child], |_| 1.0);
                let own = weights.iter().map(|row| dot(row.iter().copied(), &coefficients(&basis, &parent)));
                let errors: Vec<f64> = own.zip(coefficients(&basis, &child)).map(|(own, exact)| own - exact).collect();
                let keeps_means_only = basis.is_broken() && basis.split != Split::Whole;
                for errors in errors.chunks(if keeps_means_only { 3 } else { 1 }) {
                    prop_assert!(errors.iter().sum::<f64>().abs() < 1e-11, "{}", pair.name);
                }
            }
        }
    }
}

#[test]
fn broken_pressures_have_diagonal_mass_matrices() {
    for pair in PAIRS.into_iter().filter(|pair| pair.pressure.is_broken()) {
        let tabulation = Tabulation::new(pair, pair.rule());
        let table = tabulation.table(&cell(pair, [0.0; 8]).into());
        for (i, j) in (0..pair.pressure.unknowns.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            assert!(
                table.integral(|at| table.base.pressure_shapes(at)[i] * table.base.pressure_shapes(at)[j]).abs()
                    < 1e-13,
                "{}",
                pair.name
            );
        }
    }
}
