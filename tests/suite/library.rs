//! The library, as a program uses it in one process.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicI32, Ordering};

use mortarflow::{
    Case, CaseBuilder, Error, ErrorKind, Event, Mesh, Options, Report, Solution, Solver, Stage, StopReason, Value,
    World,
};

use crate::support::*;

pub fn one_thread() -> Options {
    let mut options = Options::default();
    options.threads = NonZeroUsize::new(1);
    options
}

/// Two meshes with so many cells across. The flow is Poiseuille's, with the peak `speed`.
pub fn channel([upstream, downstream]: [usize; 2]) -> CaseBuilder {
    Case::builder()
        .subdomain("upstream", Mesh::rectangle([0.0, 1.0], [0.0, 1.0], [upstream; 2]))
        .subdomain("downstream", Mesh::rectangle([1.0, 2.0], [0.0, 1.0], [downstream; 2]))
        .velocity("left", ("4*speed*y*(1-y)", 0))
        .traction("right", (0, 0))
        .set("parameters.speed", 1)
        .set("mesh.refinements", 3)
}

fn solver(case: CaseBuilder) -> Result<Solver, Error> {
    let world = World::serial();
    Solver::new(&world, &case.build(&world)?, &one_thread())
}

fn solve(case: CaseBuilder) -> Solution {
    solver(case).unwrap().solve().unwrap()
}

/// Equal text means equal bits.
pub fn bits(report: &Report) -> String {
    results(&serde_json::from_str(&report.to_json()).unwrap())
}

fn stages(solver: &mut Solver) -> (Vec<Stage>, Solution) {
    let mut stages = Vec::new();
    let solution = solver.solve_with(|event| {
        if let Event::Stage(stage) = event {
            stages.push(stage);
        }
        ControlFlow::Continue(())
    });
    (stages, solution.unwrap())
}

#[track_caller]
fn assert_refused<T>(outcome: Result<T, Error>, kind: ErrorKind, words: &str) {
    let error = outcome.err().expect("it was accepted");
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.to_string().contains(words) && error.to_string().contains("help: "), "{error}");
}

const SQUARE: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

#[test]
fn a_built_case_is_the_case_of_its_text() {
    let world = World::serial();
    let mesh = project_path("tests/meshes/period-41-binary.msh");
    let text = format!(
        "mesh.refinements = 2\nflow = {{ viscosity = 0.1, force = ['1 + y', 0] }}\noutput.probes = [[0.1, 0.1]]\n\
         [[subdomain]]\nname = 'cell'\nfile = {mesh:?}\n[[periodic]]\nwhere = ['x < 1e-9', 'x > 1 - 1e-9']\n"
    );
    let parsed = mortarflow::solve(&world, &Case::parse(&world, &text).unwrap(), &one_thread(), |_| ()).unwrap();
    let built = Case::builder()
        .subdomain("cell", Mesh::file(&mesh))
        .entry("periodic", [("where", ["x < 1e-9", "x > 1 - 1e-9"].into())])
        .set("mesh.refinements", 2)
        .set("flow", Value::table([("viscosity", 0.1.into()), ("force", ("1 + y", 0).into())]))
        .set("output.probes", [[0.1, 0.1]]);
    assert!(parsed.mean_velocity()[0] > 0.0);
    assert_eq!(bits(solve(built).report()), bits(&parsed));
}

