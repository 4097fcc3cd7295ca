//! The assembled and the matrix-free path are two writings of one operator.

use std::sync::Arc;

use faer::Mat;
use faer::linalg::solvers::Solve;
use proptest::prelude::*;

use super::hierarchy::{AssembledHierarchy, Components, Level};
use super::operator::Operator;
use super::sparse::{add_scaled, local_dot};
use crate::case::Case;
use crate::coarse::Precision;
use crate::matrix_free::{EdgeProblem, Layout, MatrixFreeHierarchy, NodalProblem, Problem, Values};
use crate::multigrid::{Guess, Hierarchy};
use crate::parallel::World;
use crate::patches::LocalMesh;
use crate::progress::Progress;
use crate::runtime::Runtime;
use crate::settings::{Prolongation, Smoother};
use crate::testing::{decomposition, joined_meshes, nodal_pair, random_numbers, seeded};

const REFINEMENTS: u32 = 3;
/// The positions of a level's two vectors.
const SOLUTION: usize = 0;
const RIGHT_SIDE: usize = 1;

fn straight_case() -> impl Strategy<Value = Case> {
    decomposition().prop_map(|text| Case::parse(&World::serial(), &text).unwrap())
}

fn edge_case() -> impl Strategy<Value = Case> {
    joined_meshes(Just(("crouzeix-raviart", 1)))
}

/// The hierarchies of both paths, in double precision and with three levels.
struct BothPaths<P: Problem<f64>> {
    matrices: AssembledHierarchy,
    patches: MatrixFreeHierarchy<f64, P::Kernels>,
    layout: Arc<Layout>,
}

impl<P: Problem<f64>> BothPaths<P> {
    /// On matrices, the levels of a high order are the lower orders.
    fn new(case: &Case, prolongation: Prolongation) -> Self {
        let world = World::serial();
        let runtime = Runtime::new(&world, Some(1)).unwrap();
        let domain = case.domain().unwrap();
        let refinements = if domain.pair.is_high_order() { REFINEMENTS - 1 } else { REFINEMENTS };
        let local_mesh = LocalMesh::new(&domain, refinements - 2, &world, Default::default());
        let precision = Precision::Double;
        let components = Components {
            precision,
            laws: None,
            orders: local_mesh.domain.pair.orders_of_a_cycle(),
            smoother: Some(Smoother::Uzawa),
            prolongation,
            levels: 3,
        };
        let progress = &mut Progress::silent(&runtime.world);
        let matrices = AssembledHierarchy::new(&runtime, &local_mesh, refinements, components, progress).unwrap();
        assert_eq!(matrices.levels.len(), 3);
        let layout = Layout::new(local_mesh, &[]);
        let levels = refinements - 2..=refinements;
        Self {
            matrices,
            patches: MatrixFreeHierarchy::new(&runtime, &layout, levels, precision, progress).unwrap(),
            layout,
        }
    }

    /// Each stored value of a level, with its index in the assembled vectors.
    fn copies(&self, level: usize) -> Vec<StoredCopy> {
        let space = &self.matrices.levels[level].space;
        let places = self.patches.cell_places(level);
        let mut copies = Vec::new();
        for (patch, cell) in space.velocity.cells() {
            let seat = self.layout.seat(patch);
            let velocities = space.velocity.of_cell(patch, cell).iter().flat_map(|&node| [2 * node, 2 * node + 1]);
            let pressures =
                space.pressure.of_cell(patch, cell).iter().map(|&node| 2 * space.velocity.count as u32 + node);
            for (index, place) in velocities.chain(pressures).zip(places.of(space.grid.index(cell))) {
                let copy = StoredCopy {
                    group: seat.group,
                    lane: seat.lane,
                    place: place.index as usize,
                    index: index as usize,
                };
                copies.extend(place.is_carried.then_some(copy));
            }
        }
        copies
    }

    /// The sum of all copies of each value, as a right-hand side stands for it.
    fn import_right_side(&mut self, level: usize) -> Vec<f64> {
        let operator = &self.matrices.levels[level].operator;
        let mut vector = operator.zeros();
        for copy in self.copies(level) {
            vector[copy.index] += copy.read(self.patches.vectors(level)[RIGHT_SIDE]);
        }
        operator.fold(&self.matrices.runtime, &mut vector);
        vector
    }

    /// All copies of a value must have the same bits.
    fn import_solution(&mut self, level: usize) -> Vec<f64> {
        let mut vector = vec![None; self.matrices.levels[level].solution.len()];
        for copy in self.copies(level) {
            let value = copy.read(self.patches.vectors(level)[SOLUTION]);
            assert_eq!(*vector[copy.index].get_or_insert(value), value);
        }
        vector.into_iter().map(Option::unwrap).collect()
    }
}

#[derive(Clone, Copy)]
struct StoredCopy {
    group: usize,
    lane: usize,
    place: usize,
    index: usize,
}

impl StoredCopy {
    fn read(self, values: &Values<f64>) -> f64 {
        values.group(self.group)[self.place].get(self.lane)
    }

