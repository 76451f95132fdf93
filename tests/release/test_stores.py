"""Stores that a release wrote, and that must never be made again."""

import json
import shutil
import warnings

import pytest
import xarray as xr

import regdist
from regdist.engine.jobs.job import stored_keys
from scripts.record_release import describe_variables, digest_variables, job_of
from tests.release.support import KINDS, RELEASES, broken, recorded
from tests.support import ROOT, command, run_here

every_store = pytest.mark.parametrize(("release", "kind"), KINDS)


def inline_toml(value):
    if isinstance(value, dict):
        pairs = (f"{json.dumps(key)} = {inline_toml(item)}" for key, item in value.items() if item is not None)
        return f"{{{', '.join(pairs)}}}"
    return f"[{', '.join(map(inline_toml, value))}]" if isinstance(value, list) else json.dumps(value)


def contents(store):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in store.rglob("*") if path.is_file()}


@every_store
def test_it_opens_whole(release, kind, folder):
    store = folder / f"{kind}.zarr"
    with warnings.catch_warnings(action="error"):
        cube, plain = regdist.open(store).load(), xr.open_zarr(store, chunks=None).load()
    digests = {f"{kind}.{name}": digest for name, digest in digest_variables(cube).items()}
    assert digests == recorded(release, "digests", kind)
    assert broken(recorded(release, "variables", kind), describe_variables(kind, cube)) == []
    xr.testing.assert_equal(plain, cube)
    assert regdist.status(store).finished
    assert regdist.verify(store) == []


@every_store
def test_every_variable_is_queried(release, kind, folder, monkeypatch):
    open_zarr, opened = xr.open_zarr, []

    def open_once(*arguments, **options):
        """Opening a cube takes most of a query's time."""
        if not opened:
            opened.append(open_zarr(*arguments, **options))
        return opened[0].copy()

    monkeypatch.setattr(xr, "open_zarr", open_once)
    listed = json.loads(command("query", f"{kind}.zarr", "--format", "json").out)
    promised = [name for name, facts in recorded(release, "variables", kind).items() if not facts["coordinate"]]
    assert sorted(f"{kind}.{row['variable']}" for row in listed) == sorted(promised)
    for row in listed:
        result = command("query", f"{kind}.zarr", row["variable"], "--format", "csv")
        assert (result.status, result.err) == (0, ""), row["variable"]
        assert result.out.partition("\n")[0].split(",")[-1] in (row["variable"], "value")


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("format", ["table", "csv", "json", "xlsx", "parquet", "stata", "netcdf"])
def test_a_selection_is_written_in_every_format(format, folder, tmp_path):
    choices = ["--sel", "pair=Ohio,MI", "--sel", "time=1990:1995"]
    assert command("query", "sync.zarr", "sync", *choices, "--format", format, "-o", tmp_path / "out").status == 0
    assert (tmp_path / "out").stat().st_size


@every_store
def test_it_is_reported(kind, folder, tmp_path):
    result = command("report", f"{kind}.zarr", "-o", tmp_path / "page.html")
    assert (result.status, result.err) == (0, "")
    assert "<img" in (tmp_path / "page.html").read_text(encoding="utf-8")


@every_store
def test_its_own_job_is_already_done(kind, folder, tmp_path):
    store, job = folder / f"{kind}.zarr", tmp_path / "job.toml"
    keys = stored_keys(json.dumps(job_of(store)))
    job.write_text("".join(f"{key} = {inline_toml(value)}\n" for key, value in keys.items()))
    before = contents(store)
    result = command("run", job, "--data", folder, "--out", store, "--workers", 1)
    assert result.status == 0, result.err
    assert "already done" in result.err
    assert contents(store) == before


@pytest.mark.parametrize("release", ["0.1.0"])
@pytest.mark.parametrize("kind", ["sync", "sync-simulation"])
def test_robust_false_gives_its_numbers_bit_for_bit(kind, folder, tmp_path):
    job, then = job_of(folder / f"{kind}.zarr"), regdist.open(folder / f"{kind}.zarr")
    job["model"]["robust"] = False
    now = run_here(job, tmp_path / "cube")
    assert digest_variables(then).items() <= digest_variables(now).items()


@pytest.mark.parametrize("release", ["0.1.0"])
def test_a_job_whose_default_changed_names_the_key_that_restores_it(folder):
    job = job_of(folder / "sync.zarr")
    with pytest.raises(regdist.InputError, match=r"model\.robust"):
        run_here(job, folder / "sync.zarr")


def test_a_store_of_format_1_opens_whole(tmp_path):
    store = shutil.copytree(ROOT / "tests" / "stores" / "format-1.zarr", tmp_path / "cube.zarr")
    digests = json.loads((ROOT / "tests" / "stores" / "format-1.json").read_text())
    assert digests.items() <= digest_variables(regdist.open(store)).items()
    assert regdist.status(store).finished
    assert regdist.verify(store) == []
    assert command("query", store, "sync", "--sel", "pair=R01,R00", "--sel", "time=1990").status == 0
    assert command("report", store, "-o", tmp_path / "page.html").status == 0
