"""Usage: python3 tests/releases/record.py PROGRAM FOLDER

Writes a release's fixtures with that release's own program. See README.md beside this file.
"""

import json
import os
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

PROGRAM = Path(sys.argv[1]).resolve()
RELEASE = Path(sys.argv[2]).resolve()
ENVIRONMENT = os.environ | {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


def run(command, folder, ranks=1):
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    words = [*launcher, PROGRAM, *shlex.split(command)]
    return subprocess.run(words, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)


def files(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def without_this_machine(text, folder):
    return text.replace(f"{folder}/", "").replace(f'"host": "{socket.gethostname()}"', '"host": "host"')


def write_entries(name, entries):
    lines = ",\n".join(json.dumps(entry) for entry in entries)
    (RELEASE / name).write_text(f"[\n{lines}\n]\n")


def record_command(entry, folder):
    given = files(folder)
    outcome = run(entry["command"], folder, entry.get("ranks", 1))
    entry["status"] = outcome.returncode
    written = sorted(files(folder) - given)
    if written:
        entry["files"] = written
    tables = [name for name in written if name.endswith(".csv")]
    if tables:
        entry["headings"] = {name: (folder / name).read_text().splitlines()[0] for name in tables}
    if "report" in entry:
        report = json.loads(without_this_machine(outcome.stdout, folder))
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in report.items())
        (RELEASE / "reports" / f"{entry['report']}.json").write_text(f"{{\n{lines}\n}}\n")


def record_study(entry, folder):
    outcome = run(f"{entry['command']} --output study", folder)
    assert outcome.returncode == 0, outcome.stderr
    for name in files(folder / "study"):
        copy = RELEASE / "studies" / entry["folder"] / name
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(without_this_machine((folder / "study" / name).read_text(), folder))


def record(name, record_entry):
    entries = json.loads((RELEASE / name).read_text())
    for entry in entries:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch).resolve()
            shutil.copytree(RELEASE / "cases", folder, dirs_exist_ok=True)
            record_entry(entry, folder)
    write_entries(name, entries)


for recorded in ("reports", "studies"):
    shutil.rmtree(RELEASE / recorded, ignore_errors=True)
    (RELEASE / recorded).mkdir()
record("commands.json", record_command)
record("studies.json", record_study)
