"""The parts of the benchmark. Each runs its contestants in turn, once, and yields figures by name."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator
from pathlib import Path

from accuracy import high_order
from contestants import CASES, CONFIGS, CYLINDER, PAIRS, PROJECT, Contestants, Result
from hard_meshes import few_refinements, large_input, rested, shared_factor, stretched
from joined_meshes import joined
from nodal_kernels import nodal, nodal_cores, nodal_largest, nodal_meshes
from plots import draw_errors_against_time
from prediction import model
from sweep import sweep
from threads import threads

Figures = Iterator[tuple[str, float]]

SIXTEEN_TO_ONE = "subdomain.square.rectangle.cells=[4,64]", "mesh.refinements=5"
FULL_MULTIGRID = "solver.method=full-multigrid"
PUBLISHED_MESH = "firedrake_stokes_control.msh"
BRAESS_SARAZIN = "solver.smoother=braess-sarazin"
TUNED_BRAESS_SARAZIN = (
    BRAESS_SARAZIN,
    "solver.smoothing=[1,1]",
    "solver.braess_sarazin={approximation='ilu',schur_iterations=2}",
)


def largest_deviation(result: Result, reference: Result) -> float:
    return max(abs(error / reference.errors[norm] - 1) for norm, error in result.errors.items())


def require_same_answer(name: str, result: Result, reference: Result, allowed: float = 1e-3) -> None:
    if result.unknowns != reference.unknowns or not largest_deviation(result, reference) <= allowed:
        raise SystemExit(
            f"{name} has {result.unknowns} unknowns and errors {result.errors}, "
            f"but mortarflow {reference.unknowns} and {reference.errors}"
        )


def peers(run: Contestants) -> Figures:
    """What `headline` leaves out: the peers on two cores, and FreeFEM."""
    own = run.square(512, ranks=2)
    others = {
        "DOLFINx, MINRES and BoomerAMG": run.dolfinx(512, "amg", 2),
        "DOLFINx, MUMPS": run.dolfinx(512, "mumps", 2),
        "NGSolve, penalty Cholesky": run.ngsolve(512, "penalty", 2),
        "NGSolve, Schur complement CG": run.ngsolve(512, "schur", 2),
    }
    for name, other in others.items():
        require_same_answer(name, other, own)
        yield f"N = 512, two cores: times faster than {name}", other.seconds / own.seconds
    leanest = min(other.peak_bytes for other in others.values())
    yield "N = 512, two cores: times less memory than the leanest peer", leanest / own.peak_bytes
    # FreeFEM's solver runs out of memory from N = 256 on.
    own = run.square(128)
    other = run.freefem(128)
    require_same_answer("FreeFEM", other, own)
    yield "N = 128, one core: times faster than FreeFEM, UMFPACK", other.seconds / own.seconds


def published_channel(scratch: Path) -> Path | None:
    """A case on a published mesh, joined to a rectangle, if the folder of such meshes is named."""
    folder = os.environ.get("MORTARFLOW_TEST_MESHES")
    if not folder:
        return None
    case = scratch / "channel.toml"
    case.write_text(
        f"""
        subdomain = [
            {{ file = {json.dumps(str(Path(folder).resolve() / PUBLISHED_MESH), ensure_ascii=False)} }},
            {{ rectangle = {{ x = [30, 40], y = [0, 10], cells = [7, 7] }} }},
        ]
        boundary = [{{ on = 1, velocity = ["y*(10-y)/25", 0] }}, {{ on = "right", traction = [0, 0] }}]
        """,
        encoding="utf-8",
    )
    return case


def meshes(run: Contestants) -> Figures:
    cases = (
        ("unstructured.toml", CASES / "unstructured.toml", 7),
        ("checkerboard.toml", CASES / "checkerboard.toml", 7),
        ("cylinder.toml", CYLINDER, 6),
        (PUBLISHED_MESH, published_channel(run.scratch), 6),
    )
    square = run.square(1024)
    for name, case, refinements in cases:
        if case is not None:
            own = run.mortarflow(case, f"mesh.refinements={refinements}", "output.extrapolate=false")
            label = f"{name}, {own.unknowns / 1e6:.1f} million unknowns: time an unknown over the square's"
            yield label, own.seconds_per_unknown / square.seconds_per_unknown


def curves(run: Contestants) -> Figures:
    case = CYLINDER
    straight_wall = "boundary.cylinder={on='cylinder',velocity=[0,0]}"
    for refinements in (4, 6):
        size = f"mesh.refinements={refinements}"
        curved, straight = run.mortarflow(case, size), run.mortarflow(case, size, straight_wall)
        plain = run.mortarflow(case, size, "output.extrapolate=false")
        label = f"cylinder.toml, {curved.unknowns / 1e6:.1f} million unknowns"
        yield f"{label}: time with the circle over that without", curved.seconds / straight.seconds
        yield f"{label}: time with extrapolation over that without", curved.seconds / plain.seconds


def bandwidth(run: Contestants) -> Figures:
    one = run.square(2048)
    one_thread, two_threads = run.triad()
    yield "triad: gain of two threads", two_threads / one_thread
    yield "triad, one thread: GB/s", one_thread / 1e9
    yield "N = 2048: iterations", one.iterations
    yield "N = 2048: bytes an unknown that triad moves in the time of the solve", one_thread * one.seconds_per_unknown


def smoothers(run: Contestants) -> Figures:
    methods = {
        "Uzawa, matrix-free": (),
        "Uzawa, assembled": ("solver.prolongation=l2",),
        "Vanka": ("solver.smoother=vanka",),
        **{
            f"Braess-Sarazin, {name}": (BRAESS_SARAZIN, f"solver.braess_sarazin.approximation={name}")
            for name in ("identity", "diagonal", "ssor", "ilu")
        },
        "Braess-Sarazin, ilu, tuned": TUNED_BRAESS_SARAZIN,
        "Verfürth": ("solver.smoother=verfurth",),
    }
    results = {name: run.square(512, *settings) for name, settings in methods.items()}
    default = results["Uzawa, matrix-free"]
    for name, own in results.items():
        require_same_answer(name, own, default)
        yield f"{name}: time over the matrix-free path's", own.seconds / default.seconds
        yield f"{name}: iterations", own.iterations
        yield f"{name}: bytes an unknown", own.bytes_per_unknown


def taylor_hood(run: Contestants) -> Figures:
    own = run.square(336, "discretization.element=taylor-hood")
    label = f"Taylor-Hood, {own.unknowns / 1e6:.2f} million unknowns"
    for name, solver in (("MINRES and BoomerAMG", "amg"), ("MUMPS", "mumps")):
        other = run.dolfinx(336, solver, 1, "taylor-hood")
        if solver == "amg":
            # It stops while its own error still shows in the velocity's, which is below 1e-9.
            excess = other.errors.pop("velocity_l2") / own.errors["velocity_l2"]
            yield f"{label}: velocity error of DOLFINx, {name}, over ours", excess
        require_same_answer(f"DOLFINx, {name}", other, own, allowed=0.01)
        yield f"{label}: times faster than DOLFINx, {name}", other.seconds / own.seconds
    yield f"{label}: bytes an unknown", own.bytes_per_unknown


def pairs(run: Contestants) -> Figures:
    """Refines each pair until it has half a million unknowns, and draws the errors against the time."""
    series: dict[str, list[Result]] = {}
    for pair in PAIRS:
        element, size = f"discretization.element={pair}", 16
        series[pair] = [run.square(size, element)]
        while series[pair][-1].unknowns < 500_000:
            size *= 2
            series[pair].append(run.square(size, element))
        own = series[pair][-1]
        yield (
            f"{pair}: time an unknown over {PAIRS[0]}'s",
            (own.seconds_per_unknown / series[PAIRS[0]][-1].seconds_per_unknown),
        )
        yield f"{pair}: bytes an unknown", own.bytes_per_unknown
        for name, settings in (("Vanka", ("solver.smoother=vanka",)), ("Braess-Sarazin", TUNED_BRAESS_SARAZIN)):
            yield f"{pair}: time with {name} over Uzawa's", run.square(size, element, *settings).seconds / own.seconds
    draw_errors_against_time(series, PROJECT / "docs" / "pairs.svg")


def subdomains(run: Contestants) -> Figures:
    seconds = {}
    for tiles in (2, 4, 8, 16, 32, 64):
        case = CASES / "checkerboard.toml", f"subdomain.tile.rectangle.tiles=[{tiles},{tiles}]"
        own, from_zero = run.mortarflow(*case), run.mortarflow(*case, "solver.start=zero")
        seconds[tiles] = own.record["seconds"]["setup"] / tiles**2
        yield f"{tiles**2} subdomains: unknowns", own.unknowns
        yield f"{tiles**2} subdomains: iterations", own.iterations
        yield f"{tiles**2} subdomains: iterations from zero", from_zero.iterations
    yield "set-up for each subdomain, 4096 over 256", seconds[64] / seconds[16]


def memory(run: Contestants) -> Figures:
    """The estimate by which a case is refused, against each rank's peak."""
    square = CASES / "square.toml"
    checkerboard = CASES / "checkerboard.toml"
    large = run.square(2048, ranks=8, writes_fields=True)
    peaks = [rank["peak_memory_bytes"] for rank in large.record["by_rank"]]
    yield "N = 2048, 8 ranks, with fields: largest peak over the mean", max(peaks) * len(peaks) / sum(peaks)
    results = {
        "N = 2048, 8 ranks, with fields": large,
        "N = 256, with fields": run.square(256, writes_fields=True),
        "cylinder.toml, 3 ranks": run.mortarflow(CYLINDER, "mesh.refinements=6", ranks=3),
        "4096 subdomains, 4 ranks": run.mortarflow(checkerboard, "subdomain.tile.rectangle.tiles=[64,64]", ranks=4),
        "N = 256, Braess-Sarazin": run.square(256, *TUNED_BRAESS_SARAZIN),
        "N = 256, Taylor-Hood, 3 ranks": run.square(256, "discretization.element=taylor-hood", ranks=3),
        "N = 1024, P1-P1": run.square(1024, "discretization.element=stabilized-p1-p1"),
        "pump.toml, Taylor-Hood": run.mortarflow(CONFIGS / "pump.toml", "discretization.element=taylor-hood"),
        "N = 256, MINI": run.square(256, "discretization.element=mini"),
        "16:1, smoothing along lines": run.mortarflow(square, *SIXTEEN_TO_ONE, "solver.method=multigrid"),
        "16:1, direct": run.mortarflow(square, *SIXTEEN_TO_ONE),
        "N = 256, direct": run.square(256, "solver.method=direct"),
        "N = 512, direct, 3 ranks": run.square(512, "solver.method=direct", ranks=3),
        "250,000 input cells": run.mortarflow(square, *run.unrefined(250_000)),
        "250,000 input cells, refined once": run.mortarflow(square, *run.unrefined(250_000), "mesh.refinements=1"),
        "100,000 input cells, Taylor-Hood": run.mortarflow(
            square, *run.unrefined(100_000), "discretization.element=taylor-hood"
        ),
    }
    for name, own in results.items():
        ratios = [rank["estimated_memory_bytes"] / rank["peak_memory_bytes"] for rank in own.record["by_rank"]]
        yield f"{name}: estimate over peak, on the worst rank", max(ratios, key=lambda ratio: abs(ratio - 1))


