"""A model of the time of one matrix-free iteration on many ranks. docs/scaling.md states its terms and its limits."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from contestants import Result

# These follow the solver. The counts that they give are checked against real runs.
LANES = 16
LEVELS_OF_A_TIER = 3
BRANCHES = 8
# Of the exchanges in a visit, so many end with a projection onto the nonmortar sides.
PROJECTIONS = 4
# A cell of the coarsest level travels as seven numbers in double precision, and an edge of the rim as two in single.
CELL_BYTES = 56
EDGE_BYTES = 8


@dataclass(frozen=True)
class Network:
    latency: float
    bytes_per_second: float

    def seconds(self, messages: float, size: float) -> float:
        return messages * self.latency + size / self.bytes_per_second


@dataclass(frozen=True)
class Level:
    visits: int
    # Those of the busiest rank, and the cells along the side of each.
    patches: int
    resolution: int
    # The cells along the side of one of the first tier's patches; below one on a lower tier.
    scale: float
    is_top_of_lower_tier: bool

    @property
    def groups(self) -> int:
        return math.ceil(self.patches / LANES)


@dataclass(frozen=True)
class Job:
    """A case on some number of ranks, as `mortarflow check --ranks` describes it."""

    ranks: int
    cells: int
    patches: int
    root_cells: int
    imbalance: float
    # The ranks to which the busiest one sends values, and traces.
    hearers: int
    hearers_of_traces: int
    # The mean rank's patch sides along other ranks.
    shared_sides: float
    nonmortar_sides: float
    # The ranks that share the coarsest level's factor, and its entries on the longest path.
    workers: int
    path_entries: int
    # How deep they nest: twice by default, and once in an F-cycle.
    second_visits: int = 2

    @classmethod
    def described_by(cls, text: str, ranks: int) -> Job:
        def number(pattern: str) -> str:
            found = re.search(pattern, text.replace(",", ""))
            if found is None:
                raise SystemExit(f"`check` printed nothing like {pattern}:\n{text}")
            return found[1]

        is_shared = "on the longest path" in text
        return cls(
            ranks=ranks,
            cells=int(number(r"(\d+) cells after")),
            patches=int(number(r"share (\d+) patches")),
            root_cells=int(number(r"coarsest has (\d+)")),
            imbalance=float(number(r"to ([\d.]+) times the mean")) if ranks > 1 else 1,
            hearers=int(number(r"sends values to (\d+)")) if ranks > 1 else 0,
            hearers_of_traces=int(number(r"traces to (\d+)")) if ranks > 1 else 0,
            shared_sides=float(number(r"([\d.]+) shared")) if ranks > 1 else 0,
            nonmortar_sides=float(number(r"([\d.]+) nonmortar patch")) if ranks > 1 else 0,
            workers=int(number(r"entries on (\d+) ranks")) if is_shared else 1,
            path_entries=int(number(r"(\d+) on the longest path" if is_shared else r"about (\d+) entries")),
        )

    def visits(self, depth: int) -> int:
        """How often a cycle reaches the level `depth` below the finest."""
        return sum(math.comb(depth, second) for second in range(self.second_visits + 1))

    def levels(self) -> Iterator[Level]:
        """From the finest to the one above the root's."""
        cells, patches, depth = self.cells, self.patches, 0
        while cells > self.root_cells:
            starts_tier = cells == patches
            if starts_tier:
                patches = max(patches // 4**LEVELS_OF_A_TIER, self.root_cells)
            own = max(1, round(self.imbalance * patches / self.ranks))
            yield Level(
                self.visits(depth), own, math.isqrt(cells // patches), math.sqrt(cells / self.patches), starts_tier
            )
            cells, depth = cells // 4, depth + 1

    @property
    def root_visits(self) -> int:
        return list(self.levels())[-1].visits

    @property
    def partners(self) -> float:
        """The ranks that a worker gets its cells from: those of a square of its size, and half a row round that."""
        return (math.sqrt(self.ranks / self.workers) + 1) ** 2

    @property
    def root_children(self) -> int:
        return sum(min(BRANCHES, math.ceil(self.ranks / BRANCHES**height)) - 1 for height in range(8))


def total(run: Result, column: str, *phases: str, level: int | None = None) -> float:
    rows = (row for row in run.record["timings"] if row["phase"] in phases and level in (None, row["level"]))
    return float(sum(row[column] for row in rows))


def seconds_of_an_entry(run: Result) -> float:
    """Of the factor, in a coarsest solve on one rank."""
    seconds = total(run, "seconds", "root-solve") / total(run, "calls", "root-solve")
    return seconds / int(run.record["factor"]["entries"])


def finest_level(run: Result) -> int:
    return int(max(row["level"] for row in run.record["timings"] if row["phase"] == "descent"))


@dataclass(frozen=True)
class Kernels:
    """Seconds for a group of patches: of a visit, by resolution, and of GCR for each cell of a patch."""

    visit: dict[int, float]
    outer: float

    @classmethod
    def measured_by(cls, run: Result, job: Job) -> Kernels:
        """`run` is `job` on one rank, from a zero start."""
        visit: dict[int, float] = {}
        for depth, level in enumerate(job.levels()):
            seconds = total(run, "seconds", "descent", "ascent", "rim", level=finest_level(run) - depth)
            visit.setdefault(level.resolution, seconds / (run.iterations * level.visits * level.groups))
        top = next(job.levels())
        outer = total(run, "seconds", "residual", "krylov", "other")
        return cls(visit, outer / (run.iterations * top.groups * top.resolution**2))

    def seconds(self, job: Job) -> float:
        def of_visit(resolution: int) -> float:
            known = min(resolution, max(self.visit))
            return self.visit[known] * (resolution / known) ** 2

        top = next(job.levels())
        cycle = sum(level.visits * level.groups * of_visit(level.resolution) for level in job.levels())
        return cycle + top.groups * top.resolution**2 * self.outer


@dataclass(frozen=True)
class Traffic:
    """The exchanges of a visit to a level, and the reductions of an iteration."""

    exchanges: float
    reductions: float
    bytes_per_reduction: float

    @classmethod
    def counted_by(cls, run: Result) -> Traffic:
        """`run` is on two ranks, from a zero start. GCR's exchanges are on the finest level, so take the next."""
        level = finest_level(run) - 1
        reductions = total(run, "messages", "residual", "krylov")
        return cls(
            exchanges=total(run, "calls", "rim", level=level) / total(run, "calls", "descent", level=level),
            reductions=reductions / (2 * run.iterations),
            bytes_per_reduction=total(run, "bytes", "residual", "krylov") / reductions,
        )

    def with_neighbours(self, job: Job) -> tuple[float, float]:
        """In an iteration: the messages of the busiest rank, and the bytes of the mean rank."""
        messages = size = 0.0
        for depth, level in enumerate(job.levels()):
            # GCR adds about half the exchanges of a visit, and a change of tier one each way.
            visits = level.visits + (0.5 if depth == 0 else 0)
            exchanges = self.exchanges + 2 * level.is_top_of_lower_tier
            messages += visits * (exchanges * job.hearers + PROJECTIONS * job.hearers_of_traces)
            sides = self.exchanges * job.shared_sides + (self.exchanges - 1 + PROJECTIONS) * job.nonmortar_sides
            # An edge that faces two patches gets a trace from each, and a side has about one such edge.
            size += visits * EDGE_BYTES * (sides * level.scale + PROJECTIONS * job.nonmortar_sides)
        return messages, size


def coarsest_solve(job: Job, entry: float, network: Network) -> float:
    """The seconds of one. `entry` is the time for an entry of the factor."""
    if job.workers == 1:
        one_way = network.seconds(job.root_children, CELL_BYTES * job.root_cells * (1 - 1 / job.ranks))
    else:
        # A worker gets its cells. Then the tree is climbed; a node's vector has about the root of twice its entries.
        depths = math.ceil(math.log2(job.workers))
        one_way = network.seconds(job.partners, CELL_BYTES * job.root_cells / job.workers)
        one_way += depths * network.seconds(1, 8 * math.sqrt(2 * job.path_entries / depths))
    return job.path_entries * entry + 2 * one_way


def iteration(job: Job, kernels: Kernels, entry: float, traffic: Traffic, network: Network) -> dict[str, float]:
    """The seconds of an iteration, by term. Nothing is taken to overlap."""
    reductions = traffic.reductions * math.ceil(math.log2(job.ranks))
    return {
        "kernels": kernels.seconds(job),
        "neighbours": network.seconds(*traffic.with_neighbours(job)),
        "root": job.root_visits * coarsest_solve(job, entry, network),
        "reductions": reductions * network.seconds(1, traffic.bytes_per_reduction),
    }
