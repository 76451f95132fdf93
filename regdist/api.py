"""Running jobs and opening their cubes. Heavy imports wait until a call needs them."""

import contextlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from regdist.engine.storage import runs
from regdist.engine.storage.reading import open_cube
from regdist.engine.storage.status import Status, read_status
from regdist.engine.storage.store import Store
from regdist.errors import InputError, RunError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from distributed import Client

    from regdist.data.arrays import PanelLike
    from regdist.engine.jobs.job import JobLike
    from regdist.engine.running.execute import Handle
    from regdist.engine.running.prepare import Work

Location = str | os.PathLike[str]


def run(
    job: "JobLike",
    out: Location,
    client: "Client | Location | None" = None,
    *,
    workers: int | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> "xr.Dataset":
    """Run a job to its end, or resume it, and open its cube.

    Args:
        job: A job file, a dict with the same keys (inputs may be DataFrames), or what `load_job` returned.
        out: The store: a folder, or an `s3://` address.
        client: A Dask client, a scheduler's address or a scheduler file. Without one, regdist uses the
            scheduler in Dask's configuration, or else starts local worker processes.
        workers: How many local workers; by default one for each core.
        overwrite: Start again, replacing the regdist store at `out`.
        progress: Show progress on standard error.
    """
    work = plan_work(job, out, overwrite, client, workers)
    complete(work, client, workers=workers, overwrite=overwrite, progress=progress)
    return open(out)


def submit(job: "JobLike", out: Location, client: "Client | Location", *, overwrite: bool = False) -> "Handle":
    """Put a job on a cluster, where it goes on after this process exits.

    Returns a handle with `.status()`, `.result()` and `.cancel()`.
    """
    from regdist.engine.clusters.cluster import connect
    from regdist.engine.running.execute import Handle

    work = plan_work(job, out, overwrite, client)
    return Handle(work, connect(client) if isinstance(client, str | os.PathLike) else client)


def open(store: Location, *, unfinished: bool = False) -> "xr.Dataset":
    """Open a store's cube lazily. With `unfinished=True`, what is not yet computed reads as NaN."""
    return open_cube(Store(store), unfinished=unfinished)


def status(store: Location) -> Status:
    """How far a store's job has come, and its findings once it is finished."""
    return read_status(Store(store))


def cancel(store: Location) -> bool:
    """Stop the run that is writing to a store, wherever it is. Returns whether there was one."""
    found = Store(store)
    found.require_manifest()
    latest = runs.latest_run(found)
    if latest.ended or not latest.number:
        return False
    runs.end(found, latest.number, "cancelled")
    if not runs.latest_run(found).ended:
        raise RunError(f"{found.name} cannot be written from here. Cancel it from a machine that can write to it.")
    return True


def verify(store: Location) -> list[str]:
    """Read every finished chunk and stash, and return what is missing or damaged. Running the job again repairs it."""
    from regdist.engine.storage import verify

    return verify.verify(Store(store))


def write_report(
    store: Location, file: Location, *, figures: Location | None = None, figure_format: str = "pdf"
) -> None:
    """Write one self-contained HTML page about a finished store.

    With `figures`, each figure is saved in that folder too, as "pdf" or "png".
    """
    from regdist.report.page import write_page

    if figure_format not in ("pdf", "png"):
        raise InputError(f"Figures cannot be {figure_format!r}. Choose pdf or png.")
    write_page(
        open_cube(Store(store), dask_arrays=False),
        Path(file),
        None if figures is None else Path(figures),
        figure_format,
    )


def seasonally_adjust(
    data: "PanelLike",
    *,
    method: Literal["robust", "x13"] = "robust",
    client: "Client | Location | None" = None,
    workers: int | None = None,
) -> "pd.DataFrame | pd.Series":
    """Remove the seasons from quarterly or monthly series, each on its own, as `adjust` does in a job.

    Args:
        data: A DataFrame, Series or DataArray by period. Gaps stay gaps.
        method: "robust", which is `adjust = true`, or "x13" for X-13ARIMA-SEATS.
        client, workers: As for `run`. Each series is a Dask task.

    Returns a Series for a Series, and otherwise a DataFrame of periods by series.
    """
    from regdist.engine.running.adjusting import Place, adjust_alone

    check_workers(workers, client)
    return adjust_alone(data, method, Place(client, workers))


def read_adjusted(store: Location) -> "pd.DataFrame":
    """The inputs that a store's job seasonally adjusted, with a row for each figure.

    The columns are `input`, `series`, `period`, `given`, `adjusted`, `is_break`, `method` and `form`.
    """
    from regdist.engine.storage import adjusted

    return adjusted.read_adjusted(Store(store))


def plan_work(
    job: "JobLike",
    out: Location,
    overwrite: bool,
    client: "Client | Location | None" = None,
    workers: int | None = None,
) -> "Work":
    """`client` and `workers` serve any seasonal adjustment."""
    from regdist.engine.jobs.job import load_job
    from regdist.engine.running.adjusting import Place
    from regdist.engine.running.prepare import prepare

    check_workers(workers, client)
    store = Store(out)
    return prepare(load_job(job), store, overwrite=overwrite, place=Place(client, workers))


def detach(work: "Work", scheduler: Location | None, *, allowed: bool) -> None:
    from regdist.engine.clusters import cluster
    from regdist.engine.running.execute import Handle

    scheduler = scheduler or cluster.configured_scheduler()
    if scheduler is None or not allowed:
        raise InputError("--detach needs a scheduler that outlives this command. Start one, and give --scheduler.")
    with cluster.connect(scheduler) as client:
        Handle(work, client)


def check_workers(workers: int | None, client: "Client | Location | None" = None) -> None:
    if workers is not None and client is not None:
        raise InputError("Give either workers or a scheduler: a running cluster has its own workers.")
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Ask for 1 or more.")


def complete(
    work: "Work",
    client: "Client | Location | None",
    *,
    workers: int | None,
    overwrite: bool,
    progress: bool,
    slurm: Path | None = None,
) -> None:
    """Follow a run that is at work on the store, and do whatever is then left."""
    check_workers(workers, client)
    while not work.finished:
        from regdist.engine.running import execute

        if work.previous.alive and not overwrite:
            execute.follow(work.store, progress=progress)
            work = work.renewed(overwrite=False)
            continue
        work.refuse_if_busy()
        try:
            _run_attached(work, client, workers=workers, progress=progress, slurm=slurm)
            return
        except runs.RunBegunError:  # while this one's workers were starting
            work, before = work.renewed(overwrite=overwrite), work.previous
            if work.previous.number == before.number:
                raise


def _run_attached(
    work: "Work", client: "Client | Location | None", *, workers: int | None, progress: bool, slurm: Path | None
) -> None:
    from regdist.engine.clusters import cluster
    from regdist.engine.running import execute

    if client is None and workers is None and slurm is None:
        client = cluster.configured_scheduler()
    local, supply = client is None and slurm is None, None
    with contextlib.ExitStack() as stack:
        if slurm is not None:
            from regdist.engine.clusters.slurm import slurm_client

            connected, supply = stack.enter_context(slurm_client(slurm))
        elif client is None:
            connected = stack.enter_context(cluster.local_client(workers, max(map(len, work.plan.stages))))
        else:
            connected = (
                stack.enter_context(cluster.connect(client)) if isinstance(client, str | os.PathLike) else client
            )
        execute.run_attached(work, connected, local=local, progress=progress, supply=supply)