#[test]
fn a_mesh_from_memory_is_the_mesh_of_its_file() {
    // A quadrilateral, and two triangles of which one runs clockwise.
    let vertices = [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [0.0, 1.0], [1.1, 1.0], [2.0, 1.0]];
    let cells = [vec![1, 2, 5], vec![1, 4, 5], vec![0, 1, 4, 3]];
    let file = "MeshVersionFormatted 2\nDimension 2\nVertices 6\n0 0 0\n1 0 0\n2 0 0\n0 1 0\n1.1 1 0\n2 1 0\n\
                Triangles 2\n2 3 6 0\n2 5 6 0\nQuadrilaterals 1\n1 2 5 4 0\nEdges 2\n1 4 2\n3 6 1\nEnd\n";
    let folder = Run::text("").beside("channel.mesh", file);
    // The names look like the numbers that the curves would have in the other order.
    let from_memory = Mesh::new(&vertices, &cells, &[("2", &[[0, 3]]), ("1", &[[5, 2]])]);
    let [from_memory, from_file] = [from_memory, Mesh::file(folder.path("channel.mesh"))].map(|mesh| {
        let case = Case::builder().subdomain("channel", mesh).set("mesh.refinements", 3);
        solve(case.velocity("2", ("6*y*(1-y)", 0)).traction("1", (0, 0)))
    });
    assert_near(from_memory.report().boundary("1").unwrap().flux, 1.0, 1e-7);
    assert_eq!(bits(from_memory.report()), bits(from_file.report()));
}

/// Ways to solve, each with a set-up of its own kind.
fn methods() -> [CaseBuilder; 6] {
    let pair = |name| channel([3, 3]).set("mesh.refinements", 2).set("discretization.element", name);
    [
        channel([4, 3]),
        channel([4, 3]).set("solver.method", "direct"),
        channel([4, 3]).set("solver.method", "full-multigrid"),
        channel([4, 3]).set("solver.smoother", "braess-sarazin").set("solver.braess_sarazin.approximation", "ilu"),
        pair("taylor-hood").set("solver.smoother", "vanka"),
        pair("stabilized-p1-p1").set("discretization.two_level", true).set("mesh.refinements", 1),
    ]
}

#[test]
fn a_later_solve_repeats_no_set_up_and_has_the_bits_of_a_new_solver() {
    let changes: [(&str, Value); 4] = [
        ("parameters.speed", 3.into()),
        ("flow.force", ("x*y", "sin(x)").into()),
        ("flow.viscosity", 0.02.into()),
        ("boundary.right.traction", (-2, "y").into()),
    ];
    for mut case in methods() {
        let mut kept = solver(case.clone()).unwrap();
        let (first_stages, first) = stages(&mut kept);
        let first_bits = bits(first.report());
        assert!(first_stages.contains(&Stage::Factorization) && first.report().to_json().contains("\"factorization\""));
        for (key, value) in changes.clone() {
            kept.set(key, value.clone()).unwrap();
            case = case.set(key, value);
            let (stages, solution) = stages(&mut kept);
            assert!(!stages.contains(&Stage::SetUp) && !stages.contains(&Stage::Factorization), "{stages:?}");
            let report = solution.report();
            assert!(
                !report.to_json().contains("\"factorization\"") && !report.to_json().contains("\"phase\": \"levels\"")
            );
            assert!(report.converged() && bits(report) != first_bits);
            assert_eq!(bits(report), bits(solve(case.clone()).report()), "{key}");
        }
    }
}

#[test]
fn a_function_stands_for_its_formula() {
    for case in methods() {
        let by_formulas = case
            .clone()
            .set("flow.force", ("x*y", "x - y"))
            .set("flow.divergence", "x*x")
            .set("boundary.left.velocity", ("y*(1-y)", 0))
            .set("boundary.right.traction", ("1 + y", "y*y"));
        let by_functions = case
            .set("flow.force", ("x*y", Value::function(|x, y| x - y)))
            .set("flow.divergence", Value::function(|x, _| x * x))
            .set("boundary.left.velocity", (Value::function(|_, y| y * (1.0 - y)), 0))
            .set("boundary.right.traction", [Value::function(|_, y| 1.0 + y), Value::function(|_, y| y * y)]);
        assert_eq!(bits(solve(by_functions).report()), bits(solve(by_formulas).report()));
    }
}

