"""Recomputes the papers' tables, and writes them into docs/papers.md beside the printed figures."""

from __future__ import annotations

import argparse
import json
import math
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
from contestants import CASES, NORMS, PAIRS, PROJECT

PAGE = PROJECT / "docs" / "papers.md"
NOT_CONVERGED = 3

Rows = list[dict[str, Any]]
Tables = Iterator[tuple[str, str]]


@dataclass(frozen=True)
class Studies:
    """Each study runs on one rank, since SSOR and ILU depend on the partition; several run side by side."""

    program: Path

    def run(self, command: str, case: str | Path, options: str) -> dict[str, Any]:
        """`case` is a path, or a name in configs/papers."""
        path = case if isinstance(case, Path) else PROJECT / "configs" / "papers" / f"{case}.toml"
        with tempfile.TemporaryDirectory() as output:
            words = [str(self.program), *command.split(), str(path), "--json", "--threads", "1", "--output", output]
            process = subprocess.run([*words, *options.split()], capture_output=True, text=True, check=False)
        # A study's rows say for themselves whether they converged.
        if process.returncode not in ((0,) if command == "solve" else (0, NOT_CONVERGED)):
            raise SystemExit(f"{path.name} {options}:\n{process.stderr}")
        print(f"  {path.name} {options}", file=sys.stderr, flush=True)
        result: dict[str, Any] = json.loads(process.stdout)
        return result

    def solve(self, case: str | Path, *settings: str) -> dict[str, Any]:
        return self.run("solve", case, " ".join(f"--set {own}" for own in (*settings, "output.fields=false")))

    def one(self, kind: str, case: str, options: str) -> Rows:
        rows: Rows = self.run(f"study {kind}", case, options)["rows"]
        return rows

    def cycles(self, case: str, variants: Iterable[str]) -> list[Rows]:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return list(pool.map(lambda options: self.one("cycles", case, options), variants))


def markdown(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "".join("| " + " | ".join(map(str, row)) + " |\n" for row in (heading, ["---"] * len(heading), *rows))


def beside(own: float, theirs: float, form: str, difference_form: str = ".1%") -> str:
    return f"{own:{form}} ({theirs:{form}}, {own / theirs - 1:+{difference_form}})"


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


def pairs(studies: Studies) -> Tables:
    def measure(pair: str, case: str, *mesh: str) -> list[str]:
        element = (f"discretization.element={pair}", "solver={start='zero',tolerance=1e-10}", *mesh)
        reports = [studies.solve(CASES / case, *element, f"mesh.refinements={level}") for level in (4, 5, 6)]
        orders = (math.log2(reports[1]["errors"][norm] / reports[2]["errors"][norm]) for norm in NORMS)
        counts = (sum(residual > 1e-8 for residual in report["residuals"]) for report in reports)
        return [", ".join(f"{order:.2f}" for order in orders), ", ".join(map(str, counts))]

    def line(pair: str) -> list[str]:
        cells = "quadrilaterals" if pair in ("rannacher-turek", "q2-p1") else "3"
        square = measure(
            pair, "pentagon.toml", "subdomain.fluid={name='fluid',rectangle={x=[0,1],y=[0,1],cells=[4,4]}}"
        )
        pentagon = measure(pair, "pentagon.toml", f"subdomain.fluid.file=../meshes/pentagon-{cells}.msh")
        return [f"`{pair}`", *square, *pentagon]

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        heading = ("Pair", "Square: orders", "Iterations", "Pentagon: orders", "Iterations")
        yield "deng-feng-pairs", markdown(heading, pool.map(line, PAIRS))


def su_huang_feng(studies: Studies) -> Tables:
    """The runs go one after another, since their times are compared."""

    def solve(pair: str, size: int, *settings: str) -> dict[str, Any]:
        cells = size // (size & -size)
        mesh = (f"parameters.cells={cells}", f"mesh.refinements={(size // cells).bit_length() - 1}")
        return studies.solve("su-huang-feng", f"discretization.element={pair}", *mesh, *settings)

    def errors(report: dict[str, Any]) -> list[float]:
        return [report["errors"][norm] / report["exact_norms"][norm] for norm in ("velocity_h1", "pressure_l2")]

    def seconds(report: dict[str, Any]) -> float:
        return float(report["seconds"]["setup"] + report["seconds"]["solve"])

    times = []
    for pair, table in printed.STABILIZED_ERRORS.items():
        lines = []
        for index, (size, *theirs) in enumerate(zip(printed.STABILIZED_SIZES, *table, strict=True)):
            one = solve(pair, size)
            two = [
                solve(
                    pair, size // 3, "discretization.two_level=true", f"discretization.two_level_stabilization={means}"
                )
                for means in ("coarse", "fine")
            ]
            compared = (beside(own, other, "#.5g", ".2%") for own, other in zip(errors(one), theirs, strict=True))
            lines.append([size, *compared, *(" / ".join(f"{error:#.5g}" for error in errors(own)) for own in two)])
            if pair == "stabilized-nc-p1":
                ratio = printed.TWO_LEVEL_SECONDS[index] / printed.ONE_LEVEL_SECONDS[index]
                direct = seconds(two[0]) / seconds(solve(pair, size, "solver.method=direct"))
                times.append([size, f"{direct:.2f} ({ratio:.2f})", f"{seconds(two[0]) / seconds(one):.2f}"])
        heading = ("1/h", "One-level: velocity", "One-level: pressure", "Two-level with G_H", "Two-level with G_h")
        yield pair, markdown(heading, lines)
    yield "su-huang-feng-1", markdown(("1/h", "Over the direct one-level solve", "Over one-level multigrid"), times)


PARTS: dict[str, Callable[[Studies], Tables]] = {
    part.__name__.replace("_", "-"): part
    for part in (
        jiang_chen_errors,
        jiang_chen_cycles,
        two_level,
        grid_1,
        nine_triangles,
        deng_feng,
        pairs,
        su_huang_feng,
    )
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
