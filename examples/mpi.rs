//! Two different cases at once, on the two halves of a program's own MPI job. Run it with
//!
//! ```text
//! cargo build --release --example mpi
//! mpirun -n 4 target/release/examples/mpi
//! ```
//!
//! The program starts MPI, splits its communicator, and goes on using MPI after the solves.

use std::process::ExitCode;

use mortarflow::mpi::collective::SystemOperation;
use mortarflow::mpi::topology::Color;
use mortarflow::mpi::traits::{Communicator, CommunicatorCollectives};
use mortarflow::mpi::{self, Threading};
use mortarflow::{Case, CaseBuilder, Error, Mesh, Options, Solver, World};

/// A flow, and the known x velocity at one point of it.
struct Problem {
    name: &'static str,
    case: CaseBuilder,
    point: [f64; 2],
    known_velocity: f64,
}

fn channel() -> Problem {
    let case = Case::builder()
        .subdomain("upstream", Mesh::rectangle([0.0, 1.0], [0.0, 1.0], [4, 4]))
        .subdomain("downstream", Mesh::rectangle([1.0, 2.0], [0.0, 1.0], [3, 3]))
        .velocity("left", ("4*y*(1-y)", 0))
        .traction("right", (0, 0));
    Problem { name: "channel", case, point: [1.5, 0.25], known_velocity: 0.75 }
}

fn cavity() -> Problem {
    let case = Case::builder()
        .subdomain("lower", Mesh::rectangle([0.0, 1.0], [0.0, 0.6], [5, 3]))
        .subdomain("upper", Mesh::rectangle([0.0, 1.0], [0.6, 1.0], [7, 3]))
        .velocity("top", (1, 0));
    Problem { name: "cavity", case, point: [0.5, 0.5], known_velocity: -0.205_192 }
}

/// Returns the relative error of the velocity at the problem's point.
fn solve(world: &World, problem: Problem) -> Result<f64, Error> {
    let case = problem.case.set("mesh.refinements", 5).build(world)?;
    let solution = Solver::new(world, &case, &Options::default())?.solve()?;
    // All ranks of the world take part in a sample, and all get it.
    let velocity = solution.sample(&[problem.point])?[0].expect("the point lies in the fluid").velocity[0];
    println!(
        "{}, rank {} of {}: {} cells, u = {velocity:.5} at {:?}",
        problem.name,
        world.rank(),
        world.size(),
        solution.local_cells().count(),
        problem.point
    );
    Ok((velocity / problem.known_velocity - 1.0).abs())
}

fn main() -> ExitCode {
    let (universe, _) = mpi::initialize_with_threading(Threading::Funneled).expect("MPI starts only here");
    let all = universe.world();
    if all.size() < 2 {
        eprintln!("start this example with mpirun, on two ranks or more");
        return ExitCode::FAILURE;
    }
    let is_first_half = all.rank() < all.size() / 2;
    let half = all.split_by_color(Color::with_value(is_first_half.into())).expect("every rank has a colour");

    let world = World::from_communicator(&half);
    let problem = if is_first_half { channel() } else { cavity() };
    // An error reaches every rank of its half, so those ranks go on together.
    let error = solve(&world, problem).unwrap_or_else(|error| {
        if world.is_root() {
            eprintln!("error: {error}");
        }
        f64::INFINITY
    });

    let mut largest_error = 0.0;
    all.all_reduce_into(&error, &mut largest_error, SystemOperation::max());
    if all.rank() == 0 {
        println!("largest relative error of the two halves: {largest_error:.1e}");
    }
    if largest_error < 1e-3 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
