"""The time to a given accuracy, against NGSolve. Each side takes its best order and mesh.

The search goes through the same list of edge lengths for each order, from long to short. An error may be small by
chance, where it changes its sign or where folded cells offset it. So a setting counts only if the next shorter edges
are accurate enough too, and so is the next order on the same mesh. The fastest settings are then timed again, in turns.
"""

from __future__ import annotations

import json
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path

from contestants import CASES, DRAWINGS, PEERS, PROJECT, Contestants, RunFailed, json_lines, output_of
from hard_meshes import SQUARE, Figures, rested
from plots import draw_accuracy_against_time
from rounds import conditions, median_and_range, numbered_rounds, print_table, processor, tell

# The drag is 132.35745 by a fit of Goursat functions; its last digits are those that our orders 7 and 8 agree on. The
# flux is NGSolve's at order 5 on a fine mesh.
DRAG = 132.35745096
FLUX = 29757.0
# Of the benchmark 2D-1 of Schäfer and Turek.
DRAG_WITH_INERTIA = 5.57953523 / 500

# So many of the fastest settings are timed again, since one run may have been disturbed.
FINALISTS = 3
# An order is left once a run that is still too coarse takes so many times as long as the fastest good one.
HOPELESS = 2.5

PLAIN = "output.extrapolate=false"


@dataclass(frozen=True)
class Trial:
    order: int
    size: float
    unknowns: int
    seconds: float
    error: float
    again: Callable[[], Trial]


# From an order and the length of the edges.
Solve = Callable[[int, float], Trial]

# For each problem and each program, the seconds and the error of every trial.
Fronts = dict[str, dict[str, list[tuple[float, float]]]]


@dataclass(frozen=True)
class Problem:
    title: str
    # Its name for NGSolve's driver, and our drawing and case.
    name: str
    drawing: str
    case: Path
    accuracies: tuple[float, ...]
    sizes: tuple[float, ...]
    own_orders: range
    peer_orders: range
    # How fast NGSolve's edges may grow away from the walls.
    peer_gradings: tuple[float, ...] = (0.3,)


def steps(longest: float, ratio: float, count: int) -> tuple[float, ...]:
    return tuple(float(f"{longest * ratio**step:.3g}") for step in range(count))


PROBLEMS = (
    Problem(
        "Confined cylinder: drag",
        "cylinder",
        "cylinder.geo",
        DRAWINGS / "cylinder.toml",
        (3e-6, 2e-7),
        steps(8, 0.85, 18),
        range(3, 9),
        range(3, 13),
        (0.3, 0.6, 1.0),
    ),
    Problem(
        "64 eddies: velocity, L2",
        "waves",
        "square.geo",
        CASES / "waves.toml",
        (2e-6,),
        steps(0.5, 0.92, 32),
        range(5, 9),
        range(7, 17),
    ),
    Problem(
        "200 discs: flux",
        "porous",
        "discs.geo",
        DRAWINGS / "discs.toml",
        (1e-3,),
        steps(40, 0.85, 13),
        range(2, 7),
        range(2, 7),
    ),
)

INERTIA = Problem(
    "Schäfer-Turek 2D-1: drag",
    "inertia",
    "schaefer-turek.geo",
    DRAWINGS / "schaefer-turek.toml",
    (1e-5,),
    steps(0.6, 0.85, 12),
    range(3, 9),
    range(3, 10),
    (0.3, 0.6, 1.0),
)


def own_trial(run: Contestants, problem: Problem, settings: tuple[str, ...], order: int, size: float) -> Trial:
    mesh = run.scratch / f"{problem.name}-{size}.msh"
    if not mesh.exists():
        output_of(["gmsh", "-2", DRAWINGS / problem.drawing, "-setnumber", "h", str(size), "-o", mesh], run.scratch)
    file = json.dumps(str(mesh), ensure_ascii=False)
    result = run.mortarflow(problem.case, f"subdomain=[{{file={file}}}]", f"discretization.order={order}", *settings)
    boundaries = result.record["boundaries"]
    if problem.name == "cylinder":
        error = abs(boundaries["cylinder"]["force"][0] / DRAG - 1)
    elif problem.name == "inertia":
        error = abs(boundaries["cylinder"]["force"][0] / DRAG_WITH_INERTIA - 1)
    elif problem.name == "porous":
        error = abs(boundaries["outlet"]["flux"] / FLUX - 1)
    else:
        error = result.errors["velocity_l2"]
    return Trial(
        order, size, result.unknowns, result.seconds, error, partial(own_trial, run, problem, settings, order, size)
    )


def peer_trial(run: Contestants, problem: Problem, grading: float, order: int, size: float) -> Trial:
    options = [
        "--grading",
        str(grading),
        "--order",
        str(order),
        "--size",
        str(size),
        "--drawing",
        str(DRAWINGS / problem.drawing),
    ]
    command: list[str | Path] = [run.ngsolve_python, PEERS / "ngsolve_accuracy.py", problem.name, *options]
    record = json_lines(output_of(command, run.scratch))[-1]
    if problem.name == "cylinder":
        error = abs(record["drag"] / DRAG - 1)
    elif problem.name == "inertia":
        error = abs(record["drag"] / DRAG_WITH_INERTIA - 1)
    elif problem.name == "porous":
        error = abs(record["flux"] / FLUX - 1)
    else:
        error = record["velocity_l2"]
    again = partial(peer_trial, run, problem, grading, order, size)
    return Trial(order, size, record["unknowns"], record["seconds"], error, again)


