"""The scheduler's watch over a detached run, which has no client to tell its store what becomes of it."""

import asyncio
import contextlib
import pickle
import random
import time
from typing import Any

from distributed import KilledWorker, Scheduler, SchedulerPlugin

from regdist.engine.clusters.supply import LOOK_SECONDS, Supply, survey
from regdist.engine.storage import runs
from regdist.engine.storage.folders import describe_error
from regdist.engine.storage.status import note_waiting
from regdist.engine.worker.access import Access, Target

_UNSETTLED = ("waiting", "no-worker", "queued", "processing")
_ARRIVAL_SECONDS = 600  # for the graph, whose client may have died before it was sent


def describe_loss(error: BaseException) -> str:
    """Why Dask gave up on a task."""
    return "its workers died, perhaps for want of memory" if isinstance(error, KilledWorker) else describe_error(error)


class Watch(SchedulerPlugin):
    """Follows the tasks whose keys end with `token`, and leaves the scheduler when they have all ended."""

    def __init__(self, target: Target, token: str, address: str) -> None:
        self.name, self._target, self._token, self._address = f"regdist{token}", target, token, address
        self._unsettled: set[str] = set()
        self._lost: dict[str, str] = {}
        self._arrived = self._moved = False

    async def start(self, scheduler: Scheduler) -> None:
        self._scheduler, self._task = scheduler, asyncio.create_task(self._watch())

    def transition(self, key: Any, start: str, finish: str, *args: Any, **details: Any) -> None:
        if not (isinstance(key, str) and key.endswith(self._token)):
            return
        self._arrived = self._moved = True
        (self._unsettled.add if finish in _UNSETTLED else self._unsettled.discard)(key)
        if details.get("cause") == key:  # the others that fail only waited for this one
            cause = details.get("exception_text") or describe_loss(pickle.loads(details["exception"]))
            self._lost[key.removesuffix(self._token)] = cause

    async def _watch(self) -> None:
        supply, deadline = Supply(self._address), time.monotonic() + _ARRIVAL_SECONDS
        while self._arrived or time.monotonic() < deadline:
            await asyncio.sleep(LOOK_SECONDS)
            if self._arrived and not await self._look(supply):
                break
        self._scheduler.remove_plugin(self.name)

    async def _look(self, supply: Supply) -> bool:
        """Tell the store how things stand. Returns whether there will be more to tell."""
        workers, executing = survey(self._token, self._scheduler)
        awaited = supply.awaited(workers=bool(workers), active=executing or self._moved)
        lost, over, self._moved = dict(self._lost), not self._unsettled, False
        news = (self._target, awaited, lost, over)
        goes_on = await asyncio.to_thread(_tell_store, *news)
        if goes_on is None and workers:  # the scheduler need not see the store
            goes_on = await self._through_worker(random.choice(workers), news)
        if goes_on is None:
            return not (over and workers)  # a cause is kept until a worker has had the chance to record it
        for name in lost:
            del self._lost[name]
        return goes_on

    async def _through_worker(self, worker: str, news: tuple[Any, ...]) -> bool | None:
        """As `Client.run` does."""
        call = {"op": "run", "function": pickle.dumps(_tell_from_worker), "args": pickle.dumps(news), "wait": True}
        with contextlib.suppress(Exception):
            answers = await self._scheduler.broadcast(msg=call, workers=[worker])
            goes_on: bool | None = answers[worker]["result"]
            return goes_on
        return None


async def _tell_from_worker(*news: Any) -> bool | None:
    return await asyncio.to_thread(_tell_store, *news)  # a slow store must not hold up the worker's heartbeat


def _tell_store(target: Target, awaited: str | None, lost: dict[str, str], over: bool) -> bool | None:
    """Whether the run goes on; None if this process cannot write to the store."""
    try:
        if target.run is None or (store := target.find()) is None:
            return None
        runs.require_current(store, target.run)
        for name, cause in lost.items():
            Access(store, target.run).mark_failed(name, cause)
        if over:
            runs.end(store, target.run, "stopped")
        else:
            runs.beat(store, target.run)
            note_waiting(store, target.run, awaited)
    except runs.RunOverError:
        return False
    except Exception:  # each storage library has its own
        return None
    return not over
