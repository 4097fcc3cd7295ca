//! The assembled and the matrix-free path are two writings of one operator.

use faer::Mat;
use faer::linalg::solvers::Solve;
use proptest::prelude::*;

use super::hierarchy::{AssembledHierarchy, Components, Level};
use super::operator::Operator;
use super::space::Space;
use super::sparse::{add_scaled, local_dot};
use crate::case::Case;
use crate::coarse::Precision;
use crate::matrix_free::{INVERTED, Lattice, Layout, MatrixFreeHierarchy, Site, UPRIGHT};
use crate::multigrid::{Guess, Hierarchy};
use crate::parallel::World;
use crate::patches::LocalMesh;
use crate::progress::Progress;
use crate::runtime::Runtime;
use crate::settings::{Prolongation, Smoother};
use crate::testing::{decomposition, random_numbers, rotor_in_stator, seeded};

const REFINEMENTS: u32 = 3;

fn straight_case() -> impl Strategy<Value = Case> {
    decomposition().prop_map(|text| Case::parse(&World::serial(), &text).unwrap())
}

fn any_case() -> impl Strategy<Value = Case> {
    prop_oneof![3 => straight_case(), 1 => rotor_in_stator().prop_map(|case| case.build(&World::serial()).unwrap())]
}

/// Runs a test on the hierarchies of both paths, which are in double precision and have three levels.
fn on_both_paths(
    case: &Case,
    prolongation: Prolongation,
    test: impl FnOnce(&mut AssembledHierarchy, &mut MatrixFreeHierarchy<f64>, &Layout),
) {
    let world = World::serial();
    let runtime = Runtime::new(&world, Some(1)).unwrap();
    let domain = case.domain().unwrap();
    let local_mesh = LocalMesh::new(&domain, REFINEMENTS - 2, &world, Default::default());
    let components = Components { precision: Precision::Double, smoother: Smoother::Uzawa, prolongation, levels: 3 };
    let progress = &mut Progress::silent(&runtime.world);
    let mut matrices = AssembledHierarchy::new(&runtime, &local_mesh, REFINEMENTS, components, progress).unwrap();
    assert_eq!(matrices.levels.len(), 3);
    let layout = Layout::new(local_mesh, &[]);
    test(
        &mut matrices,
        &mut MatrixFreeHierarchy::new(&runtime, &layout, REFINEMENTS - 2..=REFINEMENTS, Precision::Double, progress)
            .unwrap(),
        &layout,
    );
}

/// Gives a level a random solution and right-hand side.
fn randomize(matrices: &mut AssembledHierarchy, level: usize, seed: u64) {
    let runtime = &*matrices.runtime;
    let level = &mut matrices.levels[level];
    let mut numbers = random_numbers(seed);
    for vector in [&mut level.solution, &mut level.right_side] {
        vector.fill_with(&mut numbers);
        level.operator.fold(runtime, vector);
    }
    level.operator.expand(runtime, &mut level.solution);
}

/// Pairs each value of the patches' storage with its index in a vector: `visit(site, field, lane, index)`.
fn for_each_value(layout: &Layout, space: &Space, mut visit: impl FnMut(usize, usize, usize, usize)) {
    let lattice = Lattice { resolution: space.grid.resolution };
    for (patch, cell) in space.velocity.cells() {
        let seat = layout.seat(patch);
        let site = seat.group * lattice.sites() + lattice.site(cell.at[0], cell.at[1]);
        let pressure = 2 * space.velocity.count + space.pressure.of_cell(patch, cell)[0] as usize;
        visit(site, 6 + if cell.inverted { INVERTED } else { UPRIGHT }, seat.lane, pressure);
        if cell.inverted {
            continue;
        }
        for field in 0..6 {
            visit(site, field, seat.lane, 2 * space.velocity.of_cell(patch, cell)[field / 2] as usize + field % 2);
        }
    }
}

/// A vector from the patches' storage; `combine` takes each copy of a value into it.
fn import(layout: &Layout, space: &Space, sites: &[Site<f64>], combine: impl Fn(&mut f64, f64)) -> Vec<f64> {
    let mut vector = vec![0.0; 2 * space.velocity.count + space.pressure.count];
    for_each_value(layout, space, |site, field, lane, index| {
        combine(&mut vector[index], sites[site].fields()[field].0[lane])
    });
    vector
}

fn export(layout: &Layout, space: &Space, vector: &[f64], sites: &mut [Site<f64>]) {
    for_each_value(layout, space, |site, field, lane, index| sites[site].fields_mut()[field].0[lane] = vector[index]);
}

