"""What mortars cost: on a circle, between unevenly refined subdomains, and for Taylor-Hood."""

from __future__ import annotations

from contestants import CASES, PROJECT, Contestants
from hard_meshes import SQUARE, Figures, over_the_square, rested

# The square's case has no coarser levels' forces to compute either.
PLAIN = "output.extrapolate=false"


def joined(run: Contestants) -> Figures:
    pump = rested(run).mortarflow(PROJECT / "configs" / "pump.toml", "mesh.refinements=6", PLAIN)
    yield from over_the_square(run, "pump.toml", pump)
    sieve = rested(run).mortarflow(PROJECT / "configs" / "sieve.toml", "mesh.refinements=4", PLAIN)
    yield from over_the_square(run, "sieve.toml", sieve)
    uneven = "subdomain.upper.extra_refinements=3", "mesh.refinements=5"
    yield from over_the_square(
        run, "three levels apart", rested(run).mortarflow(CASES / "two-subdomains.toml", *uneven)
    )


def joined_taylor_hood(run: Contestants) -> Figures:
    """Both solve the square's flow, since the number of iterations depends on the flow."""
    pair = "discretization.element=taylor-hood"
    tiles = [f"subdomain.square.rectangle.{key}" for key in ("tiles=[3,3]", "cells=[2,2]", "alternate_cells=[3,3]")]
    own = rested(run).mortarflow(SQUARE, pair, *tiles, "mesh.refinements=7")
    square = rested(run).square(1024, pair)
    label = f"Taylor-Hood on a checkerboard, {own.unknowns / 1e6:.1f} million unknowns"
    yield f"{label}: time an unknown over its own on the square", own.seconds_per_unknown / square.seconds_per_unknown
    yield f"{label}: iterations", own.iterations
    yield f"{label}: iterations on the square", square.iterations
