//! The algebra of the cycle, on random vectors and random decompositions, in double precision.

use proptest::prelude::*;

use super::hierarchy::MatrixFreeHierarchy;
use super::layout::Layout;
use super::level::Level;
use super::storage::{Site, Values};
use crate::case::Case;
use crate::coarse::Precision;
use crate::multigrid::Guess;
use crate::parallel::World;
use crate::patches::LocalMesh;
use crate::progress::Progress;
use crate::runtime::Runtime;
use crate::simd::clear;
use crate::testing::{decomposition, random_numbers};

const REFINEMENTS: u32 = 3;

/// Runs a test on the finest level and the one below it, coarser first.
fn on_levels(text: &str, test: impl FnOnce(&Runtime, &Layout, &mut [Level<f64>; 2])) {
    let world = World::serial();
    let runtime = Runtime::new(&world, Some(1)).unwrap();
    let domain = Case::parse(&world, text).unwrap().domain().unwrap();
    let layout = Layout::new(LocalMesh::new(&domain, 0, &world, Default::default()), &[]);
    let mut levels = MatrixFreeHierarchy::<f64>::new(
        &runtime,
        &layout,
        0..=REFINEMENTS,
        Precision::Double,
        &mut Progress::silent(&runtime.world),
    )
    .unwrap();
    test(&runtime, &layout, levels.levels.last_chunk_mut().unwrap());
}

/// Random values in the lanes that hold patches.
fn randomize(values: &mut Values<f64>, layout: &Layout, seed: u64) {
    let mut numbers = random_numbers(seed);
    for (sites, group) in values.groups_mut().zip(&layout.groups) {
        for value in sites.iter_mut().flat_map(Site::fields_mut).flat_map(|lanes| &mut lanes.0[..group.patches.len()]) {
            *value = numbers();
        }
    }
}

fn flat(values: &Values<f64>) -> Vec<f64> {
    values.groups().flatten().flat_map(Site::fields).flat_map(|lanes| lanes.0).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Sets the solution of `fine` to the prolongation of that of `coarse`.
fn prolongate(runtime: &Runtime, fine: &mut Level<f64>, coarse: &Level<f64>) {
    fine.solution.groups_mut().for_each(clear);
    fine.ascend(runtime, coarse, 0);
}

proptest! {
    #![proptest_config(crate::testing::seeded(24))]

    #[test]
    fn restriction_is_the_transpose_of_prolongation(text in decomposition(), seed: u64) {
        on_levels(&text, |runtime, layout, [coarse, fine]| {
            randomize(&mut coarse.solution, layout, seed);
            randomize(&mut fine.right_side, layout, !seed);
            fine.descend(runtime, coarse, Guess::Zero, 0);
            prolongate(runtime, fine, coarse);
            let [above, below] = [fine, coarse].map(|level| dot(&flat(&level.solution), &flat(&level.right_side)));
            assert!((above - below).abs() < 1e-10 * (1.0 + above.abs()), "{above} against {below}");
        });
    }

    #[test]
    fn the_operator_is_symmetric(text in decomposition(), seed: u64) {
        on_levels(&text, |runtime, layout, [coarse, fine]| {
            // With no load, a descent without smoothing leaves `-P' K P v`.
            let [(v, image_of_v), (w, image_of_w)] = [seed, !seed].map(|seed| {
                randomize(&mut coarse.solution, layout, seed);
                prolongate(runtime, fine, coarse);
                fine.descend(runtime, coarse, Guess::Current, 0);
                (flat(&coarse.solution), flat(&coarse.right_side))
            });
            let forth = dot(&w, &image_of_v);
            let back = dot(&v, &image_of_w);
            assert!((forth - back).abs() < 1e-10 * dot(&v, &image_of_v).abs(), "{forth} against {back}");
        });
    }

    #[test]
    fn smoothing_keeps_the_mortar_condition(text in decomposition(), seed: u64) {
        on_levels(&text, |runtime, layout, [coarse, fine]| {
            randomize(&mut fine.right_side, layout, seed);
            fine.descend(runtime, coarse, Guess::Zero, 2);
            let Level { operators, exchange, solution, .. } = fine;
            let addresses = &operators.rim.addresses;
            for (group, rim) in addresses.split(&mut exchange.combined).enumerate() {
                addresses.strips(group).read(solution.group(group), rim);
            }
            let before: Vec<f64> = bytemuck::cast_slice(&exchange.combined).to_vec();
            exchange.project(runtime, &operators.rim);
            let after: &[f64] = bytemuck::cast_slice(&exchange.combined);
            assert!(dot(after, after) > 1.0);
            assert!(before.iter().zip(after).all(|(before, after)| (before - after).abs() < 1e-11));
        });
    }
}
