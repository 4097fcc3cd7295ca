"""The parts in which the direct solver does much of the work: fine input meshes and stretched cells."""

from __future__ import annotations

import time
from collections.abc import Iterator

from contestants import CASES, DRAWINGS, Contestants, Result, output_of

Figures = Iterator[tuple[str, float]]

SQUARE = CASES / "square.toml"


def rested(run: Contestants) -> Contestants:
    """A virtual machine hands freed pages back to its host after some seconds, and then gets them dearly. Without a
    pause, a run that follows a larger one would be favoured."""
    time.sleep(3)
    return run


def over_the_square(run: Contestants, label: str, own: Result) -> Figures:
    """The square is measured next to each case, since the machine's speed drifts."""
    label = f"{label}, {own.unknowns / 1e6:.1f} million unknowns"
    square = rested(run).square(512)
    yield f"{label}: time an unknown over the square's", own.seconds_per_unknown / square.seconds_per_unknown
    yield f"{label}: iterations", own.iterations
    yield f"{label}: bytes an unknown", own.bytes_per_unknown


def stretched(run: Contestants) -> Figures:
    for ratio, cells, refinements in ((4, [4, 16], 6), (16, [4, 64], 5), (100, [3, 300], 4)):
        mesh = f"subdomain.square.rectangle.cells={cells}", f"mesh.refinements={refinements}"
        yield from over_the_square(run, f"{ratio}:1", rested(run).mortarflow(SQUARE, *mesh))
        if ratio == 16:
            yield from over_the_square(
                run, "16:1, lines", rested(run).mortarflow(SQUARE, *mesh, "solver.method=multigrid")
            )
    for name in ("slider", "boundary-layer"):
        case = run.scratch / f"{name}.toml"
        case.write_bytes((DRAWINGS / case.name).read_bytes())
        output_of(["gmsh", "-2", DRAWINGS / f"{name}.geo", "-o", case.with_suffix(".msh")], run.scratch)
        yield from over_the_square(run, name, rested(run).mortarflow(case))


def few_refinements(run: Contestants) -> Figures:
    for cells, refinements in ((16_000, 3), (64_000, 2), (250_000, 1)):
        own = rested(run).mortarflow(SQUARE, *run.unrefined(cells), f"mesh.refinements={refinements}")
        yield from over_the_square(run, f"{cells} input cells", own)


def large_input(run: Contestants) -> Figures:
    """The peers' problem on a Gmsh file that is not refined. The peers get a regular mesh of as many cells."""
    mesh = run.unrefined(1_000_000)
    own = rested(run).mortarflow(SQUARE, *mesh)
    on_ranks = rested(run).mortarflow(SQUARE, *mesh, ranks=2)
    on_threads = rested(run).mortarflow(SQUARE, *mesh, threads=2)
    peer = rested(run).dolfinx(round((own.record["cells"] / 2) ** 0.5), "mumps", 1)
    label = "a million triangles"
    yield f"{label}: seconds", own.seconds
    yield f"{label}: times faster than DOLFINx, MUMPS", peer.seconds_per_unknown / own.seconds_per_unknown
    yield f"{label}: bytes an unknown", own.bytes_per_unknown
    yield f"{label}: the kernel's share of the whole run", own.system_seconds / own.wall_seconds
    yield f"{label}: speed-up on two ranks", own.seconds / on_ranks.seconds
    yield f"{label}: speed-up on two threads", own.seconds / on_threads.seconds

    own = rested(run).mortarflow(SQUARE, *run.unrefined(100_000), "discretization.element=taylor-hood")
    peer = rested(run).ngsolve(round((own.record["cells"] / 2) ** 0.5), "taylor-hood", 1)
    label = "Taylor-Hood on 100,000 triangles"
    yield f"{label}: times faster than NGSolve, Cholesky", peer.seconds_per_unknown / own.seconds_per_unknown
    yield f"{label}: bytes an unknown", own.bytes_per_unknown


def shared_factor(run: Contestants) -> Figures:
    """Counts and sizes, which more ranks than cores do not spoil."""
    own = run.mortarflow(SQUARE, *run.unrefined(1_000_000), ranks=16)
    largest = own.record["peak_rank_memory_bytes"]
    yield "a million triangles on 16 ranks: the largest peak, in bytes an unknown of the whole", largest / own.unknowns
    tiles = "subdomain.tile.rectangle.tiles=[64,64]"
    factor = run.mortarflow(CASES / "checkerboard.toml", tiles, "mesh.refinements=1", ranks=64).record["factor"]
    yield (
        "4096 subdomains on 64 ranks: share of the longest path",
        factor["entries_on_longest_path"] / factor["entries"],
    )
