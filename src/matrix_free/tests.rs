//! The algebra of the cycle, on random vectors and random decompositions, in double precision.

use proptest::prelude::*;

use super::crouzeix_raviart::EdgeProblem;
use super::hierarchy::MatrixFreeHierarchy;
use super::kernels::{Kernels, Problem};
use super::layout::Layout;
use super::level::Level;
use super::nodal::NodalProblem;
use super::storage::Values;
use crate::case::Case;
use crate::coarse::Precision;
use crate::multigrid::Guess;
use crate::parallel::World;
use crate::patches::LocalMesh;
use crate::progress::Progress;
use crate::runtime::Runtime;
use crate::simd::clear;
use crate::testing::{joined_meshes, nodal_pair, random_numbers, seeded};

/// The finest level and the one below it.
struct TwoLevels<'a, K> {
    runtime: &'a Runtime,
    layout: &'a Layout,
    coarse: &'a mut Level<f64, K>,
    fine: &'a mut Level<f64, K>,
}

fn assert_sound_cycle<P: Problem<f64>>(case: &Case, refinements: u32, seed: u64) {
    let world = World::serial();
    let runtime = Runtime::new(&world, Some(1)).unwrap();
    let layout = Layout::new(LocalMesh::new(&case.domain().unwrap(), 0, &world, Default::default()), &[]);
    let progress = &mut Progress::silent(&runtime.world);
    let mut hierarchy =
        MatrixFreeHierarchy::<f64, P::Kernels>::new(&runtime, &layout, 0..=refinements, Precision::Double, progress)
            .unwrap();
    let [coarse, fine] = hierarchy.levels.last_chunk_mut().unwrap();
    let mut levels = TwoLevels { runtime: &runtime, layout: &layout, coarse, fine };
    levels.assert_restriction_is_the_transpose_of_prolongation(seed);
    levels.assert_smoothing_keeps_the_constraints(seed);
    levels.assert_the_operator_is_symmetric(seed);
}

/// Random values in the lanes that hold patches.
fn randomize(values: &mut Values<f64>, layout: &Layout, seed: u64) {
    let mut numbers = random_numbers(seed);
    for (values, group) in values.groups_mut().zip(&layout.groups) {
        values.iter_mut().for_each(|lanes| lanes.0[..group.patches.len()].fill_with(&mut numbers));
    }
}

fn flat(values: &Values<f64>) -> Vec<f64> {
    bytemuck::cast_slice(values.all()).to_vec()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl<K: Kernels<f64>> TwoLevels<'_, K> {
    /// Sets the fine solution to the prolongation of the coarse one.
    fn prolongate(&mut self) {
        clear(self.fine.solution.all_mut());
        self.fine.ascend(self.runtime, self.coarse, 0);
    }

    fn assert_restriction_is_the_transpose_of_prolongation(&mut self, seed: u64) {
        randomize(&mut self.coarse.solution, self.layout, seed);
        randomize(&mut self.fine.right_side, self.layout, !seed);
        self.fine.descend(self.runtime, self.coarse, Guess::Zero, 0);
        self.prolongate();
        let [above, below] =
            [&self.fine, &self.coarse].map(|level| dot(&flat(&level.solution), &flat(&level.right_side)));
        assert!((above - below).abs() < 1e-10 * (1.0 + above.abs()), "{above} against {below}");
    }

    fn assert_smoothing_keeps_the_constraints(&mut self, seed: u64) {
        randomize(&mut self.fine.right_side, self.layout, seed);
        self.fine.descend(self.runtime, self.coarse, Guess::Zero, 2);
        let Level { kernels, exchange, solution, .. } = self.fine;
        for (group, rim) in kernels.rim().addresses.split(&mut exchange.combined).enumerate() {
            kernels.read_rim(group, solution.group(group), rim);
        }
        let before: Vec<f64> = bytemuck::cast_slice(&exchange.combined).to_vec();
        exchange.project(self.runtime, kernels.rim());
        let after: &[f64] = bytemuck::cast_slice(&exchange.combined);
        assert!(dot(after, after) > 1.0);
        assert!(before.iter().zip(after).all(|(before, after)| (before - after).abs() < 1e-11));
    }

    fn assert_the_operator_is_symmetric(&mut self, seed: u64) {
        // With no load, a descent without smoothing leaves `-P' K P v`.
        clear(self.fine.right_side.all_mut());
        let [(v, image_of_v), (w, image_of_w)] = [seed, !seed].map(|seed| {
            randomize(&mut self.coarse.solution, self.layout, seed);
            self.prolongate();
            self.fine.descend(self.runtime, self.coarse, Guess::Current, 0);
            (flat(&self.coarse.solution), flat(&self.coarse.right_side))
        });
        let forth = dot(&w, &image_of_v);
        let back = dot(&v, &image_of_w);
        assert!((forth - back).abs() < 1e-10 * dot(&v, &image_of_v).abs(), "{forth} against {back}");
    }
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn the_cycle_of_crouzeix_raviart_is_sound(case in joined_meshes(Just(("crouzeix-raviart", 1))), seed: u64) {
        assert_sound_cycle::<EdgeProblem<f64>>(&case, 3, seed);
    }

    #[test]
    fn the_nodal_cycle_is_sound(case in joined_meshes(nodal_pair(5)), seed: u64) {
        assert_sound_cycle::<NodalProblem<f64>>(&case, 2, seed);
    }
}
