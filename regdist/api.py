"""Running jobs and opening their cubes. Heavy imports wait until a call needs them."""

import contextlib
import os
from typing import TYPE_CHECKING

from regdist.engine.reading import open_cube
from regdist.engine.store import Status, Store
from regdist.errors import InputError

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

    from regdist.engine.execute import Handle
    from regdist.engine.job import JobLike
    from regdist.engine.prepare import Work

Location = str | os.PathLike[str]


def run(
    job: "JobLike",
    out: Location,
    client: "Client | str | None" = None,
    *,
    workers: int | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> "xr.Dataset":
    """Run a job to its end, or resume it, and open its cube.

    Args:
        job: A job file, a dict with the same keys (inputs may be DataFrames), or what `load_job` returned.
        out: The store's folder.
        client: A Dask client or a scheduler's address. Without one, local worker processes are started.
        workers: How many local workers; by default one for each core.
        overwrite: Start again, replacing the regdist store at `out`.
        progress: Show progress on standard error.
    """
    complete(job, out, client, workers=workers, overwrite=overwrite, progress=progress)
    return open(out)


def complete(
    job: "JobLike",
    out: Location,
    client: "Client | str | None",
    *,
    workers: int | None,
    overwrite: bool,
    progress: bool,
) -> bool:
    """`run`, without opening the cube. Returns whether there was anything to do."""
    if workers is not None and client is not None:
        raise InputError("Give either workers or a scheduler: a running cluster has its own workers.")
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Ask for 1 or more.")
    work = _prepare(job, out, overwrite)
    if work.finished:
        return False
    from regdist.engine import cluster
    from regdist.engine.execute import Handle

    with contextlib.ExitStack() as stack:
        if client is None:
            connected = stack.enter_context(cluster.local_client(workers, max(map(len, work.plan.stages))))
        else:
            connected = stack.enter_context(cluster.connect(client)) if isinstance(client, str) else client
        handle = Handle(work, connected)
        try:
            handle._wait(progress=progress)
        except KeyboardInterrupt:
            handle.cancel()
            raise
    return True


def submit(job: "JobLike", out: Location, client: "Client", *, overwrite: bool = False) -> "Handle":
    """Put a job on a cluster and return at once, with a handle: `.status()`, `.result()`, `.cancel()`."""
    from regdist.engine.execute import Handle

    handle = Handle(_prepare(job, out, overwrite), client)
    handle._detach()
    return handle


def open(store: Location, *, unfinished: bool = False) -> "xr.Dataset":
    """Open a store's cube lazily. With `unfinished=True`, what is not yet computed reads as NaN."""
    return open_cube(Store(store), unfinished=unfinished)


def status(store: Location) -> Status:
    """How far a store's job has come, and its findings once it is finished."""
    return Store(store).status()


def _prepare(job: "JobLike", out: Location, overwrite: bool) -> "Work":
    from regdist.engine.job import load_job
    from regdist.engine.prepare import prepare

    return prepare(load_job(job), Store(out), overwrite=overwrite)
