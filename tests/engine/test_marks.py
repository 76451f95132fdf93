"""A mark is believed only in its own store, and only while its data are there."""

import os
import shutil
import stat
from pathlib import Path

import pytest

import regdist
from regdist.engine.running.prepare import prepare
from regdist.engine.storage.runs import RunOverError
from regdist.engine.storage.store import Store
from regdist.engine.worker import tasks
from regdist.engine.worker.access import Access
from tests.components.test_job import job as stashing_job
from tests.engine.conftest import marks
from tests.engine.test_store import job
from tests.support import assert_same_bits, run_here

STRAYS = [".DS_Store", ".nfs0001", "._pairs-0.json", "Thumbs.db", "pairs-0 (conflicted copy).json", "007.json", "9"]


@pytest.fixture(scope="module")
def stores(tmp_path_factory):
    """A finished and an unfinished store of a job that stashes, and of one that does not."""
    folder = tmp_path_factory.mktemp("stores")
    for name, keys, blocks in (("plain", job(), 2), ("stashing", stashing_job(), 4)):
        run_here(keys, folder / f"{name}-begun", stop_after=blocks)
        run_here(keys, shutil.copytree(folder / f"{name}-begun", folder / name))
    return folder


def test_another_stores_marks_do_not_count(stores, out, tmp_path):
    other = job() | {"seed": 1}
    run_here(other, out, stop_after=0)
    for part in ("_regdist/done", "sync/c"):  # as a sync tool brings back what was deleted
        shutil.copytree(stores / "plain" / part, out / part)
    status = regdist.status(out)
    assert (status.finished, status.blocks_done) == (False, 0)
    assert_same_bits(run_here(other, out), run_here(other, tmp_path / "fresh"))


def test_another_stores_layout_does_not_count(stores, out):
    other = job() | {"run": {"block_size": 16}}
    run_here(other, out, stop_after=1)
    shutil.copy(stores / "plain" / "_regdist" / "layout.json", out / "_regdist")
    with pytest.raises(regdist.InputError, match=r"has lost _regdist/layout\.json"):
        run_here(other, out)


def test_a_worker_does_not_write_into_a_new_store_at_the_same_place(out):
    """Runs are numbered from 1 again there."""
    work = prepare(regdist.load_job(job()), Store(out), overwrite=False)
    with work.claimed(detached=True) as number:
        first, second = work.open_store()[0][:2]
        target = work.target(number)
    tasks.run_block(first, target)
    shutil.rmtree(out)
    later = prepare(regdist.load_job(job() | {"seed": 1}), Store(out), overwrite=False)
    with later.claimed(detached=True):
        later.open_store()
    with pytest.raises(RunOverError, match="replaced"):
        tasks.run_block(second, target)
    tasks.finish_task(target)
    assert not (out / "sync" / "c").exists()
    assert regdist.status(out).state == "running"


def test_an_overwrite_that_deletes_nothing_is_an_error(stores, out, monkeypatch):
    shutil.copytree(stores / "plain", out)
    with monkeypatch.context() as patch:
        patch.setattr(os, "unlink", lambda *_, **__: None)
        patch.setattr(os, "rmdir", lambda *_, **__: None)
        with pytest.raises(regdist.InputError, match=r"finish\.json cannot be deleted"):
            run_here(job() | {"seed": 1}, out, overwrite=True)
    assert_same_bits(regdist.open(out), regdist.open(stores / "plain"))


def scatter(store):
    for folder in ("", "sync", "_regdist", "_regdist/done", "_regdist/failed", "_regdist/runs", "_regdist/stash"):
        (store / folder).mkdir(exist_ok=True)
        for name in STRAYS:
            (store / folder / name).write_bytes(b"\0\5\26\7")


def test_stray_files_leave_a_finished_store_finished(stores, out):
    scatter(shutil.copytree(stores / "plain", out))
    assert regdist.verify(out) == []
    status = regdist.status(out)
    assert (status.finished, status.blocks_done, status.blocks_total) == (True, 7, 7)


def test_stray_files_are_no_blocks_failures_runs_or_variables(stores, out):
    scatter(shutil.copytree(stores / "plain-begun", out))
    shutil.copytree(out / "weight", out / "weight copy")
    status, whole = regdist.status(out), regdist.open(stores / "plain")
    assert (status.state, status.blocks_done, status.failures) == ("stopped", 2, {})
    assert set(regdist.open(out, unfinished=True).variables) == set(whole.variables)
    assert_same_bits(run_here(job(), out), whole)


def test_a_folder_that_only_a_file_manager_has_used_is_vacant(out):
    out.mkdir()
    (out / ".DS_Store").touch()
    run_here(job(), out, stop_after=1)
    assert regdist.status(out).blocks_done == 1


