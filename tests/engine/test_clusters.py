"""Clusters as users have them. Every server here is started by the test, on loopback."""

import importlib
import json
import os
import shutil
import socket
import subprocess
import sys
import warnings
from pathlib import Path

import dask
import psutil
import pytest

import regdist
from tests.engine.conftest import Cluster, marks, needs_mounts, other_library, own_mount
from tests.support import REGDIST, ROOT, assert_same_bits, command, process, run_here, wait_for


def test_a_detached_job_is_cancelled_and_then_finishes_without_its_client(job, undisturbed, out, cluster):
    cluster.add_worker()
    with dask.config.set({"scheduler-address": cluster.address}):
        assert "Submitted" in command("run", job, "--out", out, "--detach").err
    running = wait_for(lambda: (status := regdist.status(out)).seconds_left and status)
    assert running.state == "running"
    assert "Cancelled" in command("cancel", out).err
    before = marks(out)
    assert json.loads(command("status", out, "--json").out)["state"] == "cancelled"
    assert 0 < len(before) < 28

    assert process("run", job, "--out", out, "--scheduler", cluster.file, "--detach").returncode == 0
    wait_for(lambda: regdist.status(out).finished)
    assert before.items() <= marks(out).items()
    assert_same_bits(regdist.open(out), undisturbed)


def test_detaching_needs_a_scheduler(job, out):
    assert "needs a scheduler that outlives" in command("run", job, "--out", out, "--detach").err


def test_a_scheduler_that_does_not_answer_leaves_the_store_alone(job, out):
    with socket.socket() as reserved, dask.config.set({"distributed.comm.timeouts.connect": "1s"}):
        reserved.bind(("127.0.0.1", 0))
        result = command("run", job, "--out", out, "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert (result.status, "start `dask scheduler`" in result.err, out.exists()) == (2, True, False)
    assert "is no scheduler file" in command("run", job, "--out", out, "--scheduler", "absent.json").err


def test_a_worker_with_another_version_is_named(job, out, client):
    def set_version(version):
        importlib.import_module("regdist.version").__version__ = version

    worker = min(client.nthreads())
    client.run(set_version, "0.0.1", workers=[worker])
    try:
        with pytest.raises(regdist.InputError, match=f"{worker} has regdist 0.0.1. Install this version"):
            regdist.run(job, out, client)
    finally:
        client.run(set_version, regdist.__version__)


@pytest.mark.parametrize(("library", "call"), [("numpy", regdist.run), ("numba", regdist.submit)])
def test_a_worker_with_another_numpy_or_numba_is_named(job, out, client, tmp_path, library, call):
    run_here(job, out, stop_after=0)
    worker, folder = min(client.nthreads()), other_library(tmp_path, library)
    client.run(lambda: sys.path.insert(0, folder), workers=[worker])
    try:
        with (
            warnings.catch_warnings(action="error"),
            pytest.raises(regdist.DataWarning, match=f"{worker} has {library} 0.1"),
        ):
            call(job, out, client)
    finally:
        client.run(lambda: sys.path.remove(folder), workers=[worker])


@needs_mounts
def test_workers_that_cannot_see_or_write_to_the_clients_files(job, undisturbed, cluster, tmp_path):
    hidden = tmp_path / "hidden"
    shutil.copytree(job.parent, hidden, ignore=shutil.ignore_patterns("*.zarr"))
    arguments = ["run", hidden / "job.toml", "--out", hidden / "cube", "--scheduler", cluster.address]
    cluster.add_worker(prefix=own_mount(hidden))
    refused = command(*arguments, "--detach")
    assert (refused.status, "it cannot detach" in refused.err) == (2, True)
    assert "results come back through this client" in command(*arguments).err
    assert command(*arguments, "--detach", "--overwrite").status == 2

    cluster.add_worker(prefix=own_mount(hidden, "bind,ro"))
    with regdist.engine.clusters.cluster.connect(cluster.address) as client:
        client.wait_for_workers(2, timeout=60)
    assert "Read-only file system" in command(*arguments, "--overwrite").err
    assert_same_bits(regdist.open(hidden / "cube"), undisturbed)


@pytest.mark.skipif(os.name == "nt" or not shutil.which("openssl"), reason="the scripts need sh and openssl")
def test_mutual_tls(job, undisturbed, out, start, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    scripts, ours, theirs, file = ROOT / "cluster", tmp_path / "ours", tmp_path / "theirs", tmp_path / "scheduler.json"
    for folder in (ours, theirs):
        subprocess.run([scripts / "make-certificates", folder], check=True, capture_output=True)
    shutil.copy(ours / "ca.pem", theirs)  # they trust the cluster; it does not trust them
    scheduler = start(scripts / "start-scheduler", ours, "127.0.0.1", "--port", 0, "--scheduler-file", file)
    address = Cluster.address_in(file)
    workers = start(scripts / "start-workers", ours, address, "127.0.0.1", "--nworkers", 1)
    assert address.startswith("tls://127.0.0.1:")

    run = [*REGDIST, "run", job, "--out", out, "--scheduler"]
    strangers = [[*run, address], [*run, address.replace("tls", "tcp")], [scripts / "with-tls", theirs, *run, address]]
    impatient = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "2s"}
    for stranger in strangers:
        result = subprocess.run(stranger, capture_output=True, text=True, env=impatient)
        assert (result.returncode, result.stderr.count("\n"), out.exists()) == (2, 1, False), result.stderr
    subprocess.run([scripts / "with-tls", ours, *run, address], check=True, capture_output=True)
    assert_same_bits(regdist.open(out), undisturbed)
    members = [scheduler, workers, *workers.children(recursive=True)]
    listening = [c for member in members for c in member.net_connections() if c.status == psutil.CONN_LISTEN]
    assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
