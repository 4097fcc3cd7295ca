"""The programs that are measured, each behind one kind of result."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

PROJECT = Path(__file__).resolve().parent.parent
PEERS = PROJECT / "benchmarks" / "peers"
DRAWINGS = PROJECT / "benchmarks" / "drawings"
CASES = PROJECT / "tests" / "cases"
CONFIGS = PROJECT / "configs"
CYLINDER = CONFIGS / "cylinder.toml"
NORMS = ("velocity_l2", "velocity_h1", "pressure_l2")
PAIRS = (
    "crouzeix-raviart",
    "rannacher-turek",
    "stabilized-nc-p1",
    "stabilized-p1-p1",
    "mini",
    "barycentric-p1-p1",
    "bernardi-raugel",
    "iso-p1-p0",
    "p2-p0",
    "taylor-hood",
    "q2-p1",
    "p2-bubble-p1",
    "fortin-soulie",
    "scott-vogelius",
)

# One thread unless a contestant is told otherwise.
ENVIRONMENT = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Result:
    """One run. `seconds` covers mesh, assembly, set-up and solve; `record` is all that it printed.

    `wall_seconds` runs from the start of the process to its end, and `system_seconds` are those that the kernel
    worked for it. Both are taken for mortarflow only.
    """

    seconds: float
    unknowns: int
    iterations: int
    peak_bytes: int = 0
    wall_seconds: float = 0.0
    system_seconds: float = 0.0
    errors: dict[str, float] = field(default_factory=dict)
    record: dict[str, Any] = field(default_factory=dict)

    @property
    def seconds_per_unknown(self) -> float:
        return self.seconds / self.unknowns

    @property
    def bytes_per_unknown(self) -> float:
        return self.peak_bytes / self.unknowns


class RunFailed(SystemExit):
    """Ends the benchmark with its message, unless it is caught."""


def output_of(command: list[str | Path], folder: Path) -> str:
    """Runs a command, and ends the benchmark if it fails."""
    process = subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, cwd=folder, check=False)
    if process.returncode != 0:
        words = " ".join(map(str, command))
        raise RunFailed(f"`{words}` ended with status {process.returncode}:\n{process.stderr}")
    return process.stdout


def json_lines(text: str) -> list[dict[str, Any]]:
    return [json.loads(line) for line in text.splitlines() if line.startswith("{")]


@dataclass(frozen=True)
class Contestants:
    """`size` is always N, the number of squares along a side of the unit square."""

    program: Path
    ngsolve_python: Path
    scratch: Path
    launcher_options: tuple[str, ...] = ()

    def _on_ranks(self, ranks: int) -> list[str | Path]:
        return ["mpirun", *self.launcher_options, "-n", str(ranks)] if ranks > 1 else []

    def check(self, case: Path, *settings: str, ranks: int) -> str:
        options = (f"--set={setting}" for setting in settings)
        return output_of([self.program, "check", case, f"--ranks={ranks}", *options], self.scratch)

    def gmsh(self, triangles: int) -> Path:
        """An unstructured mesh of the unit square, with about this many triangles."""
        mesh = self.scratch / f"square-{triangles}.msh"
        if not mesh.exists():
            size = str((4 / 3**0.5 / triangles) ** 0.5)
            output_of(["gmsh", "-2", DRAWINGS / "square.geo", "-setnumber", "h", size, "-o", mesh], self.scratch)
        return mesh

    def unrefined(self, triangles: int) -> tuple[str, ...]:
        """The settings that put the peers' problem on such a mesh, and leave the mesh as it is."""
        file = json.dumps(str(self.gmsh(triangles)), ensure_ascii=False)
        return f"subdomain=[{{file={file}}}]", "mesh.refinements=0"

    def mortarflow(
        self, case: Path, *settings: str, ranks: int = 1, threads: int | None = 1, writes_fields: bool = False
    ) -> Result:
        """With `threads=None`, the program chooses."""
        output = self.scratch / "results"
        command = [*self._on_ranks(ranks), self.program, "solve", case, "--json", "--output", output]
        for setting in (*settings, f"output.fields={str(writes_fields).lower()}"):
            command += ["--set", setting]
        if threads is not None:
            command += ["--threads", str(threads)]
        system_start = os.times().children_system
        start = time.perf_counter()
        printed = output_of(command, self.scratch)
        wall_seconds = time.perf_counter() - start
        report = json.loads(printed)
        shutil.rmtree(output)
        return Result(
            seconds=report["seconds"]["setup"] + report["seconds"]["solve"],
            unknowns=report["unknowns"],
            iterations=report["iterations"],
            peak_bytes=report["peak_memory_bytes"],
            wall_seconds=wall_seconds,
            system_seconds=os.times().children_system - system_start,
            errors=report.get("errors", {}),
            record=report,
        )

    def square(
        self, size: int, *settings: str, ranks: int = 1, threads: int | None = 1, writes_fields: bool = False
    ) -> Result:
        """The peers' problem. The input mesh is halved as often as N allows, down to 4 x 4 squares."""
        cells = max(4, size // (size & -size))
        mesh = (
            f"subdomain.square.rectangle.cells=[{cells},{cells}]",
            f"mesh.refinements={(size // cells).bit_length() - 1}",
        )
        case = CASES / "square.toml"
        return self.mortarflow(case, *mesh, *settings, ranks=ranks, threads=threads, writes_fields=writes_fields)

    def _peer(self, command: list[str | Path]) -> Result:
        record = json_lines(output_of(command, self.scratch))[-1]
        return Result(
            seconds=record["seconds"],
            unknowns=record["unknowns"],
            iterations=record["iterations"],
            peak_bytes=record.get("peak_rss_bytes", 0),
            errors={norm: record[norm] for norm in NORMS if norm in record},
            record=record,
        )

    def dolfinx(self, size: int, solver: str, cores: int, pair: str = "crouzeix-raviart") -> Result:
        options = ("--n", str(size), "--solver", solver, "--pair", pair)
        return self._peer([*self._on_ranks(cores), "/usr/bin/python3", PEERS / "dolfinx_stokes.py", *options])

    def ngsolve(self, size: int, solver: str, cores: int) -> Result:
        driver = PEERS / "ngsolve_stokes.py"
        return self._peer([self.ngsolve_python, driver, "--n", str(size), "--solver", solver, "--threads", str(cores)])

    def freefem(self, size: int) -> Result:
        return self._peer(["FreeFem++", "-nw", "-v", "0", PEERS / "freefem_stokes.edp", "-n", str(size)])

    def _compiled(self, name: str, *flags: str, compiler: str = "cc") -> Path:
        program = self.scratch / name
        if not program.exists():
            output_of([compiler, "-O3", "-march=native", PEERS / f"{name}.c", *flags, "-o", program], self.scratch)
        return program

    def limit(self, size: int) -> Result:
        """The code that is hard-wired to the square."""
        return self._peer([self._compiled("square_limit", "-lm"), str(size)])

    def triad(self) -> list[float]:
        """Bytes a second, with one thread and with two."""
        records = json_lines(output_of([self._compiled("triad", "-fopenmp")], self.scratch))
        return [1e9 * record["median_gb_per_s"] for record in records]

    def exchange(self) -> list[tuple[int, float]]:
        """The bytes of a short and of a long message, each with the seconds in which two ranks swap it."""
        printed = output_of([*self._on_ranks(2), self._compiled("exchange", compiler="mpicc")], self.scratch)
        return [(record["bytes"], record["seconds"]) for record in json_lines(printed)]
