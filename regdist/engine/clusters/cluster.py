"""Getting a Dask client: local worker processes, or a cluster that is already running."""

import contextlib
import gc
import json
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from importlib.machinery import ModuleSpec
from typing import Any

import dask
import psutil
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster

from regdist.errors import InputError
from regdist.files import user_path

_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 10  # unless the user has changed Dask's default
_ANSWER_SECONDS = 10
_OPEN_FILES = 8192
# Dask serves HTTP even without a dashboard, by default on every interface.
NO_DASHBOARD = {"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"}
# The scheduler shares the workers' cores, and nobody reads its monitors.
_FRUGAL = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.worker.memory.monitor-interval": "10s",
    "distributed.scheduler.active-memory-manager.start": False,
}
# Dask and threadpoolctl limit the threads of every BLAS but Apple's.
_ONE_THREAD = {"distributed.nanny.pre-spawn-environ.VECLIB_MAXIMUM_THREADS": 1}


@contextlib.contextmanager
def local_client(workers: int | None, most_useful: int) -> Iterator[Client]:
    """Single-threaded worker processes that listen on loopback only."""
    _allow_open_files()
    with main_script_hidden(), dask.config.set(_FRUGAL | _ONE_THREAD), contextlib.ExitStack() as stack:
        with _interrupt_held():
            cluster = LocalCluster(
                n_workers=min(workers or CPU_COUNT, most_useful),
                threads_per_worker=1,
                processes=True,
                memory_limit=0,  # tasks return nothing, so there is nothing for Dask to spill
                host=_LOOPBACK,
                scheduler_port=0,
                scheduler_kwargs=dict(NO_DASHBOARD),
                silence_logs=logging.CRITICAL,
            )
            client = stack.enter_context(Client(stack.enter_context(cluster), set_as_default=False))
        try:
            yield client
        except BaseException:
            # A kernel cannot be interrupted, and a block that is cut short harms nothing.
            for nanny in cluster.workers.values():
                nanny.close_gracefully()  # or it would start its worker again
                with contextlib.suppress(psutil.Error):
                    if nanny.pid is not None:
                        psutil.Process(nanny.pid).kill()
            raise
        client.run(gc.freeze, on_error="ignore")  # or each spends a second collecting garbage as it exits


@contextlib.contextmanager
def _interrupt_held() -> Iterator[None]:
    """Put off a first Ctrl-C, since Dask cannot close a cluster that is half started."""
    usual = signal.default_int_handler
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is not usual:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: signal.signal(signal.SIGINT, usual))
    try:
        yield
    finally:
        if signal.signal(signal.SIGINT, usual) is usual:
            raise KeyboardInterrupt


def _allow_open_files() -> None:
    """macOS starts a process with room for 256, and each worker takes about twenty."""
    if sys.platform == "win32":
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < _OPEN_FILES:
        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (hard if 0 <= hard < _OPEN_FILES else _OPEN_FILES, hard))


def configured_scheduler() -> str | None:
    """The scheduler that Dask's own configuration names, as DASK_SCHEDULER_ADDRESS does."""
    found: str | None = dask.config.get("scheduler-address", None) or dask.config.get("scheduler-file", None)
    return found


def connect(scheduler: str | os.PathLike[str]) -> Client:
    """To an address, or to the scheduler that wrote this scheduler file. TLS follows Dask's configuration."""
    address = os.fspath(scheduler)
    if "://" not in address and (address.endswith(".json") or user_path(address).is_file()):
        try:
            address = json.loads(user_path(address).read_bytes())["address"]
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"{address} is no scheduler file. `dask scheduler --scheduler-file` writes one.") from None
    timeout = dask.config.get("distributed.comm.timeouts.connect")
    try:
        return Client(address, timeout=_CONNECT_SECONDS if timeout == "30s" else timeout, set_as_default=False)
    except Exception as error:  # refused, timed out, turned away by TLS, or a malformed address
        fix = "Check the address, or start `dask scheduler`."
        if address.startswith("tls://"):
            fix = "Check the address, and that Dask's configuration has your certificates (cluster/with-tls sets them)."
        reason = " ".join(str(error.__cause__ or error).split())
        raise InputError(f"No Dask scheduler accepts this client at {address} ({reason}). {fix}") from None


def ask(client: Client, call: Callable[[], Any]) -> Any:
    """Call a method of the client, which by itself would wait for ever. None if the cluster does not answer."""

    async def on_its_loop() -> Any:  # where the methods give what can be awaited
        return await call()

    with contextlib.suppress(OSError, RuntimeError):
        return client.sync(on_its_loop, callback_timeout=_ANSWER_SECONDS)


@contextlib.contextmanager
def main_script_hidden() -> Iterator[None]:
    """Keep spawned workers from running the user's script again; they need nothing from it."""
    main = vars(sys.modules["__main__"])
    saved: dict[str, object] = {name: main[name] for name in ("__file__", "__spec__") if name in main}
    main.update(dict.fromkeys(saved), __spec__=ModuleSpec("regdist.engine.worker.local_main", None))
    try:
        yield
    finally:
        main.update({"__spec__": None} | saved)
