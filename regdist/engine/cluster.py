"""Getting a Dask client: local worker processes, or a cluster that is already running."""

import contextlib
import gc
import logging
import sys
from collections.abc import Iterator

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster

from regdist.errors import InputError

_LOOPBACK = "127.0.0.1"
# The scheduler shares the workers' cores, and nobody reads its monitors.
_FRUGAL = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.worker.memory.monitor-interval": "10s",
    "distributed.scheduler.active-memory-manager.start": False,
}


@contextlib.contextmanager
def local_client(workers: int | None, most_useful: int) -> Iterator[Client]:
    """Single-threaded worker processes that listen on loopback only."""
    with (
        _main_script_hidden(),
        dask.config.set(_FRUGAL),
        LocalCluster(
            n_workers=min(workers or CPU_COUNT, most_useful),
            threads_per_worker=1,
            processes=True,
            memory_limit=0,  # tasks return nothing, so there is nothing for Dask to spill
            host=_LOOPBACK,
            scheduler_port=0,
            dashboard_address=f"{_LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client
        client.run(gc.freeze, on_error="ignore")  # or each spends a second collecting garbage as it exits


def connect(address: str) -> Client:
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address, or start `dask scheduler`."
        ) from None


@contextlib.contextmanager
def _main_script_hidden() -> Iterator[None]:
    """Keep spawned workers from running the user's script again; they need nothing from it."""
    main = vars(sys.modules["__main__"])
    saved: dict[str, object] = {name: main[name] for name in ("__file__", "__spec__") if name in main}
    main.update(dict.fromkeys(saved))
    try:
        yield
    finally:
        main.update(saved)
