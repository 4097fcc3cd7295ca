"""Recomputes the papers' tables, and writes them into docs/papers.md beside the printed figures."""

from __future__ import annotations

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import printed
from contestants import PROJECT

PAGE = PROJECT / "docs" / "papers.md"
NOT_CONVERGED = 3

Rows = list[dict[str, Any]]
Tables = Iterator[tuple[str, str]]


@dataclass(frozen=True)
class Studies:
    """Each study runs on one rank, since SSOR and ILU depend on the partition; several run side by side."""

    program: Path

    def one(self, kind: str, case: str, options: str) -> Rows:
        with tempfile.TemporaryDirectory() as output:
            path = PROJECT / "configs" / "papers" / f"{case}.toml"
            command = [str(self.program), "study", kind, str(path), "--json", "--threads", "1", "--output", output]
            process = subprocess.run([*command, *options.split()], capture_output=True, text=True, check=False)
        if process.returncode not in (0, NOT_CONVERGED):
            raise SystemExit(f"{case} {options}:\n{process.stderr}")
        print(f"  {case} {options}", file=sys.stderr, flush=True)
        rows: Rows = json.loads(process.stdout)["rows"]
        return rows

    def cycles(self, case: str, variants: Iterable[str]) -> list[Rows]:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return list(pool.map(lambda options: self.one("cycles", case, options), variants))