#[test]
fn a_solution_outlives_its_solver_and_has_the_exact_flow_everywhere() {
    let exact = |[x, y]: [f64; 2]| [x + 2.0 * y, 3.0 * x - y];
    for (pair, cells) in [("crouzeix-raviart", 3), ("rannacher-turek", 3), ("taylor-hood", 4), ("q2-p1", 4)] {
        let case = Case::builder()
            .subdomain("left", Mesh::rectangle([0.0, 1.0], [0.0, 1.0], [4, 4]))
            .subdomain("right", Mesh::rectangle([1.0, 3.0], [0.0, 1.0], [2 * cells, cells]))
            .set("exact.velocity", ("x + 2*y", "3*x - y"))
            .set("exact.pressure", 0)
            .set("discretization.element", pair)
            .set("mesh.refinements", 1)
            .set("solver.tolerance", 1e-12);
        let solution = solve(case);
        assert!(solution.report().errors().unwrap().velocity_h1 < 1e-9);

        let points = [[0.3, 0.7], [1.0, 0.41], [3.0, 1.0], [3.1, 0.5], [f64::NAN, 0.5], [1e300, f64::INFINITY]];
        let mut samples = solution.sample(&points).unwrap();
        assert_eq!(samples.split_off(3), [None; 3]);
        let mut samples: Vec<_> = samples.into_iter().map(Option::unwrap).collect();
        let mut area_of_right = 0.0;
        for cell in solution.local_cells() {
            assert_eq!(cell.subdomain, if cell.center.point[0] < 1.0 { "left" } else { "right" });
            if cell.subdomain == "right" {
                area_of_right += cell.area;
            }
            samples.extend(cell.corners.into_iter().chain([cell.center]));
        }
        assert_near(area_of_right, 2.0, 1e-12);
        assert_eq!(solution.local_cells().count() as f64, solution.report().number(&["cells"]).unwrap());
        for sample in samples {
            let [x, y] = sample.point;
            (0..2).for_each(|axis| assert_near(sample.velocity[axis], exact(sample.point)[axis], 1e-9));
            assert_near(sample.pressure, 0.0, 1e-8);
            // The stream function is exact at vertices, and linear between them.
            assert_near(sample.stream_function.unwrap(), x * y + y * y - 1.5 * x * x, 0.02);
        }
    }
}

#[test]
fn typed_results_are_those_of_the_json() {
    let solution = solve(channel([4, 3]).set("mesh.refinements", 4));
    let report = solution.report();
    let number = |path: &[&str]| report.number(path).unwrap();
    assert_eq!(report.stop_reason(), StopReason::Tolerance);
    assert_eq!(report.residuals().len(), report.iterations() + 1);
    assert_eq!(report.unknowns() as f64, number(&["unknowns"]));
    assert_eq!(report.mean_velocity(), ["0", "1"].map(|axis| number(&["mean_velocity", axis])));
    assert!(report.errors().is_none() && report.warnings().is_empty() && report.boundary("top").is_none());
    // The shear stress is 4 on two walls of length 2.
    let walls = report.boundary("default-wall").unwrap();
    let extrapolated = walls.extrapolated.unwrap();
    assert_eq!(walls.force[0], number(&["boundaries", "default-wall", "force", "0"]));
    assert_near(extrapolated.force[0], 16.0, extrapolated.error);
    assert!(extrapolated.error < 0.02);
}

#[test]
fn a_solution_writes_what_the_command_does() {
    let folder = tempfile::tempdir().unwrap();
    let case =
        channel([4, 3]).set("output.lines", [Value::table([("from", (0, 0.5).into()), ("to", (2, 0.5).into())])]);
    let world = World::serial();
    let mut options = one_thread();
    options.output = Some(folder.path().join("at-once"));
    let solution = Solver::new(&world, &case.build(&world).unwrap(), &options).unwrap().solve().unwrap();
    solution.write(folder.path().join("later")).unwrap();
    let [at_once, later] =
        ["at-once", "later"].map(|name| Vec::from_iter(files(&folder.path().join(name)).into_values()));
    assert!(at_once.len() == 7 && at_once == later);
    assert_refused(solution.write(folder.path().join("later/report.json")), ErrorKind::Output, "report.json");
}

