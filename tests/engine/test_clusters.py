"""Clusters as users have them. Every server here is started by the test, on loopback."""

import importlib
import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import dask
import psutil
import pytest

import regdist
from regdist.engine.storage.store import Store
from tests.engine.conftest import Cluster, marks, needs_mounts, own_mount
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


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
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


KEY, SECRET = "dummy-key-id", "dummy-secret-key"


@pytest.fixture
def bucket(monkeypatch, tmp_path):
    """A bucket on a local S3 server."""
    s3fs, server = pytest.importorskip("s3fs"), pytest.importorskip("moto.server")
    for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
        monkeypatch.delenv(name)
    nowhere = str(tmp_path / "absent")
    settings = {"ACCESS_KEY_ID": KEY, "SECRET_ACCESS_KEY": SECRET, "EC2_METADATA_DISABLED": "true"}
    for name, value in (settings | {"CONFIG_FILE": nowhere, "SHARED_CREDENTIALS_FILE": nowhere}).items():
        monkeypatch.setenv(f"AWS_{name}", value)
    moto = server.ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    moto.start()
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{moto.get_host_and_port()[1]}")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    s3fs.S3FileSystem.clear_instance_cache()
    files = s3fs.S3FileSystem(use_listings_cache=False)
    files.mkdir("results")
    yield files
    moto.stop()


def test_a_store_on_s3(job, bucket, tmp_path):
    url, settings = "s3://results/study/cube.zarr", {"model.draws": 40, "run.block_size": 256}
    options = ["--out", url, "--workers", 1, *(f"--set={key}={value}" for key, value in settings.items())]
    result = process("run", job, *options)
    assert result.returncode == 0, result.stderr
    expected = regdist.load_job(job, settings=settings)
    assert_same_bits(regdist.open(url), run_here(expected, tmp_path / "local"))
    everything = b"".join(bucket.cat(bucket.find(url)).values()) + (result.stdout + result.stderr).encode()
    assert KEY.encode() not in everything
    assert SECRET.encode() not in everything

    bucket.rm(f"{url}/sync/c/1/0")
    assert regdist.verify(url) == ["sync/c/1/0"]
    assert_same_bits(run_here(expected, url), regdist.open(tmp_path / "local"))
    with pytest.raises(FileExistsError):
        Store(url).folder.create("_regdist/runs/1.json", b"{}")
    assert "is not a regdist store" in command("run", job, "--out", "s3://results/study", "--overwrite").err


def test_credentials_in_an_address_are_refused_and_not_repeated(job):
    for arguments in (
        ["--out", f"s3://{KEY}:{SECRET}@results/cube"],
        [f"--set=data.output=s3://{KEY}:{SECRET}@results/x"],
    ):
        result = command("run", job, *arguments)
        assert (result.status, "must not hold credentials" in result.err, SECRET in result.err) == (2, True, False)
