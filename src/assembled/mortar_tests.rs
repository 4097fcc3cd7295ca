//! What the mortar condition must give every pair, on straight, curved and periodic interfaces.

use std::sync::Arc;

use proptest::prelude::*;

use super::assembly::{Form, assemble};
use super::space::Space;
use crate::case::{Case, CaseBuilder, Mesh};
use crate::element::PAIRS;
use crate::geometry::Point;
use crate::parallel::World;
use crate::patches::LocalMesh;
use crate::runtime::Runtime;
use crate::testing::{decomposition, rotor_in_stator, seeded};

/// The case must be closed.
fn assert_sound_mortars(case: &Case) {
    let world = World::serial();
    let runtime = Runtime::new(&world, Some(1)).unwrap();
    let domain = case.domain().unwrap();
    let name = domain.pair.name;
    for (splits, resolution) in [(0, 1), (1, 2)] {
        let space = Arc::new(Space::new(&LocalMesh::new(&domain, splits, &world, Default::default()), resolution));
        let form = if domain.pair.is_high_order() { Form::Cells } else { Form::UnstabilizedMatrices };
        let operator = assemble(&runtime, &space, form, None).unwrap();

        // The transpose of this says that no velocity loses mass.
        let mut vector = operator.zeros();
        let mut image = operator.zeros();
        operator.split_mut(&mut vector).1.fill(1.0);
        operator.apply(&runtime, &vector, &mut image);
        let leak = image.iter().fold(0.0, |most: f64, row| most.max(row.abs()));
        assert!(leak < 1e-14, "{name}: a constant pressure pushes with {leak:e}");

        let velocity = operator.split_mut(&mut vector).0;
        for (node, &number) in space.velocity.nodes.iter().cycle().zip(&space.velocity.numbers) {
            velocity[number as usize] = if node.is_bubble() { Point::default() } else { Point::new(1.0, 2.0) };
        }
        let mut projected = velocity.to_vec();
        operator.velocity.expand(&runtime, &mut projected);
        assert!(
            projected.iter().zip(&*velocity).all(|(&a, &b)| (a - b).length() < 1e-13),
            "{name}: a constant changes"
        );

        let indicator = operator.velocity.indicator(operator.nodes());
        let free = (0..operator.nodes()).filter(|&node| indicator[node] > 0.0);
        let unknowns = free.flat_map(|node| operator.velocity.directions.axes(node)).count() + operator.pressures();
        assert_eq!(domain.size_at((resolution << splits) as f64).unknowns(), unknowns as f64, "{name}");
    }
}

fn for_every_pair(case: &CaseBuilder) {
    for pair in PAIRS {
        assert_sound_mortars(&case.clone().set("discretization.element", pair.name).build(&World::serial()).unwrap());
    }
    for order in [3, 4, 8] {
        let case = case.clone().set("discretization.element", "taylor-hood").set("discretization.order", order);
        assert_sound_mortars(&case.build(&World::serial()).unwrap());
    }
}

/// A parallelogram between two sides of the shape `x = bulge * sin(3 y)`, cut at a slant into a finer and a coarser
/// part.
fn wavy_period(bulge: f64) -> CaseBuilder {
    let part = |start: f64, rows: usize| {
        let vertex = |index: usize| {
            let y = (index / 2) as f64 / rows as f64;
            let x = start + 0.5 * (index % 2) as f64;
            [x + if x == 0.5 { 0.1 * y } else { bulge * (3.0 * y).sin() }, y]
        };
        let vertices: Vec<[f64; 2]> = (0..2 * rows + 2).map(vertex).collect();
        let cells: Vec<[usize; 4]> = (0..rows).map(|row| [0, 1, 3, 2].map(|corner| 2 * row + corner)).collect();
        let [left, right] =
            [0, 1].map(|side| Vec::from_iter((0..rows).map(|row| [2 * row + side, 2 * row + side + 2])));
        Mesh::new(&vertices, &cells, &[("left", &left), ("right", &right)])
    };
    let case = Case::builder().subdomain("a", part(0.0, 5)).subdomain("b", part(0.5, 7));
    case.entry("periodic", [("between", ["a.left", "b.right"].into())])
}

#[test]
fn across_straight_and_curved_periods() {
    for bulge in [0.0, 0.1] {
        for_every_pair(&wavy_period(bulge));
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn on_circles(case in rotor_in_stator()) {
        for_every_pair(&case.velocity("b.outer", (0, 0)));
    }

    #[test]
    fn at_cross_points_and_junctions(text in decomposition()) {
        for pair in PAIRS {
            let text = format!("discretization.element = '{}'\n{}", pair.name, text.replace("traction", "velocity"));
            assert_sound_mortars(&Case::parse(&World::serial(), &text).unwrap());
        }
    }
}
