import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import regdist
from regdist.engine.jobs.plan import Piece
from regdist.engine.storage.cube import Cube
from regdist.engine.storage.store import Store
from tests.support import assert_same_bits, command, run_here, simulated_levels


def job(levels=None, **model):
    levels = simulated_levels() if levels is None else levels
    return {
        "kind": "sync",
        "data": {"output": levels},
        "model": {"burn": 0, "draws": 40} | model,
        "run": {"block_size": 4},
    }


def test_a_finished_store_describes_itself_to_plain_xarray(out):
    run_here(job(), out)
    cube = xr.open_zarr(out)  # warnings are errors here
    assert cube.attrs["format_version"] == 1
    assert json.loads(cube.attrs["job"])["model"]["alpha"] == "metropolis"
    assert json.loads(cube.attrs["versions"])["regdist"] == regdist.__version__
    for name, digest in json.loads(cube.attrs["input_hashes"]).items():
        assert hashlib.sha256(Store(out).input_bytes()[name]).hexdigest() == digest
    for variable in cube.variables.values():
        assert variable.attrs["long_name"]
        assert (variable.attrs | variable.encoding)["units"]
    assert cube.time.dtype.kind == "M"
    assert {"region_a", "region_b"} <= set(cube.sync.coords)


def test_open_is_lazy_but_labels_can_index(out):
    run_here(job(), out)
    cube = regdist.open(out)
    assert cube.sync.chunks
    assert cube.sync.where(cube.region_a == "R01", drop=True).sizes["pair"] == 4


def test_an_open_cube_is_computed_on_a_cluster_and_saved_again(out, client, tmp_path):
    loaded = run_here(job(), out)
    np.testing.assert_array_equal(client.compute(regdist.open(out).sync.data).result(), loaded.sync)
    regdist.open(out)[["cohesion"]].to_zarr(tmp_path / "mine.zarr", consolidated=False)
    np.testing.assert_array_equal(xr.open_zarr(tmp_path / "mine.zarr", consolidated=False).cohesion, loaded.cohesion)


def test_an_unfinished_store_is_refused_unless_asked_for(out):
    run_here(job(), out, stop_after=2)
    status = regdist.status(out)
    assert (status.finished, status.blocks_done, status.blocks_total) == (False, 2, 7)
    with pytest.raises(regdist.InputError, match=r"unfinished \(2 of 7 blocks\)"):
        regdist.open(out)
    assert list(regdist.open(out, unfinished=True).sync.notnull().all("time").values) == [True] * 8 + [False] * 7


def test_a_resume_keeps_finished_blocks_even_with_another_block_size(out, tmp_path):
    run_here(job(), out, stop_after=2)
    first = out / "sync" / "c" / "0" / "0"
    written = first.stat().st_mtime_ns
    assert_same_bits(run_here(job() | {"run": {"block_size": 7}}, out), run_here(job(), tmp_path / "whole"))
    assert first.stat().st_mtime_ns == written


