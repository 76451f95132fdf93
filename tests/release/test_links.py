"""A release's `sync-drivers` store knows its input cube by that cube's store_id."""

import shutil

import pytest

import regdist
from regdist import api
from scripts.record_release import job_of


@pytest.mark.parametrize("release", ["0.1.0"])
def test_its_job_is_done_wherever_that_cube_lies_and_not_for_another(folder, tmp_path):
    store, moved = folder / "sync-drivers.zarr", shutil.copytree(folder / "sync.zarr", tmp_path / "moved.zarr")
    job = regdist.load_job(job_of(store), settings={"data.sync": moved})
    assert api.plan_work(job, store, overwrite=False).finished
    root = moved / "zarr.json"
    root.write_text(root.read_text().replace(regdist.open(moved).attrs["store_id"], "another"))
    with pytest.raises(regdist.InputError, match="the sync data differ"):
        api.plan_work(job, store, overwrite=False)