def output(run: Contestants) -> Figures:
    for pair in ("crouzeix-raviart", "taylor-hood"):
        own = rested(run).square(1024, f"discretization.element={pair}", writes_fields=True)
        yield f"N = 1024, {pair}: whole run over set-up and solve", own.record["seconds"]["total"] / own.seconds


def growth(run: Contestants) -> Figures:
    small, large = run.square(512), run.square(4096)
    yield "time an unknown, 134 over 2.1 million unknowns", large.seconds_per_unknown / small.seconds_per_unknown


def largest(run: Contestants) -> Figures:
    own = run.square(6400, FULL_MULTIGRID)
    label = f"{own.unknowns / 1e6:.0f} million unknowns, full multigrid"
    yield f"{label}: GiB", own.peak_bytes / 2**30
    yield f"{label}: seconds", own.seconds


def estimate(run: Contestants) -> Figures:
    """The error estimate's share of a solve."""
    solves: dict[str, Callable[[], Result]] = {
        "square": lambda: run.square(1024),
        "checkerboard": lambda: run.mortarflow(CASES / "checkerboard.toml", "mesh.refinements=6"),
        "cavity": lambda: run.mortarflow(PROJECT / "configs/cavity.toml", "mesh.refinements=7"),
        "cylinder": lambda: run.mortarflow(CYLINDER, "mesh.refinements=6"),
        "square, Taylor-Hood": lambda: run.square(256, "discretization.element=taylor-hood"),
    }
    for name, solve in solves.items():
        result = solve()
        seconds = sum(row["seconds"] for row in result.record["timings"] if row["phase"] == "estimate")
        label = f"{name}, {result.unknowns / 1e6:.1f} million unknowns"
        yield f"{label}: the estimate's time over set-up and solve", seconds / result.seconds
        yield f"{label}: bytes an unknown", result.peak_bytes / result.unknowns


PARTS: dict[str, Callable[[Contestants], Figures]] = {
    "peers": peers,
    "meshes": meshes,
    "output": output,
    "sweep": sweep,
    "estimate": estimate,
    "growth": growth,
    "largest": largest,
    "bandwidth": bandwidth,
    "threads": threads,
    "curves": curves,
    "stretched": stretched,
    "few-refinements": few_refinements,
    "large-input": large_input,
    "shared-factor": shared_factor,
    "high-order": high_order,
    "joined": joined,
    "nodal": nodal,
    "nodal-meshes": nodal_meshes,
    "nodal-cores": nodal_cores,
    "nodal-largest": nodal_largest,
    "smoothers": smoothers,
    "taylor-hood": taylor_hood,
    "pairs": pairs,
    "subdomains": subdomains,
    "memory": memory,
    "model": model,
}
