"""The table and the plot that lead docs/performance.md, from one run on one machine."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from contestants import CYLINDER, PROJECT, Contestants, Result
from parts import FULL_MULTIGRID, largest_deviation, require_same_answer
from plots import draw_time_against_unknowns
from rounds import conditions, median_and_range, numbered_rounds, print_table, processor, tell

OWN = "mortarflow"
HARD_WIRED = "C code, hard-wired to this square"
# From a fit of Goursat functions; see docs/gallery.md.
CYLINDER_DRAG = 132.35745

# One round's results: for each value of N, by contestant.
Ladder = dict[int, dict[str, Result]]


@dataclass(frozen=True)
class Plan:
    """The peers run at all `sizes` but the last, where they would take many minutes and most of the memory."""

    sizes: tuple[int, ...]
    plot: Path

    @property
    def largest(self) -> int:
        return self.sizes[-1]

    @property
    def largest_with_peers(self) -> int:
        return self.sizes[-2]


FULL = Plan(sizes=(32, 128, 512, 2048), plot=PROJECT / "docs" / "time-to-solve.svg")
TRIAL = Plan(sizes=(32, 64, 128), plot=PROJECT / "target" / "time-to-solve.svg")


@dataclass(frozen=True)
class Figure:
    measure: str
    unknowns: int
    value: float


def run_all(run: Contestants, size: int, with_peers: bool) -> dict[str, Result]:
    own = run.square(size)
    hard_wired = run.limit(size)
    # The C code measures its error by the edge-midpoint rule, which comes out about 1% lower.
    require_same_answer(HARD_WIRED, hard_wired, own, allowed=0.02)
    peers = {}
    if with_peers:
        # NGSolve's other method, CG on the Schur complement, is the slowest of all; the part `peers` runs it.
        peers = {
            "DOLFINx, MINRES and BoomerAMG": run.dolfinx(size, "amg", 1),
            "DOLFINx, MUMPS": run.dolfinx(size, "mumps", 1),
            "NGSolve, penalty Cholesky": run.ngsolve(size, "penalty", 1),
        }
    for name, peer in peers.items():
        require_same_answer(name, peer, own)
    return {**peers, OWN: own, HARD_WIRED: hard_wired}


def against_peers(results: dict[str, Result]) -> Iterator[Figure]:
    own = results[OWN]
    peers = [result for name, result in results.items() if name not in (OWN, HARD_WIRED)]
    fastest = min(peer.seconds for peer in peers)
    leanest = min(peer.peak_bytes for peer in peers)
    yield Figure("Seconds on one core", own.unknowns, own.seconds)
    yield Figure("Time of the fastest peer / mortarflow's", own.unknowns, fastest / own.seconds)
    yield Figure("Memory of the leanest peer / mortarflow's", own.unknowns, leanest / own.peak_bytes)
    yield Figure("Bytes an unknown", own.unknowns, own.bytes_per_unknown)


def at_largest_size(run: Contestants, size: int, results: dict[str, Result]) -> Iterator[Figure]:
    own = results[OWN]
    hard_wired = results[HARD_WIRED]
    from_zero = run.square(size, "solver.start=zero")
    full = run.square(size, FULL_MULTIGRID)
    two_ranks = run.square(size, ranks=2)
    two_threads = run.square(size, threads=2)
    figures = {
        "Seconds on one core": own.seconds,
        "Bytes an unknown": own.bytes_per_unknown,
        "Time with the default start / the C code's from a zero start": own.seconds / hard_wired.seconds,
        "Time / the C code's, both from a zero start": from_zero.seconds / hard_wired.seconds,
        "Time / the C code's, both with full multigrid": full.seconds / hard_wired.record["fmg_seconds"],
        "Largest change of an error by full multigrid, %": 100 * largest_deviation(full, own),
        "Speed-up on two ranks": own.seconds / two_ranks.seconds,
        "Speed-up on two threads": own.seconds / two_threads.seconds,
    }
    for measure, value in figures.items():
        yield Figure(measure, own.unknowns, value)


def cylinder(run: Contestants) -> Figure:
    own = run.mortarflow(CYLINDER, threads=2, writes_fields=True)
    drag = own.record["boundaries"]["cylinder"]["extrapolated"]["force"][0]
    if f"{drag:.5g}" != f"{CYLINDER_DRAG:.5g}":
        raise SystemExit(f"the cylinder's extrapolated drag is {drag}, not {CYLINDER_DRAG} to five digits")
    return Figure("Seconds for the cylinder's drag to five digits, on two threads", own.unknowns, own.wall_seconds)


def headline(run: Contestants, rounds: int, plan: Plan) -> None:
    ladders: list[Ladder] = []
    figures: list[list[Figure]] = []
    for _ in numbered_rounds(rounds, "headline"):
        ladder = {size: run_all(run, size, with_peers=size != plan.largest) for size in plan.sizes}
        ladders.append(ladder)
        figures.append(
            [
                *against_peers(ladder[plan.largest_with_peers]),
                *at_largest_size(run, plan.largest, ladder[plan.largest]),
                cylinder(run),
            ]
        )

    print(f"{conditions(rounds)}.\n")
    rows = []
    for repeats in zip(*figures, strict=True):
        unknowns = f"{repeats[0].unknowns / 1e6:.3g} million"
        rows.append((repeats[0].measure, unknowns, median_and_range([figure.value for figure in repeats])))
    print_table(("Measure", "Unknowns", "Median (range)"), rows)

    series: dict[str, list[Result]] = {}
    for ladder in ladders:
        for results in ladder.values():
            for name, result in results.items():
                series.setdefault(name, []).append(result)
    draw_time_against_unknowns(series, f"One core of {processor()}", plan.plot)
    tell(f"headline: the plot is in {plan.plot}")
