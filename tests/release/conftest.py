import shutil

import pytest

from scripts.record_release import RECORDS, point_at


@pytest.fixture(scope="session")
def _folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("releases").resolve()
    for inputs in RECORDS.glob("*/inputs"):
        folder = shutil.copytree(inputs, root / inputs.parent.name)
        for archive in inputs.parent.glob("stores/*.zip"):
            shutil.unpack_archive(archive, folder / f"{archive.stem}.zarr")
        point_at(folder / "sync-drivers.zarr", str(folder / "sync.zarr"))
    return root


@pytest.fixture
def folder(_folders, release, monkeypatch):
    """The working folder, with a release's stores and their inputs as they lay when it wrote them."""
    monkeypatch.chdir(_folders / release)
    return _folders / release
