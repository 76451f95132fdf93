"""Where a run's workers come from, and what a run without them is waiting for."""

import time

from distributed import LocalCluster, Scheduler
from distributed.core import Status

from regdist.errors import RunError

LOOK_SECONDS = 2.0
_IDLE_SECONDS = 10.0  # longer than a worker takes to import regdist


class Supply:
    """The workers of a cluster that someone else looks after."""

    def __init__(self, address: str) -> None:
        self._address, self._active = address, time.monotonic()

    def tend(self) -> str:
        """Keep up the workers, and say what a run that has none waits for. Raises RunError if none will come."""
        return f"workers to join {self._address}"

    def withdrew(self, worker: str) -> bool:
        """Whether the worker of this name was taken away, so that its block is not to blame."""
        return False

    def awaited(self, *, workers: bool, active: bool) -> str | None:
        """What keeps a run waiting, given whether there are workers and whether they are at work on it."""
        absent, now = self.tend(), time.monotonic()
        if active or not workers:
            self._active = now
        if not workers:
            return absent
        return f"a free worker at {self._address}" if now - self._active > _IDLE_SECONDS else None


class LocalSupply(Supply):
    """Dask starts a local worker again when it dies, and gives up in silence when that fails."""

    def __init__(self, cluster: LocalCluster) -> None:
        self._cluster = cluster

    def awaited(self, *, workers: bool, active: bool) -> None:
        if all(nanny.status in (Status.closed, Status.failed) for nanny in self._cluster.workers.values()):
            raise RunError("The workers have died and could not be started again, perhaps for want of memory")


def survey(token: str, dask_scheduler: Scheduler) -> tuple[list[str], bool]:
    """The workers' addresses, and whether any is running a task whose key ends with `token`."""
    workers = dask_scheduler.workers
    return list(workers), any(str(task.key).endswith(token) for each in workers.values() for task in each.executing)
