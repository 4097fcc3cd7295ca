"""What a sweep gains by keeping its set-up."""

from __future__ import annotations

import json
import shutil
import time

from contestants import Contestants, output_of
from hard_meshes import Figures, rested

SPEEDS = range(1, 21)

CASE = """
parameters = {{ speed = 1 }}
subdomain = [{{ file = {mesh} }}]
boundary = [
    {{ name = "inlet", where = "x < 1e-9", velocity = ["4 * speed * y * (1 - y)", 0] }},
    {{ name = "outlet", where = "x > 1 - 1e-9", pressure = 0 }},
]
"""


def sweep(run: Contestants) -> Figures:
    """Both sides are whole processes, and neither writes fields."""
    case = run.scratch / "sweep.toml"
    case.write_text(CASE.format(mesh=json.dumps(str(run.gmsh(100_000)), ensure_ascii=False)), encoding="utf-8")
    output = run.scratch / "sweep"
    variation = f"--vary=parameters.speed={','.join(map(str, SPEEDS))}"
    for pair in ("crouzeix-raviart", "taylor-hood"):
        element = f"discretization.element={pair}"
        rested(run)
        start = time.perf_counter()
        options = (variation, f"--set={element}", "--threads=1", "--json", f"--output={output}")
        printed = output_of([run.program, "study", "sweep", case, *options], run.scratch)
        seconds = time.perf_counter() - start
        shutil.rmtree(output)
        solves = [run.mortarflow(case, element, f"parameters.speed={speed}") for speed in SPEEDS]
        for row, solve in zip(json.loads(printed)["rows"], solves, strict=True):
            if row["inlet.force_x"] != solve.record["boundaries"]["inlet"]["force"][0]:
                raise SystemExit(f"the sweep's row {row} differs from a solve of its own")
        label = f"{pair}, {solves[0].record['cells']} cells"
        yield f"{label}: a sweep over {len(SPEEDS)} solves", seconds / sum(solve.wall_seconds for solve in solves)
