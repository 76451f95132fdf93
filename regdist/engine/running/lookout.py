"""What the client of a run attends to, between one block and the next."""

import contextlib
import sys
import time
from collections.abc import Callable
from typing import Any

from distributed import Client

from regdist.engine.clusters import checks
from regdist.engine.clusters.supply import LOOK_SECONDS, Supply, survey
from regdist.engine.storage import runs
from regdist.engine.storage.status import note_waiting
from regdist.engine.storage.store import Store
from regdist.errors import RunError

LOST_SCHEDULER = "The connection to the scheduler was lost"
_ANSWER_SECONDS = 10


class Lookout:
    """Keeps up a run's workers, and records in its store what it is waiting for."""

    def __init__(self, store: Store, run: int, client: Client, supply: Supply) -> None:
        self._store, self._run, self._client, self.supply = store, run, client, supply
        self._awaited: str | None = None

    def await_worker(self) -> None:
        """Until there is one, and then check it."""
        if self._client.nthreads():
            return
        looked = -LOOK_SECONDS
        while not self._has_worker():
            if time.monotonic() > looked + LOOK_SECONDS:
                looked, before = time.monotonic(), self._awaited
                if self.look("", moved=True) not in (before, None):
                    print(f"Waiting for {self._awaited}.", file=sys.stderr, flush=True)
            time.sleep(0.1)
        self._note(None)
        checks.check_versions(self._client)

    def look(self, token: str, *, moved: bool) -> str | None:
        """What the tasks whose keys end with `token` wait for. `moved`: some have ended since the last look."""
        require_uncancelled(self._store, self._run)
        if (seen := self._ask(lambda: self._client.run_on_scheduler(survey, token))) is None:
            if self._client.status == "running":
                self._note(f"an answer from the scheduler at {self._client.scheduler.address}")
            return self._awaited
        workers, executing = seen
        try:
            self._note(self.supply.awaited(workers=bool(workers), active=executing or moved))
        except RunError as error:
            raise stopped(self._store, str(error)) from None
        return self._awaited

    def _has_worker(self) -> bool:
        if self._client.status != "running":
            raise stopped(self._store, LOST_SCHEDULER)
        return bool(self._ask(self._client.nthreads))

    def _ask(self, call: Callable[[], Any]) -> Any:
        """None if the cluster does not answer, where the client's own methods would wait for ever."""

        async def ask() -> Any:  # on the client's event loop, they give what can be awaited
            return await call()

        with contextlib.suppress(OSError, RuntimeError):
            return self._client.sync(ask, callback_timeout=_ANSWER_SECONDS)

    def _note(self, awaited: str | None) -> None:
        if awaited != self._awaited:
            self._awaited = awaited
            with contextlib.suppress(Exception):  # the blocks report a store that cannot be written
                note_waiting(self._store, self._run, awaited)


def require_uncancelled(store: Store, run: int | None) -> None:
    """With no worker left, no block would notice."""
    if runs.is_cancelled(store, run):
        raise stopped(store, "The run was cancelled")


def stopped(store: Store, cause: str) -> RunError:
    return RunError(f"{cause}. What is done is kept in {store.name}; run the job again to resume it.")
