import contextlib
import json
import subprocess
import sys

import psutil
import pytest

from tests.support import run_here, simulated_levels, wait_for

JOB = 'kind = "sync"\n[data]\noutput = "gdp.csv"\n[model]\nburn = 0\ndraws = 10000\n[run]\nblock_size = 16\n'


@pytest.fixture(scope="session")
def job(tmp_path_factory):
    """A job file of 28 blocks of pairs, slow enough to be interrupted."""
    folder = tmp_path_factory.mktemp("job")
    simulated_levels(30).to_csv(folder / "gdp.csv")
    (folder / "job.toml").write_text(JOB)
    return folder / "job.toml"


@pytest.fixture(scope="session")
def undisturbed(job):
    return run_here(job, job.with_name("undisturbed.zarr"))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "cube.zarr"


@pytest.fixture
def start():
    """Start processes, which are ended with their children after the test."""
    started = []

    def start(*command, **options):
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "text": True} | options
        started.append(psutil.Popen(list(map(str, command)), **options))
        return started[-1]

    yield start
    for process in started:
        with contextlib.suppress(psutil.NoSuchProcess):
            for member in [*process.children(recursive=True), process]:
                member.kill()
        process.wait()


class Cluster:
    """`dask scheduler` and `dask worker` as users start them, on loopback."""

    def __init__(self, start, folder):
        self._start, self.file = start, folder / "scheduler.json"
        self.scheduler = self._dask("scheduler", "--port", 0, "--scheduler-file", self.file)
        wait_for(lambda: self.file.exists() and self.file.read_text().rstrip().endswith("}"))
        self.address = json.loads(self.file.read_text())["address"]

    def add_worker(self, **options):
        return self._dask("worker", self.address, "--nthreads", 1, "--no-nanny", **options)

    def _dask(self, *arguments, prefix=(), **options):
        loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        return self._start(*prefix, sys.executable, "-m", "dask", *arguments, *loopback, **options)


@pytest.fixture
def cluster(start, tmp_path):
    return Cluster(start, tmp_path)
