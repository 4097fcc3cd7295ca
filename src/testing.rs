//! Support for the unit tests.

use std::f64::consts::TAU;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::case::{Case, CaseBuilder, Mesh};
use crate::element::{PAIRS, TAYLOR_HOOD};
use crate::parallel::World;

/// Property tests draw the same cases on every run.
pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2012), failure_persistence: None, ..Config::default() }
}

/// Four rectangles round a point, or with two T-junctions, and an open side.
pub(crate) fn decomposition() -> impl Strategy<Value = String> {
    let rectangle = (1..5, 1..5, prop::sample::select(vec!["left", "right", "alternating"]));
    (prop::array::uniform4(rectangle), prop::sample::select(vec![0.5, 0.37])).prop_map(|(rectangles, upper_cut)| {
        let extents = [(0.0, 0.5, 0.0), (0.5, 1.0, 0.0), (0.0, upper_cut, 0.5), (upper_cut, 1.0, 0.5)];
        let subdomains = rectangles.iter().zip(extents).map(|((columns, rows, diagonal), (left, right, bottom))| {
            let extent = format!("x = [{left}, {right}], y = [{bottom}, {}]", bottom + 0.5);
            format!("[[subdomain]]\nrectangle = {{ {extent}, cells = [{columns}, {rows}], diagonal = '{diagonal}' }}\n")
        });
        subdomains.collect::<String>() + "[[boundary]]\non = 'right'\ntraction = [0, 0]"
    })
}

/// Numbers between -1 and 1.
pub(crate) fn random_numbers(mut seed: u64) -> impl FnMut() -> f64 {
    move || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 11) as f64 / 2_f64.powi(52) - 1.0
    }
}

/// A scratch folder with these files and texts.
pub(crate) fn file_tree(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

/// A ring of quadrilaterals, one thick, turned by an angle. Its curves are `inner` and `outer`.
pub(crate) fn ring(radii: [f64; 2], edges: usize, angle: f64) -> Mesh {
    let vertex = |index: usize| {
        let (sine, cosine) = (angle + TAU * (index / 2) as f64 / edges as f64).sin_cos();
        [radii[index % 2] * cosine, radii[index % 2] * sine]
    };
    let vertices: Vec<[f64; 2]> = (0..2 * edges).map(vertex).collect();
    let cells: Vec<[usize; 4]> =
        (0..edges).map(|edge| [0, 1, 3, 2].map(|corner| (2 * edge + corner) % (2 * edges))).collect();
    let [inner, outer] =
        [[0, 3], [1, 2]].map(|ends| Vec::from_iter(cells.iter().map(|cell| ends.map(|end| cell[end]))));
    Mesh::new(&vertices, &cells, &[("inner", &inner), ("outer", &outer)])
}

/// Two rings that meet on a circle, with an open outside.
pub(crate) fn rotor_in_stator() -> impl Strategy<Value = CaseBuilder> {
    (10..20_usize, 21..30_usize, 0.0..TAU, any::<bool>()).prop_map(|(few, many, angle, is_swapped)| {
        let [mortar, nonmortar] = if is_swapped { ["a", "b"] } else { ["b", "a"] };
        Case::builder()
            .subdomain("a", ring([1.0, 1.5], few, angle))
            .subdomain("b", ring([1.5, 2.0], many, 0.0))
            .entry("interface", [("mortar", mortar.into()), ("nonmortar", nonmortar.into())])
            .traction("b.outer", (0, 0))
    })
}

/// The name and the order of a pair that runs on the nodal kernels.
pub(crate) fn nodal_pair(highest_order: u32) -> impl Strategy<Value = (&'static str, u32)> {
    let pairs = PAIRS.into_iter().filter(|pair| pair.nodal_relaxation.is_some()).map(|pair| (pair.name, pair.order));
    prop::sample::select(Vec::from_iter(pairs.chain((2..=highest_order).map(|order| (TAYLOR_HOOD.name, order)))))
}

/// A straight or a curved decomposition with one of these pairs. It has a force, a divergence and a traction; the
/// straight one also has a moving wall and a slip wall.
pub(crate) fn joined_meshes(pairs: impl Strategy<Value = (&'static str, u32)>) -> impl Strategy<Value = Case> {
    (pairs, decomposition(), rotor_in_stator(), any::<bool>()).prop_map(|((name, order), text, rings, is_curved)| {
        let world = World::serial();
        let order = (name == TAYLOR_HOOD.name).then_some(order);
        if is_curved {
            let rings = rings.set("discretization.element", name).set("flow.force", ("sin(y)", "x*y"));
            let rings = rings.set("flow.divergence", "x").velocity("a.inner", ("-y", "x"));
            return order
                .into_iter()
                .fold(rings, |case, order| case.set("discretization.order", order))
                .build(&world)
                .unwrap();
        }
        let boundaries =
            "[[boundary]]\non = 'left'\nvelocity = ['sin(3*y)', 'y']\n[[boundary]]\non = 'bottom'\nslip = true";
        let flow = "[flow]\nforce = ['sin(y)', 'x*y']\ndivergence = 'x'";
        let order = order.map_or(String::new(), |order| format!("order = {order}"));
        let text = text.replace("traction = [0, 0]", "traction = ['y^2', 1]");
        Case::parse(&world, &format!("{text}\n{boundaries}\n{flow}\n[discretization]\nelement = '{name}'\n{order}"))
            .unwrap()
    })
}
