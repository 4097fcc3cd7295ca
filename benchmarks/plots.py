"""The benchmark's plots. Each imports matplotlib itself, so that the other parts and `--help` do not need it."""

from __future__ import annotations

import statistics
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

from contestants import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PANELS = {"velocity_h1": "Error of the velocity's gradient", "pressure_l2": "Error of the pressure"}
# By the first word of a series' name, from Okabe and Ito's palette for readers who confuse colours.
COLOURS = {"mortarflow": "#0072B2", "C": "#444444", "DOLFINx": "#D55E00", "NGSolve": "#009E73"}


def save(figure: Figure, path: Path) -> None:
    from matplotlib import rc_context

    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "mortarflow"}):
        figure.savefig(path, metadata={"Date": None})


def draw_errors_against_time(series: dict[str, list[Result]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 5.5), layout="constrained")
    for axes, (norm, title) in zip(figure.subplots(1, len(PANELS)), PANELS.items(), strict=True):
        for (pair, results), marker in zip(series.items(), cycle("os^vDPX")):
            seconds, errors = [result.seconds for result in results], [result.errors[norm] for result in results]
            axes.loglog(seconds, errors, marker=marker, markersize=4, linewidth=1, label=pair)
        axes.set(title=title, xlabel="Seconds for set-up and solve")
        axes.grid(color="0.9")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    save(figure, path)


def draw_time_against_unknowns(series: dict[str, list[Result]], machine: str, path: Path) -> None:
    """Draws the median of the results that have the same name and size."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import StrMethodFormatter

    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    for (name, results), marker in zip(series.items(), cycle("s^Dox")):
        program = name.split()[0].rstrip(",")
        sizes = sorted({result.unknowns for result in results})
        seconds = [statistics.median(result.seconds for result in results if result.unknowns == size) for size in sizes]
        axes.loglog(
            sizes,
            seconds,
            label=name,
            color=COLOURS[program],
            marker=marker,
            markersize=5,
            linewidth=2.5 if program == "mortarflow" else 1.2,
            linestyle="--" if program == "C" else "-",
        )
    axes.set_title(f"Stokes flow on the unit square, Crouzeix-Raviart, to a residual of 1e-8\n{machine}", fontsize=11)
    axes.set(xlabel="Unknowns", ylabel="Seconds for set-up and solve")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.grid(color="0.9")
    axes.legend(loc="lower right")
    save(figure, path)


def draw_accuracy_against_time(
    problems: dict[str, dict[str, list[tuple[float, float]]]], machine: str, path: Path
) -> None:
    """Each program has its seconds and errors. A line joins those that none of its faster runs beats."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    figure = Figure(figsize=(12, 4.5), layout="constrained")
    for axes, (title, programs) in zip(figure.subplots(1, len(problems)), problems.items(), strict=True):
        for program, runs in programs.items():
            front: list[tuple[float, float]] = []
            for seconds, error in sorted(runs):
                if not front or error < front[-1][1]:
                    front.append((seconds, error))
            axes.loglog(*zip(*runs, strict=True), ".", color=COLOURS[program], alpha=0.25)
            axes.loglog(*zip(*front, strict=True), "o-", color=COLOURS[program], markersize=4, label=program)
        axes.set(title=title, xlabel="Seconds for set-up and solve", ylabel="Error")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid(color="0.9")
    figure.suptitle(f"Taylor-Hood of each order on each mesh, on one core. {machine}", fontsize=11)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    save(figure, path)
