"""Compares the time and the memory of two programs, on cases that span the solver's paths."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from contestants import CASES, CYLINDER, Contestants, Result
from rounds import conditions, median_and_range, numbered_rounds, print_table

WORKLOADS: dict[str, Callable[[Contestants], Result]] = {
    "The square, N = 512": lambda run: run.square(512),
    "The square, N = 1024": lambda run: run.square(1024),
    "The square, N = 1024, two ranks": lambda run: run.square(1024, ranks=2),
    "Checkerboard with mortars": lambda run: run.mortarflow(CASES / "checkerboard.toml", "mesh.refinements=6"),
    "Curved cylinder, with fields": lambda run: run.mortarflow(CYLINDER, "mesh.refinements=5", writes_fields=True),
    "100,000 input cells, not refined": lambda run: run.mortarflow(CASES / "square.toml", *run.unrefined(100_000)),
    "Taylor-Hood, N = 128": lambda run: run.square(128, "discretization.element=taylor-hood"),
    "Cells stretched 16:1": lambda run: run.mortarflow(
        CASES / "square.toml", "subdomain.square.rectangle.cells=[4,64]", "mesh.refinements=3"
    ),
}


@dataclass(frozen=True)
class Duel:
    """Two runs of one workload, one straight after the other."""

    current: Result
    earlier: Result


def row(name: str, duels: list[Duel]) -> tuple[str, ...]:
    columns = (
        [duel.current.seconds / duel.earlier.seconds for duel in duels],
        [duel.current.wall_seconds / duel.earlier.wall_seconds for duel in duels],
        [duel.current.peak_bytes / duel.earlier.peak_bytes for duel in duels],
    )
    unknowns = f"{duels[0].current.unknowns / 1e6:.2f} million"
    return name, unknowns, *(median_and_range(ratios, "{:.2f}".format) for ratios in columns)


def compare_costs(current: Contestants, earlier: Contestants, rounds: int) -> None:
    duels: dict[str, list[Duel]] = {name: [] for name in WORKLOADS}
    for number in numbered_rounds(rounds, "time and memory"):
        for name, workload in WORKLOADS.items():
            # The second run finds the pages that the first has just freed, so the programs take turns to go first.
            if number % 2:
                new = workload(current)
                old = workload(earlier)
            else:
                old = workload(earlier)
                new = workload(current)
            duels[name].append(Duel(current=new, earlier=old))

    print(f"{conditions(rounds)}. This program over the earlier one: the median, and in brackets the range.\n")
    print_table(
        ("Case", "Unknowns", "Set-up and solve", "Whole run", "Peak memory"),
        (row(name, results) for name, results in duels.items()),
    )