    fn write(self, values: &mut Values<f64>, value: f64) {
        values.group_mut(self.group)[self.place].set(self.lane, value);
    }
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

fn assert_equal(a: &[f64], b: &[f64]) {
    let size = a.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
    assert!(size > 0.1 && a.len() == b.len());
    a.iter().zip(b).for_each(|(a, b)| assert!((a - b).abs() <= 1e-13 * size, "{a} against {b}"));
}

/// Compares `b - K x` for a random `x` that has the walls' values. So it compares the loads too.
fn assert_residuals_agree<P: Problem<f64>>(case: &Case, seed: u64) {
    let mut both = BothPaths::<P>::new(case, Prolongation::Average);
    let runtime = both.matrices.runtime.clone();
    randomize(&mut both.matrices, 2, seed);
    let walls = both.matrices.pose(2, &case.flow).unwrap().solution;
    let level = &mut both.matrices.levels[2];
    level.operator.residual(&runtime, &level.right_side, &level.solution, &mut level.scratch);
    let expected = level.scratch.clone();
    let expected_norm = level.operator.local_product(&expected, &expected).sqrt();

    let copies = both.copies(2);
    let random = &both.matrices.levels[2].solution;
    let norm = both.patches.residual_of::<P>(2, &case.flow, |values| {
        for copy in copies {
            assert!((copy.read(values) - walls[copy.index]).abs() < 1e-13);
            copy.write(values, walls[copy.index] + random[copy.index]);
        }
    });
    // The patches store their residual scaled.
    let mut residual = both.import_right_side(2);
    let factor = (local_dot(&expected, &expected) / local_dot(&residual, &residual)).sqrt();
    residual.iter_mut().for_each(|value| *value *= factor);
    assert_equal(&expected, &residual);

    // The weights of shared pressures in the norm are kept in single precision.
    let rounding = if case.rules.pair.pressure.is_broken() { 1e-13 } else { 1e-7 };
    assert!((norm - expected_norm).abs() <= rounding * expected_norm, "{norm} against {expected_norm}");
}

fn assert_transfers_agree<P: Problem<f64>>(case: &Case, seed: u64) {
    let mut both = BothPaths::<P>::new(case, Prolongation::Average);
    for level in [1, 2] {
        randomize(&mut both.matrices, level, seed ^ level as u64);
        both.matrices.levels[level].right_side.fill(0.0);
        for copy in both.copies(level) {
            copy.write(both.patches.vectors(level)[SOLUTION], both.matrices.levels[level].solution[copy.index]);
        }
    }
    both.matrices.ascend(2, 0);
    both.patches.ascend(2, 0);
    let prolongated = both.import_solution(2);
    assert_equal(&both.matrices.levels[2].solution, &prolongated);

    both.matrices.descend(2, Guess::Current, 0);
    both.patches.descend(2, Guess::Current, 0);
    let restricted = both.import_right_side(1);
    assert_equal(&both.matrices.levels[1].right_side, &restricted);
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn the_nodal_operators_and_loads_agree(case in joined_meshes(nodal_pair(5)), seed: u64) {
        assert_residuals_agree::<NodalProblem<f64>>(&case, seed);
    }

    #[test]
    fn the_nodal_transfers_agree(case in joined_meshes(nodal_pair(2)), seed: u64) {
        assert_transfers_agree::<NodalProblem<f64>>(&case, seed);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_operators_and_loads_agree(case in edge_case(), seed: u64) {
        assert_residuals_agree::<EdgeProblem<f64>>(&case, seed);
    }

    #[test]
    fn the_transfers_agree(case in edge_case(), seed: u64) {
        assert_transfers_agree::<EdgeProblem<f64>>(&case, seed);
    }

    #[test]
    fn every_restriction_is_the_transpose_of_its_prolongation(case in straight_case(), seed: u64) {
        let mut products = Vec::new();
        for prolongation in [Prolongation::Average, Prolongation::L2, Prolongation::RandomChoice] {
            let matrices = &mut BothPaths::<EdgeProblem<f64>>::new(&case, prolongation).matrices;
            [1, 2].into_iter().for_each(|level| randomize(matrices, level, seed ^ level as u64));
            matrices.descend(2, Guess::Zero, 0);
            matrices.ascend(2, 0);
            let [above, below] = [2, 1].map(|level| local_dot(&matrices.levels[level].solution, &matrices.levels[level].right_side));
            assert!((above - below).abs() < 1e-11 * (1.0 + above.abs()), "{above} against {below}");
            products.push(above);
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
        let mut both = BothPaths::<EdgeProblem<f64>>::new(&case, Prolongation::Average);
        randomize(&mut both.matrices, 0, seed);
        let runtime = both.matrices.runtime.clone();
        let copies = both.copies(0);
        let Level { operator, right_side: load, space, .. } = &both.matrices.levels[0];
        let expected = solve_densely(&runtime, operator, load);

        assert_solves(&runtime, operator, load, &expected, &mut |right_side| {
            // The first copy of an edge takes all of its value.
            let mut vector = right_side.to_vec();
            for copy in &copies {
                copy.write(both.patches.vectors(0)[RIGHT_SIDE], std::mem::take(&mut vector[copy.index]));
            }
            both.patches.solve_coarsest();
            copies.iter().for_each(|copy| vector[copy.index] = copy.read(both.patches.vectors(0)[SOLUTION]));
            vector
        });
        assert_solves(&runtime, operator, load, &expected, &mut |right_side| {
            let mut solution = operator.zeros();
            both.matrices.coarse.solve(&runtime, space, operator, right_side, &mut solution);
            solution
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