#[test]
fn events_follow_the_stages_and_the_residuals() {
    let mut solver = solver(channel([4, 3])).unwrap();
    let mut residuals = Vec::new();
    let mut levels = Vec::new();
    let solution = solver.solve_with(|event| {
        match event {
            Event::Iteration { count, residual, goal, .. } => {
                assert_eq!((count, goal), (residuals.len(), 1e-8));
                residuals.push(residual);
            }
            Event::CoarseLevel { done, total, .. } => levels.push([done, total]),
            _ => {}
        }
        ControlFlow::Continue(())
    });
    assert_eq!(solution.unwrap().report().residuals(), residuals);
    assert_eq!(levels, [[1, 3], [2, 3], [3, 3]]);
    assert_eq!(stages(&mut solver).0, [Stage::Load, Stage::CoarseStart, Stage::Iteration, Stage::Measures]);
}

#[test]
fn a_solve_can_be_cancelled_at_any_event_and_made_again() {
    for case in [&methods()[0], &methods()[5]] {
        let expected = bits(solve(case.clone()).report());
        for last_event in 0.. {
            let mut solver = solver(case.clone()).unwrap();
            let mut events = 0..last_event;
            let outcome =
                solver.solve_with(|_| events.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(())));
            if outcome.is_ok() {
                assert!(last_event > 15);
                break;
            }
            assert_refused(outcome, ErrorKind::Cancelled, "cancelled");
            assert_eq!(bits(solver.solve().unwrap().report()), expected);
        }
    }
}

#[test]
fn only_data_can_be_changed_and_a_refusal_changes_nothing() {
    let case = channel([4, 3]).set("parameters.n", 3).set("parameters.m", "n").set("mesh.refinements", "m");
    let mut solver = solver(case.clone()).unwrap();
    let refusals: [(&str, Value, &str); 11] = [
        ("mesh.refinements", 4.into(), "belongs to the set-up"),
        ("solver.smoother", "vanka".into(), "belongs to the set-up"),
        ("boundary.left.on", "top".into(), "belongs to the set-up"),
        ("parameters.n", 2.into(), "`mesh.refinements` depends on it"),
        ("parameters.sped", 2.into(), "did you mean `speed`"),
        ("boundary.left.traction", (0, 0).into(), "another kind of condition"),
        ("boundary.lift.velocity", (0, 0).into(), "did you mean `left`"),
        ("flow.forse", (0, 0).into(), "did you mean `force`"),
        ("flow.force", ("x +", 0).into(), "`flow.force`"),
        ("flow.viscosity", Value::function(|x, _| x), "the kind of the equations"),
        ("flow..force", 0.into(), "is no key"),
    ];
    for (key, value, words) in refusals {
        assert_refused(solver.set(key, value), ErrorKind::InvalidCase, words);
    }
    assert_eq!(bits(solver.solve().unwrap().report()), bits(solve(case).report()));
}

