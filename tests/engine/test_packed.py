"""The bundled cube, which is one archive."""

import pickle
import shutil

import pytest

import regdist
from regdist.data import EXAMPLES
from tests.support import assert_same_bits, run_here, simulated_levels

STORE, ARCHIVE = EXAMPLES / "simulated_sync.zarr", EXAMPLES / "simulated_sync.zarr.zip"


def test_it_reads_as_its_folder_would(tmp_path):
    shutil.unpack_archive(ARCHIVE, tmp_path / "unpacked.zarr")
    sent = pickle.loads(pickle.dumps(regdist.open(STORE)))  # as to a worker
    assert_same_bits(sent, regdist.open(tmp_path / "unpacked.zarr"))
    assert regdist.status(STORE).finished
    assert regdist.verify(STORE) == []


def test_a_run_cannot_replace_it():
    with pytest.raises(regdist.InputError, match="read-only"):
        run_here({"kind": "sync", "data": {"output": simulated_levels()}}, STORE, overwrite=True)
    assert not STORE.exists()


def test_a_users_archive_does_not_hide_the_store_beside_it(tmp_path):
    shutil.copy(ARCHIVE, tmp_path / "cube.zarr.zip")
    with pytest.raises(regdist.InputError, match="does not exist"):
        regdist.open(tmp_path / "cube.zarr")
