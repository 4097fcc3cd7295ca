//! The library in a program that has its own MPI. The test starts its own binary under mpirun, as that program.

use std::ffi::OsStr;
use std::ops::ControlFlow;

use mortarflow::mpi;
use mortarflow::mpi::collective::SystemOperation;
use mortarflow::mpi::topology::{Color, SimpleCommunicator};
use mortarflow::mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};
use mortarflow::{Case, ErrorKind, Event, Options, Solution, Solver, Value, World};

use crate::library::{bits, channel, one_thread};
use crate::support::Run;

const IS_RANK: &str = "MORTARFLOW_TEST_IS_RANK";

#[test]
fn parts_of_a_communicator_solve_side_by_side_and_fail_together() {
    if std::env::var_os(IS_RANK).is_some() {
        return be_a_rank();
    }
    let name = "library_on_ranks::parts_of_a_communicator_solve_side_by_side_and_fail_together";
    let run = Run::text("").ranks(5).environment(IS_RANK, "yes");
    let outcome = run.launch(std::env::current_exe().unwrap(), &["--exact", name, "--nocapture"].map(OsStr::new));
    assert_eq!(outcome.status, Some(0), "{}{}", outcome.stdout, outcome.stderr);
    assert_eq!(outcome.stdout.matches("this rank is done").count(), 5, "{}", outcome.stdout);
}

fn be_a_rank() {
    // Without threads, as a program that knows nothing of ours would start it.
    let universe = mpi::initialize().unwrap();
    // A failed assertion would otherwise finalise MPI, and wait for the other ranks.
    let print_message = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        print_message(panic);
        SimpleCommunicator::world().abort(1);
    }));
    let all = universe.world();
    let part = all.split_by_color(Color::with_value(all.rank() % 2)).unwrap();
    let world = World::from_communicator(&part);
    assert_eq!([world.rank(), world.size()], [part.rank() as usize, part.size() as usize]);

    // A message of the program's own is under way during all of the solves.
    if part.rank() == 0 {
        part.process_at_rank(1).send(&42_u8);
    }
    let cells = if all.rank() % 2 == 0 { [4, 3] } else { [2, 5] };
    let solution = solve_as_one_rank_would(&world, &part, cells);
    refuse_together(&world);
    if part.rank() == 1 {
        assert_eq!(part.process_at_rank(0).receive::<u8>().0, 42);
    }

    // What holds the ranks may be dropped after MPI has ended.
    drop(part);
    drop(universe);
    assert!(solution.report().converged());
    drop((solution, world));
    println!("this rank is done");
}

fn solve_as_one_rank_would(world: &World, part: &SimpleCommunicator, cells: [usize; 2]) -> Solution {
    let solver =
        |world: &World| Solver::new(world, &channel(cells).build(world).unwrap(), &Options::default()).unwrap();
    let mut together = solver(world);
    let is_last = world.rank() + 1 == world.size();
    let cancelled = together.solve_with(|event| match event {
        Event::Iteration { count: 2, .. } if is_last => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    });
    assert_eq!(cancelled.unwrap_err().kind(), ErrorKind::Cancelled);

    let [together, alone] = [together, solver(&World::serial())].map(|mut solver| {
        solver.set("flow.force", (Value::function(|x, y| x * y), 0)).unwrap();
        solver.solve().unwrap()
    });
    assert_eq!(bits(together.report()), bits(alone.report()));
    assert_eq!(together.report().number(&["threads"]), Some(1.0));
    let points = [[0.1, 0.2], [1.0, 0.5], [1.9, 0.8], [2.1, 0.8]];
    assert_eq!(together.sample(&points), alone.sample(&points));

    let own_cells = together.local_cells().count();
    let mut all_cells = 0;
    part.all_reduce_into(&own_cells, &mut all_cells, SystemOperation::sum());
    assert!(own_cells < all_cells && all_cells == alone.local_cells().count());
    let differing = together.sample(&points[..=world.rank()]).unwrap_err();
    assert!(differing.to_string().contains("different points"));
    together
}

/// Mistakes that only one rank makes reach all, and none waits for ever.
fn refuse_together(world: &World) {
    let differing = channel([4, 3 + world.rank()]).build(world).unwrap_err();
    assert!(differing.to_string().contains("different cases"));
    let key = if world.rank() == 1 { "flow..viscosity" } else { "flow.viscosity" };
    assert!(channel([4, 3]).set(key, 1).build(world).unwrap_err().to_string().contains("is no key"));

    let case = channel([4, 3]).build(world).unwrap();
    let text = format!("[[subdomain]]\nrectangle = {{ x = [0, 1], y = [0, 1], cells = [2, {}] }}", 2 + world.rank());
    assert!(Case::parse(world, &text).unwrap_err().to_string().contains("different cases"));
    let mut only_root_writes = one_thread();
    only_root_writes.output = world.is_root().then(|| "results".into());
    assert!(Solver::new(world, &case, &only_root_writes).unwrap_err().to_string().contains("output folders"));

    let mut solver = Solver::new(world, &case, &one_thread()).unwrap();
    assert!(solver.set("flow.viscosity", 1 + world.rank()).unwrap_err().to_string().contains("different keys"));
    let value = if world.rank() == 1 { f64::NAN } else { 0.0 };
    solver.set("flow.divergence", Value::function(move |_, _| value)).unwrap();
    assert!(solver.solve().unwrap_err().to_string().contains("gives NaN"));

    if mpi::environment::threading_support() < mpi::Threading::Funneled {
        let mut options = Options::default();
        options.threads = 2.try_into().ok();
        assert_eq!(Solver::new(world, &case, &options).unwrap_err().kind(), ErrorKind::Mpi);
    }
}
