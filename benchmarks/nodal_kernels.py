"""What the pairs with a continuous velocity cost on the matrix-free path."""

from __future__ import annotations

from contestants import CASES, CYLINDER, Contestants
from hard_meshes import Figures, rested

TAYLOR_HOOD = "discretization.element=taylor-hood"
LINEAR = "discretization.element=stabilized-p1-p1"


def nodal(run: Contestants) -> Figures:
    """Each pair is measured next to Crouzeix-Raviart at about the same number of unknowns."""
    for size, sizes in ((512, (512, 1024)), (1024, (1024, 2048))):
        yardstick = rested(run).square(size)
        for name, pair, own_size in zip(("Taylor-Hood", "P1-P1"), (TAYLOR_HOOD, LINEAR), sizes, strict=True):
            own = rested(run).square(own_size, pair)
            label = f"{name}, {own.unknowns / 1e6:.1f} million unknowns"
            ratio = own.seconds_per_unknown / yardstick.seconds_per_unknown
            yield f"{label}: time an unknown over Crouzeix-Raviart's", ratio
            yield f"{label}: iterations", own.iterations
            yield f"{label}: bytes an unknown", own.bytes_per_unknown


def nodal_meshes(run: Contestants) -> Figures:
    square = rested(run).square(1024, TAYLOR_HOOD)
    for case, refinements in ((CASES / "checkerboard.toml", 7), (CASES / "unstructured.toml", 7), (CYLINDER, 6)):
        own = rested(run).mortarflow(case, TAYLOR_HOOD, f"mesh.refinements={refinements}")
        label = f"{case.name}, {own.unknowns / 1e6:.1f} million unknowns"
        yield f"{label}: time an unknown over the square's", own.seconds_per_unknown / square.seconds_per_unknown
        yield f"{label}: iterations", own.iterations
        yield f"{label}: bytes an unknown", own.bytes_per_unknown


def nodal_cores(run: Contestants) -> Figures:
    for name, pair, size in (("Taylor-Hood", TAYLOR_HOOD, 1024), ("P1-P1", LINEAR, 2048)):
        alone = rested(run).square(size, pair)
        label = f"{name}, {alone.unknowns / 1e6:.1f} million unknowns"
        yield f"{label}: speed-up on two ranks", alone.seconds / rested(run).square(size, pair, ranks=2).seconds
        yield f"{label}: speed-up on two threads", alone.seconds / rested(run).square(size, pair, threads=2).seconds


def nodal_largest(run: Contestants) -> Figures:
    own = run.square(4736, TAYLOR_HOOD)
    label = f"Taylor-Hood, {own.unknowns / 1e6:.0f} million unknowns"
    yield f"{label}: GiB", own.peak_bytes / 2**30
    yield f"{label}: seconds", own.seconds
    yield f"{label}: iterations", own.iterations
