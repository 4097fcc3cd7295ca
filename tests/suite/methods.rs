//! Every smoother, prolongation and cycle solves the same equations.

use serde_json::{Value, json};

use crate::support::*;

const TOLERANCE: f64 = 1e-12;
/// The errors are some ten thousand times smaller than the solution, to which the tolerance is relative.
const AGREEMENT: f64 = 1e-8;

/// A reference case, with its solution by the default method.
struct Baseline {
    name: &'static str,
    refinements: u64,
    report: Value,
}

impl Baseline {
    fn new(name: &'static str, refinements: u64) -> Self {
        let report = Self::run(name, refinements).report();
        Self { name, refinements, report }
    }

    fn run(name: &str, refinements: u64) -> Run {
        Run::reference(name).refined(refinements).set("solver.tolerance", TOLERANCE)
    }

    /// Solves with other settings. Where the independent solver has this level, it is compared too.
    fn assert_reached(&self, settings: impl FnOnce(Run) -> Run) -> Value {
        let report = settings(Self::run(self.name, self.refinements)).report();
        assert_same_solution(&report, &self.report, AGREEMENT);
        let expected: Value = serde_json::from_str(include_str!("../cases/expected.json")).unwrap();
        for row in expected[self.name].as_array().unwrap() {
            if row["refinements"] == self.refinements {
                assert_reference_row(&report, row);
            }
        }
        report
    }

    fn assert_reached_by(&self, smoother: &str, prolongations: &[&str], ranks: usize) {
        for prolongation in prolongations {
            println!("{}, {prolongation}, {ranks} ranks", self.name);
            self.assert_reached(|run| run.smoother(smoother).set("solver.prolongation", prolongation).ranks(ranks));
        }
    }
}

/// Where cell sizes differ it takes hundreds of steps a cycle, so only a sample of its combinations runs.
fn assert_verfurths_smoother_agrees(refinements: u64) {
    Baseline::new("two-subdomains", refinements).assert_reached_by("verfurth", &["average", "l2"], 1);
    Baseline::new("cross-point", refinements).assert_reached_by("verfurth", &["random-choice"], 3);
}

fn every_prolongation_agrees(smoother: &str) {
    if smoother == "verfurth" {
        return assert_verfurths_smoother_agrees(2);
    }
    Baseline::new("two-subdomains", 2).assert_reached_by(smoother, &PROLONGATIONS, 1);
    Baseline::new("cross-point", 2).assert_reached_by(smoother, &["l2"], 3);
    Baseline::new("unstructured", 2).assert_reached_by(smoother, &["random-choice"], 1);
}
every_smoother!(tests: every_prolongation_agrees);

/// No rule integrates these data exactly, so the two paths agree only if they use the same rules.
const ROUGH_DATA: &str = "
    flow = { viscosity = 0.7, force = ['sin(5*x + y)', 'exp(x - 2*y)'], divergence = 'cos(3*x) * sin(4*y)' }
    exact = { velocity = ['sin(2*x) * exp(y)', 'x * cos(3*y)'], pressure = 'cos(x + 2*y)' }
    output.probes = [[0.13, 0.27], [0.5, 0.41], [0.88, 0.79]]
    boundary = [
        { on = 'left', velocity = ['exp(y) * sin(3*y)', 'cos(2*y)'] },
        { on = 'right', traction = ['sin(4*y)', 'exp(-y)'] },
    ]
";

fn assert_both_paths_agree(run: impl Fn() -> Run) {
    let run = || run().refined(2).set("solver.tolerance", 1e-13);
    let matrix_free = run().report();
    assert_eq!(matrix_free["solver"]["smoother"], "uzawa");
    for assembled in [run().set("solver.prolongation", "l2"), run().smoother("lines"), run().smoother("vanka").ranks(3)]
    {
        assert_same_solution(&assembled.report(), &matrix_free, 1e-9);
    }
}

fn with_rough_data() -> Run {
    let halves = rectangle("a", [0.0, 0.5], [0.0, 1.0], [2, 4]) + &rectangle("b", [0.5, 1.0], [0.0, 1.0], [3, 5]);
    Run::text(format!("{ROUGH_DATA}{halves}"))
}

#[test]
fn both_paths_give_the_same_discrete_solution() {
    assert_both_paths_agree(with_rough_data);
}

#[test]
fn both_paths_balance_a_closed_region_alike() {
    // The walls follow the exact velocity, and this is its divergence. The balance holds only before quadrature.
    let closed = || with_rough_data().set("boundary", "[]").set("flow.divergence", "2*cos(2*x)*exp(y) - 3*x*sin(3*y)");
    assert_both_paths_agree(closed);
}

#[test]
fn both_paths_take_walls_and_tractions_alike() {
    assert_both_paths_agree(|| with_rough_data().set("flow.force", "[0, 0]").set("flow.divergence", 0));
}

