"""Compares the reports of two programs on every case of the project, bit by bit."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from contestants import CASES, CONFIGS, PROJECT, Contestants, RunFailed
from rounds import print_table, tell

# A report's values by their paths, such as "boundaries.cylinder.force[0]".
Entries = dict[str, object]

RANKS = (1, 3)
MATRIX_FREE = "matrix-free"
EQUAL = "equal"
# Times, memory, hosts, traffic and the version. Of `by_rank`, only the cells are a result.
NOT_A_RESULT = re.compile(r"(seconds|timings|peak_\w*memory_bytes|oversubscribed|version)\b|by_rank\[\d+\]\.(?!cells$)")
DEPENDS_ON_RANKS = re.compile(r"(ranks|by_rank|warnings|files|factor\.entries_on_longest_path)\b")
RESIDUAL_HISTORY = re.compile(r"(residuals|relative_residual|iterations)\b")
# At their own sizes, the slow smoothers of these papers would take longer than all other cases together.
FEWER_REFINEMENTS = {"deng-feng.toml": 2, "jiang-chen.toml": 2}


def flattened(value: object, path: str = "") -> Iterator[tuple[str, object]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from flattened(item, f"{path}.{key}" if path else key)
    elif isinstance(value, list):
        yield f"{path}.count", len(value)
        for index, item in enumerate(value):
            yield from flattened(item, f"{path}[{index}]")
    else:
        yield path, value


def matching(entries: Entries, pattern: re.Pattern[str]) -> Entries:
    return {path: value for path, value in entries.items() if pattern.match(path)}


def without(entries: Entries, pattern: re.Pattern[str]) -> Entries:
    return {path: value for path, value in entries.items() if not pattern.match(path)}


def difference(earlier: Entries, current: Entries) -> str:
    """How the current entries differ from the earlier ones. Reports may gain entries, so those do not count."""
    relative: dict[str, float] = {}
    absolute: dict[str, float] = {}
    others: list[str] = []
    for path, old in earlier.items():
        new = current.get(path)
        if path not in current:
            others.append(f"`{path}` is missing")
        elif repr(new) == repr(old):  # Unlike `==`, this tells -0.0 from 0.0.
            continue
        elif isinstance(old, float) and isinstance(new, float) and new != old:
            absolute[path] = abs(new - old)
            relative[path] = abs(new - old) / max(abs(new), abs(old))
        else:
            others.append(f"`{path}` was {old!r}, is {new!r}")

    findings = []
    # A value that should be zero is all rounding, so the relative difference alone would mislead.
    for kind, sizes in (("relative", relative), ("absolute", absolute)):
        if sizes:
            path = max(sizes, key=sizes.__getitem__)
            findings.append(f"{sizes[path]:.1e} {kind} in `{path}`")
    findings += others[:1]
    if len(others) > 1:
        findings.append(f"and {len(others) - 1} more")
    return "; ".join(findings) or EQUAL


@dataclass(frozen=True)
class Answers:
    """What one program makes of one case."""

    path: str
    by_ranks: dict[int, Entries]

    @staticmethod
    def of(run: Contestants, case: Path) -> Answers:
        settings = [f"mesh.refinements={FEWER_REFINEMENTS[case.name]}"] if case.name in FEWER_REFINEMENTS else []
        # The report does not name the path.
        path = re.search(f"{MATRIX_FREE}|assembled", run.check(case, *settings, ranks=1))
        if path is None:
            raise RunFailed(f"`{run.program} check {case}` names neither path")
        by_ranks = {}
        for ranks in RANKS:
            report = run.mortarflow(case, *settings, ranks=ranks, writes_fields=True).record
            by_ranks[ranks] = without(dict(flattened(report)), NOT_A_RESULT)
        return Answers(path.group(), by_ranks)

    def difference_between_ranks(self) -> str:
        one, several = (without(self.by_ranks[ranks], DEPENDS_ON_RANKS) for ranks in RANKS)
        return difference(one, several)


@dataclass(frozen=True)
class Row:
    case: str
    path: str
    ranks: str
    residuals: str
    results: str

    @property
    def is_equal(self) -> bool:
        return self.residuals == self.results == EQUAL


def rows_of(name: str, earlier: Answers, current: Answers) -> list[Row]:
    path = current.path if current.path == earlier.path else f"was {earlier.path}, is {current.path}"
    rows = []
    for ranks in RANKS:
        old = earlier.by_ranks[ranks]
        new = current.by_ranks[ranks]
        residuals = difference(matching(old, RESIDUAL_HISTORY), new)
        results = difference(without(old, RESIDUAL_HISTORY), new)
        rows.append(Row(name, path, str(ranks), residuals, results))
    if all(row.is_equal for row in rows):
        return [Row(name, path, " and ".join(map(str, RANKS)), EQUAL, EQUAL)]
    return rows


def compare_results(current: Contestants, earlier: Contestants) -> bool:
    """Prints a table. Returns whether all cases still run, and those on the matrix-free path keep their bits."""
    cases = [*sorted(CONFIGS.rglob("*.toml")), *sorted(CASES.rglob("*.toml"))]
    rows: list[Row] = []
    notes: list[str] = []
    faults: list[str] = []
    matrix_free_cases = 0
    for case in cases:
        name = str(case.relative_to(PROJECT))
        tell(f"results: {name}")
        try:
            new = Answers.of(current, case)
        except RunFailed as failure:
            faults.append(f"{name} fails: {failure}")
            continue
        try:
            old = Answers.of(earlier, case)
        except RunFailed as failure:
            # A newer case may use a key that the earlier program does not know.
            notes.append(f"{name} is not compared, since the earlier program fails: {failure}")
            continue
        case_rows = rows_of(name, old, new)
        rows += case_rows
        if old.path == MATRIX_FREE:
            matrix_free_cases += 1
            if not all(row.is_equal for row in case_rows):
                faults.append(f"{name} differs from the earlier program.")
            if (between_ranks := new.difference_between_ranks()) != EQUAL:
                faults.append(f"{name} differs between {RANKS[0]} and {RANKS[1]} ranks: {between_ranks}.")
    if matrix_free_cases == 0:
        faults.append("No matrix-free case was compared.")

    print(f'Against {earlier.program}. "Equal" is to the bit; otherwise the largest differences are given.\n')
    print_table(
        ("Case", "Path", "Ranks", "Residual history", "Results"),
        ((row.case, row.path, row.ranks, row.residuals, row.results) for row in rows),
    )
    success = f"All {matrix_free_cases} matrix-free cases have the same bits from both programs and both rank counts."
    print(*notes, *(faults or [success]), sep="\n", end="\n\n", flush=True)
    return not faults
