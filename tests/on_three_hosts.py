"""The checks of scripts/test-cluster, which makes the hosts and starts this in their shared folder."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

PROGRAM = sys.argv[1]
HOSTS = ["host1", "host2", "host3"]
CASE = "private/unstructured.toml"
MPIRUN = ["mpirun", "--hostfile", "hostfile", "--bind-to", "none", "-n", "6"]
PROMISED_END = 10


def start(*words, host="host1"):
    command = ["./enter", host, "exec " + shlex.join(words)]
    return subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def finish(job, status=0):
    printed, log = job.communicate(timeout=120)
    assert job.returncode == status, log
    return printed, log


def solve(refinements, *options):
    return [PROGRAM, "solve", CASE, "--json", "--output", "disk/out", f"--set=mesh.refinements={refinements}", *options]


def files():
    return {path: path.read_bytes() for path in Path("disk/out").rglob("*") if path.is_file()}


def processes(host):
    return subprocess.check_output(["ip", "netns", "pids", host], text=True).split()


def assert_clean_end(since, earlier):
    while any(map(processes, HOSTS)) and time.monotonic() < since + PROMISED_END:
        time.sleep(0.05)
    assert time.monotonic() < since + PROMISED_END and not any(map(processes, HOSTS))
    assert earlier and earlier.items() <= files().items()


def await_progress(job, words):
    assert any(words in line for line in job.stderr)


def only_the_first_host_can_read_the_case():
    for host in HOSTS[1:]:
        assert "cannot read" in finish(start(PROGRAM, "check", CASE, host=host), status=2)[1]


def three_hosts_give_the_bits_of_one_rank_over_tcp():
    alone, together = (json.loads(finish(start(*launcher, *solve(4)))[0]) for launcher in ([], MPIRUN))
    assert [rank["host"] for rank in together["by_rank"]] == sorted(2 * HOSTS)
    for key in ("residuals", "errors", "boundaries", "mean_velocity"):
        assert together[key] == alone[key], key
    assert len(list(Path("disk/out").glob("pieces-*/rank-*.vtu"))) == 6
    for host in HOSTS:
        (link,) = json.loads(subprocess.check_output(["ip", "-json", "-statistics", "link", "show", host]))
        assert link["stats64"]["rx"]["packets"] > 1000


def a_scaling_study_takes_the_hostfile():
    study = [PROGRAM, "study", "scaling", CASE, "--json", "--ranks=2,6", "--hostfile=hostfile", "--output=study"]
    assert [row["ranks"] for row in json.loads(finish(start(*study))[0])["rows"]] == [2, 6]
    (report,) = Path("study/runs").glob("*-r6-*/report.json")
    assert {rank["host"] for rank in json.loads(report.read_text())["by_rank"]} == set(HOSTS)


def a_full_disk_leaves_the_earlier_result():
    earlier, job = files(), start(*MPIRUN, *solve(6))
    await_progress(job, "iteration   2")
    since, log = time.monotonic(), job.stderr.read()
    assert job.wait() == 1 and log.count("error: ") == 1 and "No space left" in log, log
    assert_clean_end(since, earlier)
    assert files() == earlier


def a_rank_killed_on_another_host_ends_the_job():
    endless = [f"--set=solver.{setting}" for setting in ("tolerance=1e-30", "max_iterations=100000", "krylov=none")]
    earlier, job = files(), start(*MPIRUN, *solve(4, *endless))
    await_progress(job, "iteration   2")
    rank = next(pid for pid in processes("host3") if Path(f"/proc/{pid}/comm").read_text() == "mortarflow\n")
    os.kill(int(rank), signal.SIGKILL)
    since = time.monotonic()
    job.communicate(timeout=PROMISED_END)
    assert job.returncode != 0
    assert_clean_end(since, earlier)


# Only a hang comes near it.
signal.alarm(300)
for check in (
    only_the_first_host_can_read_the_case,
    three_hosts_give_the_bits_of_one_rank_over_tcp,
    a_scaling_study_takes_the_hostfile,
    a_full_disk_leaves_the_earlier_result,
    a_rank_killed_on_another_host_ends_the_job,
):
    check()
    print("ok:", check.__name__.replace("_", " "), flush=True)
