"""Seasonal adjustment on Dask. It comes before the plan, since a study checks and lays out the adjusted figures."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, get_args

import pandas as pd
from pydantic import BaseModel
from threadpoolctl import threadpool_limits

from regdist.data.adjustment.outcome import Outcome
from regdist.data.adjustment.panels import Adjustment, adjust_panel, method_of
from regdist.data.adjustment.series import Method, adjust_series
from regdist.engine.jobs.kinds import find_study
from regdist.engine.jobs.limits import check_regions
from regdist.engine.jobs.plan import Inputs
from regdist.engine.jobs.schema import Job, RegionalData
from regdist.engine.jobs.sources import ADJUSTER, Source
from regdist.engine.storage import adjusted, tables
from regdist.engine.storage.folders import describe_error
from regdist.engine.storage.store import Store
from regdist.errors import InputError, RunError, suggest

if TYPE_CHECKING:
    from distributed import Client

    from regdist.data.arrays import PanelLike

_FEW_FIGURES = 5000  # are adjusted sooner than local workers could start


@dataclass(frozen=True)
class Place:
    """Where a run's tasks go: to a client or a scheduler, or else to so many local workers."""

    client: "Client | str | os.PathLike[str] | None" = None
    workers: int | None = None


def _adjust(series: pd.Series, method: Method) -> Outcome:
    with threadpool_limits(1):
        return adjust_series(series, method)


class Tasks(contextlib.ExitStack):
    """Makes each series a task. A cluster is joined or started when one is first needed."""

    def __init__(self, place: Place) -> None:
        super().__init__()
        self._place = place
        self._client: Client | None = None

    def __call__(self, series: list[pd.Series], method: Method) -> list[Outcome]:
        import dask

        work = [dask.delayed(_adjust)(one, method) for one in series]
        if self._client is None:
            self._connect(series, method)
        try:
            return list(dask.compute(*work, scheduler=self._client or "synchronous"))
        except InputError:
            raise
        except Exception as error:
            raise RunError(f"Seasonal adjustment failed ({describe_error(error)}). Nothing was written.") from error

    def _connect(self, series: list[pd.Series], method: Method) -> None:
        from regdist.data.adjustment.x13 import find_program
        from regdist.engine.clusters import checks, cluster

        given, workers = self._place.client, self._place.workers
        if given is None and workers is None:
            given = cluster.configured_scheduler()
        if given is not None:
            self._client = self.enter_context(cluster.connect(given)) if isinstance(given, str | os.PathLike) else given
            checks.check_workers(self._client)
            return
        if method == "x13":
            find_program()  # before any worker starts
        if workers != 1 and sum(one.count() for one in series) > _FEW_FIGURES:
            self._client = self.enter_context(cluster.local_client(workers, len(series)))


def adjust_alone(data: "PanelLike", method: Method, place: Place) -> pd.DataFrame | pd.Series:
    """Outside a job."""
    from regdist.data.arrays import to_panel

    if method not in get_args(Method):
        raise InputError(f"method cannot be {method!r}. {suggest(method, get_args(Method))}")
    panel = to_panel(data, "data")
    if isinstance(data, pd.DataFrame) and set(data.columns) == set(panel.columns):
        panel = panel[data.columns]  # in the caller's order
    with Tasks(place) as tasks:
        found = adjust_panel(panel, method, "data", tasks)
    found.check("data")
    return found.adjusted.iloc[:, 0].rename(data.name) if isinstance(data, pd.Series) else found.adjusted


def read_inputs(job: Job, store: Store | None, place: Place) -> tuple[Inputs, Inputs]:
    """The study's inputs, and the tables that record their adjustment. What `store` has adjusted is taken from it."""
    asked = {key: source for key, source in _sources(job) if source.adjust}
    kept = adjusted.from_inputs(store.input_bytes()) if asked and store and store.manifest() else []
    made: dict[str, Adjustment] = {}
    idle = dict(asked)

    def adjust(source: Source, panel: pd.DataFrame, key: str, part: str) -> pd.DataFrame:
        # As the store will keep it, so that a resumed run computes from the same bits.
        raw, method = tables.encode(panel[_needed(job, source, key, panel.columns)]), method_of(source.adjust or True)
        given, name = tables.decode(raw), source.name(key) + part
        check_regions(job, {key: given})
        same = (one for _, one in [*kept, *made.items()] if one.method == method and tables.encode(one.given) == raw)
        found = next(same, None) or adjust_panel(given, method, name, tasks)
        found.check(name)
        own = next(own for own, other in asked.items() if other is source and own.startswith(f"data.{key}"))
        made[own + part] = found
        idle.pop(own, None)
        return tables.decode(tables.encode(found.adjusted)).set_axis(panel.index).reindex(columns=panel.columns)

    with Tasks(place) as tasks:
        token = ADJUSTER.set(adjust)
        try:
            inputs = find_study(job.kind).read_inputs(job)
        finally:
            ADJUSTER.reset(token)
    for key, source in idle.items():
        raise InputError(
            f"{key}.adjust: {source.name(key.removeprefix('data.'))} is not a table of quarterly or monthly series, "
            "so it has no seasons to remove. Remove adjust."
        )
    return inputs, adjusted.as_inputs(made)


def _needed(job: Job, source: Source, key: str, codes: pd.Index) -> list[str]:
    """Series that the job passes over are not worth adjusting, and may be too short for it. They are left empty."""
    data = getattr(job, "data", None)
    if key == "output" and isinstance(data, RegionalData) and (chosen := data.chosen(codes)):
        named = {*chosen, getattr(data, "national_code", None)}
    else:
        named = {*(getattr(source, "columns", None) or []), getattr(source, "column", None)}
    return sorted([code for code in codes if code in named] or codes)


def _sources(value: Any, key: str = "") -> Iterator[tuple[str, Source]]:
    if isinstance(value, Source):
        yield key, value
    elif isinstance(value, BaseModel | dict):
        for name, part in dict(value).items():
            yield from _sources(part, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list):
        for number, part in enumerate(value):
            yield from _sources(part, f"{key}[{number}]")