def test_a_lost_mark_hides_no_lost_chunk(stores, out):
    shutil.copytree(stores / "plain", out)
    (out / "_regdist" / "done" / "pairs-1.json").unlink()
    (out / "sync" / "c" / "1" / "0").unlink()
    with pytest.raises(regdist.RunError, match="sync/c/1/0 is missing"):
        regdist.open(out).sync.load()
    assert regdist.verify(out) == ["the mark of pairs-1"]
    assert_same_bits(run_here(job(), out), regdist.open(stores / "plain"))


def truncate(path):
    os.truncate(path, path.stat().st_size // 2)


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[content.index(b"\x93NUMPY") + 130] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize("damage", [truncate, flip_a_bit, Path.unlink])
def test_verify_finds_a_damaged_stash(stores, out, damage):
    shutil.copytree(stores / "stashing-begun", out)
    assert regdist.verify(out) == []
    damage(out / "_regdist" / "stash" / "best.npz")
    assert regdist.verify(out) == ["_regdist/stash/best.npz"]
    assert set(marks(out)) == {"start-0", "start-1", "bootstrap-0"}
    assert regdist.verify(out) == []


def test_a_rerun_makes_damaged_stashes_again_unasked(stores, out):
    shutil.copytree(stores / "stashing-begun", out)
    truncate(out / "_regdist" / "stash" / "best.npz")
    (out / "_regdist" / "stash" / "start-1.npz").unlink()
    before = marks(out)
    assert_same_bits(run_here(stashing_job(), out), regdist.open(stores / "stashing"))
    assert {name for name, mark in before.items() if marks(out)[name] != mark} == {"start-1", "fit"}


def test_a_damaged_checkpoint_is_absent_and_a_damaged_result_is_named(stores, out):
    stash = shutil.copytree(stores / "stashing-begun", out) / "_regdist" / "stash"
    (stash / "refits-2.npz").write_bytes(b"")
    truncate(stash / "best.npz")
    access = Access(Store(out), None)
    assert access.stashed("refits-2") is None
    with pytest.raises(regdist.RunError, match=r"stash/best\.npz is missing or damaged"):
        access.stashed("best")


def test_another_stores_stash_does_not_count(stores, out):
    run_here(stashing_job(), out, stop_after=0)
    shutil.copytree(stores / "stashing-begun" / "_regdist" / "stash", out / "_regdist" / "stash")
    assert Access(Store(out), None).stashed("best") is None


@pytest.mark.parametrize(("key", "redone"), [("time/c/0", set()), ("spillover/c/0/0", {"start-0", "fit", "bands"})])
def test_a_finished_store_makes_its_stashes_again_only_if_a_block_needs_them(stores, out, key, redone):
    (shutil.copytree(stores / "stashing", out) / key).unlink()
    before = marks(out)
    assert regdist.verify(out) == [key]
    assert_same_bits(run_here(stashing_job(), out), regdist.open(stores / "stashing"))
    assert {name for name in ("start-0", "fit", "bands") if marks(out)[name] != before[name]} == redone


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot flush a folder")
@pytest.mark.parametrize(("name", "keys", "blocks"), [("plain", job(), 2), ("stashing", stashing_job(), 3)])
def test_a_crash_loses_nothing_that_a_mark_vouches_for(stores, out, monkeypatch, name, keys, blocks):
    flushed = {}

    def fsync(descriptor):
        facts = os.fstat(descriptor)
        held = os.listdir(descriptor) if stat.S_ISDIR(facts.st_mode) else [facts.st_size]  # noqa: PTH208
        flushed.setdefault(facts.st_ino, set()).update(held)

    monkeypatch.setattr(os, "fsync", fsync)
    run_here(keys, out, stop_after=blocks)
    before = marks(out)
    for path in sorted(out.rglob("*"), reverse=True):  # the crash, which spares only what was flushed
        if path.name not in flushed.get(path.parent.stat().st_ino, ()):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        elif path.is_file() and path.stat().st_size not in flushed.get(path.stat().st_ino, ()):
            path.write_bytes(b"")
    assert marks(out) == before
    assert regdist.verify(out) == []
    assert_same_bits(run_here(keys, out), regdist.open(stores / name))


def test_a_mark_that_a_crash_left_empty_is_no_mark(stores, out):
    shutil.copytree(stores / "plain-begun", out)
    (out / "_regdist" / "done" / "pairs-1.json").write_bytes(b"")
    (out / "sync" / "c" / "1" / "0").unlink()
    assert_same_bits(run_here(job(), out), regdist.open(stores / "plain"))
