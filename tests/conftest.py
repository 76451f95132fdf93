import os
import socket

import pytest

from regdist.engine.clusters.cluster import local_client
from tests.support import SHARED


@pytest.fixture(scope="session", autouse=True)
def _no_waiting_for_the_disk():
    """In this process only, which writes hundreds of tiny stores. Tests of flushing put their own in its place."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", lambda descriptor: None)
        yield


@pytest.fixture(scope="session", autouse=True)
def _no_publisher_is_reached(tmp_path_factory):
    """Downloads of outlines go to a loopback port that is ours and closed, and never to the user's cache."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        patch.setenv("REGDIST_SHAPES_MIRROR", f"http://127.0.0.1:{closed.getsockname()[1]}")
        patch.setenv("REGDIST_SHAPES_CACHE", str(tmp_path_factory.mktemp("shapes")))
        patch.setenv("no_proxy", "*")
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
