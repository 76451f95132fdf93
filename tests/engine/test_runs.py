"""Who is writing to a store, when clocks differ and runs begin together."""

import errno
import json
import os
import shutil
import time

import psutil
import pytest

import regdist
from regdist import api
from regdist.engine.storage import runs
from regdist.engine.storage.disk import DiskFolder
from regdist.engine.storage.store import Store
from regdist.engine.worker import tasks
from regdist.engine.worker.access import Target
from tests.engine.test_store import job
from tests.support import assert_same_bits, run_here


@pytest.fixture
def store(out):
    """A store that a detached run has just taken."""
    run_here(job(), out, stop_after=1)
    runs.claim(Store(out), runs.Run(0), detached=True)
    return Store(out)


def shift_stamps(out, seconds):
    for path in out.glob("_regdist/*/*.json"):
        os.utime(path, (time.time() + seconds,) * 2)


def assert_guarded(out):
    with pytest.raises(regdist.InputError, match="is at work"):
        api.plan_work(job(), out, overwrite=True).refuse_if_busy()
    with pytest.raises(regdist.InputError, match="is at work"):
        regdist.verify(out)


@pytest.mark.parametrize("skew", [3600, -3600])
def test_this_machines_clock_does_not_matter(store, out, monkeypatch, skew):
    clock = time.time
    run_here(job(), out, stop_after=1)
    monkeypatch.setattr(time, "time", lambda: clock() + skew)
    status = regdist.status(out)
    assert status.state == "running"
    assert 0 <= status.seconds_left < 600
    assert_guarded(out)
    monkeypatch.undo()
    shift_stamps(out, -60)
    monkeypatch.setattr(time, "time", lambda: clock() + skew)
    assert regdist.status(out).state == "stopped"


def test_a_run_whose_files_all_look_old_is_watched_before_it_is_replaced(store, out, monkeypatch):
    """As where attributes are cached, or where each writer stamps files by its own clock."""

    def beat_meanwhile(_):
        runs.beat(store, 1)
        shift_stamps(out, -60)

    shift_stamps(out, -60)
    monkeypatch.setattr(time, "sleep", beat_meanwhile)
    assert_guarded(out)


def test_a_dead_run_whose_files_look_ever_new_is_taken_over(store, out, monkeypatch):
    shift_stamps(out, 3600)
    monkeypatch.setattr(runs, "SILENCE_SECONDS", 0.3)
    assert not api.plan_work(job(), out, overwrite=True).previous.alive


def test_a_client_in_another_container_of_the_same_name_is_not_taken_for_dead(out):
    run_here(job(), out, stop_after=0)
    runs.claim(Store(out), runs.Run(0), detached=False)
    record = out / "_regdist" / "runs" / "1.json"
    owner = json.loads(record.read_text()) | {"pid": 2**22 + 1}
    record.write_text(json.dumps(owner))
    assert regdist.status(out).state == "stopped"
    record.write_text(json.dumps(owner | {"processes": "another container's"}))
    assert regdist.status(out).state == "running"


def test_another_users_client_is_not_taken_for_dead(out, monkeypatch):
    """macOS and Windows refuse to describe it."""

    def refuse(process):
        raise psutil.AccessDenied(process.pid)

    run_here(job(), out, stop_after=0)
    runs.claim(Store(out), runs.Run(0), detached=False)
    monkeypatch.setattr(psutil.Process, "status", refuse)
    assert regdist.status(out).state == "running"


def test_a_run_that_is_about_to_overwrite_a_finished_store_is_not_overwritten(out):
    run_here(job(), out)
    with api.plan_work(job(), out, overwrite=True).claimed(detached=False):
        assert_guarded(out)
        assert regdist.cancel(out)


def test_a_run_that_died_just_after_its_last_mark_is_not_waited_for(store, out):
    run_here(job(), out, stop_after=6)
    tasks.finish(Target(store.location, store.manifest()["store_id"], run=1))
    assert runs.latest_run(Store(out)).ended == "finished"


def test_whoever_cannot_write_to_the_store_watches(store, out, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EROFS, "Read-only file system")

    shift_stamps(out, -60)
    monkeypatch.setattr(DiskFolder, "now", refuse)
    monkeypatch.setattr(runs, "SILENCE_SECONDS", 0.3)
    assert regdist.status(out).state == "stopped"
    monkeypatch.setattr(time, "sleep", lambda _: runs.beat(store, 1))
    assert regdist.status(out).state == "running"


def test_a_client_does_not_end_the_run_of_a_new_store_at_the_same_place(out):
    first = Store(out)
    runs.claim(first, runs.Run(0), detached=False)
    shutil.rmtree(out)
    runs.claim(Store(out), runs.Run(0), detached=False)
    runs.end(first, 1, "stopped")
    assert runs.latest_run(Store(out)).alive


def test_of_two_runs_begun_together_one_follows(out, client, tmp_path):
    second = api.plan_work(job(), out, overwrite=False)
    regdist.submit(job(), out, client)
    api.complete(second, client, workers=None, overwrite=False, progress=True)
    assert_same_bits(regdist.open(out), run_here(job(), tmp_path / "alone"))
    assert runs.latest_run(Store(out)).number == 1


def test_the_loser_is_refused_if_its_job_is_another(out, client):
    second = api.plan_work(job(draws=48), out, overwrite=False)
    regdist.run(job(), out, client)
    with pytest.raises(regdist.InputError, match="holds a different job"):
        api.complete(second, client, workers=None, overwrite=False, progress=False)
