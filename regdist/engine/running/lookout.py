"""What the client of a run attends to, between one block and the next."""

import contextlib
import sys
import time

from distributed import Client

from regdist.engine.clusters import checks
from regdist.engine.clusters.cluster import ask
from regdist.engine.clusters.supply import LOOK_SECONDS, LocalSupply, Supply, survey
from regdist.engine.storage import runs
from regdist.engine.storage.status import note_waiting
from regdist.engine.storage.store import Store
from regdist.errors import RunError

LOST_SCHEDULER = "The connection to the scheduler was lost"


class Lookout:
    """Keeps up a run's workers, and records in its store what it is waiting for."""

    def __init__(self, store: Store, run: int, client: Client, supply: Supply) -> None:
        self._store, self._run, self._client, self.supply = store, run, client, supply
        self._awaited: str | None = None
        self._libraries = checks.Libraries(client)

    def await_worker(self) -> None:
        """Until there is one, and then check it."""
        looked = -LOOK_SECONDS
        while not (workers := self._workers()):
            if time.monotonic() > looked + LOOK_SECONDS:
                looked, before = time.monotonic(), self._awaited
                if self.look("", moved=True) not in (before, None):
                    print(f"Waiting for {self._awaited}.", file=sys.stderr, flush=True)
            time.sleep(0.1)
        self._note(None)
        checks.check_versions(self._client)
        self._libraries.compare(workers)

    def look(self, token: str, *, moved: bool) -> str | None:
        """What the tasks whose keys end with `token` wait for. `moved`: some have ended since the last look."""
        require_uncancelled(self._store, self._run)
        if (seen := ask(self._client, lambda: self._client.run_on_scheduler(survey, token))) is None:
            if self._client.status == "running":
                self._note(f"an answer from the scheduler at {self._client.scheduler.address}")
            return self._awaited
        workers, executing = seen
        if not isinstance(self.supply, LocalSupply):
            self._libraries.compare(workers)
        try:
            self._note(self.supply.awaited(workers=bool(workers), active=executing or moved))
        except RunError as error:
            raise stopped(self._store, str(error)) from None
        return self._awaited

    def _workers(self) -> list[str]:
        if self._client.status != "running":
            raise stopped(self._store, LOST_SCHEDULER)
        return list(ask(self._client, self._client.nthreads) or ())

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
