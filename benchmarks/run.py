"""Measures mortarflow against its peers, a hard-wired code or an earlier commit, and prints tables of ratios.

Start it through scripts/benchmark, on a quiet machine with two cores. The part `largest` needs 12 GiB.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from accuracy import accuracy, inertia
from contestants import PROJECT, Contestants
from headline import FULL, TRIAL, headline
from inclusion import compare_inclusion
from parts import PARTS
from release_costs import compare_costs
from release_results import compare_results
from rounds import conditions, median_and_range, numbered_rounds, print_table

RELEASE_PARTS = ("release", "release-results", "release-costs", "inclusion")
ALL_PARTS = ("headline", "accuracy", "inertia", *RELEASE_PARTS, *PARTS)
USUAL_ROUNDS = 5
# Fewer, since the peers are slow.
HEADLINE_ROUNDS = 3
# More, since that comparison must resolve a few percent.
RELEASE_ROUNDS = 8


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(ALL_PARTS)}; by default the first")
    parser.add_argument(
        "--rounds",
        type=int,
        help=f"how often each time is measured; by default {HEADLINE_ROUNDS} for `headline`, "
        f"{RELEASE_ROUNDS} for `release` and {USUAL_ROUNDS} for the other parts",
    )
    parser.add_argument(
        "--against",
        metavar="COMMIT",
        help="for `release` and `inclusion`: the earlier commit, or the path of its program",
    )
    parser.add_argument("--program", metavar="PATH", help="measure this program, and do not build the project")
    parser.add_argument(
        "--trial", action="store_true", help="for `headline`: tiny sizes, to see that all runs; leaves docs/ alone"
    )
    parser.add_argument("--ngsolve-python", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--list-needs", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in ALL_PARTS]:
        parser.error(f"unknown part {unknown[0]}; the parts are {', '.join(ALL_PARTS)}")
    if arguments.rounds is not None and arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    if arguments.program and not Path(arguments.program).is_file():
        parser.error(f"there is no program {arguments.program}")
    if any(part in RELEASE_PARTS for part in arguments.parts) != bool(arguments.against):
        parser.error(f"--against goes with one of the parts {', '.join(RELEASE_PARTS)}, and they need it")
    arguments.parts = arguments.parts or ["headline"]
    if arguments.trial and set(arguments.parts) != {"headline"}:
        parser.error("--trial goes with `headline` alone")
    if "release" in arguments.parts:
        arguments.parts += ["release-results", "release-costs"]
    return arguments


def print_figures(part: str, run: Contestants, rounds: int) -> None:
    figures: dict[str, list[float]] = {}
    for _ in numbered_rounds(rounds, part):
        for name, value in PARTS[part](run):
            figures.setdefault(name, []).append(value)
    print(f"{part}: {conditions(rounds)}. Each ratio is taken within a round.\n")
    print_table(("Measure", "Median (range)"), ((name, median_and_range(values)) for name, values in figures.items()))


def run_parts(arguments: argparse.Namespace, run: Contestants) -> bool:
    """Returns false if the results differ from the earlier program's."""
    results_agree = True
    if "headline" in arguments.parts:
        headline(run, arguments.rounds or HEADLINE_ROUNDS, TRIAL if arguments.trial else FULL)
    if "accuracy" in arguments.parts:
        accuracy(run, arguments.rounds or USUAL_ROUNDS)
    if "inertia" in arguments.parts:
        inertia(run, arguments.rounds or USUAL_ROUNDS)
    for part in arguments.parts:
        if part in PARTS:
            print_figures(part, run, arguments.rounds or USUAL_ROUNDS)
    if arguments.against:
        earlier = replace(run, program=Path(arguments.against).absolute())
        if "release-results" in arguments.parts:
            results_agree = compare_results(run, earlier)
        if "release-costs" in arguments.parts:
            compare_costs(run, earlier, arguments.rounds or RELEASE_ROUNDS)
        if "inclusion" in arguments.parts:
            compare_inclusion(run, earlier, arguments.rounds or USUAL_ROUNDS)
    return results_agree


def main() -> None:
    arguments = parse_arguments()
    if arguments.list_needs:
        # scripts/benchmark reads these three lines, to know what to install and to build.
        print(" ".join(arguments.parts), arguments.program or "", arguments.against or "", sep="\n")
        return
    # In the build folder, since the system's temporary one may be memory and flatter the output.
    (PROJECT / "target").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=PROJECT / "target") as scratch:
        run = Contestants(Path(arguments.program).absolute(), arguments.ngsolve_python, Path(scratch))
        results_agree = run_parts(arguments, run)
    sys.exit(0 if results_agree else 1)


if __name__ == "__main__":
    main()
