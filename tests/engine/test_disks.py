"""The ways of Windows, macOS and NFS, scripted on whatever disk the tests have."""

import collections
import errno
import io
import os
import stat
from pathlib import Path

import pytest

import regdist
from regdist.engine.storage import disk
from regdist.engine.storage.store import Store
from tests.engine.test_store import job
from tests.support import assert_same_bits, run_here


def fail_once(monkeypatch, owner, name, inside, code):
    """Fail the first such call for each file in a folder."""
    real, tries = getattr(owner, name), collections.Counter()

    def call(path, *arguments, **options):
        tries[str(path)] += 1
        private = str(path).endswith(".partial") and name != "replace"  # nobody else has it open
        if str(inside) in str(path) and tries[str(path)] == 1 and not private:
            raise OSError(code, os.strerror(code), str(path))
        return real(path, *arguments, **options)

    monkeypatch.setattr(owner, name, call)


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(disk, "WINDOWS", True)
    monkeypatch.setattr(disk, "_PAUSES", (0, 0))


def test_windows_refuses_to_replace_delete_or_read_a_file_that_is_in_use(out, windows, monkeypatch):
    expected = run_here(job(), out)
    for owner, name in ((os, "replace"), (os, "unlink"), (io, "open")):
        fail_once(monkeypatch, owner, name, out, errno.EACCES)
    assert_same_bits(run_here(job(), out, overwrite=True), expected)


def test_windows_denies_permission_to_open_a_folder(out, windows, monkeypatch):
    def refusing(real):
        def call(path, *arguments, **options):
            if isinstance(path, os.PathLike) and Path(path).is_dir():
                raise PermissionError(errno.EACCES, "Permission denied")
            return real(path, *arguments, **options)

        return call

    monkeypatch.setattr(os, "open", refusing(os.open))
    monkeypatch.setattr(io, "open", refusing(io.open))
    folder = Store(out).folder
    folder.write("notes/zarr.json/inside", b"kept")
    assert (folder.read("notes/zarr.json"), folder.read("notes/zarr.json/inside")) == (None, b"kept")


@pytest.mark.parametrize("form", ["C://study/cube.zarr", "file:///C:/study/cube.zarr", "file://C:/study/cube.zarr"])
def test_a_drive_letter_is_no_scheme(form, windows):
    assert Store(form).location == Store("C:/study/cube.zarr").location


@pytest.mark.parametrize("form", ["s3:\\results\\cube.zarr", Path("s3://results/cube.zarr")])
def test_an_address_that_went_through_a_path_is_no_folder(form):
    with pytest.raises(regdist.InputError, match="Write s3://"):
        Store(form)


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no colon in a name")
def test_a_folders_name_is_not_read_as_an_address(tmp_path):
    assert run_here(job(), tmp_path / "Łódź [1]::50% #2").sync.notnull().all()


def test_a_file_system_that_cannot_flush_folders_is_used(out, monkeypatch):
    def fsync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", fsync)
    Store(out).set_record("note", "kept")
    assert Store(out).record("note") == "kept"


def test_macos_empties_the_drives_cache_before_a_mark(out, monkeypatch):
    fcntl, seen = pytest.importorskip("fcntl"), []
    run_here(job(), out, stop_after=0)
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda *_: seen.append(((out / "sync/c/0/0").exists(), Store(out).done())))
    run_here(job(), out, stop_after=1)
    assert (True, set()) in seen


def test_names_that_differ_only_in_case_are_refused_where_they_collide(out, monkeypatch):
    store = Store(out)
    for name in ("read", "write"):
        real = getattr(store.folder, name)
        monkeypatch.setattr(store.folder, name, lambda key, *content, real=real: real(key.lower(), *content))
    with pytest.raises(regdist.InputError, match="pairs-Trade and pairs-trade"):
        store.write_inputs({"pairs-Trade": b"1", "pairs-trade": b"2"})


def test_nfs_remembers_that_a_file_was_absent_until_its_folder_is_opened(out, monkeypatch):
    folder, opened, real_open, real_scandir = Store(out).folder, set(), io.open, os.scandir
    folder.write("stash/chain-0.npz", b"from another node")

    def cached_open(path, *arguments, **options):
        if str(path).startswith(str(out)) and Path(path).parent not in opened:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory")
        return real_open(path, *arguments, **options)

    monkeypatch.setattr(io, "open", cached_open)
    monkeypatch.setattr(os, "scandir", lambda path: opened.add(Path(path)) or real_scandir(path))
    assert folder.read("stash/chain-0.npz") == b"from another node"


def test_nfs_has_a_stale_handle_for_a_file_that_another_node_replaced(out, monkeypatch):
    Store(out).set_record("runs/1-beat", 1)
    fail_once(monkeypatch, io, "open", out, errno.ESTALE)
    assert Store(out).record("runs/1-beat") == 1


def test_nfs_keeps_a_deleted_file_that_is_still_open(out, monkeypatch):
    folder, real = Store(out).folder, os.unlink
    for name in ("done/.nfs0001", "done/pairs-0.json"):
        folder.write(name, b"{}")

    def unlink(path, **options):
        if ".nfs" in str(path):
            raise OSError(errno.EBUSY, "Device or resource busy")
        real(path, **options)

    monkeypatch.setattr(os, "unlink", unlink)
    folder.remove("done")
    assert [path.name for path in (out / "done").iterdir()] == [".nfs0001"]


def test_a_file_that_vanishes_does_not_cut_a_listing_short(out, monkeypatch):
    folder, real = Store(out).folder, os.scandir
    for name in "abc":
        folder.write(name, b"")

    class Listing(list):
        __enter__, __exit__ = (lambda self: self), (lambda *_: None)

    def scandir(path):
        found = Listing(sorted(real(path), key=lambda entry: entry.name))
        (out / "a").unlink()
        return found

    monkeypatch.setattr(os, "scandir", scandir)
    assert set(folder.entries()) >= {"b", "c"}
