"""Feeds the model with measurements, checks it against runs that fit here, and predicts weak scaling."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

from contestants import CASES, Contestants, Result
from model import Job, Kernels, Network, Traffic, iteration, seconds_of_an_entry, total

OVER_TCP = ("--mca", "pml", "ob1", "--mca", "btl", "tcp,self", "--mca", "btl_tcp_if_include", "lo")
FAST_NETWORK = Network(latency=2e-6, bytes_per_second=10e9)
RANKS = (16, 64, 256, 1024, 4096)


@dataclass(frozen=True)
class Checkerboard:
    run: Contestants
    tiles: int
    refinements: int

    def settings(self) -> tuple[str, ...]:
        tiles = f"subdomain.tile.rectangle.tiles=[{self.tiles},{self.tiles}]"
        return tiles, f"mesh.refinements={self.refinements}", "solver.start=zero"

    def job(self, ranks: int) -> Job:
        return Job.described_by(self.run.check(CASES / "checkerboard.toml", *self.settings(), ranks=ranks), ranks)

    def solve(self, ranks: int = 1) -> Result:
        return self.run.mortarflow(CASES / "checkerboard.toml", *self.settings(), ranks=ranks)


def seconds_of_iteration(run: Result) -> float:
    return float(run.record["seconds"]["solve"] / run.iterations)


def local_network(run: Contestants) -> Network:
    (_, latency), (size, seconds) = run.exchange()
    return Network(latency, size / (seconds - latency))


def check_counts(run: Contestants, traffic: Traffic) -> Iterator[tuple[str, float]]:
    for tiles, refinements, ranks in ((4, 7, 16), (4, 7, 64), (8, 6, 64), (64, 3, 64)):
        case = Checkerboard(run, tiles, refinements)
        job, real = case.job(ranks), case.solve(ranks)
        busiest = max(sum(rank["neighbour_messages"].values()) for rank in real.record["by_rank"])
        messages, size = traffic.with_neighbours(job)
        if job.workers > 1:
            messages += job.root_visits * (2 * job.partners + math.log2(job.workers))
        label = f"{tiles**2} subdomains on {ranks} ranks, model over count"
        yield f"{label}: root solves", job.root_visits * real.iterations / total(real, "calls", "root-solve")
        yield f"{label}: messages of the busiest rank", messages * real.iterations / busiest
        yield (
            f"{label}: entries on the longest path",
            job.path_entries / real.record["factor"]["entries_on_longest_path"],
        )
        yield f"{label}: bytes of the mean rank", size * real.iterations * ranks / total(real, "bytes", "rim")


def check_times(
    case: Checkerboard, traffic: Traffic, networks: dict[str, tuple[Contestants, Network]]
) -> Iterator[tuple[str, float]]:
    alone = case.solve()
    kernels, entry = Kernels.measured_by(alone, case.job(1)), seconds_of_an_entry(alone)
    for name, (run, network) in networks.items():
        predicted = sum(iteration(case.job(2), kernels, entry, traffic, network).values())
        measured = seconds_of_iteration(replace(case, run=run).solve(ranks=2))
        yield f"{alone.unknowns} unknowns on 2 ranks, {name}: model over measured time", predicted / measured


def weak_scaling(one_rank: Checkerboard, traffic: Traffic, tcp: Network) -> Iterator[tuple[str, float]]:
    alone, base_job = one_rank.solve(), one_rank.job(1)
    kernels = Kernels.measured_by(alone, base_job)
    entry = seconds_of_an_entry(alone)

    def seconds(job: Job, network: Network, second_visits: int) -> float:
        return sum(iteration(replace(job, second_visits=second_visits), kernels, entry, traffic, network).values())

    variants = {"fast network": (FAST_NETWORK, 2), "TCP": (tcp, 2), "fast network, F-cycle": (FAST_NETWORK, 1)}
    bases = {name: seconds(base_job, *variant) for name, variant in variants.items()}
    yield f"{alone.unknowns} unknowns on 1 rank: milliseconds an iteration", 1e3 * seconds_of_iteration(alone)
    for ranks in RANKS:
        cases = {
            "16 subdomains": replace(one_rank, refinements=one_rank.refinements + round(math.log(ranks, 4))),
            "a subdomain a rank": replace(one_rank, tiles=math.isqrt(ranks), refinements=one_rank.refinements + 2),
        }
        for name, case in cases.items():
            start = time.perf_counter()
            job, label = case.job(ranks), f"model, {name}, {ranks} ranks"
            repeated = (time.perf_counter() - start) / seconds_of_iteration(alone)
            yield f"{label}: set-up that every rank repeats, in iterations", repeated
            for column, variant in variants.items():
                yield f"{label}: efficiency, {column}", bases[column] / seconds(job, *variant)
            terms = iteration(job, kernels, entry, traffic, FAST_NETWORK)
            for term in ("neighbours", "root"):
                yield f"{label}: share of {term}, fast network", terms[term] / sum(terms.values())


def model(run: Contestants) -> Iterator[tuple[str, float]]:
    one_rank = Checkerboard(run, tiles=4, refinements=6)
    traffic = Traffic.counted_by(one_rank.solve(ranks=2))
    yield "exchanges in a visit", traffic.exchanges
    yield from check_counts(run, traffic)

    transports = {"shared memory": run, "TCP": replace(run, launcher_options=OVER_TCP)}
    networks = {name: (own, local_network(own)) for name, own in transports.items()}
    for name, (_, network) in networks.items():
        yield f"{name}: microseconds a message", 1e6 * network.latency
        yield f"{name}: GB/s", network.bytes_per_second / 1e9
    for refinements in (3, 5, 7):
        yield from check_times(replace(one_rank, refinements=refinements), traffic, networks)
    yield from weak_scaling(one_rank, traffic, networks["TCP"][1])
