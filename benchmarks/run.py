"""Measures mortarflow against its peers and against a hard-wired code, and prints a table of ratios.

Start it through scripts/benchmark, on a quiet machine with two cores and 12 GiB to spare.
"""

from __future__ import annotations

import argparse
import os
import platform
import statistics
import sys
import tempfile
from pathlib import Path

from contestants import PROJECT, Contestants
from parts import PARTS, USUAL_PARTS


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default the first {len(USUAL_PARTS)}"
    )
    parser.add_argument("--rounds", type=int, default=5, help="how often everything is run; by default 5")
    parser.add_argument("--program", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--ngsolve-python", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--list-parts", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"unknown part {unknown[0]}; the parts are {', '.join(PARTS)}")
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    arguments.parts = arguments.parts or list(PARTS)[: len(USUAL_PARTS)]
    return arguments


def processor() -> str:
    description = Path("/proc/cpuinfo")
    lines = description.read_text(encoding="utf-8").splitlines() if description.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return f"{next(names, platform.machine())}, {os.cpu_count()} cores"


def rounded(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def main() -> None:
    arguments = parse_arguments()
    if arguments.list_parts:
        print(*arguments.parts)
        return
    figures: dict[str, list[float]] = {}
    # In the build folder, since the system's temporary one may be memory and flatter the output.
    (PROJECT / "target").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=PROJECT / "target") as scratch:
        contestants = Contestants(arguments.program.absolute(), arguments.ngsolve_python, Path(scratch))
        for number in range(1, arguments.rounds + 1):
            for part in arguments.parts:
                print(f"round {number} of {arguments.rounds}: {part}", file=sys.stderr, flush=True)
                for name, value in PARTS[part](contestants):
                    figures.setdefault(name, []).append(value)

    print(f"{processor()}; {arguments.rounds} rounds. Each ratio is taken within a round.\n")
    print("| Measure | Median | Range |\n|---|---|---|")
    for name, values in figures.items():
        print(f"| {name} | {rounded(statistics.median(values))} | {rounded(min(values))} to {rounded(max(values))} |")


if __name__ == "__main__":
    main()
