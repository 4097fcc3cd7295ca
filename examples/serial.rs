//! Ten flows through a channel on one set-up, with meshes from memory. Run it with
//!
//! ```text
//! cargo run --release --example serial
//! ```
//!
//! With the inflow `4 peak y (1 - y)` and the force `(push, 0)`, the flow is Poiseuille's, and the pressure is
//! `(8 peak - push) (2 - x)`. The example checks its samples against that.

use std::ops::ControlFlow;

use mortarflow::{Case, Error, Event, Mesh, Options, Solver, Stage, Value, World};

/// The unit square from `x = left` on, as `n` by `n` pairs of triangles, with its two upright sides named.
fn square(left: f64, n: usize, [left_name, right_name]: [&str; 2]) -> Mesh {
    let vertex = |i: usize, j: usize| j * (n + 1) + i;
    let mut vertices = Vec::new();
    let mut triangles = Vec::new();
    for j in 0..=n {
        for i in 0..=n {
            vertices.push([left + i as f64 / n as f64, j as f64 / n as f64]);
            if i < n && j < n {
                triangles.push([vertex(i, j), vertex(i + 1, j), vertex(i + 1, j + 1)]);
                triangles.push([vertex(i, j), vertex(i + 1, j + 1), vertex(i, j + 1)]);
            }
        }
    }
    let side = |i: usize| -> Vec<[usize; 2]> { (0..n).map(|j| [vertex(i, j), vertex(i, j + 1)]).collect() };
    Mesh::new(&vertices, &triangles, &[(left_name, &side(0)), (right_name, &side(n))])
}

fn main() -> Result<(), Error> {
    let world = World::serial();
    // The two meshes do not match along the seam, so a mortar joins them.
    let case = Case::builder()
        .subdomain("upstream", square(0.0, 4, ["inlet", "seam"]))
        .subdomain("downstream", square(1.0, 3, ["seam", "outlet"]))
        .velocity("inlet", (0, 0))
        .traction("outlet", (0, 0))
        .set("mesh.refinements", 5)
        .build(&world)?;
    let mut solver = Solver::new(&world, &case, &Options::default())?;

    let mut factorizations = 0;
    println!("peak  push  iterations  outflow  velocity at (1.5, 0.5)  pressure at (0.5, 0.5)");
    for load in 1..=10 {
        let peak = f64::from(load);
        let push = -2.0 * peak * peak;
        solver.set("boundary.inlet.velocity", (Value::function(move |_, y| 4.0 * peak * y * (1.0 - y)), 0))?;
        solver.set("flow.force", (push, 0))?;
        let solution = solver.solve_with(|event| {
            if event == Event::Stage(Stage::Factorization) {
                factorizations += 1;
            }
            ControlFlow::Continue(())
        })?;

        let report = solution.report();
        let outflow = report.boundary("outlet").expect("the case names it").flux;
        let [Some(downstream), Some(upstream)] = solution.sample(&[[1.5, 0.5], [0.5, 0.5]])?[..] else {
            panic!("both points lie in the channel");
        };
        let velocity = downstream.velocity[0];
        let pressure = upstream.pressure;
        println!("{peak:4} {push:5} {:11} {outflow:8.5} {velocity:23.5} {pressure:23.5}", report.iterations());

        assert!(report.converged());
        assert!((outflow / (2.0 / 3.0 * peak) - 1.0).abs() < 1e-6);
        assert!((velocity / peak - 1.0).abs() < 1e-3);
        assert!((pressure / (1.5 * (8.0 * peak - push)) - 1.0).abs() < 1e-3);
    }
    println!("factorisations: {factorizations}");
    assert_eq!(factorizations, 1);
    Ok(())
}
