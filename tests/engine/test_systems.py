"""Processes as Windows and macOS have them, scripted on whatever system the tests have."""

import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from regdist.engine.clusters import cluster
from regdist.engine.running import dry_run
from regdist.engine.worker import tasks
from tests.engine.conftest import gone
from tests.support import wait_for

# Every process of the run does without these.
LACKING = """
import os
for name in ("fork", "sched_getaffinity", "killpg"):
    vars(os).pop(name, None)
"""
COMMAND_LINE = """
import resource, signal, types
from regdist import cli
from regdist.engine.clusters import head_start

signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs inherit deafness
resource.setrlimit(resource.RLIMIT_NOFILE, ({files}, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
head_start.sys = types.SimpleNamespace(platform="darwin")
cli.main()
"""


@pytest.fixture
def without_fork(job, out, start, tmp_path):
    if os.name == "nt":
        pytest.skip("the other tests run so there")
    (tmp_path / "sitecustomize.py").write_text(LACKING)
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    environment = {name: value for name, value in os.environ.items() if name != "VECLIB_MAXIMUM_THREADS"}
    options = {"stderr": subprocess.PIPE, "start_new_session": True, "env": environment | {"PYTHONPATH": path}}

    def run(*arguments, files=256):
        script = COMMAND_LINE.format(files=files)
        return start(sys.executable, "-c", script, "run", job, "--out", out, "--workers", 1, *arguments, **options)

    return run


def test_a_run_without_fork_and_with_few_open_files(without_fork):
    """macOS allows 256, which a dozen workers use up."""
    run = without_fork("--set", "model.draws=8", files=20)
    first = run.stderr.readline()
    assert first == "0/31 blocks done\n"
    assert {child.environ().get("VECLIB_MAXIMUM_THREADS") for child in run.children()} >= {"1"}
    assert "31/31 blocks done" in run.communicate(timeout=120)[1]
    assert run.returncode == 0


def test_ctrl_c_reaches_spawned_workers_as_they_import(without_fork, out):
    def importing():
        workers = [child for child in run.children() if "spawn_main" in " ".join(child.cmdline())]
        return any(worker.memory_info().rss > 30e6 for worker in workers) and workers

    run = without_fork("--set", "model.draws=100000000")
    workers = wait_for(importing)
    os.killpg(run.pid, signal.SIGINT)  # as a terminal does
    messages = run.communicate(timeout=60)[1].replace("0/31 blocks done\n", "")
    assert messages == f"error: Interrupted. What is done is kept in {out}; run the job again to resume it.\n"
    wait_for(lambda: gone(workers), 10)


@pytest.mark.parametrize(("system", "expected"), [("linux", 2048), ("darwin", 2), ("win32", 7)])
def test_peak_memory_is_in_bytes(monkeypatch, system, expected):
    usage = SimpleNamespace(RUSAGE_SELF=0, getrusage=lambda _: SimpleNamespace(ru_maxrss=2))
    monkeypatch.setitem(sys.modules, "resource", None if system == "win32" else usage)
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(peak_wset=7))
    monkeypatch.setattr(dry_run, "sys", SimpleNamespace(platform=system))
    assert dry_run._peak_bytes() == expected


@pytest.mark.parametrize(("code", "full"), [(39, True), (1295, True), (87, False)])
def test_windows_has_its_own_words_for_a_full_disk(code, full):
    error = OSError(22, "Invalid argument")
    error.winerror = code
    assert tasks.is_full_disk(error) == full


def test_a_scheduler_file_may_be_named_from_home(client, tmp_path, monkeypatch):
    """The shells of Windows leave ~ to the program."""
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    (tmp_path / "scheduler.json").write_text(f'{{"address": "{client.scheduler.address}"}}')
    with cluster.connect("~/scheduler.json") as second:
        assert second.scheduler.address == client.scheduler.address
