"""Runs that lose their workers."""

import io
import json
import os
import subprocess
import time

import psutil
import pytest
from distributed import Client, Nanny

import regdist
from regdist.engine.running.execute import follow
from regdist.engine.running.progress import show_progress
from regdist.engine.storage.store import Store
from tests.engine.conftest import other_library
from tests.support import REGDIST, assert_same_bits, command, run_here, wait_for

DIED = "its workers died, perhaps for want of memory"


def test_a_run_with_no_worker_left_says_what_it_waits_for(job, undisturbed, out, cluster, start, tmp_path, capsys):
    run_here(job, out, stop_after=22)
    run = start(*REGDIST, "run", job, "--out", out, "--scheduler", cluster.address, stderr=subprocess.PIPE)
    worker, awaited = cluster.add_worker(), f"workers to join {cluster.address}"
    wait_for(lambda: len(Store(out).done()) > 22)
    worker.kill()
    wait_for(lambda: json.loads(command("status", out, "--json").out).get("waiting_for") == awaited, 30)
    first, second = command("status", out).out.splitlines()
    assert (", waiting, " in first, first.endswith("of 31 blocks"), second) == (True, True, f"  Waiting for {awaited}.")
    assert regdist.status(out).state == "running"  # on which a script may be waiting

    line = f"/31 blocks done, waiting for {awaited}\n"
    assert any(told.endswith(line) for told in run.stderr)
    path = os.pathsep.join([other_library(tmp_path, "numba"), os.environ.get("PYTHONPATH", "")])
    cluster.add_worker(env=os.environ | {"PYTHONPATH": path})
    follow(Store(out), progress=True)
    assert (run.wait(120), line in capsys.readouterr().err) == (0, True)
    assert run.stderr.read().count("has numba 0.1") == 1  # a latecomer is compared too
    assert_same_bits(regdist.open(out), undisturbed)


def test_the_bar_says_it_in_place_of_the_time_left(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr("sys.stderr", screen)
    with show_progress(1, 9, shown=True) as show:
        show(2, "SLURM [queue]")
    assert "waiting for SLURM [queue]" in screen.getvalue()


def test_a_local_run_ends_when_its_workers_cannot_be_started_again(job, out, monkeypatch):
    starts, start_worker = [], Nanny.instantiate

    async def start_once(nanny):
        if starts:
            raise OSError("Cannot allocate memory")
        starts.append(await start_worker(nanny))
        nanny.loop.call_later(1, psutil.Process(nanny.pid).kill)
        return starts[0]

    monkeypatch.setattr(Nanny, "instantiate", start_once)
    with pytest.raises(regdist.RunError, match="could not be started again"):
        regdist.run(job, out, workers=1)
    assert regdist.status(out).state == "stopped"


def test_a_detached_run_says_what_it_waits_for(job, out, cluster):
    def be_impatient():
        from regdist.engine.clusters import supply

        supply._IDLE_SECONDS = 0

    worker = cluster.add_worker()
    with Client(cluster.address, set_as_default=False) as client:
        client.run_on_scheduler(be_impatient)
        other_job = client.submit(time.sleep, 600)
        wait_for(client.call_stack)
        handle = regdist.submit(job, out, client)
        wait_for(lambda: handle.status().waiting_for == f"a free worker at {cluster.address}", 30)
        worker.kill()
        other_job.cancel()
        wait_for(lambda: handle.status().waiting_for == f"workers to join {cluster.address}", 30)
        regdist.cancel(out)
        assert (handle.status().state, handle.status().waiting_for) == ("cancelled", None)
        wait_for(
            lambda: "regdist" not in client.run_on_scheduler(lambda dask_scheduler: str([*dask_scheduler.plugins]))
        )


@pytest.mark.parametrize("scheduler_sees_the_store", [True, False])
def test_a_detached_block_that_kills_its_workers_leaves_its_cause(job, out, cluster, scheduler_sees_the_store):
    def die_in_any_block():
        from regdist.engine.worker import tasks

        tasks.run_block = lambda block, target: os._exit(1)

    def prepare(dask_scheduler):
        from regdist.engine.worker.access import Target

        dask_scheduler.allowed_failures = 0
        if not scheduler_sees_the_store:
            Target.find = lambda target: None

    cluster.add_worker()
    run_here(job, out, stop_after=27)
    with Client(cluster.address, set_as_default=False) as client:
        client.run_on_scheduler(prepare)
        client.wait_for_workers(1, timeout=120)
        client.run(die_in_any_block)
        assert "Submitted" in command("run", job, "--out", out, "--scheduler", cluster.address, "--detach").err
        wait_for(lambda: not client.nthreads())
    if not scheduler_sees_the_store:
        cluster.add_worker()
    status = wait_for(lambda: (status := regdist.status(out)).state == "failed" and status, 40)
    assert status.failures == {"pairs-27": DIED}
    assert f"pairs-27 failed: {DIED}" in command("status", out).out


def test_an_attached_run_names_a_lost_task_between_stages(job, out, client, monkeypatch):
    run_here(job, out, stop_after=29)
    monkeypatch.setattr("regdist.engine.worker.tasks.stage_task", lambda outcomes: os._exit(1))
    monkeypatch.setattr(client.cluster.scheduler, "allowed_failures", 0)
    with pytest.raises(regdist.RunError, match=f"1 block failed:\n  stage-0: {DIED}"):
        regdist.run(job, out, client)
    assert regdist.status(out).failures == {"stage-0": DIED}
    client.wait_for_workers(2, timeout=120)
