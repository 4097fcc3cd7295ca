"""The benchmark's plot."""

from __future__ import annotations

from itertools import cycle
from pathlib import Path

from contestants import Result

PANELS = {"velocity_h1": "Error of the velocity's gradient", "pressure_l2": "Error of the pressure"}


def draw_errors_against_time(series: dict[str, list[Result]], path: Path) -> None:
    # Imported here, so that the other parts and `--help` need no matplotlib.
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 5.5), layout="constrained")
    for axes, (norm, title) in zip(figure.subplots(1, len(PANELS)), PANELS.items(), strict=True):
        for (pair, results), marker in zip(series.items(), cycle("os^vDPX")):
            seconds, errors = [result.seconds for result in results], [result.errors[norm] for result in results]
            axes.loglog(seconds, errors, marker=marker, markersize=4, linewidth=1, label=pair)
        axes.set(title=title, xlabel="Seconds for set-up and solve")
        axes.grid(color="0.9")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "mortarflow"}):
        figure.savefig(path, metadata={"Date": None})
