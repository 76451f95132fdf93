"""The files that regdist writes for a user."""

import errno
import os
import stat
import sys
import threading

import numpy as np
import pandas as pd
import pytest

import regdist
from regdist.report import page
from regdist.sync.report import exhibits
from tests.support import command, run_here, simulated_levels

LONG = "Region with a name that is far too long, "
CODES = ["A-1", "A.1", "A_1", "A_1_2", "01", "_01", "in", "_in", "m²", "m³", "Łódzkie", LONG + "north", LONG + "south"]
EARLIER = b"the earlier file"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    out, levels = tmp_path_factory.mktemp("files") / "cube.zarr", simulated_levels(len(CODES)).set_axis(CODES, axis=1)
    with pytest.warns(regdist.DataWarning, match="contain them"):  # A_1 and A_1_2
        run_here({"kind": "sync", "data": {"output": levels}, "model": {"burn": 0, "draws": 8}}, out)
    return out


@pytest.fixture(autouse=True)
def short_report(monkeypatch):
    """Two figures, which take no time to draw."""

    def first(cube):
        return page.Figure((1, 1))

    def second(cube):
        return page.Figure((1, 1))

    monkeypatch.setattr(exhibits, "exhibits", lambda cube: [page.figure(draw, "", "") for draw in (first, second)])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def writing(store, file):
    return ("report", store, "-o", file) if file.suffix == ".html" else ("query", store, "cohesion", "-o", file)


@pytest.fixture
def disk_of():
    """Run a command on a disk where no file can grow past a size."""
    resource = pytest.importorskip("resource")

    def run(size, *arguments):
        before = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
        try:
            return command(*arguments)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)

    return run


@pytest.mark.parametrize("suffix", ["txt", "csv", "json", "xlsx", "parquet", "dta", "nc", "html"])
def test_a_full_disk_leaves_the_earlier_file(store, tmp_path, disk_of, suffix):
    file = tmp_path / f"out.{suffix}"
    assert command(*writing(store, file)).status == 0
    file.write_bytes(EARLIER)
    result = disk_of(100, *writing(store, file))
    assert (result.status, contents(tmp_path)) == (2, {file.name: EARLIER})
    assert f"{file} cannot be written" in result.err


def test_a_full_disk_leaves_no_half_of_a_job_file(tmp_path, disk_of):
    assert (disk_of(100, "init", "sync", "-o", tmp_path / "job.toml").status, contents(tmp_path)) == (2, {})


def test_a_report_that_fails_leaves_the_earlier_figures_too(store, tmp_path, disk_of):
    arguments = ("report", store, "-o", tmp_path / "page.html", "--figures", tmp_path)
    assert command(*arguments).status == 0
    sizes = {name: len(content) for name, content in contents(tmp_path).items()}
    for name in sizes:
        (tmp_path / name).write_bytes(EARLIER)
    assert disk_of(sizes["first.pdf"] + 100, *arguments).status == 2  # room for the figures, but not for the page
    assert contents(tmp_path) == dict.fromkeys(["page.html", "first.pdf", "second.pdf"], EARLIER)


@pytest.fixture
def hold_open(monkeypatch):
    """Keep a file open, as Excel does, until it has been in the way some number of times."""
    replace, held = os.replace, []

    def hold(file, times):
        held.append(file.open("rb"))
        attempts = iter(range(times))

        def replace_as_windows(source, target):
            if next(attempts, None) is None:
                held[0].close()
            elif os.name != "nt":
                raise PermissionError(errno.EACCES, "Access is denied")
            replace(source, target)

        monkeypatch.setattr(os, "replace", replace_as_windows)
        monkeypatch.setattr("regdist.files._WINDOWS", True)
        monkeypatch.setattr("regdist.files._PAUSES", [0] * 5)

    yield hold
    held[0].close()


@pytest.mark.parametrize("name", ["out.xlsx", "out.html"])
def test_a_file_that_is_open_on_windows(store, tmp_path, hold_open, name):
    (file := tmp_path / name).write_bytes(EARLIER)
    hold_open(file, times=1000)
    result = command(*writing(store, file))
    assert (result.status, contents(tmp_path)) == (2, {name: EARLIER})
    assert f"{file} is open in another program. Close it" in result.err


def test_a_virus_scanner_is_waited_for(store, tmp_path, hold_open):
    (file := tmp_path / "out.csv").write_bytes(EARLIER)
    hold_open(file, times=2)
    assert command(*writing(store, file)).status == 0
    assert file.read_bytes().startswith(b"time,cohesion\n")


@posix
def test_a_replaced_file_keeps_its_permissions_and_links_to_it(store, tmp_path):
    file, link = tmp_path / f"{'long' * 62}.csv", tmp_path / "link.csv"
    file.touch(0o600)
    link.symlink_to(file)
    assert command(*writing(store, link)).status == 0
    assert (link.is_symlink(), stat.S_IMODE(file.stat().st_mode)) == (True, 0o600)
    assert file.read_bytes().startswith(b"time,cohesion\n")


def test_a_read_only_file_stays(store, tmp_path, monkeypatch):
    (file := tmp_path / "out.csv").write_bytes(EARLIER)
    file.chmod(0o444)
    if os.access(file, os.W_OK):  # root may write anything
        monkeypatch.setattr(os, "access", lambda path, mode: (path, mode) != (file, os.W_OK))
    assert "is read-only" in command(*writing(store, file)).err
    assert contents(tmp_path) == {file.name: EARLIER}


@posix
def test_a_named_pipe_is_written_and_not_replaced(store, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.csv")
    found = []
    (reader := threading.Thread(target=lambda: found.append(pipe.read_bytes()), daemon=True)).start()
    assert command(*writing(store, pipe)).status == 0
    reader.join(30)
    assert pipe.is_fifo()
    assert found[0].startswith(b"time,cohesion\n")


def test_stata_names_that_collide(store, tmp_path):
    result = command("query", store, "sync", "--sel", "time=1990", "--matrix", "-o", tmp_path / "matrix.dta")
    assert result.status == 0
    assert "A-1 is A_1_3" in result.err
    with pd.read_stata(tmp_path / "matrix.dta", iterator=True) as reader:
        found, labels = reader.read().set_index("region"), reader.variable_labels()
    assert [labels[name] for name in ("A_1", "A_1_2", "_01", "_in", "Łódzkie")] == [
        *CODES[2:4],
        "_01",
        "_in",
        "Łódzkie",
    ]
    expected = regdist.select_matrix(regdist.open(store), "1990").to_pandas()
    np.testing.assert_allclose(found.rename(columns=labels).loc[CODES, CODES], expected.loc[CODES, CODES], rtol=1e-6)


def test_a_region_that_is_called_like_the_first_column(tmp_path):
    levels = simulated_levels(3).set_axis(["city", "region", "state"], axis=1)
    levels = levels.reset_index().melt("period", var_name="code")
    run_here({"kind": "sync", "data": {"output": levels}, "model": {"burn": 0, "draws": 8}}, tmp_path / "cube")
    result = command("query", tmp_path / "cube", "sync", "--sel", "time=1990", "--matrix", "--format", "csv")
    assert result.out.startswith("region_,city,region,state\ncity,,")