def markdown(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "".join("| " + " | ".join(map(str, row)) + " |\n" for row in (heading, ["---"] * len(heading), *rows))


def beside(own: float, theirs: float, form: str) -> str:
    return f"{own:{form}} ({theirs:{form}}, {own / theirs - 1:+.1%})"


def rate(row: dict[str, Any], key: str = "rate") -> str:
    return "div." if row[key] is None or row[key] >= 1 else f"{row[key]:.2f}"


def jiang_chen_errors(studies: Studies) -> Tables:
    rows = studies.one("convergence", "jiang-chen", "--set solver={method='direct',tolerance=1e-10}")
    lines = [
        (
            row["refinements"] + 1,
            f"{row['velocity_values']} ({velocities})",
            f"{row['cells'] - 1} ({pressures})",
            beside(row["velocity_nodal"], velocity_error, ".4g"),
            beside(row["pressure_l2"], pressure_error, ".4g"),
        )
        for row, (velocities, pressures, velocity_error, pressure_error) in zip(
            rows, printed.JIANG_CHEN_ERRORS, strict=True
        )
    ]
    yield "jiang-chen-1", markdown(("k", "N_u", "N_p", "Nodal velocity error", "Pressure error"), lines)


def jiang_chen_cycles(studies: Studies) -> Tables:
    # A full Schur solve costs eight times more on each level, so the last two take a looser one.
    ranges = ("1..4", "5..6 --set solver.braess_sarazin.schur_tolerance=1e-3")
    variants = (f"--smoothing {m},{m} --refinements {levels}" for levels in ranges for m in printed.JIANG_CHEN_CYCLES)
    results = studies.cycles("jiang-chen", variants)
    lines = []
    for (steps, counts), coarse, fine in zip(printed.JIANG_CHEN_CYCLES.items(), results[:2], results[2:], strict=True):
        rows = coarse + fine
        own = [row["iterations"] if row["stop_reason"] == "tolerance" else row["stop_reason"] for row in rows]
        compared = [f"{ours} ({theirs})" for ours, theirs in zip(own, counts, strict=False)]
        lines.append([f"W({steps},{steps})", *compared, *own[len(counts) :]])
    yield "jiang-chen-2", markdown(["Cycle", *(f"k = {k}" for k in range(2, 8))], lines)


def two_level(studies: Studies) -> Tables:
    variants = (f"--refinements 3..6 --start 1 1 --cycles 8 --smoothing {steps},0" for steps in printed.ERROR_RATES)
    results = studies.cycles("john-tobiska-two-level", variants)
    for name, key, table in (
        ("john-tobiska-1", "smoothing_rate", printed.SMOOTHING_RATES),
        ("john-tobiska-2", "last_error_rate", printed.ERROR_RATES),
    ):
        lines = [
            [
                steps,
                *(beside(row[key], theirs, ".3f") for row, theirs in zip(rows, rates, strict=True)),
                f"{steps * rows[-1][key]:.1f}",
            ]
            for (steps, rates), rows in zip(table.items(), results, strict=True)
        ]
        yield name, markdown(["m", *(f"Level {level}" for level in range(3, 7)), "m times the last rate"], lines)


def approximations(studies: Studies, case: str, methods: Sequence[printed.Method]) -> str:
    def options(method: printed.Method) -> str:
        own = f"approximation='{method.approximation}',alpha={method.alpha}"
        own += "" if method.beta is None else f",beta={method.beta}"
        return (
            f"--refinements 4..7 --cycles 10 --smoothing {method.steps},{method.steps} "
            f"--set solver.cycle={method.cycle} --set solver.braess_sarazin={{{own}}}"
        )

    names = {"diagonal": "diagonal", "ssor": "SSOR"}
    lines = [
        [
            f"{method.cycle}({method.steps},{method.steps})",
            names.get(method.approximation, f"ILU({method.beta})"),
            method.alpha,
            *(f"{rate(row)} ({theirs})" for row, theirs in zip(rows, method.rates.split(), strict=True)),
        ]
        for method, rows in zip(methods, studies.cycles(case, map(options, methods)), strict=True)
    ]
    return markdown(["Cycle", "C", "alpha", *(f"Level {level}" for level in range(4, 8))], lines)


def grid_1(studies: Studies) -> Tables:
    yield "john-tobiska-3", approximations(studies, "john-tobiska-grid-1", printed.GRID_1)


def nine_triangles(studies: Studies) -> Tables:
    yield "john-tobiska-4", approximations(studies, "john-tobiska-nine-triangles", printed.GRID_2)


def deng_feng(studies: Studies) -> Tables:
    methods = [
        (steps, prolongation, source)
        for steps in (32, 128)
        for prolongation in ("average", "random-choice")
        for source in (0, 1)
    ]
    variants = (
        f"--refinements 1..4 --cycles 25 --smoothing {steps},{steps} "
        f"--set solver.prolongation={prolongation} --set parameters.source={source}"
        for steps, prolongation, source in methods
    )
    lines = [
        [f"W({steps},{steps})", prolongation, "x + y - 1" if source else "0", *(rate(row, "last_rate") for row in rows)]
        for (steps, prolongation, source), rows in zip(methods, studies.cycles("deng-feng", variants), strict=True)
    ]
    yield "deng-feng", markdown(["Cycle", "Prolongation", "Divergence", *(f"k = {k}" for k in range(2, 6))], lines)


PARTS: dict[str, Callable[[Studies], Tables]] = {
    part.__name__.replace("_", "-"): part
    for part in (jiang_chen_errors, jiang_chen_cycles, two_level, grid_1, nine_triangles, deng_feng)
}


def publish(name: str, table: str) -> None:
    """Replaces what stands between a table's two marks."""
    marks = re.compile(rf"(<!-- table {name} -->\n).*?(<!-- end of table -->)", re.DOTALL)
    page, count = marks.subn(lambda found: f"{found[1]}\n{table}\n{found[2]}", PAGE.read_text(encoding="utf-8"))
    if count != 1:
        raise SystemExit(f"{PAGE} needs the marks of table {name} exactly once")
    PAGE.write_text(page, encoding="utf-8")
    print(f"{name}\n\n{table}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/papers", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--program", type=Path, required=True, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"unknown part {unknown[0]}; the parts are {', '.join(PARTS)}")
    for part in arguments.parts or PARTS:
        for name, table in PARTS[part](Studies(arguments.program)):
            publish(name, table)


if __name__ == "__main__":
    main()
