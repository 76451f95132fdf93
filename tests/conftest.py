import os

import pytest

from regdist.engine.clusters.cluster import local_client
from tests.support import SHARED


@pytest.fixture(scope="session", autouse=True)
def _no_waiting_for_the_disk():
    """In this process only, which writes hundreds of tiny stores. Tests of flushing put their own in its place."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", lambda descriptor: None)
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and known answers."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the real data in ../shared/data are absent")
    return SHARED / "data"


@pytest.fixture(scope="session")
def client():
    """Two worker processes on loopback, shared by the whole suite."""
    with local_client(2, 2) as client:
        yield client