def test_a_store_whose_creation_was_cut_short_starts_again(out, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Cube, "lay_out", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            run_here(job(), out)
    assert_same_bits(run_here(job(), out), run_here(job(), tmp_path / "whole"))


def revised():
    levels = simulated_levels()
    levels.iloc[3, 2] = 1234.5
    return levels


@pytest.mark.filterwarnings("ignore::regdist.DataWarning")
@pytest.mark.parametrize(
    ("other", "words"),
    [
        (job(draws=80), "model.draws is 40 there and 80 here"),
        (job() | {"seed": 1}, "seed is 0 there and 1 here"),
        (job(simulated_levels().drop(columns="R03")), r"output data differ \(only one has R03\)"),
        (job(revised()), r"R02, 1983 is \d+.\d+ there and 1234.5 here"),
    ],
)
def test_a_different_job_is_refused_by_name_and_overwrite_replaces_it(out, other, words):
    before = run_here(job(), out)
    with pytest.raises(regdist.InputError, match=words):
        run_here(other, out)
    assert_same_bits(regdist.open(out), before)
    assert not run_here(other, out, overwrite=True).sync.equals(before.sync)


def test_moving_the_input_file_does_not_change_the_job(out, tmp_path):
    run_here(job(), out, stop_after=1)
    simulated_levels().to_csv(tmp_path / "gdp.csv")
    assert run_here(job(tmp_path / "gdp.csv"), out).sync.notnull().all()


def test_another_version_does_not_resume(out, monkeypatch):
    run_here(job(), out, stop_after=1)
    monkeypatch.setattr("regdist.engine.running.prepare.__version__", "99")
    with pytest.raises(regdist.InputError, match="must not mix"):
        run_here(job(), out)


@pytest.mark.parametrize("name", ["thesis.tex", "zarr.json"])
def test_overwrite_never_touches_another_folder(out, name):
    out.mkdir()
    (out / name).write_text('{"attributes": {}}')
    for target in (out, out / name):
        with pytest.raises(regdist.InputError, match="is not a regdist store"):
            run_here(job(), target, overwrite=True)
    assert [path.name for path in out.iterdir()] == [name]


def test_a_newer_format_is_refused(out):
    run_here(job(), out)
    root = Path(out, "zarr.json")
    root.write_text(root.read_text().replace('"format_version": 1', '"format_version": 99'))
    with pytest.raises(regdist.InputError, match="Upgrade regdist"):
        regdist.open(out)


def test_a_block_cannot_write_part_of_a_chunk(out):
    run_here(job(), out, stop_after=0)
    with pytest.raises(ValueError, match="does not cover whole chunks"):
        Cube(Store(out)).write(Piece("r_hat", np.ones(3), {"pair": slice(0, 3)}))


def test_a_cubes_variable_can_be_another_jobs_input(out):
    cube = run_here(job(), out)
    source = regdist.load_job(job({"path": out, "variable": "weight"})).data.output
    np.testing.assert_array_equal(source.panel("output"), cube.weight.T)
    with pytest.raises(regdist.InputError, match="Add variable = one of: aggregate_sync"):
        regdist.load_job(job(out)).data.output.panel("output")


def test_an_open_cube_never_shows_the_job_that_replaced_it(out):
    run_here(job(), out)
    before = regdist.open(out)
    kept = before.cohesion.compute()
    run_here(job(draws=48), out, overwrite=True)
    with pytest.raises(regdist.RunError, match="has been replaced"):
        before.cohesion.compute()
    assert not np.array_equal(regdist.open(out).cohesion, kept)


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_bytes(path.read_bytes()[:20])])
def test_a_lost_chunk_is_never_read_as_nan(out, damage):
    run_here(job(), out, stop_after=2)
    damage(out / "sync" / "c" / "0" / "0")
    with pytest.raises(regdist.RunError, match=r"sync/c/0/0 is missing or damaged.*status --verify"):
        run_here(job(), out)
    assert regdist.verify(out) == ["sync/c/0/0"]
    run_here(job(), out)
    damage(out / "cohesion" / "c" / "0")
    result = command("query", out, "cohesion")
    assert (result.status, result.out, "cohesion/c/0 is missing or damaged" in result.err) == (1, "", True)


def test_a_dataset_saved_from_a_cube_is_the_users_own(out, tmp_path):
    run_here(job(), out)
    shutil.copytree(out, tmp_path / "mine.zarr", ignore=shutil.ignore_patterns("_regdist"))
    with pytest.raises(regdist.InputError, match="is not a regdist store"):
        run_here(job(), tmp_path / "mine.zarr", overwrite=True)


def test_overwrite_keeps_the_users_files(out, tmp_path):
    run_here(job(), out)
    (out / "notes.txt").write_text("mine")
    inner = run_here(job(), out / "robust.zarr").load()
    assert_same_bits(run_here(job(draws=48), out, overwrite=True), run_here(job(draws=48), tmp_path / "fresh"))
    assert (out / "notes.txt").read_text() == "mine"
    assert_same_bits(regdist.open(out / "robust.zarr"), inner)


def test_a_store_without_its_layout_is_neither_verified_nor_replaced_unasked(out):
    run_here(job(), out)
    Store(out).forget("layout")
    for call in (regdist.verify, lambda out: run_here(job(draws=48), out)):
        with pytest.raises(regdist.InputError, match=r"has lost _regdist/layout\.json"):
            call(out)


def test_verifying_an_earlier_versions_store_leaves_it_open(out, monkeypatch):
    run_here(job(), out)
    (out / "r_hat" / "c" / "0").unlink()
    monkeypatch.setattr("regdist.engine.storage.verify.__version__", "99")
    with pytest.raises(regdist.RunError, match=r"r_hat/c/0\. Only regdist"):
        regdist.verify(out)
    assert regdist.open(out).cohesion.notnull().all()