def confirmed(trials: list[Trial]) -> Iterator[Trial]:
    """Each trial but an order's last, with the largest error among itself, the next mesh and the next order."""
    errors = {(trial.order, trial.size): trial.error for trial in trials}
    for trial, finer in pairwise(trials):
        if trial.order == finer.order:
            yield replace(trial, error=max(trial.error, finer.error, errors.get((trial.order + 1, trial.size), 0)))


def search(solve: Solve, problem: Problem, orders: range) -> list[Trial]:
    trials: list[Trial] = []
    finest = min(problem.accuracies)
    # High orders come first, since they soon give a time to beat.
    for order in reversed(orders):
        for size in problem.sizes:
            try:
                trials.append(solve(order, size))
            except RunFailed:
                # The mesh is too coarse for its curves.
                continue
            good = [trial for trial in confirmed(trials) if trial.error <= finest]
            is_hopeless = any(trials[-1].seconds > HOPELESS * trial.seconds for trial in good)
            if any(trial.order == order for trial in good) or (is_hopeless and trials[-1].error > finest):
                break
    return list(confirmed(trials))


def fastest(trials: list[Trial], accuracy: float) -> Trial:
    good = sorted((trial for trial in trials if trial.error <= accuracy), key=lambda trial: trial.seconds)
    if not good:
        raise RunFailed(f"no order and mesh of the search reached an error of {accuracy:g}")
    return min(good[:FINALISTS], key=lambda own: statistics.median(own.again().seconds for _ in range(3)))


def described(trials: list[Trial]) -> str:
    seconds = median_and_range([trial.seconds for trial in trials])
    first = trials[0]
    return f"order {first.order}, h = {first.size:g}, {first.unknowns:,} unknowns, error {first.error:.1e}: {seconds} s"


def compare(run: Contestants, problems: tuple[Problem, ...], rounds: int) -> Fronts:
    """Prints the table."""
    rows = []
    fronts = {}
    for problem in problems:
        tell(f"accuracy: searching for {problem.name}")
        own_trials = search(partial(own_trial, run, problem, (PLAIN,)), problem, problem.own_orders)
        peer_trials = []
        for grading in problem.peer_gradings:
            peer_trials += search(partial(peer_trial, run, problem, grading), problem, problem.peer_orders)
        fronts[problem.title] = {
            name: [(trial.seconds, trial.error) for trial in trials]
            for name, trials in (("mortarflow", own_trials), ("NGSolve", peer_trials))
        }
        for goal in problem.accuracies:
            best = fastest(own_trials, goal)
            with_bars = partial(own_trial, run, problem, (), best.order, best.size)
            contest: list[Callable[[], Trial]] = [best.again, with_bars, fastest(peer_trials, goal).again]
            laps = [[solve() for solve in contest] for _ in numbered_rounds(rounds, "accuracy")]
            ratios = [median_and_range([lap[2].seconds / lap[side].seconds for lap in laps]) for side in (0, 1)]
            sides = [described([lap[side] for lap in laps]) for side in (0, 2)]
            rows.append((f"{problem.title} to {goal:g}", *sides, *ratios))
    print(f"accuracy: {conditions(rounds)}. Each ratio is taken within a round.\n")
    print_table(("Problem", "mortarflow", "NGSolve", "Times faster", "With error bars"), rows)
    return fronts


def accuracy(run: Contestants, rounds: int) -> None:
    draw_accuracy_against_time(compare(run, PROBLEMS, rounds), processor(), PROJECT / "docs" / "time-to-accuracy.svg")


def inertia(run: Contestants, rounds: int) -> None:
    compare(run, (INERTIA,), rounds)


def high_order(run: Contestants) -> Figures:
    """Order 4 with 2 million unknowns, by the solver's own choice and by the direct method."""
    settings = "discretization.order=4", "subdomain.square.rectangle.cells=[7,7]", "mesh.refinements=5"
    alone = rested(run).mortarflow(SQUARE, *settings)
    label = f"order 4, {alone.unknowns / 1e6:.1f} million unknowns"
    yield f"{label}: seconds", alone.seconds
    yield f"{label}: iterations", alone.iterations
    yield f"{label}: bytes an unknown", alone.bytes_per_unknown
    on_ranks = rested(run).mortarflow(SQUARE, *settings, ranks=2)
    yield f"{label}: speed-up on two ranks", alone.seconds / on_ranks.seconds
    yield f"{label}: bytes an unknown on two ranks", on_ranks.bytes_per_unknown
    yield (
        f"{label}: speed-up on two threads",
        alone.seconds / rested(run).mortarflow(SQUARE, *settings, threads=2).seconds,
    )
    direct = rested(run).mortarflow(SQUARE, *settings, "solver.method=direct")
    yield f"{label}: the direct method's time over that", direct.seconds / alone.seconds
    yield f"{label}: the direct method's bytes an unknown", direct.bytes_per_unknown