#[test]
fn new_data_are_checked_at_each_solve_and_the_solver_survives() {
    let closed = Case::builder().subdomain("box", Mesh::rectangle([0.0, 1.0], [0.0, 1.0], [4, 4]));
    let mut solver =
        solver(closed.velocity("left", (0, 0)).velocity("right", (0, 0)).set("mesh.refinements", 2)).unwrap();
    solver.set("boundary.left.velocity", ("y*(1-y)", 0)).unwrap();
    assert_refused(solver.solve(), ErrorKind::InvalidCase, "is closed");

    let peak = Arc::new(AtomicI32::new(1));
    let read = peak.clone();
    let outflow = Value::function(move |_, y| f64::from(read.load(Ordering::Relaxed)) * y * (1.0 - y));
    solver.set("boundary.right.velocity", (outflow, 0)).unwrap();
    assert_near(solver.solve().unwrap().report().boundary("right").unwrap().flux, 1.0 / 6.0, 1e-12);
    peak.store(2, Ordering::Relaxed);
    assert_refused(solver.solve(), ErrorKind::InvalidCase, "is closed");
    peak.store(1, Ordering::Relaxed);

    // The first check does not sample this line, but the load does.
    solver.set("flow.force", (Value::function(|x, _| 1.0 / (x - 0.5)), 0)).unwrap();
    assert_refused(solver.solve(), ErrorKind::InvalidCase, "the function gives inf");
    solver.set("flow.force", (0, 0)).unwrap();
    assert!(solver.solve().unwrap().report().converged());
}

#[test]
fn errors_have_their_kinds() {
    let of_mesh = |mesh| solver(Case::builder().subdomain("mine", mesh));
    let invalid_meshes = [
        (Mesh::new(&SQUARE, &[[0, 1, 4]], &[]), "element 0 uses vertex 4"),
        (Mesh::new(&SQUARE, &[[0, 1]], &[]), "element 0 has 2 corners"),
        (Mesh::new(&SQUARE, &[[0, 1, 2, 3, 0]], &[]), "element 0 has 5 corners"),
        (Mesh::new(&SQUARE, &[[0, 1, 1]], &[]), "has no area"),
        (Mesh::new(&SQUARE, &[[0, 1, 2], [0, 1, 3]], &[]), "elements 0 and 1 overlap"),
        (Mesh::new::<[usize; 3]>(&SQUARE, &[], &[]), "no cells"),
        (Mesh::new(&[[0.0, 0.0], [1.0, f64::NAN], [0.0, 1.0]], &[[0, 1, 2]], &[]), "node 1"),
        (Mesh::new(&SQUARE, &[[0, 1, 2, 3]], &[("inlet", &[[0, 2]])]), "[0, 2] of the curve `inlet`"),
        (Mesh::new(&SQUARE, &[[0, 1, 2, 3]], &[("inlet", &[[0, usize::MAX]])]), "of the curve `inlet`"),
        (Mesh::new(&SQUARE, &[[0, 1, 2, 3]], &[("inlet", &[])]), "entry \"mine\""),
    ];
    for (mesh, words) in invalid_meshes {
        assert_refused(of_mesh(mesh), ErrorKind::InvalidMesh, words);
    }
    assert_refused(of_mesh(Mesh::file(project_path("Cargo.toml"))), ErrorKind::InvalidMesh, "is no mesh");
    assert_refused(of_mesh(Mesh::file("missing.msh")), ErrorKind::UnreadableFile, "missing.msh");
    let overlapping = channel([4, 3]).subdomain("third", Mesh::new(&SQUARE, &[[0, 1, 2]], &[]));
    assert_refused(solver(overlapping), ErrorKind::InvalidMesh, "overlap");
    assert_refused(solver(channel([4, 3]).set("mesh.refinements", 25)), ErrorKind::TooLarge, "at most");

    let exact = Value::table([("velocity", (Value::function(|_, y| y), 0).into()), ("pressure", 0.into())]);
    let invalid_cases = [
        (Case::builder(), "no subdomain"),
        (channel([4, 3]).velocity("lid", (1, 0)), "entry \"lid\""),
        (channel([4, 3]).velocity("top", 1), "a list of two"),
        (channel([4, 3]).set("mesh.refinments", 1), "did you mean `refinements`"),
        (channel([4, 3]).entry("mesh", []), "no list of tables"),
        (channel([4, 3]).set("exact", exact), "a function is not allowed"),
    ];
    for (case, words) in invalid_cases {
        assert_refused(solver(case), ErrorKind::InvalidCase, words);
    }
}
