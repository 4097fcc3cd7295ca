//! Support for the unit tests.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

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
