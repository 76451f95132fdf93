"""Processes that die, blocks that fail, disks that fill and stores that are damaged."""

import functools
import os
import shlex
import shutil
import signal
import subprocess

import pytest

import regdist
from regdist.engine.storage import runs
from regdist.engine.storage.store import Store
from tests.engine.conftest import gone, marks, needs_mounts, own_mount
from tests.support import REGDIST, assert_same_bits, command, process, run_here, wait_for


def blocks_done(out, count):
    return wait_for(lambda: len(Store(out).done()) >= count)


def test_a_worker_is_killed_and_another_joins(job, undisturbed, out, cluster, start):
    client = start(*REGDIST, "run", job, "--out", out, "--scheduler", cluster.address, stderr=subprocess.PIPE)
    assert "Waiting for workers" in client.stderr.readline()
    first = cluster.add_worker()
    blocks_done(out, 2)
    first.kill()
    before = marks(out)
    assert len(before) < 28
    cluster.add_worker()
    assert client.wait(120) == 0, client.stderr.read()
    assert before.items() <= marks(out).items()
    assert_same_bits(regdist.open(out), undisturbed)


def test_a_run_that_has_lost_all_its_workers_can_be_cancelled(job, out, cluster, start):
    worker = cluster.add_worker()
    client = start(*REGDIST, "run", job, "--out", out, "--scheduler", cluster.address, stderr=subprocess.PIPE)
    blocks_done(out, 1)
    worker.kill()
    assert regdist.cancel(out)
    assert "The run was cancelled" in client.communicate(timeout=30)[1]
    assert client.returncode == 1


def test_the_scheduler_is_killed(job, undisturbed, out, cluster, start, client):
    cluster.add_worker()
    first = start(*REGDIST, "run", job, "--out", out, "--scheduler-file", cluster.file, stderr=subprocess.PIPE)
    blocks_done(out, 2)
    cluster.scheduler.kill()
    messages = first.communicate(timeout=60)[1]
    assert first.returncode == 1
    assert "run the job again to resume it" in messages
    assert "Traceback" not in messages
    before = marks(out)
    assert_same_bits(regdist.run(job, out, client), undisturbed)
    assert before.items() <= marks(out).items()


@pytest.mark.skipif(os.name == "nt", reason="Windows has no process groups to signal")
def test_ctrl_c_stops_a_long_block_and_leaves_no_worker(job, out, start):
    endless = ["--set", "model.draws=100000000"]
    hearing = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # background jobs inherit deafness
    options = {"stderr": subprocess.PIPE, "start_new_session": True, "preexec_fn": hearing}
    run = start(*REGDIST, "run", job, "--out", out, *endless, **options)
    assert "0/31" in run.stderr.readline()
    family = run.children(recursive=True)
    wait_for(lambda: Store(out).record("runs/1-beat"))
    os.killpg(run.pid, signal.SIGINT)  # as a terminal does
    messages = run.communicate(timeout=30)[1]
    assert (run.returncode, messages) == (
        1,
        f"error: Interrupted. What is done is kept in {out}; run the job again to resume it.\n",
    )
    wait_for(lambda: gone(family), 10)
    assert regdist.status(out).state == "stopped"


def test_a_block_that_keeps_failing_is_named_and_the_others_finish(job, undisturbed, out, client):
    run_here(job, out, stop_after=25)
    obstacle = out / "sync" / "c" / "26"
    obstacle.write_text("a file where a folder belongs")
    result = command("run", job, "--out", out, "--scheduler", client.scheduler.address)
    assert result.status == 1
    assert "1 block failed:\n  pairs-26: FileExistsError" in result.err
    status = regdist.status(out)
    assert (status.state, status.blocks_done, list(status.failures)) == ("failed", 27, ["pairs-26"])
    assert "pairs-26 failed: FileExistsError" in command("status", out).out

    obstacle.unlink()
    before = marks(out)
    assert_same_bits(regdist.run(job, out, client), undisturbed)
    assert before.items() <= marks(out).items()