fn assert_cycles_and_level_counts_agree(ranks: usize) {
    let baseline = Baseline::new("t-junction", 3);
    for smoother in ["uzawa", "ssor"] {
        for (key, value) in [("cycle", json!("V")), ("cycle", json!("F")), ("levels", json!(2)), ("levels", json!(1))] {
            let report = baseline
                .assert_reached(|run| run.smoother(smoother).set(&format!("solver.{key}"), &value).ranks(ranks));
            assert_eq!(report["solver"][key], value);
        }
    }
}

#[test]
fn cycles_and_level_counts_agree_on_both_paths() {
    assert_cycles_and_level_counts_agree(1);
}

#[test]
fn the_direct_method_needs_only_a_step_of_refinement() {
    let report = Baseline::new("checkerboard", 3)
        .assert_reached(|run| run.set("solver.method", "direct").set("solver.cycle", "V").ranks(3));
    assert!(number(&report, "iterations") <= 3.0);
    assert!(report["warnings"][0].as_str().unwrap().contains("`solver.cycle` has no effect"));
}

#[test]
fn the_assembled_path_takes_open_outlets() {
    let report = Run::file("configs/cylinder.toml").smoother("ilu").refined(2).ranks(3).tight_report();
    assert_near(number(&report, "boundaries/outlet/flux"), 4.0, 1e-9);
}

fn ranks_may_be_idle(smoother: &str) {
    let run = Run::text(rectangle("tiny", [0.0, 1.0], [0.0, 1.0], [1, 1]) + LINEAR_FLOW).refined(2).ranks(3);
    assert_exact(&run.smoother(smoother).set("solver.start", "zero").tight_report());
}
every_smoother!(tests: ranks_may_be_idle);

fn units_and_threads_change_nothing(smoother: &str) {
    let residual = |viscosity: f64, length: f64, threads| {
        let case = rectangle("a", [0.0, length], [0.0, length], [4, 4])
            + &rectangle("b", [length, 2.0 * length], [0.0, length], [3, 3])
            + "[[boundary]]\non = 'top'\nvelocity = [1, 0]";
        let run = Run::text(case)
            .set("flow.viscosity", viscosity)
            .refined(4)
            .smoother(smoother)
            .set("solver.prolongation", "l2")
            .set("solver.max_iterations", 2)
            .set("solver.start", "zero");
        number(&run.threads(threads).report_with_status(3), "relative_residual")
    };
    assert_near(residual(1e-3, 1000.0, 2) / residual(1.0, 1.0, 1), 1.0, 1e-4);
}
every_smoother!(tests: units_and_threads_change_nothing);

#[test]
fn alpha_defaults_to_the_largest_eigenvalue() {
    // On this grid the eigenvalues of the stiffness matrix crowd up to 12.
    let report = Run::reference("square").smoother("identity").report();
    assert_near(number(&report, "solver/braess_sarazin/alpha"), 11.95, 0.05);
}

#[test]
fn the_diagonal_is_damped_where_alpha_is_open() {
    // Undamped, a step leaves the roughest error as it is.
    let report = Run::reference("square").smoother("diagonal").refined(5).set("solver.start", "zero").report();
    assert_near(number(&report, "solver/braess_sarazin/alpha"), 2.0 / 1.8, 0.01);
    assert!(report["solver"]["smoothing"] == json!([4, 4]) && number(&report, "iterations") <= 15.0, "{report}");
}

#[test]
fn a_method_that_diverges_says_so() {
    let run = || {
        Run::reference("two-subdomains").refined(3).set("solver.krylov", "none").set("solver.start", "zero").ranks(3)
    };
    let too_few_steps = run().smoother("verfurth").set("solver.smoothing", "[1, 1]");
    let too_small_alpha = run().smoother("identity").set("solver.braess_sarazin.alpha", 2);
    for run in [too_few_steps, too_small_alpha] {
        assert_eq!(run.report_with_status(3)["stop_reason"], "diverged");
        assert!(run.command(&["solve"]).stdout.contains("NOT CONVERGED: diverged"));
    }
}

#[test]
fn the_assembled_path_takes_a_force_that_is_infinite_on_a_wall() {
    // The pressure y log(y) - y balances it, so the walls carry its integral, which is -1.
    let run = Run::text(unit_square()).refined(3).set("flow.force", "[0, 'log(y)']").smoother("vanka");
    assert_force(&run.report(), "default-wall", [0.0, -1.0], 2e-3);
}

mod slow {
    use super::*;

    fn every_prolongation_agrees_on_every_case(smoother: &str) {
        if smoother == "verfurth" {
            return assert_verfurths_smoother_agrees(3);
        }
        for name in ["two-subdomains", "cross-point", "unstructured"] {
            let baseline = Baseline::new(name, 3);
            for ranks in [1, 3] {
                baseline.assert_reached_by(smoother, &PROLONGATIONS, ranks);
            }
        }
    }
    every_smoother!(slow tests: every_prolongation_agrees_on_every_case);

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn cycles_and_level_counts_agree_on_two_ranks() {
        assert_cycles_and_level_counts_agree(2);
    }
}
