"""The default threads against one thread: on an idle machine, and beside a busy loop for each core."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from contestants import CYLINDER, Contestants, Result

# It also ends by itself if the benchmark is killed.
BUSY_LOOP = "import os, sys\nwhile os.getppid() == int(sys.argv[1]): sum(range(100_000))"
# Beside busy loops, the time of a run depends on the cores that the system happens to give it.
REPEATS = 3


@contextmanager
def busy_loops(count: int) -> Iterator[None]:
    with ExitStack() as stack:
        for _ in range(count):
            loop = stack.enter_context(subprocess.Popen([sys.executable, "-c", BUSY_LOOP, str(os.getpid())]))
            stack.callback(loop.kill)
        yield


def time_over_one_thread(solve: Callable[[int | None], Result]) -> float:
    alone = 0.0
    together = 0.0
    for _ in range(REPEATS):
        one = solve(1)
        default = solve(None)
        if default.record["residuals"] != one.record["residuals"]:
            raise SystemExit("the residuals depend on the number of threads")
        alone += one.seconds
        together += default.seconds
    return together / alone


def threads(run: Contestants) -> Iterator[tuple[str, float]]:
    cases: dict[str, Callable[[int | None], Result]] = {
        "N = 256": lambda count: run.square(256, threads=count),
        "N = 1024": lambda count: run.square(1024, threads=count),
        "cylinder.toml": lambda count: run.mortarflow(CYLINDER, threads=count),
        "N = 128, Taylor-Hood": lambda count: run.square(128, "discretization.element=taylor-hood", threads=count),
    }
    for machine, loops in (("idle", 0), ("busy", os.cpu_count() or 1)):
        with busy_loops(loops):
            ratios = {name: time_over_one_thread(solve) for name, solve in cases.items()}
        for name, ratio in ratios.items():
            yield f"{name}, {machine} machine: time with the default threads over that with one", ratio
