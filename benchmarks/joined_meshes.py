"""What mortars cost: on a circle, and between unevenly refined subdomains."""

from __future__ import annotations

from contestants import CASES, PROJECT, Contestants
from hard_meshes import Figures, over_the_square, rested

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