fn assert_equal(a: &[f64], b: &[f64]) {
    let size = a.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
    assert!(size > 0.1 && a.len() == b.len());
    a.iter().zip(b).for_each(|(a, b)| assert!((a - b).abs() <= 1e-13 * size, "{a} against {b}"));
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_operators_agree(case in any_case(), seed: u64) {
        on_both_paths(&case, Prolongation::Average, |matrices, patches, layout| {
            randomize(matrices, 2, seed);
            let runtime = &*matrices.runtime;
            let level = &mut matrices.levels[2];
            level.operator.residual(runtime, &level.operator.zeros(), &level.solution, &mut level.scratch);

            let norm = patches.residual_of(2, &case.flow, |sites| export(layout, &level.space, &level.solution, sites));
            // The patches store their residual scaled.
            let mut residual = import(layout, &level.space, patches.vectors(2)[1], |sum, part| *sum += part);
            let factor = (local_dot(&level.scratch, &level.scratch) / local_dot(&residual, &residual)).sqrt();
            residual.iter_mut().for_each(|value| *value *= factor);
            assert_equal(&level.scratch, &residual);

            assert_equal(&[level.operator.local_product(&level.scratch, &level.scratch).sqrt()], &[norm]);
        });
    }

    #[test]
    fn the_transfers_agree(case in any_case(), seed: u64) {
        on_both_paths(&case, Prolongation::Average, |matrices, patches, layout| {
            for level in [1, 2] {
                randomize(matrices, level, seed ^ level as u64);
                matrices.levels[level].right_side.fill(0.0);
                export(layout, &matrices.levels[level].space, &matrices.levels[level].solution, patches.vectors(level)[0]);
            }
            matrices.ascend(2, 0);
            patches.ascend(2, 0);
            let fine = &matrices.levels[2];
            assert_equal(&fine.solution, &import(layout, &fine.space, patches.vectors(2)[0], |value, copy| *value = copy));

            matrices.descend(2, Guess::Current, 0);
            patches.descend(2, Guess::Current, 0);
            let coarse = &matrices.levels[1];
            let mut restricted = import(layout, &coarse.space, patches.vectors(1)[1], |sum, part| *sum += part);
            coarse.operator.fold(&matrices.runtime, &mut restricted);
            assert_equal(&coarse.right_side, &restricted);
        });
    }

    #[test]
    fn every_restriction_is_the_transpose_of_its_prolongation(case in straight_case(), seed: u64) {
        let mut products = Vec::new();
        for prolongation in [Prolongation::Average, Prolongation::L2, Prolongation::RandomChoice] {
            on_both_paths(&case, prolongation, |matrices, _, _| {
                [1, 2].into_iter().for_each(|level| randomize(matrices, level, seed ^ level as u64));
                matrices.descend(2, Guess::Zero, 0);
                matrices.ascend(2, 0);
                let [above, below] = [2, 1].map(|level| local_dot(&matrices.levels[level].solution, &matrices.levels[level].right_side));
                assert!((above - below).abs() < 1e-11 * (1.0 + above.abs()), "{above} against {below}");
                products.push(above);
            });
        }
        // Within a rectangle all cells have one area, and then the L2 projection is the average.
        prop_assert!((products[1] - products[0]).abs() < 1e-10 && (products[2] - products[0]).abs() > 1e-6);
    }
}

/// Solves with the dense matrix of a level's unknowns, which is found by applying the operator to unit vectors.
fn solve_densely(runtime: &Runtime, operator: &Operator, right_side: &[f64]) -> Vec<f64> {
    let mut indicator = vec![1.0; right_side.len()];
    for node in operator.velocity.fixed() {
        indicator[2 * node..][..2].fill(0.0);
    }
    let unknowns: Vec<usize> = (0..indicator.len()).filter(|&entry| indicator[entry] > 0.0).collect();
    let mut matrix = Mat::zeros(unknowns.len(), unknowns.len());
    let mut image = operator.zeros();
    for (column, &entry) in unknowns.iter().enumerate() {
        let mut unit = operator.zeros();
        unit[entry] = 1.0;
        operator.expand(runtime, &mut unit);
        operator.apply(runtime, &unit, &mut image);
        unknowns.iter().enumerate().for_each(|(row, &entry)| matrix[(row, column)] = image[entry]);
    }
    let values = matrix.partial_piv_lu().solve(Mat::from_fn(unknowns.len(), 1, |row, _| right_side[unknowns[row]]));
    let mut solution = operator.zeros();
    unknowns.iter().enumerate().for_each(|(row, &entry)| solution[entry] = values[(row, 0)]);
    operator.expand(runtime, &mut solution);
    solution
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn dissection_agrees_with_a_dense_solve_on_both_paths(case in straight_case(), seed: u64) {
        on_both_paths(&case, Prolongation::Average, |matrices, patches, layout| {
            randomize(matrices, 0, seed);
            let runtime = matrices.runtime.clone();
            let Level { operator, right_side, space, .. } = &matrices.levels[0];
            let load = right_side.clone();
            let expected = solve_densely(&runtime, operator, &load);
            let space = space.clone();

            let mut without_matrices = |right_side: &[f64]| {
                // The first copy of an edge takes all of its value.
                let mut right_side = right_side.to_vec();
                let sites = &mut patches.vectors(0)[1];
                for_each_value(layout, &space, |site, field, lane, index| {
                    sites[site].fields_mut()[field].0[lane] = std::mem::take(&mut right_side[index]);
                });
                patches.solve_coarsest();
                import(layout, &space, patches.vectors(0)[0], |value, copy| *value = copy)
            };
            assert_solves(&runtime, operator, &load, &expected, &mut without_matrices);

            assert_solves(&runtime, operator, &load, &expected, &mut |right_side| {
                let mut solution = operator.zeros();
                matrices.coarse.solve(&runtime, &space, operator, right_side, &mut solution);
                solution
            });
        });
    }
}

/// One solve must be exact for a matrix that is off by rounding. Its error also goes with the condition number, so that
/// is compared after one step of iterative refinement, as the direct method takes it.
fn assert_solves(
    runtime: &Runtime,
    operator: &Operator,
    load: &[f64],
    expected: &[f64],
    solve: &mut dyn FnMut(&[f64]) -> Vec<f64>,
) {
    let largest = |vector: &[f64]| vector.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
    let mut solution = solve(load);
    let mut residual = operator.zeros();
    operator.residual(runtime, load, &solution, &mut residual);
    assert!(largest(&residual) <= 1e-13 * largest(&operator.local_diagonal()) * largest(&solution));
    add_scaled(&mut solution, 1.0, &solve(&residual));
    assert_equal(expected, &solution);
}