@pytest.mark.parametrize(
    ("key", "keep", "redone"),
    [
        ("sync/c/3/0", 0.5, {"pairs-3", "averages", "network"}),
        ("r_hat/c/27", None, {"pairs-27", "averages", "network"}),
        ("cohesion/c/0", 0, {"averages"}),
        ("region_a/c/0", 0.9, set()),
        ("volatility/zarr.json", 0.5, set()),
        ("_regdist/inputs/output.json", 0.5, set()),
    ],
)
def test_damage_is_found_and_repaired(job, undisturbed, out, key, keep, redone):
    shutil.copytree(job.with_name("undisturbed.zarr"), out)
    assert command("status", out, "--verify").status == 0
    before, path = marks(out), out / key
    if keep is None:
        path.unlink()
    else:
        os.truncate(path, int(keep * path.stat().st_size))
    result = command("status", out, "--verify")
    assert result.status == 1
    assert key in result.err or "the input output" in result.err
    assert not regdist.status(out).finished
    assert_same_bits(run_here(job, out), undisturbed)
    assert {name for name, mark in marks(out).items() if mark != before[name]} == redone | {"finish"}
    assert regdist.verify(out) == []


@needs_mounts
def test_a_full_disk_gives_one_message(job, tmp_path):
    arguments = ["run", job, "--out", tmp_path / "cube", "--set", "model.draws=8", "--workers", "1"]
    then_status = f'"$@"; code=$?; {shlex.join([*REGDIST, "status", str(tmp_path / "cube")])}; exit $code'
    line = [*own_mount(tmp_path, "size=600k"), "sh", "-c", then_status, "-", *REGDIST, *arguments]
    result = subprocess.run(line, capture_output=True, text=True)
    assert "the disk is full" in result.stdout
    assert result.returncode == 1
    assert result.stderr.splitlines()[1:] == [
        f"error: The disk that holds {tmp_path / 'cube'} is full. Free some space. "
        f"What is done is kept in {tmp_path / 'cube'}; run the job again to resume it."
    ]


def test_a_second_run_follows_the_first_and_an_overwrite_is_refused(job, undisturbed, out, client, monkeypatch):
    monkeypatch.setattr("regdist.engine.clusters.cluster.local_client", lambda *_: pytest.fail("workers were started"))
    regdist.submit(job, out, client)
    refused = command("run", job, "--out", out, "--overwrite")
    assert (refused.status, "stop it with regdist cancel" in refused.err) == (2, True)
    second = command("run", job, "--out", out)
    assert (second.status, "following it" in second.err) == (0, True)
    assert_same_bits(regdist.open(out), undisturbed)


def test_a_silent_run_is_outnumbered_and_can_write_no_more(job, undisturbed, out, client, monkeypatch):
    run_here(job, out, stop_after=26)
    store = Store(out)
    before = runs.latest_run(store)
    silent = runs.claim(store, before, detached=True)
    with pytest.raises(regdist.InputError, match="Another run has just begun"):
        runs.claim(store, before, detached=True)
    monkeypatch.setattr(runs, "SILENCE_SECONDS", 1)
    assert_same_bits(regdist.run(job, out, client), undisturbed)
    with pytest.raises(runs.RunOverError):
        runs.require_current(store, silent)


@pytest.mark.parametrize(
    ("setting", "words"), [("run.max_regions=29", "--set run.max_regions=30"), ("run.max_gigabytes=1e-6", "raise it")]
)
def test_a_job_above_a_limit_is_refused(job, out, setting, words):
    result = command("run", job, "--out", out, "--set", setting)
    assert (result.status, words in result.err, out.exists()) == (2, True, False)


def test_a_dry_run_measures_and_writes_nothing(job, out):
    result = process("run", job, "--out", out, "--dry-run", "--set", "model.draws=8", "--workers", 64)
    assert [line.split(":")[0] for line in result.stdout.splitlines()] == ["Blocks", "Store", "Memory", "Time"]
    assert "Blocks: 31\n" in result.stdout
    assert "on 64 workers" in result.stdout
    assert not out.exists()
