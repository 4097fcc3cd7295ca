"""The price of a viscosity that varies, against Taylor-Hood on the square in an earlier program."""

from __future__ import annotations

from contestants import PROJECT, Contestants
from hard_meshes import rested
from rounds import conditions, median_and_range, numbered_rounds, print_table

INCLUSION = PROJECT / "configs" / "inclusion.toml"


def compare_inclusion(current: Contestants, earlier: Contestants, rounds: int) -> None:
    """With the default settings, so the inclusion goes on past the tolerance of the square."""
    figures: dict[str, list[float]] = {}
    for _ in numbered_rounds(rounds, "inclusion"):
        square = rested(earlier).square(320, "discretization.element=taylor-hood")
        for contrast in (1e3, 1e-6):
            inclusion = rested(current).mortarflow(INCLUSION, "mesh.refinements=5", f"parameters.contrast={contrast}")
            label = f"contrast {contrast:g}, {inclusion.unknowns / 1e6:.1f} against {square.unknowns / 1e6:.1f} million"
            ratio = (inclusion.seconds / inclusion.unknowns) / (square.seconds / square.unknowns)
            figures.setdefault(f"{label}: time an unknown over the square's", []).append(ratio)
            figures.setdefault(f"{label}: iterations", []).append(inclusion.iterations)
            figures.setdefault(f"{label}: bytes an unknown", []).append(inclusion.bytes_per_unknown)
    print(f"inclusion: {conditions(rounds)}. Each ratio is taken within a round.\n")
    print_table(("Measure", "Median (range)"), ((name, median_and_range(values)) for name, values in figures.items()))
