import contextlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.support import run_here, simulated_levels, wait_for

JOB = 'kind = "sync"\n[data]\noutput = "gdp.csv"\n[model]\nburn = 0\ndraws = 10000\n[run]\nblock_size = 16\n'


def marks(out):
    """Each finished block's record, which holds the time at which it ran."""
    return {path.stem: path.read_text() for path in out.glob("_regdist/done/*.json")}


def gone(processes):
    def alive(member):
        try:
            return member.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(alive, processes))


def other_library(folder, name):
    """A folder that, first on the path, makes this library's version 0.1."""
    (metadata := folder / name / f"{name}-0.1.dist-info" / "METADATA").parent.mkdir(parents=True)
    metadata.write_text(f"Name: {name}\nVersion: 0.1\n")
    return str(folder / name)


def own_mount(folder, options="size=1m"):
    """The prefix for a command that alone sees `folder` covered by an empty disk, or bound with other options."""
    source = f"'{folder}'" if "bind" in options else "-t tmpfs none"
    return [
        "unshare",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        f"mount -o {options} {source} '{folder}' && exec \"$@\"",
        "-",
    ]


needs_mounts = pytest.mark.skipif(
    not shutil.which("unshare")
    or subprocess.run([*own_mount(Path(__file__).parent), "true"], capture_output=True).returncode != 0,
    reason="this system does not let a process have its own mounts",
)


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
        self.address = self.address_in(self.file)

    @staticmethod
    def address_in(file):
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        return json.loads(file.read_text())["address"]

    def add_worker(self, **options):
        return self._dask("worker", self.address, "--nthreads", 1, "--no-nanny", **options)

    def _dask(self, *arguments, prefix=(), **options):
        loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        return self._start(*prefix, sys.executable, "-m", "dask", *arguments, *loopback, **options)


@pytest.fixture
def cluster(start, tmp_path):
    return Cluster(start, tmp_path)
