"""Repeats a measurement in rounds, and prints what came of them."""

from __future__ import annotations

import os
import platform
import statistics
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

# A virtual machine calls all of these "AMD EPYC". The keys are the processor's family and model.
AMD_GENERATIONS = {("23", "1"): "Zen 1", ("23", "49"): "Zen 2", ("25", "1"): "Zen 3", ("25", "17"): "Zen 4"}


def processor() -> str:
    description = Path("/proc/cpuinfo")
    lines = description.read_text(encoding="utf-8").splitlines() if description.exists() else []
    facts = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
    name = facts.get("model name", platform.machine())
    if facts.get("vendor_id") == "AuthenticAMD":
        family = facts["cpu family"]
        model = facts["model"]
        generation = AMD_GENERATIONS.get((family, model), f"family {family}, model {model}")
        name += f" ({generation})"
    return name


def conditions(rounds: int) -> str:
    return f"{processor()}, {os.cpu_count()} cores; {rounds} {'round' if rounds == 1 else 'rounds'}"


def tell(progress: str) -> None:
    print(progress, file=sys.stderr, flush=True)


def numbered_rounds(rounds: int, name: str) -> Iterator[int]:
    for number in range(1, rounds + 1):
        tell(f"{name}: round {number} of {rounds}")
        yield number


def rounded(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def median_and_range(values: Sequence[float], written: Callable[[float], str] = rounded) -> str:
    median = written(statistics.median(values))
    least = written(min(values))
    most = written(max(values))
    return median if least == most else f"{median} ({least} to {most})"


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"| {' | '.join(header)} |")
    print("|---" * len(header) + "|")
    for row in rows:
        print(f"| {' | '.join(row)} |")
    print(flush=True)
